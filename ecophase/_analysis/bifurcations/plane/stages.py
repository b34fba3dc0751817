"""A diagram in two parameters, made in stages that a job can show one by one."""

from dataclasses import dataclass, field

import numpy as np

from ecophase._analysis.bifurcations.result import Bifurcation, Branch, BranchEnd, Diagram
from ecophase._analysis.bifurcations.sentences import where
from ecophase._base.arrays import Floats
from ecophase._base.tables import public_fields
from ecophase._numerics.continuation.faces import RANGE_LENGTH
from ecophase._numerics.periodic_orbits.surface import PERIOD
from ecophase._runtime.jobs.job import Document
from . import STAGES
from .cycle_curves import NOUNS, ORIGINS, CycleCurves
from .equilibrium_curves import add_missing, equilibrium_curves
from .seeds import Seed, lines_across_hopf, lines_beside, seeds_on
from .window import ParameterPlane, Transect

_LINES = [
    Transect(a, RANGE_LENGTH * share) for share in (0.47, 0.21, 0.74, 0.015, 0.985) for a in (0, 1)
]
#: The stages after the equilibria and the lines: codimension-two points, unstable cycles, regions.
_POINTS, _UNSTABLE, _REGIONS = len(_LINES) + 1, len(_LINES) + 2, STAGES - 1

#: In mesh intervals solved: for all curves of cycles, and for one direction of one.
BUDGET, _ONE_WAY = 900_000, 70_000
#: Scaled distances from a codimension-two point: of lines that seek its curve, and of an end at it.
_BESIDE, _AT_POINT = (0.08, 0.01), 1e-9
#: The most searches for a missing curve, and the scaled half-length of their lines.
_MOST_SEARCHES, _SEARCH_REACH = 6, 0.15
#: The codimension-two points at which a curve of cycles always starts, with its name.
_CURVE_FROM = {ORIGINS[kind]: NOUNS[kind] for kind in ("homoclinic", "cycle-fold")}


@dataclass
class PlaneDraft:
    """What one stage hands to the next."""

    diagram: Diagram = field(default_factory=Diagram)
    #: The seeds that have not been continued yet, and those that could not be.
    waiting: list[Seed] = field(default_factory=list)
    failed: list[Seed] = field(default_factory=list)
    work: int = 0

    @property
    def document(self) -> Document:
        """The diagram's own fields, with the rest beside them."""
        own = {"waiting": self.waiting, "failed": self.failed, "work": self.work}
        return public_fields(self.diagram) | own

    @classmethod
    def from_document(cls, document: Document) -> "PlaneDraft":
        diagram = Diagram(
            [Bifurcation(**entry) for entry in document["points"]],
            [Branch(**entry) for entry in document["branches"]],
            [BranchEnd(**entry) for entry in document["ends"]],
            document["notes"],
        )
        waiting, failed = ([Seed(*row) for row in document[key]] for key in ("waiting", "failed"))
        return cls(diagram, waiting, failed, document["work"])


class PlaneStages:
    def __init__(self, window: ParameterPlane, draft: PlaneDraft) -> None:
        self._window, self._draft = window, draft

    def run(self, stage: int) -> None:
        if stage == 0:
            self._draft.diagram = equilibrium_curves(self._window)
        elif stage == _REGIONS:
            self._add_regions()
            self._note_missing_curves()
        else:
            if stage < _POINTS:
                self._seed_from(_LINES[stage - 1], searches=True)
            elif stage == _POINTS:
                self._seed_beside_points()
            self._continue_seeds(BUDGET * stage // _REGIONS, unstable_too=stage >= _UNSTABLE)

    def _seed_from(self, line: Transect, searches: bool) -> None:
        seeds, notes = seeds_on(self._window, line, searches)
        self._draft.waiting += seeds
        self._draft.diagram.notes.extend(notes)

    def _continue_seeds(self, budget: int, unstable_too: bool = False) -> None:
        """Continue the waiting seeds within `budget`: stable cycles first, then by period."""
        draft, left = self._draft, []
        curves = CycleCurves(self._window, draft.diagram, draft.work)
        for seed in sorted(draft.waiting, key=lambda seed: (not seed.stable, seed.x[PERIOD])):
            if curves.has(seed):
                continue
            if curves.work >= budget or not (unstable_too or seed.stable or sum(seed.present) == 2):
                left.append(seed)
            elif not curves.follow(seed, _ONE_WAY):
                draft.failed.append(seed)
        draft.waiting, draft.work = left, curves.work

    def _seed_beside_points(self) -> None:
        window, diagram = self._window, self._draft.diagram
        for line in lines_across_hopf(window, diagram):
            self._seed_from(line, searches=False)
        for distance in _BESIDE:
            self._continue_seeds(BUDGET)
            for point in diagram.points:
                if point.kind in ORIGINS.values() and not self._is_reached(point):
                    for line in lines_beside(window, diagram, point, distance):
                        self._seed_from(line, searches=False)

    def _is_reached(self, point: Bifurcation) -> bool:
        """Whether a curve of cycles ends at that codimension-two point."""
        places, branches = self._window.places, self._draft.diagram.branches
        ends = (places(b.parameters)[[0, -1]] for b in branches if b.period is not None)
        return any(np.abs(e - places(point.parameters)).max(axis=1).min() < _AT_POINT for e in ends)

    def _note_missing_curves(self) -> None:
        draft, notes = self._draft, self._draft.diagram.notes
        curves = CycleCurves(self._window, draft.diagram)
        notes.extend(curves.notes_on(draft.failed))
        for point in draft.diagram.points:
            if (noun := _CURVE_FROM.get(point.kind)) and not self._is_reached(point):
                at = where(point.parameters)
                notes.append(f"The {noun} that starts at {at} was not followed to it.")
        if not all(map(curves.has, draft.waiting)):
            notes.append("Not every curve of cycles is followed, to limit the work.")

    def _add_regions(self) -> None:
        """Add the regions. Where a cell's samples disagree, seek a curve and cut the cells anew."""
        # Only this stage needs Shapely, which a diagram in one parameter should not wait for.
        from .cells import cells_between
        from .regions import regions_of
        from .sampling import PlaneSamples

        window, diagram = self._window, self._draft.diagram
        samples, count, searched = PlaneSamples(window), -1, set[object]()
        while count < len(diagram.branches):
            count = len(diagram.branches)
            cells = cells_between([window.places(b.parameters) for b in diagram.branches])
            samples.cover(cells)
            for cell in cells:
                for pair in samples.disagreements(cell):
                    border = frozenset(sample.signature for sample in pair)
                    if border not in searched and len(searched) < _MOST_SEARCHES:
                        searched.add(border)
                        self._search_around(samples.bisect(cell, *pair))
        samples.refine_borders(cells)
        samples.check_against_sweep(cells)
        regions, notes = regions_of(samples, cells)
        diagram.regions.extend(regions)
        diagram.notes.extend(notes)

    def _search_around(self, place: Floats) -> None:
        lines = [Transect.around(place, axis, _SEARCH_REACH) for axis in (0, 1)]
        add_missing(self._window, self._draft.diagram, lines)
        for line in lines:
            self._seed_from(line, searches=True)
        self._continue_seeds(BUDGET + BUDGET // 4)
