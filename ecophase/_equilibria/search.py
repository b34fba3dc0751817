"""Every non-negative equilibrium: exactly where the rates allow it, and by search elsewhere."""

from contextlib import suppress

from .._algebra.polynomials import NotExact
from .._algebra.rates import exact_rates
from .._findings import Findings
from .._model.catalogue import ModelLike, load_model
from .._model.model import Changes, parameter_values
from .exact import exact_equilibria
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


def _order(equilibrium: Equilibrium) -> tuple[int, list[float]]:
    state = list(equilibrium.state.values())
    return sum(density > 0 for density in state), state
