"""The algebra's texts, read by Python itself and compared with the equilibria that are found.

Numbers are fractions. A root or a function's value is rounded to 200 bits.
"""

import ast
import math
import random
import re
import traceback
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from itertools import product
from typing import Any

from flint import arb, ctx, fmpq, fmpq_poly

import ecophase
from ecophase._model.blocks import BLOCKS, written_from

from .built_in import ordinary_models
from .tally import Tally, require

Values = Mapping[str, Any]

_BUILT_IN_SETS, _BLOCK_SETS = 1000, 100
#: Of a sum that should be zero, against 1.
_ZERO = 1e-30


def _rounded(ball: arb) -> fmpq:
    if not ball.is_finite():
        raise ZeroDivisionError
    return ball.mid().fmpq()


def _function(name: str) -> Callable[[fmpq], fmpq]:
    return lambda x: _rounded(getattr(arb(x), name)())


def _power(base: Any, exponent: Any) -> Any:
    return base ** int(exponent) if exponent.q == 1 else _rounded(arb(base) ** arb(exponent))


_SCOPE = {name: _function(name) for name in ("sqrt", "exp", "log", "sin", "cos", "tanh", "atan")}


@lru_cache(maxsize=4096)
def _compiled(text: str) -> Any:
    class Exact(ast.NodeTransformer):
        def visit_Constant(self, node: ast.Constant) -> ast.AST:
            return ast.Call(ast.Name("_number", ast.Load()), [node], [])

        def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
            self.generic_visit(node)
            power = ast.Call(ast.Name("_power", ast.Load()), [node.left, node.right], [])
            return power if isinstance(node.op, ast.Pow) else node

    tree = ast.fix_missing_locations(Exact().visit(ast.parse(text, mode="eval")))
    return compile(tree, "formula", "eval")


def value_of(text: str, values: Values) -> Any:
    with ctx.workprec(200):
        return eval(_compiled(text), {**_SCOPE, "_number": fmpq, "_power": _power, **values})


def exactly(values: Mapping[str, float]) -> dict[str, fmpq]:
    return {name: fmpq(*Fraction(repr(x)).as_integer_ratio()) for name, x in values.items()}


def candidates(entry: Any, values: Values, done: int = 0) -> Iterator[dict[str, Any]]:
    """The parameters and the state, for each real root."""
    if done == len(entry.roots):
        try:
            yield {**values, **{name: value_of(text, values) for name, text in entry.state.items()}}
        except ZeroDivisionError:  # as for the square root of a negative number
            return
        return
    root = entry.roots[done]
    polynomial = value_of(root.polynomial, {**values, root.of: fmpq_poly([0, 1])})
    with ctx.workprec(200):
        found = [z.real for z, _ in polynomial.numer().complex_roots() if z.imag.is_zero()]
    for x in found:
        yield from candidates(entry, {**values, root.of: _rounded(x)}, done + 1)


def _all_positive(texts: tuple[str, ...], scope: Values) -> bool:
    return all(value_of(text, scope) > 0 for text in texts)


def check_at(model: ecophase.Model, result: ecophase.Algebra, values: dict[str, float]) -> int:
    """Returns how many equilibria were compared."""
    ours = [
        (entry, scope)
        for entry in result.equilibria
        for scope in candidates(entry, exactly(values))
        if _all_positive(entry.exists, scope)
    ]
    skipped = [set(own["present"]) for own in result.unsolved]
    found = [
        point
        for point in ecophase.equilibria(model, values)
        if {n for n, x in point.state.items() if x or n in model.signed} not in skipped
    ]
    ours = [pair for pair in ours if set(pair[0].present) not in skipped]
    require(len(ours) == len(found), f"{len(ours)} equilibria, not {len(found)}, at {values}")
    for point in found:
        near = [pair for pair in ours if _is_near(pair[1], point.state)]
        require(len(near) == 1, f"{len(near)} formulas give {point.state} at {values}")
        entry, scope = near[0]
        is_stable = _all_positive(entry.stable, scope)
        require(is_stable == (point.stability == "stable"), f"stability of {point} at {values}")
        _check_thresholds(entry, scope)
        if all(point.state.values()) and point.jacobian:
            _check_general(result, scope, point.jacobian)
    return len(found)


