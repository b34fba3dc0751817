"""Sample points in each cell of the parameter plane, with more wherever two of them disagree."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely import Polygon

from ecophase._base.arrays import Floats
from ecophase._numerics.continuation.faces import RANGE_LENGTH
from .attractors import AttractorFinder, AttractorType, Sample
from .cells import THINNEST, adjacent_pairs, inscribed_circle, second_point
from .window import ParameterPlane

Pair = tuple[Sample, Sample]

#: Scaled distances: of a grid's point from the curves, and to which a disagreement is narrowed.
_CLEAR, _FINEST = 0.01, 0.03
#: Points along each side: those that are analysed, and those that are only swept.
_ANALYSED, _SWEPT = 7, 24
#: The cells that get points of their own, and the points that are put between two that disagree.
_MOST_CELLS, _MOST_BETWEEN = 120, 250
#: Each round tries the neighbours' attractors, so one can spread this many samples far.
_SPREADING_ROUNDS = 4


def _grid(count: int) -> Floats:
    """From near one edge to near the other. No point lies on a diagonal or at a round value."""
    shares = np.linspace(0.011, 0.987, count)
    places = np.stack(np.meshgrid(shares, shares), axis=-1).reshape(-1, 2)
    return RANGE_LENGTH * (places + np.random.default_rng(0).uniform(-0.004, 0.004, places.shape))


class PlaneSamples:
    def __init__(self, window: ParameterPlane) -> None:
        self.finder, self._budget = AttractorFinder(window), _MOST_BETWEEN
        self._samples = self.finder.analyse(_grid(_ANALYSED))
        self._swept = self.finder.sweep(_grid(_SWEPT))
        self._tried: set[tuple[Sample, AttractorType]] = set()
        self._centres: list[Sample] = []

    def cover(self, cells: Sequence[Polygon]) -> None:
        """Gives each cell two samples, and one more wherever the sweep saw something else."""
        wanted = []
        for cell in cells[:_MOST_CELLS]:
            centre, radius = inscribed_circle(cell)
            if radius > THINNEST and len(self.within(cell)) < 2:
                wanted += [centre, second_point(cell, centre, radius)]
        self._centres += self._add(wanted)
        for cell in cells[:_MOST_CELLS]:
            self._reconcile(cell)
        self.check_against_sweep(cells)

    def check_against_sweep(self, cells: Sequence[Polygon]) -> None:
        """Analyse each swept point with an attractor that its nearest sample's region lacks."""
        for cell in cells[:_MOST_CELLS]:
            for swept in _within(cell, self._swept, _CLEAR):
                own = self.within(cell)
                near = min(own, key=lambda s: np.hypot(*(s.place - swept.place)), default=None)
                alike = (s for s in own if near and s.signature == near.signature)
                if not {attractor for s in alike for attractor in s.counts} >= set(swept.counts):
                    self._add([swept.place])
            self._reconcile(cell)

    def _add(self, places: Sequence[Floats], most_starts: int | None = None) -> list[Sample]:
        known = {tuple(sample.place.tolist()) for sample in self._samples}
        new = [p for p in dict.fromkeys(tuple(p.tolist()) for p in places) if p not in known]
        samples = self.finder.analyse(np.array(new).reshape(-1, 2), most_starts)
        self._samples += samples
        return samples

    def within(self, cell: Polygon) -> list[Sample]:
        """The cell's samples at which an attractor was found."""
        centres = _within(cell, self._centres, THINNEST / 3)
        clear = _within(cell, self._samples, _CLEAR)
        return [sample for sample in dict.fromkeys([*centres, *clear]) if sample.counts]

    def unresolved(self, cell: Polygon) -> list[Sample]:
        """The cell's samples at which no orbit settled, and nothing stable was found."""
        clear = _within(cell, self._samples, _CLEAR)
        return [sample for sample in clear if sample.has_unresolved and not sample.counts]

    def _reconcile(self, cell: Polygon) -> None:
        """Retry samples from their neighbours' attractors, as a small basin is easily missed."""
        for _ in range(_SPREADING_ROUNDS):
            trials = []
            for pair in self.disagreements(cell):
                for sample, other in (pair, pair[::-1]):
                    for attractor in sorted(other.orbits.keys() - sample.counts.keys()):
                        if (sample, attractor) not in self._tried:
                            self._tried.add((sample, attractor))
                            trials.append((sample, self.finder.start_like(other, attractor)))
            self.finder.settle(trials)

    def disagreements(self, cell: Polygon) -> list[Pair]:
        """The neighbouring samples with different signatures, the nearest first."""
        own = self.within(cell)
        signatures = [sample.signature for sample in own]
        if len(set(signatures)) < 2:
            return []
        pairs = adjacent_pairs(np.array([sample.place for sample in own]))
        apart = [(own[i], own[j]) for i, j in pairs if signatures[i] != signatures[j]]
        return sorted(apart, key=gap_of)

    def bisect(self, cell: Polygon, first: Sample, second: Sample) -> Floats:
        """Bisect between two samples that disagree, for a place near their border."""
        pair = first, second
        while gap_of(pair) > _FINEST and (added := self._add_between(cell, [pair])):
            (first, second), (middle,) = pair, added
            pair = (middle, second) if middle.signature == first.signature else (first, middle)
        return (pair[0].place + pair[1].place) / 2

    def refine_borders(self, cells: Sequence[Polygon]) -> None:
        """Adds samples between those that disagree, the farthest apart first, within the budget."""
        for width in _FINEST * 1.5 ** np.arange(8, -1, -1):
            for cell in cells[:_MOST_CELLS]:
                while pairs := [p for p in self.disagreements(cell) if gap_of(p) > width]:
                    if not self._add_between(cell, pairs):
                        break

    def _add_between(self, cell: Polygon, pairs: Sequence[Pair]) -> list[Sample]:
        """Add samples midway, with one start each, as their neighbours' attractors are tried."""
        middles = _within(cell, [Sample((a.place + b.place) / 2) for a, b in pairs], _CLEAR)
        kept, spacing = np.zeros((0, 2)), min(map(gap_of, pairs)) / 2
        for middle in middles:
            if np.hypot(*(kept - middle.place).T).min(initial=np.inf) > spacing:
                kept = np.vstack([kept, middle.place])
        samples = self._add(list(kept[: self._budget]), 1)
        self._budget -= len(samples)
        if samples:
            self._reconcile(cell)
        return samples


def gap_of(pair: Pair) -> float:
    return float(np.hypot(*(pair[0].place - pair[1].place)))


def _within(cell: Polygon, samples: Sequence[Sample], margin: float) -> list[Sample]:
    places = np.array([sample.place for sample in samples]).reshape(-1, 2)
    shapely.prepare(cell)
    inside = np.flatnonzero(shapely.contains_xy(cell, places))
    clear = shapely.distance(cell.boundary, shapely.points(places[inside])) > margin
    return [samples[k] for k in inside[clear]]
