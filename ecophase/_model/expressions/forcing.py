"""How the rates depend on time: whether they do at all, with what period, and how abruptly."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from .timing import as_plain
from .tree import CLOCK, Equations, call_on_arrays, call_on_floats

#: Waves share a period if the slowest goes round at most this often in it. `_GRID` then still has
#: about 40 samples to each of its turns.
_MOST_TURNS = 64
#: Samples in a period. Each number from 2 to 10 divides it, and so does 12.
_GRID = 2520
_DIVISORS = (12, 10, 9, 8, 7, 6, 5, 4, 3, 2)
#: Samples of forcing that has no period. A pulse that falls between two of them can be missed.
_LONG_GRID = 20_000
#: The times at which a rough rate is sampled, and the scales of the states at which forcing is.
_FEW_TIMES, _STATES = 24, (1.0, 0.03, 40.0)
#: Samples lie this share of a step off the round times, at which a jump may be.
_OFFSET = 0.318
#: Two frequencies, or a row's extremes, are equal up to this share: some thousand roundings.
_SAME = 1e-12
#: The rounding of a sample, relative to the largest, and the swing, in roundings, that counts. The
#: allowance for rounding is then under 0.1% of such a swing, and cannot make it repeat.
_ROUNDING, _LEAST_SWING = 1e-13, 1e3
#: The share of their swing by which samples a period apart may differ: phases are rounded too.
_REPEAT_TOLERANCE = 1e-9
#: A forward difference's relative step (six digits do for a size), and a variable's size at 0.
_DIFFERENCE_STEP, _SIZE_AT_ZERO = 1e-6, 1e-3


class Forcing(NamedTuple):
    #: False where time drops out of the rates, as under an amplitude of 0.
    is_on: bool
    #: The least period, if there is any.
    period: float | None = None


@dataclass(frozen=True)
class _Dependence:
    """How a term depends on time, for abstract interpretation of the rates.

    It is a multiple of t plus waves, unless it `is_aperiodic`. A constant has a `value`.
    """

    value: float | None = None
    slope: float = 0.0
    #: Angular frequencies.
    waves: frozenset[float] = frozenset()
    is_aperiodic: bool = False
    #: Whether a nonlinear function acts on waves, which can shorten the period and make pulses.
    is_nonlinear: bool = False

    @property
    def varies(self) -> bool:
        return bool(self.slope or self.waves or self.is_aperiodic)

    def __add__(self, other: "_Dependence") -> "_Dependence":
        if self.value is not None and other.value is not None:
            return _Dependence(self.value + other.value)
        both = _combine(replace(self, slope=0), replace(other, slope=0))
        return replace(both, slope=self.slope + other.slope)

    def __mul__(self, other: "_Dependence") -> "_Dependence":
        for a, b in ((self, other), (other, self)):
            if a.value == 0:
                return a
            if a.value is not None:
                value = None if b.value is None else a.value * b.value
                return replace(b, value=value, slope=a.value * b.slope)
        both = _combine(self, other)
        return replace(both, is_nonlinear=both.is_nonlinear or (self.varies and other.varies))

    def __neg__(self) -> "_Dependence":
        return self * _Dependence(-1.0)

    def __sub__(self, other: "_Dependence") -> "_Dependence":
        return self + -other

    def __truediv__(self, other: "_Dependence") -> "_Dependence":
        return self * (_Dependence(1 / other.value) if other.value else _combine(other))

    def __pow__(self, exponent: int) -> "_Dependence":
        return self if exponent == 1 else _apply("pow", self, _Dependence(float(exponent)))


def _combine(*parts: _Dependence) -> _Dependence:
    return _Dependence(
        waves=frozenset().union(*(part.waves for part in parts)),
        is_aperiodic=any(part.is_aperiodic or part.slope for part in parts),
        is_nonlinear=any(part.is_nonlinear for part in parts),
    )


def _apply(function: str, *parts: _Dependence) -> _Dependence:
    first, values = parts[0], [part.value for part in parts if part.value is not None]
    if len(values) == len(parts):
        with suppress(ArithmeticError, ValueError):
            return _Dependence(call_on_floats(function, *values))
    if function == "less" and first.value is not None and parts[1].value is not None:
        return parts[2 if first.value < parts[1].value else 3]
    if function == "less" and parts[2].value is not None and parts[2] == parts[3]:
        return parts[2]
    if function == "pow" and (parts[1].value == 0 or first.value == 1):
        return _Dependence(1.0)
    if function in ("sin", "cos", "tan") and first.slope:
        is_nonlinear = first.is_nonlinear or bool(first.waves) or function == "tan"
        waves = first.waves | {abs(first.slope)}
        return _Dependence(None, 0.0, waves, first.is_aperiodic, is_nonlinear)
    whole = _combine(*parts)
    return replace(whole, is_nonlinear=whole.varies)


@lru_cache(maxsize=256)
def _dependence_of(equations: Equations, values: tuple[tuple[str, float], ...]) -> _Dependence:
    plain = as_plain(equations)
    scope = dict.fromkeys([*equations.species, *plain.names], _Dependence())
    scope |= {name: _Dependence(x) for name, x in values} | {CLOCK: _Dependence(slope=1.0)}
    return _combine(*plain.equations.evaluate(scope, lambda x: _Dependence(float(x)), _apply))


def forcing_at(equations: Equations, values: Mapping[str, float]) -> Forcing:
    return _forcing(equations, tuple(values.items())) if equations.is_forced else Forcing(False)


@lru_cache(maxsize=256)
def _forcing(equations: Equations, values: tuple[tuple[str, float], ...]) -> Forcing:
    shape = _dependence_of(equations, values)
    if shape.is_aperiodic or not shape.waves or not all(map(math.isfinite, shape.waves)):
        return Forcing(shape.varies)
    slowest, turns = min(shape.waves), 1
    for wave in shape.waves:
        ratio = Fraction(wave / slowest).limit_denominator(_MOST_TURNS)
        turns = math.lcm(turns, ratio.denominator)
        if abs(ratio * slowest - wave) > _SAME * wave or turns > _MOST_TURNS:
            return Forcing(True)
    period = 2 * math.pi * turns / slowest
    if shape.is_nonlinear:  # sin(t)^2 repeats after half of the period of its wave
        period /= _repeats(_sample_rates(equations, dict(values), period, _GRID)[0])
    # 2π/(2π/T) is not always T, to the last bit.
    return Forcing(True, float(f"{period:.15g}"))


def _repeats(rates: Any) -> int:
    """How often the rates, which are rows of samples, repeat within them."""
    swing = np.ptp(rates, axis=1, keepdims=True)
    rounding = _ROUNDING * np.abs(rates).max(axis=1, keepdims=True, initial=0)
    if not (swing > _LEAST_SWING * rounding).any():
        return 1
    tolerance = _REPEAT_TOLERANCE * swing + rounding
    for count in _DIVISORS:
        if (np.abs(rates - np.roll(rates, _GRID // count, 1)) <= tolerance).all():
            return count
    return 1


def _sample_rates(
    equations: Equations, values: Mapping[str, float], span: float, count: int
) -> tuple[Any, Any]:
    """A row for each rate at each of a few states, and one for each function within the rates."""
    plain, inner = as_plain(equations), []

    def call(function: str, *arguments: Any) -> Any:
        inner.append(call_on_arrays(function, *arguments))
        return inner[-1]

    def rows(parts: list[Any]) -> Any:
        varying = (x for x in parts if np.shape(x)[-1:] == (count,))
        table = np.vstack([np.zeros((0, count)), *varying])
        return table[np.isfinite(table).all(axis=1)]

    scope: dict[str, Any] = {name: np.float64(x) for name, x in values.items()}
    for k, name in enumerate([*equations.species, *plain.names[1:]]):
        scope[name] = np.array(_STATES)[:, None] * (0.83 + 0.17 * k)
    scope[CLOCK] = (np.arange(count) + _OFFSET) * (span / count)
    with np.errstate(all="ignore"):
        return rows(plain.equations.evaluate(scope, np.float64, call)), rows(inner)


def longest_step(equations: Equations, values: Mapping[str, float], until: float) -> float:
    """The longest step that cannot leap over a season or a pulse, however still the orbit is."""
    forcing = forcing_at(equations, values)
    if not forcing.is_on:
        return math.inf
    shape = _dependence_of(equations, tuple(values.items()))
    longest = math.pi / 2 / max(shape.waves) if shape.waves else math.inf
    if shape.is_nonlinear:
        span, count = (forcing.period, _GRID) if forcing.period else (until, _LONG_GRID)
        for row in np.vstack(_sample_rates(equations, values, span, count)):
            low, high = row.min(), row.max()
            row = np.tile(row, 2) if forcing.period else row
            # A pulse is as long as it stays beyond half of its height.
            lengths = np.diff(np.flatnonzero(np.diff(row > (low + high) / 2)))
            if len(lengths) and high - low > _SAME * max(high, -low):
                longest = min(longest, lengths.min() * span / count / 2)
    return float(longest)


def fastest_rate(
    equations: Equations, values: Mapping[str, float], state: Sequence[float], period: float
) -> float:
    """Roughly the largest per-capita growth rate or |eigenvalue| at a state, over one period.

    The Jacobian is by forward differences.
    """
    n, x = len(state), np.array(state, float)
    nudges = _DIFFERENCE_STEP * np.where(x, np.abs(x), _SIZE_AT_ZERO)
    states = x + np.vstack([np.zeros(n), np.diag(nudges)])
    scope: dict[str, Any] = {name: np.float64(value) for name, value in values.items()}
    scope |= dict(zip(equations.species, states.T[..., None], strict=True))
    scope[CLOCK] = (np.arange(_FEW_TIMES) + _OFFSET) * (period / _FEW_TIMES)
    with np.errstate(all="ignore"):
        rates = as_plain(equations).equations.evaluate(scope, np.float64, call_on_arrays)
        f = np.array([np.broadcast_to(rate, (n + 1, _FEW_TIMES)) for rate in rates]).T
        slopes = (f[:, 1:] - f[:, :1]) / nudges[:, None]
        per_head = (f[:, 0] / x)[:, (x > 0) & (np.array(equations.units) == 0)]
    sizes = np.append(np.linalg.eigvals(slopes[np.isfinite(slopes).all(axis=(1, 2))]), per_head)
    return float(np.abs(sizes[np.isfinite(sizes)]).max(initial=0))
