"""The ends of a branch of cycles: at a homoclinic orbit, or where a species runs out.

A homoclinic orbit is taken as the limit of cycles of ever longer period, which is one of the
starting strategies in the AUTO manual's chapter on HomCont. No problem on an infinite interval is
solved. The parameter's drift for each factor of e in the period says how far it has still to go.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ecophase._analysis.bifurcations import report, sentences
from ecophase._analysis.bifurcations.result import Bifurcation, Connection
from ecophase._base.arrays import Flags, Floats
from ecophase._base.errors import InputError
from ecophase._model.model import species_phrase
from ecophase._numerics.continuation.driver import LostCurve
from ecophase._numerics.continuation.faces import RANGE_LENGTH
from ecophase._numerics.steady_states.result import Equilibrium
from ecophase._systems.needs import equilibria_of
from .orbit import LOW_SPEED, MeasuredCycle
from .path import CyclePoint, slope_of

#: A cycle resides at an equilibrium while within this share of each species' highest density.
_RESIDENCE_RADIUS = 0.05
#: The least range that a variable is taken to have, as a share of its highest value.
_LEAST_RANGE = 1e-3
#: The most drift, as a share of the parameter, that may be put down to the mesh.
_MOST_NOISE = 3e-4
#: How many cycles are compared, and by how much their log periods must differ. Three gaps show a
#: trend, and a hundredth is too much for all to lie at the tip of one fold.
_RECENT, _LEAST_GAIN = 4, 0.01
#: A fall in the log period beyond the mesh's tolerance, which ends the run of lengthening cycles.
_SHORTER = 1e-6
#: The most that a log peak may move for each unit of log period. Near a loop the peaks stand still,
#: while a cycle that grows without bound gains about as much in both.
_MOST_PEAK_DRIFT = 0.02
#: As a share of the range: the least size of a value, so that one near zero can converge; and how
#: near a fold of equilibria must be for the loop to run through it.
_NEAR_IN_RANGE = 1e-3
#: A real drift falls at least as this power of the period: at a saddle exponentially, and at a
#: saddle-node as its inverse square. What falls more slowly is the mesh's error.
_REAL_DECAY = 0.5
#: Shares of the period gained. Over half must be spent beside equilibria, and one of them counts
#: as visited if it has a share that `_SAMPLES` evenly spaced times can resolve.
_MOSTLY_RESIDING, _VISITED, _SAMPLES = 0.6, 0.01, 2000
#: The fewest saddles in a loop of which none can be entered with every species present.
_FEWEST_SADDLES = 3
#: A slow phase comes to a halt if `_slow_arclength` grows by less than this factor, and the
#: median speed is below this share of the greatest.
_SLOW_GROWTH, _SLOW_SPEED = 1.2, 1e-3
#: The rest of a cycle is constant once it changes by less than this share of one trough's fall.
_OTHER_CHANGE = 1e-6
#: A log multiplier that shrinks by less than this share in a step is constant within its error.
_SHRINKING = 1e-4


def homoclinic_end(
    cycles: Sequence[CyclePoint], within: float, known: Sequence[Bifurcation]
) -> Bifurcation | None:
    """The homoclinic point at which a branch ends, once the parameter has converged `within` this.

    As the period grows, the last few cycles must differ only in their residence times at saddles,
    or at an equilibrium among the `known` points.
    """
    last = cycles[-1]
    if last.speeds.min() > LOW_SPEED or len(recent := _lengthening_cycles(cycles)) < _RECENT:
        return None
    log_periods = np.array([cycle.loop.log_period for cycle in recent])
    peaks = np.array([cycle.loop.extent[1] for cycle in recent])
    if np.abs(peaks[-1] - peaks[0]).max() > _MOST_PEAK_DRIFT * (log_periods[-1] - log_periods[0]):
        return None
    # The floors here and in `decay` only keep a division and a logarithm finite.
    drifts = np.array([s.slope / max(s.tangent.log_period, 1e-9) for s in recent])
    face, at = last.solver.face, last.parameters
    name, low, high = face.ranges[0]
    size = RANGE_LENGTH * max(abs(at[name]) / (high - low), _NEAR_IN_RANGE)
    drift = np.abs(drifts[1:]).max() / size
    earlier, latest = np.maximum(np.abs(drifts[-2:]), 1e-300)
    decay = np.log(earlier / latest) / (log_periods[-1] - log_periods[-2])
    # In a stiff model the mesh's error can outlast the drift, and it grows with the period.
    if drift > within and (drift > _MOST_NOISE or decay > _REAL_DECAY or last.sure_sign(slope_of)):
        return None
    known_states = [
        point.state
        for point in known
        if point.period is None and point.kind != "hopf"
        if report.is_near(point.parameters, at, face, _NEAR_IN_RANGE)
    ]
    states, are_reachable = _saddle_states(last, known_states)
    added_times = _residence_times(last, states) - _residence_times(recent[0], states)
    gained = last.loop.period - recent[0].loop.period
    if added_times.sum() > _MOSTLY_RESIDING * gained:
        are_visited = added_times > _VISITED * gained
        # Otherwise it is a canard, which passes ever nearer to saddles that it cannot reach.
        if not are_reachable[are_visited].any() and are_visited.sum() < _FEWEST_SADDLES:
            return None
        connection = _connection_kind(last, states[are_visited])
    elif known_states and _slow_phase_halts(recent[0], last):
        connection = "heteroclinic"  # a whole line of equilibria, which exists at that one value
    else:
        return None
    at = report.parameters_at(face, np.array([_limit_place(last, drifts[-1], decay), 0]))
    sound = next((s for s in reversed(cycles) if s.floquet.is_sound), last)
    meaning = sentences.homoclinic(at, sound.floquet.stable != has_fold_ahead(cycles), connection)
    return replace(last.as_point("homoclinic", meaning), parameters=at, connection=connection)


def connection_of(orbit: MeasuredCycle, gains: Floats) -> Connection | None:
    """Homoclinic or heteroclinic, from the time that a longer cycle `gains` in each mesh interval.

    None if that time is not spent beside saddles.
    """
    states, _ = _saddle_states(orbit, [])
    added_times = _time_beside(orbit, states, orbit.loop.u[:, 0], gains / gains.sum())
    is_residing = added_times.sum() > _MOSTLY_RESIDING
    return _connection_kind(orbit, states[added_times > _VISITED]) if is_residing else None


def _connection_kind(orbit: MeasuredCycle, visited: Floats) -> Connection:
    """Whether the loop through the `visited` saddles is homoclinic or heteroclinic.

    An orbit cannot both reach and leave a saddle on an invariant face from outside that face,
    so a loop through one visits a second, however briefly. A singular origin allows both.
    """
    face = orbit.solver.face
    absent = (visited == 0) & face.code.logarithmic[face.present]
    is_on_face = (absent.any(axis=1) & visited.any(axis=1)).any()
    ranges = np.ptp(orbit.scales.values(orbit.loop.extent), axis=0) + _LEAST_RANGE * orbit.sizes
    are_apart = (np.ptp(visited, axis=0) > 2 * _RESIDENCE_RADIUS * ranges).any()
    return "heteroclinic" if is_on_face or are_apart else "homoclinic"


def _lengthening_cycles(cycles: Sequence[CyclePoint]) -> list[CyclePoint]:
    """Up to `_RECENT` cycles of ever longer period, ending with the last."""
    chosen = [cycles[-1]]
    for cycle in reversed(cycles):
        gain = chosen[0].loop.log_period - cycle.loop.log_period
        if len(chosen) == _RECENT or gain < -_SHORTER:
            break
        if gain > _LEAST_GAIN:
            chosen.insert(0, cycle)
    return chosen


def _limit_place(last: CyclePoint, drift: float, decay: float) -> float:
    """Extrapolate the place to an infinite period. A real drift decays as a power or faster."""
    with suppress(LostCurve):
        if last.sure_sign(slope_of):
            return last.finer.loop.place + (drift / decay if decay > _REAL_DECAY else 0.0)
        return last.on_fine_mesh.loop.place
    return last.loop.place


def extinction_reason(cycles: Sequence[CyclePoint]) -> str:
    """Why the branch ends, if all that still changes is how near zero one species' trough is."""
    last, earlier = cycles[-1], cycles[-2]
    fall = earlier.loop.extent - last.loop.extent
    column = int(fall[0].argmax())
    if not abs(last.slope) < _OTHER_CHANGE * fall[0, column]:
        return ""
    others = np.append(np.delete(fall, column), last.tangent.log_period)
    if last.scales.signed[column] or not np.abs(others).max() < _OTHER_CHANGE * fall[0, column]:
        return ""
    face = last.solver.face
    lost = species_phrase(face.model, np.arange(len(face.present)) == last.solver.species[column])
    return f"the cycles end, because {lost.text} {lost.verb('run out')} in their trough"


