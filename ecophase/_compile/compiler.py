"""A model's compiled functions.

The state is `u`: the logarithm of a density where that species' rate has the density as a
factor, and the variable itself otherwise. If the model uses time or the past, `p` has the
parameters, then the time, then a number for each delayed value.
"""

import threading
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._model.expressions.timing import as_plain
from ecophase._model.expressions.tree import CLOCK, Equations, Name, evaluate
from ecophase._model.model import Model
from .calculus import derivatives, jacobian
from .differences import substituted
from .graph import Graph, Term, bottom_up, dependents, subterms
from .machine import MachineCode
from .powers import Rate, regular_rates

_LOCK = threading.RLock()
#: The operations that `_numerics/integrate/taylor.py` expands in series, and the most terms: the
#: code for each product grows as the square of the order.
_EXPANDABLE, _MOST_EXPANDED = {"constant", "input", "add", "sub", "mul", "div", "exp"}, 250


class Symbols:
    """The equations in a new graph, whose inputs are the arrays `u` and `p`."""

    def __init__(self, equations: Equations, parameters: Sequence[str]) -> None:
        self.graph = Graph()
        self.u = self.graph.inputs("u", len(equations.species))
        self.p = self.graph.inputs("p", len(parameters))
        given = dict(zip([*equations.species, *parameters], self.u + self.p, strict=True))
        arithmetic = self.graph.term, self.graph.apply
        #: The term for each name, helpers included, with `u` as densities.
        self.scope = equations.scope(given, *arithmetic)
        typed = [evaluate(node, self.scope, *arithmetic) for _, node in equations.rates]
        self.units = equations.units
        #: The number of variables other than time, which comes last if it is one.
        self.count = n = len(self.u) - (CLOCK in equations.species)
        signed = [unit > 0 for unit in self.units[:n]]
        self._forced_logarithms = [given[name] for name in equations.in_logarithms]
        self._rates = regular_rates(typed[:n], self.u[:n], signed, self._forced_logarithms)
        self._rates += [Rate(rate, None) for rate in typed[n:]]
        self.logarithmic = [rate.per_capita is not None for rate in self._rates]

    def growth(self, x: Sequence[Term], p: Sequence[Term]) -> list[Term]:
        """dx/dt at the densities `x`."""
        return self.at(x, p, [rate.total for rate in self._rates])

    def per_capita(self, x: Sequence[Term], p: Sequence[Term]) -> list[Term | None]:
        """(dx/dt) / x, or None for a variable that is not held as a logarithm."""
        rates = self.at(x, p, [rate.per_capita or self.graph.term(0) for rate in self._rates])
        return [g if is_log else None for g, is_log in zip(rates, self.logarithmic, strict=True)]

    def at(self, x: Sequence[Term], p: Sequence[Term], terms: list[Term]) -> list[Term]:
        """The terms with `x` and `p` substituted for the inputs."""
        return substituted(terms, dict(zip(self.u + self.p, [*x, *p], strict=True)))

    def rates(self, p: Sequence[Term] | None = None) -> list[Term]:
        """du/dt."""
        pairs = zip(self.u, self.logarithmic, strict=True)
        x = [self.graph.apply("exp", u) if logarithmic else u for u, logarithmic in pairs]
        both = zip(self.growth(x, p or self.p), self.per_capita(x, p or self.p), strict=True)
        rates = [rate if per_head is None else per_head for rate, per_head in both]
        return bottom_up(rates, _power_from_logarithm) if self._forced_logarithms else rates

    def orders(self) -> list[Term]:
        """The power of its own density that each rate has as a factor, or 0 if it is not known."""
        return [rate.order or self.graph.term(0) for rate in self._rates]


def _power_from_logarithm(term: Term, parts: list[Term]) -> Term:
    """Rewrite exp(u)^p as exp(p u), which has a value where the density itself underflows."""
    f = term.graph.apply
    if term.operation == "pow" and parts[0].operation == "exp":
        return f("exp", f("scale", parts[0].arguments[0], parts[1]))
    return f(term.operation, *parts) if parts else term


def _is_expandable(rates: Sequence[Term], timed: Sequence[Term]) -> bool:
    """Whether the Taylor method applies. `timed` has the variables, if time is one of them.

    Sines and cosines are then allowed, and any function of the parameters. Sweeps need the plain
    operations, which alone can be vectorised.
    """
    terms = subterms(rates)
    others = dependents(terms, timed) if timed else terms
    allowed = (_EXPANDABLE | {"sin", "cos"}) if timed else _EXPANDABLE
    return len(terms) <= _MOST_EXPANDED and all(term.operation in allowed for term in others)


