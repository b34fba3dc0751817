"""Detecting convergence to a heteroclinic cycle, as in May and Leonard (1975).

Its residence times at the saddles soon outlast any solver. But at a saddle each rare species'
logarithm only changes at that species' eigenvalue, so only the passages between are integrated.
"""

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._numerics.integrate.driver import integrate
from ecophase._numerics.integrate.steps import LOG_ZERO, Steps
from ecophase._systems.contract import VectorField
from . import thresholds as th
from .observer import OrbitContext
from .stability import growth_rates_among


class Saddles:
    """The equilibria that attract within their own face, and that a species can invade."""

    def __init__(self, context: OrbitContext[VectorField]) -> None:
        self._flow, self._introduced = flow, introduced = context.flow, context.introduced
        highest = context.states.max(axis=0, initial=0)
        self._rare = np.log(np.where(highest > 0, highest, 1.0)) - th.BELOW_SADDLE
        self._saddles: list[tuple[Floats, Floats]] = []  # log densities, and invasion rates
        for equilibrium, state in zip(context.equilibria, context.states, strict=True):
            matrix, here = equilibrium._matrix, state > 0
            if matrix is None or equilibrium.continuum or (here & ~introduced).any():
                continue
            invasion = np.where(introduced & ~here, flow.growth_rates(np.diag(matrix)), 0.0)
            attracts = (growth_rates_among(flow, matrix, here) < 0).all()
            if attracts and invasion.max() > 0 and flow.logarithmic[~here].all():
                self._saddles.append((flow.log_coordinates(flow.state_of(state)), invasion))

    def cycle_after(self, run: Steps) -> Floats | None:
        """The cycle's (2, n) range, if the run meets a saddle and the residence times then diverge.

        The range is 0 to 0 for a species that takes no part.
        """
        arrival = self._arrival(run, None) if len(self._saddles) > 1 else None
        times: list[float] = []
        ranges: list[Floats] = []
        visited: list[int] = []
        while arrival:
            k, u = arrival
            invasion = self._saddles[k][1]
            rising = invasion > 0
            waits = np.where(rising, (self._rare - u) / invasion, np.inf)
            times.append(max(waits.min(), 0.0))
            visited.append(k)
            if not np.isfinite(times[-1]):
                return None
            visits = [j for j, other in enumerate(visited) if other == k][-4:]
            own, is_last = np.array(times)[visits], len(times) > 3 * th.RESIDENCE_SET
            grows_fast = len(own) == 4 and (own[1:] > th.RESIDENCE_FACTOR * own[:-1]).all()
            if grows_fast or (is_last and _times_diverge(times[1:])):
                lap = np.vstack(ranges[visits[-2] if len(visits) > 1 else 0 :])
                bounds = np.array([lap.min(axis=0), lap.max(axis=0)])
                return np.where(bounds > self._rare, np.exp(bounds), 0.0)
            if is_last:
                return None
            # Rounding in a vast depth must not put a species above the density that it rises to.
            ahead, first = u + invasion * times[-1], waits.argmin()
            ahead = np.where(rising & (times[-1] > 0), np.minimum(ahead, self._rare), ahead)
            ahead[first] = max(self._rare[first], u[first])
            arrival = self._passage(k, ahead, ranges)
        return None

    def _passage(self, left: int, u: Floats, ranges: list[Floats]) -> tuple[int, Floats] | None:
        """The next saddle and the state there. Adds the passage's log-density range to `ranges`."""
        flow, start = self._flow, np.where(self._introduced, np.maximum(u, th.DEEPEST), u)
        carried = np.where(start > u, u - start, 0.0)
        ranges.append(flow.log_coordinates(start)[None])
        for run in integrate(
            flow, start, th.LONGEST_TIME, tolerance=th.TOLERANCE, budget=th.TRIAL_STEPS
        ):
            arrival, states = self._arrival(run, left), run.states
            if arrival:
                states = states[: (states == arrival[1]).all(axis=1).argmax() + 1]
            points = np.vstack([ranges[-1], flow.log_coordinates(states)])
            ranges[-1] = np.array([points.min(axis=0), points.max(axis=0)])
            if arrival:
                is_sound = (ranges[-1][1] < self._rare)[carried < 0].all()
                return (arrival[0], arrival[1] + carried) if is_sound else None
        return None

    def _arrival(self, run: Steps, left: int | None) -> tuple[int, Floats] | None:
        """The first saddle that the run reaches, other than the one `left`, and the state there."""
        states = run.states
        points, arrivals = self._flow.log_coordinates(states), []
        alive = (points[:, self._introduced] > LOG_ZERO).all(axis=1)
        for k, (saddle, _) in enumerate(self._saddles):
            here = np.isfinite(saddle)
            at = alive & (np.abs(points[:, here] - saddle[here]) < th.AT_SADDLE).all(axis=1)
            at &= (points[:, ~here] < self._rare[~here]).all(axis=1)
            if k != left and at.any():
                arrivals.append((int(at.argmax()), k))
        return (min(arrivals)[1], states[min(arrivals)[0]]) if arrivals else None


def _times_diverge(times: list[float]) -> bool:
    """Whether residence times diverge. On a cycle with deep troughs they gain less in each set."""
    first, second, third = np.reshape(times, (3, th.RESIDENCE_SET)).sum(axis=1)
    grows = second > (1 + th.RESIDENCE_GAIN) * first
    return bool(grows and third - second > (1 - th.RESIDENCE_GAIN) * (second - first))
