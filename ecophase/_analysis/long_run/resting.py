"""Detecting that an orbit has reached an equilibrium, and which one."""

import math
from collections.abc import Iterator

import numpy as np

from ecophase._base.arrays import Flags, Floats
from ecophase._compile.scales import Scales, usual_state
from ecophase._model.jumps import crosses_jump
from ecophase._numerics.integrate.driver import integrate
from ecophase._numerics.integrate.flow import Flow
from ecophase._numerics.integrate.steps import Steps, Stop
from ecophase._numerics.steady_states.laws import laws_at
from ecophase._numerics.steady_states.result import Equilibrium
from ecophase._systems.contract import VectorField
from . import thresholds as th
from .observer import OrbitContext
from .stability import growth_rates_among

#: A stable equilibrium, its densities, and the half-widths of a box in which orbits have settled.
CaptureBox = tuple[Equilibrium, Floats, Floats]
#: The densities at which an orbit rests, and their equilibrium or continuum.
Limit = tuple[Floats, Equilibrium]


def sizes_at(state: Floats, states: Floats, scales: Scales) -> Floats:
    """Each species' scale for distances from the equilibrium `state`, one of all the `states`.

    For an absent species it is the species' least positive density at any of them.
    """
    rarest = np.where(states > 0, states, 1.0).min(axis=0, initial=1.0)
    return np.where(scales.present(state), scales.sizes(state), rarest)


def near_zero(flow: Flow, states: Floats) -> Floats:
    """The density below which each species is near zero, in whatever units it has."""
    rarest = sizes_at(np.zeros(states.shape[1]), states, flow.scales)
    return th.NEAR_ZERO * np.minimum(rarest, abs(usual_state(flow.model)))


def is_same(state: Floats, densities: Floats) -> bool:
    return bool((np.abs(state - densities) <= th.SAME_STATE * np.abs(state)).all())


def converges(early: float, late: float, expected: float) -> bool:
    """Whether a distance has shrunk by about the log factor that the linearisation predicts."""
    slowest, fastest = th.CLOSING_RATES
    return early < th.NEAR and slowest < math.log(late / early + 1e-300) / expected < fastest


def stuck_at(flow: Flow, states: Floats, run: Steps) -> Iterator[int]:
    """The indices of the equilibria's `states` from which the orbit has not moved."""
    gaps = np.abs(flow.densities(run.end) - states)
    is_near = (gaps <= th.STUCK * (np.abs(states) + 1 + flow.scales.units)).all(axis=1)
    for k in np.flatnonzero(is_near).tolist():
        # The last steps to the horizon may be few.
        path = flow.densities(run.end if run.stop == Stop.ARRIVED else run.states)
        if (np.abs(path - states[k]) <= th.STUCK * sizes_at(states[k], states, flow.scales)).all():
            yield k


def capture_boxes(context: OrbitContext[VectorField]) -> Iterator[CaptureBox]:
    """A capture box around each equilibrium that is stable among the species introduced."""
    flow, states, among = context.flow, context.states, context.introduced
    for equilibrium, state in zip(context.equilibria, states, strict=True):
        if equilibrium.continuum or state[~among].any():
            continue
        if equilibrium.stability != "stable" and (
            among.all()
            or (matrix := equilibrium._matrix) is None
            or (growth_rates_among(flow, matrix, among, th.NO_SIGN) >= 0).any()
        ):
            continue
        size = sizes_at(state, states, flow.scales)
        distances = (np.abs(states - state) / size).max(axis=1)
        share = min(th.CAPTURE, th.CAPTURE_SHARE * distances[distances > 0].min(initial=1.0))
        yield equilibrium, state, share * size


def apparent_limit(context: OrbitContext[VectorField], run: Steps) -> Limit | None:
    """The non-hyperbolic or singular equilibrium at which the orbit seems to have come to rest.

    It is the last resort after all the steps, and its answer is shown as a guess. So it asks less
    of a continuum than `on_continuum`, which must be sure enough to stop the orbit early.
    """
    flow, equilibria, states = context.flow, context.equilibria, context.states
    densities = flow.densities(run.end)
    recent = flow.densities(run.states[-1 - th.APPARENT_STEPS :])
    floor = np.minimum(th.APPARENT_FLOOR, near_zero(flow, states))
    near = th.APPARENT_GAP * flow.scales.sizes(densities) + floor
    is_late = run.stop == Stop.ARRIVED or run.end_time > th.APPARENT_SPANS * flow.model.span
    if not is_late or (np.abs(recent - densities) > near).any():
        return None
    for equilibrium, state in zip(equilibria, states, strict=True):
        undecided = equilibrium.stability in ("non-hyperbolic", "singular")
        undecided |= equilibrium.kind == "sliding"
        if undecided and not equilibrium.continuum and (np.abs(densities - state) <= near).all():
            return None if _recovers(flow, state, states, run) else (state, equilibrium)
    for equilibrium in equilibria:
        is_stretch = equilibrium.continuum and equilibrium.kind == "sliding"
        if is_stretch and crosses_jump(flow.model, flow.values, densities[None]):
            is_zero = np.abs(densities) < th.ON_SWITCH * flow.scales.units
            return np.where(is_zero, 0, densities), equilibrium
    rates = np.where(np.isneginf(run.end), 0, flow.rates(run.end))
    vanishing = (densities < th.NEAR_ZERO * floor) & ~(rates > 0) & ~flow.scales.signed
    if (vanishing | (np.abs(rates) < th.STUCK)).all():
        limit = np.where(vanishing, 0.0, densities)
        for equilibrium, state in zip(equilibria, states, strict=True):
            if equilibrium.continuum and (limit[~flow.scales.present(state)] == 0).all():
                return limit, equilibrium
    return None


