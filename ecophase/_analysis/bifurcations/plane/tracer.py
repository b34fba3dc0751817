"""Continuing a curve of cycles in one direction, and deciding where and why it ends."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from ecophase._analysis.bifurcations.cycles.orbit import DEEPEST, NO_SPEED
from ecophase._base.arrays import Floats
from ecophase._model.model import species_phrase
from ecophase._numerics.continuation.bifurcation_tests import TORUS
from ecophase._numerics.continuation.driver import End, LostCurve, continue_curve
from ecophase._numerics.continuation.faces import RANGE_LENGTH
from ecophase._numerics.periodic_orbits.shooting import meets_jump
from ecophase._numerics.periodic_orbits.surface import PLACES, Chart
from .arcs import LOST, OUT_OF_WORK, ArcNode, CurveArc, connection_ahead, curve_type_of
from .conditions import Corrector, CurvePoint, bounds_stable_cycle, place_change
from .stepping import CURVE_STEPS, HOMOCLINIC_STEPS, CycleCurvePath, is_confirmed

#: In places: how near a codimension-two point a curve of shrinking cycles ends at it, and the same
#: where it can be followed no further.
_ARRIVED, _NEARLY = 2e-3, 0.02
#: The amplitude below which a cycle may be shrinking to a point, and the asymmetry where it has.
_SMALL, _SYMMETRIC = 0.5, 4e-4
#: A curve is stalled if it moves less than the first for each factor of e in its cycle's period or
#: extent. It ends after the second change in those, since a canard stalls too, but not for long.
_STALLED, _LONGEST_STALL = 2e-3, 1.5
#: A vanishing species is gone when the distance left, in places, is below the first, and its log
#: peak falls faster than all else changes by the second factor.
_VANISHED, _VANISHING = 2e-4, 100
#: So many points may pass before a finer mesh confirms one, or twice as many at a cusp.
_CONFIRMED_EVERY = 12

_UNCONFIRMED = "can no longer be told from the solver's error"
_REASONS = {
    End.RESONANCE: "ends, as the second rhythm falls into step with the first",
    End.TOO_INTRICATE: "is left, as its cycles have become too intricate to follow",
    End.STUCK: LOST,
}

#: A codimension-two point at which a curve may end: its place, and its state's log coordinates.
Target = tuple[Floats, Floats]


class CycleCurveTracer:
    """Traces a seed's curve. `start` is None if it is unconfirmed; `work` is in mesh intervals."""

    def __init__(self, chart: Chart, test: int | None, targets: Sequence[Target]) -> None:
        self._corrector, self._test, self._targets = Corrector(test), test, targets
        self.start: ArcNode | None = None
        with suppress(LostCurve):
            point = self._corrector.solve(chart, chart.span[0], chart.span[1], None)
            self._first = self._corrector.at_homoclinic_limit(point) if test is None else point
            if is_confirmed(self._first, self._corrector):
                self.start = self._node(self._first)

    @property
    def work(self) -> int:
        return self._corrector.work

    def _node(self, point: CurvePoint) -> ArcNode:
        loop, place = point.orbit.loop, point.chart.x[PLACES].clip(0, RANGE_LENGTH)
        stable = bounds_stable_cycle(point, self._test)
        curve_type = partial(curve_type_of, point, self._test)
        return ArcNode(place, loop.log_period, loop.extent, stable, curve_type)

    def trace(self, way: int, most_work: int, is_known: Callable[[ArcNode], bool]) -> CurveArc:
        assert self.start
        arc, unconfirmed, corrector = CurveArc(self.start), list[CurvePoint](), self._corrector
        before = stall = self._first

        def stop(reason: str) -> End:
            arc.reason = reason
            return End.STOPPED

        def visit(point: CurvePoint) -> End:
            nonlocal before, stall
            if meets_jump(point.orbit.solver.face, point.orbit.loop):
                return stop("is left, as its cycles reach a switch")
            unconfirmed.append(point)
            if (end := arc.add(self._node(point), is_known)) != End.OPEN:
                return end
            # At the very tip of a cusp the finer mesh may fail, so later points may stand in.
            if len(unconfirmed) == 2 * _CONFIRMED_EVERY:
                if _drop_unconfirmed(arc, unconfirmed, corrector):
                    return stop(_UNCONFIRMED)
            elif len(unconfirmed) >= _CONFIRMED_EVERY and is_confirmed(point, corrector):
                unconfirmed.clear()
            if _target_reached(arc, self._targets, _ARRIVED):
                return End.JOINED
            if not place_change(before, point) < _STALLED * _cycle_change(before, point):
                stall = point
            if reason := _end_reason(point, before, stall, self._test):
                return stop(reason)
            before = point
            return stop(OUT_OF_WORK) if self.work > most_work else End.OPEN

        path, end = CycleCurvePath(self._first, way, corrector, visit), End.STUCK
        with suppress(LostCurve):
            end = continue_curve(path, HOMOCLINIC_STEPS if self._test is None else CURVE_STEPS)
        arc.reason = _REASONS.get(end, arc.reason)
        if _drop_unconfirmed(arc, unconfirmed, corrector):
            arc.reason, arc.is_closed = _UNCONFIRMED, False
        if target := _target_reached(arc, self._targets, _NEARLY if arc.reason else _ARRIVED):
            place, logs = target  # where the cycle has zero amplitude
            arc.nodes.append(arc.nodes[-1]._replace(place=place, extent=np.array([logs, logs])))
            arc.reason = ""
        return arc


