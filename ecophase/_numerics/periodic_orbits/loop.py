"""A discretised periodic orbit: a closed curve that is a polynomial on each mesh interval."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._numerics.integrate.steps import Steps, Stop, bounds
from .collocation import DEGREE, NODES
from .meshes import polynomials, slide, slopes_of, stretch_mesh, subdivisions
from .newton import inner_product

#: The most mesh intervals of a cycle along a branch.
MOST_INTERVALS = 600
#: A mesh is kept unless an interval should be cut into this many, or this share of all would do.
_TOO_COARSE, _TOO_FINE = 1.3, 0.7
#: A new mesh has this many times the intervals that it needs, so that it lasts for a while.
_SPARE = 1.05
#: The mesh of one turn keeps the points within this share of it, so that none doubles its end.
_SHORT_OF_END = 0.999


@dataclass(frozen=True, eq=False)
class Change:
    """A correction or a tangent of a `Loop`, which may move its mesh too."""

    u: Floats  # (N, m, k)
    #: The change in the logarithm of each interval's share of the period.
    stretch: Floats  # (N,)
    log_period: float = 0.0
    place: float = 0.0

    @classmethod
    def of(cls, u: Floats, log_period: float = 0.0, place: float = 0.0) -> "Change":
        """A change that leaves the mesh as it is."""
        return cls(u, np.zeros(len(u)), log_period, place)

    @property
    def extra(self) -> Floats:
        return np.array([self.log_period, self.place], float)

    def __add__(self, other: "Change") -> "Change":
        u, stretch = self.u + other.u, self.stretch + other.stretch
        return Change(u, stretch, self.log_period + other.log_period, self.place + other.place)

    def __mul__(self, by: float) -> "Change":
        return Change(by * self.u, by * self.stretch, by * self.log_period, by * self.place)

    def on_mesh(self, old: Floats, new: Floats) -> "Change":
        """The same change of an orbit that has been put on a new mesh."""
        shifts = np.interp(new, old, np.append(0, np.cumsum(self.stretch * np.diff(old))))
        u = Loop(old, self.u, 0.0, 0.0).on_mesh(new).u
        return Change(u, np.diff(shifts) / np.diff(new), self.log_period, self.place)


@dataclass(frozen=True, eq=False)
class Loop:
    """A periodic orbit. Time is in periods, and runs from 0 to 1."""

    mesh: Floats  # (N + 1,)
    #: The log densities of the k species present, at all nodes but each interval's last.
    u: Floats  # (N, m, k)
    log_period: float
    #: The varying parameter, scaled as in a `Face`.
    place: float

    @classmethod
    def sampled(
        cls, mesh: Floats, curve: Callable[[Floats], Floats], log_period: float, place: float
    ) -> "Loop":
        times = node_times(mesh)
        u = np.ascontiguousarray(curve(times.ravel())).reshape(*times.shape, -1)
        return cls(mesh, u, log_period, place)

    @property
    def period(self) -> float:
        return float(np.exp(self.log_period))

    @cached_property
    def shares(self) -> Floats:
        """The part of the period that each node stands for."""
        return (np.diff(self.mesh) / DEGREE)[:, None, None]

    @cached_property
    def steps(self) -> Steps:
        t, c = self.mesh[:-1].copy(), polynomials(self.u)
        return Steps(t, self.mesh[1:] - t, c, 1.0, self.u[0, 0], Stop.ARRIVED)

    @cached_property
    def extent(self) -> Floats:
        """The lowest and the highest log density of each species: (2, k)."""
        return bounds(self.steps.t, self.steps.h, self.steps.coefficients, self.u)

    @property
    def width(self) -> float:
        """The largest range of a log density."""
        return float((self.extent[1] - self.extent[0]).max())

    @cached_property
    def metric(self) -> Floats:
        """Each node's weight in the length of a change. In a deep trough it counts for little."""
        return 1 / (DEGREE * len(self.u)) / (1 + self.u.max(axis=(0, 1)) - self.u) ** 2

    def inner(self, first: Change, second: Change) -> float:
        others = float(first.log_period * second.log_period + first.place * second.place)
        return inner_product(self.metric, first.u, second.u, first.stretch, second.stretch) + others

    def slid(self, change: Change) -> Change:
        """The same change, with its part along the orbit turned into shifts of the mesh points."""
        h, slid = np.diff(self.mesh), change * 1.0
        slide(slopes_of(self.u, h), h, self.metric, slid.u, slid.stretch)
        return slid

    def moved(self, change: Change, amount: float) -> "Loop":
        mesh = self.mesh.copy()
        longer = amount * change.log_period + stretch_mesh(mesh, change.stretch, float(amount))
        u, place = self.u + amount * change.u, self.place + amount * change.place
        return Loop(mesh, u, self.log_period + longer, place)

    def on_mesh(self, mesh: Floats) -> "Loop":
        """This orbit, interpolated onto another mesh."""
        if mesh is self.mesh:
            return self
        return Loop.sampled(mesh, self.steps.at, self.log_period, self.place)

    def twice(self) -> "Loop":
        """This orbit traversed twice, as at a period doubling."""
        mesh = np.concatenate([self.mesh[:-1], 1 + self.mesh]) / 2
        u = np.concatenate([self.u, self.u])
        return replace(self, mesh=mesh, u=u, log_period=self.log_period + np.log(2))

    def part(self, turns: int) -> "Loop":
        """The first of that many turns, as an orbit of its own."""
        mesh = np.append(self.mesh[self.mesh < _SHORT_OF_END / turns] * turns, 1.0)
        log_period = self.log_period - np.log(turns)
        return Loop.sampled(mesh, lambda t: self.steps.at(t / turns), log_period, self.place)

    def finer_mesh(self) -> Floats:
        """The mesh with each interval halved."""
        return np.sort(np.append(self.mesh, (self.mesh[:-1] + self.mesh[1:]) / 2))

    def better_mesh(self, tolerance: float, most: int = MOST_INTERVALS) -> Floats:
        """A mesh that equidistributes the error, or the present one if that is good enough."""
        h, size = self.steps.h, min(self.width, 1.0)
        cells = subdivisions(h, self.steps.coefficients, size, tolerance)
        if cells.max() < _TOO_COARSE and cells.sum() > _TOO_FINE * len(h):
            return self.mesh
        total = np.concatenate([[0], np.cumsum(cells)])
        count = min(int(_SPARE * total[-1]) + 1, most + 1)
        return np.interp(np.linspace(0, total[-1], count + 1), total, self.mesh)


def node_times(mesh: Floats) -> Floats:
    """The times (N, m) of a mesh's nodes."""
    return mesh[:-1, None] + (mesh[1:] - mesh[:-1])[:, None] * NODES[:-1]
