"""The regime of each cell of a sweep. A cell's result does not depend on the other cells.

A vector field's orbits run in lockstep, in rounds of doubling length, until the judge's thresholds
show the regime. Whatever that cannot settle goes to the judge, which is slower and more thorough.
"""

from contextlib import suppress

import numpy as np

from ecophase._analysis.long_run import thresholds as th
from ecophase._analysis.long_run.nudges import nudge
from ecophase._analysis.long_run.regimes import CHAOTIC, PERIODIC, STEADY, UNBOUNDED
from ecophase._analysis.long_run.singular_origin import is_falling_steadily
from ecophase._base.arrays import Flags, Floats, Indices
from ecophase._base.errors import InputError
from ecophase._compile.compiler import compiled
from ecophase._compile.native import evaluate_rows
from ecophase._compile.scales import scales_of
from ecophase._model.model import Model
from ecophase._numerics.integrate.driver import CEILING
from ecophase._numerics.integrate.outcomes import below_floor
from ecophase._systems.contract import VectorField
from ecophase._systems.kinds import system_of
from . import screens
from .general_round import general_round
from .lockstep import ESCAPED, FAILED, LANES, RUNNING, periods_of, run_round
from .one_by_one import judge_after_rounds, judge_cell
from .records import Records, blank_records, values_by_name


def classify_any(
    model: Model, values: Floats, starts: Floats, kept: int, lanes: int = 1
) -> Records:
    """As `classify`, for a model that need not be a vector field in every cell."""
    records = blank_records(len(starts), len(model.species), kept)
    for cell, (row, start) in enumerate(zip(values, starts, strict=True)):
        with suppress(InputError):  # such a cell stays unresolved
            if isinstance(system := system_of(model, values_by_name(model, row)), VectorField):
                own = classify(system.model, row[None], start[None], kept, 1)
                for name, column in own.items():
                    records[name][cell] = column[0]
            else:
                judge_cell(model, row, start, records, cell)
    return records


@np.errstate(all="ignore")
def classify(
    model: Model, values: Floats, starts: Floats, kept: int, lanes: int = LANES,
    patience: int | None = None,
) -> Records:  # fmt: skip
    """Each cell's regime, with `kept` extrema of each kind. `values` and `starts` have a row each.

    With `patience`, a cell that is not clear after that many rounds is left unresolved.
    """
    sweep, cells = _SweepState(model, values, starts, kept, lanes), np.arange(len(starts))
    for number in range(len(sweep.rounds[:patience])):
        if not len(cells):
            break
        latest = _SweepRound(sweep, cells, number)
        latest.find_steady()
        latest.find_cycles()
        if number >= th.CHAOS_FROM:
            latest.find_chaos()
        if sweep.code.expandable:
            latest.find_unbounded()
        cells = latest.undecided_cells(may_judge=patience is None)
    return sweep.records


class _SweepState:
    """All the cells of one call, with what carries over from round to round."""

    def __init__(self, model: Model, values: Floats, starts: Floats, kept: int, lanes: int) -> None:
        self.model, self.values, self.starts, self.lanes = model, values, starts, lanes
        self.code, self.scales, (cells, n) = compiled(model), scales_of(model), starts.shape
        self.records = blank_records(cells, n, kept)
        self.rounds = th.ROUNDS if self.code.expandable else th.ROUNDS[: th.CHAOS_FROM]
        self.u = np.where(self.code.logarithmic, np.log(starts), starts)
        self.tangent = np.ones((cells, n if n > 2 else 0))  # in the plane there is no chaos
        #: The tangent's log growth and the time, in each round; the last round's range; the nudges.
        self.growth, self.time = np.zeros((2, len(self.rounds), cells))
        self.low, self.high = np.zeros((2, cells, n))
        self.nudges = np.zeros(cells, int)


