"""The bifurcation of equilibria within the rounding of a parameter's value, if there is one."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import combinations

import numpy as np

from ecophase._analysis.bifurcations.result import POINT_NAMES, Bifurcation
from ecophase._base.arrays import Floats
from ecophase._base.errors import InputError
from ecophase._base.numbers import digits_in, exact_text
from ecophase._model.expressions.names import display_name
from ecophase._model.model import Model
from ecophase._numerics.stability import classify_leading
from ecophase._numerics.steady_states.result import Equilibrium, states_of
from ecophase._numerics.steady_states.totals import at_fixed_totals
from ecophase._systems.needs import equilibria_of

#: As shares of a value: the error of a located point, and the most that counts as rounding.
_FINEST, _COARSEST = 1e-11, 1e-4
#: The parameters that are tried, and the share by which each is moved at an exact bifurcation.
_MOST_TRIED, _NUDGE = 8, 1e-9
#: As shares: of a diagram's width, a point's error; of its unit, a variable that may be zero.
_POINT_ERROR, _NEARLY_ZERO = 1e-8, 1e-3
#: Equilibria meet within this multiple of √rounding, as at a fold; but at most within that share.
_MEETING_FACTOR, _MOST_APART = 30, 0.1
#: How many equilibria meet.
_MEETING = {"hopf": 1, "fold": 2, "transcritical": 2, "pitchfork": 3}


@dataclass(frozen=True)
class NearbyBifurcation:
    point: Bifurcation
    sentence: str
    #: The value's rounding, as a share of it, and the digits that it has.
    rounding: float
    digits: int
    #: For each variable, the size that the point's error can give to one that is truly zero.
    nearly_zero: Floats


def rounding_of(value: float, finest: float = _FINEST) -> float:
    """A value's rounding error: half a unit in its last digit, within limits."""
    half = 0.5 * 10.0 ** (Decimal(repr(value)).adjusted() + 1 - digits_in(value))
    return float(np.clip(half, finest * abs(value), _COARSEST * abs(value)))


def within_rounding(name: str, value: float, noun: str) -> str:
    place = f"{display_name(name)} = {exact_text(value)}"
    return f"{place} is a bifurcation ({noun}), to within rounding."


def nearby_bifurcation(
    model: Model, values: Mapping[str, float], start: Sequence[float],
    found: Sequence[Equilibrium], least_digits: int,
) -> NearbyBifurcation | None:  # fmt: skip
    """A bifurcation of `found` within rounding. A value of under `least_digits` digits is exact."""
    for name, rounding in _candidate_parameters(model, values, found, least_digits):
        value, width = values[name], 50 * rounding + _COARSEST * (abs(values[name]) or 1)
        span = name, value - width, value + 1.1 * width
        with suppress(InputError):
            fixed = model
            if any(equilibrium.continuum for equilibrium in found):
                fixed = at_fixed_totals(model, values, start, [span]).model
            sides = ({**values, name: value + d} for d in (-rounding, rounding))
            below, above = (_unstable_counts(fixed, side) for side in sides)
            is_unchanged = below == above and (len(below) == len(found) or fixed is not model)
            if is_unchanged and not _has_close_pair(found):
                continue
            from ecophase._analysis.bifurcations.diagram import diagram_along  # it needs Numba

            with np.errstate(all="ignore"):
                points = diagram_along(fixed, values, span, cycles=False).points
            for point in points:
                if abs(point.parameters[name] - value) <= rounding + _POINT_ERROR * width:
                    text = within_rounding(name, value, POINT_NAMES[point.kind])
                    share, digits = rounding / (abs(value) or 1), digits_in(value)
                    zero = _NEARLY_ZERO * np.array(model._equations.units)
                    return NearbyBifurcation(point, f"{text} {point.meaning}", share, digits, zero)
    return None


def _has_close_pair(found: Sequence[Equilibrium]) -> bool:
    """Whether two equilibria nearly coincide. A crossing leaves `_unstable_counts` unchanged."""
    states = (equilibrium._densities for equilibrium in found)
    return any(np.allclose(*pair, 10 * _COARSEST, 0) for pair in combinations(states, 2))


def _candidate_parameters(
    model: Model, values: Mapping[str, float], found: Sequence[Equilibrium], least_digits: int
) -> Iterator[tuple[str, float]]:
    """The parameters to test, with their roundings: most digits first, then those changed."""
    usual = {p.name: (p.default, p.main) for p in model.parameters}
    names = sorted(
        values, key=lambda n: (-digits_in(values[n]), values[n] == usual[n][0], not usual[n][1])
    )
    is_exact = any(e.stability == "non-hyperbolic" for e in found)
    for k, name in enumerate(names[:_MOST_TRIED]):
        if k < 2 and digits_in(values[name]) >= least_digits:
            yield name, rounding_of(values[name])
        elif is_exact and values[name]:
            yield name, _NUDGE * abs(values[name])


def _unstable_counts(model: Model, values: Mapping[str, float]) -> list[tuple[str, int]]:
    """For each equilibrium, the species present and the number of unstable directions."""
    found = sorted(equilibria_of(model, values), key=lambda e: e.meaning)
    return [(e.meaning, int((e._growth_rates > 0).sum())) for e in found]


def mark_bifurcation(
    found: Sequence[Equilibrium], nearby: NearbyBifurcation, merge: bool
) -> list[Equilibrium]:
    """The equilibria, with Re λ = 0 in those at the bifurcation. `merge` keeps one of those."""
    point, result = nearby.point, list(found)
    place = np.array(list(point.state.values()))
    states = states_of(found, len(place))
    tops = np.maximum(np.abs(states).max(axis=0, initial=0), np.abs(place).max() or 1)
    sizes = np.where(np.abs(place) > nearby.nearly_zero, np.abs(place), tops)
    gaps = (np.abs(states - place) / sizes).max(axis=1)
    reach = min(_MEETING_FACTOR * np.sqrt(nearby.rounding), _MOST_APART)
    is_regular = [e.eigenvalues and e.kind != "sliding" and not e.continuum for e in found]
    nearest = np.argsort(gaps, kind="stable")[: _MEETING[point.kind]].tolist()
    meeting = [k for k in nearest if gaps[k] < reach and is_regular[k]]
    meeting.sort(key=lambda k: (states[k] > 0).sum())
    for k in meeting:
        result[k] = _at_bifurcation(found[k], point)
    return [e for k, e in enumerate(result) if not (merge and k in meeting[1:])]


def _at_bifurcation(equilibrium: Equilibrium, point: Bifurcation) -> Equilibrium:
    ideal = complex(0, point.omega or 0)
    nearest = min(equilibrium.eigenvalues, key=lambda z: abs(z - ideal))
    critical = nearest, nearest.conjugate()
    moved = (complex(0, z.imag) if z in critical else z for z in equilibrium.eigenvalues)
    eigenvalues = sorted(moved, key=lambda z: (z.real, z.imag))
    stability, kind = classify_leading(eigenvalues, len(equilibrium.state), equilibrium._time)
    marked = replace(equilibrium, eigenvalues=tuple(eigenvalues), stability=stability, kind=kind)
    if equilibrium.trace is not None:
        trace, determinant = sum(eigenvalues).real + 0.0, float(np.prod(eigenvalues).real) + 0.0
        marked = replace(marked, trace=trace, determinant=determinant)
    return replace(marked, bifurcation=point.kind)
