"""What is reported about an equilibrium."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._base.numbers import eigenvalue_texts, rounded_text
from ecophase._base.results import Summary, Tabular
from ecophase._compile.scales import Scales
from ecophase._model.expressions.tree import Time
from ecophase._numerics.polynomials.zeros import Family
from ecophase._numerics.stability import EquilibriumType, Stability, growth_rates

Criticality = Literal["supercritical", "subcritical", "degenerate"]

#: A species varies along a continuum if its points spread over this share of its size.
_LEAST_SPREAD = 1e-4


@dataclass(frozen=True)
class Equilibrium(Tabular):
    """An equilibrium, or a continuum of them with `state` as one of its points."""

    state: dict[str, float]
    #: Sorted by real part, then imaginary part. Empty at a singular point. At a sliding point
    #: they are those of the motion along the switch, so there is one fewer. With a delay they are
    #: the rightmost characteristic roots.
    eigenvalues: tuple[complex, ...]
    stability: Stability
    #: "centre" describes the linearisation: nonlinear terms may still make orbits drift.
    #: At a "sliding" point the rates on the two sides of a switch cancel.
    kind: EquilibriumType
    #: Who is present, as in "predators only".
    meaning: str
    #: None at a singular point, or with a delay. The Jacobian is also None if a slope across an
    #: axis is infinite.
    jacobian: tuple[tuple[float, ...], ...] | None
    trace: float | None
    determinant: float | None
    #: The species that vary along a continuum. Empty for an isolated point.
    continuum: tuple[str, ...] = ()
    #: The kind of bifurcation that it is at, to within the rounding of a parameter.
    bifurcation: str | None = field(default=None, kw_only=True)
    #: Whether it stands for `state` alone, a point of the continuum that has the start's conserved
    #: totals. Its stability and kind then leave out the eigenvalue 0 of each total.
    at_totals: bool = field(default=False, kw_only=True)
    _family: Family | None = field(default=None, repr=False, compare=False)
    #: Points of a continuum that was found numerically.
    _sample: Floats | None = field(default=None, repr=False, compare=False)
    #: A matrix with these eigenvalues, where the Jacobian has an infinite entry.
    _finite: Floats | None = field(default=None, repr=False, compare=False)
    _time: Time = field(default=Time.CONTINUOUS, repr=False, compare=False, kw_only=True)

    @property
    def _densities(self) -> Floats:
        return np.array(list(self.state.values()))

    @property
    def _growth_rates(self) -> Floats:
        """Each eigenvalue's growth rate: Re λ in continuous time, and log |λ| in discrete time."""
        return growth_rates(self.eigenvalues, self._time)

    @property
    def _matrix(self) -> Floats | None:
        """The linearisation, if the point is not singular."""
        return self._finite if self.jacobian is None else np.array(self.jacobian)

    @property
    def varying(self) -> tuple[str, ...]:
        """The species whose densities in `state` are only an example."""
        return () if self.at_totals else self.continuum

    @property
    def description(self) -> str:
        """The type in words, as in "stable spiral"."""
        if not self.varying:
            return described(self.stability, self.kind)
        if self._family is None:
            return "continuum of equilibria"
        shape = {1: "curve", 2: "surface"}.get(self._family.dimension, "region")
        return f"continuum (a {shape} of equilibria)"

    def _summaries(self) -> list[Summary]:
        return [equilibrium_summary([self])]


def states_of(points: Iterable[Equilibrium], species: int) -> Floats:
    """The densities at the equilibria, of shape (points, species) even if there are none."""
    return np.array([list(e.state.values()) for e in points]).reshape(-1, species)


def equilibrium_summary(points: Sequence[Equilibrium], notes: Sequence[str] = ()) -> Summary:
    def row(e: Equilibrium) -> list[str]:
        return [
            *("varies" if n in e.varying else rounded_text(x, 10) for n, x in e.state.items()),
            e.description,
            e.meaning,
            "" if e.varying else ", ".join(eigenvalue_texts(e.eigenvalues, 7)) or "none",
        ]

    header = [*(points[0].state if points else ()), "type", "meaning", "eigenvalues"]
    return Summary(header, points, row, "No equilibrium was found.", notes=notes)


def singular(state: dict[str, float], meaning: str) -> Equilibrium:
    return Equilibrium(state, (), "singular", "singular", meaning, None, None, None)


def continuum(example: Equilibrium, points: list[Equilibrium], scales: Scales) -> Equilibrium:
    """One entry for all of `points`, which were found numerically."""
    states = states_of(points, len(example.state))
    spread = np.ptp(states, axis=0) > _LEAST_SPREAD * scales.sizes(states).max(axis=0)
    names = tuple(np.array(list(example.state))[spread].tolist())
    return replace(example, continuum=names, _sample=states)


def described(stability: str, kind: str) -> str:
    if kind == "sliding":
        return f"{stability} on a switch"
    if stability in ("stable", "unstable"):
        return f"{stability} {kind}"
    return "centre (non-hyperbolic)" if kind == "centre" else kind
