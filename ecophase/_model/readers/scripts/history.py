"""The past of a model with delays. Ours is always the start, so a script that says so needs no
condition for it.
"""

import math
from collections.abc import Mapping

from ecophase._model.expressions import tree
from ecophase._model.expressions.timing import delay_in
from ecophase._model.expressions.tree import Call, Node, number_of
from ecophase._model.readers import limits
from .scalars import Symbol, Unread

#: Where a history is compared with the start, as shares of its time: by each end, and between.
_SHARES = (1e-6, 0.23, 0.61, 1 - 1e-9)
#: The relative difference up to which a history counts as the start. Only rounding should pass.
_TOLERANCE = 1e-12


def inline_helpers(node: Node, all_symbols: bool = False) -> Node:
    """The formula with the dynamic helpers, or all symbols, written out."""
    room = limits.MOST_NODES

    def written(part: Node) -> Node | None:
        nonlocal room
        if (room := room - 1) < 0:
            raise Unread(f"written out, a model may hold {limits.MOST_NODES:,} operations")
        if isinstance(part, Symbol) and part.body and (part.body.is_dynamic or all_symbols):
            return tree.substitute(part.body.node, written)
        return None

    return tree.substitute(node, written)


class History:
    def __init__(self, start: Mapping[Symbol, float | None], begins: float) -> None:
        self._start, self._begins = start, begins
        #: Whether a history has been met that is not the start.
        self.differs = False

    def without_history(self, test: Node, yes: Node, no: Node) -> Node | None:
        """N(t - tau), for `if(t < tau, 2, N(t - tau))` with N(0) = 2."""
        test = inline_helpers(test, True)
        if not (isinstance(test, Call) and test.function[0] in "<>" and _is_linear(test)):
            return None
        left, right = test.arguments
        first, second = (self._value_at(left, t) - self._value_at(right, t) for t in (0, 1))
        if not abs(first - second) > 0:
            return None
        ends = first / (first - second)
        late, early = (yes, no) if self._value_at(test, ends + 1) else (no, yes)
        ways = inline_helpers(late, True), inline_helpers(early, True)
        if not any(tree.calls_in(ways[0], [tree.PAST])):
            return None
        times = (self._begins + share * (ends - self._begins) for share in _SHARES)
        pairs = ([self._value_at(way, t) for way in ways] for t in times)
        is_same = all(math.isclose(a, b, rel_tol=_TOLERANCE) for a, b in pairs)
        if ends <= self._begins or (is_same and _corners(ways[0]) == _corners(ways[1])):
            return late
        self.differs = True
        return None

    def _value_at(self, node: Node, time: float) -> float:
        """The formula's value on a made-up orbit, which is at the start until the first moment."""

        def on_orbit(symbol: Symbol, moment: float) -> Node:
            if symbol.doubt:
                return number_of(2 + math.sin(int(symbol.name)))
            start = self._start.get(symbol)
            if start is not None and moment <= self._begins:
                return number_of(start)
            return number_of(1.3 + math.sin(moment + int(symbol.name)))

        def fixed(part: Node) -> Node | None:
            match part:
                case Call("past", (Symbol() as symbol, moment)):
                    return on_orbit(symbol, self._value_at(moment, time))
                case Symbol():
                    return on_orbit(part, time)
            return number_of(time) if part == tree.TIME else None

        try:
            return tree.evaluate(tree.substitute(node, fixed), {})
        except (ArithmeticError, ValueError):
            return math.nan


def _corners(node: Node) -> set[Node]:
    """The parts of a formula that are not smooth, of which a few samples say nothing."""
    return set(tree.calls_in(node, (*tree.JUMPS, *tree.CORNERS)))


def _is_linear(test: Call) -> bool:
    """Whether it compares time, perhaps shifted, with a constant."""
    timed = [side for side in test.arguments if tree.TIME in tree.nodes_in(side)]
    has_state = any(isinstance(p, Symbol) and not p.doubt for p in tree.nodes_in(test))
    return len(timed) == 1 and delay_in(timed[0]) is not None and not has_state
