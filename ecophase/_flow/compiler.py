"""From equations to machine code: SymPy rearranges and differentiates, Numba compiles.

The state is `u`: the logarithm of a density where that species' rate has the density as a
factor, and the density itself otherwise. The generated source holds only names made here.
"""

import math
import threading
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numba
import numpy as np
import sympy
from sympy.printing.pycode import PythonCodePrinter

from .._model.tree import Equations
from .native import SIGNATURE

_LOCK = threading.RLock()


class _Printer(PythonCodePrinter):
    def _print_Pow(self, power: sympy.Pow, rational: bool = False) -> str:
        """As a product, because Numba's negative powers of zero raise."""
        product = "*".join([f"({self._print(power.base)})"] * abs(int(power.exp)))
        return f"({product})" if power.exp > 0 else f"(1.0/({product}))"


class CompiledModel:
    """Each function is compiled when first asked for, and lives as long as this object."""

    def __init__(self, equations: Equations, parameters: Sequence[str]) -> None:
        self._x = sympy.symbols(f"x:{len(equations.species)}")
        self._p = sympy.symbols(f"p:{len(parameters)}")
        scope = dict(zip([*equations.species, *parameters], [*self._x, *self._p], strict=True))
        rates = equations.evaluate(scope, lambda number: sympy.Float(float(number), 17))
        per_capita = [_divided(rate, x) for rate, x in zip(rates, self._x, strict=True)]
        self.logarithmic = np.array([rate is not None for rate in per_capita])
        self._rates = [f if g is None else g for f, g in zip(rates, per_capita, strict=True)]
        self._functions: dict[str, Any] = {}

    @property
    def rates(self) -> int:
        """Address of du/dt, shape (n,)."""
        return self._address("rates", lambda: self._rates)

    @property
    def jacobian(self) -> int:
        """Address of the derivative of du/dt by u, shape (n, n)."""
        return self._address("jacobian", lambda: self._by_state(self._rates))

    def _by_state(self, expressions: Sequence[sympy.Expr]) -> list[sympy.Expr]:
        return [
            expression.diff(x) * (x if logarithmic else 1)
            for expression in expressions
            for x, logarithmic in zip(self._x, self.logarithmic, strict=True)
        ]

    def _address(self, name: str, expressions: Callable[[], Sequence[sympy.Expr]]) -> int:
        if name not in self._functions:
            with _LOCK:
                if name not in self._functions:
                    self._functions[name] = self._compile(expressions())
        return int(self._functions[name].address)

    def _compile(self, expressions: Sequence[sympy.Expr]) -> Any:
        shared, results = sympy.cse(expressions, symbols=sympy.numbered_symbols("s"))
        code = _Printer().doprint
        lines = [
            f"{x} = exp(u[{i}])" if self.logarithmic[i] else f"{x} = u[{i}]"
            for i, x in enumerate(self._x)
        ]
        lines += [f"{p} = p[{i}]" for i, p in enumerate(self._p)]
        lines += [f"{name} = {code(value)}" for name, value in shared]
        lines += [f"out[{i}] = {code(value)}" for i, value in enumerate(results)]
        scope: dict[str, Any] = {"exp": math.exp, "__name__": __name__}
        exec("def function(u, p, out):\n    " + "\n    ".join(lines), scope)
        return numba.cfunc(SIGNATURE, error_model="numpy")(scope["function"])


@lru_cache(maxsize=64)
def compiled(equations: Equations, parameters: tuple[str, ...]) -> CompiledModel:
    return CompiledModel(equations, parameters)


def _divided(rate: sympy.Expr, x: sympy.Symbol) -> sympy.Expr | None:
    """`rate / x` with no division left in it, or None if x is not a factor of every term."""
    if rate == x:
        return sympy.Integer(1)
    if rate.is_zero:
        return rate
    if rate.is_Add:
        terms = [_divided(term, x) for term in rate.args]
        return None if None in terms else sympy.Add(*terms)
    if rate.is_Mul:
        for i, factor in enumerate(rate.args):
            if (reduced := _divided(factor, x)) is not None:
                return sympy.Mul(*rate.args[:i], reduced, *rate.args[i + 1 :])
    if rate.is_Pow and rate.exp > 0 and (reduced := _divided(rate.base, x)) is not None:
        return reduced * rate.base ** (rate.exp - 1)
    return None