def _recovers(flow: Flow, state: Floats, states: Floats, run: Steps) -> bool:
    """Whether a species that seems lost at this `state` is only too slow to be seen coming back.

    Under a weak Allee effect x' is about x², so a recovery from 1e-30 takes a time of 1e30. The
    rate's sign cannot tell, as it may be rounding. So the wait is skipped, and the orbit resumed.
    """
    rare = flow.logarithmic & (state == 0) & np.isfinite(run.end) & (flow.rates(run.end) >= 0)
    if not rare.any():
        return False
    reseeded = np.where(rare, np.log(th.RESEED * sizes_at(state, states, flow.scales)), run.end)
    runs = integrate(flow, reseeded, run.end_time, tolerance=th.TOLERANCE, budget=th.TRIAL_STEPS)
    recovered = reseeded[rare] + np.log(th.RECOVERY)
    return any((later.states[:, rare] > recovered).any() for later in runs)


def on_continuum(context: OrbitContext[VectorField], run: Steps) -> Limit | None:
    """The point of a continuum at which the orbit has stopped, if no direction leads away."""
    flow, scales = context.flow, context.flow.scales
    densities, alive = flow.densities(run.end), ~np.isneginf(run.end)
    rates, sizes = np.where(alive, flow.rates(run.end), 0), scales.sizes(densities)
    vanishing = (sizes < th.VANISHING * sizes.max()) & ~(rates > 0) & ~scales.signed
    limit = np.where(vanishing, 0.0, densities)
    for equilibrium, state in zip(context.equilibria, context.states, strict=True):
        is_smooth = equilibrium.continuum and equilibrium.kind != "sliding"
        if is_smooth and np.array_equal(scales.present(limit), scales.present(state)):
            growth = local_growth_rates(flow, limit, alive)
            per_capita = rates / np.where(flow.logarithmic | vanishing, 1, sizes)
            speed = np.abs(per_capita[~vanishing]).max(initial=0)
            is_neutral = len(growth) and growth.max() == 0
            is_still = is_neutral and (vanishing.all() or speed < -th.STUCK * growth.min())
            is_slow = speed < th.WEAK_FOCUS * th.CAPTURE * np.abs(growth).max(initial=0)
            if is_still or (is_slow and _is_captured(flow, limit, alive)):
                return limit, equilibrium
    return None


def _is_captured(flow: Flow, densities: Floats, alive: Flags) -> bool:
    """Whether the equilibrium with the same conserved totals is near, and stable at those totals.

    The solver's errors keep an orbit swinging about a weak focus, so its rates never vanish.
    """
    point = at_totals(flow, densities, densities)
    is_near = (np.abs(point - densities) <= th.CAPTURE * flow.scales.sizes(point)).all()
    if point is densities or not is_near:
        return False
    growth = local_growth_rates(flow, point, alive)
    totals = np.linalg.matrix_rank(laws_at(flow.model, flow.values)[:, alive])
    return bool(len(growth) and growth.max() == 0 and (growth == 0).sum() == totals)


def at_totals(flow: Flow, limit: Floats, start: Floats) -> Floats:
    """The point of the same continuum that has the start's conserved totals, by Gauss-Newton steps.

    Nothing pulls an orbit back along a continuum, so the errors of very long steps add up there.
    """
    laws, here = laws_at(flow.model, flow.values), flow.scales.present(limit)
    if not len(laws) or not here.any():
        return limit
    state, sizes = limit.copy(), flow.scales.sizes(limit)[here]
    for _ in range(th.NEWTON_STEPS):
        rates = flow.rates(flow.state_of(state)) * np.where(flow.logarithmic, state, 1)
        rows = np.vstack([flow.jacobian(state)[here], laws])[:, here] * sizes
        errors, norms = np.append(rates[here], laws @ (state - start)), np.abs(rows).max(axis=1)
        if not np.isfinite(np.append(rows, errors)).all():
            break
        norms[norms == 0] = 1
        step = np.linalg.lstsq(rows / norms[:, None], errors / norms, rcond=th.RANK_TOLERANCE)[0]
        state[here] -= step * sizes
        if np.abs(step).max() < th.NEWTON_TOLERANCE:
            return state if np.array_equal(flow.scales.present(state), here) else limit
    return limit


def local_growth_rates(flow: Flow, densities: Floats, among: Flags | None = None) -> Floats:
    """The Jacobian's growth rates, largest first. Those within its error of zero are set to 0."""
    jacobian = flow.jacobian(densities)
    jacobian = jacobian if among is None else jacobian[among][:, among]
    rates = flow.growth_rates(np.linalg.eigvals(jacobian) if np.isfinite(jacobian).all() else [])
    zero = th.NO_SIGN_ON_CONTINUUM * np.abs(rates).max(initial=0)
    return np.sort(np.where(np.abs(rates) < zero, 0, rates))[::-1]
