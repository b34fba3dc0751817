"""What a kind of model provides, and how an analysis says what it needs.

Every kind is a `System`. The other protocols add what only some kinds have. An analysis names
those that it can work with in its `Needs` (needs.py), and is refused for a system that has none.
Nothing here imports the solvers, so the page can ask what applies before Numba has loaded.
"""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Literal, NamedTuple, Protocol, runtime_checkable

from ecophase._model.expressions.tree import Time
from ecophase._model.model import Model

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ecophase._base.arrays import Floats
    from ecophase._base.results import Findings
    from ecophase._numerics.characteristic.linearisation import Linearised
    from ecophase._numerics.integrate.flow import Flow
    from ecophase._numerics.maps.iterated import IteratedMap
    from ecophase._numerics.steady_states.result import Equilibrium


class Traits(NamedTuple):
    """What decides a model's kind. An idle delay or forcing does not count."""

    time: Time = Time.CONTINUOUS
    has_delay: bool = False
    forcing: Literal["periodic", "aperiodic"] | None = None


class _Nominal(type(Protocol)):  # type: ignore[misc]
    """A kind derives from its protocols, so `isinstance` need not go through all their members."""

    __instancecheck__ = type.__instancecheck__


class System(Protocol, metaclass=_Nominal):
    """A model of one kind, at given parameter values."""

    model: Model
    values: Mapping[str, float]

    #: The kind's name, and the models that are of it.
    kind: ClassVar[str]
    traits: ClassVar[tuple[Traits, ...]]
    #: Why an analysis is refused: in general, and by name for those that have an alternative.
    lack: ClassVar[str] = "this analysis does not apply to this kind of model"
    advice: ClassVar[Mapping[str, str]] = {}
    #: The note shown with the portrait, and whether the page's own engine can draw it.
    note: ClassVar[str] = ""
    has_program: ClassVar[bool] = False
    #: Whether its spectra hold eigenvalues, or multipliers.
    spectrum_time: ClassVar[Time] = Time.CONTINUOUS

    @property
    def can_be_chaotic(self) -> bool:
        """Whether chaos is possible: not in a flow below three dimensions (Poincaré-Bendixson)."""
        return True

    @abstractmethod
    def flow(self) -> "Flow":
        """The flow, which advances a state."""

    def growth_rates(self, spectrum: "ArrayLike") -> "Floats":
        """How far each member of a spectrum lies beyond the edge of stability.

        The spectrum is that of an equilibrium or, for an `Iterated` system, of a periodic point.
        """
        from ecophase._numerics.stability import growth_rates

        return growth_rates(spectrum, self.spectrum_time)

    def check_limits(self, analysis: str, samples: Sequence[Mapping[str, float]]) -> None:
        """Raise `TooCostly` if the analysis would pass one of this kind's limits.

        The `samples` are values within the ranges that vary, and then at each of their corners.
        """
        return


@dataclass
class Kind(System):
    """The first base of each kind, which holds its model and values."""

    model: Model
    values: Mapping[str, float]


@runtime_checkable
class Differential(System, Protocol):
    """A system whose equations give rates of change, to which noise can be added."""


@runtime_checkable
class Autonomous(System, Protocol):
    """A system whose equations do not depend on time, so that it can have equilibria."""

    @abstractmethod
    def equilibria(self) -> "Findings[Equilibrium]":
        """Every equilibrium with no negative density, with its spectrum."""


@runtime_checkable
class VectorField(Autonomous, Differential, Protocol):
    """dx/dt = f(x): it has nullclines, cycles that collocation can solve for, and algebra."""

    @abstractmethod
    def jacobian(self, densities: "Floats") -> "Floats":
        """The Jacobian of dx/dt with respect to the densities."""


@runtime_checkable
class Retarded(Autonomous, Differential, Protocol):
    """A delay system: its state is a history, and its spectrum is its characteristic roots."""

    @abstractmethod
    def linearised(self) -> "Linearised":
        """The characteristic equation about any equilibrium."""


@runtime_checkable
class Iterated(System, Protocol):
    """A system whose dynamics are a map's, so that periodic points take the place of cycles."""

    spectrum_time: ClassVar[Time] = Time.DISCRETE

    @abstractmethod
    def period_map(self) -> "IteratedMap":
        """The map across one period, with its derivative."""

    def periods_in(self, time_scales: float, most: int, purpose: str) -> float:
        """The periods that last so many of the model's fastest time scales. NaN if it has none.

        Raises `TooCostly`, which names the `purpose`, if they would be more than the `most`.
        """
        return time_scales
