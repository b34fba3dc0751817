"""The diagram in one parameter of a system whose dynamics are a map's.

Branches start from the responses found at several values, and from each doubling and invasion.
"""

from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ecophase._analysis.bifurcations import report
from ecophase._analysis.bifurcations.duplicates import distinct_points
from ecophase._analysis.bifurcations.equilibria.branches import unlocated_note
from ecophase._analysis.bifurcations.result import Diagram
from ecophase._analysis.cycles.responses import invariant_faces, periodic_points
from ecophase._model.ranges import Range
from ecophase._numerics.continuation.driver import End, LostCurve
from ecophase._numerics.continuation.faces import RANGE_LENGTH, Face
from ecophase._systems.contract import Iterated
from .paths import MapBranchPoint, MapFamily, lies_on, trace_branch
from .points import crossings

#: Shares of the range at which responses are sought.
_SEARCHED, _SEARCHED_QUICKLY = (0.52, 0.03, 0.97, 0.27, 0.76, 0.14, 0.39, 0.64, 0.88), (0.31, 0.83)
#: Budgets, in periods integrated.
_BUDGET, _QUICK_BUDGET = 40_000, 3_000
#: The most periods of the forcing in a response that is followed, which allows three doublings.
_MOST_SEASONS = 8
#: An end this near an edge needs no reason. Where the forcing fades, no subharmonic is isolated.
_AT_EDGE = 2e-3
#: A growth rate smaller than this is within the integrator's error.
_UNCLEAR = 1e-6
_MAY_MISS = (
    f"Responses are followed up to {_MOST_SEASONS} periods of the forcing. A branch that exists "
    "only over a small part of the range may be missed."
)


@np.errstate(all="ignore")
def map_diagram(system: Iterated, varied: Range, cycles: bool, is_quick: bool) -> Diagram:
    """A map's diagram. Without `cycles` it has no subharmonics, and its quick form is empty."""
    if is_quick and not cycles:
        return Diagram()
    most = (2 if is_quick else _MOST_SEASONS) if cycles else 1
    branches = _MapBranches(system, varied, most, _QUICK_BUDGET if is_quick else _BUDGET)
    for share in _SEARCHED_QUICKLY if is_quick else _SEARCHED:
        branches.search(share * RANGE_LENGTH)
    return branches.finished(cycles)


class _MapBranches:
    def __init__(self, system: Iterated, varied: Range, most: int, budget: int) -> None:
        self._family, self._most_seasons, self._budget = MapFamily(system, varied), most, budget
        faces = invariant_faces(system.model, system.values, [varied])
        self._faces = {tuple(face.present.tolist()): face for face in faces}
        self._paths: list[list[MapBranchPoint]] = []
        self._diagram = Diagram()

    def search(self, place: float) -> None:
        family = self._family
        for face in self._faces.values():
            with suppress(LostCurve):
                found = periodic_points(family.at(place), face.present, True, self._most_seasons)
                for response in sorted(found, key=lambda response: response.seasons):
                    x = np.append(response.phases[0], place)
                    normal = np.eye(len(x))[-1]
                    with suppress(LostCurve):
                        self._follow(family.corrected(face.present, response.seasons, x, normal))

    def _follow(self, seed: MapBranchPoint, birth: MapBranchPoint | None = None) -> None:
        """Continue and add the branch through `seed`: both ways, or only away from its `birth`."""
        face, family = self._faces.get(tuple(seed.orbit.present.tolist())), self._family
        is_wanted = seed.orbit.seasons <= self._most_seasons and 0 < seed.x[-1] < RANGE_LENGTH
        is_known = any(lies_on(seed, path) for path in self._paths)
        if not face or not is_wanted or is_known or family.work >= self._budget:
            return
        nodes, ending = trace_branch(family, seed, self._budget)
        # It may have come out of a point that was followed from its other end.
        if any(lies_on(nodes[len(nodes) // 2], path) for path in self._paths):
            return
        endings = [(nodes[-1], ending)]
        if ending != End.CLOSED and not birth:
            back, ending = trace_branch(family, seed._replace(tangent=-seed.tangent), self._budget)
            nodes = [*(node._replace(tangent=-node.tangent) for node in back[:0:-1]), *nodes]
            endings.append((nodes[0], ending))
        if len(nodes) < 2:
            return
        self._paths.append(nodes)
        for node, ending in endings:
            self._add_end(face, node, ending)
        piece, starts = [birth, nodes[0]] if birth else [nodes[0]], []
        for first, last in pairwise(nodes):
            found = sorted(crossings(family, face, first, last), key=lambda each: each.share)
            for crossing in found:
                self._add_piece(face, [*piece, crossing.node], nodes[0])
                piece = [crossing.node]
                self._diagram.points.append(crossing.point)
                starts += [(start, crossing.node) for start in crossing.starts]
            changes = not found and first.orbit.stable != last.orbit.stable
            if changes and all(abs(n.orbit.growth_rates).min() > _UNCLEAR for n in (first, last)):
                self._diagram.notes.append(unlocated_note(face, last.place, "response"))
                self._add_piece(face, [*piece, last], nodes[0])
                piece = []
            piece.append(last)
        self._add_piece(face, piece, nodes[0])
        for start in starts:
            self._follow(*start)

    def _add_piece(self, face: Face, nodes: list[MapBranchPoint], own: MapBranchPoint) -> None:
        """Add a piece of one stability. Its first node may belong to the parent branch."""
        middle = nodes[len(nodes) // 2].orbit
        if len(nodes) == 2:  # both may be bifurcations
            with suppress(LostCurve, ValueError):
                middle = self._family.between(nodes[0], nodes[1], 0.5).orbit
        places = np.array([node.place for node in nodes])
        bounds = [[list(n.orbit.densities(x).values()) for x in n.orbit.extent] for n in nodes]
        extents = np.array(bounds)[..., face.present]  # the first node may lack an invader
        periods = np.array([own.orbit.seasons * node.orbit.period_map.period for node in nodes])
        branch = report.cycle_branch("cycle", face, places, extents, periods, middle.stable)
        if all(node.orbit.is_constant for node in nodes):
            branch = replace(branch, kind="equilibrium", min=branch.max, period=None)
        self._diagram.branches.append(branch)

    def _add_end(self, face: Face, node: MapBranchPoint, ending: End) -> None:
        if ending in (End.ASYMPTOTE, End.STUCK) and _AT_EDGE < node.x[-1] < RANGE_LENGTH - _AT_EDGE:
            at, found = report.parameters_at(face, node.place), node.orbit
            how = "could not be followed further" if ending == End.STUCK else "leaves every bound"
            reason = f"the response of period {found.period:.4g} {how}"
            self._diagram.ends.append(report.cycle_end(face, at, found.extent, reason))

    def finished(self, has_subharmonics: bool) -> Diagram:
        diagram = self._diagram
        diagram.points[:] = distinct_points(diagram.points, list(self._faces.values())[-1])
        diagram.notes.append(_MAY_MISS if has_subharmonics else "Subharmonics are left out.")
        if self._family.work >= self._budget:
            diagram.notes.append("Not every branch is followed, to limit the work.")
        return diagram
