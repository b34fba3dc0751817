"""The kinds of model, and which method serves each analysis for each kind, or why none does.

This table is the one place that decides. It names each method by its address, since the methods
lie in the layers that ask.
"""

import pkgutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, lru_cache, partial
from itertools import product
from typing import Any, Literal, NamedTuple, get_args

from ._errors import Unserved
from ._expressions import Equations, at_outset, delays_at, forcing_at, without
from ._model import Model, Range

#: `seasonal` forcing has a period, and that of a `forced` model has none. `both` also has a delay.
Kind = Literal["ordinary", "delayed", "seasonal", "forced", "both"]
KINDS: tuple[Kind, ...] = get_args(Kind)
#: None asks about all values at once.
Values = Mapping[str, float] | None
#: Shares of the ranges at which no two periods keep in step by chance.
INSIDE = (0.4142135624, 0.6180339887)


class No(NamedTuple):
    sentence: str


_FORCED = No(
    "forcing that has no period never repeats, so this model is only simulated, "
    "with or without noise"
)
_BOTH = No("a model with both a delay and forcing is only simulated, with or without noise")
_NO_REST = No(
    "with seasons the rates change with time, so periodic responses take the place of "
    "equilibria; they are listed as cycles"
)
_NO_CYCLES = No("cycles are not solved for where there is a delay; a sweep shows the stable ones")
_NO_PLANE = No(
    "with seasons, bifurcations are followed along one parameter; a sweep over two shows where "
    "each period holds"
)
_NO_SPECTRUM = No(
    "with a delay there are infinitely many Lyapunov exponents; a sweep gives the largest"
)
_NO_ALGEBRA = No("formulas are derived only for equations with no delay and no forcing")

_FOR_SEASONS, _FOR_DELAYS = "_flow.forced:bind_forced", "_flow.delayed:bind_delayed"
#: For each analysis, an entry for each kind. A method takes the model first, and then what the
#: ordinary one takes.
METHODS: dict[str, tuple[str | No, ...]] = {
    "orbits": ("_flow.system:bind", _FOR_DELAYS, _FOR_SEASONS, _FOR_SEASONS, _FOR_DELAYS),
    "equilibria": (
        "_equilibria.search:ordinary_equilibria", "_delays.resting:delayed_equilibria", _NO_REST,
        _FORCED, _BOTH,
    ),
    "cycles": (
        "_cycle_search.search:limit_cycles", _NO_CYCLES, "_seasons.search:responses", _FORCED, _BOTH
    ),
    "diagram": (
        "_bifurcations.diagram:ordinary_diagram", "_delays.branches:delayed_diagram",
        "_seasons.diagram:seasonal_diagram", _FORCED, _BOTH,
    ),
    "plane": (
        "_bifurcations.diagram:ordinary_stage", "_delays.curves:delayed_stage", _NO_PLANE, _FORCED,
        _BOTH,
    ),
    "long run": (
        "_cycles.slow_limits:ordinary_fate", "_delays.fate:delayed_fate",
        "_seasons.fate:seasonal_fate", _FORCED, _BOTH,
    ),
    "sweep": (
        "_sweeps.classifier:classify", "_sweeps.by_fates:classify_by_fates",
        "_sweeps.by_fates:classify_by_fates", _FORCED, _BOTH,
    ),
    "spectrum": (
        "_spectrum:ordinary_spectrum", _NO_SPECTRUM, "_seasons.spectrum:seasonal_spectrum", _FORCED,
        _BOTH,
    ),
    "algebra": ("_formulas.cases:ordinary_case", *[_NO_ALGEBRA] * 4),
}  # fmt: skip


#: For a kind, what refuses an analysis that would pass its limits. It takes the analysis, the model
#: and samples of the values: one within the ranges, and then their corners.
LIMITS: dict[Kind, str] = {
    "delayed": "_delays.limits:check_delays",
    "seasonal": "_seasons.limits:check_seasons",
}


class Looks(NamedTuple):
    """How a kind's pictures differ."""

    #: Whether the rates at a point are always the same, so that arrows and nullclines exist.
    has_field: bool = False
    #: Whether the page's own engine can draw it.
    has_program: bool = False
    #: What the portrait says of itself.
    note: str = ""


