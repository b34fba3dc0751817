"""Limits on equations. They are far above real models, and keep every later step cheap."""

import math
from itertools import islice

from ecophase._base.errors import InputError
from ecophase._base.numbers import read_decimal
from ecophase._model.expressions import tree
from ecophase._model.expressions.tree import Call, Name, Node, Number, Power
from .tokens import Token

MOST_CHARACTERS = 10_000
MOST_TOKENS = 400  # on a line
MOST_STATEMENTS = 200  # in a text that needs guessing at
MOST_NAME = 40
MOST_NESTING = 40  # a level takes about ten of Python's thousand frames
MOST_EXPONENT = 100
MOST_SPECIES = 4
MOST_PARAMETERS = 60
MOST_DELAYS = 16
#: With the model's own functions written out: in all, and from a line to a leaf, as walks recurse.
MOST_NODES = 3000
MOST_DEPTH = 200
#: The size of a constant, which leaves a margin below the overflow of a float.
LARGEST_CONSTANT = 1e300


def check_length(text: str) -> None:
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"equations may be {MOST_CHARACTERS:,} characters long")


def check_nesting(depth: int, place: Token) -> None:
    if depth > MOST_NESTING:
        place.fail(f"brackets, signs and powers may nest {MOST_NESTING} deep")


def number(token: Token) -> Number:
    if len(token.text) > MOST_NAME:
        token.fail(f"a number may be {MOST_NAME} characters long")
    with token.locating_errors():
        read_decimal(token.text, "this")
    return Number(token.text)


def power(base: Node, exponent: Node, place: Token) -> Node:
    size = constant_value(exponent, place)
    if size is not None and abs(size) > MOST_EXPONENT:
        place.fail(f"an exponent may be {MOST_EXPONENT} at most")
    whole = size is not None and size == int(size)
    node = Power(base, int(size or 0)) if whole else Call("pow", (base, exponent))
    constant_value(node, place)
    return node


def check_size(node: Node, room: int, place: Token) -> int:
    """The number of nodes, which must fit the `room` that is left."""
    count, waiting = 0, [(node, 1)]
    while waiting:
        part, depth = waiting.pop()
        count += 1
        if count > room:
            place.fail(
                f"written out, a model may hold {MOST_NODES:,} numbers, names and operations"
            )
        if depth > MOST_DEPTH:
            place.fail(f"a line may chain {MOST_DEPTH} operations; move a part into a helper")
        waiting += ((child, depth + 1) for child in tree.children(part))
    return count


def constant_value(node: Node, place: Token) -> float | None:
    """The value of a part that holds only numbers, or None for any other."""
    for part in islice(tree.nodes_in(node), MOST_NODES + 1):
        if isinstance(part, Name) or part == tree.TIME or ":" in tree.operator_of(part):
            return None
    check_size(node, MOST_NODES, place)
    try:
        value: float = tree.evaluate(node, {})
    except (ArithmeticError, ValueError):
        value = math.nan
    if not abs(value) <= LARGEST_CONSTANT:
        place.fail("this has no value that a computer can hold")
    return value
