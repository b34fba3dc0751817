"""dx/dt = f(t, x), as a system."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar

from ecophase._base.errors import TooCostly
from ecophase._base.numbers import rounded_text
from ecophase._model.expressions.forcing import fastest_rate, forcing_at
from ecophase._systems.contract import Differential, Iterated, Kind, Traits

if TYPE_CHECKING:
    from ecophase._numerics.integrate.flow import Flow
    from ecophase._numerics.maps.iterated import IteratedMap

#: The period times the fastest rate, at least and at most, and the analysis in words. Over a
#: shorter period the multipliers cannot be told from 1, or an orbit does not settle in time.
LIMITS = {
    "cycles": (1e-6, 1e6, "periodic responses"),
    "diagram": (1e-6, 1e4, "a diagram"),
    "sweep": (1e-4, 1e6, "a sweep or a map of basins"),
    "spectrum": (1e-6, 1e6, "Lyapunov exponents"),
}


class _TimeDependent(Kind, Differential):
    note = "The rates change with time, so the portrait is a projection, and orbits may cross."

    def flow(self) -> "Flow":
        from .clock import bind_forced

        return bind_forced(self.model, self.values)


class Seasonal(_TimeDependent, Iterated):
    kind, traits, has_program = "seasonal", (Traits(forcing="periodic"),), True
    lack = "this analysis does not take a model with seasons"
    advice: ClassVar = {
        "equilibria": "with seasons the rates change with time, so periodic responses take the "
        "place of equilibria; they are listed as cycles",
        "plane": "with seasons, bifurcations are followed along one parameter; a sweep over two "
        "shows where each period holds",
    }

    @property
    def can_be_chaotic(self) -> bool:
        return len(self.model.species) > 1

    def period_map(self) -> "IteratedMap":
        from .stroboscopic import StroboscopicMap

        return StroboscopicMap(self.model, self.values)

    def periods_in(self, time_scales: float, most: int, purpose: str) -> float:
        if (length := self._scaled_period(self.values)) * most < time_scales:
            raise _period_too_short(length, time_scales / most, purpose)
        return time_scales / length

    def check_limits(self, analysis: str, samples: Sequence[Mapping[str, float]]) -> None:
        """Refuse too short or long a period. A range may reach a period or a frequency of 0."""
        if analysis not in LIMITS:
            return
        least, most, purpose = LIMITS[analysis]
        lengths = [x for x in map(self._scaled_period, samples) if not math.isnan(x)]
        if lengths and max(lengths) < least:
            raise _period_too_short(max(lengths), least, purpose)
        if lengths and (inside := lengths[0]) > most:
            raise TooCostly(
                f"the period of the forcing is {rounded_text(inside, 2)} times the model's fastest "
                f"time scale, and the limit for {purpose} is {rounded_text(most)}; shorten the "
                "period, or make the forcing a parameter and vary that"
            )

    def _scaled_period(self, values: Mapping[str, float]) -> float:
        """The period over the fastest time scale at the model's start. NaN if either is lacking."""
        equations = self.model._equations
        period = forcing_at(equations, values).period
        rate = fastest_rate(equations, values, self.model.start, period) if period else 0.0
        return period * rate if period and 0 < rate < math.inf else math.nan


class Forced(_TimeDependent):
    kind, traits = "forced", (Traits(forcing="aperiodic"),)
    lack = (
        "forcing that has no period never repeats, so this model is only simulated, "
        "with or without noise"
    )


def _period_too_short(length: float, least: float, purpose: str) -> TooCostly:
    return TooCostly(
        f"the period of the forcing is {rounded_text(length, 2)} of the model's fastest time "
        f"scale, and the limit for {purpose} is {rounded_text(least)}; put the forcing's mean in "
        "its place"
    )
