"""Adding the curves of cycles through some seeds to a diagram, each curve once."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby

import numpy as np

from ecophase._analysis.bifurcations import report, sentences
from ecophase._analysis.bifurcations.result import Branch, BranchKind, Diagram, PointKind
from ecophase._base.arrays import Floats
from ecophase._model.model import community
from ecophase._numerics.continuation.bifurcation_tests import FOLD
from ecophase._numerics.continuation.curves import project_on_chords
from ecophase._numerics.continuation.faces import Face
from ecophase._numerics.periodic_orbits.solver import CollocationSolver
from ecophase._numerics.periodic_orbits.surface import PERIOD, PLACES, Chart
from .arcs import ArcNode, CurveArc, CurveType, curve_types_along
from .conditions import kind_of
from .nonsmooth_folds import NonsmoothFolds
from .polylines import densify, size_across, zoom_of
from .seeds import Seed
from .tracer import CycleCurveTracer
from .window import ParameterPlane, is_inside

#: The codimension-two point at which each kind of curve is born.
ORIGINS: dict[BranchKind, PointKind] = {
    "homoclinic": "bogdanov-takens",
    "cycle-fold": "generalized-hopf",
    "torus": "zero-hopf",
    "cycle-transcritical": "zero-hopf",
}
NOUNS = {
    "homoclinic": "homoclinic curve",
    "heteroclinic": "heteroclinic curve",
    "cycle-fold": "curve of folds of cycles",
    "period-doubling": "curve of period doublings",
    "torus": "torus curve",
    "cycle-transcritical": "transcritical curve of cycles",
}
#: A cycle is on a curve within the five digits that it keeps (scaled), and this gap in log period.
_ON_CURVE, _LIKE_PERIOD = 4e-5, 0.01
#: An end this near the window's edge needs no reason. A parameter is often zero there.
_AT_EDGE = 2e-3


class CycleCurves:
    """Adds curves of cycles to a diagram. `work` is in mesh intervals, so that results repeat."""

    def __init__(self, window: ParameterPlane, diagram: Diagram, work: int = 0) -> None:
        self._window, self._diagram, self.work = window, diagram, work

    def has(self, seed: Seed) -> bool:
        node = ArcNode(seed.x[PLACES], seed.x[PERIOD], np.zeros(0), seed.stable)
        return self._lies_on(self._known_curves(seed), node)

    def _known_curves(self, seed: Seed) -> list[tuple[Floats, Floats | None]]:
        """The known curves of its kind: their places and, unless homoclinic, log periods."""
        meaning = community(self._window.model, seed.present)
        return [
            (self._window.places(b.parameters), None if seed.test is None else np.log(b.period))
            for b in self._diagram.branches
            if b.kind == kind_of(seed.test) and b.meaning == meaning and b.period is not None
        ]

    def _lies_on(self, lines: Sequence[tuple[Floats, Floats | None]], node: ArcNode) -> bool:
        """Whether the node is on one of the curves, by place and period, as a mirror image is."""
        zoom = zoom_of(size_across(node.place, np.ones(2), self._window.ranges) / 10)
        for places, periods in lines:
            is_near = project_on_chords(node.place[None], places)[0][0] < (_ON_CURVE * zoom) ** 2
            if periods is not None:
                low, high = np.sort([periods[:-1], periods[1:]], axis=0)
                is_near &= low - _LIKE_PERIOD < node.log_period
                is_near &= node.log_period < high + _LIKE_PERIOD
            if is_near.any():
                return True
        return False

    def follow(self, seed: Seed, most_work: int) -> bool:
        """Adds the seed's curve, with at most that much work each way. False if that fails."""
        kind, face = kind_of(seed.test), self._window.faces[tuple(seed.present)]
        tracer, arcs = self._tracer_from(seed, face), list[CurveArc]()
        start, is_known = tracer.start, partial(self._lies_on, self._known_curves(seed))
        if start and not is_known(start):
            arcs.append(tracer.trace(1, tracer.work + most_work, is_known))
            if not arcs[0].is_closed:
                arcs.append(tracer.trace(-1, tracer.work + most_work, is_known))
        self.work += tracer.work
        if not start or not any(arc.nodes for arc in arcs):
            return bool(start) and not arcs
        ahead, back = [*(arc.nodes for arc in arcs), []][:2]
        nodes = [*back[::-1], start, *ahead]
        subtypes = curve_types_along(nodes, CurveType(connection=seed.connection))
        self._diagram.branches.extend(self._branches(kind, face, nodes, subtypes))
        for arc, (_, subtype) in zip(arcs, (subtypes[-1], subtypes[0]), strict=False):
            last = [start, *arc.nodes][-1]
            if arc.reason and is_inside(last.place, _AT_EDGE):
                at, noun = self._window.at(last.place), NOUNS[subtype.connection or kind]
                end = report.cycle_end(face, at, last.extent, f"the {noun} {arc.reason}")
                self._diagram.ends.append(end)
        return True

    def _tracer_from(self, seed: Seed, face: Face) -> CycleCurveTracer | NonsmoothFolds:
        chart = Chart(CollocationSolver(face), seed.x, seed.span)
        points = (p for p in self._diagram.points if p.kind == ORIGINS.get(kind_of(seed.test)))
        states = ((p.parameters, np.array([*p.state.values()])) for p in points)
        logs = face.scales.log_coordinates
        targets = [(self._window.places(at), logs(x)[face.present]) for at, x in states]
        tracer = CycleCurveTracer(chart, seed.test, targets)
        is_planar_fold = seed.test == FOLD and sum(seed.present) == 2
        if is_planar_fold and face.code.has_switches and not tracer.start:
            return NonsmoothFolds(chart)
        return tracer

    def notes_on(self, failed: Sequence[Seed]) -> Iterator[str]:
        """Notes on the seeds that could not be continued, and that lie on no other curve."""
        for kind, noun in NOUNS.items():
            alike = (s for s in failed if (s.connection or kind_of(s.test)) == kind)
            if own := [seed for seed in alike if not self.has(seed)]:
                at = sentences.where(self._window.at(own[0].x[PLACES]))
                more = f" (and {len(own) - 1} more such points)" if len(own) > 1 else ""
                yield f"A {noun} passes {at}{more}, but could not be followed from there."

    def _branches(
        self, kind: BranchKind, face: Face, nodes: Sequence[ArcNode],
        subtypes: Sequence[tuple[float, CurveType]],
    ) -> Iterator[Branch]:  # fmt: skip
        """The curve in pieces, cut at the last stable cycle and where the `CurveType` changes."""
        points, given = densify(np.array([node.place for node in nodes]), face.ranges)
        changes, steps = [index for index, _ in subtypes], np.arange(len(nodes))
        indices = np.union1d(given, changes)
        places = np.column_stack([np.interp(indices, given, x) for x in points.T])
        periods = np.exp(np.interp(indices, steps, [node.log_period for node in nodes]))
        known = face.scales.among(face.present).values(np.array([node.extent for node in nodes]))
        extents = np.apply_along_axis(partial(np.interp, indices, steps), 0, known)

        def style(k: int) -> tuple[bool, CurveType]:
            """The stability and the `CurveType` of the chord from point k to the next."""
            step, subtype = int(indices[k]), subtypes[bisect_right(changes, indices[k]) - 1][1]
            return nodes[step].stable and nodes[step + 1].stable, subtype

        for (stable, subtype), lines in groupby(range(len(indices) - 1), style):
            own = [*lines]
            own.append(own[-1] + 1)
            piece = report.cycle_branch(kind, face, places[own], extents[own], periods[own], stable)
            yield replace(piece, criticality=subtype.criticality, connection=subtype.connection)
