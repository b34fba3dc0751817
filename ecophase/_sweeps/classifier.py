"""The regime of each cell. Orbits run in rounds of doubling length until one is clear.

Whatever the lockstep solver cannot settle goes to `one_by_one`, which is slower and sees more.
A cell's result does not depend on the other cells.
"""

import numpy as np

from .._arrays import Flags, Floats, Indices
from .._code.compiler import CompiledModel, compiled
from .._code.native import evaluated
from .._flow.driver import CEILING
from .._flow.fate import CAPTURE
from .._flow.recurrence import NEGLIGIBLE
from .._flow.steps import GONE
from .._model.model import Model
from .lockstep import ESCAPED, LANES, RUNNING, Round, run_round
from .one_by_one import settle
from .records import CHAOTIC, PERIODIC, STEADY, UNBOUNDED, Records, blank_records

_ROUNDS = tuple(320 * 2**k for k in range(10))
#: Chaos is not declared before this round, so that transients can end and the exponent settle.
_CHAOS_FROM = 6
#: The log growth of a displacement, in each of the last two rounds, that only chaos gives.
_CLEAR_GROWTH = 30.0


def classify(
    model: Model, values: Floats, starts: Floats, kept: int, lanes: int = LANES
) -> Records:
    """`values` and `starts` have a row for each cell. `kept` maxima and minima are recorded."""
    code, (cells, n) = compiled(model), starts.shape
    records = blank_records(cells, n, kept)
    if not code.expandable:
        for cell in range(cells):
            settle(model, values[cell], starts[cell], None, False, records, cell)
        return records

    with np.errstate(divide="ignore"):
        u = np.log(starts)
    live = np.arange(cells)
    tangent = np.ones((cells, n if n > 2 else 0))  # in the plane there is no chaos
    history = np.zeros((len(_ROUNDS), 2, cells))
    earlier = np.zeros((2, cells, n))
    for number, steps in enumerate(_ROUNDS):
        state, direction = u[live], tangent[live]
        run = run_round(code, state, direction, values[live], steps, lanes)
        u[live], tangent[live], history[number][:, live] = state, direction, (run.growth, run.time)
        running = run.status == RUNNING
        with np.errstate(all="ignore"):
            records["end"][live] = np.exp(state)
            done = _steady(code, state, values[live], running, records, live)
            done |= _periodic(run, running & ~done, records, live)
            if number >= _CHAOS_FROM:
                recent = history[number - 2 : number + 1][..., live]
                done |= _chaotic(run, recent, earlier[:, live], running & ~done, records, live)
            done |= _unbounded(code, run, state, values[live], records, live)
            rising = (run.high > earlier[1, live] + 1).any(axis=1)
        earlier[:, live] = run.low, run.high
        stuck = (
            ~running | ((run.stiffness > 0.95) & (number >= 4) & ~rising) | (steps == _ROUNDS[-1])
        )
        for k in np.flatnonzero(stuck & ~done):
            cell = live[k]
            settle(
                model, values[cell], starts[cell], u[cell], run.status[k] == ESCAPED, records, cell
            )
        live = live[~done & ~stuck]
        if not len(live):
            break
    return records


def _steady(
    code: CompiledModel, u: Floats, values: Floats, wanted: Flags, records: Records, live: Indices
) -> Flags:
    """Whether the orbit is within reach of an equilibrium whose eigenvalues are all stable.

    A rare species that is falling is taken as absent, and must then be unable to invade.
    """
    n = u.shape[1]
    gone = u <= GONE
    core = ~gone & ~((u < NEGLIGIBLE) & (evaluated(code.rates, u, values, n) < 0))
    point, both = np.where(core, u, -np.inf), core[:, :, None] & core[:, None]
    good, allowed = wanted.copy(), np.full(len(u), CAPTURE)
    for _ in range(2):
        rates = evaluated(code.rates, point, values, n)
        block = evaluated(code.jacobian, point, values, n * n).reshape(-1, n, n)
        block = np.where(both, block, np.eye(n))
        good &= np.isfinite(block).all(axis=(1, 2)) & np.isfinite(rates).all(axis=1)
        good[good] = np.linalg.det(block[good]) != 0
        step = np.linalg.solve(block[good], np.where(core, rates, 0)[good, :, None])[..., 0]
        point[good] -= step
        size = np.abs(step).max(axis=1)
        near, allowed[good] = size < allowed[good], size / 10 + 1e-12
        good[good] = near
        if not good.any():
            return good
    # A species that started at zero cannot invade; one that has fallen out of range still can.
    ignored = np.isneginf(u)[good]
    matrix = np.where(
        both[good], block[good], np.eye(n) * np.where(ignored, -1e300, rates[good])[:, None]
    )
    largest = np.linalg.eigvals(matrix).real.max(axis=1)
    stable = largest < -1e-13 * np.abs(np.where(ignored, 0, rates[good])).max(
        axis=1
    ) - 1e-12 * np.abs(block[good] * both[good]).max(axis=(1, 2))
    good[good] = stable
    cells, densities = live[good], np.exp(point[good])
    records["regime"][cells], records["extinct"][cells] = STEADY, ~core[good]
    records["lyapunov"][cells] = np.where(largest[stable] > -1e299, largest[stable], np.nan)
    records["low"][cells] = records["high"][cells] = densities
    return good


