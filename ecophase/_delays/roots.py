"""The rightmost roots of a characteristic equation, with none missed to the right of them.

The roots to the right of any line are bounded, so the argument principle counts them. Boxes are
then halved until each holds one, which Newton's method finds.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._arrays import Floats
from .contours import along, newton

#: All the roots that do not decay are listed, up to about this many.
MOST_ROOTS = 40
#: Roots beyond those of an ordinary model of the same size.
_EXTRA = 2
#: A root that decays by more than e to this power within one delay is not sought.
_FAINTEST = 40.0
#: Shares at which a box is cut. The later ones serve if a root lies on the cut.
_CUTS = (0.4713, 0.5521, 0.3907, 0.6203)


class Uncounted(Exception):
    """A path runs through a root, or the exponentials turn too often along it."""


@dataclass(frozen=True, eq=False)
class Characteristic:
    """Of v' = sum of A_k v(t - tau_k). The first delay is 0."""

    matrices: Floats
    delays: Floats

    def among(self, chosen: np.ndarray) -> "Characteristic":
        """Without the delays that do not bear on those variables."""
        part = self.matrices[:, chosen][:, :, chosen]
        part[0] += part[1:][self.delays[1:] == 0].sum(axis=0)
        used = part.any(axis=(1, 2)) & (self.delays > 0) | (np.arange(len(part)) == 0)
        return Characteristic(np.ascontiguousarray(part[used]), self.delays[used])

    def at(self, z: complex) -> np.ndarray:
        """The characteristic matrix."""
        terms = np.tensordot(np.exp(-z * self.delays), self.matrices, 1)
        return np.asarray(z * np.eye(len(terms)) - terms)

    @cached_property
    def blocks(self) -> list["Characteristic"]:
        """Groups of variables that all feel one another. Their roots together are all the roots."""
        n = self.matrices.shape[1]
        reaches = np.linalg.matrix_power(self.matrices.any(axis=0) + np.eye(n), n) > 0
        return [self.among(np.array(row)) for row in dict.fromkeys(map(tuple, reaches & reaches.T))]

    @cached_property
    def _finite(self) -> np.ndarray | None:
        """All the roots, if no delay bears on them."""
        return None if len(self.delays) > 1 else np.linalg.eigvals(self.matrices[0]).astype(complex)

    def bounds(self, left: float) -> tuple[float, float]:
        """The most that the real and the imaginary part can be, to the right of that line.

        As in Gershgorin's theorem, |z - a_ii| cannot pass what the other entries add up to.
        """
        own = np.diag(np.diagonal(self.matrices[0]))
        sizes = np.abs(self.matrices[1:])
        rest = np.abs(self.matrices[0] - own)
        both = [
            own + rest + np.tensordot(np.exp(-max(left, 0) * self.delays[1:]), sizes, 1),
            rest + np.tensordot(np.exp(-left * self.delays[1:]), sizes, 1),
        ]
        if not np.isfinite(both).all():
            raise Uncounted
        right, top = np.linalg.eigvals(both).real.max(axis=1).tolist()
        margin = 0.1 * max(top, abs(left), right, 1e-3 * abs(own).max(), 1e-100)
        return max(right, left, 0) + margin, top + margin

    def count(self, left: float) -> int:
        """Of the roots to the right of that line."""
        return sum(block._count(left) for block in self.blocks)

    def _count(self, left: float) -> int:
        if self._finite is not None:
            return int((self._finite.real > left).sum())
        right, top = self.bounds(left)
        corners = np.array([right, complex(right, top), complex(left, top), left])
        return _whole(along(self.matrices, self.delays, corners)[0] / math.pi)

    def rightmost(self) -> np.ndarray:
        """Largest real part first. The list ends between two real parts that differ."""
        if all(block._finite is not None for block in self.blocks):
            return _in_order([z for block in self.blocks for z in block._right_of(-math.inf)])
        for shift in (1.0, 1.137, 0.871):
            try:
                left = self._line(shift * 0.7 / max(b.delays.max() for b in self.blocks))
                roots = _in_order([z for block in self.blocks for z in block._right_of(left)])
            except Uncounted:
                continue
            least = roots.real[: max(self._wanted, (roots.real >= 0).sum() + 1)].min(initial=0)
            return roots[roots.real >= least]
        raise Uncounted

    @property
    def _wanted(self) -> int:
        return self.matrices.shape[1] + _EXTRA

    def _line(self, step: float) -> float:
        """One with enough roots to its right, and not too many. Each step doubles their bound."""
        left, right = -0.13 * step, math.inf
        while (count := self.count(left)) < self._wanted and left > -_FAINTEST * step / 0.7:
            left, right = left - step, left
        for _ in range(60 * (count > MOST_ROOTS)):
            middle = left + step if right == math.inf else left + 0.47 * (right - left)
            count = self.count(middle)
            left, right = (middle, right) if count >= self._wanted else (left, middle)
            if self._wanted <= count <= MOST_ROOTS:
                break
        return left

    def _right_of(self, left: float) -> Iterator[complex]:
        if self._finite is not None:
            yield from self._finite[self._finite.real > left]
            return
        right, top = self.bounds(left)
        # The box reaches a little below the axis, so that real roots lie within it.
        low, high = complex(left, -0.0137 * min(top, 1 / self.delays.max())), complex(right, top)
        found = []
        for z, blur in self._within(low, high, *self._census(low, high)):
            found += [complex(z.real)] if abs(z.imag) <= blur else [z, z.conjugate()] * (z.imag > 0)
        if len(found) != self._count(left):
            raise Uncounted
        yield from found

    def _census(self, low: complex, high: complex) -> tuple[int, complex]:
        """How many roots a box holds, and roughly their sum."""
        corners = [low, complex(high.real, low.imag), high, complex(low.real, high.imag), low]
        angle, moment = along(self.matrices, self.delays, np.array(corners))
        return _whole(angle / (2 * math.pi)), moment / (2j * math.pi)

    def _within(
        self, low: complex, high: complex, count: int, total: complex
    ) -> Iterator[tuple[complex, float]]:
        """Each root with the error that it may have."""
        size = high - low
        if count == 1:
            z = newton(self.matrices, self.delays, total, abs(size))
            if low.real <= z.real <= high.real and low.imag <= z.imag <= high.imag:
                yield z, 1e-9 * abs(z) + 1e-14 * min(abs(size), 1 / self.delays.max())
                return
        pace = np.abs(self.matrices).sum(axis=0).trace()
        scale = max(abs(low), abs(high), 1e-5 * pace)
        for share in _CUTS if count and abs(size) > 1e-9 * scale else ():
            cut = share * size.real if size.real > size.imag else 1j * share * size.imag
            end = high - (size.real if size.real > size.imag else 1j * size.imag) + cut
            try:
                first, second = self._census(low, end), self._census(low + cut, high)
            except Uncounted:
                continue
            if first[0] + second[0] == count:
                yield from self._within(low, end, *first)
                yield from self._within(low + cut, high, *second)
                return
        if count and abs(size) > 1e-4 * max(scale, min(pace, 1 / self.delays.max())):
            raise Uncounted
        yield from [(low + size / 2, abs(size))] * count  # a multiple root, which rounding blurs


def _whole(turns: float) -> int:
    if not abs(turns - np.round(turns)) < 0.01:
        raise Uncounted
    return round(turns)


def _in_order(roots: list[complex]) -> np.ndarray:
    return np.array(sorted(roots, key=lambda z: (-z.real, -z.imag)), complex)
