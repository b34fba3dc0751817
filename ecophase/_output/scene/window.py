"""The part of the state space on show, and how it is fitted to a model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ecophase._base.arrays import Flags, Floats, Indices
from ecophase._base.numbers import SMALLEST
from ecophase._compile.scales import scales_of
from ecophase._runtime.view.view import AxisRanges, View
from .screen import Screen

_Range = tuple[float, float]

_HEADROOM = 1.12
_MARGIN = 0.035  # below zero, so that marks on the axes are whole
#: In units of the farthest landmark: an orbit that goes this far may leave the picture; then so may
#: another species that goes this far, as its predators will; and this much of them is still shown.
_OUTBREAK, _FOLLOWING_OUTBREAK, _SHOWN = 1000, 30, 4
#: The range on show is kept while this share of it is filled: on a linear, log or signed axis.
_LINEAR_FILL, _LOG_FILL, _SIGNED_FILL = 0.5, 0.6, 0.55
#: Values that spread over less than this share of their size are framed as a constant.
_LEAST_SPREAD = 1e-3
#: A range around the orbits alone is kept up to this many times their extent.
_CLOSE_SLACK = 1.6
_CLOSE_PAD = 0.08  # on each side of the orbits, in their own widths
#: An equilibrium this many times as far out as oscillating orbits reach would leave them a blot.
_FAR = 8


@dataclass(frozen=True, eq=False)
class Window:
    """Each field has an entry for each axis. "Unit" coordinates run from 0 to 1 across it."""

    species: Indices
    low: Floats
    high: Floats
    log: Flags
    #: The length of each axis on the screen.
    pixels: Floats
    #: Whether the axis' variable takes either sign.
    signed: Flags

    def scaled(self, densities: Floats) -> Floats:
        """Densities on the axes' own scale: their logarithms on a logarithmic axis."""
        if not self.log.any():
            return densities
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(self.log, np.log(densities), densities)

    @property
    def ranges(self) -> AxisRanges:
        return tuple(zip(self.low.tolist(), self.high.tolist(), strict=True))

    @cached_property
    def origin(self) -> Floats:
        return self.scaled(self.low)

    @cached_property
    def width(self) -> Floats:
        return self.scaled(self.high) - self.origin

    def to_unit(self, densities: Floats) -> Floats:
        return (self.scaled(densities) - self.origin) / self.width

    def from_unit(self, unit: Floats) -> Floats:
        scaled = self.origin + unit * self.width
        if not self.log.any():
            return scaled
        with np.errstate(over="ignore"):
            return np.where(self.log, np.exp(scaled), scaled)

    def grid(self, axis: int, count: int) -> Floats:
        """Evenly spaced values across an axis, but for any part where a density is negative."""
        if self.log[axis]:
            return np.geomspace(self.low[axis], self.high[axis], count)
        least = -math.inf if self.signed[axis] else 0
        return np.linspace(max(self.low[axis], least), max(self.high[axis], least), count)

    def species_grids(self, count: int) -> list[Floats]:
        """The `grid` of each axis, in the order of the model's species."""
        return [self.grid(axis, count) for axis in np.argsort(self.species)]

    def clipped(self, points: Floats) -> Floats:
        return np.where(self.signed, points, np.maximum(points, 0))


def shown_window(view: View, screen: Screen) -> Window:
    species = np.array([view.model.species.index(name) for name in view.axes], dtype=np.int64)
    low, high = np.array(screen.ranges, dtype=float).T.copy()
    pixels = screen.pixels if len(species) == 2 else [0.7 * min(screen.pixels)] * len(species)
    log = np.array([name in view.log for name in view.axes])
    signed = scales_of(view.model).signed[species]
    return Window(species, low, high, log, np.array(pixels, float), signed)


def is_near(states: ArrayLike, orbits: ArrayLike) -> Flags:
    return (np.abs(states) <= _FAR * np.abs(orbits).max(axis=0)).all(axis=-1)


def without_outbreaks(landmarks: Floats, visited: Floats, may_leave: Flags) -> Floats:
    """The states to frame. An outbreak that leaves the picture one way must not fill it another."""
    reach, peak = (np.abs(states).max(axis=0, initial=0) for states in (landmarks, visited))
    may_leave = may_leave & (reach > 0)
    if not (may_leave & (peak > _OUTBREAK * reach)).any():
        return visited
    most = np.where(may_leave & (peak > _FOLLOWING_OUTBREAK * reach), _SHOWN * reach, np.inf)
    return visited.clip(-most, most)


def fitted_range(
    view: View, name: str, landmarks: Floats, visited: Floats, current: _Range | None = None
) -> _Range:
    """A range for that species, which shows its `landmarks` and the densities that orbits visit.

    The `current` range is kept if it holds them and they fill a fair part of it.
    """
    if name in view.model.signed:
        return _signed_range(landmarks, visited, current)
    reach = max(landmarks.max(initial=0), SMALLEST)
    peak = visited.max(initial=0)
    top = max(reach, peak) if landmarks.any() or peak else 1.0
    if name in view.log:
        positive = np.concatenate([landmarks[landmarks > 0], visited[visited > 0]])
        bottom = max(min(positive.min(initial=top), top / 10), SMALLEST)
        pad = (top / bottom) ** 0.05 * 1.1
        if current and 0 < current[0] <= bottom and top <= current[1]:
            share = math.log(top / bottom) / math.log(current[1] / current[0])
            if share > _LOG_FILL:
                return current[0], current[1]
        return bottom / pad, top * pad
    if current and current[0] <= 0 and _LINEAR_FILL * current[1] < top <= current[1]:
        return current[0], current[1]
    return -_MARGIN * _HEADROOM * top, _HEADROOM * top


def _signed_range(landmarks: Floats, visited: Floats, current: _Range | None) -> _Range:
    shown = np.concatenate([landmarks, visited])
    low, high = float(shown.min()), float(shown.max())
    size = max(-low, high) or 1.0
    pad = 0.2 * (high - low) if high - low > _LEAST_SPREAD * size else 0.5 * size
    is_filled = current and high - low + 2 * pad > _SIGNED_FILL * (current[1] - current[0])
    if current and is_filled and current[0] <= low and high <= current[1]:
        return current[0], current[1]
    return low - pad, high + pad


def range_around(values: Floats, widest: _Range, current: _Range | None) -> _Range | None:
    """A range that need not hold zero. None if the values hardly move, or leave the `widest`."""
    low, high = float(values.min()), float(values.max())
    extent = high - low
    if high > widest[1] or low < widest[0] or extent < _LEAST_SPREAD * max(-low, high, 1e-90):
        return None
    if current and current[0] <= low and high <= current[1] < current[0] + _CLOSE_SLACK * extent:
        return current[0], current[1]
    return max(low - _CLOSE_PAD * extent, widest[0]), high + _CLOSE_PAD * extent


def common_ranges(pictures: Sequence[AxisRanges], least: float = 1 / 3) -> AxisRanges:
    """Ranges for several pictures to share. Empty unless each fills that share of them."""
    ends = np.array(pictures)
    low, high = ends[..., 0].min(axis=0), ends[..., 1].max(axis=0)
    if (least * (high - low) > ends[..., 1] - ends[..., 0]).any():
        return ()
    return tuple(zip(low.tolist(), high.tolist(), strict=True))
