"""A model bound to parameter values, ready to integrate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._algebra.rates import Ratio, exact_rates
from .._arrays import Flags, Floats
from .._model.model import Model
from .compiler import CompiledModel, compiled
from .native import call_on_rows
from .term_table import term_table, term_table_rates


@dataclass(frozen=True, eq=False)
class System:
    """Its state `u` holds log densities where `logarithmic` is set, and densities elsewhere."""

    model: Model
    exact: tuple[Ratio, ...]
    logarithmic: Flags
    #: The compiled du/dt, and the array that it takes beside the state.
    address: int
    data: Floats
    #: Owns the code at `address`. None when the rates come from a term table.
    code: CompiledModel | None

    def state_of(self, densities: Sequence[float] | Floats) -> Floats:
        values = np.asarray(densities, dtype=float)
        with np.errstate(divide="ignore"):
            return np.where(self.logarithmic, np.log(values), values)

    def densities(self, u: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.where(self.logarithmic, np.exp(u), np.maximum(u, 0))

    def log_densities(self, u: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.where(self.logarithmic, u, np.log(np.maximum(u, 0)))

    def rates(self, u: Floats) -> Floats:
        """du/dt, for one state or an array of them."""
        rows = np.ascontiguousarray(u).reshape(-1, len(self.logarithmic))
        out = np.empty_like(rows)
        call_on_rows(self.address, rows, self.data, out)
        return out.reshape(u.shape)

    def by_term_table(self) -> "System":
        table = term_table(self.exact, self.logarithmic)
        return replace(self, address=term_table_rates().address, data=table, code=None)


def bind(model: Model, values: Mapping[str, float]) -> System:
    """`values` must hold every parameter, as `parameter_values` gives them."""
    exact = exact_rates(model, values)
    code = compiled(model._equations, tuple(values))
    data = np.array(list(values.values()), dtype=float)
    system = System(model, exact, code.logarithmic, code.rates, data, code)
    if np.isfinite(system.rates(system.state_of([0.0] * len(exact)))).all():
        return system
    # A denominator vanishes with the densities, so the equations as written give 0/0.
    logarithmic = np.array([rate.has_factor(i) for i, rate in enumerate(exact)])
    return replace(system, logarithmic=logarithmic).by_term_table()
