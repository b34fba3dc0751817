"""The bifurcations on a branch of cycles. Each is reported once it is confirmed.

They are detected as in the MatCont manual, "Bifurcations of limit cycles": a fold by the
parameter's part of the branch's tangent, and a torus point by the multipliers. We watch the
multipliers for folds and doublings too, by `multiplier_tests`. A change of sign within a step is
only a candidate, which a finer mesh must confirm. The zero is then found by Brent's method.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from ecophase._analysis.bifurcations import sentences
from ecophase._analysis.bifurcations.result import Bifurcation
from ecophase._numerics.continuation.bifurcation_tests import DOUBLING, FOLD, INVASION, TORUS
from ecophase._numerics.continuation.driver import LostCurve
from ecophase._numerics.periodic_orbits.solver import normalised
from .orbit import NO_SPEED
from .path import AT_ZERO, CyclePoint, CycleStep, slope_of
from .starts import from_branch_point

#: Two points are one if all their numbers agree to this share. It is loose, because beside a fold
#: the period and the peaks move as the square root of the parameter's error.
_SAME_POINT = 1e-5
#: The product of the parameter's slopes at a step's ends must be below minus this for a turn to
#: be examined. In the plane the multiplier is always sound and finds every fold, so only a
#: pitchfork's arm turns unseen, and clearly. With more species any slope above rounding counts.
_PLANAR_TURN, _SPATIAL_TURN = 1e-8, 1e-14
#: Where no zero is located, the residual that is accepted, as a share of the largest value met.
#: Newton's method fails ever sooner as the point gets more singular: a simple zero, a crossing
#: of two branches, and a turn of the parameter with no multiplier to mark it.
_NEAR_ZERO, _NEAR_CROSSING, _NEAR_TURN = 1e-4, 0.01, 0.1
#: A test function that falls below this share of its ends' values, with no change of sign, has
#: touched zero. It is as near as a turn is located.
_TOUCH = _NEAR_TURN
#: Where a cycle's least speed is below the first share of its greatest, it lingers at a saddle, and
#: a turn with slopes below the second is within the mesh's error. Below `NO_SPEED` any turn is.
_AT_SADDLE, _FLAT = 1e-4, 1e-5


@dataclass(frozen=True, eq=False)
class CycleEvent:
    test: int
    cycle: CyclePoint
    #: None if the change is real but could not be located or named.
    point: Bifurcation | None
    #: The first cycles of the other branch, where two cross.
    arms: list[CyclePoint] = field(default_factory=list)

    @property
    def is_crossing(self) -> bool:
        return self.test == FOLD and self.point is not None and self.point.kind != "cycle-fold"


def is_repeat(
    point: Bifurcation, known: Sequence[Bifurcation], within: float = _SAME_POINT
) -> bool:
    def numbers(p: Bifurcation) -> list[float]:
        return [*p.parameters.values(), p.period or 0, *p.state.values()]

    alike = (other for other in known if other.kind == point.kind)
    return any(np.allclose(numbers(point), numbers(other), rtol=within, atol=0) for other in alike)


def events_in(step: CycleStep) -> list[CycleEvent]:
    """The bifurcations within the step, in the order in which the branch meets them."""
    before, after = step.before, step.end
    candidates = before.tests * after.tests < 0
    candidates[:INVASION] &= before.floquet.is_sound and after.floquet.is_sound
    # Otherwise it is two real multipliers whose product is 1.
    candidates[TORUS] = candidates[TORUS] and (before.has_complex_pair or after.has_complex_pair)
    found = [each for k in np.flatnonzero(candidates).tolist() for each in _at_unit_circle(k, step)]
    least = _SPATIAL_TURN if len(after.solver.species) > 2 else _PLANAR_TURN
    if before.slope * after.slope < -least and not any(event.test == FOLD for _, event in found):
        found += _at_turning_point(step)
    return [event for _, event in sorted(found, key=lambda entry: entry[0])]


def _at_unit_circle(test: int, step: CycleStep) -> Iterator[tuple[float, CycleEvent]]:
    """The bifurcation where a multiplier crosses the unit circle, with its distance in the step.

    At +1 the parameter's slope tells the kind: it changes sign at a fold, and keeps its sign where
    two branches cross.
    """

    def measure(cycle: CyclePoint) -> float:
        return float(cycle.tests[test])

    if step.sign_product(measure) >= 0:
        return
    slope_sign_product = step.sign_product(slope_of) if test == FOLD else 0
    with suppress(LostCurve):
        step = step.on_fine_mesh() if slope_sign_product > 0 else step
    zero = step.find_zero(slope_of, _NEAR_ZERO) if slope_sign_product < 0 else None
    if zero is None:
        zero = step.find_zero(measure, _NEAR_CROSSING if slope_sign_product > 0 else _NEAR_ZERO)
        if zero and not zero[1].is_critical(test):
            if test == TORUS:
                return
            zero = None
    if zero is None:
        yield np.inf, CycleEvent(test, step.end, None)
    elif slope_sign_product > 0:
        yield zero[0], _branch_point(replace(zero[1], tangent=step.end.tangent), None)
    else:
        yield zero[0], CycleEvent(test, zero[1], _classify_bifurcation(test, zero[1], step))


def _at_turning_point(step: CycleStep) -> Iterator[tuple[float, CycleEvent]]:
    """The fold or pitchfork where the parameter turns back, with no multiplier seen to cross 1."""
    if step.sign_product(slope_of) >= 0:
        return
    before, first, last = step.before, step.before.tests[FOLD], step.end.tests[FOLD]
    # On the arms of a pitchfork the multiplier comes up to 1 and goes back. If it stays by 1
    # throughout, it does so wherever the step ends.
    is_near_zero = max(abs(first), abs(last)) < AT_ZERO
    stays_at_zero = is_near_zero and step.sign_product(lambda at: float(at.tests[FOLD])) > 0
    enough = 1.0 if stays_at_zero else _NEAR_TURN
    if (
        _is_turn_within_mesh_error(before, step.end)
        or (zero := step.find_zero(slope_of, enough)) is None
    ):
        yield np.inf, CycleEvent(FOLD, step.end, None)
        return
    distance, cycle = zero
    touches = first * last > 0 and abs(cycle.tests[FOLD]) < _TOUCH * max(abs(first), abs(last))
    if (stays_at_zero or touches) and before.floquet.is_sound and step.end.floquet.is_sound:
        arms = step.start.tangent + step.end.tangent
        vertex = replace(cycle, tangent=normalised(replace(arms, place=0.0), cycle.loop))
        yield distance, _branch_point(vertex, step.end)
    else:
        yield distance, CycleEvent(FOLD, cycle, _classify_bifurcation(FOLD, cycle, step))


def _is_turn_within_mesh_error(*ends: CyclePoint) -> bool:
    """Whether a turn is as small as the error, as the endless folds near a saddle-focus become."""
    slowest = min(cycle.speeds.min() for cycle in ends)
    is_flat = slowest < _AT_SADDLE and max(abs(cycle.slope) for cycle in ends) < _FLAT
    return len(ends[0].solver.species) > 2 and (is_flat or slowest < NO_SPEED)


def _branch_point(cycle: CyclePoint, arm: CyclePoint | None) -> CycleEvent:
    """Classify a branch point. `arm` is a nearby cycle if this branch is a pitchfork's arm."""
    at, arms = cycle.parameters, []
    with suppress(LostCurve):
        arms = from_branch_point(cycle, arm is not None)
    if arm is None and not arms:
        return CycleEvent(FOLD, cycle, None)
    if arm is None and arms[0].slope * arms[1].slope < 0:
        meaning = f"At {sentences.where(at)} two branches of cycles cross."
        return CycleEvent(FOLD, cycle, cycle.as_point("cycle-transcritical", meaning), arms)
    arm = arm or arms[0]
    stable = cycle.others_are_stable(FOLD)
    meaning = sentences.cycle_pitchfork(at, arm.slope, stable, arm.floquet.stable)
    return CycleEvent(FOLD, cycle, cycle.as_point("cycle-pitchfork", meaning), arms)


