"""dx/dt = f(x), as a system."""

from typing import TYPE_CHECKING

from ecophase._systems.contract import Kind, Traits, VectorField

if TYPE_CHECKING:
    from ecophase._base.arrays import Floats
    from ecophase._base.results import Findings
    from ecophase._numerics.integrate.flow import Flow
    from ecophase._numerics.steady_states.result import Equilibrium


class Ordinary(Kind, VectorField):
    kind, traits, has_program = "ordinary", (Traits(),), True

    @property
    def can_be_chaotic(self) -> bool:
        return len(self.model.species) > 2

    def flow(self) -> "Flow":
        from ecophase._numerics.integrate.flow import bind

        return bind(self.model, self.values)

    def equilibria(self) -> "Findings[Equilibrium]":
        from ecophase._numerics.steady_states.search import ordinary_equilibria

        return ordinary_equilibria(self.model, self.values)

    def jacobian(self, densities: "Floats") -> "Floats":
        from ecophase._compile.compiler import compiled

        return compiled(self.model).field(densities, self.values)[1]
