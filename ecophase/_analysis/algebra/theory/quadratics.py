"""A polynomial's coefficients, and the roots of a quadratic in closed form."""

from collections.abc import Callable, Sequence

from ecophase._analysis.algebra.statements import Linear
from ecophase._analysis.algebra.symbolic.products import Product, product
from ecophase._analysis.algebra.symbolic.writing import QUICK_EXCESS, Writer
from ecophase._analysis.algebra.trees import Summand, length, named, product_of, sum_of, terms_of
from ecophase._model.expressions.tree import Binary, Call, Node, Number, Power

#: A coefficient or a discriminant with more names than these gets a name of its own.
_SHORT, _SHORT_DELTA = 7, 4
#: A discriminant is written factored unless that costs this much more than b^2 - 4 a c.
_ALLOWANCE = 2

Sign = Callable[[Product], int]


def positive_lead(writer: Writer, coefficients: Sequence[Product], sign: Sign) -> list[Product]:
    """The coefficients, negated if that makes the leading one positive, or makes it look so."""
    lead = coefficients[-1]
    way = sign(lead) or sum(s for s, _ in writer.terms(lead))
    return [-c if way < 0 else c for c in coefficients]


def _coefficient(writer: Writer, coefficients: Sequence[Product], k: int) -> list[Summand]:
    tree = writer.tree(coefficients[k])
    return terms_of(named(f"R_{k}", tree) if length(tree) > _SHORT else tree)


def in_powers(writer: Writer, coefficients: Sequence[Product], unknown: Node) -> Node:
    """The polynomial in falling powers of the unknown."""
    terms = _coefficient(writer, coefficients, 0)
    for k in (k for k, part in enumerate(coefficients) if k and part):
        sign, tree = _as_one_term(_coefficient(writer, coefficients, k))
        terms.insert(0, (sign, product_of([tree, Power(unknown, k) if k > 1 else unknown])))
    return sum_of(terms)


def _as_one_term(terms: list[Summand]) -> Summand:
    return terms[0] if len(terms) == 1 else (1, sum_of(terms))


def discriminant(writer: Writer, coefficients: Sequence[Product]) -> Product:
    c, b, a = coefficients
    return writer.field.total([b**2, product(-4) * a * c])


def delta_tree(writer: Writer, coefficients: Sequence[Product]) -> Node:
    """The discriminant's tree: in the coefficients' names, if it is long and they have names."""
    (way, c), (_, b), (other, a) = (
        _as_one_term(_coefficient(writer, coefficients, k)) for k in range(3)
    )
    plain = sum_of([(1, Power(b, 2)), (-way * other, product_of([Number("4"), a, c]))])
    whole = discriminant(writer, coefficients)
    is_near = writer.quick.cost(whole) < QUICK_EXCESS * _SHORT + length(plain)
    is_short = is_near and writer.cost(whole) < _ALLOWANCE + length(plain)
    tree = writer.tree(whole) if is_short else plain
    return named("Delta", tree) if length(tree) > _SHORT_DELTA else tree


def linear_case(writer: Writer, coefficients: Sequence[Product]) -> Linear:
    """A quadratic's leading coefficient and its root where that is zero, if it can be."""
    if len(coefficients) != 3 or not coefficients[1] or not coefficients[2].powers:
        return []
    c, b, a = coefficients
    return [writer.tree(a / product(abs(a.coefficient))), writer.tree(-c / b)]


def roots_of(
    writer: Writer, coefficients: Sequence[Product], sign: Sign, is_positive: bool
) -> list[Node]:
    """The quadratic formula. If the unknown `is_positive`, a root that cannot be is left out."""
    c, b, a = coefficients
    is_one = is_positive and (not b or (sign(a) > 0 and (sign(b) > 0 or sign(c) < 0)))
    ways = (1,) if is_one else (-1, 1)
    if not b:
        return [sum_of([(way, Call("sqrt", (writer.tree(-c / a),)))]) for way in ways]
    # If the unknown only comes times some positive s, that stays out of the discriminant.
    s = product(1, ((f, min(k, dict(a.powers).get(f, 0) // 2)) for f, k in b.powers if f.sign))
    coefficients = c, b / s, a / s**2
    root = Call("sqrt", (delta_tree(writer, coefficients),))
    lead = writer.tree(product(2) * a / s)
    if length(lead) > _SHORT + 1:
        named_lead = sum_of(_coefficient(writer, coefficients, 2))
        lead = product_of([Number("2"), writer.tree(s), named_lead])
    middle = [(-way, tree) for way, tree in _coefficient(writer, coefficients, 1)]
    return [Binary("/", sum_of([*middle, (way, root)]), lead) for way in ways]
