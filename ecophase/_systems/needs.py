"""What an analysis needs of a system, and shortcuts to a model's equilibria, flow and map."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Generic, TypeVar, cast

from ecophase._base.errors import Unserved
from ecophase._base.results import Findings
from ecophase._model.model import Changes, Model, parameter_values
from ecophase._model.ranges import Range
from .contract import Autonomous, Differential, Iterated, System
from .kinds import AtValues, samples_within, system_of

if TYPE_CHECKING:
    from ecophase._numerics.integrate.flow import Flow
    from ecophase._numerics.maps.iterated import IteratedMap
    from ecophase._numerics.steady_states.result import Equilibrium

S = TypeVar("S", bound=System, covariant=True)


class Needs(Generic[S]):
    """An analysis serves the systems that follow any one of its `protocols`.

    `otherwise` is its own reason for a refusal, where that says more than the system's.
    """

    def __init__(self, analysis: str, *protocols: type, otherwise: str = "") -> None:
        self.analysis, self._protocols, self._otherwise = analysis, protocols, otherwise

    def refusal(self, model: Model, values: AtValues, ranges: Sequence[Range] = ()) -> str:
        """Why the analysis does not serve the model. Empty if it does."""
        return self.refusal_of(system_of(model, values, ranges))

    def system(self, model: Model, values: AtValues, ranges: Sequence[Range] = ()) -> S:
        """The system to analyse. Raises if it is not served, or the work is past a limit."""
        system = system_of(model, values, ranges)
        if reason := self.refusal_of(system):
            raise Unserved(reason)
        if values is not None:
            system.check_limits(self.analysis, samples_within(model, values, ranges))
        return cast(S, system)

    def refusal_of(self, system: System) -> str:
        if isinstance(system, self._protocols):
            return ""
        return system.advice.get(self.analysis) or self._otherwise or system.lack


EQUILIBRIA: Needs[Autonomous] = Needs("equilibria", Autonomous)
NOISE: Needs[Differential] = Needs(
    "noise", Differential, otherwise="noise is added only to differential equations"
)


def equilibria_of(model: Model, parameters: Changes = None) -> "Findings[Equilibrium]":
    """Every equilibrium with no negative density at exactly these values, fewest species first."""
    return EQUILIBRIA.system(model, parameter_values(model, parameters)).equilibria()


def flow_of(model: Model, values: Mapping[str, float]) -> "Flow":
    """The flow of a model of any kind. `values` must hold every parameter."""
    from ecophase._numerics.integrate.flow import with_roots_in_logarithms

    return system_of(with_roots_in_logarithms(model, values), values).flow()


def map_of(model: Model, values: Mapping[str, float]) -> "IteratedMap":
    """The map across one period, of a model that is known to have one."""
    system = system_of(model, values)
    assert isinstance(system, Iterated)
    return system.period_map()