class CompiledModel:
    """Each function is compiled when first asked for, and lives as long as this object."""

    def __init__(self, equations: Equations, parameters: Sequence[str]) -> None:
        self.parameters, self._source = parameters, (equations, parameters)
        symbols = Symbols(*self._source)
        self.logarithmic = np.array(symbols.logarithmic)
        self.units = np.array(symbols.units)
        self.has_switches, self.has_jumps = equations.has_switches, equations.has_jumps
        self.count = n = symbols.count
        #: Whether the Taylor method applies.
        self.expandable = all(symbols.logarithmic[:n]) and _is_expandable(
            symbols.rates(), symbols.u if n < len(symbols.u) else ()
        )
        self._functions: dict[Hashable, MachineCode] = {}

    def function(
        self, build: Callable[..., Sequence[Term]], *options: Hashable, lanes: int = 1
    ) -> MachineCode:
        """The code for the terms that `build(symbols, *options)` returns."""
        key = build, options, lanes
        if key not in self._functions:
            with _LOCK:
                if key not in self._functions:
                    terms = build(Symbols(*self._source), *options)
                    self._functions[key] = MachineCode(terms, lanes)
        return self._functions[key]

    def row_of(self, values: Mapping[str, float]) -> Floats:
        """The parameters' values, as the compiled functions take them."""
        return np.array([values[name] for name in self.parameters], dtype=float)

    def field(self, densities: Floats, values: Mapping[str, float]) -> tuple[Floats, Floats]:
        """dx/dt and its Jacobian at one point."""
        from .native import evaluate_rows  # it needs Numba, which exact equilibria do without

        n, address = len(densities), self.function(_field_terms).address
        out = evaluate_rows(address, densities, self.row_of(values), n * n + n)
        return out[:n], out[n:].reshape(n, n)

    @property
    def rates(self) -> int:
        """Address of du/dt, shape (n,)."""
        return self.function(Symbols.rates).address

    @property
    def jacobian(self) -> int:
        """Address of the derivative of du/dt by u, shape (n, n)."""
        return self.function(_jacobian).address


def _jacobian(symbols: Symbols) -> list[Term]:
    return [entry for row in jacobian(symbols.rates(), symbols.u) for entry in row]


def _field_terms(symbols: Symbols) -> list[Term]:
    """dx/dt and its Jacobian, with `u` holding the densities."""
    growth = symbols.growth(symbols.u, symbols.p)
    return growth + [entry for row in jacobian(growth, symbols.u, True) for entry in row]


def compiled(model: Model) -> CompiledModel:
    return compiled_equations(model._equations, tuple(p.name for p in model.parameters))


compiled_equations = lru_cache(maxsize=32)(CompiledModel)


def timed_code(model: Model) -> CompiledModel:
    """The compiled model, with the time and each delayed value as further parameters."""
    plain = as_plain(model._equations)
    return compiled_equations(plain.equations, (*(p.name for p in model.parameters), *plain.names))


@lru_cache(maxsize=64)
def has_timed_switches(equations: Equations) -> bool:
    """Whether a rate may jump or have a corner as the state, the time or the past changes."""
    plain = as_plain(equations)
    variables = (*plain.equations.rates, *((name, Name(name)) for name in plain.names))
    return replace(plain.equations, rates=variables).has_switches


def rates_from_states(symbols: Symbols, sources: Sequence[int]) -> list[Term]:
    """du/dt, where the delayed values too are given as states, and so may be logarithms."""
    first = len(symbols.p) - len(sources)
    pairs = zip(symbols.p[first:], sources, strict=True)
    past = [symbols.graph.apply("exp", u) if symbols.logarithmic[i] else u for u, i in pairs]
    return symbols.rates([*symbols.p[:first], *past])


def rates_with_tangents(symbols: Symbols, sources: tuple[int, ...], count: int) -> list[Term]:
    """du/dt, the variational equations of `count` tangent vectors and, with any, the divergence.

    The tangent vectors follow `u`, and their delayed values follow those of `u`.
    """
    graph, n, m, delayed = symbols.graph, len(symbols.u), len(symbols.p), len(sources)
    rates = rates_from_states(symbols, sources)
    if not count:
        return rates
    variables, slopes = [*symbols.u, *symbols.p[m - delayed :]], list[Term]()
    for k in range(count):
        tangent = graph.inputs("u", n, (k + 1) * n) + graph.inputs("p", delayed, m + k * delayed)
        slopes += derivatives(rates, dict(zip(variables, tangent, strict=True)), on_axes=True)
    matrix = jacobian(rates, symbols.u, on_axes=True)
    return [*rates, *slopes, graph.total(matrix[i][i] for i in range(n))]
