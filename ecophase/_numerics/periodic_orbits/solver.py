"""Solving for a periodic orbit on one face, from a guess, by adaptive Gauss collocation."""

from collections.abc import Iterator
from contextlib import suppress
from copy import copy

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._compile.native import evaluate_rows
from ecophase._numerics.continuation.bifurcation_tests import bifurcation_terms
from ecophase._numerics.continuation.driver import LostCurve
from ecophase._numerics.continuation.faces import Face
from ecophase._numerics.integrate.driver import whole_orbit
from ecophase._numerics.integrate.flow import Flow
from ecophase._numerics.integrate.steps import Stop
from .collocation import condense
from .loop import MOST_INTERVALS, Change, Loop
from .newton import FEW_ITERATIONS, newton_iteration, newton_step

#: The mesh's tolerance along a branch. A cycle asked for to more digits may have the second
#: times as many intervals.
TOLERANCE, _LONGER_MESH = 1e-6, 12
#: Newton's iterations from a rough guess, and after a change of mesh; and the most such changes,
#: as nothing ensures that the mesh settles.
_FROM_GUESS, _AFTER_REMESHING, _MOST_MESHES = 25, 12, 6
#: An orbit narrower than this, in log coordinates, has shrunk to an equilibrium.
_LEAST_WIDTH = 1e-7
#: An orbit repeats itself if it agrees with its shift in time to this share of its width.
_REPEAT_TOLERANCE = 1e-4
#: The integrator's steps in each interval of a first mesh, and the fewest intervals.
_STEPS_PER_INTERVAL, _FEWEST_IN_GUESS = 6, 12
#: About its most intervals: in all, or for each of the cycle's peaks if that gives more.
_MOST_IN_GUESS, _MOST_PER_PEAK = 150, 40
#: Beyond this many steps, most may have served stability alone, so the distance moved counts too.
_MANY_STEPS = 900


