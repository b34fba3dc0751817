"""Pseudo-arclength continuation of one branch of cycles, in one direction."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from .._arrays import Floats
from .._continuation.curves import LostCurve
from .._continuation.roots import root_between
from .._continuation.survey import LENGTH
from .._cycles.floquet import Floquet, floquet
from .._cycles.loop import MOST_INTERVALS, Loop, node_times
from .._cycles.solver import TOLERANCE, Solver, inner

FOLD, DOUBLING, TORUS = range(3)

_SHORTEST = 1e-6


@dataclass(frozen=True, eq=False)
class Station:
    """A cycle on a branch, with the branch's unit tangent."""

    solver: Solver
    loop: Loop
    tangent: Loop

    @cached_property
    def floquet(self) -> Floquet:
        return floquet(self.solver, self.loop)

    @cached_property
    def tests(self) -> Floats:
        """Zero at a fold, a doubling and a torus point; then each absent species' growth."""
        own = self.floquet.own
        mu = np.exp(own.real.clip(-200, 200) + 1j * own.imag)
        pairs = np.array([a * b for a, b in combinations(mu, 2)])
        factors = [
            (mu - 1) / (abs(mu) + 1),
            (mu + 1) / (abs(mu) + 1),
            (pairs - 1) / (abs(pairs) + 1),
        ]
        return np.array([*(np.prod(f).real for f in factors), *self.floquet.invading.real])

    @cached_property
    def signature(self) -> Floats:
        """Tells cycles apart whatever their phase: place, log period, and extents."""
        return np.append([self.loop.place, self.loop.log_period], np.arcsinh(self.loop.extent))

    @cached_property
    def asymmetry(self) -> float:
        """How much the two halves differ: nothing at a Hopf point, or just after a doubling."""
        loop = self.loop
        other = loop.steps.at((node_times(loop.mesh).ravel() + 0.5) % 1).reshape(loop.u.shape)
        offset = (loop.u - other) / (2 + 2 * np.ptp(loop.u, axis=(0, 1)))
        return float(np.sqrt((loop.shares * offset**2).sum()))

    @cached_property
    def speeds(self) -> Floats:
        """At each mesh point, as a share of the highest."""
        loop = self.loop
        density = np.exp(loop.u[:, 0] - loop.extent[1])
        speeds = np.abs(self.solver.rates(loop.u[:, 0], loop.place) * density).max(axis=1)
        return speeds / speeds.max()

    def ahead(self, distance: float) -> tuple["Station", int]:
        loop, tangent, iterations = self.solver.corrected(
            self.loop.moved(self.tangent, distance), self.tangent
        )
        return Station(self.solver, loop, tangent), iterations

    def at_edge(self, distance: float, edge: float) -> "Station":
        guess = replace(self.loop.moved(self.tangent, distance), place=edge)
        loop, tangent, _ = self.solver.corrected(guess)
        return Station(
            self.solver, loop, tangent if self.tangent.place > 0 else tangent.moved(tangent, -2)
        )

    def remeshed(self) -> "Station":
        mesh = self.loop.better_mesh(TOLERANCE)
        if mesh is self.loop.mesh:
            return self
        return Station(self.solver, self.loop.on(mesh), self.tangent.on(mesh))


@dataclass(frozen=True, eq=False)
class Stride:
    """`start` is the previous station, on the mesh that `end` was computed on."""

    start: Station
    distance: float
    end: Station
    at_edge: bool

    @property
    def turns(self) -> bool:
        """Whether the parameter clearly turns back, which is surer than the multipliers are."""
        return self.start.tangent.place * self.end.tangent.place < -1e-12

    def where_zero(self, test: int) -> tuple[float, Station] | None:
        found = {self.distance: self.end}
        by_turn = test == FOLD and self.turns

        def value(distance: float) -> float:
            if distance not in found:
                found[distance] = self.start.ahead(distance)[0]
            return found[distance].tangent.place if by_turn else found[distance].tests[test]

        distance = root_between(value, 0.0, self.distance, 1e-9)
        return None if distance is None else (distance, found[distance])


def strides(station: Station, first: float, room: Callable[[Station], float]) -> Iterator[Stride]:
    """Ends at the edge of the range, or raises `LostCurve`. `room` limits each step."""
    step = first
    while True:
        start = station.remeshed()
        if len(start.loop.mesh) > MOST_INTERVALS + 1:
            raise LostCurve("the cycles have become too intricate to follow")
        lean = start.tangent.place
        edge = LENGTH if lean > 0 else 0.0
        to_edge = (edge - start.loop.place) / lean if lean else np.inf
        if to_edge < 1e-9:
            return
        step = min(step, room(station), 0.1 / max(abs(lean), 1e-9), 0.3)
        while True:
            try:
                at_edge = step >= to_edge
                station, iterations = (
                    (start.at_edge(to_edge, edge), 3) if at_edge else start.ahead(step)
                )
                cosine = inner(start.tangent, station.tangent, station.loop)
                if cosine > 0.98 and 0 <= station.loop.place <= LENGTH:
                    break
            except LostCurve:
                pass
            step = min(step, to_edge) / 2
            if step < _SHORTEST:
                raise LostCurve
        change = station.loop.moved(start.loop, -1)
        yield Stride(start, inner(change, start.tangent, start.loop), station, at_edge)
        if at_edge:
            return
        step *= 1.6 if iterations <= 3 and cosine > 0.995 else 1.0 if iterations <= 5 else 0.7
