"""Linear conservation laws: weighted sums of the densities that no orbit changes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import product

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._model.expressions import tree
from ecophase._model.expressions.timing import as_plain
from ecophase._model.expressions.tree import Binary, Equations, Name, Node, Number, Power, Time
from ecophase._model.model import Model
from ecophase._model.ranges import Range

#: The most by which the logarithm of each state that is tried differs from the usual one. A term
#: that is rounding at the model's own start, as b S I/N is with N = 8e9, leads at some of them.
_SPREADS = np.linspace(0.5, 100, 512)
#: Settings of the varying parameters: more than the 12 coefficients of two quadratics in two.
_SETTINGS = 18
#: A value below this share of its terms is rounding. No size is taken beyond 1e±250.
_ZERO, _TINY = 1e-11, 1e-250
#: A weight that varies by less than this share is constant, and so small a coefficient is 0.
_NEGLIGIBLE = 1e-9
#: The largest denominator of a simple fraction. Any two then differ by far more than `_ZERO`.
_MOST_DENOMINATOR = 1000


@dataclass(frozen=True, slots=True)
class Sized:
    """A running error bound: the size of a formula's terms, kept beside its value."""

    value: Floats
    #: The value's rounding error is about the machine's precision times this.
    size: Floats

    @classmethod
    def of(cls, given: Floats | Fraction | float) -> "Sized":
        value = np.asarray(given, float)
        return cls(value, abs(value))

    def __neg__(self) -> "Sized":
        return Sized(-self.value, self.size)

    def __add__(self, other: "Sized") -> "Sized":
        return Sized(self.value + other.value, self.size + other.size)

    def __sub__(self, other: "Sized") -> "Sized":
        return Sized(self.value - other.value, self.size + other.size)

    def __mul__(self, other: "Sized") -> "Sized":
        size = np.maximum(self.size * abs(other.value), abs(self.value) * other.size)
        return Sized(self.value * other.value, size)

    def __truediv__(self, other: "Sized") -> "Sized":
        value = self.value / other.value
        return Sized(value, np.maximum(self.size, abs(value) * other.size) / abs(other.value))

    def __pow__(self, exponent: int) -> "Sized":
        value = self.value**exponent
        return Sized(value, np.fmax(abs(value), abs(value / self.value) * self.size))


def call_on_sized(function: str, *arguments: Sized) -> Sized:
    values = [each.value for each in arguments]
    value = tree.call_on_arrays(function, *values)
    if function == "less":
        return Sized(value, np.where(values[0] < values[1], arguments[2].size, arguments[3].size))
    return Sized.of(value)


def laws_at(model: Model, values: Mapping[str, float]) -> Floats:
    """The weights (laws, n). Each row begins with 1, in a column of its own."""
    return _laws(model._equations, model.start, tuple(values.items()))


@lru_cache(maxsize=512)  # each poll asks again, for a whole class
def _laws(
    equations: Equations, usual: tuple[float, ...], values: tuple[tuple[str, float], ...]
) -> Floats:
    """The left null space of the rates, sampled at scattered states."""
    n, count, random = len(usual), len(_SPREADS), np.random.default_rng(0)
    spread = random.uniform(-1, 1, (count, n)) * _SPREADS[:, None]
    signs = np.where(equations.units, np.sign(np.cos(1e3 * spread)), 1)
    states = (signs * np.exp(spread) * [x or 1.0 for x in usual]).T
    given: dict[str, Floats | float] = dict(values)
    if equations.is_timed:  # a law must hold at any time, and whatever the past was
        equations, names, _, _ = as_plain(equations)
        others = np.exp(random.uniform(-1, 1, (len(names), count)) * _SPREADS)
        given |= dict(zip(names, others, strict=True))
    given |= dict(zip(equations.species, states, strict=True))
    rates, sizes = np.empty((2, n, count))
    with np.errstate(all="ignore"):
        scope = {name: Sized.of(x) for name, x in given.items()}
        for i, rate in enumerate(equations.evaluate(scope, Sized.of, call_on_sized)):
            change = rate - scope[equations.species[i]] if equations.time is Time.DISCRETE else rate
            rates[i], sizes[i] = change.value, change.size + _TINY
        is_sound = (sizes < 1 / _TINY).all(axis=0) & np.isfinite(rates).all(axis=0)
        if is_sound.sum() < n + 3:
            return np.zeros((0, n))
        return _left_null_space(rates[:, is_sound], sizes[:, is_sound])


def _left_null_space(rates: Floats, sizes: Floats) -> Floats:
    """The weighted sums of the rows of `rates` that vanish, by Gaussian elimination.

    Each entry is compared with the `sizes` of its own terms only, so no unit matters.
    """
    n, laws = len(rates), list[Floats]()
    rows, sizes = np.hstack([rates, np.eye(n)]), np.hstack([sizes, np.zeros((n, n))])
    for i in reversed(range(n)):
        row, size = rows[i], sizes[i]
        is_clear = np.abs(row) > _ZERO * size
        if not is_clear[:-n].any():
            laws.insert(0, np.where(is_clear, row, 0.0)[-n:])
            continue
        # The pivot is at the state where this rate stands out most from all the rounding.
        log_errors = np.log(sizes[: i + 1, :-n] / np.abs(row[:-n]))[rates[: i + 1].any(axis=1)]
        k = np.where(is_clear[:-n], log_errors.clip(-_SPREADS[-1]).sum(axis=0), np.inf).argmin()
        factors = rows[:i, k, None] / row[k]
        errors = (sizes[:i, k, None] + np.abs(factors) * size[k]) / abs(row[k])
        rows[:i] -= factors * row
        sizes[:i] += np.abs(factors) * size + errors * np.abs(row)
    return np.array(laws).reshape(-1, n)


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
    formulas = [[_rational_fit(names, settings, samples) for samples in law] for law in weights]
    laws = [[weight for weight in law if weight is not None] for law in formulas]
    return laws if laws == formulas else None


def _rational_fit(names: list[str], settings: Floats, samples: Floats) -> Node | None:
    """The ratio of polynomials of the lowest degrees, up to 2, that gives the samples."""
    if np.ptp(samples) <= _NEGLIGIBLE * np.abs(samples).max():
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
            c = np.where(np.abs(directions[-1]) > _NEGLIGIBLE, directions[-1], 0.0)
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
    """The value as a simple fraction if it is one but for rounding, to keep the algebra exact."""
    simple = Fraction(value).limit_denominator(_MOST_DENOMINATOR)
    return Number(str(simple) if abs(simple - value) <= _ZERO * abs(value) else f"{value:.13g}")
