"""Cycles from which curves start: the bifurcations of cycles on a line across the window."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ecophase._analysis.bifurcations.cycles.branches import CycleBranches
from ecophase._analysis.bifurcations.equilibria.branches import EquilibriumBranches
from ecophase._analysis.bifurcations.result import Bifurcation, Connection, Diagram
from ecophase._base.arrays import Floats
from ecophase._base.errors import InputError
from ecophase._numerics.continuation.bifurcation_tests import FOLD
from ecophase._numerics.continuation.faces import RANGE_LENGTH
from ecophase._numerics.periodic_orbits.surface import PLACES, vector_of
from .conditions import basis_vector
from .window import ParameterPlane, Transect

#: For one line: the mesh intervals solved, and the shares of it at which cycles are sought.
_BUDGET, _SEARCHED = 25_000, (0.03, 0.25, 0.75, 0.97)
#: A Hopf curve that ends within this scaled distance of a point ends at it.
_AT_POINT = 1e-6
_CROSSING = "Where two branches of cycles cross, as at a pitchfork, no curve is drawn."
_ENDLESS = (
    "With three or more species the curves of cycles may be endless in number. These are the ones "
    "that a few lines across the window meet, and an attractor that no orbit met may be missing."
)


class Seed(NamedTuple):
    """A cycle on a curve. It holds plain numbers, since it may wait for a job's later chunk."""

    present: list[bool]
    #: The index of the test function that is zero, or None on a homoclinic curve.
    test: int | None
    x: Floats
    #: Two directions, of shape (2, len(x)): off the line, and along the line's branch.
    span: Floats
    stable: bool
    connection: Connection | None = None


def seeds_on(
    window: ParameterPlane, line: Transect, searches: bool
) -> tuple[list[Seed], list[str]]:
    """A line's seeds, and notes on missing curves. Without `searches`, only from Hopf points."""
    try:
        equilibria = EquilibriumBranches(window.model, *window.along(line), searches)
    except InputError:
        return [], []
    branches = CycleBranches(equilibria, Diagram(), _BUDGET)
    if searches:
        branches.search(_SEARCHED)
        branches.search_between_points()
    branches.finish()
    seeds, notes = [], [_ENDLESS] if any(sum(present) > 2 for present in window.faces) else []
    for point, site, test in branches.sites:
        if test == FOLD and point.kind != "cycle-fold":
            notes.append(_CROSSING)
            continue
        x, tangent = (vector_of(part, line.axis, 0) for part in (site.loop, site.tangent))
        x[PLACES] = line.place(site.loop.place)
        tangent[PLACES] *= (line.high - line.low) / RANGE_LENGTH
        span = np.array([basis_vector(len(x), -1 - line.axis), tangent])
        stable = site.floquet.is_sound and site.others_are_stable(test)
        present = site.solver.face.present.tolist()
        seeds.append(Seed(present, test, x, span, stable, point.connection))
    return seeds, notes


def lines_across_hopf(window: ParameterPlane, diagram: Diagram) -> Iterator[Transect]:
    """A line through the middle of each Hopf curve, since a short one may miss all the others."""
    for places in (window.places(b.parameters) for b in diagram.branches if b.kind == "hopf"):
        lengths = np.cumsum(np.hypot(*np.diff(places, axis=0).T))
        k = int(np.searchsorted(lengths, lengths[-1] / 2))
        axis = int(np.abs(places[k + 1] - places[k]).argmin())
        yield Transect.around((places[k] + places[k + 1]) / 2, axis, RANGE_LENGTH)


def lines_beside(
    window: ParameterPlane, diagram: Diagram, point: Bifurcation, distance: float
) -> Iterator[Transect]:
    """Lines across the Hopf curve on each side of a point at which a curve of cycles may start."""
    centre = window.places(point.parameters)
    for places in (window.places(b.parameters) for b in diagram.branches if b.kind == "hopf"):
        for path in (places, places[::-1]):
            gaps = np.hypot(*(path - centre).T)
            if gaps[0] > _AT_POINT or not gaps.max() > 0:
                continue
            k = int((gaps >= min(distance, gaps.max())).argmax())
            chord = path[k] - path[k - 1]
            place = path[k] - chord * max(gaps[k] - distance, 0) / (gaps[k] - gaps[k - 1])
            yield Transect.around(place, int(np.abs(chord).argmin()), 3 * distance + 0.1)
