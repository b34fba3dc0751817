"""Checking that an orbit's limit is an attractor, for every kind of model.

An orbit can sit on an unstable equilibrium or cycle, by its start, a symmetry or rounding. It is
then nudged and integrated on. Where no linearisation can tell, probes show whether it comes back.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._numerics.integrate.flow import Flow
from ecophase._numerics.integrate.outcomes import RARE, below_floor, can_recover, underflowed
from . import thresholds as th
from .nudges import nudge
from .result import LongRun
from .stability import normals_of

#: Continues the orbit of a verdict from this state instead of its own, and gives the new verdict.
ResumeOrbit = Callable[[LongRun, Floats], LongRun]


def attractor(flow: Flow, start: Floats, first: LongRun, resume: ResumeOrbit) -> LongRun:
    """The `first` verdict if it attracts, or else the attractor that is reached after nudges."""
    verdict, setting = first, (flow.model, flow.values, flow.logarithmic)
    for attempt in range(th.MOST_NUDGES + 1):
        invaded, repels = _state_with_invaders(flow, start, verdict), verdict.attraction == "repels"
        if invaded is None and not repels and not _is_undecided(flow, verdict):
            break
        if attempt == th.MOST_NUDGES:
            verdict = LongRun("unresolved", verdict.time, verdict.densities, verdict.present)
        elif invaded is not None:
            verdict = resume(verdict, invaded)
        elif repels:
            verdict = resume(verdict, nudge(*setting, verdict.state, th.NUDGE, attempt))
        else:
            for size in (th.PROBE, -th.PROBE):
                later = resume(verdict, nudge(*setting, verdict.state, size))
                if not _has_stayed_near(flow, verdict, later):
                    break
            else:
                break
            verdict = later
    return verdict if verdict is first else replace(verdict, left=first)


def _state_with_invaders(flow: Flow, start: Floats, verdict: LongRun) -> Floats | None:
    """The state with the species lost to underflow put back, if they can invade. Otherwise None."""
    if verdict.kind == "unresolved" or not len(verdict.state):
        return None
    lost = below_floor(flow.logarithmic, flow.scales.signed, start, verdict.state)
    if not (lost := underflowed(flow, lost & ~verdict.present)).any():
        return None
    u, period = np.where(lost, RARE, verdict.state), verdict.repeat.period if verdict.repeat else 0
    duration = max(verdict.time, th.INVASION_PERIODS * period)
    return u if can_recover(flow, u, lost, duration) else None


def _is_undecided(flow: Flow, verdict: LongRun) -> bool:
    """Whether attraction is undecided, as for chaos or a torus in a subspace, which may repel."""
    if verdict.kind in ("chaotic", "quasiperiodic") and verdict.tail:
        return len(normals_of(_tail_points(flow, verdict))) > 0
    return verdict.attraction == "undecided"


def _tail_points(flow: Flow, verdict: LongRun) -> Floats:
    """The log coordinates of the species present, along the tail."""
    assert verdict.tail is not None
    return flow.log_coordinates(verdict.tail.states[::5])[:, verdict.present]


def _has_stayed_near(flow: Flow, before: LongRun, later: LongRun) -> bool:
    """Whether the orbit's limit after a probe is the same as before it, or near to that."""
    if later.outcome or (before.present & ~later.present).any():
        return False
    if before.repeat:
        period = later.repeat.period if later.repeat else np.inf
        return abs(period / before.repeat.period - 1) < th.STAYED
    if before.tail:
        return later.kind == before.kind and _is_same_motion(flow, before, later)
    if later.equilibrium and not later.equilibrium.continuum:
        return later.equilibrium.state == getattr(before.equilibrium, "state", None)
    path = flow.densities(later.tail.states) if later.tail else later.densities
    gaps = np.abs(path - before.densities) / flow.scales.sizes(before.densities)
    gaps = gaps[..., before.present]
    is_drifting = later.kind == "unresolved" and gaps.ndim == 2 and _keeps_growing(gaps)
    return bool((gaps < th.STAYED).all()) and not is_drifting


def _is_same_motion(flow: Flow, before: LongRun, later: LongRun) -> bool:
    """Whether `later` is in the same subspace, or in a neutral neighbour as near as the probe."""
    if (later.present != before.present).any() or not _is_undecided(flow, later):
        return False
    points = _tail_points(flow, before)
    offsets = (_tail_points(flow, later) - points.mean(axis=0)) @ normals_of(points).T
    # A subspace that repels faster than the chaos in it gives its own rate as the exponent.
    is_alike = (before.lyapunov or 0) <= th.EXPONENT_FACTOR * (later.lyapunov or 0)
    return is_alike and bool(np.abs(offsets).max() < th.STAYED_IN_SUBSPACE)


def _keeps_growing(gaps: Floats) -> bool:
    """Whether the distances from a weak focus keep growing, however slowly."""
    widest = [part.max(initial=0) for part in np.array_split(gaps, 5)]
    return bool((np.diff(widest) > th.WIDENING * widest[0]).all())
