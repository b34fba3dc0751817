"""The bifurcations within one step along a branch of responses, and the branches they start."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from ecophase._analysis.bifurcations import report, sentences
from ecophase._analysis.bifurcations.result import Bifurcation, PointKind
from ecophase._base.arrays import Floats
from ecophase._compile.scales import usual_state
from ecophase._numerics.continuation.bifurcation_tests import DOUBLING, FOLD, INVASION, TORUS
from ecophase._numerics.continuation.driver import LostCurve
from ecophase._numerics.continuation.faces import Face
from ecophase._numerics.continuation.roots import root_between
from ecophase._numerics.normal_forms.maps import map_criticality
from .paths import MapBranchPoint, MapFamily

#: How far from its bifurcation a new branch is first solved for; an invader's log share there.
_SWITCH_STEP, _INVADER_LOG = 5e-3, -9.0
#: The share of a step to which a zero is located, and the most that log |μ| is at a torus point.
_LOCATED, _ON_CIRCLE = 1e-9, 1e-4


class Crossing(NamedTuple):
    #: How far along the step it lies.
    share: float
    node: MapBranchPoint
    point: Bifurcation
    #: The first points of the branches that are born there.
    starts: list[MapBranchPoint]


def crossings(
    family: MapFamily, face: Face, first: MapBranchPoint, last: MapBranchPoint
) -> Iterator[Crossing]:
    """Locate and classify the zeros of the test functions between two points of a branch."""
    before, after = first.orbit.tests, last.orbit.tests
    is_turn = first.tangent[-1] * last.tangent[-1] < 0

    def test(k: int, share: float) -> float:
        return float(family.between(first, last, share).orbit.tests[k])

    # Species that invade together have one test between them.
    changes = {before[k]: k for k in np.flatnonzero(before * after < 0).tolist()}
    for k in changes.values():
        with suppress(LostCurve):
            share = root_between(partial(test, k), 0, 1, _LOCATED)
            if share is None and k == FOLD and not is_turn:
                share = before[k] / (before[k] - after[k])  # Newton's method fails where two cross
                node = first._replace(x=first.x + share * (last.x - first.x))
            elif share is None:
                continue
            else:
                node = family.between(first, last, share)
            growing = [(n.orbit.growth_rates > 0).sum() for n in (first, last)]
            side = (growing[1] - growing[0]) * (last.x[-1] - first.x[-1])
            if k == FOLD and is_turn:
                side = last.tangent[-1]
            for point, starts in _classify(family, face, node, k, side, is_turn, min(growing) == 0):
                yield Crossing(share, node, point, starts)


def _classify(
    family: MapFamily, face: Face, node: MapBranchPoint, test: int, side: float, is_turn: bool,
    stable: bool,
) -> Iterator[tuple[Bifurcation, list[MapBranchPoint]]]:  # fmt: skip
    """The bifurcation at a test function's zero, if it is one, with the branches born there."""
    at, found = report.parameters_at(face, node.place), node.orbit
    starts: list[MapBranchPoint] = []
    kind: PointKind
    criticality = None
    if test == FOLD and is_turn:
        kind, meaning = "cycle-fold", sentences.cycle_fold(at, side, stable)
    elif test == FOLD:
        starts = [*_switch_branch(family, node, 1, 1), *_switch_branch(family, node, 1, -1)]
        if len(starts) < 2:
            return
        offset, other = (start.x[-1] - node.x[-1] for start in starts)
        if offset * other > 0:
            kind = "cycle-pitchfork"
            meaning = sentences.cycle_pitchfork(at, side, stable, offset * side > 0)
        else:
            kind = "cycle-transcritical"
            meaning = sentences.crossing(at, False).replace("equilibria", "responses")
    elif test in (DOUBLING, TORUS):
        is_doubling, is_complex = test == DOUBLING, found.own.imag % math.pi != 0
        if not is_doubling and not (np.abs(found.own_growth_rates[is_complex]) < _ON_CIRCLE).any():
            return  # two real multipliers whose product is 1
        jets = found.period_map.jets(found.phases[0], found.present, found.seasons)
        criticality = map_criticality(jets, found.own, is_doubling)
        kind = "period-doubling" if is_doubling else "torus"
        meaning = sentences.doubling_or_torus(at, side, stable, criticality, is_doubling)
        starts = list(_switch_branch(family, node, -1, 1)) if is_doubling else []
    else:
        invaders = ~found.present
        invaders[~found.present] = found.invasion == found.invasion[test - INVASION]
        starts = list(_start_invasion(family, node, invaders))
        is_smooth = any((start.x[-1] - node.x[-1]) * side > 0 for start in starts)
        noun = "state" if found.is_constant else "cycle"
        kind = "cycle-transcritical"
        meaning = sentences.invasion(face, at, invaders, side, stable, is_smooth, noun)
    state = found.densities(found.extent[1])
    yield Bifurcation(kind, at, state, meaning, criticality, period=found.period), starts


def _switch_branch(
    family: MapFamily, node: MapBranchPoint, multiplier: int, way: int
) -> Iterator[MapBranchPoint]:
    """A point of the branch that leaves along the eigenvector of that multiplier."""
    values, vectors = np.linalg.eig(node.orbit.matrix)
    along: Floats = np.append(vectors[:, np.abs(values - multiplier).argmin()].real, 0)
    if multiplier > 0:
        along -= (along @ node.tangent) * node.tangent
    along *= way / np.linalg.norm(along)
    seasons = node.orbit.seasons * (2 if multiplier < 0 else 1)
    with suppress(LostCurve):
        yield family.corrected(node.orbit.present, seasons, node.x + _SWITCH_STEP * along, along)


def _start_invasion(
    family: MapFamily, node: MapBranchPoint, invaders: np.ndarray
) -> Iterator[MapBranchPoint]:
    found = node.orbit
    u = np.log(np.abs(usual_state(found.period_map.model))) + _INVADER_LOG
    u[found.present], present = node.x[:-1], found.present | invaders
    guess, along = np.append(u[present], node.x[-1]), np.append(invaders[present], 0.0)
    with suppress(LostCurve):
        yield family.corrected(present, found.seasons, guess, along)
