"""Stating a condition, and solving it for each parameter in which it is linear or quadratic."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from ..._expressions import ZERO, Node
from ..statements import Condition, Event, Threshold
from ..symbolic.field import Unsolved
from ..symbolic.products import Product, product
from ..trees import length
from .chains import Chain, coefficients_of
from .place import Place, size_of
from .quadratics import discriminant, roots_of, upright

#: Terms of a condition's factors, and names in a threshold. A longer one would help nobody.
_MOST_TERMS, _MOST_NAMES = 120, 70
#: The cost up to which a threshold says on what its direction depends.
_SHORT = 13


def condition(
    place: Place, role: Any, about: Any, who: Sequence[int], sides: tuple[Node, Node], *,
    positive: Product | None = None, surely: Any = "", fails: Sequence[Event] = (),
) -> Condition:  # fmt: skip
    """`sides` are the greater and the lesser, and `positive` has the sign of their difference."""
    is_turned = sides[0] == ZERO
    return {
        "role": role,
        "about": about,
        "who": place.names(who),
        "left": sides[is_turned],
        "relation": "≥" if about == "real" else "<" if is_turned else ">",
        "right": sides[not is_turned],
        "surely": surely,
        "fails": [] if surely else list(dict.fromkeys(fails)),
        "thresholds": [] if surely or not positive else list(_thresholds(place, positive)),
    }


def _thresholds(place: Place, positive: Product) -> Iterator[Threshold]:
    for parameter in place.system.parameters if size_of(positive) <= _MOST_TERMS else ():
        with suppress(Unsolved, ZeroDivisionError):
            if found := _threshold(place, positive, parameter):
                yield found


def _threshold(place: Place, positive: Product, parameter: int) -> Threshold | None:
    """Species that the parameter does not move stay as symbols, unless a formula is one name."""
    field, moved = place.field, place.chain.moved_by(parameter)
    plain = (link for link in place.chain.links if link.value and size_of(link.value) < 2)
    whole = place.facts.reduced(Chain(field, tuple(plain)).resolved(moved.resolved(positive)))
    if whole.depends & {*(link.species for link in moved.links), *place.component.open}:
        return None
    own = [(f, k) for f, k in whole.powers if parameter in f.depends]
    degree = sum(field.degree(f, parameter) * k for f, k in own)
    if degree not in (1, 2) or own[0][1] > 1 or size_of(whole) > _MOST_TERMS:
        return None
    rest, is_positive = whole / product(1, own), parameter in field.positive
    relation: Any = "="
    values: list[Node] = []
    given: list[Node] = []
    for factor, _ in own:
        parts = upright(place.writer, coefficients_of(field, factor, parameter), place.facts.sign)
        if len(parts) == 2:
            root = -parts[0] / parts[1]
            is_idle = is_positive and place.facts.sign(root) < 0
            values += [] if is_idle else [place.writer.value(root)]
        elif place.facts.sign(discriminant(place.writer, parts)) >= 0:
            values += roots_of(place.writer, parts, place.facts.sign, is_positive)
        if len(own) == len(values) == 1:
            lead = place.facts.reduced(field.collected(factor.polynomial, parameter)[-1] * rest)
            way = place.facts.sign(lead)
            if not way and place.writer.cost(lead) <= _SHORT:
                way = math.prod(
                    map(place.writer.leaning, lead.factors), start=int(lead.coefficient)
                )
                given = list(place.sides((lead * product(way),)))
            relation = "=><"[way]
    if not values or max(map(length, values)) > _MOST_NAMES:
        return None
    name = field.names[parameter]
    return {"parameter": name, "relation": relation, "values": values, "given": given, "where": []}
