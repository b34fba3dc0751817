"""How each variable is measured, whether it is a density or takes either sign.

A variable's log coordinate is log x for a density, and asinh(x / unit) otherwise. A small change in
it is then a relative change of the variable, except within a unit of zero.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ecophase._base.arrays import Flags, Floats
from ecophase._model.model import Model


class Scales:
    """Converts variables to and from log coordinates. An array's last axis runs over them."""

    def __init__(self, units: Sequence[float] | Floats) -> None:
        #: 0 for a density.
        self.units: Floats = np.array(units, float)
        self.signed: Flags = self.units > 0
        self.has_signs = bool(self.signed.any())

    def among(self, chosen: Flags) -> "Scales":
        return Scales(self.units[chosen])

    def log_coordinates(self, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            if not self.has_signs:
                return np.log(x)
            return np.where(self.signed, np.arcsinh(x / self.units), np.log(x))

    def values(self, coordinates: Floats) -> Floats:
        """The inverse of `log_coordinates`."""
        if not self.has_signs:
            return np.exp(coordinates)
        with np.errstate(all="ignore"):
            return np.where(self.signed, self.units * np.sinh(coordinates), np.exp(coordinates))

    def sizes(self, x: Floats) -> Floats:
        """The derivative of each variable by its log coordinate. For a density that is x."""
        return np.hypot(x, self.units) if self.has_signs else x

    def present(self, x: Sequence[float] | Floats) -> Flags:
        """Which variables are present: the positive densities, and every signed variable."""
        return (np.asarray(x) > 0) | self.signed

    def clipped(self, x: Floats) -> Floats:
        """The state with each negative density raised to zero."""
        return np.where(self.signed, x, np.maximum(x, 0)) if self.has_signs else np.maximum(x, 0)

    def point(self, x: Floats, places: Sequence[float] | Floats = (0.0, 0.0)) -> Floats:
        """A continuation's `z`: log coordinates, 0 for an absent species, then the parameters."""
        return np.append(self.log_coordinates(np.where(self.present(x), x, 1.0)), places)


def scales_of(model: Model) -> Scales:
    return _scales(model._equations.units)


_scales = lru_cache(maxsize=64)(Scales)


def usual_state(model: Model) -> Floats:
    """The model's start, with 1 for a zero: a size for each variable, where none else is known."""
    return np.array([x or 1.0 for x in model.start])