def _classify_bifurcation(test: int, cycle: CyclePoint, step: CycleStep) -> Bifurcation:
    """The `Bifurcation` at a zero of that test: fold, period doubling, torus or invasion."""
    face, at = cycle.solver.face, cycle.parameters
    before, after, stable = step.before, step.end, cycle.others_are_stable(test)
    if test == FOLD:
        side = after.slope - before.slope if step.sign_product(slope_of) < 0 else 0.0
        meaning = sentences.cycle_fold(at, side, stable if cycle.floquet.is_sound else None)
        return cycle.as_point("cycle-fold", meaning)
    side = cycle.slope if before.floquet.stable else -cycle.slope
    if test in (DOUBLING, TORUS):
        criticality = cycle.criticality(test, cycle.refinements())
        meaning = sentences.doubling_or_torus(at, side, stable, criticality, test == DOUBLING)
        point = cycle.as_point("period-doubling" if test == DOUBLING else "torus", meaning)
        return replace(point, criticality=criticality)
    invader = np.arange(len(face.present)) == invader_of(cycle, test)
    side = cycle.slope * after.tests[test]
    meaning = sentences.invasion(face, at, invader, side, stable, False, "cycle")
    return cycle.as_point("cycle-transcritical", meaning)


def invader_of(cycle: CyclePoint, test: int) -> int:
    return int(np.flatnonzero(~cycle.solver.face.present)[test - INVASION])
