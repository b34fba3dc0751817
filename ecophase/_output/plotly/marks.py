"""The mark for each type of equilibrium. Shape alone tells them apart."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ecophase._base.arrays import Floats
from ecophase._base.numbers import point_text
from ecophase._numerics.steady_states.result import Equilibrium, described
from .style import colour, plain
from .traces import Trace, legend_meta, style, text_style, with_points


class EquilibriumMark(NamedTuple):
    symbol: str
    filled: bool
    #: The same shape as a character, for tables.
    glyph: str


_MARKS = {
    ("stable", "node"): EquilibriumMark("circle", True, "●"),
    ("stable", "spiral"): EquilibriumMark("diamond", True, "◆"),
    ("unstable", "node"): EquilibriumMark("circle", False, "○"),
    ("unstable", "spiral"): EquilibriumMark("diamond", False, "◇"),
    ("saddle", "saddle"): EquilibriumMark("x", True, "✖\ufe0e"),
    ("saddle", "saddle-focus"): EquilibriumMark("cross", True, "✚"),
    ("non-hyperbolic", "centre"): EquilibriumMark("square", False, "□"),
    ("non-hyperbolic", "non-hyperbolic"): EquilibriumMark("square", True, "■"),
    ("singular", "singular"): EquilibriumMark("triangle-up", True, "▲"),
    ("stable", "sliding"): EquilibriumMark("triangle-down", True, "▼"),
    ("unstable", "sliding"): EquilibriumMark("triangle-down", False, "▽"),
    ("saddle", "sliding"): EquilibriumMark("hourglass", True, "⧗"),
    ("non-hyperbolic", "sliding"): EquilibriumMark("hourglass", False, "⧖"),
}
_CONTINUUM = EquilibriumMark("circle", True, "⋯")
_SPATIAL_GLYPHS = {"cross": "✚", "square": "■", "square-open": "□"}


def mark_of(equilibrium: Equilibrium) -> EquilibriumMark:
    return _CONTINUUM if equilibrium.varying else _MARKS[equilibrium.stability, equilibrium.kind]


def _marker(mark: EquilibriumMark, in_3d: bool) -> dict[str, Any]:
    ink, paper = colour("equilibrium"), colour("paper")
    if in_3d:  # WebGL has no triangle, and draws its symbols at very different sizes
        symbol = mark.symbol if mark.symbol in ("circle", "diamond", "x", "cross") else "square"
        symbol += "" if mark.filled else "-open"
        symbol = "cross" if symbol == "x" else symbol  # its x is an emoji, which a font may lack
        size = 4 if mark is _CONTINUUM else 10 if symbol == "cross" else 7
        return {"symbol": symbol, "color": ink, "size": size}
    return {
        "symbol": mark.symbol,
        "size": 6 if mark is _CONTINUUM else 12,
        "color": ink if mark.filled else paper,
        "line": {"color": paper if mark.filled else ink, "width": 1 if mark.filled else 2},
    }


def _style(mark: EquilibriumMark, words: str, axes: int, name: str = "") -> Trace:
    marker = _marker(mark, in_3d=axes == 3)
    glyph = _SPATIAL_GLYPHS.get(marker["symbol"], mark.glyph) if axes == 3 else mark.glyph
    key = legend_meta(words, "equilibria", glyph=glyph)
    return style(name, axes, marker=marker) | text_style() | key


def mark_styles() -> dict[str, dict[str, Any]]:
    """Each type's mark in a table, in space and in a plane, for the page's own engine."""
    return {
        described(*key): {
            "glyph": mark.glyph,
            "spatial": _style(mark, described(*key), 3),
            "flat": _style(mark, described(*key), 2),
        }
        for key, mark in _MARKS.items()
    }


def equilibrium_traces(equilibria: Sequence[Equilibrium], places: Sequence[Floats]) -> list[Trace]:
    traces = []
    for i, (equilibrium, points) in enumerate(zip(equilibria, places, strict=True)):
        name = f"E{i + 1}"
        if equilibrium.at_totals and len(points) > 1:  # the rest are its continuum
            points, rest = points[:1], points[1:]
            settings = _style(_CONTINUUM, "equilibria at other totals", rest.shape[1])
            settings["marker"]["size"] -= 2
            traces.append(with_points(settings, rest) | {"text": [""] * len(rest)})
        where = "" if equilibrium.varying else point_text(equilibrium.state.values())
        texts = {
            "text": [name] + ["" if equilibrium.varying else name] * (len(points) - 1),
            "hoverinfo": "text",
            "hovertext": f"{name} {where}<br>{equilibrium.description}, "
            f"{plain(equilibrium.meaning)}".removesuffix(", "),
        }
        kind = described(equilibrium.stability, equilibrium.kind)
        words = "continuum of equilibria" if equilibrium.varying else kind
        settings = _style(mark_of(equilibrium), words, points.shape[1], name)
        traces.append(with_points(settings, points) | texts)
    return traces
