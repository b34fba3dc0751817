"""Pseudo-arclength continuation (Keller 1977): the one predictor-corrector loop.

`continue_curve` chooses each step, lands on the edge of the ranges, shortens a step that fails,
and gives up. A `ContinuationProblem` supplies the rest. Numba compiles this same function for
equilibria (tracing.py), so it keeps to numbers, enumerations and named tuples.
"""

import sys
from enum import IntEnum
from typing import NamedTuple, Protocol

from .faces import RANGE_LENGTH


class LostCurve(Exception):
    """Newton's method failed to reach a point of a curve."""


class End(IntEnum):
    """How a curve ends."""

    OPEN = 0  # it has not ended
    EDGE = 1  # on the edge of a parameter's range
    CLOSED = 2  # at its own start
    JOINED = 3  # on a bifurcation point or on another curve
    ASYMPTOTE = 4  # the state runs off to infinity in its coordinates
    RESONANCE = 5  # the complex multipliers of a torus curve have become real
    STUCK = 6  # no step succeeds, or the points or the work have run out
    TOO_INTRICATE = 7  # a cycle needs a larger mesh than is allowed
    STOPPED = 8  # by the analysis, which gives its own reason


class StepControl(NamedTuple):
    """A problem's settings. Lengths are arclengths, in its own norm."""

    first: float
    #: The factor on a step that has failed, and the length below which the driver gives up.
    shrink: float
    shortest: float
    #: A point this near the edge, along the curve, is on it.
    on_edge: float
    #: A parameter whose slope is no more than this heads for no edge.
    least_slope: float = 0.0
    #: Unless it is 0, the driver starts again at this length, once, before it gives up.
    restart: float = 0.0
    most_points: int = sys.maxsize


class Attempt(IntEnum):
    """Which try a step is, from the last point."""

    FIRST = 0
    SHORTENED = 1
    RESTARTED = 2


class PlannedStep(NamedTuple):
    attempt: Attempt
    #: The step size, and the length to go, which is less if the edge comes first.
    size: float
    length: float
    #: If it `lands`, the corrector must hold parameter number `axis` at `edge`.
    lands: bool
    axis: int
    edge: float


class StepVerdict(NamedTuple):
    is_accepted: bool
    #: The next step size, over this step's length. After a failure `shrink` applies as well.
    factor: float = 1.0
    end: End = End.OPEN


class ContinuationProblem(Protocol):
    """A curve, followed one way from its last point. It keeps its own points.

    Each parameter is scaled to a place from 0 to `RANGE_LENGTH`. The driver calls these four
    methods in this order for every attempt at a step.
    """

    def prepare(self, attempt: Attempt) -> End:
        """Do what must precede the attempt, such as remeshing."""

    def longest_step(self) -> float:
        """The most that the step size may be."""

    def heading(self, size: float) -> tuple[tuple[float, float], ...]:
        """For each parameter: its place, and the predictor's mean slope over such a step."""

    def advance(self, step: PlannedStep) -> StepVerdict:
        """Predict, correct and test a new point. If it is accepted, it becomes the last point."""


def continue_curve(problem: ContinuationProblem, control: StepControl) -> End:
    """Advance the problem until its curve ends."""
    size, points, attempt, may_restart = control.first, 1, Attempt.FIRST, control.restart > 0
    while points < control.most_points:
        end = problem.prepare(attempt)
        if end != End.OPEN:
            return end
        size = min(size, problem.longest_step())
        step = PlannedStep(attempt, size, size, False, 0, 0.0)
        for axis, (place, slope) in enumerate(problem.heading(size)):
            if abs(slope) > control.least_slope:
                edge = RANGE_LENGTH if slope > 0 else 0.0
                to_edge = (edge - place) / slope
                if to_edge < control.on_edge:
                    return End.EDGE
                if to_edge <= step.length:
                    step = PlannedStep(attempt, size, to_edge, True, axis, edge)

        verdict = problem.advance(step)
        if verdict.end != End.OPEN:
            return verdict.end
        size = step.length * verdict.factor
        if verdict.is_accepted:
            if step.lands:
                return End.EDGE
            points, attempt, may_restart = points + 1, Attempt.FIRST, control.restart > 0
        elif size * control.shrink >= control.shortest:
            size, attempt = size * control.shrink, Attempt.SHORTENED
        elif may_restart:
            size, attempt, may_restart = control.restart, Attempt.RESTARTED, False
        else:
            break
    return End.STUCK
