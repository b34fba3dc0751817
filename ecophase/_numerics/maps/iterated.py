"""What the methods for maps ask of a map."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import NamedTuple, Self

import numpy as np

from ecophase._base.arrays import Flags, Floats
from ecophase._compile.scales import scales_of
from ecophase._model.model import Model
from ecophase._numerics.continuation.driver import LostCurve
from ecophase._numerics.integrate.steps import Steps
from ecophase._numerics.normal_forms.flow_jets import differenced_chains
from ecophase._numerics.normal_forms.jets import Jet

#: The log density of an absent species. Its density is then exactly 0, yet it moves, and so
#: measures the growth that the species would have if it were rare.
ABSENT = -1e5
#: The most steps in one period. An orbit that needs more is stiff, or slides along a switch.
MOST_STEPS = 60_000
#: The integrator's finest tolerance, for the third derivatives of a normal form.
JET_TOLERANCE = 1e-12


class Iterates(NamedTuple):
    """For each of k iterates: the state after it (k, n), its Jacobian (k, n, n), and the logarithm
    of that one's determinant (k,), which keeps its digits however small that is."""

    states: Floats
    matrices: Floats
    volumes: Floats


class IteratedMap(ABC):
    """A map from a state to the state one `period` later.

    A state `u` holds log densities where `logarithmic` is set, and the variables elsewhere.
    """

    def __init__(
        self, model: Model, values: Mapping[str, float], period: float, logarithmic: Flags
    ) -> None:
        self.model, self.values, self.period, self.logarithmic = model, values, period, logarithmic
        self.scales, self.n = scales_of(model), len(model.species)
        #: The solver's steps so far, and whether an orbit has needed more than `MOST_STEPS`.
        self.work, self.has_run_out = 0, False

    @abstractmethod
    def states(self, u: Floats, count: int, tolerance: float) -> Floats:
        """The state after each period. There are fewer if the orbit cannot be integrated."""

    @abstractmethod
    def iterates(self, u: Floats, count: int, tolerance: float, parts: int = 1) -> Iterates | None:
        """The iterates with their Jacobians, for the `parts` of each period. None on failure."""

    @abstractmethod
    def orbit(self, u: Floats, periods: float, tolerance: float) -> Steps:
        """The orbit at all times. An absent species' log density is -inf here."""

    @abstractmethod
    def moved(self, values: Mapping[str, float], period: float) -> Self:
        """The map at other values, at a small part of the cost of a new one."""

    def period_at(self, values: Mapping[str, float]) -> float:
        """The period that the map would have at other values."""
        return self.period

    def jets(self, coordinates: Floats, present: Flags, count: int) -> Iterator[Jet]:
        """Ever better estimates of the derivatives of `count` iterates, by finite differences."""

        def image(x: Floats) -> Floats:
            states = self.states(self.state_at(x, present), count, JET_TOLERANCE)
            if len(states) < count:
                raise LostCurve
            return self.log_coordinates_of(states[-1])[present]

        return differenced_chains(image, coordinates)

    def state_at(self, coordinates: Floats, present: Flags) -> Floats:
        """The state `u`, from the log coordinates of the species that are present."""
        whole = np.zeros(self.n)
        whole[present] = coordinates
        u = np.where(self.logarithmic, whole, self.scales.values(whole))
        return np.where(present, u, np.where(self.logarithmic, ABSENT, 0.0))

    def log_coordinates_of(self, u: Floats) -> Floats:
        return np.where(self.logarithmic, u, self.scales.log_coordinates(u))

    def sizes_of(self, u: Floats) -> Floats:
        """The change of each state for a unit change of its log coordinate."""
        return np.where(self.logarithmic, 1.0, self.scales.sizes(u))
