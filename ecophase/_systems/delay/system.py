"""dx/dt = f(x(t), x(t - τ₁), …), as a system."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar

from ecophase._systems.contract import Differential, Kind, Retarded, Traits

if TYPE_CHECKING:
    from ecophase._base.results import Findings
    from ecophase._numerics.characteristic.linearisation import Linearised
    from ecophase._numerics.integrate.flow import Flow
    from ecophase._numerics.steady_states.result import Equilibrium


class _WithHistory(Kind, Differential):
    note = "The rates depend on the past, so the portrait is a projection, and orbits may cross."

    def flow(self) -> "Flow":
        from ecophase._numerics.integrate.delayed import bind_delayed

        return bind_delayed(self.model, self.values)


class Delayed(_WithHistory, Retarded):
    kind, traits, has_program = "delayed", (Traits(has_delay=True),), True
    lack = "this analysis does not take a model with a delay"
    advice: ClassVar = {
        "cycles": "cycles are not solved for where there is a delay; a sweep shows the stable ones",
        "spectrum": "with a delay there are infinitely many Lyapunov exponents; a sweep gives the "
        "largest",
    }

    def equilibria(self) -> "Findings[Equilibrium]":
        from .equilibria import delayed_equilibria

        return delayed_equilibria(self.model, self.values)

    def linearised(self) -> "Linearised":
        from ecophase._numerics.characteristic.linearisation import Linearised

        return Linearised(self.model)

    def check_limits(self, analysis: str, samples: Sequence[Mapping[str, float]]) -> None:
        from .equilibria import check_delays

        check_delays(analysis, self.model, samples)


class DelayedAndForced(_WithHistory):
    kind = "both"
    traits = Traits(has_delay=True, forcing="periodic"), Traits(has_delay=True, forcing="aperiodic")
    lack = "a model with both a delay and forcing is only simulated, with or without noise"
