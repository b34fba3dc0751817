"""The mark for each type of equilibrium. Shape alone tells them apart."""

from typing import Any, NamedTuple

from ecophase._equilibria.result import Equilibrium

from .style import colour


class Mark(NamedTuple):
    symbol: str
    filled: bool
    colour: str
    #: The same shape as a character, for tables.
    glyph: str


_MARKS = {
    ("stable", "node"): Mark("circle", True, "stable", "●"),
    ("stable", "spiral"): Mark("diamond", True, "stable", "◆"),
    ("unstable", "node"): Mark("circle", False, "unstable", "○"),
    ("unstable", "spiral"): Mark("diamond", False, "unstable", "◇"),
    ("saddle", "saddle"): Mark("x", True, "saddle", "✖\ufe0e"),
    ("saddle", "saddle-focus"): Mark("cross", True, "saddle", "✚"),
    ("non-hyperbolic", "centre"): Mark("square", False, "undecided", "□"),
    ("non-hyperbolic", "non-hyperbolic"): Mark("square", True, "undecided", "■"),
    ("singular", "singular"): Mark("triangle-up", True, "undecided", "▲"),
}
_CONTINUUM = Mark("circle", True, "undecided", "⋯")


def mark_of(equilibrium: Equilibrium) -> Mark:
    return _CONTINUUM if equilibrium.continuum else _MARKS[equilibrium.stability, equilibrium.kind]


def marker(mark: Mark, in_3d: bool = False) -> dict[str, Any]:
    ink, paper = colour(mark.colour), colour("paper")
    if in_3d:  # WebGL has no triangle, and draws its symbols at very different sizes
        symbol = mark.symbol.replace("triangle-up", "square") + ("" if mark.filled else "-open")
        size = 4 if mark is _CONTINUUM or symbol == "x" else 10 if symbol == "cross" else 7
        return {"symbol": symbol, "color": ink, "size": size}
    return {
        "symbol": mark.symbol,
        "size": 6 if mark is _CONTINUUM else 12,
        "color": ink if mark.filled else paper,
        "line": {"color": paper if mark.filled else ink, "width": 1 if mark.filled else 2},
    }
