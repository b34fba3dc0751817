"""Views as query strings (format 1), as docs/links.md describes them."""

import re
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qsl, urlencode

from ecophase._base.errors import InputError
from ecophase._base.numbers import exact_text
from ecophase._model.model import parameter_values
from ecophase._numerics.polynomials.rates import exact_rates
from .settings import SETTINGS
from .state import read_state, state_of
from .view import View, default_view

FORMAT = 1

_MOST_NOTICES = 8
_SEPARATORS = ("", ",", ";")  # by depth


def write_link(view: View) -> str:
    """The query string, from its `?`. What equals its default is left out."""
    defaults = state_of(default_view(view.model))
    changed = {key: x for key, x in state_of(view).items() if x != defaults[key] or key == "_model"}
    pairs = {"model": view.model.id, **changed, "_v": FORMAT}
    return "?" + urlencode({key: _text(value) for key, value in pairs.items()}, safe=",;")


def read_link(query: str) -> tuple[View, list[str]]:
    """As much of the view as can be opened, and a sentence for each part that was ignored."""
    state: dict[str, Any] = {}
    notices = []
    for key, text in parse_qsl(query.removeprefix("?"), keep_blank_values=True):
        setting = SETTINGS.get(key[1:]) if key.startswith("_") else None
        # A typed link has 1e+3 for 1e%2B3, and the plus sign arrives as a space.
        value = _split(re.sub(r"(?<=[0-9]e) ", "+", text), setting.depth if setting else 0)
        if state.get(key, value) != value:
            notices.append(f"The link gives {key[:40]} twice; the last one is used.")
        state[key] = value
    if state.pop("_v", str(FORMAT)) != str(FORMAT):
        notices.append(
            "The link is in a format that this version does not know; parts may be lost."
        )
    view, errors = read_state(state)
    notices += [f"Ignored {error.field[:40]} in the link: {error}." for error in errors]
    try:
        exact_rates(view.model, view.values)
    except InputError as error:
        notices.append(f"Ignored values in the link: {error}.")
        _drop_unusable_values(view)
    if len(notices) > _MOST_NOTICES:
        notices[_MOST_NOTICES:] = [f"And {len(notices) - _MOST_NOTICES} more."]
    return view, notices


def _drop_unusable_values(view: View) -> None:
    """Keep each value that can be used with the ones before it."""
    kept = parameter_values(view.model)
    for name, value in view.values.items():
        with suppress(InputError):
            exact_rates(view.model, {**kept, name: value})
            kept[name] = value
    view.values.update(kept)


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        nested = bool(value) and isinstance(value[0], tuple)
        return _SEPARATORS[2 if nested else 1].join(map(_text, value))
    return value if isinstance(value, str) else exact_text(value).replace("e+", "e")


def _split(text: str, depth: int) -> Any:
    if depth == 0:
        return text
    return [_split(part, depth - 1) for part in text.split(_SEPARATORS[depth])] if text else []
