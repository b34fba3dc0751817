"""Faces of the state space, and the coordinates in which curves on them are continued.

A face is a choice of the species that are present; the others are exactly zero. A point `z` holds
each variable's log coordinate, which is ignored if it is absent, and then two places. A place is a
parameter's value, scaled so that its range runs from 0 to `RANGE_LENGTH`.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from ecophase._base.arrays import Flags, Floats
from ecophase._compile.compiler import CompiledModel, compiled
from ecophase._compile.scales import Scales, scales_of
from ecophase._model.model import Model, community, parameter_values
from ecophase._model.ranges import Range
from ecophase._numerics.stability import growth_rates

#: A parameter's range in the units of `z`, in which a factor of e in a density is 1.
RANGE_LENGTH = 4.0
#: How far rounding may put an equilibrium's place outside its range.
PLACE_ROUNDING = 1e-12
#: A signed variable's coordinate below this is rounding.
_ZERO = 1e-12


@dataclass(frozen=True, eq=False)
class Face:
    """A model on one face, with up to two parameters varying over `ranges`."""

    model: Model
    code: CompiledModel
    values: Mapping[str, float]
    ranges: Sequence[Range]
    present: Flags

    @property
    def data(self) -> Floats:
        """For compiled code: the parameters at place 0, their slopes by each place, `present`."""
        lines = np.zeros((3, len(self.code.parameters)))
        lines[0] = self.code.row_of(self.values)
        for k, (name, low, high) in enumerate(self.ranges):
            i = self.code.parameters.index(name)
            lines[0, i], lines[1 + k, i] = low, (high - low) / RANGE_LENGTH
        return np.concatenate([lines.ravel(), self.present])

    @property
    def scales(self) -> Scales:
        return scales_of(self.model)

    @property
    def meaning(self) -> str:
        """Who is present, as in "predators only"."""
        return community(self.model, self.present.tolist())

    def densities(self, z: Floats) -> Floats:
        """The densities at `z`. A signed variable within rounding of zero is zero."""
        coordinates, scales = z[..., : len(self.present)], self.scales
        if scales.has_signs:
            coordinates = np.where(scales.signed & (np.abs(coordinates) < _ZERO), 0.0, coordinates)
        return np.where(self.present, scales.values(coordinates), 0.0)

    def by_species(self, logs: Floats) -> dict[str, float]:
        """Every species' density, from the log coordinates of those present."""
        densities = np.zeros(len(self.present))
        densities[self.present] = self.scales.among(self.present).values(np.minimum(logs, 700))
        return dict(zip(self.model.species, densities.tolist(), strict=True))

    def parameters(self, z: Floats) -> dict[str, Floats]:
        """The values of the parameters that vary."""
        places = (z[..., k - 2] / RANGE_LENGTH for k in range(len(self.ranges)))
        return {
            name: np.clip(low + share * (high - low), low, high)
            for (name, low, high), share in zip(self.ranges, places, strict=True)
        }

    def values_at(self, z: Floats) -> dict[str, float]:
        return {**self.values, **{name: float(x) for name, x in self.parameters(z).items()}}

    def field(self, z: Floats) -> tuple[Floats, Floats]:
        """dx/dt and its Jacobian at one point."""
        return self.code.field(self.densities(z), self.values_at(z))

    def growth_rates(self, spectrum: ArrayLike) -> Floats:
        """Each eigenvalue's growth rate: Re λ in continuous time, and log |λ| in discrete time."""
        return growth_rates(spectrum, self.model._equations.time)

    @property
    def is_invariant(self) -> bool:
        """Whether the face is invariant: the absent species can be absent, and stay so."""
        if tuple(self.present.tolist()) in self.model._barred:
            return False
        unsure = ~self.present & ~self.code.logarithmic
        samples = np.random.default_rng(0).uniform(0.1, 1, (3, len(self.present) + 2))
        samples[1:, :-2] *= np.where(self.scales.signed, -1, 1)
        inflows = (abs(self.field(z)[0][unsure]) > 0 for z in samples)
        return not unsure.any() or not any(inflow.any() for inflow in inflows)


def faces(model: Model, values: Mapping[str, float], ranges: Sequence[Range]) -> Iterator[Face]:
    """Subsets of species, smallest first. A signed variable is in all of them."""
    values = parameter_values(model, values)
    options = ([True] if unit else [False, True] for unit in model._equations.units)
    for present in sorted(product(*options), key=sum):
        yield Face(model, compiled(model), values, ranges, np.array(present))
