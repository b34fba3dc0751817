"""Text to `Equations`: what each line defines, and how the lines fit together."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from .._errors import InputError
from . import limits
from .grammar import Expression
from .tokens import Token, tokens_of
from .tree import Call, Equations, Name, Negative, Node, Number, children, nodes_in, with_children
from .vocabulary import Vocabulary

_NAME = r"([A-Za-z]\w*)"
#: The left sides, as their tokens with a space between each two.
_HEADS = {
    "rate": rf"{_NAME} '(?: \( t \))?|d ?{_NAME}(?: \( t \))? / d ?t",
    "start": rf"{_NAME} \( 0 \)",
    "function": rf"{_NAME} \( {_NAME}(?: , {_NAME})* \)",
    "helper": _NAME,
}


@dataclass(frozen=True)
class Reading:
    equations: Equations
    #: From lines such as `r = 1.5` and `x(0) = 2`.
    values: dict[str, float]
    start: dict[str, float]
    #: A sentence for each thing that could have been meant another way.
    remarks: tuple[str, ...]


class _Line(NamedTuple):
    kind: str
    name: str
    arguments: list[str]
    place: Token
    body: list[Token]


def parse_equations(text: str, declared: Iterable[str] = (), strict: bool = False) -> Reading:
    """`declared` names are never read as products. If `strict`, every product needs its `*`."""
    lines = list(_lines(text))
    defining = [line for line in lines if line.kind != "start"]
    words = Vocabulary(
        species={line.name for line in lines if line.kind == "rate"},
        functions={line.name: line.arguments for line in lines if line.kind == "function"},
        whole={*declared, *(line.name for line in lines)},
        seen={*(t.text for line in lines for t in line.body), *(line.name for line in lines)},
        strict=strict,
    )
    if not 1 <= len(words.species) <= limits.MOST_SPECIES:
        raise InputError(f"a model needs 1 to {limits.MOST_SPECIES} lines of the form x' = ...")
    places: dict[str, Token] = {}
    for line in defining:
        if places.setdefault(line.name, line.place) is not line.place:
            line.place.fail(f"{line.name} is defined twice")
    bodies = {line.name: Expression(line.body, words, line.arguments).read() for line in defining}
    bodies = _written_out(bodies, words.functions, places)

    values = {
        line.name: limits.constant_value(bodies[line.name], line.place) or 0.0
        for line in lines
        if line.kind == "helper" and _is_number(bodies[line.name])
    }
    rates = tuple((line.name, bodies[line.name]) for line in lines if line.kind == "rate")
    helpers = {n: node for n, node in bodies.items() if n not in words.species and n not in values}
    order = _in_order_of_use(helpers, places)
    equations = Equations(tuple((name, helpers[name]) for name in order), rates)
    if len(equations.parameters) > limits.MOST_PARAMETERS:
        raise InputError(f"a model may have {limits.MOST_PARAMETERS} parameters")
    for name in values.keys() - set(equations.parameters):
        words.remark(f"{name} is given a value but is never used.")
    start = {line.name: _start(line, words) for line in lines if line.kind == "start"}
    return Reading(equations, values, start, tuple(words.readings))


def _lines(text: str) -> Iterable[_Line]:
    if len(text) > limits.MOST_CHARACTERS:
        raise InputError(f"equations may be {limits.MOST_CHARACTERS:,} characters long")
    for number, line in enumerate(text.split("\n"), start=1):
        *tokens, end = tokens_of(re.split("#|%|//", line)[0], number)
        if len(tokens) > limits.MOST_TOKENS:
            end.fail(f"a line may hold {limits.MOST_TOKENS} symbols; move a part into a helper")
        for token in tokens:
            if token.kind == "name" and len(token.text) > limits.MOST_NAME:
                token.fail(f"a name may be {limits.MOST_NAME} characters long")
        if tokens:
            yield _line([*tokens, end])


def _line(tokens: list[Token]) -> _Line:
    texts, first = [token.text for token in tokens], tokens[0]
    if "=" not in texts:
        first.fail("a line needs '=', as in x' = r x")
    split = texts.index("=")
    head = " ".join(texts[:split])
    for kind, pattern in _HEADS.items():
        if found := re.fullmatch(pattern, head, re.ASCII):
            arguments = texts[2:split:2] if kind == "function" else []
            if len(set(arguments)) < len(arguments):
                first.fail("a function's arguments need different names")
            return _Line(
                kind, next(filter(None, found.groups())), arguments, first, tokens[split + 1 :]
            )
    if re.match(r"\w+ \( [tn] \+ ", head):
        first.fail("maps (difference equations) are not supported")
    first.fail("a line must begin with x' =, dx/dt =, x(0) =, or a name and =")


def _is_number(node: Node) -> bool:
    return isinstance(node.operand if isinstance(node, Negative) else node, Number)


def _start(line: _Line, words: Vocabulary) -> float:
    if line.name not in words.species:
        line.place.fail(f"{line.name} is not a species, so it has no start")
    value = limits.constant_value(Expression(line.body, words, []).read(), line.place)
    if value is None:
        line.body[0].fail("a start must be a number")
    return value


def _in_order_of_use(
    bodies: Mapping[str, Node], places: Mapping[str, Token], prefix: str = ""
) -> list[str]:
    """With the prefix of the model's own functions, it orders those."""

    def used(node: Node) -> list[str]:
        labels = (getattr(part, "function" if prefix else "name", "") for part in nodes_in(node))
        return [x.removeprefix(prefix) for x in labels if x.startswith(prefix)]

    needs = {name: [x for x in used(node) if x in bodies] for name, node in bodies.items()}
    try:
        return list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
        places[circle[0]].fail(f"definitions go round in a circle: {' needs '.join(circle[:9])}")


def _written_out(
    bodies: dict[str, Node], functions: dict[str, list[str]], places: Mapping[str, Token]
) -> dict[str, Node]:
    """The other lines, with the model's own functions replaced by their definitions."""
    room = limits.MOST_NODES
    done: dict[str, Node] = {}

    def rewritten(node: Node, given: Mapping[str, Node], place: Token) -> Node:
        if isinstance(node, Name):
            return given.get(node.name, node)
        parts = []
        for child in children(node):
            parts.append(rewritten(child, given, place))
        if not (isinstance(node, Call) and node.function.startswith("own:")):
            return with_children(node, parts)
        name = node.function.removeprefix("own:")
        call = rewritten(done[name], dict(zip(functions[name], parts, strict=True)), place)
        limits.check_size(call, room, place)
        return call

    order = _in_order_of_use({name: bodies[name] for name in functions}, places, "own:")
    for name in order + [name for name in bodies if name not in functions]:
        limits.check_size(bodies[name], room, places[name])
        # An argument gets a name that no line can hold, so that it captures nothing.
        private = {argument: Name(f"{name}:{argument}") for argument in functions.get(name, [])}
        done[name] = rewritten(bodies[name], private, places[name])
        room -= limits.check_size(done[name], room, places[name])
        if name in functions:
            functions[name] = [argument.name for argument in private.values()]
    return {name: node for name, node in done.items() if name not in functions}
