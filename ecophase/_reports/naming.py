"""Saying which view a figure or a file shows."""

import re

from .._model.names import display_name
from .._numbers import exact_text
from .._view.view import View


def caption(view: View) -> str:
    values = (f"{display_name(name)} = {exact_text(value)}" for name, value in view.values.items())
    return f"{view.model.title}: {', '.join(values)}".removesuffix(": ")


def file_name(view: View, what: str) -> str:
    """With no ending. It names the model, the content, and the first values that were changed."""
    model = view.model
    changed = [p.name for p in model.parameters if view.values[p.name] != p.default]
    name = model.title[:40] if model.id == "own" else model.id
    parts = [name, what, *(f"{n}={view.values[n]:.6g}" for n in changed[:5])]
    return "_".join(
        re.sub(r"[^\w.=+]+", "-", part, flags=re.ASCII).strip("-.") or "model" for part in parts
    )
