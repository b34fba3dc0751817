"""One cycle, with its test functions and the other measures that continuation monitors."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from ecophase._analysis.bifurcations import report
from ecophase._analysis.bifurcations.result import Bifurcation, PointKind
from ecophase._base.arrays import Floats
from ecophase._compile.scales import Scales
from ecophase._numerics.continuation import bifurcation_tests
from ecophase._numerics.continuation.bifurcation_tests import DOUBLING, FOLD, TORUS
from ecophase._numerics.normal_forms.flow_jets import poincare_chains
from ecophase._numerics.normal_forms.maps import map_criticality
from ecophase._numerics.periodic_orbits.loop import Loop, node_times
from ecophase._numerics.periodic_orbits.multipliers import Floquet, floquet
from ecophase._numerics.periodic_orbits.solver import CollocationSolver
from ecophase._numerics.steady_states.result import Criticality

#: A cycle whose least speed is below this share of its greatest is homoclinic, but for rounding.
NO_SPEED = 1e-8
#: Below this share it passes close to an equilibrium.
LOW_SPEED = 1e-3
#: The log coordinates beyond which cycles are not followed.
_HIGHEST, DEEPEST = np.log(1e20), -1e5
#: How far the logarithm of the critical multiplier may be from its ideal value at a bifurcation.
_CRITICAL = 0.02
#: The asymmetry below which one step may pass over a Hopf point or a doubling.
_NEARLY_SYMMETRIC = 0.05
#: A nearly symmetric cycle is doubled, and not small, if its amplitude is this many asymmetries.
_DOUBLED = 30
#: Added to a signed variable's range, in its unit, so that a constant one has a size.
_LEAST_RANGE = 1e-6


def work_of(loop: Loop) -> int:
    """The cost of solving for the cycle, in mesh intervals, with 20 for the overhead."""
    return len(loop.mesh) + 20


@dataclass(frozen=True, eq=False)
class MeasuredCycle:
    solver: CollocationSolver
    loop: Loop

    @property
    def parameters(self) -> dict[str, float]:
        """The values of those that vary."""
        place = np.array([self.loop.place, self.solver.height])
        return report.parameters_at(self.solver.face, place)

    def as_point(self, kind: PointKind, meaning: str) -> Bifurcation:
        state = self.solver.face.by_species(self.loop.extent[1])
        return Bifurcation(kind, self.parameters, state, meaning, period=self.loop.period)

    @cached_property
    def floquet(self) -> Floquet:
        return floquet(self.solver, self.loop)

    @cached_property
    def tests(self) -> Floats:
        """The `multiplier_tests`, then each absent species' invasion rate."""
        own = bifurcation_tests.multiplier_tests(self.floquet.own)
        return np.array([*own, *self.floquet.invasion_rates], float)

    def is_critical(self, test: int) -> bool:
        """Whether the multipliers are on the unit circle where that test's bifurcation needs."""
        if test > TORUS:
            return True  # the test is the multiplier's own logarithm
        angles = np.abs(self.floquet.own.imag[np.abs(self.floquet.own_growth_rates) < _CRITICAL])
        if test == TORUS:
            return bool(((angles > 0) & (angles < np.pi)).any())
        return bool((np.abs(angles - (0 if test == FOLD else np.pi)) < _CRITICAL).any())

    @cached_property
    def signature(self) -> Floats:
        """A vector that identifies the cycle at any phase: place, log period and extents."""
        return np.append([self.loop.place, self.loop.log_period], np.arcsinh(self.loop.extent))

    @cached_property
    def _half_period_gap(self) -> Floats:
        loop = self.loop
        other = loop.steps.at((node_times(loop.mesh).ravel() + 0.5) % 1).reshape(loop.u.shape)
        return (loop.u - other) / (2 + 2 * (loop.extent[1] - loop.extent[0]))

    @cached_property
    def asymmetry(self) -> float:
        """Scaled RMS difference between the cycle's halves: 0 at a Hopf point or a doubling."""
        apart = self._half_period_gap
        return float(np.sqrt(np.vdot(apart, apart) * apart.shape[2] / apart.size))

    @property
    def is_doubled(self) -> bool:
        """For a cycle of little asymmetry: whether it is nearly a shorter one traversed twice."""
        return self.loop.width > _DOUBLED * self.asymmetry

    def has_swapped_halves(self, before: "MeasuredCycle") -> bool:
        """Whether the halves' difference flipped sign: a Hopf point or doubling was passed."""
        is_small = self.asymmetry < _NEARLY_SYMMETRIC
        return is_small and bool((self._half_period_gap * before._half_period_gap).sum() < 0)

    @cached_property
    def scales(self) -> Scales:
        """The scales of the species present."""
        return self.solver.face.scales.among(self.solver.face.present)

    @property
    def sizes(self) -> Floats:
        """Each species' highest density, or a signed variable's range."""
        low, high = self.scales.values(self.loop.extent)
        return np.where(self.scales.signed, high - low + _LEAST_RANGE * self.scales.units, high)

    @cached_property
    def speeds(self) -> Floats:
        """The speed at each mesh point, as a share of the highest."""
        loop = self.loop
        density = np.exp(loop.u[:, 0] - loop.extent[1])
        if (scales := self.scales).has_signs:
            density = scales.sizes(scales.values(loop.u[:, 0])) / self.sizes
        speeds = np.abs(self.solver.rates(loop.u[:, 0], loop.place) * density).max(axis=1)
        return speeds / speeds.max()

    @property
    def has_complex_pair(self) -> bool:
        return bool(self.floquet.multipliers[: len(self.floquet.own)].imag.any())

    def others_are_stable(self, test: int | None) -> bool:
        """Whether all multipliers lie within the unit circle, but for that test's critical ones."""
        critical = 0 if test is None else 2 if test == TORUS else 1
        rates = np.concatenate([self.floquet.own_growth_rates, self.floquet.invasion_rates])
        return report.others_are_stable(rates, critical)

    def criticality(self, test: int, finer: Iterable["MeasuredCycle"]) -> Criticality:
        """The criticality of a doubling or torus point. `finer` is this cycle on finer meshes."""
        orbits = enumerate(chain([self], finer))
        chains = (jets for k, each in orbits for jets in poincare_chains(each.solver, each.loop, k))
        return map_criticality(chains, self.floquet.own, test == DOUBLING)

    @property
    def is_vast(self) -> bool:
        extent = self.loop.extent
        return bool(np.where(self.scales.signed, np.abs(extent), extent).max() > _HIGHEST)
