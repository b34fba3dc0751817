"""How an orbit ended, with sentences for the user: the tests for unbounded growth and underflow.

A deep trough may take a species below the smallest number, though it is not extinct. That befalls
those that are not held as logarithms, as with stages, dispersal or a maturation delay.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress
from typing import Literal

import numpy as np

from ecophase._base.arrays import Flags, Floats
from ecophase._base.numbers import point_text, rounded_text
from ecophase._base.words import listed
from ecophase._compile.scales import usual_state
from ecophase._model.model import species_phrase
from .driver import CEILING, integrate, last_run, whole_orbit
from .flow import Flow
from .steps import FLOOR, LOG_ZERO, Steps, Stop

Status = Literal["ok", "unbounded", "overflow", "depleted", "singular", "out-of-steps"]

#: A density this many times the start's, or 1, prompts a look ahead, to test for unbounded growth.
_LARGE_GROWTH = 1e6
#: That look's tolerance, and the fall of the largest log density that is a crash: twentyfold.
_LOOK_TOLERANCE, _CRASH = 1e-6, 3
#: With time or a past it goes this many times as far, or to this log density: about 1e300.
_LOOK_FURTHER, _LOOK_CEILING = 1000, 690.0
#: Booms are integrated to this log density, as steady growth is, or for this time.
FAR_CEILING, _FAR_TIME = 1e6, 1e250
#: The log density from which a species is let grow again after too deep a trough: 2e-22.
_RESTART_LOG_DENSITY = -50.0
#: The tolerance for peaks, and the share of a peak's log density that errors may add from turn to
#: turn: that of a hundred steps.
_PEAK_TOLERANCE, _PEAK_NOISE = 1e-7, 1e-5
#: Limits on work: the steps of a look ahead, of one that must start again, and looks at peaks.
_STEPS, _STEPS_ANEW, _MOST_LOOKS = 100_000, 300_000, 3
#: Peaks grow without limit if this many gains in a row are each at least this share of the last.
_GAINS, _LEAST_GAIN_RATIO = 4, 0.999
#: An underflowed species is put back at this: too rare to bear on others, with room to fall.
RARE = 1e-60
#: A rare species is still growing if its maximum rises by this factor from one half to the next.
_GROWING = 1.001
#: Steps in which a rare species may reach zero, which from `RARE` takes few, and may recover.
_DEPLETION_STEPS, _RECOVERY_STEPS = 5000, 200_000


@dataclass(frozen=True)
class Outcome:
    status: Status
    message: str


def outcome_of(flow: Flow, start: Floats, last: Steps) -> Outcome:
    """How the orbit from the state `start` ended, where `last` is its last run."""
    labels, flow = flow.model.labels, flow.after(last)
    when = f"t = {rounded_text(last.end_time)}"
    log_sizes = flow.heights(last.end)
    top = species_phrase(flow.model, log_sizes == log_sizes.max())
    growth = log_sizes.max() - max(flow.heights(start).max(), 0)
    out_of_range = last.stop == Stop.CEILING
    has_blown_up = out_of_range and flow.scales.signed[log_sizes.argmax()]
    is_far = out_of_range or growth > np.log(_LARGE_GROWTH)
    if has_blown_up or (is_far and _is_unbounded(flow, start, last)):
        value = flow.densities(last.end)[log_sizes.argmax()]
        reached, verb = rounded_text(value, 2), "fall" if value < 0 else "grow"
        text = f"{top.opening(verb)} without bound, reaching {reached} by {when}."
        return Outcome("unbounded", text)
    if out_of_range:
        text = (
            f"{top.opening('pass')} 1e100 at {when}, which is as far as orbits are followed; "
            "the boom does not appear to go on for ever."
        )
        return Outcome("overflow", text)
    if last.stop == Stop.DEPLETED:
        lost = species_phrase(flow.model, np.arange(len(labels)) == flow.running_out(last.end))
        text = (
            f"{lost.opening('run out')} at {when}, and the model stops there because its "
            "equations would give a negative density."
        )
        return Outcome("depleted", text)
    if last.stop in (Stop.STALLED, Stop.CHATTERING):
        moving = listed([*compress(labels, flow.moving(last.end))] or labels)
        cause = f"the rates of {moving} break down"
        if last.stop == Stop.CHATTERING:
            cause = (
                "it would slide along two switches at once or cross one without end, so it is not "
                "followed further"
            )
        where = point_text(flow.densities(last.end), 4)
        return Outcome("singular", f"At {when} the orbit reaches {where}, where {cause}.")
    if last.stop == Stop.OUT_OF_STEPS:
        text = f"The limit on steps was reached at {when}; try a shorter time."
        return Outcome("out-of-steps", text)
    return Outcome("ok", f"The orbit was followed to {when}.")


def extinction_times(flow: Flow, last: Steps) -> dict[int, float]:
    """When each species that reaches zero in finite time first does, the earliest first."""
    found = dict(last.extinctions)
    if last.stop == Stop.DEPLETED:
        found.setdefault(flow.after(last).running_out(last.end), last.end_time)
    return dict(sorted(found.items(), key=lambda item: item[1]))


def growing_oscillation_outcome(flow: Flow, u: Floats) -> Outcome | None:
    """The outcome if the orbit from `u` has growing oscillations, and else None."""
    if (species := growing_oscillation(flow, u)) is None:
        return None
    top = species_phrase(flow.model, np.arange(len(u)) == species)
    text = f"{top.opening('boom')} and {top.verb('crash')} ever more widely, without bound."
    return Outcome("unbounded", text)


def _integrate_far(flow: Flow, u: Floats, tolerance: float) -> Iterator[Steps]:
    return integrate(flow, u, _FAR_TIME, tolerance=tolerance, budget=_STEPS, ceiling=FAR_CEILING)


def _is_unbounded(flow: Flow, start: Floats, last: Steps) -> bool:
    """Whether the orbit `escapes` after `last`. With time or a past, it is integrated anew."""
    if not flow.stepper:
        return escapes(flow, last.end)
    until, highest = _LOOK_FURTHER * last.end_time, flow.heights(last.end).max()
    run = last_run(
        flow, start, until, tolerance=_LOOK_TOLERANCE, budget=_STEPS_ANEW, ceiling=_LOOK_CEILING
    )
    # A density that is no logarithm, or that blows up in finite time, stalls before that.
    has_stalled = run.stop == Stop.STALLED and flow.heights(run.end).max() >= highest
    return run.stop == Stop.CEILING or has_stalled


def escapes(flow: Flow, u: Floats) -> bool:
    """Whether the largest population grows without bound.

    Booms beyond 1e300 can still end in a crash, so this looks ahead in logarithms, as far as a
    density of exp(1e6).
    """
    heights = flow.heights(u)
    highest = heights.max()
    if highest > CEILING and flow.scales.signed[heights.argmax()]:
        return True  # it has no logarithm in which to look further
    flow, u = flow.in_logarithms(u)
    for run in _integrate_far(flow, u, _LOOK_TOLERANCE):
        log_sizes = flow.heights(run.states).max(axis=1)
        if log_sizes.min() < highest - _CRASH:
            return False
    if run.stop == Stop.CEILING and flow.scales.signed[flow.heights(run.end).argmax()]:
        return True
    # A crash may end the look before any time has passed in which the largest could fall.
    is_depleted = run.stop == Stop.DEPLETED
    end = flow.without(run.end, flow.running_out(run.end)) if is_depleted else run.end
    largest = flow.heights(end).argmax()
    if flow.rates(end)[largest] * np.sign(end[largest]) < 0:
        return False
    still_rising = run.stop == Stop.CEILING or log_sizes[-1] >= log_sizes.max()
    # Rates that are not in logarithms overflow, and so stall, before the ceiling.
    far = CEILING / 4 if run.stop == Stop.STALLED and flow.code else CEILING
    return bool(still_rising and log_sizes[-1] >= max(highest, far))


@np.errstate(all="ignore")
def growing_oscillation(flow: Flow, u: Floats) -> int | None:
    """The species whose oscillations grow without bound on the orbit from `u`, if any."""
    flow, u = flow.in_logarithms(u)
    present = np.isfinite(u) & flow.logarithmic
    peaks: list[list[float]] = [[] for _ in u]
    for _ in range(_MOST_LOOKS):
        for run in _integrate_far(flow, u, _PEAK_TOLERANCE):
            if len(run.t):
                for i in np.flatnonzero(present).tolist():
                    peaks[i] += flow.turns(run, i)[:, 1 + i].tolist()
        if run.stop == Stop.CEILING:
            return int(flow.heights(run.end).argmax())
        for i, maxima in enumerate(peaks):
            gains = np.diff(maxima[-_GAINS - 1 :])
            is_clear = (gains > _PEAK_NOISE * np.abs(maxima[-1:])).all()
            keeps_gaining = is_clear and (gains[1:] > _LEAST_GAIN_RATIO * gains[:-1]).all()
            if len(gains) == _GAINS and maxima[-1] > CEILING and keeps_gaining:
                return i
        # A trough too deep to integrate is skipped, if a species can grow again from there.
        u = np.where(present, np.maximum(run.end, 0.9 * LOG_ZERO), run.end)
        gone = present & (run.end <= LOG_ZERO)
        growth = np.where(gone, flow.rates(np.where(gone, -np.inf, u)), 0)
        if run.stop != Stop.ARRIVED or not growth.max() > 0:
            break
        u[growth.argmax()] = _RESTART_LOG_DENSITY
    return None


def below_floor(logarithmic: Flags, signed: Flags, before: Floats, u: Floats) -> Flags:
    """The species that have fallen from densities `before` to below `FLOOR` in `u`: (..., n)."""
    return ~logarithmic & ~signed & (before > FLOOR) & (u < FLOOR)


def underflowed(flow: Flow, lost: Flags) -> Flags:
    """The `lost` species, less any that can truly reach zero, as under a loss of sqrt(x)."""
    if not lost.any():
        return lost
    u = np.where(lost, RARE, flow.state_of(usual_state(flow.model)))
    last = last_run(flow, u, flow.model.span, tolerance=_LOOK_TOLERANCE, budget=_DEPLETION_STEPS)
    if last.stop == Stop.STALLED:
        return np.zeros_like(lost)
    return lost & ~np.isin(np.arange(len(u)), list(extinction_times(flow, last)))


def can_recover(flow: Flow, u: Floats, rare: Flags, duration: float) -> bool:
    """Whether the species that are `rare` in this state keep growing, or come to be common."""
    halves = np.array_split(_states(flow, u, duration)[:, rare], 2)
    early, late = (half.max(axis=0, initial=0) for half in halves)
    return bool((late > np.clip(_GROWING * early, FLOOR, RARE**0.5)).any())


def loss_sentences(
    flow: Flow, last: Steps, outcome: Outcome, times: Floats, states: Floats
) -> list[str]:
    """Sentences on the species that reached zero, or else a warning of any that underflowed."""
    index = np.arange(len(last.end))
    sentences = [
        f"{species_phrase(flow.model, index == i).opening('reach')} zero at t = {rounded_text(t)}."
        for i, t in extinction_times(flow, last).items()
        if i in last.extinctions
    ]
    if sentences or outcome.status != "ok" or (flow.logarithmic | flow.scales.signed).all():
        return sentences
    below = below_floor(flow.logarithmic, flow.scales.signed, np.maximum.accumulate(states), states)
    lost, end, duration = underflowed(flow, np.asarray(below.any(axis=0))), states[-1], times[-1]
    if lost.any():  # one that is fed from elsewhere returns on time
        lost &= (_states(flow, np.where(lost, 0, end), duration) == 0).all(axis=0)
    if not lost.any() or not (
        (end[lost] > RARE).any() or can_recover(flow, np.where(lost, RARE, end), lost, duration)
    ):
        return []
    when = rounded_text(times[below[:, lost].any(axis=1).argmax()])
    return [
        f"{species_phrase(flow.model, lost).opening('fall')} below {FLOOR:g} by t = {when}, "
        "which is too low to follow, so the time of the return from there is not known."
    ]


def _states(flow: Flow, u: Floats, duration: float) -> Floats:
    return whole_orbit(flow, u, duration, tolerance=1e-8, budget=_RECOVERY_STEPS).states
