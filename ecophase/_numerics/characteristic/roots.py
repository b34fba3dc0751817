"""The rightmost roots of a characteristic equation, with none missed to the right of them.

The roots to the right of any line are bounded, so the argument principle counts them. Boxes are
then halved until each holds one, whose position the first moment gives roughly (Delves and Lyness
1967), and Newton's method exactly.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ecophase._base.arrays import Flags, Floats
from .contours import contour_integrals, newton

#: All the roots that do not decay are listed, up to about this many.
MOST_ROOTS = 40
#: Roots beyond those of an ordinary model of the same size.
_EXTRA_ROOTS = 2
#: A root that decays by e to this power within one delay, and so to rounding, is not sought.
_DECAYED = 40.0
#: Shares at which a box is cut. The later ones serve if a root lies on the cut.
_CUT_FRACTIONS = (0.4713, 0.5521, 0.3907, 0.6203)
#: The left edge moves by this much over the longest delay, which doubles the roots' bound. It is
#: scaled by each of the others in turn, until no root lies on it.
_EDGE_STEP, _EDGE_SCALES = 0.7, (1.0, 1.137, 0.871)
#: Bisections for an edge with few enough roots to its right. So many reach rounding.
_MOST_BISECTIONS = 60
#: A box is wider than the roots' bound by this share, so that no root lies near its sides.
_MARGIN = 0.1
#: A winding number must be this near a whole number. Only rounding moves its sum of angles.
_INTEGER_TOLERANCE = 0.01
#: A simple root's error: relative to its size, and to its box's. One that near the axis is real.
_ROOT_ERROR, _BOX_ERROR = 1e-9, 1e-14
#: A box below this share of the roots' scale is not cut. The scale is at least the second share
#: of the rates.
_LEAST_BOX, _LEAST_SCALE = 1e-9, 1e-5
#: A box below this share that cannot be cut holds a multiple root, which rounding blurs.
_CLUSTER = 1e-4


class Uncounted(Exception):
    """The roots cannot be counted: a contour meets one, or the exponentials oscillate too often."""


@dataclass(frozen=True, eq=False)
class Characteristic:
    """The characteristic equation of v' = sum of A_k v(t - tau_k). The first delay is 0.

    The shapes are (k, n, n) and (k,). With a leading axis it stands for many equations, as along a
    curve, and then has only their `bounds` and `counts`.
    """

    matrices: Floats
    delays: Floats

    def among(self, chosen: np.ndarray) -> "Characteristic":
        """The equation of the chosen variables, without the delays that do not bear on them."""
        part, is_now = self.matrices[..., chosen, :][..., chosen], self.delays == 0
        undelayed = (part * is_now[..., None, None]).sum(axis=-3)
        part[is_now], part[..., 0, :, :] = 0, undelayed
        is_nonzero = np.reshape(part.any(axis=(-2, -1)), (-1, is_now.shape[-1]))
        used = np.append(True, is_nonzero[:, 1:].any(axis=0))
        kept = part[..., used, :, :], self.delays[..., used]
        return Characteristic(*map(np.ascontiguousarray, kept))

    def __getitem__(self, chosen: Any) -> "Characteristic":
        """Some of many equations."""
        return Characteristic(self.matrices[chosen], self.delays[chosen])

    def at(self, z: complex) -> np.ndarray:
        """The characteristic matrix."""
        terms = np.tensordot(np.exp(-z * self.delays), self.matrices, 1)
        return np.asarray(z * np.eye(len(terms)) - terms)

    @cached_property
    def blocks(self) -> list["Characteristic"]:
        """The equations of the strongly connected components, which together have all roots."""
        n = self.matrices.shape[-1]
        links = self.matrices.reshape(-1, n, n).any(axis=0)
        reaches = np.linalg.matrix_power(links + np.eye(n), n) > 0
        return [self.among(np.array(row)) for row in dict.fromkeys(map(tuple, reaches & reaches.T))]

    @cached_property
    def _eigenvalues(self) -> np.ndarray | None:
        """All the roots, if no delay bears on them."""
        if self.delays.shape[-1] > 1:
            return None
        return np.linalg.eigvals(self.matrices[..., 0, :, :]).astype(complex)

    def bounds(self, left: float | Floats) -> tuple[Floats, Floats]:
        """Upper bounds on Re z and Im z for the roots to the right of Re z = `left`.

        As in Gershgorin's theorem, |z - a_ii| cannot pass what the other entries add up to.
        """
        sizes, diagonal, least = self._sizes
        line = left + 0 * least  # one for each equation
        weights = np.exp(-np.array([np.maximum(line, 0), line])[..., None] * self.delays)
        both = (weights[..., None, None] * sizes).sum(axis=-3)
        both[0] += diagonal
        if not np.isfinite(both).all():
            raise Uncounted
        right, top = np.linalg.eigvals(both).real.max(axis=-1)
        margin = _MARGIN * np.maximum(np.maximum(top, np.abs(line)), np.maximum(right, least))
        return np.maximum(right, np.maximum(line, 0)) + margin, top + margin

    @cached_property
    def _sizes(self) -> tuple[Floats, Floats, Floats]:
        """The entries' sizes but for A_0's diagonal; that diagonal; and a margin's least scale."""
        sizes = np.abs(self.matrices)
        diagonal = self.matrices[..., 0, :, :] * np.eye(self.matrices.shape[-1])
        sizes[..., 0, :, :] -= np.abs(diagonal)
        return sizes, diagonal, 1e-3 * np.abs(diagonal).max(axis=(-2, -1), initial=1e-97)

    def count(self, left: float) -> int:
        """The number of roots to the right of Re z = `left`."""
        return sum(_as_integer(float(block._winding_number(left))) for block in self.blocks)

    def counts(self, left: float | Floats) -> Floats:
        """As `count`, for many equations, with NaN where the roots cannot be counted."""
        turns = np.array([block._winding_number(left) for block in self.blocks])
        return np.where(_is_integer(turns), turns.round(), np.nan).sum(axis=0)

    def _winding_number(self, left: float | Floats) -> Floats:
        """The root count, unrounded: the change of arg f round the box's upper half, over π."""
        if self._eigenvalues is not None:
            return (self._eigenvalues.real > np.asarray(left)[..., None]).sum(axis=-1)
        right, top = self.bounds(left)
        corners = np.array([right, right + 1j * top, left + 1j * top, left + 0 * top]).T.copy()
        if corners.ndim == 1:
            return np.array(contour_integrals(self.matrices, self.delays, corners)[0] / math.pi)
        paths = zip(self.matrices, self.delays, corners, strict=True)
        return np.array([contour_integrals(*path)[0] for path in paths]) / math.pi

    def rightmost(self) -> np.ndarray:
        """The rightmost roots, by falling real part. Those that tie with the last are included."""
        if all(block._eigenvalues is not None for block in self.blocks):
            return _in_order([z for block in self.blocks for z in block._roots_right_of(-math.inf)])
        longest = max(block.delays.max() for block in self.blocks)
        for shift in _EDGE_SCALES:
            try:
                left = self._left_edge(shift * _EDGE_STEP / longest)
                roots = _in_order([z for block in self.blocks for z in block._roots_right_of(left)])
            except Uncounted:
                continue
            least = roots.real[: max(self._wanted, (roots.real >= 0).sum() + 1)].min(initial=0)
            return roots[roots.real >= least]
        raise Uncounted

    @property
    def _wanted(self) -> int:
        return self.matrices.shape[1] + _EXTRA_ROOTS

    def _left_edge(self, step: float) -> float:
        """A real part with enough roots to its right, and not too many. Round ones are avoided."""
        left, right = -0.13 * step, math.inf
        while (count := self.count(left)) < self._wanted and left > -_DECAYED * step / _EDGE_STEP:
            left, right = left - step, left
        if count <= MOST_ROOTS:
            return left
        for _ in range(_MOST_BISECTIONS):
            middle = left + step if right == math.inf else left + 0.47 * (right - left)
            count = self.count(middle)
            left, right = (middle, right) if count >= self._wanted else (left, middle)
            if self._wanted <= count <= MOST_ROOTS:
                break
        return left

    def _roots_right_of(self, left: float) -> Iterator[complex]:
        if self._eigenvalues is not None:
            yield from self._eigenvalues[self._eigenvalues.real > left]
            return
        right, top = map(float, self.bounds(left))
        # The box reaches a little below the axis, so that real roots lie within it.
        low, high = complex(left, -0.0137 * min(top, 1 / self.delays.max())), complex(right, top)
        found = []
        for z, error in self._isolate(low, high, *self._count_and_sum(low, high)):
            if abs(z.imag) <= error:
                found.append(complex(z.real))
            elif z.imag > 0:
                found += [z, z.conjugate()]
        if len(found) != _as_integer(float(self._winding_number(left))):
            raise Uncounted
        yield from found

    def _count_and_sum(self, low: complex, high: complex) -> tuple[int, complex]:
        """How many roots a box holds, and roughly their sum."""
        corners = [low, complex(high.real, low.imag), high, complex(low.real, high.imag), low]
        angle, moment = contour_integrals(self.matrices, self.delays, np.array(corners))
        return _as_integer(angle / (2 * math.pi)), moment / (2j * math.pi)

    def _isolate(
        self, low: complex, high: complex, count: int, total: complex
    ) -> Iterator[tuple[complex, float]]:
        """Each of the `count` roots in a box, whose sum is about `total`, with its error."""
        if not count:
            return
        size = high - low
        if count == 1:
            z = newton(self.matrices, self.delays, total, abs(size))
            if low.real <= z.real <= high.real and low.imag <= z.imag <= high.imag:
                yield z, _ROOT_ERROR * abs(z) + _BOX_ERROR * min(abs(size), 1 / self.delays.max())
                return
        rate = np.abs(self.matrices).sum(axis=0).trace()
        scale = max(abs(low), abs(high), _LEAST_SCALE * rate)
        for share in _CUT_FRACTIONS:
            if not abs(size) > _LEAST_BOX * scale:
                break
            cut = share * size.real if size.real > size.imag else 1j * share * size.imag
            end = high - (size.real if size.real > size.imag else 1j * size.imag) + cut
            try:
                first, second = self._count_and_sum(low, end), self._count_and_sum(low + cut, high)
            except Uncounted:
                continue
            if first[0] + second[0] == count:
                yield from self._isolate(low, end, *first)
                yield from self._isolate(low + cut, high, *second)
                return
        if abs(size) > _CLUSTER * max(scale, min(rate, 1 / self.delays.max())):
            raise Uncounted
        yield from [(low + size / 2, abs(size))] * count


def _is_integer(turns: float | Floats) -> Flags:
    return np.asarray(abs(turns - np.round(turns)) < _INTEGER_TOLERANCE)


def _as_integer(turns: float) -> int:
    if not _is_integer(turns):
        raise Uncounted
    return round(turns)


def _in_order(roots: list[complex]) -> np.ndarray:
    return np.array(sorted(roots, key=lambda z: (-z.real, -z.imag)), complex)