def has_fold_ahead(cycles: Sequence[CyclePoint]) -> bool:
    """Whether a planar cycle near a homoclinic loop must still fold, to get the loop's stability.

    The logarithm of its multiplier changes at the saddle's trace while it resides there.
    """
    if len(cycles[-1].solver.species) != 2:
        return False
    before, now = (float(cycle.floquet.own_growth_rates[0]) for cycle in cycles[-2:])
    return abs(now) < abs(before) * (1 - _SHRINKING) and now * before > 0


def _saddle_states(cycle: MeasuredCycle, beside: list[dict[str, float]]) -> tuple[Floats, Flags]:
    """The densities present at the saddles and at the states `beside`, and for each whether an
    orbit with all of those species can converge to it.
    """
    face, states, are_reachable = cycle.solver.face, list(beside), [True] * len(beside)
    with suppress(InputError):
        found = equilibria_of(face.model, {**face.values, **cycle.parameters})
        saddles = [e for e in found if e.stability not in ("stable", "unstable")]
        states += [e.state for e in saddles]
        are_reachable += [not _is_invaded(e, face.present & ~face.scales.signed) for e in saddles]
    table = np.array([list(state.values()) for state in states]).reshape(-1, len(face.present))
    within = ~table[:, ~face.present].any(axis=1)
    return table[within][:, face.present], np.array(are_reachable, bool)[within]