def _drop_unconfirmed(arc: CurveArc, unconfirmed: list[CurvePoint], corrector: Corrector) -> bool:
    """Take the last nodes off, back to one that a finer mesh confirms. Returns whether any went."""
    length = len(arc.nodes)
    while unconfirmed and not is_confirmed(unconfirmed[-1], corrector):
        count = (len(unconfirmed) + 2) // 3
        del arc.nodes[-count:], unconfirmed[-count:]
    unconfirmed.clear()
    return len(arc.nodes) < length


def _target_reached(arc: CurveArc, targets: Sequence[Target], within: float) -> Target | None:
    """The codimension-two point `within` reach that the arc's cycles are shrinking to, if any."""
    if not arc.nodes or not targets:
        return None
    before, now = (np.ptp(n.extent, axis=0).max() for n in [arc.start, *arc.nodes[-2:]][-2:])
    gaps = np.hypot(*(np.array([place for place, _ in targets]) - arc.nodes[-1].place).T)
    has_arrived = now < min(before, _SMALL) and gaps.min() < within
    return targets[int(gaps.argmin())] if has_arrived else None


def _end_reason(point: CurvePoint, before: CurvePoint, stall: CurvePoint, test: int | None) -> str:
    """Why the curve ends at this point, if it does. It has hardly moved since `stall`."""
    orbit, earlier = point.orbit, before.orbit
    loop, face = orbit.loop, orbit.solver.face
    if orbit.asymmetry < min(_SYMMETRIC, earlier.asymmetry):
        if orbit.is_doubled:
            return "ends on a curve of period doublings"
        return "ends, as its cycles shrink to a point"
    if orbit.is_vast:
        return "is left, as its cycles have grown beyond a density of 1e20"
    if test is not None and loop.period > earlier.loop.period and orbit.speeds.min() < NO_SPEED:
        joins = "merges with" if test < TORUS else "ends on"
        loops = connection_ahead(point, 0) or "homoclinic or heteroclinic"
        return f"{joins} a {loops} curve, as the period grows without limit"
    # As a species vanishes, the remaining distance is in proportion to its density.
    fall = np.where(orbit.scales.signed, 0, earlier.loop.extent[1] - loop.extent[1])
    others = np.append(np.delete(fall, fall.argmax()), loop.log_period - earlier.loop.log_period)
    if max(place_change(before, point) / _VANISHED, _VANISHING * np.abs(others).max()) < fall.max():
        is_lost = np.arange(len(face.present)) == orbit.solver.species[fall.argmax()]
        return f"ends, with no {species_phrase(face.model, is_lost).text} left"
    if _cycle_change(stall, point) > _LONGEST_STALL or loop.extent.min() < DEEPEST:
        return "comes to a halt, as its cycles grow ever larger or slower"
    return ""


def _cycle_change(first: CurvePoint, last: CurvePoint) -> float:
    return float(np.abs(last.orbit.signature - first.orbit.signature)[1:].max())
