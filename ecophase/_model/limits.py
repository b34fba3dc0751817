"""Limits on equations. They are far above real models, and keep every later step cheap."""

import math

from .tokens import Token
from .tree import Node, call_on_floats, children, evaluate, names_in, nodes_in

MOST_CHARACTERS = 10_000
MOST_TOKENS = 400  # on a line
MOST_NAME = 40
MOST_NESTING = 40
MOST_EXPONENT = 100
MOST_SPECIES = 4
MOST_PARAMETERS = 60
#: With the model's own functions written out: in the whole model, and from a line to a leaf.
MOST_NODES = 3000
MOST_DEPTH = 200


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
        waiting += ((child, depth + 1) for child in children(part))
    return count


def constant_value(node: Node, place: Token) -> float | None:
    """The value of a part that holds only numbers, or None for any other."""
    if any(names_in(node)) or any(":" in getattr(n, "function", "") for n in nodes_in(node)):
        return None
    check_size(node, MOST_NODES, place)
    try:
        value = evaluate(node, {}, float, call_on_floats)
    except (ArithmeticError, ValueError):
        value = math.nan
    if not abs(value) <= 1e300:
        place.fail("this has no value that a computer can hold")
    return value