class _SweepRound:
    """One round of integration and tests, for the undecided `cells`. Its arrays have a row each."""

    def __init__(self, sweep: _SweepState, cells: Indices, number: int) -> None:
        self.sweep, self.cells, self.number, self.records = sweep, cells, number, sweep.records
        self.code, self.steps = code, steps = sweep.code, sweep.rounds[number]
        self.u, self.values = u, values = sweep.u[cells], sweep.values[cells]
        self.starts, tangent = sweep.starts[cells], sweep.tangent[cells]
        if code.expandable:
            self.run = run_round(code, u, tangent, values, steps, sweep.lanes)
        else:
            self.run = general_round(code, u, values, steps)
        sweep.u[cells], sweep.tangent[cells] = u, tangent
        sweep.growth[number, cells], sweep.time[number, cells] = self.run.growth, self.run.time
        self.records["end"][cells] = np.where(code.logarithmic, np.exp(u), u)
        self.is_unsound = self._has_underflowed()
        self.run.status[self.is_unsound] = FAILED
        self.running = self.run.status == RUNNING
        #: The cells that have a regime, that are on an unstable cycle, and that need the judge.
        self.done, self.repelled, self.is_doubtful = np.zeros((3, len(cells)), bool)
        self.lost = below_floor(code.logarithmic, sweep.scales.signed, self.starts, u)

    def _rates(self, u: Floats) -> Floats:
        return evaluate_rows(self.code.rates, u, self.values, u.shape[1])

    def _decide(self, which: Flags, regime: int) -> Indices:
        self.done |= which
        self.records["regime"][cells := self.cells[which]] = regime
        return cells

    def _has_underflowed(self) -> Flags:
        """Whether a rate may have been a ratio of densities that were too small to have digits."""
        is_deep = (self.run.low < th.CUBE_UNDERFLOW) & self.code.logarithmic
        found = (is_deep & (self.starts != 0)).any(axis=1)
        if found.any():  # the other species are put at any value that is not special
            found &= ~np.isfinite(self._rates(np.where(is_deep, -np.inf, 0.37))).all(axis=1)
        return found

    def find_steady(self) -> None:
        """Record the orbits that are at a stable equilibrium, or fall into a 0/0 origin."""
        u, records = self.u, self.records
        falls = (u.max(axis=1) < th.DEEP) & self.code.logarithmic.all()
        if falls.any():
            falls &= ~np.isfinite(self._rates(np.full_like(u, -np.inf))).all(axis=1)
            falls[falls] = list(map(is_falling_steadily, u[falls], self._rates(u)[falls]))
            cells = self._decide(falls, STEADY)
            records["extinct"][cells] = True
            records["low"][cells] = records["high"][cells] = records["end"][cells] = 0
        u[self.is_unsound] = np.nan
        model, excluded = self.sweep.model, self.starts == 0
        steady, densities, largest = screens.steady_states(model, u, self.values, excluded)
        cells = self._decide(steady, STEADY)
        records["lyapunov"][cells] = largest
        records["extinct"][cells] = (densities == 0) & ~self.sweep.scales.signed
        records["low"][cells] = records["high"][cells] = densities

    def find_cycles(self) -> None:
        """Record the orbits that are on a stable cycle, and flag those on an unstable one."""
        sweep, (periods, present) = self.sweep, periods_of(self.run.turns, self.run.counts)
        repeats = self.running & ~self.done & np.isfinite(periods)
        repeats &= present[:, sweep.scales.signed].all(axis=1)

        def cycles(which: Flags) -> screens.RepeatingOrbits:
            rows = self.u[which], self.values[which], periods[which], present[which]
            return screens.RepeatingOrbits(sweep.model, *rows, self.steps, sweep.lanes)

        if (tried := repeats & self.lost.any(axis=1)).any():
            self.is_doubtful[tried] = cycles(tried).are_invadable(self.lost[tried])
            repeats &= ~self.is_doubtful
        if repeats.any():
            self.repelled[repeats] = cycles(repeats).are_unstable()
        if (stable := repeats & ~self.repelled).any():
            cells = self._decide(stable, PERIODIC)
            self.records["lyapunov"][cells], self.records["period"][cells] = 0.0, periods[stable]
            self._record_extrema(stable, present[stable])

    def find_chaos(self) -> None:
        """Record as chaotic the orbits whose tangent keeps growing while their range holds."""
        sweep, run, recent = self.sweep, self.run, slice(self.number - 2, self.number + 1)
        growth, time = sweep.growth[recent, self.cells], sweep.time[recent, self.cells]
        low, high, rates = sweep.low[self.cells], sweep.high[self.cells], growth / time
        chaotic = self.running & ~self.done & (~self.repelled | (sweep.nudges[self.cells] > 0))
        self.is_doubtful |= chaotic & self.lost.any(axis=1)
        dying = ~(run.high > th.NEGLIGIBLE) & ~(run.high >= high - th.IRREGULAR_FALL)
        is_kept = run.high < high + th.LONG_PEAK_SHIFT
        is_kept &= run.low > low - th.TROUGH_DRIFT * (high - low)
        chaotic &= ~self.is_doubtful & (is_kept | dying).all(axis=1) & ((~dying).sum(axis=1) > 2)
        chaotic &= (growth[1:] > th.CLEAR_GROWTH_IN_ROUND).all(axis=0)
        chaotic &= rates[2] > th.SUSTAINED_GROWTH * rates[1]
        for k in np.flatnonzero(chaotic).tolist():
            if screens.is_in_subspace(run, k, ~dying[k]):  # which may repel
                chaotic[k], self.is_doubtful[k] = False, True
        if chaotic.any():
            cells = self._decide(chaotic, CHAOTIC)
            self.records["lyapunov"][cells] = (growth.sum(axis=0) / time.sum(axis=0))[chaotic]
            self._record_extrema(chaotic, ~dying[chaotic])

    def find_unbounded(self) -> None:
        """Record as unbounded where one species is past the ceiling, and no other can stop it."""
        if not (escaped := self.run.status == ESCAPED).any():
            return
        u, rates = self.u, self._rates(self.u)
        is_idle = (u < th.NEGLIGIBLE) & (rates <= 0)
        is_idle |= (np.abs(rates) < th.STILL) & (u < -th.NEGLIGIBLE)
        grows = (u > CEILING) & (rates > 0)
        self._decide(escaped & (grows.sum(axis=1) == 1) & (is_idle | grows).all(axis=1), UNBOUNDED)

    def _record_extrema(self, rows: Flags, present: Flags) -> None:
        """Record the maxima and minima, of the last period if there is one, newest first."""
        run, scales, records, cells = self.run, self.sweep.scales, self.records, self.cells[rows]
        counts, n, periods = run.counts[rows], present.shape[1], records["period"][cells]
        is_periodic = np.isfinite(periods)[:, None, None, None]
        # The axes are the cell, maxima or minima, the species, and the age.
        back = counts[..., None] - 1 - np.arange(max(counts.max(), 1))
        species = np.arange(n)[:, None]
        chosen = np.flatnonzero(rows).reshape(-1, 1, 1, 1), np.arange(2)[:, None, None], species
        times, heights = run.turns[*chosen, back, 0], run.turns[*chosen, back, 1 + species]
        ages = np.where(back >= 0, times[..., :1] - times, np.nan)
        ages /= np.where(is_periodic, periods[:, None, None, None], np.inf)
        # An extremum on a plateau has a vague time, and may let in one from the period before. If
        # maxima and minima both do, the oldest repeat the newest, and two periods hold too few.
        once, twice = (
            (ages < laps - th.SAME_PERIOD).sum(axis=3, keepdims=True).min(axis=1, keepdims=True)
            for laps in (1, 2)
        )
        oldest = np.take_along_axis(heights, (once - 1).clip(0), axis=3)
        is_copy = np.isclose(oldest, heights[..., :1], th.SAME_EXTREMUM, th.SAME_EXTREMUM)
        once -= is_copy.all(axis=1, keepdims=True) & (once > 1) & (twice < 2 * once) & is_periodic
        recent = (back >= 0) & (np.arange(back.shape[3]) < once)
        values = scales.values(heights.swapaxes(2, 3)).swapaxes(2, 3)
        densities = np.where(recent & present[:, None, :, None], values, np.nan)
        last = np.where(present, records["end"][cells], 0.0)  # for a species that does not swing
        records["high"][cells] = high = np.fmax(np.fmax.reduce(densities[:, 0], axis=2), last)
        records["low"][cells] = low = np.fmin(np.fmin.reduce(densities[:, 1], axis=2), last)
        swings = high > low + th.SAME_EXTREMUM * scales.sizes(low)
        records["extinct"][cells] = ~present
        records["peaks"][cells] = recent[:, 0].sum(axis=2) * (swings & is_periodic[..., 0, 0])
        kept = min(records["maxima"].shape[2], densities.shape[3])
        records["maxima"][cells, :, :kept] = densities[:, 0, :, :kept]
        records["minima"][cells, :, :kept] = densities[:, 1, :, :kept]

    def undecided_cells(self, may_judge: bool) -> Indices:
        """The cells for the next round. Those that are stuck are nudged, or left to the judge."""
        sweep, run, cells, is_open = self.sweep, self.run, self.cells, ~self.done
        rising = (run.high > sweep.high[cells] + th.RISING).any(axis=1)
        sweep.low[cells], sweep.high[cells] = run.low, run.high
        is_stiff = (run.stiffness > th.STIFF_SHARE) & (self.number >= th.STIFF_FROM) & ~rising
        # Nothing moves, yet no stable equilibrium is here: it may be a point of a continuum.
        is_gone = (run.high < th.DEEP) & ~np.expand_dims(rising, 1)
        is_still = ((run.high < run.low + th.STILL) | is_gone).all(axis=1)
        is_last = self.steps == sweep.rounds[-1]
        stuck = ~self.running | is_stiff | is_still | (run.time >= th.LONGEST_TIME)
        stuck |= self.is_doubtful | is_last
        if not is_last:
            sits = is_still & self.running & is_open & (sweep.nudges[cells] < th.MOST_NUDGES)
            if sits.any():
                sits = screens.on_unstable_points(sweep.model, run, self.u, self.values, sits)
            for k in np.flatnonzero((sits | self.repelled) & is_open & ~self.is_doubtful).tolist():
                self._nudge(cells[k], self.repelled[k])
                stuck[k] = False
        if may_judge:
            # In the plane, integrating a slow orbit yet further would teach nothing.
            is_spent = self.steps == th.ROUNDS[-1] and self.u.shape[1] == 2
            is_slow = self.running & ~is_stiff & ~rising & is_spent
            for k in np.flatnonzero(stuck & is_open).tolist():
                reached = None if self.is_unsound[k] else sweep.u[cells[k]]
                judge_after_rounds(
                    sweep.model, self.values[k], self.starts[k], reached,
                    run.status[k] == ESCAPED, is_slow[k], self.records, cells[k],
                )  # fmt: skip
        return cells[is_open & ~stuck]

    def _nudge(self, cell: int, is_on_cycle: bool) -> None:
        sweep, count = self.sweep, self.sweep.nudges[cell]
        # Chaotic bursts may return to an unstable cycle. A later nudge need only exceed rounding.
        size = th.STUCK if is_on_cycle and count else th.NUDGE
        system = sweep.model, values_by_name(sweep.model, sweep.values[cell]), self.code.logarithmic
        sweep.u[cell] = nudge(*system, sweep.u[cell], size, count)
        sweep.nudges[cell], self.records["nudged"][cell] = count + 1, True
