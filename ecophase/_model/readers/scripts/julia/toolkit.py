"""Plain systems of ModelingToolkit's: each equation gives a rate, or a variable outright."""

from collections.abc import Iterator
from typing import Any

from ecophase._model.expressions.tree import TIME, Node, children, with_children
from ecophase._model.readers import limits
from ecophase._model.readers.scripts import formulas, problems
from ecophase._model.readers.scripts.formulas import NOW, scalar
from ecophase._model.readers.scripts.history import inline_helpers
from ecophase._model.readers.scripts.interpreter import Interpreter
from ecophase._model.readers.scripts.scalars import Scalar, Symbol, Undefined, Unknown, Unread
from ecophase._model.readers.scripts.values import Argument, Array, Builtin, Struct, Value, contents
from .library import LIBRARY, rule
from .rewriting import SYMBOLIC

LIBRARY["t_nounits"] = NOW
rule("<time>")(lambda: NOW)
rule("structural_simplify", "mtkcompile", "complete")(lambda system: _record_of(system))


class _Declared(Symbol):
    """A symbol of ModelingToolkit's. It stands in formulas until a problem says what it is."""

    default: Value = None
    is_variable = False


def _unread(value: Value) -> Unread:
    if type(value) is Unknown and isinstance(value.error, Undefined):
        return Unread(f"{value.error.cause}, and ModelingToolkit needs it")
    return Unread(value if type(value) is Unknown else SYMBOLIC)


def _record_of(value: Value, kind: str = "system") -> Struct:
    if not isinstance(value, Struct) or value.kind != kind:
        raise _unread(value)
    contents(value)  # raises if it has been changed in an unknown way
    return value


def _symbol_of(value: Value) -> _Declared:
    if type(value) is Scalar and isinstance(node := inline_helpers(value.node), _Declared):
        return node
    raise _unread(value)


def _check_time(value: Value) -> None:
    if type(value) is not Scalar or inline_helpers(value.node) != TIME:
        raise _unread(value)


@rule("<declare>")
def _declare(run: Interpreter, name: str, *, of: Value = None, default: Value = None) -> Value:
    if of is not None:
        _check_time(of)
    symbol = _Declared(run.place, name)
    symbol.default, symbol.is_variable = default, of is not None
    return formulas.variable(symbol)


rule("D_nounits")(lambda x: Struct("derivative", {"of": _symbol_of(x)}))


@rule("Differential")
def _differential(time: Value) -> Value:
    _check_time(time)
    return LIBRARY["D_nounits"]


@rule("ReactionSystem", "SDESystem", "DiscreteSystem", "compose", "extend", "connect")
def _refuse(*arguments: Argument) -> Value:
    raise Unread(SYMBOLIC)


def equation(left: Value, right: Value) -> Value:
    is_rate = isinstance(left, Struct) and left.kind == "derivative"
    symbol = _record_of(left, "derivative").slots["of"] if is_rate else _symbol_of(left)
    if not symbol.is_variable or isinstance(right, Struct):
        raise Unread(SYMBOLIC)
    for part in formulas.symbols_in(scalar(right).node):
        if part.doubt:  # it may be noise, or anything else that a macro declares
            raise Unread(Unknown(part.doubt, False))
    return Struct("equation", {"of": symbol, "is_rate": is_rate, "right": scalar(right)})


def _leaves(value: Value) -> Iterator[Value]:
    if isinstance(value, Array):
        yield from (part for item in value.items for part in _leaves(item))
    elif value is not None:
        yield value


def _is_key(key: Value) -> bool:
    return isinstance(key, str) or getattr(key, "is_dynamic", False)


def _name_of(key: Value) -> str:
    return key if isinstance(key, str) else _symbol_of(key).label


