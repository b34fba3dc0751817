"""The statements in which every dialect ends, and how they fit together into equations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from graphlib import CycleError, TopologicalSorter
from typing import Literal, NamedTuple

from ecophase._base.errors import InputError
from ecophase._base.numbers import checked_number
from ecophase._model.expressions import tree
from ecophase._model.expressions.printing import OWN_FUNCTION, plain_text
from ecophase._model.expressions.timing import delay_in
from ecophase._model.expressions.tree import Binary, Call, Equations, Name, Negative, Node, Number
from . import limits
from .guesses import Guess, Guesses
from .tokens import Token

LineKind = Literal["rate", "helper", "function", "start"]


class Statement(NamedTuple):
    kind: LineKind
    name: str
    body: Node
    place: Token
    arguments: tuple[str, ...] = ()
    comment: str = ""


@dataclass
class ParsedText:
    """All that a reader found in a text."""

    statements: list[Statement] = field(default_factory=list)
    #: The variables that are said to take either sign.
    signed: list[Token] = field(default_factory=list)
    span: float | None = None
    #: The time of the start.
    begins: float = 0.0
    #: Whether any variable whose rate can carry it through zero takes either sign.
    allows_either_sign: bool = False
    #: Whether that holds at least where the orbit from the start needs it, as in a script.
    passes_zero: bool = False
    dialect: str = "textbook"


@dataclass(frozen=True)
class ParsedModel:
    equations: Equations
    #: From lines such as `r = 1.5` and `x(0) = 2`.
    values: dict[str, float]
    start: dict[str, float]
    guesses: tuple[Guess, ...]
    parsed: ParsedText

    @property
    def signed(self) -> list[str]:
        return [token.text for token in self.parsed.signed]

    @property
    def plain(self) -> str:
        """The rates, helpers and functions as plain equations."""
        names = {*self.equations.parameters, *(s.name for s in self.parsed.statements)}
        lines, mark = [], self.equations.time.value
        for s in sorted(self.parsed.statements, key=lambda s: s.kind != "rate"):
            if s.kind != "start" and s.name not in self.values:
                tail = {"rate": mark, "function": f"({', '.join(s.arguments)})"}.get(s.kind, "")
                body = plain_text(s.body, names | set(s.arguments))
                comment = f"  # {s.comment}" if s.comment else ""
                lines.append(f"{s.name}{tail} = {body}{comment}")
        return with_signed_line("\n".join([*lines, ""]), [], self.signed)


def with_signed_line(text: str, said: Sequence[str], signed: Sequence[str]) -> str:
    """The text names those that are `said` to be signed, and is to name all that are."""
    unsaid = [name for name in dict.fromkeys(signed) if name not in said]
    return f"{text.rstrip()}\nsigned {', '.join(unsaid)}\n" if unsaid else text


def check_species(count: int) -> None:
    if not 1 <= count <= limits.MOST_SPECIES:
        needed = f"a model needs 1 to {limits.MOST_SPECIES} lines of the form x' = ..."
        raise InputError(f"{needed}, and this has {count}" if count else needed)


def assemble(parsed: ParsedText, guesses: Guesses, is_stored: bool = False) -> ParsedModel:
    """The statements as equations, values and a start.

    In a stored model only a bare number makes a parameter: `g = 1/10` is a helper there.
    """
    defining = [s for s in parsed.statements if s.kind != "start"]
    starts = [s for s in parsed.statements if s.kind == "start"]
    species = [s.name for s in defining if s.kind == "rate"]
    check_species(len(species))
    places: dict[str, Token] = {}
    for statement in defining:
        if statement.name in places:
            statement.place.fail(f"{statement.name} is defined twice")
        places[statement.name] = statement.place
    functions = {s.name: list(s.arguments) for s in defining if s.kind == "function"}
    bodies = _inline_functions({s.name: s.body for s in defining}, functions, places)
    if parsed.begins and any(_shift_time(body, 1) != body for body in bodies.values()):
        remark = f"Time 0 here is the file's {parsed.begins:g}, and the rates allow for that."
        guesses.remark(remark)
        shifted = [s._replace(body=_shift_time(s.body, parsed.begins)) for s in defining]
        parsed = replace(parsed, statements=shifted + starts, begins=0.0)
        return assemble(parsed, guesses, is_stored)

    values = {}
    for name, body in bodies.items():
        is_value = name not in species and (_is_number(body) or not is_stored)
        if is_value and (value := limits.constant_value(body, places[name])) is not None:
            with places[name].locating_errors():
                values[name] = checked_number(value, name)
    helpers = {n: node for n, node in bodies.items() if n not in species and n not in values}
    equations = Equations(
        tuple((name, helpers[name]) for name in _dependency_order(helpers, places)),
        tuple((name, bodies[name]) for name in species),
    )
    if len(equations.parameters) > limits.MOST_PARAMETERS:
        raise InputError(f"a model may have {limits.MOST_PARAMETERS} parameters")
    if equations.is_timed:
        _check_delays(equations, places)
    for token in parsed.signed:
        if token.text not in species:
            token.fail(f"{token.text} has no rate, so it cannot be signed")
    start = _start(starts, equations, values, guesses)
    used = {*equations.parameters, *(name for s in starts for name in tree.names_in(s.body))}
    for name in (name for name in values if name not in used):
        guesses.remark(f"{name} is given a value but is never used.")
    return ParsedModel(equations, values, start, guesses.made, parsed)


def _shift_time(node: Node, begins: float) -> Node:
    """The formula for a clock that reads 0 at that time. A delayed value keeps its moment."""
    later = Binary("+" if begins > 0 else "-", tree.TIME, tree.number_of(abs(begins)))
    return tree.substitute(node, lambda x: {"time": later, "past": x}.get(tree.operator_of(x)))


def _is_number(node: Node) -> bool:
    return isinstance(node.operand if isinstance(node, Negative) else node, Number)


def _start(
    starts: list[Statement], equations: Equations, values: Mapping[str, float], guesses: Guesses
) -> dict[str, float]:
    """A start may be a formula in the values. Of two starts for one species, the later counts."""
    has_names = any(name for s in starts for name in tree.names_in(s.body))
    known = equations.constants(values) if has_names else values
    found, room = {}, limits.MOST_NODES
    for _, name, body, place, *_ in starts:
        if name not in equations.species:
            place.fail(f"{name} is not a species, so it has no start")
        room -= limits.check_size(body, room, place)
        if tree.TIME in tree.nodes_in(body):
            place.fail("a start must be a number; a history that changes is not supported")
        if any(used not in known for used in tree.names_in(body)):
            guesses.remark(f"The start of {name} is left out, as it has no value.")
            continue
        try:
            value = tree.evaluate(body, known)
        except (KeyError, ArithmeticError, ValueError):
            place.fail("a start must be a number")
        with place.locating_errors():
            found[name] = checked_number(value, f"the start of {name}")
    return found


def _dependency_order(
    bodies: Mapping[str, Node], places: Mapping[str, Token], prefix: str = ""
) -> list[str]:
    """A topological order of the helpers or, with their prefix, of the model's own functions."""

    def used(node: Node) -> list[str]:
        labels = map(tree.operator_of, tree.nodes_in(node)) if prefix else tree.names_in(node)
        return [x.removeprefix(prefix) for x in labels if x.startswith(prefix)]

    needs = {name: [x for x in used(node) if x in bodies] for name, node in bodies.items()}
    try:
        return list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
        places[circle[0]].fail(f"definitions go round in a circle: {' needs '.join(circle[:9])}")


