"""The window of the parameter plane that two ranges span, and lines across it.

A place in it is a pair of scaled parameters, each from 0 to `RANGE_LENGTH` along its range.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._model.model import Model
from ecophase._model.ranges import Range
from ecophase._numerics.continuation.faces import RANGE_LENGTH, Face, faces

#: A scaled parameter this near an end of its range is at that end.
ON_EDGE = 1e-9


def is_inside(place: Floats, margin: float) -> bool:
    """Whether the place is more than the `margin` within the window."""
    return bool((np.abs(place - RANGE_LENGTH / 2) < RANGE_LENGTH / 2 - margin).all())


class Transect(NamedTuple):
    """A line along one axis, across the window or a part of it."""

    #: The parameter that varies, and the other one's scaled value.
    axis: int
    height: float
    low: float = 0.0
    high: float = RANGE_LENGTH

    @classmethod
    def around(cls, place: Floats, axis: int, reach: float) -> "Transect":
        low, high = (place[axis] + np.array([-reach, reach])).clip(0, RANGE_LENGTH).tolist()
        return cls(axis, float(place[1 - axis]), low, high)

    def place(self, own: float) -> Floats:
        """The place in the window at `own`, the scaled parameter of this line's own diagram."""
        along = self.low + own * (self.high - self.low) / RANGE_LENGTH
        return np.array([self.height, along] if self.axis else [along, self.height])


@dataclass(frozen=True, eq=False)
class ParameterPlane:
    model: Model
    values: Mapping[str, float]
    ranges: Sequence[Range]
    #: Whether the model has been given a pull towards the totals that it conserves.
    has_fixed_totals: bool = False

    @cached_property
    def faces(self) -> dict[tuple[bool, ...], Face]:
        every = faces(self.model, self.values, self.ranges)
        return {tuple(face.present.tolist()): face for face in every if face.is_invariant}

    @property
    def face(self) -> Face:
        """The face with the most species present."""
        return list(self.faces.values())[-1]

    def places(self, parameters: Mapping[str, float] | Mapping[str, Floats]) -> Floats:
        shares = [(parameters[name] - low) / (high - low) for name, low, high in self.ranges]
        return RANGE_LENGTH * np.stack(shares, axis=-1)

    def at(self, place: Floats) -> dict[str, float]:
        return {name: float(x) for name, x in self.face.parameters(place).items()}

    def along(self, line: Transect) -> tuple[dict[str, float], Range]:
        """The fixed values and the range of the diagram along the line."""
        first, last = self.at(line.place(0)), self.at(line.place(RANGE_LENGTH))
        name = self.ranges[line.axis][0]
        middle = {name: (first[name] + last[name]) / 2}
        return {**self.values, **first, **middle}, (name, first[name], last[name])

    def rounded(self, place: Floats, within: float) -> Floats:
        """A place `within` that distance, whose parameters have the fewest digits."""
        exact = self.at(place).items()
        shorter = ({name: float(f"{x:.{digits}g}") for name, x in exact} for digits in range(1, 18))
        options = np.array([self.places(parameters) for parameters in shorter])
        return np.asarray(options[(np.abs(options - place) < within).argmax(axis=0), [0, 1]])
