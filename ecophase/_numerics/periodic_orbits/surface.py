"""Cycles over two parameters, which form a surface, and Newton's method onto it.

A point or a direction is one vector: `u`, each interval's log share of the period, the log
period, and the two parameters' places.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._numerics.continuation.driver import LostCurve
from .collocation import DEGREE
from .loop import Change, Loop
from .meshes import STRETCH_WEIGHT
from .newton import CORRECTION_SCALE
from .solver import CollocationSolver, correction_and_tangent

#: Where the log period and the places are in such a vector.
PERIOD, PLACES = -3, slice(-2, None)
#: The step of the finite differences that carry the span onto a new mesh.
_DIFFERENCE = 1e-5
#: Newton's method has diverged at a correction of this size.
_DIVERGED = 5


def vector_of(part: Loop | Change, axis: int, other: float) -> Floats:
    """An orbit or a change as a vector. Its place is along `axis`; the second place is `other`."""
    middle = part.stretch if isinstance(part, Change) else np.log(np.diff(part.mesh))
    places = [other, part.place] if axis else [part.place, other]
    return np.concatenate([part.u.ravel(), middle, [part.log_period, *places]])


@dataclass(frozen=True, eq=False)
class Chart:
    """A point `x` (d,) of the surface, with the tangent plane there."""

    #: A solver on a face with two ranges, with no second parameter chosen.
    plain: CollocationSolver
    x: Floats
    #: Two directions (2, d) that span the tangent plane.
    span: Floats

    @cached_property
    def solver(self) -> CollocationSolver:
        return self.plain.at_second_parameter(float(self.x[-1]))

    @cached_property
    def loop(self) -> Loop:
        return self._loop_at(self.x)

    def _parts(self, x: Floats) -> tuple[Floats, Floats]:
        k = len(self.plain.species)
        count = (len(x) - 3) // (DEGREE * k + 1)
        return x[: -3 - count].reshape(count, DEGREE, k), x[-3 - count : -3]

    def _loop_at(self, x: Floats) -> Loop:
        u, shares = self._parts(x)
        ends = np.cumsum(np.exp(shares))
        if not 0 < ends[-1] < np.inf:
            raise LostCurve
        return Loop(np.append(0.0, ends / ends[-1]), u, x[PERIOD] + math.log(ends[-1]), x[-2])

    @cached_property
    def weights(self) -> Floats:
        """Each entry's weight in the square of a length."""
        count = len(self.loop.u)
        stretches = np.full(count, STRETCH_WEIGHT / count)
        return np.concatenate([self.loop.metric.ravel(), stretches, np.ones(3)])

    def stretch_of(self, direction: Floats) -> Floats:
        return self._parts(direction)[1]

    def length(self, direction: Floats) -> float:
        return math.sqrt((self.weights * direction) @ direction)

    def moved(self, change: Floats) -> "Chart":
        return Chart(self.plain, self.x + change, self.span)

    @property
    def tidied(self) -> "Chart":
        """This chart, with the intervals' shares adding up to 1 again."""
        return replace(self, x=vector_of(self.loop, 0, self.x[-1]))

    def slid(self, direction: Floats) -> Floats:
        """The direction, with its part along the orbit turned into mesh shifts, as `Loop.slid`."""
        u, stretch = self._parts(direction)
        mean = np.diff(self.loop.mesh) @ stretch
        change = Change(u, stretch - mean, direction[PERIOD] + mean, direction[-2])
        return vector_of(self.loop.slid(change), 0, direction[-1])

    def stepped(self, weights: Floats, constraints: Floats) -> tuple["Chart", float]:
        """A Newton step that changes neither row of `constraints @ x`, and its size.

        Each direction of the new span changes one row by 1, and leaves the other.
        """
        # The parameter that changes most over the surface is held, since it is the one that can be.
        gram = (self.span * weights) @ self.span.T
        places = self.span[:, PLACES]
        reach = places[0] ** 2 * gram[1, 1] + places[1] ** 2 * gram[0, 0]
        held = int((reach - 2 * places[0] * places[1] * gram[0, 1]).argmax())
        free = places[0, held] * self.span[1] - places[1, held] * self.span[0]
        loop, k = self.loop, len(self.plain.species)
        normal = Change(*self._parts(free), free[PERIOD], free[-1 - held])
        metric, condensed = self._parts(weights)[0], self.solver.condensed(loop)
        if not held:
            condensed[..., [k + 1, k + 3]] = condensed[..., [k + 3, k + 1]]
        correction, first = correction_and_tangent(condensed, loop, metric, normal)
        condensed[..., k + 2] = -condensed[..., k + 3]
        second = correction_and_tangent(condensed, loop, metric, normal)[0]
        span = np.array([vector_of(first, 1 - held, 0.0), vector_of(second, 1 - held, 1.0)])
        (a, b), (c, d) = constraints @ span.T
        span = np.array([[d, -c], [-b, a]]) @ span / (a * d - b * c)
        change = vector_of(correction, 1 - held, 0.0)
        change -= (constraints @ change) @ span
        size = float((np.abs(change) / (1 + np.abs(self.x) / CORRECTION_SCALE)).max())
        if not size < _DIVERGED:
            raise LostCurve
        return Chart(self.plain, self.x + change / max(size, 1), span), size

    def on_mesh(self, mesh: Floats, others: Floats) -> tuple["Chart", Floats]:
        """This chart on a new mesh, with `others` (p, d), whose meshes have slid from its own."""
        indices = np.arange(len(self.loop.mesh))
        where = np.interp(mesh, self.loop.mesh, indices)

        def resampled(x: Floats) -> Floats:
            loop = self._loop_at(x)
            return vector_of(loop.on_mesh(np.interp(where, indices, loop.mesh)), 0, x[-1])

        x = resampled(self.x)
        shifts = _DIFFERENCE / np.abs(self.span).max(axis=1, keepdims=True)
        span = (np.array([resampled(y) for y in self.x + shifts * self.span]) - x) / shifts
        others = np.array([*map(resampled, others)]).reshape(-1, len(x))
        return replace(self, x=x, span=span), others
