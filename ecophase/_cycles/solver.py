"""Solving for a periodic orbit on one face, from a guess."""

from dataclasses import replace

import numpy as np

from .._arrays import Floats
from .._code.native import evaluated
from .._continuation.curves import LostCurve
from .._continuation.survey import Face, survey_terms
from .collocation import newton_step
from .loop import MOST_INTERVALS, Loop

TOLERANCE = 1e-6


class Solver:
    """Its methods raise `LostCurve` when Newton's method does not converge."""

    def __init__(self, face: Face) -> None:
        self.face, self.data = face, face.data
        self.species = np.flatnonzero(face.present).astype(np.int64)
        self.code = face.code.function(survey_terms, False)
        self.table = np.empty(self.code.size)

    def points(self, u: Floats, place: float) -> Floats:
        """The survey's `z` for log densities of the species present."""
        z = np.zeros((*u.shape[:-1], len(self.face.present) + 2))
        z[..., self.species], z[..., -2] = u, place
        return z

    def rates(self, u: Floats, place: float) -> Floats:
        z = self.points(u, place)
        out = evaluated(self.code.address, z, self.data, self.code.size)
        return out[..., self.species * (z.shape[-1] + 1)]

    def corrected(
        self, guess: Loop, normal: Loop | None = None, patience: int = 8
    ) -> tuple[Loop, Loop, int]:
        """The orbit in the plane across `normal`, its unit tangent and the iterations taken.

        With no `normal` the parameter stays fixed.
        """
        weights, border = np.zeros((2, *guess.u.shape)), np.array([[0.0, 0.0], [0.0, 1.0]])
        with np.errstate(all="ignore"):
            # Weighting by density pins the peaks to the mesh, where they need it most.
            speeds = self.rates(guess.u, guess.place) * np.exp(guess.u - guess.u.max(axis=(0, 1)))
            weights[0] = guess.shares * speeds
        if normal is not None:
            weights[1], border[1] = _metric(guess) * normal.u, (normal.log_period, normal.place)
        loop, earlier = guess, np.inf
        for iteration in range(1, patience + 1):
            z, h = self.points(loop.u[0, 0], loop.place), np.diff(loop.mesh) * loop.period
            change, extra, solved = newton_step(
                self.code.address,
                self.data,
                self.table,
                z,
                self.species,
                loop.u,
                h,
                weights,
                border,
            )
            size = max((np.abs(change[0]) / (1 + np.abs(loop.u) / 10)).max(), *np.abs(extra[0]))
            if not solved or not size < (30 if iteration < 3 or patience > 8 else earlier):
                break
            loop = loop.moved(Loop(loop.mesh, change[0], *extra[0]), min(1, 1 / max(size, 1e-300)))
            if size < 1e-6:
                tangent = Loop(loop.mesh, change[1], *extra[1])
                return loop, normalised(tangent, loop), iteration
            earlier = size
        raise LostCurve

    def refined(self, guess: Loop, tolerance: float = TOLERANCE) -> Loop:
        """The orbit at the guess's parameter value, on a mesh that meets the tolerance."""
        loop = self.corrected(guess, patience=25)[0]
        for _ in range(6):
            mesh = loop.better_mesh(tolerance)
            if len(mesh) > MOST_INTERVALS + 1 or np.ptp(loop.extent, axis=0).max() < 1e-7:
                raise LostCurve
            if mesh is loop.mesh:
                break
            loop = self.corrected(loop.on(mesh), patience=12)[0]
        return loop


def once_round(solver: Solver, loop: Loop, tolerance: float) -> Loop:
    """Newton's method may find a short cycle traversed several times."""
    times = np.linspace(0, 0.5, 40)
    for turns in (4, 3, 2):
        gap = np.abs(loop.steps.at(times + 1 / turns) - loop.steps.at(times)).max()
        if gap < 1e-4 * np.ptp(loop.extent, axis=0).max():
            return solver.refined(loop.part(turns), tolerance)
    return loop


def _metric(loop: Loop) -> Floats:
    """A species that swings over many decades counts for no more than one that does not."""
    return loop.shares / (1 + np.ptp(loop.u, axis=(0, 1))) ** 2


def inner(first: Loop, second: Loop, at: Loop) -> float:
    others = first.log_period * second.log_period + first.place * second.place
    return float((_metric(at) * first.u * second.u).sum() + others)


def normalised(change: Loop, at: Loop) -> Loop:
    length = np.sqrt(inner(change, change, at))
    if not 0 < length < np.inf:
        raise LostCurve
    scaled = {name: getattr(change, name) / length for name in ("u", "log_period", "place")}
    return replace(change, **scaled)
