"""Comparing two models' equations term by term, as they are written."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping

from .names import NAME, display_name
from .printing import plain_text
from .tree import Binary, Equations, Name, Negative, Node, Number, children, with_children

#: Whether it is subtracted, and the term.
SignedTerm = tuple[bool, Node]


def unshared_terms(
    first: Equations, second: Equations
) -> Iterator[tuple[str, list[str], list[str]]]:
    """Each line of both that differs, by the first's name, and the terms that only one side has.

    Rates pair up in order, and helpers by name. The order of terms and factors does not count.
    """
    theirs = dict(second.helpers)
    names = dict(zip(second.species, first.species, strict=False))
    lines = [(n, a, b) for (n, a), (_, b) in zip(first.rates, second.rates, strict=False)]
    for name, one, two in lines + [(n, a, theirs[n]) for n, a in first.helpers if n in theirs]:
        keyed = [
            [((minus, _key(node, new)), _text(minus, node)) for minus, node in _terms(rate)]
            for rate, new in ((one, {}), (two, names))
        ]
        ours, other = _surplus(*keyed), _surplus(*keyed[::-1])
        if ours or other:
            yield name, ours, other


def _surplus(
    terms: list[tuple[tuple[bool, str], str]], others: list[tuple[tuple[bool, str], str]]
) -> list[str]:
    left, texts = Counter(key for key, _ in others), []
    for key, text in terms:
        left[key] -= 1
        if left[key] < 0:
            texts.append(text)
    return texts


def _terms(node: Node, is_minus: bool = False) -> list[SignedTerm]:
    match node:
        case Binary("+" | "-" as symbol, left, right):
            return _terms(left, is_minus) + _terms(right, is_minus != (symbol == "-"))
        case Negative(operand):
            return _terms(operand, not is_minus)
        case Binary(symbol, left, right) if (first := _terms(left))[0][0] and len(first) == 1:
            return [(not is_minus, Binary(symbol, first[0][1], right))]
    return [(is_minus, node)]


def _factors(node: Node, is_below: bool = False) -> list[SignedTerm]:
    if isinstance(node, Binary) and node.symbol in "*/":
        is_right_below = is_below != (node.symbol == "/")
        return _factors(node.left, is_below) + _factors(node.right, is_right_below)
    return [(is_below, node)]


def _key(node: Node, names: Mapping[str, str]) -> str:
    """A canonical text, equal for terms that differ only in order once `names` are replaced."""
    match node:
        case Name(name):
            return names.get(name, name)
        case Number(text):
            return repr(float(text))
        case Binary("*" | "/"):
            parts = [f"{'*/'[flag]}{_key(part, names)}" for flag, part in _factors(node)]
        case Binary() | Negative():
            parts = [f"{'+-'[flag]}{_key(part, names)}" for flag, part in _terms(node)]
        case _:
            return plain_text(with_children(node, [Name(_key(c, names)) for c in children(node)]))
    return f"({''.join(sorted(parts))})"


def _text(is_minus: bool, node: Node) -> str:
    text = NAME.sub(lambda name: display_name(name[0]), plain_text(node))
    text = re.sub(r"\^([23])(?![\d.])", lambda power: "²³"[int(power[1]) - 2], text)
    return ("−" if is_minus else "") + text.replace("*", "·").replace(" - ", " − ")
