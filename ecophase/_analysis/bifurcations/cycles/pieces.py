"""Turning a traced branch of cycles into pieces of one stability each."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ecophase._analysis.bifurcations import report, sentences
from ecophase._analysis.bifurcations.result import Branch, Diagram
from ecophase._numerics.continuation.bifurcation_tests import FOLD
from ecophase._numerics.continuation.driver import End
from ecophase._numerics.periodic_orbits.loop import Loop
from .nonsmooth_folds import fold_beside
from .orbit import MeasuredCycle
from .path import CyclePoint, slope_of

#: A parameter that changes less than this along a branch may be changing only by rounding.
_CLEAR_SLOPE = 1e-7
#: A multiplier within the mesh's tolerance of 1 may be on either side of it.
_AT_UNITY = 1e-6
#: The number of cycles on each side of a flat fold from which its stability is judged.
_NEIGHBOURS = 5


@dataclass
class TracedBranch:
    #: The cycles at the bifurcations where it began and, if any, ended. Their amplitude may be 0.
    origin: MeasuredCycle
    cycles: list[CyclePoint]
    arrival: MeasuredCycle | None = None
    #: Indices of the cycles that are bifurcations, and of those that are folds.
    cuts: list[int] = field(default_factory=list)
    folds: list[int] = field(default_factory=list)
    #: The folds since the last bifurcation at which the period was falling.
    recent_folds: int = 0
    last_step: float = 0.0
    #: Why it ended early, if it did.
    reason: str = ""

    def stop(self, reason: str) -> End:
        self.reason = reason
        return End.STOPPED


def add_branch(diagram: Diagram, branch: TracedBranch) -> None:
    """Add a traced branch to the diagram, cut at its bifurcations and where stability changes."""
    cycles, last = branch.cycles, len(branch.cycles) - 1
    cuts = {*branch.cuts, *_flat_folds(diagram, branch)}
    beside = {k + side for k in cuts for side in (-1, 1) if 0 < k + side < last}
    critical = cuts | {k for k in beside if abs(cycles[k].tests[FOLD]) < _AT_UNITY}
    known = [k for k, each in enumerate(cycles) if k not in critical and each.floquet.is_sound]
    for before, after in pairwise(known):
        changes = cycles[before].floquet.stable != cycles[after].floquet.stable
        if changes and not any(before < k < after for k in cuts):
            cuts.add(after)
            solver = cycles[after].solver
            is_nonsmooth = solver.face.code.has_switches and len(solver.species) == 2
            if is_nonsmooth and (fold := fold_beside(cycles[after])):
                diagram.points.append(fold)
                continue
            diagram.notes.append(
                f"{_where(cycles[before], cycles[after])} the cycles change stability, at a "
                "point that could not be located."
            )
    for low, high in pairwise(sorted({0, last, *cuts})):
        sound = [k for k in known if low <= k < high or (k == high and k not in cuts)]
        stable = sound and cycles[sound[0]].floquet.stable
        if not sound and high - low > 2:
            diagram.notes.append(
                f"{_where(cycles[low], cycles[high])} the stability of a branch of cycles "
                "could not be computed; it is drawn as unstable."
            )
        before_it = [branch.origin.loop] if low == 0 else []
        after_it = [branch.arrival.loop] if high == last and branch.arrival else []
        diagram.branches.append(_piece(cycles[low : high + 1], before_it, after_it, bool(stable)))


def _where(first: CyclePoint, second: CyclePoint) -> str:
    ends = dict.fromkeys(sentences.where(s.parameters) for s in (first, second))
    return ("Between " if len(ends) > 1 else "Near ") + " and ".join(ends)


def _flat_folds(diagram: Diagram, branch: TracedBranch) -> Iterator[int]:
    """Add the folds too flat for one step to show, where multipliers are unsound; yield indices."""
    cycles = branch.cycles
    clear = [k for k, s in enumerate(cycles) if abs(s.slope) > _CLEAR_SLOPE]
    for before, after in pairwise(clear):
        first, last, between = cycles[before], cycles[after], cycles[before : after + 1]
        if first.slope * last.slope > 0 or all(s.floquet.is_sound for s in between):
            continue
        is_new = not any(before - 1 <= k <= after + 1 for k in branch.folds)
        if is_new and (sign := first.sure_sign(slope_of)) and last.sure_sign(slope_of):
            k = before + int(np.argmax([sign * cycle.loop.place for cycle in between]))
            around = cycles[max(before - _NEIGHBOURS, 0) : after + _NEIGHBOURS + 1]
            is_stable = any(s.floquet.is_sound and s.floquet.stable for s in around)
            meaning = sentences.cycle_fold(cycles[k].parameters, -sign, is_stable or None)
            diagram.points.append(cycles[k].as_point("cycle-fold", meaning))
            yield k


def _piece(cycles: list[CyclePoint], before: list[Loop], after: list[Loop], stable: bool) -> Branch:
    loops = [*before, *(cycle.loop for cycle in cycles), *after]
    # The cycle that a doubled branch starts from has half its period.
    periods = np.pad([cycle.loop.period for cycle in cycles], (len(before), len(after)), "edge")
    places = np.array([[loop.place, 0] for loop in loops])
    extents = cycles[0].scales.values(np.array([loop.extent for loop in loops]))
    return report.cycle_branch("cycle", cycles[0].solver.face, places, extents, periods, stable)