def _is_invaded(equilibrium: Equilibrium, present: Flags) -> bool:
    """Whether a species that is absent there, and that no other feeds, grows when rare."""
    matrix, absent = equilibrium._matrix, equilibrium._densities == 0
    if matrix is None or equilibrium.stability != "saddle":
        return False
    alone = (matrix != 0).sum(axis=1) == 1
    return bool((present & absent & alone & (np.diag(matrix) > 0)).any())


def _slow_phase_halts(first: CyclePoint, last: CyclePoint) -> bool:
    before, after = _slow_arclength(first), _slow_arclength(last)
    return after < _SLOW_GROWTH * before and before < _SLOW_SPEED * last.loop.period


def _slow_arclength(cycle: CyclePoint) -> float:
    """The period times the median speed. It stays bounded where a slow phase comes to a halt."""
    order = np.argsort(cycle.speeds)
    median = np.interp(0.5, np.cumsum(cycle.loop.steps.h[order]), cycle.speeds[order])
    return float(median * cycle.loop.period)


def _residence_times(cycle: CyclePoint, states: Floats) -> Floats:
    """The time that the cycle spends beside each state, and nearer to it than to the others."""
    u = cycle.loop.steps.at(np.linspace(0, 1, _SAMPLES, endpoint=False))
    return _time_beside(cycle, states, u, np.full(_SAMPLES, cycle.loop.period / _SAMPLES))


def _time_beside(orbit: MeasuredCycle, states: Floats, u: Floats, times: Floats) -> Floats:
    """For each state, the sum of the `times` of the log coordinates `u` that are beside it."""
    if not len(states):
        return np.zeros(0)
    gaps = (np.abs(orbit.scales.values(u)[:, None] - states) / orbit.sizes).max(axis=2)
    beside = np.where(gaps.min(axis=1) < _RESIDENCE_RADIUS, times, 0.0)
    return np.bincount(gaps.argmin(axis=1), beside, len(states)).astype(float)
