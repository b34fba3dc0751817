"""The trees of derived formulas: building them, taking them apart, and storing them."""

from collections.abc import Iterable
from functools import reduce
from typing import Any

from ecophase._model.expressions import tree as nodes
from ecophase._model.expressions.tree import Binary, Call, Name, Negative, Node, Number, Power

#: A sign, and a tree that is no sum.
Summand = tuple[int, Node]

#: The prefix of a call that only gives its argument a name. The rest is the name that it wants,
#: or "=" and the name of the helper that it is.
_NAMED = "named:"


def named(name: str, tree: Node) -> Node:
    return Call(_NAMED + name, (tree,))


def wanted_name(tree: Node) -> str | None:
    function = nodes.operator_of(tree)
    return function.removeprefix(_NAMED) if function.startswith(_NAMED) else None


def sum_of(terms: Iterable[Summand]) -> Node:
    """The sum begins with its first positive term, if it has one."""
    terms = list(terms)
    if not terms:
        return nodes.ZERO
    sign, whole = terms.pop(next((k for k, (sign, _) in enumerate(terms) if sign > 0), 0))
    whole = whole if sign > 0 else Negative(whole)
    for sign, tree in terms:
        whole = Binary("+" if sign > 0 else "-", whole, tree)
    return whole


def terms_of(tree: Node, sign: int = 1) -> list[Summand]:
    found: list[Summand] = []
    while isinstance(tree, Binary) and tree.symbol in "+-":
        found[:0] = terms_of(tree.right, sign if tree.symbol == "+" else -sign)
        tree = tree.left
    if isinstance(tree, Negative):
        return terms_of(tree.operand, -sign) + found
    return found if tree == nodes.ZERO else [(sign, tree), *found]


def sides_of(terms: list[Summand]) -> tuple[Node, Node]:
    """The greater and the lesser side of "this sum is positive"."""
    return sum_of((1, t) for s, t in terms if s > 0), sum_of((1, t) for s, t in terms if s < 0)


def collect_terms(terms: Iterable[Summand]) -> list[Summand]:
    """Collect like terms. Writing out a sum within a sum leaves some, as in D - 2 m x."""
    counts: dict[Node, int] = {}
    for sign, term in terms:
        first, *rest = _factors_of(term)
        size, bare = (int(first.text), product_of(rest)) if isinstance(first, Number) else (1, term)
        counts[bare] = counts.get(bare, 0) + sign * size
    return [(k // abs(k), product_of([Number(str(abs(k))), t])) for t, k in counts.items() if k]


def product_of(factors: Iterable[Node]) -> Node:
    flat = [part for factor in factors for part in _factors_of(factor) if part != nodes.ONE]
    return reduce(lambda a, b: Binary("*", a, b), flat) if flat else nodes.ONE


def _factors_of(tree: Node) -> list[Node]:
    if isinstance(tree, Binary) and tree.symbol == "*":
        return _factors_of(tree.left) + _factors_of(tree.right)
    return [tree]


def bases_of(tree: Node) -> list[Node]:
    """The factors of a product, without their signs and powers."""
    is_product = isinstance(tree, Power | Negative) or nodes.operator_of(tree) == "*"
    return [f for part in nodes.children(tree) for f in bases_of(part)] if is_product else [tree]


def raised(tree: Node, exponent: int) -> Node:
    return nodes.ONE if not exponent else tree if exponent == 1 else Power(tree, exponent)


def length(tree: Node) -> int:
    """The count of names and numbers, in which a named subexpression is one."""
    parts = () if wanted_name(tree) is not None else nodes.children(tree)
    return sum(map(length, parts)) or 1


def replaced(tree: Node, by: dict[str, Node]) -> Node:
    """Substitute for each name in `by`, and then for each name in what took its place."""
    if isinstance(tree, Name):
        return replaced(by[tree.name], by) if tree.name in by else tree
    return nodes.with_children(tree, [replaced(part, by) for part in nodes.children(tree)])


_NODES: dict[str, Any] = {k.__name__: k for k in (Binary, Call, Name, Negative, Number, Power)}


def encoded(value: Any) -> Any:
    """Plain JSON, in which a tree is a mapping with the one key "tree"."""
    if isinstance(value, Node):
        return {"tree": _as_lists(value)}
    if isinstance(value, dict):
        return {key: encoded(part) for key, part in value.items()}
    return list(map(encoded, value)) if isinstance(value, list | tuple) else value


def _as_lists(part: Any) -> Any:
    if isinstance(part, Node):
        return [type(part).__name__, *map(_as_lists, vars(part).values())]
    return list(map(_as_lists, part)) if isinstance(part, tuple) else part


def decoded(value: Any) -> Any:
    if isinstance(value, dict) and "tree" in value:
        return _tree(value["tree"])
    if isinstance(value, dict):
        return {key: decoded(part) for key, part in value.items()}
    return list(map(decoded, value)) if isinstance(value, list) else value


def _tree(listed: list[Any]) -> Node:
    kind, *parts = listed
    if kind == "Call":
        return Call(parts[0], tuple(map(_tree, parts[1])))
    return _NODES[kind](*(_tree(part) if isinstance(part, list) else part for part in parts))