def values_in(pairs: Value) -> dict[str, Value]:
    if isinstance(pairs, Struct):
        return _record_of(pairs, "dict").slots
    flat = list(_leaves(pairs))
    if len(flat) % 2 or not all(map(_is_key, flat[::2])):
        cause = "ModelingToolkit's values have no sure order; give them as pairs, as in a => 1"
        raise Unread(pairs if type(pairs) is Unknown else cause)
    return dict(zip(map(_name_of, flat[::2]), flat[1::2], strict=True))


@rule("Dict")
def _dict(run: Interpreter, *pairs: Value) -> Value:
    """A symbol of ModelingToolkit's is a key by its name."""
    rows = [run.items_in(pair) for pair in pairs]
    if not all(len(row) == 2 and _is_key(row[0]) for row in rows):
        raise Unread("a dictionary is understood where its keys are symbols or texts")
    return Struct("dict", {(name := _name_of(key)): run.label(x, name) for key, x in rows})


@rule("ODESystem", "System")
def _system(
    eqs: Value, t: Value = NOW, states: Value = None, ps: Value = None, *,
    name: Value = None, defaults: Value = None,
) -> Value:  # fmt: skip
    """A system, whose other slots are its symbols, as in `sys.x`."""
    _check_time(t)
    lines = [_record_of(line, "equation").slots for line in _leaves(eqs)]
    used = [line["of"] for line in lines]
    used += map(_symbol_of, (*_leaves(states), *_leaves(ps)))
    waiting = [line["right"] for line in lines] + [symbol.default for symbol in used]
    while waiting:
        found = formulas.symbols_in(x.node) if type(x := waiting.pop()) is Scalar else []
        used += (new := [s for s in found if isinstance(s, _Declared) and s not in used])
        waiting += [symbol.default for symbol in new]
    slots: dict[str, Any] = {s.label: formulas.variable(s) for s in used}
    variables = sorted(symbol.label for symbol in set(used) if symbol.is_variable)
    if len(slots) < len(set(used)) or variables != sorted(line["of"].label for line in lines):
        raise Unread("each name of ModelingToolkit's must be one symbol, with one equation at most")
    given = {s.label: s.default for s in used if s.default is not None} | values_in(defaults)
    return Struct("system", slots | {"<lines>": lines, "<defaults>": given})


def as_plain_problem(run: Interpreter, system: Struct, given: dict[str, Value]) -> dict[str, Value]:
    """The system as the function and the start of a plain problem."""
    lines, given = _record_of(system).slots["<lines>"], system.slots["<defaults>"] | given
    rates = {line["of"].label: line["right"] for line in lines if line["is_rate"]}
    explicit = {line["of"].label: line["right"] for line in lines if not line["is_rate"]}
    if strange := [name for name in given if name in explicit or name not in system.slots]:
        raise Unread(f"a value for {strange[0][:40]} is not understood in this system")
    for name in system.slots.keys() - rates.keys() - explicit.keys() - {"<lines>", "<defaults>"}:
        value = given.get(name) or run.undefined_value(name)
        explicit[name] = value if getattr(value, "is_dynamic", False) else run.label(value, name)

    def function(state: Array, p: Value, t: Value) -> Value:
        meanings = explicit | dict(zip(rates, state.items, strict=True))
        return Array.of(_substitute(rate, meanings) for rate in rates.values())

    start = [given.get(name) or run.undefined_value(name) for name in rates]
    return {"f": Builtin("the system", function), "u0": Array.of(start, "array", [*rates])}


def _substitute(x: Scalar, meanings: dict[str, Value]) -> Scalar:
    """The formula with each declared symbol replaced by what it stands for."""
    room = limits.MOST_NODES

    def written(node: Node, within: tuple[str, ...]) -> Node:
        nonlocal room
        if (room := room - 1) < 0:
            raise Unread("this takes too many steps to write out")
        if not isinstance(node, _Declared):
            return with_children(node, [written(child, within) for child in children(node)])
        if node.label in within or node.label not in meanings:
            raise Unread(f"{problems.IMPLICIT} not supported")
        return written(inline_helpers(scalar(meanings[node.label]).node), (*within, node.label))

    return x._replace(node=written(inline_helpers(x.node), ()))
