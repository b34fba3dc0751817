"""A model with conserved totals, held at the totals of one start.

Such a model has a continuum of equilibria, one for each total, so nothing in it can be continued.
So a pull towards the start's totals is added, as in Baumgarte's (1972) stabilisation of integrals.
That changes no orbit which has those totals, and leaves no equilibrium or cycle which has others.
As the pull on each species has its density as a factor, an absent species stays absent. It adds
one stable direction for each law.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._base.numbers import rounded_text
from ecophase._base.words import listed
from ecophase._model.expressions.names import display_name
from ecophase._model.expressions.tree import Binary, Name, Node, Number, call_on_floats, evaluate
from ecophase._model.model import Model
from ecophase._model.ranges import Range, values_inside
from .laws import joined, laws_along, number

#: A face has the totals if it can meet them to this share of the largest.
_REACHED = 1e-9


@dataclass(frozen=True, eq=False)
class Stabilised:
    #: The model itself if it conserves nothing.
    model: Model
    notes: tuple[str, ...] = ()
    #: (laws, n). For each law, the pull's eigenvalues add up to minus its row times the densities,
    #: with 1 in place of a signed variable.
    pulls: Floats | None = None
    #: (laws, n).
    weights: Floats | None = None


def at_fixed_totals(
    model: Model, values: Mapping[str, float], start: Sequence[float], ranges: Sequence[Range] = ()
) -> Stabilised:
    """The model with Baumgarte's stabilisation of each conserved total, at the start's value."""
    laws = laws_along(model, values, ranges)
    if laws is None:
        note = "A total is conserved, but it changes too intricately along this range to be held."
        return Stabilised(model, (note,))
    if not laws:
        return Stabilised(model)
    inside = values_inside(values, ranges)
    weights = np.array([[evaluate(w, inside, float, call_on_floats) for w in law] for law in laws])
    # The density at which each species would alone make up a total, so that its unit is no matter.
    sizes = np.hypot(start, model._equations.units)
    totals = np.abs(weights) @ sizes
    shares = (np.abs(weights) / np.where(totals > 0, totals, 1)[:, None]).max(axis=0)
    capacities = _rounded([1 / w if w else x or 1.0 for w, x in zip(shares, sizes, strict=True)])
    rate = _typical_rate(model, inside, start, capacities)
    squares = (weights**2 * capacities) @ sizes
    strengths = np.outer(_rounded(rate / np.where(squares > 0, squares, 1)), capacities)
    species, rates = list(map(Name, model.species)), dict(model._equations.rates)
    for law, row, strength in zip(laws, weights, strengths, strict=True):
        members = np.flatnonzero(row).tolist()
        gaps = [Binary("-", species[i], Number(repr(start[i]))) for i in members]
        excess = joined("+", [Binary("*", law[i], g) for i, g in zip(members, gaps, strict=True)])
        for i in members:
            size = number(float(sizes[i])) if model._equations.units[i] else species[i]
            pull = joined("*", [size, number(float(strength[i])), law[i], excess])
            rates[model.species[i]] = Binary("-", rates[model.species[i]], pull)
    barred = frozenset(
        present
        for present in product([False, True], repeat=len(species))
        if not _can_reach(weights * present, weights @ start)
    )
    equations = replace(model._equations, rates=tuple(rates.items()))
    pulls = strengths * weights**2 * np.where(model._equations.units, sizes, 1)
    held = replace(model, _equations=equations, _barred=barred)
    return Stabilised(held, (_conservation_note(model, laws, start),), pulls, weights)


def _rounded(values: Iterable[float]) -> Floats:
    """The values to two digits, as short numbers keep the exact algebra quick."""
    return np.array([float(f"{value:.2g}") for value in values])


def _typical_rate(
    model: Model, values: Mapping[str, float], start: Sequence[float], capacities: Floats
) -> float:
    """A rate of the model's own order, so that the pull makes it neither stiff nor sluggish."""
    state = (0.7 * np.array(start) + 0.11 * capacities * np.arange(1, len(start) + 1)).tolist()
    try:
        scope = {**values, **dict(zip(model.species, state, strict=True))}
        rate = float(np.abs(model._equations.evaluate(scope, float) / capacities).max())
    except (ArithmeticError, ValueError):
        rate = 0.0
    return rate if 0 < rate < np.inf else 10 / model.span


def _can_reach(weights: Floats, totals: Floats) -> bool:
    nearest = weights @ np.linalg.lstsq(weights, totals, rcond=None)[0]
    return bool((np.abs(nearest - totals) <= _REACHED * np.abs(totals).max()).all())


def _conservation_note(model: Model, laws: list[list[Node]], start: Sequence[float]) -> str:
    sums, totals = [], []
    for law in laws:
        fixed = [float(Fraction(w.text)) if isinstance(w, Number) else None for w in law]
        pairs = [(w, display_name(n)) for w, n in zip(fixed, model.species, strict=True) if w != 0]
        if None in fixed:
            sums.append(f"a weighted sum of {listed([name for _, name in pairs])}")
            continue
        terms = [f"{rounded_text(w or 0, 4)} {name}" for w, name in pairs]
        text = " + ".join(t.removeprefix("1 ").replace("-1 ", "-") for t in terms)
        sums.append(text.replace("+ -", "- "))
        totals.append(f"{sums[-1]} = {rounded_text(float(np.dot(np.array(fixed), start)))}")
    verb, noun = ("is", "total") if len(laws) == 1 else ("are", "totals")
    text = f"{listed(sums)} {verb} conserved, so this analysis is at the start's {noun}"
    if totals:
        return f"{text}: {listed(totals)}."
    return text.replace("a weighted", "A weighted", 1) + "."