class CollocationSolver:
    """Periodic orbits on a face. It raises `LostCurve` if Newton's method does not converge."""

    def __init__(self, face: Face) -> None:
        self.face, self.data = face, face.data
        self.species = np.flatnonzero(face.present).astype(np.int64)
        self.code = face.code.function(bifurcation_terms, False)
        self.table = np.empty(self.code.size)
        #: The place of the face's second parameter, if it has one.
        self.height = 0.0

    def at_second_parameter(self, height: float) -> "CollocationSolver":
        other = copy(self)
        other.height = height
        return other

    def points(self, u: Floats, place: float) -> Floats:
        """The face's points `z` (..., n + 2) for log densities (..., k) of the species present."""
        z = np.zeros((*u.shape[:-1], len(self.face.present) + 2))
        z[..., self.species], z[..., -2], z[..., -1] = u, place, self.height
        return z

    def rates(self, u: Floats, place: float) -> Floats:
        z = self.points(u, place)
        out = evaluate_rows(self.code.address, z, self.data, self.code.size)
        return out[..., self.species * (z.shape[-1] + 1)]

    def corrected(
        self, guess: Loop, normal: Change | None = None, most_iterations: int = FEW_ITERATIONS
    ) -> tuple[Loop, Change, int]:
        """The orbit corrected orthogonally to `normal`, its unit tangent and the iterations.

        With no `normal` the parameter stays fixed.
        """
        normal = normal or Change.of(0 * guess.u, place=1.0)
        mesh, u = guess.mesh.copy(), guess.u.copy()
        extra = np.array([guess.log_period, guess.place], float)
        iterations, changes, stretches, extras, along = newton_iteration(
            self.code.address, self.data, self.table, self.points(u[0, 0], guess.place),
            self.species, mesh, u, extra, guess.metric, normal.u, normal.stretch, normal.extra,
            most_iterations,
        )  # fmt: skip
        if not iterations:
            raise LostCurve
        orbit, tangent = Loop(mesh, u, *extra), Change(changes[1], stretches[1], *extras[1])
        return orbit, normalised(tangent * along, orbit), iterations

    def condensed(self, orbit: Loop) -> Floats:
        """The linearised equations, as `condense` gives them for two parameters."""
        count, m, k = orbit.u.shape
        z, condensed = self.points(orbit.u[0, 0], orbit.place), np.empty((count, m * k, k + 4))
        arguments = self.code.address, self.data, self.table, z, self.species
        if not condense(*arguments, orbit.u, np.diff(orbit.mesh) * orbit.period, condensed):
            raise LostCurve
        return condensed

    def refined(self, guess: Loop, tolerance: float = TOLERANCE) -> Loop:
        """The orbit at the guess's parameter value, on a mesh that meets the tolerance."""
        orbit = self.corrected(guess, None, _FROM_GUESS)[0]
        most = MOST_INTERVALS if tolerance >= TOLERANCE else MOST_INTERVALS * _LONGER_MESH
        for _ in range(_MOST_MESHES):
            mesh = orbit.better_mesh(tolerance, most)
            if len(mesh) > most + 1 or orbit.width < _LEAST_WIDTH:
                raise LostCurve
            if mesh is orbit.mesh:
                break
            orbit = self.corrected(orbit.on_mesh(mesh), None, _AFTER_REMESHING)[0]
        return orbit if tolerance >= TOLERANCE else self._confirmed(orbit, 10 * tolerance, most)

    def solved(self, guess: Loop, tolerance: float) -> Loop:
        """As `refined`, with the minimal period: Newton's method may find several laps."""
        orbit = self.refined(guess, tolerance)
        near, counts = _REPEAT_TOLERANCE * orbit.width, np.arange(len(orbit.mesh) // 2, 1, -1)
        times, first_nodes = orbit.mesh[:-1], orbit.u[:, 0]
        returns = np.abs(orbit.steps.at(1 / counts) - first_nodes[0]).max(axis=1) < near
        for turns in counts[returns].tolist():
            if np.abs(orbit.steps.at((times + 1 / turns) % 1) - first_nodes).max() < near:
                return self.refined(orbit.part(turns), tolerance)
        return orbit

    def _confirmed(self, orbit: Loop, tolerance: float, most: int) -> Loop:
        """Halve the mesh until the period has converged, as a slow passage magnifies errors."""
        with suppress(LostCurve):
            while 2 * len(orbit.u) <= most:
                finer = self.corrected(orbit.on_mesh(orbit.finer_mesh()), None, _AFTER_REMESHING)[0]
                if abs(finer.log_period - orbit.log_period) < tolerance:
                    break
                orbit = finer
        return orbit


def correction_and_tangent(
    condensed: Floats, orbit: Loop, metric: Floats, normal: Change
) -> tuple[Change, Change]:
    """One Newton correction and the branch's tangent, on a moving mesh."""
    u, stretches, extra, solved = newton_step(
        condensed, orbit.mesh, orbit.u, metric, normal.u, normal.extra
    )
    if not solved:
        raise LostCurve
    return Change(u[0], stretches[0], *extra[0]), Change(u[1], stretches[1], *extra[1])


def normalised(change: Change, at: Loop) -> Change:
    length = np.sqrt(at.inner(change, change))
    if not 0 < length < np.inf:
        raise LostCurve
    return change * (1 / length)


def guess_from_orbit(
    flow: Flow, face: Face, place: float, state: Floats, period: float, direction: float = 1.0
) -> Iterator[Loop]:
    """The orbit from `state` over one period as a guess, unless it cannot be integrated so far."""
    run = whole_orbit(flow, state, period, tolerance=1e-9, budget=1_000_000, direction=direction)
    if run.stop != Stop.ARRIVED:
        return
    peaks = min(len(flow.turns(run, int(i))) for i in np.flatnonzero(face.present))
    most = max(_MOST_IN_GUESS, _MOST_PER_PEAK * peaks)
    intervals = np.full(len(run.t), 1 / max(_STEPS_PER_INTERVAL, len(run.t) / most))
    if len(run.t) > _MANY_STEPS:
        path = np.arcsinh(flow.log_coordinates(run.coefficients[:, 0])[:, face.present])
        moves = np.abs(np.diff(path, axis=0, prepend=path[:1])).max(axis=1)
        intervals += moves * most / moves.sum()
    mesh = np.append(run.t[np.diff(intervals.cumsum() // 1, prepend=-1) > 0] / period, 1.0)
    if len(mesh) < _FEWEST_IN_GUESS:
        mesh = np.linspace(0, 1, _FEWEST_IN_GUESS)

    def curve(times: Floats) -> Floats:
        states = run.at(period * (times if direction > 0 else 1 - times))
        return flow.log_coordinates(states)[:, face.present]

    yield Loop.sampled(mesh if direction > 0 else 1 - mesh[::-1], curve, np.log(period), place)
