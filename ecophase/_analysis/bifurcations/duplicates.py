"""Removing repeats from a diagram's points: one that was found twice, or a symmetric image."""

from collections.abc import Callable

import numpy as np

from ecophase._numerics.continuation.faces import Face
from .report import is_near
from .result import Bifurcation

#: The share of a range within which two points are one: if located, and if a homoclinic limit.
_SAME_POINT, _SAME_HOMOCLINIC = 1e-8, 1e-5
#: The same in two parameters; and the share of its unit within which a signed variable agrees.
SAME_IN_PLANE, _SAME_SIGNED = 1e-7, 1e-5
#: Relative differences between symmetric images: in value, of equilibria and of cycles; in period.
_IMAGE, _CYCLE_IMAGE, _SAME_PERIOD = 1e-9, 1e-6, 1e-4


def distinct_points(points: list[Bifurcation], face: Face) -> list[Bifurcation]:
    """Each point in one parameter once, by increasing value."""
    return _sorted_by_parameters(_unique(points, face, _is_same))


def drop_images(points: list[Bifurcation], face: Face) -> list[Bifurcation]:
    """The `distinct_points`, with one point kept from each set of symmetric images."""
    return _unique(distinct_points(points, face), face, _is_symmetric_image)


def distinct_in_plane(points: list[Bifurcation], face: Face) -> list[Bifurcation]:
    return _unique(_sorted_by_parameters(points), face, _is_same_in_plane)


def _sorted_by_parameters(points: list[Bifurcation]) -> list[Bifurcation]:
    return sorted(points, key=lambda point: list(point.parameters.values()))


def _unique(
    points: list[Bifurcation], face: Face, agree: Callable[[Bifurcation, Bifurcation, Face], bool]
) -> list[Bifurcation]:
    kept: list[Bifurcation] = []
    for point in points:
        if not any(point.kind == other.kind and agree(point, other, face) for other in kept):
            kept.append(point)
    return kept


def _is_same_in_plane(first: Bifurcation, second: Bifurcation, face: Face) -> bool:
    return is_near(first.parameters, second.parameters, face, SAME_IN_PLANE)


def _is_same(first: Bifurcation, second: Bifurcation, face: Face) -> bool:
    is_homoclinic = first.kind == "homoclinic"
    within = _SAME_HOMOCLINIC if is_homoclinic else _SAME_POINT
    here, there = (list(point.state.values()) for point in (first, second))
    return (
        (first.meaning == second.meaning or is_homoclinic)
        and is_near(first.parameters, second.parameters, face, within)
        and np.allclose(here, there, rtol=100 * within, atol=_SAME_SIGNED * face.scales.units)
    )


def _is_symmetric_image(first: Bifurcation, second: Bifurcation, face: Face) -> bool:
    """Whether two points are symmetric images. Only those bifurcate alike at one value and period.

    States with different species present are different to an ecologist, and stay apart.
    """
    period, other_period = (point.period or point.omega or 0.0 for point in (first, second))
    (value,), (other,) = first.parameters.values(), second.parameters.values()
    here, there = (face.scales.present(list(p.state.values())) for p in (first, second))
    within = _IMAGE if first.period is None else _CYCLE_IMAGE
    is_same_value = abs(value - other) <= within * abs(value)
    return (
        first.meaning == second.meaning
        and np.array_equal(here, there)
        and (is_same_value or is_near(first.parameters, second.parameters, face, within / 10))
        and (first.kind == "homoclinic" or abs(period - other_period) <= _SAME_PERIOD * period)
    )
