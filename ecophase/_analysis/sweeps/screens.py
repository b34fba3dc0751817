"""Vectorised stability tests for many orbits, at equilibria and on cycles.

These are quick screens for the rule in `long_run/attraction.py`, whose thresholds they take.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ecophase._analysis.long_run import stability
from ecophase._analysis.long_run import thresholds as th
from ecophase._analysis.long_run.result import Repeat
from ecophase._base.arrays import Flags, Floats
from ecophase._base.errors import InputError
from ecophase._compile.compiler import compiled
from ecophase._compile.native import evaluate_rows
from ecophase._compile.scales import scales_of
from ecophase._model.model import Model
from ecophase._numerics.integrate.flow import bind
from ecophase._numerics.integrate.outcomes import RARE
from ecophase._numerics.integrate.steps import FLOOR, LOG_ZERO
from ecophase._numerics.stability import growth_rates
from .general_round import general_states_after
from .lockstep import Round, states_after
from .records import values_by_name

#: The extrema of each kind that are enough to show a subspace.
_SAMPLED_TURNS = 12


def steady_states(
    model: Model, u: Floats, values: Floats, excluded: Flags
) -> tuple[Flags, Floats, Floats]:
    """The rows of `u` at a stable equilibrium, its densities, and its largest growth rate.

    It is found by two Newton steps. A falling species, so rare that its rate is linear in it, is
    taken as absent. It must then be unable to invade, unless `excluded` for starting at zero.
    """
    code, scales = compiled(model), scales_of(model)
    n, is_log = u.shape[1], code.logarithmic
    log_sizes = np.where(is_log, u, np.log(scales.sizes(u)))
    actual = evaluate_rows(code.rates, u, values, n)
    # Species that feed one another, as stages do, can fall together while one of them rises.
    present = (log_sizes > LOG_ZERO) & ~((log_sizes < th.NEGLIGIBLE) & ((actual < 0) | ~is_log))
    present |= scales.signed
    point = np.where(present, u, np.where(is_log, -np.inf, 0))
    both = present[:, :, None] & present[:, None]
    steady, allowed = np.ones(len(u), bool), np.full(len(u), th.CAPTURE)
    for _ in range(2):  # the second Newton step must be much the smaller
        rates = evaluate_rows(code.rates, point, values, n)
        jacobian = evaluate_rows(code.jacobian, point, values, n * n).reshape(-1, n, n)
        steady &= np.isfinite(jacobian).all(axis=(1, 2)) & np.isfinite(rates).all(axis=1)
        steady &= (present | is_log | (rates == 0)).all(axis=1)
        block = np.where(both & steady[:, None, None], jacobian, np.eye(n))
        steady &= np.linalg.det(block) != 0
        block[~steady] = np.eye(n)
        residual = np.where(present & steady[:, None], rates, 0)
        step = np.linalg.solve(block, residual[..., None])[..., 0]
        size = np.abs(step / np.where(is_log | ~present, 1, scales.sizes(point))).max(axis=1)
        steady &= size < allowed
        allowed, point = size / th.NEWTON_GAIN + th.ROUNDING, point - step

    terms = jacobian * np.where(present | is_log, 0, u)[:, None]
    linear = np.where(is_log, rates, terms.sum(axis=2))
    tolerance = th.LINEAR * np.where(is_log, np.abs(rates), np.abs(terms).sum(axis=2) + FLOOR)
    is_linear = np.abs(actual - linear) <= tolerance
    steady &= (present | (log_sizes <= LOG_ZERO) | is_linear).all(axis=1)

    # In logarithms, an absent species' eigenvalue is its rate.
    matrix = np.where((~present & is_log)[:, :, None], np.eye(n) * rates[:, None], jacobian)[steady]
    scale = np.abs(matrix).max(axis=(1, 2))
    ignored = (excluded & ~present & is_log)[steady]
    matrix = np.where(ignored[:, :, None], -2 * n * scale[:, None, None] * np.eye(n), matrix)
    largest = growth_rates(np.linalg.eigvals(matrix), model._equations.time).max(axis=1)
    stable = (largest < -th.NO_SIGN * scale) & ~ignored.all(axis=1)
    steady[steady] = stable
    point = np.where(np.abs(point) < th.ROUNDING * scales.units, 0.0, point)
    return steady, np.where(is_log, np.exp(point), point)[steady], largest[stable]


class RepeatingOrbits(NamedTuple):
    """Orbits that repeat within so many `steps`. Each array has a row for each."""

    model: Model
    u: Floats
    values: Floats
    periods: Floats
    present: Flags
    steps: int
    lanes: int

    def are_unstable(self) -> Flags:
        """Which cycles repel. Any that seems to is checked again by the judge's own test."""
        found = ~(self._multipliers() < th.GROWING_MULTIPLIER)
        for k in np.flatnonzero(found):
            with suppress(InputError):
                flow = bind(self.model, values_by_name(self.model, self.values[k]), as_written=True)
                repeat = Repeat(self.periods[k], self.u[k], self.present[k])
                found[k] = stability.attraction_of_cycle(flow, repeat) == "repels"
        return found

    def are_invadable(self, lost: Flags) -> Flags:
        """Whether the species that are `lost` to underflow might grow if they were put back."""
        early = self._states_after(np.where(lost, RARE, self.u), self.values, 2 * self.periods)
        late = self._states_after(early, self.values, self.periods)
        return np.asarray((lost & ~(late <= np.maximum(early, FLOOR))).any(axis=1))

    def _multipliers(self) -> Floats:
        """Leading Floquet multipliers, by finite differences in all but the fastest variable."""
        code, u, present, (cells, n) = compiled(self.model), self.u, self.present, self.u.shape
        sizes = np.where(code.logarithmic | ~present, 1, scales_of(self.model).sizes(u))
        velocities = np.where(present, evaluate_rows(code.rates, u, self.values, n) / sizes, 0)
        displaced = present & (np.arange(n) != np.abs(velocities).argmax(axis=1)[:, None])
        # Each orbit lies beside its neighbours, so that a vector's lanes take equally long.
        owners, columns = np.nonzero(np.column_stack([np.ones(cells, bool), displaced]))
        starts = u[owners] + th.DIFFERENCE_STEP * sizes[owners] * np.eye(n + 1, n, -1)[columns]
        ends = self._states_after(starts, self.values[owners], self.periods[owners])
        matrices, own, rows = np.zeros((cells, n, n)), ends[columns == 0], owners[columns > 0]
        changes = (ends[columns > 0] - own[rows]) / (th.DIFFERENCE_STEP * sizes[rows])
        matrices[rows, :, columns[columns > 0] - 1] = np.where(present[rows], changes, 0)
        return stability.leading_multipliers(matrices, velocities)

    def _states_after(self, u: Floats, values: Floats, times: Floats) -> Floats:
        given = (code := compiled(self.model)), u, values, times, self.steps
        return states_after(*given, self.lanes) if code.expandable else general_states_after(*given)


def on_unstable_points(model: Model, run: Round, u: Floats, values: Floats, still: Flags) -> Flags:
    """Which `still` orbits, whose species are constant or negligible, are at an unstable point."""
    code, n, found = compiled(model), u.shape[1], np.zeros(len(u), bool)
    if code.has_jumps:
        return found
    jacobians = evaluate_rows(code.jacobian, u, values, n * n).reshape(-1, n, n)
    for k in np.flatnonzero(still):
        present = run.high[k] < run.low[k] + th.STUCK
        block = jacobians[k][present][:, present]
        if present.any() and np.isfinite(block).all():
            rates = growth_rates(np.linalg.eigvals(block), model._equations.time)
            found[k] = rates.max() > th.NO_SIGN_UNSOLVED * np.abs(block).max()
    return found


def is_in_subspace(run: Round, k: int, present: Flags) -> bool:
    """Whether the states at some extrema of each species of that orbit lie in a hyperplane."""
    counts = np.ndenumerate(np.minimum(run.counts[k], _SAMPLED_TURNS))
    rows = [run.turns[k, side, i, :count, 1:] for (side, i), count in counts]
    return len(stability.normals_of(np.vstack(rows)[:, present])) > 0
