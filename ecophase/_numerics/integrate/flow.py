"""A model bound to parameter values, ready to integrate."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ecophase._base.arrays import Flags, Floats
from ecophase._base.errors import InputError
from ecophase._compile.compiler import CompiledModel, Symbols, compiled, timed_code
from ecophase._compile.native import evaluate_rows
from ecophase._compile.scales import Scales, scales_of
from ecophase._compile.switches import Addresses, addresses_of
from ecophase._model.model import Model
from ecophase._numerics.polynomials.rates import Ratio, exact_rates
from ecophase._numerics.stability import growth_rates
from .log_rates import log_number_rates, term_table, term_table_rates
from .steps import FLOOR, LOG_ZERO, Steps, noise_floors

#: The crash that ends a vast boom may be faster than any number. Slowed to this rate, it is still
#: over before anything else has moved.
_FASTEST_RATE = 1e40
#: Below this log density, exp is about to underflow.
_UNDERFLOW = -700
#: A run in which each variable has fewer maxima than this has hardly turned.
_FEW_TURNS = 4
#: Under a loss x^p up to this power, x is above 1e-150 until it runs out, but for rounding.
_HIGHEST_PLAIN = 0.9


@dataclass(frozen=True, eq=False)
class Flow:
    """du/dt = f(u), where `u` (..., n) has log densities if `logarithmic`, and else variables."""

    model: Model
    values: Mapping[str, float]
    #: None unless the rates are ratios of polynomials of a moderate size.
    exact: tuple[Ratio, ...] | None
    logarithmic: Flags
    #: The compiled du/dt, and the array that it takes beside the state.
    address: int
    data: Floats
    #: Owns the code at `address`. None with a `stepper`, or when the rates come from a term table.
    code: CompiledModel | None
    #: If the rates use time or the past, what takes the steps in place of `integrate`.
    stepper: Callable[..., Iterator[Steps]] | None = None

    @cached_property
    def scales(self) -> Scales:
        return scales_of(self.model)

    @cached_property
    def floors(self) -> list[float]:
        return noise_floors(self.logarithmic, self.scales.units)

    @cached_property
    def addresses(self) -> Addresses:
        return addresses_of(self.code) if self.code else (self.address, 0, 0, 0, 0)

    def after(self, run: Steps) -> "Flow":
        """This flow with the time and the past as they are at the end of the run."""
        return self if run.data is None else replace(self, data=run.data)

    def sides(self, u: Floats) -> Flags:
        """Whether each switching function is negative at the states: (..., switches)."""
        gaps, count = self.addresses[2:4]
        if not count:
            return np.zeros((*u.shape[:-1], 0), bool)
        data = np.append(self.data, np.zeros(3 * count))
        return evaluate_rows(gaps, u, data, count + 2)[..., :-2] < 0

    def state_of(self, densities: Sequence[float] | Floats) -> Floats:
        values = np.asarray(densities, dtype=float)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(self.logarithmic, np.log(values), values)

    def densities(self, u: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.where(self.logarithmic, np.exp(u), self.scales.clipped(u))

    def log_coordinates(self, u: Floats) -> Floats:
        return log_coordinates_of(u, self.logarithmic, self.scales)

    def heights(self, u: Floats) -> Floats:
        """The logarithm of each variable's size."""
        with np.errstate(divide="ignore", invalid="ignore"):
            log_sizes = np.log(self.scales.sizes(u))
            return np.where(self.scales.signed, log_sizes, self.log_coordinates(u))

    def state_at(self, coordinates: Floats) -> Floats:
        """The inverse of `log_coordinates`."""
        with np.errstate(over="ignore"):
            return np.where(self.logarithmic, coordinates, self.scales.values(coordinates))

    def moving(self, u: Floats) -> Flags:
        """Which variables can still change: all but the species that are gone for good."""
        return (u > LOG_ZERO) | self.scales.signed

    def rates(self, u: Floats) -> Floats:
        """du/dt, for one state or an array of them."""
        return evaluate_rows(self.address, u, self.data, u.shape[-1])

    def turns(self, run: Steps, species: int, sign: int = 1) -> Floats:
        return run.turns(species, sign, self.floors[species])

    def has_few_turns(self, run: Steps) -> bool:
        """Whether a long run held hardly a maximum, so that a cycle would take many more steps."""
        return all(len(self.turns(run, i)) < _FEW_TURNS for i in range(len(run.end)))

    def jacobian(self, densities: Floats) -> Floats:
        """The Jacobian (n, n) of dx/dt by the densities."""
        return compiled(self.model).field(densities, self.values)[1]

    def growth_rates(self, spectrum: ArrayLike) -> Floats:
        """Each eigenvalue's growth rate: Re λ in continuous time, and log |λ| in discrete time."""
        return growth_rates(spectrum, self.model._equations.time)

    def running_out(self, u: Floats, direction: float = 1.0) -> int:
        """The species that would reach zero first at its present rate."""
        return first_to_run_out(u, direction * self.rates(u), self.logarithmic, self.scales.signed)

    def without(self, u: Floats, species: int) -> Floats:
        """The state with that species at zero."""
        return np.where(np.arange(len(u)) == species, np.where(self.logarithmic, -np.inf, 0), u)

    def has_underflowed_at_pole(self, u: Floats, direction: float = 1.0) -> bool:
        """Whether a density has underflowed while its per-capita loss grew without limit."""
        species = self.running_out(u, direction)
        if not (self.logarithmic[species] and u[species] < _UNDERFLOW):
            return False
        return bool(direction * self.rates(self.without(u, species))[species] == -np.inf)

    def by_term_table(self) -> "Flow":
        """The same system on rates that cannot overflow, or this one if there are none."""
        if self.exact is None or self.code is None:
            return self
        return self._with_term_table(self.logarithmic, math.inf)

    def in_logarithms(self, u: Floats) -> tuple["Flow", Floats]:
        """The flow and `u` with densities as logarithms if possible, for a vast boom and crash."""
        more = ~self.logarithmic & ~self.scales.signed & (u > FLOOR)
        logarithmic, state = self.logarithmic | more, np.where(more, self.log_coordinates(u), u)
        if self.exact is not None:
            return self._with_term_table(logarithmic, _FASTEST_RATE), state
        if self.code is None or self.code.has_jumps:  # a slide along a jump needs the code
            return self, u
        try:
            chosen = tuple(logarithmic.tolist())
            rates = self.code.function(log_number_rates, chosen, _FASTEST_RATE)
        except InputError:  # too large a model
            return self, u
        return replace(self, logarithmic=logarithmic, address=rates.address, code=None), state

    def _with_term_table(self, logarithmic: Flags, fastest: float) -> "Flow":
        assert self.exact is not None
        address, table = term_table_rates().address, term_table(self.exact, logarithmic, fastest)
        return replace(self, logarithmic=logarithmic, address=address, data=table, code=None)