_IN_TIME = "The rates change with time, so the portrait is a projection, and orbits may cross."
_IN_PAST = "The rates depend on the past, so the portrait is a projection, and orbits may cross."
LOOKS: dict[Kind, Looks] = {
    "ordinary": Looks(True, True),
    "delayed": Looks(has_program=True, note=_IN_PAST),
    "seasonal": Looks(has_program=True, note=_IN_TIME),
    "forced": Looks(note=_IN_TIME),
    "both": Looks(note=_IN_PAST),
}


def in_effect(model: Model, values: Values, ranges: Sequence[Range] = ()) -> tuple[Kind, Model]:
    """The kind at these values, or within the ranges, and the model less what does nothing there.

    That is a delay of 0, or forcing whose amplitude is 0.
    """
    equations = model._equations
    if not equations.is_timed:
        return "ordinary", model
    if values is None:
        return (
            "both" if equations.is_forced else "delayed"
        ) if equations.pasts else "forced", model
    inside, *corners = _samples(model, values, ranges)
    for corner in corners:
        delays_at(equations, corner)  # refuses a negative one
    pairs = zip(equations.pasts, delays_at(equations, inside), strict=True)
    forcing, idle = forcing_at(equations, inside), tuple(p for p, delay in pairs if not delay)
    kind: Kind = "seasonal" if forcing.period else "forced" if forcing.is_on else "ordinary"
    if len(idle) < len(equations.pasts):
        kind = "both" if forcing.is_on else "delayed"
    if idle or (equations.is_forced and not forcing.is_on):
        model = _with_equations(model, model._file, without(equations, idle, not forcing.is_on))
    return kind, model


def _samples(
    model: Model, values: Mapping[str, float], ranges: Sequence[Range]
) -> list[dict[str, float]]:
    """Values within the ranges, and then at each of their corners."""
    whole = {p.name: values.get(p.name, p.default) for p in model.parameters}
    spots = zip(ranges, INSIDE, strict=False)
    inside = {name: low + share * (high - low) for (name, low, high), share in spots}
    corners = product(*(((name, low), (name, high)) for name, low, high in ranges))
    return [whole | inside, *(whole | dict(ends) for ends in corners if ends)]


def at_first_moment(model: Model) -> Model:
    """The ordinary model with the rates of t = 0. With delays alone it has the same equilibria."""
    if not model._equations.is_timed:
        return model
    return _with_equations(model, model._file, at_outset(model._equations))


@lru_cache(maxsize=32)
def _with_equations(model: Model, file: str, equations: Equations) -> Model:
    """Models are equal whatever their files, so the file is part of the key."""
    return replace(model, _equations=equations)


def kind_of(model: Model, values: Values, ranges: Sequence[Range] = ()) -> Kind:
    return in_effect(model, values, ranges)[0]


def refusal(analysis: str, model: Model, values: Values, ranges: Sequence[Range] = ()) -> str:
    """Why no method serves the analysis. Empty if one does."""
    entry = METHODS[analysis][KINDS.index(kind_of(model, values, ranges))]
    return entry.sentence if isinstance(entry, No) else ""


def method_for(
    analysis: str, model: Model, values: Values, ranges: Sequence[Range] = ()
) -> Callable[..., Any]:
    """With the model already given to it."""
    address, effective = check_served(analysis, model, values, ranges)
    return partial(_method_at(address), effective)


def check_served(
    analysis: str, model: Model, values: Values, ranges: Sequence[Range] = ()
) -> tuple[str, Model]:
    """The method's address and the model in effect. Raises if there is none, or past a limit."""
    kind, effective = in_effect(model, values, ranges)
    entry = METHODS[analysis][KINDS.index(kind)]
    if isinstance(entry, No):
        raise Unserved(entry.sentence)
    if kind in LIMITS and values is not None:
        _method_at(LIMITS[kind])(analysis, effective, _samples(model, values, ranges))
    return entry, effective


@cache
def _method_at(address: str) -> Callable[..., Any]:
    return pkgutil.resolve_name(f"ecophase.{address}")
