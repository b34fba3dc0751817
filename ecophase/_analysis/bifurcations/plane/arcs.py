"""What is kept of a curve of cycles: its nodes, and the `CurveType` of each piece."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ecophase._analysis.bifurcations.cycles.ends import connection_of
from ecophase._analysis.bifurcations.cycles.orbit import MeasuredCycle
from ecophase._analysis.bifurcations.result import Connection
from ecophase._base.arrays import Floats
from ecophase._numerics.continuation.bifurcation_tests import DOUBLING, TORUS
from ecophase._numerics.continuation.driver import End, LostCurve
from ecophase._numerics.periodic_orbits.surface import PERIOD, PLACES
from ecophase._numerics.steady_states.result import Criticality
from .conditions import Corrector, CurvePoint
from .stepping import refine

LOST, OUT_OF_WORK = "could not be followed further", "is not followed further, to limit the work"
#: An arc has closed if, after this many nodes, a chord misses its start by that share of itself.
_FEWEST_CLOSED, _CLOSING = 8, 0.05
#: The most nodes, and the longest arclength in places, between two whose type is computed.
_MOST_NODES, _LONGEST_GAP = 24, 0.5
_BISECTIONS = 7  # which place a change of type to under 1% of a step


class CurveType(NamedTuple):
    """What tells apart the pieces of one kind of curve, as a `Branch` has it."""

    criticality: Criticality | None = None
    connection: Connection | None = None


class ArcNode(NamedTuple):
    place: Floats
    log_period: float
    extent: Floats
    stable: bool
    #: Its `CurveType` at an offset from its place. A call costs several steps, so few are made.
    curve_type: Callable[[Floats], CurveType] = lambda offset: CurveType()


@dataclass
class CurveArc:
    """The part of a curve that has been continued in one direction."""

    start: ArcNode
    nodes: list[ArcNode] = field(default_factory=list)
    #: Why it ends. Empty at the window's edge, a codimension-two point or a known curve.
    reason: str = ""
    is_closed: bool = False

    def add(self, node: ArcNode, is_known: Callable[[ArcNode], bool]) -> End:
        """Append a node. Returns whether the curve has closed, or has joined a known one."""
        self.is_closed = len(self.nodes) > _FEWEST_CLOSED and self._passes_start(node)
        self.nodes.append(self.start if self.is_closed else node)
        if self.is_closed:
            return End.CLOSED
        has_joined = len(self.nodes) > 1 and all(map(is_known, self.nodes[:-3:-1]))
        return End.JOINED if has_joined else End.OPEN

    def _passes_start(self, node: ArcNode) -> bool:
        """Whether this chord passes the start in its direction, unlike a cusp's far side."""
        nodes = self.start, self.nodes[0], self.nodes[-1], node
        start, second, before, after = (np.append(n.place, n.extent[1] / 3) for n in nodes)
        chord = after - before
        share = (start - before) @ chord / (chord @ chord + 1e-300)
        is_near = np.linalg.norm(before + share * chord - start) < _CLOSING * np.linalg.norm(chord)
        return bool(0 < share <= 1 and is_near and chord @ (second - start) > 0)


def curve_type_of(point: CurvePoint, test: int | None, offset: Floats) -> CurveType:
    """The type at about that offset along the curve. It is empty where it is not known."""
    if test not in (None, DOUBLING, TORUS):
        return CurveType()
    corrector, chart = Corrector(test), point.chart  # its work counts towards no budget
    if offset.any():
        along, across = (each / chart.length(each) for each in chart.span)
        guess = chart.moved(offset @ along[PLACES] / (along[PLACES] @ along[PLACES]) * along)
        try:
            point = corrector.solve(guess, chart.weights * along, across, None)
        except LostCurve:
            return CurveType()
    if test is None:
        return CurveType(connection=connection_ahead(point, 1))
    return CurveType(point.orbit.criticality(test, _refinements(point, corrector)))


def _refinements(point: CurvePoint, corrector: Corrector) -> Iterator[MeasuredCycle]:
    yield refine(point, corrector)[1].orbit


def connection_ahead(point: CurvePoint, direction: int) -> Connection | None:
    """The homoclinic or heteroclinic limit of the cycle, in that direction of its chart."""
    way = point.chart.span[direction]
    gains = np.diff(point.chart.loop.mesh) * (point.chart.stretch_of(way) + way[PERIOD])
    return connection_of(point.orbit, gains)


def curve_types_along(nodes: Sequence[ArcNode], usual: CurveType) -> list[tuple[float, CurveType]]:
    """Each piece's type, after the fractional index of the node at which it begins.

    Between two samples that differ, the change is found by bisection. `usual` stands in if no node
    shows its type.
    """
    known: dict[int, CurveType] = {}

    def sample(low: int, high: int) -> None:
        known.update({k: nodes[k].curve_type(np.zeros(2)) for k in (low, high) if k not in known})
        length = np.hypot(*np.diff([node.place for node in nodes[low : high + 1]], axis=0).T).sum()
        is_far = high - low > _MOST_NODES or length > _LONGEST_GAP
        if high - low > 1 and (is_far or known[low] != known[high]):
            sample(low, (low + high) // 2)
            sample((low + high) // 2, high)

    sample(0, len(nodes) - 1)
    shown = sorted(k for k in known if any(known[k]))
    pieces = [(0.0, known[shown[0]] if shown else usual)]
    for low, high in ((a, b) for a, b in pairwise(shown) if known[a] != known[b]):
        is_step = high == low + 1
        share = _bisect_change(nodes[low], nodes[high], known[low], known[high]) if is_step else 0.5
        pieces.append((low + share * (high - low), known[high]))
    return pieces


def _bisect_change(first: ArcNode, last: ArcNode, before: CurveType, after: CurveType) -> float:
    """Bisect for the share of one step at which the `CurveType` changes."""
    low, high, chord = 0.0, 1.0, last.place - first.place
    for _ in range(_BISECTIONS):
        share = (low + high) / 2
        nearest, offset = (first, share) if share < 0.5 else (last, share - 1)
        found = nearest.curve_type(offset * chord)
        if found not in (before, after):
            break
        low, high = (share, high) if found == before else (low, share)
    return (low + high) / 2
