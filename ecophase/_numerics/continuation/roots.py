"""Where a quantity along a curve is zero."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import pairwise

import numpy as np

from ecophase._base.arrays import Floats
from .curves import Curve
from .driver import LostCurve

#: The share of a step to which a root is located: about the rounding of a late position.
_XTOL = 1e-13
#: At a root the value is at most this share of the ends' values. At a jump or a pole it is not.
_RESIDUAL = 1e-3
#: A crossing is straight if the slope at each end is within this share of the chord's.
_STRAIGHT = 0.3
#: A test that may turn in this many steps is zero all along, but for rounding.
_MOST_TURNS = 20
#: The points within one step at which the slope is sampled for a turn.
_SAMPLES = 9


def root_between(
    function: Callable[[float], float], low: float, high: float, within: float = _XTOL
) -> float | None:
    """A root by Brent's method. None if the sign changes by a jump or a pole, or not at all."""
    from scipy.optimize import brentq  # slow to import, and most frames never need it

    with suppress(LostCurve, ValueError):
        size = max(abs(function(low)), abs(function(high)))
        position = brentq(function, low, high, xtol=within, disp=False)
        if abs(function(position)) <= _RESIDUAL * size:
            return float(position)
    return None


def sign_changes(curve: Curve, values: Floats) -> list[int]:
    changes = ((values[:-1] > 0) != (values[1:] > 0)) & np.isfinite(values[:-1] - values[1:])
    return [int(k) for k in np.flatnonzero(changes) if k in curve.body]


def zeros_of_test(curve: Curve, row: int, in_tails: bool = False) -> Iterator[float]:
    """The positions where a row of the table of test functions changes sign.

    Two of them may hide within one step, so the test's turning points are located too.
    `in_tails` of the curve, where rounding may flip a sign, only a straight crossing counts.
    """

    def test(position: float) -> tuple[float, float]:
        z, tangent = curve.at(position)
        line = curve.problem.tables(z)[0][row]
        return line[0], line[1 + free] @ tangent[free]

    free, table = curve.problem.free, curve.tables[0][:, row]
    with np.errstate(all="ignore"):
        values = table[:, 0]
        slopes = (table[:, 1 + free] * curve.tangents[:, free]).sum(axis=1)
        lengths = np.linalg.norm(curve.chords, axis=1)
        first, last, rise = slopes[:-1] * lengths, slopes[1:] * lengths, np.diff(values)
        reach = np.maximum(np.maximum(abs(first), abs(last)), abs(rise))
        near = np.minimum(abs(values[:-1]), abs(values[1:])) < reach
        # The cubic through both ends is sure to be monotone if this is false.
        may_turn = ~((abs(first / rise - 1.5) <= 1.5) & (abs(last / rise - 1.5) <= 1.5))
        suspects = [int(k) for k in np.flatnonzero(near & may_turn) if k in curve.body]
        is_straight = np.maximum(abs(first / rise - 1), abs(last / rise - 1)) < _STRAIGHT
        crossings = np.flatnonzero(in_tails & is_straight & (values[:-1] * values[1:] < 0)).tolist()
    suspects = suspects if len(suspects) < _MOST_TURNS else []
    for k in sorted({*suspects, *crossings, *sign_changes(curve, values)}):
        cuts = [float(k), k + 1.0]
        with suppress(LostCurve):
            if k in suspects:
                grid = np.linspace(k, k + 1, _SAMPLES)
                for (a, before), (b, after) in pairwise((x, test(x)[1]) for x in grid):
                    if before * after < 0 and (turn := root_between(lambda x: test(x)[1], a, b)):
                        cuts.insert(-1, turn)
            for (a, before), (b, after) in pairwise((x, test(x)[0]) for x in cuts):
                if (before > 0) != (after > 0):
                    position = root_between(lambda x: test(x)[0], a, b)
                    if position is not None:
                        yield position