def _is_near(scope: Values, state: Mapping[str, float]) -> bool:
    return all(math.isclose(float(scope[name]), x, rel_tol=1e-8) for name, x in state.items())


def _check_general(result: ecophase.Algebra, scope: Values, jacobian: Any) -> None:
    """At a point where all species are present, and so on a nullcline of each."""
    size = max(abs(x) for row in jacobian for x in row)
    for texts, row in zip(result.jacobian, jacobian, strict=True):
        for text, x in zip(texts, row, strict=True):
            is_same = math.isclose(value_of(text, scope), x, rel_tol=1e-7, abs_tol=1e-9 * size)
            require(is_same, f"{text} is not {x}")
    through = set()
    for own in result.nullclines:
        try:
            gap = value_of(own["formula"], scope) - scope.get(own["solved_for"], 0)
        except ZeroDivisionError:
            continue
        through |= {own["of"]} if abs(float(gap)) < _ZERO else set()
    require(len(through) == len(jacobian), f"only the nullclines of {through} meet at {scope}")


def _check_thresholds(entry: Any, scope: Values) -> None:
    """Each says what its condition says, and at its value the condition is at equality."""
    for condition in entry.conditions:
        for own in condition["thresholds"]:
            name, text = own["parameter"], condition["positive"]
            try:
                edges = [value_of(value, scope) for value in own["values"]]
            except ZeroDivisionError:
                continue
            if own["relation"] != "=":
                is_above = (own["relation"] == ">") == (value_of(own["given"], scope) > 0)
                says = (scope[name] > edges[0]) == is_above
                require(says == (value_of(text, scope) > 0), f"{own} for {text} at {scope}")
            for edge in (edge for edge in edges if edge > 0 and not entry.roots):
                for moved in candidates(entry, {**scope, name: edge}):
                    require(_is_at_equality(text, moved), f"{own} is no zero of {text}")


def _is_at_equality(text: str, scope: Values) -> bool:
    try:
        return abs(float(value_of(text, scope))) < _ZERO
    except ZeroDivisionError:  # the point is at infinity
        return True


def parameter_sets(model: ecophase.Model, count: int, seed: int) -> Iterator[dict[str, float]]:
    """In turn: across the sliders' ranges, near the defaults, and within a decade of them."""
    draw = random.Random(seed)
    for k in range(count):
        spread = (0, 0.3, 1)[k % 3]
        yield {
            p.name: float(f"{x:.6g}")
            for p in model.parameters
            for x in [
                p.default * 10 ** draw.uniform(-spread, spread)
                if spread and p.default
                else draw.uniform(p.low, p.high)
            ]
        }


def block_model(choices: Mapping[str, str]) -> ecophase.Model:
    text, entries = written_from(choices)
    used = set(re.findall(r"\w+", re.sub("#.*", "", text)))
    values = {
        name: own["value"] for name, own in entries.items() if name in used and "value" in own
    }
    return ecophase.model_from_text(text, values)


def trial_models() -> list[tuple[str | dict[str, str], int]]:
    """Each built-in model and each choice of building blocks, with its count of parameter sets."""
    blocks = (dict(zip(BLOCKS, chosen, strict=True)) for chosen in product(*BLOCKS.values()))
    built_in = [(model.id, _BUILT_IN_SETS) for model in ordinary_models()]
    return [*built_in, *((choices, _BLOCK_SETS) for choices in blocks)]


def check_model(trial: tuple[str | dict[str, str], int, int]) -> Tally:
    (name, count, seed), tally = trial, Tally()
    kind = "built-in" if isinstance(name, str) else "block"
    model = ecophase.load_model(name) if isinstance(name, str) else block_model(name)
    try:
        result = ecophase.algebra(model)
        require(not result.unsolved, f"not solved: {result.unsolved}")
        for values in parameter_sets(model, count, seed):
            tally[f"equilibria of {kind} models"] += check_at(model, result, values)
    except Exception:
        tally["FAILURES"] += 1
        print("FAILURE", name, traceback.format_exc(limit=-2), sep="\n", flush=True)
    tally[f"{kind} models"] += 1
    return tally
