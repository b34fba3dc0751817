"""Linear conservation laws: weighted sums of the densities that no orbit changes."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import product

import numpy as np

from .._arrays import Floats
from .._expressions import Binary, Equations, Name, Node, Number, Power, call_on_arrays, opened
from .._model import Model, Range

_STATES = 16
_SETTINGS = 18  # of the parameters that vary
_ZERO = 1e-11


def laws_at(model: Model, values: Mapping[str, float]) -> Floats:
    """A row of weights for each law. Each row begins with 1, in a column of its own."""
    return _laws(model._equations, model.start, tuple(values.items()))


@lru_cache(maxsize=512)  # each poll asks again, for a whole class
def _laws(
    equations: Equations, usual: tuple[float, ...], values: tuple[tuple[str, float], ...]
) -> Floats:
    """The weights are at right angles to the rates at any state, so at a few scattered ones."""
    n = len(usual)
    spread = (
        np.random.default_rng(0).uniform(-1, 1, (_STATES, n))
        * np.linspace(0.5, 7, _STATES)[:, None]
    )
    signs = np.where(equations.units, np.sign(np.cos(1e3 * spread)), 1)
    states = (signs * np.exp(spread) * [x or 1.0 for x in usual]).T
    scope = {name: np.float64(x) for name, x in values}
    if equations.is_timed:  # a law must hold at any time, and whatever the past was
        equations, names, _, _ = opened(equations)
        others = np.exp(np.random.default_rng(1).uniform(-1, 3, (len(names), _STATES)))
        scope |= dict(zip(names, others, strict=True))
    with np.errstate(all="ignore"):
        scope |= dict(zip(equations.species, states, strict=True))
        columns = equations.evaluate(scope, np.float64, call_on_arrays)
    rates = np.column_stack([np.broadcast_to(column, _STATES) for column in columns])
    rates = rates[np.isfinite(rates).all(axis=1)]
    if len(rates) < n + 3:
        return np.zeros((0, n))
    units = np.median(np.abs(rates), axis=0)
    units = np.where(units > 0, units, np.abs(rates).max(axis=0) + 1e-300)
    rates /= units
    _, sizes, directions = np.linalg.svd(
        rates / (np.abs(rates).max(axis=1, keepdims=True) + 1e-300)
    )
    laws = _reduced(directions[sizes <= _ZERO * sizes[0]]) / units
    return laws / np.array([law[law != 0][0] for law in laws]).reshape(-1, 1)


def _reduced(rows: Floats) -> Floats:
    """In reduced echelon form, which is the same for every basis."""
    done = 0
    for column in range(rows.shape[1]):
        if done < len(rows) and np.abs(rows[done:, column]).max() > 1e-7:
            best = done + int(np.abs(rows[done:, column]).argmax())
            rows[[done, best]] = rows[[best, done]]
            pivot = rows[done] / rows[done, column]
            rows -= np.outer(rows[:, column], pivot)
            rows[done], done = pivot, done + 1
    return np.where(np.abs(rows) > 1e-9, rows, 0.0)


def laws_along(
    model: Model, values: Mapping[str, float], ranges: Sequence[Range]
) -> list[list[Node]] | None:
    """The laws that hold throughout the ranges, with weights as formulas in what varies.

    None if there are some, but their weights are no simple ratios of polynomials.
    """
    names = [name for name, _, _ in ranges]
    lows, highs = np.array([ends for _, *ends in ranges]).reshape(-1, 2).T
    shares = (np.arange(1, _SETTINGS + 1)[:, None] * np.sqrt([2, 3])[: len(ranges)]) % 1
    settings, found = lows + shares * (highs - lows), []
    for setting in settings.tolist():
        found.append(laws_at(model, {**values, **dict(zip(names, setting, strict=True))}))
        if not len(found[-1]):
            return []
    if len({laws.shape for laws in found}) > 1:
        return None
    weights = np.array(found).transpose(1, 2, 0)
    formulas = [[_formula(names, settings, samples) for samples in law] for law in weights]
    laws = [[weight for weight in law if weight is not None] for law in formulas]
    return laws if laws == formulas else None


def _formula(names: list[str], settings: Floats, samples: Floats) -> Node | None:
    """The ratio of polynomials of the lowest degrees, up to 2, that gives the samples."""
    if np.ptp(samples) <= 1e-9 * np.abs(samples).max():
        return number(float(np.median(samples)))
    units = np.abs(settings).max(axis=0)
    for degrees in sorted(product(range(3), repeat=2), key=sum):
        above, below = (
            [p for p in product(range(3), repeat=len(names)) if sum(p) <= degree]
            for degree in degrees
        )
        terms = np.prod((settings / units)[:, None] ** np.array(above + below), axis=2)
        size = np.median(np.abs(samples))
        terms[:, len(above) :] *= -samples[:, None] / size
        _, sizes, directions = np.linalg.svd(terms / np.abs(terms).max(axis=1, keepdims=True))
        if sizes[-1] < _ZERO * sizes[0]:
            c = np.where(np.abs(directions[-1]) > 1e-9, directions[-1], 0.0)
            c /= np.prod(units ** np.array(above + below), axis=1)
            c /= next(x for x in c[len(above) :] if x)
            top = _polynomial(names, above, size * c[: len(above)])
            return Binary("/", top, _polynomial(names, below, c[len(above) :]))
    return None


def _polynomial(names: list[str], powers: list[tuple[int, ...]], factors: Floats) -> Node:
    return joined("+", [
        joined("*", [number(c), *(Power(Name(n), k) for n, k in zip(names, p, strict=True) if k)])
        for p, c in zip(powers, factors.tolist(), strict=True)
        if c
    ])  # fmt: skip


def joined(symbol: str, parts: Sequence[Node]) -> Node:
    return reduce(lambda a, b: Binary(symbol, a, b), parts)


def number(value: float) -> Number:
    """As a simple fraction if it is one but for rounding, which keeps the algebra exact."""
    simple = Fraction(value).limit_denominator(1000)
    return Number(str(simple) if abs(simple - value) <= 1e-11 * abs(value) else f"{value:.13g}")
