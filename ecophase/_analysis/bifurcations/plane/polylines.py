"""Lagrange interpolation of a curve in scaled parameters, between its computed points.

Near each chord the curve is taken as a graph over it, which no choice of steps can distort.
"""

from collections.abc import Sequence

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._model.ranges import Range
from ecophase._numerics.continuation.faces import RANGE_LENGTH

#: The error for five digits: as a share of a parameter (at least 1% of its range), and in places.
_RELATIVE, _ABSOLUTE = 1e-6, 2e-6
#: Chord lengths: one too short to have a direction, and one too short to show curvature.
_POINTLIKE, _SHORT = 1e-7, 1e-3
#: A neighbouring chord lines up if its angle's cosine exceeds this, and it is not so much shorter.
_ALIGNED, _SHORTER = 0.5, 20
#: The chords in a stencil, the most points put into a chord, and the greatest `zoom_of`.
_DEGREE, _MOST_INSERTED, _MOST_ZOOM = 5, 100, 300


def _stencil(places: Floats, k: int) -> tuple[Floats, Floats]:
    """The coordinates, along chord k (from 0 to 1) and across it, of the points that line up."""
    length = np.hypot(*(chord := places[k + 1] - places[k]))

    def is_aligned(j: int) -> bool:
        if not 0 <= j < len(places) - 1:
            return False
        other = places[j + 1] - places[j]
        size = np.hypot(*other)
        return bool(other @ chord > _ALIGNED * size * length and size > length / _SHORTER)

    low, high = k, k + 1
    for _ in range(_DEGREE):
        if high - low < _DEGREE and is_aligned(low - 1):
            low -= 1
        if high - low < _DEGREE and is_aligned(high):
            high += 1
    offsets = places[low : high + 1] - places[k]
    return offsets @ chord / (chord @ chord), offsets @ [-chord[1], chord[0]] / length


def _lagrange(x: Floats, y: Floats, at: Floats) -> Floats:
    gaps = x[:, None] - x + np.eye(len(x))
    offsets = at[:, None] - x
    return np.asarray(offsets.prod(axis=1) * (y / gaps.prod(axis=1) / offsets).sum(axis=1))


def size_across(place: Floats, direction: Floats, ranges: Sequence[Range]) -> float:
    """The distance across a curve of that direction over which a parameter changes by 100%."""
    zero = np.array([-RANGE_LENGTH * low / (high - low) for _, low, high in ranges])
    sizes = np.maximum(np.abs(place - zero), RANGE_LENGTH / 100)
    return float(np.hypot(*direction) / (np.abs(direction[::-1]) / sizes).max())


def zoom_of(size: float) -> float:
    """How much a narrow window magnifies the solver's errors, from `size_across`."""
    return float(np.clip(size, 1, _MOST_ZOOM))


def _tolerance(first: Floats, last: Floats, ranges: Sequence[Range]) -> float:
    size = size_across(first, last - first, ranges)
    return min(_RELATIVE * size, _ABSOLUTE * zoom_of(size))


def chord_error(places: Floats, ranges: Sequence[Range]) -> tuple[float, int]:
    """The last chord's interpolation error in `densify`, over the tolerance; and its order."""
    length = float(np.hypot(*(places[-1] - places[-2])))
    if length < _POINTLIKE:
        return 0.0, 2
    x, y = _stencil(places, len(places) - 2)
    tolerance = _tolerance(places[-2], places[-1], ranges)
    if len(x) == 2:
        return length**2 / 2 / tolerance, 2
    # Either term of the series alone may happen to vanish.
    middles = [_lagrange(x[k:], y[k:], np.array([0.5]))[0] for k in range(len(x) - 1)]
    terms = np.abs(np.diff(middles))
    # Over a very short chord the terms are only the points' own errors.
    error = min(max(terms[0], terms[:2].max() / 6), length**2 / 2 if length < _SHORT else np.inf)
    return float(error) / tolerance, len(x) - 1


def densify(places: Floats, ranges: Sequence[Range]) -> tuple[Floats, Floats]:
    """Insert places until linear interpolation meets the tolerance; with fractional indices."""
    points, indices = [places[:1]], [np.zeros(1)]
    for k, chord in enumerate(np.diff(places, axis=0)):
        if (length := np.hypot(*chord)) > _POINTLIKE:
            x, y = _stencil(places, k)
            sag = np.abs(_lagrange(x, y, np.array([0.3, 0.7]))).max() * 1.2
            count = int(np.sqrt(sag / _tolerance(places[k], places[k + 1], ranges)))
            shares = np.linspace(0, 1, 2 + min(count, _MOST_INSERTED))[1:-1]
            across = np.outer(_lagrange(x, y, shares), np.array([-chord[1], chord[0]]) / length)
            points.append(places[k] + np.outer(shares, chord) + across)
            indices.append(k + shares)
        points.append(places[k + 1 : k + 2])
        indices.append(np.array([k + 1.0]))
    return np.vstack(points), np.concatenate(indices)
