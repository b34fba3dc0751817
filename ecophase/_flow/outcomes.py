"""Naming how an orbit ended, with a sentence for the user."""

from collections import deque
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .._arrays import Floats
from .._model import subject
from .._numbers import point_text, rounded_text
from .._words import listed
from .booms import FARTHEST, ever_wider
from .driver import CEILING, follow
from .steps import Steps, Stop
from .system import System

Status = Literal["ok", "unbounded", "overflow", "depleted", "singular", "out-of-steps"]

#: A density this many times the start's, or 1, prompts a look at what comes next.
_SUSPICIOUS = 1e6


@dataclass(frozen=True)
class Outcome:
    status: Status
    message: str


def outcome_of(system: System, start: Floats, last: Steps) -> Outcome:
    """`start` is the first state, and `last` the run with which the orbit ended."""
    labels, system = system.model.labels, system.after(last)
    when = f"t = {rounded_text(last.end_time)}"
    levels = system.heights(last.end)
    top = subject(system.model, levels == levels.max())
    growth = levels.max() - max(system.heights(start).max(), 0)
    out_of_range = last.stop == Stop.CEILING
    has_run_off = out_of_range and system.scales.signed[levels.argmax()]
    is_far = out_of_range or growth > np.log(_SUSPICIOUS)
    if has_run_off or (
        is_far
        and (_runs_away(system, start, last) if system.stepper else escapes(system, last.end))
    ):
        value = system.densities(last.end)[levels.argmax()]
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
        lost = subject(system.model, np.arange(len(labels)) == system.running_out(last.end))
        text = (
            f"{lost.opening('run out')} at {when}, and the model stops there because its "
            "equations would give a negative density."
        )
        return Outcome("depleted", text)
    if last.stop == Stop.STALLED:
        names = listed(
            [n for n, u in zip(labels, system.moving(last.end), strict=True) if u] or labels
        )
        where = point_text(system.densities(last.end), 4)
        text = f"At {when} the orbit reaches {where}, where the rates of {names} break down."
        return Outcome("singular", text)
    if last.stop == Stop.CHATTERING:
        text = (
            f"At {when} the orbit reaches {point_text(system.densities(last.end), 4)}, where it "
            "would slide along two switches at once or cross one without end, so it is not "
            "followed further."
        )
        return Outcome("singular", text)
    if last.stop == Stop.OUT_OF_STEPS:
        text = f"The limit on steps was reached at {when}; try a shorter time."
        return Outcome("out-of-steps", text)
    return Outcome("ok", f"The orbit was followed to {when}.")


def extinction_times(system: System, last: Steps) -> dict[int, float]:
    """When each species that reaches zero in finite time first does, the earliest first."""
    found = dict(last.extinctions)
    if last.stop == Stop.DEPLETED:
        found.setdefault(system.after(last).running_out(last.end), last.end_time)
    return dict(sorted(found.items(), key=lambda item: item[1]))


def extinction_sentences(system: System, last: Steps) -> list[str]:
    """Of the species without which the orbit went on."""
    places = np.arange(len(last.end))
    return [
        f"{subject(system.model, places == i).opening('reach')} zero at t = {rounded_text(t)}."
        for i, t in extinction_times(system, last).items()
        if i in last.extinctions
    ]


def widening(system: System, u: Floats) -> Outcome | None:
    """If the orbit from `u` swings ever wider."""
    if (species := ever_wider(system, u)) is None:
        return None
    top = subject(system.model, np.arange(len(u)) == species)
    return Outcome(
        "unbounded",
        f"{top.opening('boom')} and {top.verb('crash')} ever more widely, without bound.",
    )


def _runs_away(system: System, start: Floats, last: Steps) -> bool:
    """With time or a past, an orbit can only be followed on from its start: here to 1e300."""
    until, level = 1000 * last.end_time, system.heights(last.end).max()
    (run,) = deque(follow(system, start, until, tolerance=1e-6, budget=300_000, ceiling=690.0), 1)
    # A density that is no logarithm, or that blows up in finite time, stalls before that.
    has_stalled = run.stop == Stop.STALLED and system.heights(run.end).max() >= level
    return run.stop == Stop.CEILING or has_stalled


def escapes(system: System, u: Floats) -> bool:
    """Whether the largest population rises for good.

    Booms beyond 1e300 can still end in a crash, so this looks ahead in logarithms, as far as a
    density of exp(1e6).
    """
    heights = system.heights(u)
    level = heights.max()
    if level > CEILING and system.scales.signed[heights.argmax()]:
        return True  # it has no logarithm in which to look further
    system, u = system.in_logarithms(u)
    ahead = follow(system, u, 1e250, tolerance=1e-6, budget=100_000, ceiling=FARTHEST)
    for run in ahead:
        levels = system.heights(run.states).max(axis=1)
        if levels.min() < level - 3:
            return False
    if run.stop == Stop.CEILING and system.scales.signed[system.heights(run.end).argmax()]:
        return True
    # A crash may end the look before any time has passed in which the largest could fall.
    is_depleted = run.stop == Stop.DEPLETED
    end = system.without(run.end, system.running_out(run.end)) if is_depleted else run.end
    largest = system.heights(end).argmax()
    if system.rates(end)[largest] * np.sign(end[largest]) < 0:
        return False
    still_rising = run.stop == Stop.CEILING or levels[-1] >= levels.max()
    # Rates that are not in logarithms overflow, and so stall, before the ceiling.
    far = CEILING / 4 if run.stop == Stop.STALLED and system.code else CEILING
    return bool(still_rising and levels[-1] >= max(level, far))
