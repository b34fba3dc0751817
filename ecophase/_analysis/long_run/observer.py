"""The tests of a long run, which an `Observer` implements for each kind of system."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Generic, Self

import numpy as np

from ecophase._base.arrays import Flags, Floats
from ecophase._model.model import Model
from ecophase._numerics.integrate.flow import Flow
from ecophase._numerics.steady_states.result import Equilibrium, states_of
from ecophase._systems.needs import S, equilibria_of
from . import thresholds as th
from .result import LongRun


@dataclass(eq=False)
class OrbitContext(Generic[S]):
    """What all attempts to classify one orbit share, before and after any nudge."""

    model: Model
    system: S
    flow: Flow
    known: Sequence[Equilibrium] | None
    start: Floats
    budget: int
    is_patient: bool
    #: The species that have been present at some time. Only these can return or invade.
    introduced: Flags

    @cached_property
    def equilibria(self) -> Sequence[Equilibrium]:
        """The `known` equilibria, or else those from a search on first use."""
        values = tuple(self.flow.values.items())
        return _equilibria(self.model, values) if self.known is None else self.known

    @cached_property
    def states(self) -> Floats:
        """The densities at the equilibria, of shape (equilibria, n)."""
        return states_of(self.equilibria, len(self.start))

    def note_present(self, states: Floats) -> None:
        """Note the species that are present in any of these (k, n) states of the solver."""
        if not self.introduced.all():
            is_above_zero = self.flow.log_coordinates(states) > -np.inf
            self.introduced = self.introduced | is_above_zero.any(axis=0)


@lru_cache(maxsize=4)
def _equilibria(model: Model, values: tuple[tuple[str, float], ...]) -> Sequence[Equilibrium]:
    """The equilibria, cached since all the cells of a map of basins share them."""
    return equilibria_of(model, dict(values))


@dataclass(eq=False)
class Observer(ABC, Generic[S]):
    """One attempt to classify an orbit from the solver's state `u`, after any `earlier` verdict.

    Each test is of the latest stretch, and returns a verdict or None. A verdict says what the orbit
    does, and whether that attracts; the judge decides whether to nudge it or go on.
    """

    context: OrbitContext[S]
    u: Floats
    earlier: LongRun | None
    is_retry: bool = False

    @abstractmethod
    def __post_init__(self) -> None:
        """Set up what this attempt keeps of the orbit."""

    @property
    def flow(self) -> Flow:
        return self.context.flow

    @property
    def budget(self) -> int:
        return th.RETRY_SCALE * self.context.budget if self.is_retry else self.context.budget

    @abstractmethod
    def stretches(self) -> Iterator[Floats]:
        """Advance the orbit within the budget, and yield each stretch's states, as (k, n)."""

    @abstractmethod
    def collapsed(self) -> LongRun | None:
        """A verdict if the orbit is falling into an origin where the rates are 0/0."""

    @abstractmethod
    def at_rest(self) -> LongRun | None:
        """A verdict if the orbit has reached an equilibrium."""

    @abstractmethod
    def recurrent(self) -> LongRun | None:
        """A verdict if the orbit has begun to repeat."""

    @abstractmethod
    def ended(self) -> LongRun | None:
        """A verdict on the orbit's end, if it can be integrated no further."""

    @abstractmethod
    def irregular(self) -> LongRun | None:
        """A verdict if transients have had time to decay, and the orbit is chaos or a torus."""

    @abstractmethod
    def unresolved(self) -> LongRun:
        """The verdict when the stretches have run out."""

    @abstractmethod
    def retry(self, verdict: LongRun) -> Self | None:
        """An observer that continues an unresolved orbit with a larger budget, if that may help."""

    def at_start(self) -> LongRun | None:
        """A verdict that needs no integration."""
        return None

    def slow_limit(self, verdict: LongRun) -> LongRun | None:
        """The limit of an unresolved orbit, if it can be found without waiting for convergence."""
        return None