def _unbounded(
    code: CompiledModel, run: Round, u: Floats, values: Floats, records: Records, live: Indices
) -> Flags:
    """One species has passed the ceiling, and no other is changing in a way that could stop it."""
    rates = evaluated(code.rates, u, values, u.shape[1])
    idle = ((u < NEGLIGIBLE) & (rates <= 0)) | ((np.abs(rates) < 1e-7) & (u < -NEGLIGIBLE))
    growing = (u > CEILING) & (rates > 0)
    good = (run.status == ESCAPED) & (growing.sum(axis=1) == 1) & (idle | growing).all(axis=1)
    records["regime"][live[good]] = UNBOUNDED
    return good


def _periodic(run: Round, wanted: Flags, records: Records, live: Indices) -> Flags:
    periods, present = run.repeats()
    good = wanted & np.isfinite(periods)
    if good.any():
        cells = live[good]
        records["regime"][cells], records["lyapunov"][cells] = PERIODIC, 0.0
        records["period"][cells] = periods[good]
        _record_turns(run, good, periods[good], present[good], records, cells)
    return good


def _chaotic(
    run: Round, history: Floats, earlier: Floats, wanted: Flags, records: Records, live: Indices
) -> Flags:
    """Displacements must keep growing while the orbit keeps to its range."""
    dying = ~(run.high > NEGLIGIBLE) & ~(run.high >= earlier[1] - 1)
    extent = earlier[1] - earlier[0]
    kept = (run.high < earlier[1] + 0.5) & (run.low > earlier[0] - 0.7 * extent)
    good = wanted & (history[1:, 0] > _CLEAR_GROWTH).all(axis=0) & (kept | dying).all(axis=1)
    # A transient that has just ended leaves a round that has not been chaotic throughout.
    rates = history[:, 0] / history[:, 1]
    good &= (rates[2] > 0.6 * rates[1]) & ((~dying).sum(axis=1) > 2)
    if good.any():
        cells = live[good]
        growth, time = history[..., good].sum(axis=0)
        records["regime"][cells], records["lyapunov"][cells] = CHAOTIC, growth / time
        _record_turns(run, good, np.full(len(cells), np.inf), ~dying[good], records, cells)
    return good


def _record_turns(
    run: Round, good: Flags, periods: Floats, present: Flags, records: Records, cells: Indices
) -> None:
    """The turns within the last period, newest first."""
    counts, n = run.counts[good], present.shape[1]
    back = counts[..., None] - 1 - np.arange(max(counts.max(), 1))
    chosen = (
        np.flatnonzero(good)[:, None, None, None],
        np.arange(2)[:, None, None],
        np.arange(n)[:, None],
    )
    times, levels = run.turns[*chosen, back, 0], run.turns[*chosen, back, 1 + chosen[2]]
    recent = (back >= 0) & (times[..., :1] - times < periods[:, None, None, None] * (1 - 1e-4))
    densities = np.where(recent & present[:, None, :, None], np.exp(levels), np.nan)
    level = np.where(present, records["end"][cells], 0.0)  # of a species that does not swing
    records["high"][cells] = np.fmax(np.fmax.reduce(densities[:, 0], axis=2), level)
    records["low"][cells] = np.fmin(np.fmin.reduce(densities[:, 1], axis=2), level)
    swings = records["high"][cells] > records["low"][cells] * (1 + 1e-6)
    records["extinct"][cells] = ~present
    records["peaks"][cells] = recent[:, 0].sum(axis=2) * (swings & np.isfinite(periods)[:, None])
    kept = min(records["maxima"].shape[2], densities.shape[3])
    records["maxima"][cells, :, :kept] = densities[:, 0, :, :kept]
    records["minima"][cells, :, :kept] = densities[:, 1, :, :kept]
