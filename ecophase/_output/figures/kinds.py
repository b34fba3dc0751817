"""What a kind of figure is made from: the subject of a panel, and the phrases of its caption."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

from ecophase._base.errors import InputError
from ecophase._base.numbers import rounded_text
from ecophase._base.words import listed
from ecophase._model.expressions.names import display_name
from ecophase._model.model import Model, parameter_named
from ecophase._model.readers.numbers import read_numbers
from ecophase._output.scene.screen import Screen
from ecophase._runtime.view.view import AxisRanges, View, default_view

MOST_PANELS = 12

#: A figure in Plotly's format, and notes on what its computation could not settle.
Drawn = tuple[dict[str, Any], Sequence[str]]
#: Clauses of a caption, each under its topic. A clause that all panels share is said once.
Facts = dict[str, str]
#: The topic of a clause that also heads its panel, if nothing else tells the panels apart.
HEADING = "heading"
#: Of a fraction that is written as one.
_LARGEST_DENOMINATOR = 100


class Notation(NamedTuple):
    """How a caption is written: as plain text, as LaTeX or as Plotly's markup."""

    words: Callable[[str], str]
    name: Callable[[str], str]
    number: Callable[[str], str]
    #: Marks a formula as one.
    math: Callable[[str], str] = str
    #: Twelve drop only what rounding has added, as in 0.30000000000000004.
    digits: int = 12


class Wording:
    """Phrases about one view, in one notation."""

    def __init__(self, view: View, notation: Notation) -> None:
        self._view, self.notation = view, notation

    def name(self, name: str) -> str:
        return self.notation.math(self.notation.name(name))

    def number(self, x: float) -> str:
        return self.notation.math(self._numeral(x))

    def equation(self, name: str, x: float) -> str:
        return self.notation.math(f"{self.notation.name(name)} = {self._numeral(x)}")

    def states(self, states: Sequence[Sequence[float]]) -> str:
        """As in "(x, y) = (1, 2) and (3, 4)"."""

        def vector(texts: Sequence[str]) -> str:
            return f"({', '.join(texts)})" if texts[1:] else texts[0]

        first, *rest = (vector([self._numeral(x) for x in state]) for state in states)
        names = vector([self.notation.name(name) for name in self._view.model.species])
        return listed([self.notation.math(text) for text in (f"{names} = {first}", *rest)])

    def start(self) -> Facts:
        return {"start": f"the start is {self.states(self._view.starts[-1:])}"}

    def start_if_conserved(self) -> Facts:
        """The start gives any conserved totals, and so bears even on a figure with no orbit."""
        from ecophase._numerics.steady_states.laws import laws_at  # --help does without FLINT

        return self.start() if len(laws_at(self._view.model, self._view.values)) else {}

    def _numeral(self, x: float) -> str:
        """A simple fraction whose decimals never end stays a fraction."""
        simple = Fraction(x).limit_denominator(_LARGEST_DENOMINATOR)
        is_endless = float(simple) == x and 10**12 % simple.denominator
        text = str(simple) if is_endless else rounded_text(x, self.notation.digits)
        return self.notation.number(text)


class Subject(NamedTuple):
    kind: "FigureKind"
    view: View
    #: Results, in the form that their jobs return, and `notes` on them.
    found: Mapping[str, Any] = {}
    #: The number and the meaning of the region of parameters that the view stands for.
    region: tuple[int, str] | None = None
    #: The size of the panel, for which arrows are spaced.
    pixels: Sequence[float] = Screen.pixels


@dataclass(frozen=True, eq=False)
class FigureKind:
    #: As `kind=` and `--kind` take it.
    name: str
    #: What the caption calls it.
    title: str | Callable[[View], str]
    draw: Callable[[Subject], Drawn]
    #: Its plot options, and those over two parameters if they differ. Most are fields of a `View`.
    options: tuple[str, ...] = ()
    plane_options: tuple[str, ...] | None = None
    #: What its caption says after the model and the values.
    facts: Callable[[Subject, Wording], Facts] = lambda _, wording: wording.start_if_conserved()
    #: The parameters that run along its axes.
    varied: Callable[[View], Sequence[str]] = lambda _: ()
    #: If it has the portrait's axes: their ranges, for a view with no zoom.
    frame: Callable[[Subject], AxisRanges] | None = None
    #: Whether the page can repeat it in panels, at several values of a parameter.
    has_panels: bool = False
    #: Whether even one subject takes two columns.
    is_wide: bool = False
    #: Whether it is of one model, which its caption and its file's name then give.
    is_of_model: bool = True

    def options_over(self, parameters: int) -> tuple[str, ...]:
        if parameters == 2 and self.plane_options is not None:
            return self.plane_options
        return self.options


def view_of_result(result: Any) -> View:
    origin = result._origin
    return replace(default_view(origin.model), values=origin.values, **origin.settings)


def check_options(given: Iterable[str], known: Collection[str]) -> None:
    for name in (name for name in given if name not in known):
        instead = f"it has {listed(list(known))}" if known else "it has none"
        raise InputError(f"this figure has no setting {name!r}; {instead}")


def check_count(panels: int) -> None:
    if panels > MOST_PANELS:
        raise InputError(f"a figure holds up to {MOST_PANELS} panels, not {panels}")


def panel_values(model: Model, name: str, text: str) -> list[dict[str, float]]:
    """From a parameter's name and a typed list of its values."""
    name = parameter_named(model, name).name
    values = read_numbers(text.strip(" ,;"), f"each value of {display_name(name)}")
    check_count(len(values))
    return [{name: value} for value in values]
