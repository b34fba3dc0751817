"""Colours, text and axes. Colours are names from the style sheet, so they follow the theme."""

import math
import re
from collections.abc import Sequence
from functools import cache
from html import escape, unescape
from typing import Any

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._base.environment import BUNDLE
from ecophase._base.words import capitalised
from ecophase._model.expressions.names import display_name
from ecophase._model.model import Model, parameter_named
from ecophase._runtime.view.view import View

#: Settings for an axis that cannot be zoomed.
FIXED = {"fixedrange": True}


def colour(name: str) -> str:
    return f"var(--{name})"


def species_colour(index: int) -> str:
    return colour(f"species-{index}")


def plain(text: str) -> str:
    """Text that Plotly will take neither as markup nor as mathematics."""
    return escape(text, quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def unmarked(markup: str) -> str:
    return unescape(re.sub("</?i>", "", markup).replace("<br>", " "))


def species_title(model: Model, index: int) -> str:
    name, label = model.species[index], model.labels[index]
    letter = f"<i>{display_name(name)}</i>"
    return letter if label == name else f"{plain(capitalised(label))}, {letter}"


def panel_suffix(index: int) -> str:
    """What Plotly adds to the names of that panel's axes."""
    return str(index + 1) if index else ""


def panel_title(text: str, ink: str, across: str, up: str) -> dict[str, Any]:
    """An annotation above the panel with those axes. The page makes room for it (arrange.js)."""
    return {
        "text": text, "font": {"color": ink}, "align": "left", "borderpad": 0, "showarrow": False,
        "xref": f"{across} domain", "x": 0, "xanchor": "left",
        "yref": f"{up} domain", "y": 1, "yanchor": "bottom", "yshift": 1,
    }  # fmt: skip


def value_range(values: Floats, log: bool = False) -> tuple[float, float]:
    """A range that shows the values and, unless it is logarithmic, zero."""
    values = values[np.isfinite(values) & ((values > 0) | (not log))]
    if log:
        return (max(values.min(), 1e-100) / 2, 2 * values.max()) if len(values) else (0.1, 10)
    low, high = values.min(initial=0), values.max(initial=0)
    pad = 0.07 * (high - low) or 1e-3
    return low - pad, high + pad


def axis(
    title: str, ends: Sequence[float] | None, log: bool = False, ink: str | None = None
) -> dict[str, Any]:
    settings: dict[str, Any] = {
        "title": {"text": title, "standoff": 6, "font": {"color": ink or colour("ink")}},
        "type": "log" if log else "linear",
        "gridcolor": colour("grid"),
        "linecolor": colour("rule"),
        "showline": True,
        "zeroline": False,
        "exponentformat": "power",
        "minexponent": 4,
        "minorloglabels": "complete",
        "tickfont": {"color": colour("muted")},
    }
    if ends:
        settings["range"] = [math.log10(end) if log else float(end) for end in ends]
    return settings


def species_axis(view: View, name: str, ends: Sequence[float]) -> dict[str, Any]:
    index = view.model.species.index(name)
    return axis(species_title(view.model, index), ends, name in view.log, species_colour(index))


def parameter_axis(model: Model, name: str, ends: Sequence[float] | None) -> dict[str, Any]:
    meaning, letter = parameter_named(model, name).meaning, f"<i>{display_name(name)}</i>"
    return axis(f"{plain(capitalised(meaning))}, {letter}" if meaning else letter, ends)


@cache
def _light_theme() -> dict[str, str]:
    css = (BUNDLE / "assets" / "styles" / "1-theme.css").read_text(encoding="utf-8")
    found = re.findall(r"(--[\w-]+): (?:light-dark\((#\w+),|([^;]+);)", css)
    return {f"var({name})": light or only for name, light, only in found}


def theme_value(text: str) -> str:
    """What `var(--name)` stands for in the light theme. Any other text stays as it is."""
    return _light_theme().get(text, text)
