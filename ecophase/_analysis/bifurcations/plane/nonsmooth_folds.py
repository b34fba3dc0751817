"""Curves of folds of cycles where the rates have a corner, on the return map of two species.

The method is secant continuation in the plane of parameters itself, so it cannot pass a cusp.
"""

from collections.abc import Callable

import numpy as np

from ecophase._analysis.bifurcations.cycles.nonsmooth_folds import FOLD_REACH, ReturnMap
from ecophase._base.arrays import Floats
from ecophase._numerics.continuation import driver
from ecophase._numerics.continuation.driver import Attempt, End, StepVerdict
from ecophase._numerics.continuation.faces import RANGE_LENGTH
from ecophase._numerics.periodic_orbits.loop import Loop
from ecophase._numerics.periodic_orbits.multipliers import floquet
from ecophase._numerics.periodic_orbits.surface import PLACES, Chart
from .arcs import LOST, OUT_OF_WORK, ArcNode, CurveArc
from .polylines import chord_error
from .stepping import MOST_ERROR, SAFETY
from .window import ON_EDGE

_CONTROL = driver.StepControl(first=1e-3, shrink=0.4, shortest=1e-5, on_edge=ON_EDGE)
#: The longest step and its most growth; and how far across the curve a fold is sought, in steps.
_LONGEST, _GROWTH, _ACROSS = 0.2, 2, 0.4
#: The work of one try at a point, in mesh intervals; and the integration steps that add one more.
_COST, _STEPS = 200, 200
#: Shares of the radius in which the fold is sought. The map may bend otherwise a little way off.
_SPREADS = (0.15, 0.03)


class NonsmoothFolds:
    """Traces a curve of folds in place of a `CycleCurveTracer`, whose mesh misses the corner."""

    def __init__(self, chart: Chart) -> None:
        self._solver, self._face, self.work = chart.plain, chart.plain.face, 0
        self._across = chart.span[0, PLACES][::-1]  # along the seed's line
        place = chart.x[PLACES]
        self._first = self._locate(chart.loop, place, place, FOLD_REACH * self._across)
        self.start = self._first and self._node(*self._first)

    def _locate(
        self, loop: Loop, at: Floats, guess: Floats, reach: Floats
    ) -> tuple[Floats, Loop] | None:
        """Locate the fold within `reach` of `guess`, starting from the cycle at the place `at`."""
        first, last = ((guess + side * reach).clip(0, RANGE_LENGTH) for side in (-1, 1))
        for spread in _SPREADS:
            returns = ReturnMap(self._face, loop, at, spread)
            found = returns.fold(first, last)
            self.work += _COST + returns.steps // _STEPS
            if found:
                break
        return found

    def _node(self, place: Floats, loop: Loop) -> ArcNode:
        rates = floquet(self._solver.at_second_parameter(place[1]), loop).invasion_rates
        return ArcNode(place, loop.log_period, loop.extent, bool((rates < 0).all()))

    def trace(self, way: int, most_work: int, is_known: Callable[[ArcNode], bool]) -> CurveArc:
        assert self._first and self.start
        self._arc, self._most_work, self._is_known = CurveArc(self.start), most_work, is_known
        self._places, self._loop = self._first[0][None], self._first[1]
        self._tangent = way * self._across[::-1]
        end = driver.continue_curve(self, _CONTROL)
        self._arc.reason = {End.STUCK: LOST, End.STOPPED: OUT_OF_WORK}.get(end, "")
        return self._arc

    def prepare(self, attempt: Attempt) -> End:
        return End.OPEN if self.work < self._most_work else End.STOPPED

    def longest_step(self) -> float:
        return _LONGEST

    def heading(self, size: float) -> tuple[tuple[float, float], ...]:
        return tuple(zip(self._places[-1], self._tangent, strict=True))

    def advance(self, step: driver.PlannedStep) -> StepVerdict:
        place, tangent, arc = self._places[-1], self._tangent, self._arc
        across = np.eye(2)[1 - step.axis] if step.lands else tangent[::-1] * [1, -1]
        reach = _ACROSS * step.length + _CONTROL.shortest if arc.nodes else FOLD_REACH
        found = self._locate(self._loop, place, place + step.length * tangent, reach * across)
        if not found:
            return StepVerdict(False)
        places = np.vstack([self._places[-4:], found[0]])
        error, order = chord_error(places, self._face.ranges)
        if error > MOST_ERROR:
            return StepVerdict(False)
        length = np.hypot(*(found[0] - place))
        self._places, self._loop, self._tangent = places, found[1], (found[0] - place) / length
        if (end := arc.add(self._node(*found), self._is_known)) != End.OPEN:
            return StepVerdict(True, end=end)
        size = length * min(_GROWTH, SAFETY * (error + 1e-300) ** (-1 / order))
        is_stuck = size <= _CONTROL.shortest and not step.lands
        return StepVerdict(True, size / step.length, End.STUCK if is_stuck else End.OPEN)
