"""Stating a condition, and solving it for each parameter in which it is linear or quadratic."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ecophase._analysis.algebra.statements import Condition, Linear, ParameterBound, Threshold
from ecophase._analysis.algebra.symbolic.field import Unsolved
from ecophase._analysis.algebra.symbolic.products import ONE, Product, lift, product
from ecophase._analysis.algebra.trees import length
from ecophase._model.expressions.tree import ZERO, Node, Number
from .chains import Chain, coefficients_of
from .point import SymbolicPoint, size_of
from .quadratics import discriminant, linear_case, positive_lead, roots_of

#: Terms of a condition's factors, and names in a threshold. A longer one would help nobody.
_MOST_TERMS, _MOST_NAMES = 120, 70
#: The cost up to which a threshold says on what its direction depends.
_SHORT = 13


def condition(
    point: SymbolicPoint, role: Any, about: Any, who: Sequence[int], sides: tuple[Node, Node], *,
    positive: Product | None = None, scale: Product = ONE, surely: Any = "",
    fails: Sequence[Threshold] = (),
) -> Condition:  # fmt: skip
    """`sides` are the greater and the lesser, and their difference is `positive` times `scale`."""
    found = []
    if positive and not surely and size_of(positive) <= _MOST_TERMS:
        for parameter in point.system.parameters:
            with suppress(Unsolved, ZeroDivisionError):
                if threshold := _threshold(point, positive, scale, parameter):
                    found.append(threshold)
    is_turned = sides[0] == ZERO
    left, right = sides[::-1] if is_turned else sides
    return {
        "role": role,
        "about": about,
        "who": point.names(who),
        "left": left,
        "relation": "≥" if about == "real" else "<" if is_turned else ">",
        "right": right,
        "surely": surely,
        "fails": [] if surely else list(dict.fromkeys(fails)),
        "thresholds": [t | {"implied": t["implied"] and role == "stable"} for t in found],
    }


def _threshold(
    point: SymbolicPoint, positive: Product, scale: Product, parameter: int
) -> ParameterBound | None:
    """Species that the parameter does not move stay as symbols, unless a formula is one name."""
    field, moved = point.field, point.chain.moved_by(parameter)
    plain = (link for link in point.chain.links if link.value and size_of(link.value) < 2)
    margin = Chain(field, tuple(plain)).resolved(moved.resolved(positive))
    whole = point.facts.reduced(margin)
    if whole.depends & {*(link.species for link in moved.links), *point.component.open}:
        return None
    moving = [(f, k) for f, k in whole.powers if parameter in f.depends]
    degree = sum(field.degree(f, parameter) * k for f, k in moving)
    if degree not in (1, 2) or moving[0][1] > 1 or size_of(whole) > _MOST_TERMS:
        return None
    is_positive, values = parameter in field.positive, list[Node]()
    linear: Linear = []

    def sure(term: Product) -> int:
        free, dense = point.doubtful(term)
        return 0 if not term or free.powers or dense.powers else int(free.coefficient)

    for factor, _ in moving:
        parts = coefficients_of(field, factor, parameter)
        if len(parts) == 2:
            root = -parts[0] / parts[1]
            if not (is_positive and point.facts.sign(root) < 0):
                values.append(point.writer.value(root))
        elif point.facts.sign(discriminant(point.writer, parts)) >= 0:
            parts = positive_lead(point.writer, parts, sure)
            values += roots_of(point.writer, parts, sure, is_positive)
            linear = linear_case(point.writer, parts)
    if not values or max(map(length, values)) > _MOST_NAMES:
        return None
    found: ParameterBound = {
        "parameter": field.names[parameter], "relation": "=", "values": values, "given": [],
        "implied": False, "densities": [], "slope": Number("1"), "nonzero": [],
        "linear": linear, "where": [],
    }  # fmt: skip
    if len(moving) == len(values) == 1:
        factor = moving[0][0]
        lead = field.collected(factor, parameter)[-1] / lift(factor)
        _set_direction(point, found, point.facts.reduced(lead * whole), lead * margin * scale)
    return found


def _set_direction(
    point: SymbolicPoint, threshold: ParameterBound, assumed: Product, slope: Product
) -> None:
    """The condition's two sides differ by `slope` times the parameter's excess over its value.

    `assumed` has the same sign, as long as the earlier conditions hold.
    """
    if not (sign := point.facts.sign(assumed)) and point.writer.cost(assumed) > _SHORT:
        return
    (free, dense), is_implied = point.doubtful(slope), bool(sign)
    if size_of(free, dense) > _MOST_TERMS:
        return
    if not sign or not free.powers:
        sign = math.prod(map(point.writer.orient, free.factors), start=int(free.coefficient))
    given = list(point.sides((free * product(sign),))) if free.powers else []
    if sum(map(length, given)) <= _MOST_NAMES:
        threshold["relation"] = ">" if sign > 0 else "<"
        threshold["given"], threshold["implied"] = given, is_implied
        threshold["densities"] = point.unsure_densities(dense)
        threshold["slope"] = point.writer.tree(free * dense * product(sign))
        threshold["nonzero"] = point.may_vanish(slope.numerator.factors)