def _inline_functions(
    bodies: dict[str, Node], functions: dict[str, list[str]], places: Mapping[str, Token]
) -> dict[str, Node]:
    """The other lines, with the model's own functions replaced by their definitions."""
    room = limits.MOST_NODES
    done: dict[str, Node] = {}
    if not functions:
        for name, body in bodies.items():
            room -= limits.check_size(body, room, places[name])
        return bodies

    def rewritten(node: Node, given: Mapping[str, Node], place: Token) -> Node:
        if isinstance(node, Name):
            return given.get(node.name, node)
        parts = []
        for child in tree.children(node):
            parts.append(rewritten(child, given, place))
        if not (isinstance(node, Call) and node.function.startswith(OWN_FUNCTION)):
            return tree.with_children(node, parts)
        name = node.function.removeprefix(OWN_FUNCTION)
        call = rewritten(done[name], dict(zip(functions[name], parts, strict=True)), place)
        limits.check_size(call, room, place)
        return call

    order = _dependency_order({name: bodies[name] for name in functions}, places, OWN_FUNCTION)
    for name in order + [name for name in bodies if name not in functions]:
        limits.check_size(bodies[name], room, places[name])
        # An argument gets a name that no line can hold, so that it captures nothing.
        private = {argument: Name(f"{name}:{argument}") for argument in functions.get(name, [])}
        done[name] = rewritten(bodies[name], private, places[name])
        room -= limits.check_size(done[name], room, places[name])
        if name in functions:
            functions[name] = [argument.name for argument in private.values()]
    return {name: node for name, node in done.items() if name not in functions}


def _check_delays(equations: Equations, places: Mapping[str, Token]) -> None:
    """Refuses, by name, the uses of time and the past that no solver here can take."""
    of_time = set[str]()

    def uses_time(node: Node) -> bool:
        return tree.TIME in tree.nodes_in(node) or not of_time.isdisjoint(tree.names_in(node))

    for name, node in equations.helpers + equations.rates:
        place = places[name]
        for past in tree.calls_in(node, [tree.PAST]):
            (subject, moment), where = past.arguments, f"in {plain_text(past)[:60]}"
            if not isinstance(subject, Name) or subject.name not in equations.species:
                place.fail(
                    f"{where}, only a species can be delayed; write the delay on each species"
                )
            if not equations.of_state.isdisjoint(tree.names_in(moment)):
                place.fail(f"{where}, delays that depend on the state are not supported")
            if (delay := delay_in(moment)) is None or uses_time(delay):
                place.fail(
                    f"{where}, delays that change with time are not supported; write (t - tau), "
                    "or put '*' before the bracket for a product"
                )
            if (limits.constant_value(delay, place) or 0) < 0:
                place.fail(
                    f"{where}, negative delays, which look into the future, are not supported"
                )
        if uses_time(node):
            of_time.add(name)
    if len(equations.pasts) > limits.MOST_DELAYS:
        place.fail(f"a model may use {limits.MOST_DELAYS} different delayed values")
    if "t" in (*places, *equations.parameters):
        place.fail("t is time in equations with a delay or forcing; give the other t another name")