def with_absent(coordinates: Floats, present: Flags) -> Floats:
    """The log coordinates (..., n) of all species, from those (..., k) of the ones present."""
    whole = np.full((*coordinates.shape[:-1], len(present)), -np.inf)
    whole[..., present] = coordinates
    return whole


@np.errstate(all="ignore")
def first_to_run_out(u: Floats, rates: Floats, logarithmic: Flags, signed: Flags) -> int:
    time_left = np.where(logarithmic, 1 + np.abs(u), u) / -rates
    return int(np.where((u > LOG_ZERO) & (rates < 0) & ~signed, time_left, np.inf).argmin())


def log_coordinates_of(u: Floats, logarithmic: Flags, scales: Scales) -> Floats:
    floored = np.where((u < FLOOR) & ~scales.signed, 0, u)
    return np.where(logarithmic, u, scales.log_coordinates(floored))


def bind(model: Model, values: Mapping[str, float], as_written: bool = False) -> Flow:
    """The flow of an ordinary model. `values` must hold every parameter.

    With `as_written`, the system keeps the model's own code even if that is 0/0 at the origin.
    """
    exact = exact_rates(model, values)
    code = compiled(model)
    flow = Flow(model, values, exact, code.logarithmic, code.rates, code.row_of(values), code)
    # The probe has every density at zero, and signed variables at no special value.
    if as_written or not exact or np.isfinite(flow.rates(flow.state_of(0.37 * code.units))).all():
        return flow
    # A denominator vanishes with the densities, so the equations as written give 0/0.
    logarithmic = np.array([rate.has_factor(i) for i, rate in enumerate(exact)]) & (code.units == 0)
    return replace(flow, logarithmic=logarithmic).by_term_table()


def with_roots_in_logarithms(model: Model, values: Mapping[str, float]) -> Model:
    """The model with each species under a loss x^p, for p just below 1, kept as a logarithm.

    Such a density falls as (T - t)^(1/(1 - p)), and so underflows long before it reaches zero at T.
    Its logarithm can be integrated all the way, to a pole at T.
    """
    if "pow()" not in model._equations.fingerprint or (code := timed_code(model)).logarithmic.all():
        return model
    row, n = np.array([values.get(name, np.nan) for name in code.parameters]), len(model.species)
    orders = evaluate_rows(code.function(Symbols.orders).address, np.ones(n), row, n)
    chosen = np.array(model.species)[~code.logarithmic & (orders > _HIGHEST_PLAIN) & (orders < 1)]
    if not len(chosen):
        return model
    equations = replace(model._equations, in_logarithms=tuple(chosen.tolist()))
    return replace(model, _equations=equations)
