"""A delayed model about an equilibrium, where each delayed value equals the present one."""

from collections.abc import Mapping, Sequence

import numpy as np

from ecophase._base.arrays import Flags, Floats
from ecophase._compile.calculus import derivatives, jacobian
from ecophase._compile.compiler import Symbols, timed_code
from ecophase._compile.graph import Term
from ecophase._compile.native import evaluate_rows
from ecophase._model.expressions.timing import PlainEquations, as_plain
from ecophase._model.model import Model, at_first_moment
from .roots import Characteristic


def slopes_at(
    symbols: Symbols, plain: PlainEquations, x: Sequence[Term], p: Sequence[Term]
) -> tuple[list[Term], list[Term]]:
    """The Jacobian of dx/dt by the present and delayed values, row by row; and the delays."""
    past = symbols.p[len(symbols.p) - len(plain.sources) :]
    rows = jacobian(symbols.growth(symbols.u, symbols.p), [*symbols.u, *past], on_axes=True)
    given = [*p, symbols.graph.term(0), *(x[i] for i in plain.sources)]
    delays = [symbols.scope[name] for name in plain.delays]
    slopes = [entry for row in rows for entry in row]
    return symbols.at(x, given, slopes), symbols.at(x, given, delays)


def _linear_terms(symbols: Symbols, plain: PlainEquations) -> list[Term]:
    slopes, delays = slopes_at(symbols, plain, symbols.u, symbols.p[: -len(plain.names)])
    return slopes + delays


def _higher_derivatives(symbols: Symbols, plain: PlainEquations) -> list[Term]:
    """The second and third derivatives of dx/dt, along a vector of present and delayed values."""
    n, own = len(symbols.u), len(symbols.p) - len(plain.sources)
    variables = [*symbols.u, *symbols.p[own:]]
    along = dict(zip(variables, symbols.graph.inputs("u", len(variables), n), strict=True))
    second = derivatives(derivatives(symbols.growth(symbols.u, symbols.p), along), along)
    given = [*symbols.p[: own - 1], symbols.graph.term(0), *(symbols.u[i] for i in plain.sources)]
    return symbols.at(symbols.u, given, second + derivatives(second, along))


class Linearised:
    """The characteristic equations of a model, at any equilibrium and parameter values."""

    def __init__(self, model: Model) -> None:
        self.code, self.plain = timed_code(model), as_plain(model._equations)
        #: An ordinary model with the same equilibria. Its stability is another matter.
        self.at_rest = at_first_moment(model)

    def _row_of(self, values: Mapping[str, float | Floats], many: Sequence[int] = ()) -> Floats:
        """The parameters as a row, or as `many` rows along which any arrays among them vary."""
        rows = np.empty((*many, len(self.at_rest.parameters)))
        for k, parameter in enumerate(self.at_rest.parameters):
            rows[..., k] = values[parameter.name]
        return rows

    def at(self, x: Floats, values: Mapping[str, float]) -> Characteristic | None:
        """The characteristic equation at the densities x. None if a slope in it has no value."""
        equation, is_finite = self.at_each(x, values)
        return equation if is_finite else None

    def at_each(
        self, x: Floats, values: Mapping[str, float | Floats]
    ) -> tuple[Characteristic, Flags]:
        """The equation at each row of `x` (..., n), and whether all its slopes have values."""
        code, sources = self.code.function(_linear_terms, self.plain), self.plain.sources
        (*many, n), count = x.shape, len(sources)
        out = evaluate_rows(code.address, x, self._row_of(values, many), code.size)
        slopes = out[..., :-count].reshape(*many, n, n + count)
        matrices = np.zeros((*many, 1 + count, n, n))
        matrices[..., 0, :, :] = slopes[..., :n]
        for k, source in enumerate(sources):
            matrices[..., 1 + k, :, source] = slopes[..., n + k]
        # The others' slopes by an absent species with its density as a factor affect no root.
        is_idle = (self.code.logarithmic & (x == 0))[..., None, None, :] & ~np.eye(n, dtype=bool)
        matrices = np.where(is_idle, 0.0, matrices)
        delays = np.concatenate([np.zeros((*many, 1)), out[..., -count:]], axis=-1)
        is_finite = np.isfinite(matrices).all(axis=(-3, -2, -1)) & np.isfinite(delays).all(axis=-1)
        return Characteristic(matrices, delays.clip(0)), is_finite

    def forms(self, x: Floats, values: Mapping[str, float], directions: Floats) -> Floats:
        """The rates' second and third derivatives along each direction: (directions, 2, n)."""
        given = np.column_stack([np.tile(x, (len(directions), 1)), directions])
        address = self.code.function(_higher_derivatives, self.plain).address
        table = evaluate_rows(address, given, self._row_of(values), 2 * len(x))
        return table.reshape(-1, 2, len(x))
