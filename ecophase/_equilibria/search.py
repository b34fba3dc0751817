"""Every non-negative equilibrium: exactly where the rates allow it, and by search elsewhere."""

from collections.abc import Mapping
from contextlib import suppress

from .._algebra.polynomials import NotExact
from .._algebra.rates import exact_rates
from .._findings import Findings
from .._model.catalogue import ModelLike, load_model
from .._model.model import Changes, Model, parameter_values
from .exact import exact_equilibria, isolated_states
from .result import Equilibrium


def equilibria(model: ModelLike, parameters: Changes = None) -> Findings[Equilibrium]:
    """Every equilibrium with no negative density at exactly these values, fewest species first."""
    model = load_model(model)
    values = parameter_values(model, parameters)
    if rates := exact_rates(model, values):
        with suppress(NotExact):
            return Findings(sorted(exact_equilibria(model, rates), key=_order))
    from .numeric import numeric_equilibria  # it needs Numba, which is slow to import

    found = numeric_equilibria(model, values)
    return Findings(sorted(found, key=_order), found.notes)


def equilibrium_states(
    model: Model, values: Mapping[str, float]
) -> Findings[tuple[list[float], bool]]:
    """The same list, but only each one's densities and whether it stands for a continuum."""
    if rates := exact_rates(model, parameter_values(model, values)):
        with suppress(NotExact):
            if (states := isolated_states(rates)) is not None:
                return Findings([(state, False) for state in sorted(states, key=_rank)])
    found = equilibria(model, values)
    return Findings([(list(e.state.values()), bool(e.continuum)) for e in found], found.notes)


def _order(equilibrium: Equilibrium) -> tuple[int, list[float]]:
    return _rank(list(equilibrium.state.values()))


def _rank(state: list[float]) -> tuple[int, list[float]]:
    return sum(density > 0 for density in state), state
