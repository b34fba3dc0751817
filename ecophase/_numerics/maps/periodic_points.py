"""A periodic point of a map, as a fixed point of its power, by Newton's method and shooting."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ecophase._base.arrays import Flags, Floats
from ecophase._numerics.continuation.bifurcation_tests import multiplier_tests
from ecophase._numerics.continuation.driver import LostCurve
from ecophase._numerics.integrate.steps import Steps, noise_floors
from .iterated import ABSENT, IteratedMap

#: The integrator's tolerances: for a periodic point, for its orbit at all times, and for Newton's
#: method while its steps are above `_NEAR`.
TOLERANCE, _ORBIT_TOLERANCE, _ROUGH_TOLERANCE, _NEAR = 1e-11, 1e-10, 1e-7, 1e-3
#: Newton's method has converged at a step below the first. A step below the second that is still
#: `STALLED` of the one before is as near as the integrator's own error allows.
_CONVERGED, _NOISE_FLOOR, STALLED, _MOST_ITERATIONS = 1e-10, 1e-7, 0.3, 30
#: A start whose steps are still this long after so many iterations is given up.
_LARGE_STEP, _GRACE_ITERATIONS = 0.5, 8
#: The most periods of the forcing in one response.
MOST_SEASONS = 64
#: In log coordinates: phases nearer than this are one, and a response that swings less is constant.
#: They are ten times `_NOISE_FLOOR` and `_ORBIT_TOLERANCE`.
SAME, _LEAST_AMPLITUDE = 1e-6, 1e-9
#: Two responses that were solved for separately are one within this.
_SAME_RESPONSE = 10 * SAME
#: A present species' log coordinate must stay well short of `ABSENT`.
_LARGEST = -ABSENT / 10
#: A growth rate must be this far below 0 to count as stable: a hundred times `TOLERANCE`.
_MARGIN = 1e-9
#: Rounding swamps a multiplier whose logarithm is this far below the largest.
_SWAMPED = 8


@dataclass(frozen=True, eq=False)
class PeriodicPoint:
    """An orbit over some periods of the forcing: a periodic response, if its `residual` is 0."""

    period_map: IteratedMap
    present: Flags
    #: The log coordinates of the species present at t = 0 and after each period: (seasons + 1, k).
    phases: Floats
    #: The monodromy matrix in those coordinates, across all the periods.
    matrix: Floats
    #: The logarithms of the multipliers of the species present, and of the absent ones.
    own: np.ndarray
    others: np.ndarray
    #: For each absent species: the log of the factor by which it would grow if it were rare.
    invasion: Floats

    @property
    def seasons(self) -> int:
        return len(self.phases) - 1

    @property
    def period(self) -> float:
        return self.seasons * self.period_map.period

    @property
    def residual(self) -> Floats:
        return self.phases[-1] - self.phases[0]

    @property
    def state(self) -> Floats:
        return self.period_map.state_at(self.phases[0], self.present)

    @property
    def logs(self) -> np.ndarray:
        return np.concatenate([self.own, self.others])

    @property
    def growth_rates(self) -> Floats:
        """log |μ| of every multiplier. The edge of stability is at 0."""
        return self.logs.real

    @property
    def own_growth_rates(self) -> Floats:
        """log |μ| of the multipliers of the species present."""
        return self.own.real

    @property
    def multipliers(self) -> tuple[complex, ...]:
        """The multipliers, largest first."""
        values = np.exp(self.logs.real.clip(max=700) + 1j * self.logs.imag)
        values = np.where(self.logs.imag % math.pi == 0, values.real, values)
        return tuple(sorted(map(complex, values), key=lambda z: (-abs(z), -z.imag)))

    @property
    def stable(self) -> bool:
        return bool((self.growth_rates < -_MARGIN).all())

    @cached_property
    def tests(self) -> Floats:
        """The `multiplier_tests`, then the `invasion` scaled to be no larger than 1."""
        return np.array([*multiplier_tests(self.own), *np.tanh(self.invasion)])

    @cached_property
    def steps(self) -> Steps:
        return self.period_map.orbit(self.state, self.seasons, _ORBIT_TOLERANCE)

    @cached_property
    def extent(self) -> Floats:
        """The lowest and the highest log coordinate of each species that is present."""
        floors = noise_floors(self.period_map.logarithmic, self.period_map.scales.units)
        turns = [
            self.steps.turns(i, sign, floors[i])[:, 1:]
            for i in np.flatnonzero(self.present).tolist()
            for sign in (1, -1)
        ]
        every = self.period_map.log_coordinates_of(np.vstack([self.steps.states, *turns]))
        return np.array([every.min(axis=0), every.max(axis=0)])[:, self.present]

    @property
    def is_constant(self) -> bool:
        return bool((np.ptp(self.extent, axis=0) < _LEAST_AMPLITUDE).all())

    def densities(self, coordinates: Floats) -> dict[str, float]:
        x = np.zeros(len(self.present))
        x[self.present] = self.period_map.scales.among(self.present).values(coordinates)
        return dict(zip(self.period_map.model.species, x.tolist(), strict=True))

    def is_alike(self, other: "PeriodicPoint") -> bool:
        return self.seasons == other.seasons and np.array_equal(self.present, other.present)

    def is_phase(self, other: "PeriodicPoint") -> bool:
        """Whether the two are one response, a whole number of periods apart."""
        if not self.is_alike(other):
            return False
        return np.abs(self.phases - other.phases[0]).max(axis=1, initial=0).min() < _SAME_RESPONSE


def shoot(
    period_map: IteratedMap,
    present: Flags,
    coordinates: Floats,
    seasons: int,
    tolerance: float = TOLERANCE,
) -> PeriodicPoint:
    """The orbit from these log coordinates, with its multipliers. Raises `LostCurve`."""
    if not np.abs(coordinates).max(initial=0) < _LARGEST:
        raise LostCurve
    u = period_map.state_at(coordinates, present)
    iterates = period_map.iterates(u, seasons, tolerance)
    rare, inside = ~present & period_map.logarithmic, present | ~period_map.logarithmic
    if iterates is None or iterates.states[:, inside & ~present].any():
        raise LostCurve
    whole = np.eye(period_map.n)
    for matrix in iterates.matrices:
        whole = matrix @ whole
    before, after = (period_map.sizes_of(x)[present] for x in (u, iterates.states[-1]))
    matrix = whole[present][:, present] * before / after[:, None]
    phases = np.vstack([coordinates, period_map.log_coordinates_of(iterates.states)[:, present]])
    if not (np.isfinite(whole).all() and np.isfinite(matrix).all() and np.isfinite(phases).all()):
        raise LostCurve
    own = np.log(np.linalg.eigvals(matrix).astype(complex) + 1e-300)
    # Absent species whose rates lack their density as a factor, as stages do, invade together.
    coupled = whole[inside & ~present][:, inside & ~present]
    coupled_logs = np.log(np.linalg.eigvals(coupled).astype(complex) + 1e-300)
    # A swamped multiplier follows from the product of all, which Liouville's formula gives.
    is_swamped = len(own) > 1 and np.ptp(own.real) > _SWAMPED
    if is_swamped and own[least := own.real.argmin()].imag % math.pi == 0:
        rest = np.delete(own, least).sum() + coupled_logs.sum()
        volume = iterates.volumes.sum() + np.log(before / after).sum()
        own[least] = complex(volume - rest.real, math.pi * (round(rest.imag / math.pi) % 2))
    invasion = np.where(rare, iterates.states[-1] - u, -np.inf)
    invasion[inside & ~present] = _growth_by_group(coupled)
    others = np.append(invasion[rare], coupled_logs)
    return PeriodicPoint(period_map, present, phases, matrix, own, others, invasion[~present])


def _growth_by_group(matrix: Floats) -> list[float]:
    """For each absent species, the log growth of it and of those that it gives rise to."""
    reached = np.linalg.matrix_power((matrix != 0) + np.eye(len(matrix)), len(matrix)) > 0
    blocks = (matrix[group][:, group] for group in reached.T)
    return [math.log(np.abs(np.linalg.eigvals(block)).max() + 1e-300) for block in blocks]


def solve_periodic_point(
    period_map: IteratedMap, present: Flags, coordinates: Floats, seasons: int
) -> PeriodicPoint | None:
    """The periodic point that Newton's method reaches, reduced to its minimal period."""
    size = earlier = math.inf
    with suppress(LostCurve, np.linalg.LinAlgError):
        for attempt in range(_MOST_ITERATIONS):
            tolerance = TOLERANCE if size < _NEAR else _ROUGH_TOLERANCE
            found = shoot(period_map, present, coordinates, seasons, tolerance)
            if earlier < _NEAR and (size < _CONVERGED or STALLED * earlier < size < _NOISE_FLOOR):
                return _with_minimal_period(found)
            step = np.linalg.solve(np.eye(len(coordinates)) - found.matrix, found.residual)
            earlier, size = size, np.abs(step).max(initial=0)
            if attempt > _GRACE_ITERATIONS and size > _LARGE_STEP:
                break
            coordinates = coordinates + step / max(size, 1)
    return None


def _with_minimal_period(found: PeriodicPoint) -> PeriodicPoint | None:
    gaps = np.abs(found.phases - found.phases[0]).max(axis=1, initial=0)
    if not gaps[-1] < SAME:
        return None
    count = next(k for k in range(1, len(gaps)) if found.seasons % k == 0 and gaps[k] < SAME)
    if count == found.seasons:
        return found
    return solve_periodic_point(found.period_map, found.present, found.phases[0], count)
