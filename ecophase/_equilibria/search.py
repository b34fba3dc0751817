"""Every non-negative equilibrium: exactly where the rates allow it, and by search elsewhere."""

from collections.abc import Iterable, Mapping
from contextlib import suppress

from .._algebra import NotExact, exact_rates
from .._kinds import method_for
from .._model import Changes, Model, ModelLike, load_model, parameter_values
from .._results import Findings
from .exact import exact_equilibria, isolated_states
from .result import Equilibrium


def equilibria(model: ModelLike, parameters: Changes = None) -> Findings[Equilibrium]:
    """Every equilibrium with no negative density at exactly these values, fewest species first."""
    model = load_model(model)
    values = parameter_values(model, parameters)
    return method_for("equilibria", model, values)(values)


def ordinary_equilibria(model: Model, values: Mapping[str, float]) -> Findings[Equilibrium]:
    if rates := exact_rates(model, values):
        with suppress(NotExact):
            return Findings(_in_order(model, exact_equilibria(model, rates)))
    from .numeric import numeric_equilibria  # it needs Numba, which is slow to import

    found = numeric_equilibria(model, values)
    return Findings(_in_order(model, found), found.notes)


def equilibrium_states(
    model: Model, values: Mapping[str, float]
) -> Findings[tuple[list[float], bool]]:
    """Those off any switch: only each one's densities, and whether it stands for a continuum."""
    if rates := exact_rates(model, parameter_values(model, values)):
        with suppress(NotExact):
            if (states := isolated_states(rates)) is not None:
                states.sort(key=lambda state: _rank(model, state))
                return Findings([(state, False) for state in states])
    found = equilibria(model, values)
    smooth = (e for e in found if e.kind != "sliding")
    return Findings([(list(e.state.values()), bool(e.continuum)) for e in smooth], found.notes)


def _in_order(model: Model, found: Iterable[Equilibrium]) -> list[Equilibrium]:
    return sorted(found, key=lambda e: _rank(model, list(e.state.values())))


def _rank(model: Model, state: list[float]) -> tuple[int, list[float]]:
    pairs = zip(state, model._equations.units, strict=True)
    return sum(x > 0 and not unit for x, unit in pairs), state
