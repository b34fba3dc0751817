"""An equilibrium's formulas, and when they give a state with positive densities."""

from collections.abc import Sequence

from ecophase._analysis.algebra.statements import ChainStep, Condition, Threshold
from ecophase._analysis.algebra.symbolic.products import Product, lift
from ecophase._analysis.algebra.symbolic.signs import Assumptions
from ecophase._analysis.algebra.symbolic.writing import QUICK_EXCESS
from ecophase._model.expressions.tree import ZERO, Name, Node
from .chains import Link, coefficients_of
from .conditions import condition
from .point import SymbolicPoint, on_face
from .quadratics import delta_tree, discriminant, in_powers, linear_case, positive_lead, roots_of

#: Readers expect a polynomial in powers of its unknown, so that form may be this much longer.
_ALLOWANCE = 1.6

#: A condition, with a product that has its sign if there is one.
_Signed = tuple[Condition, Product | None]


class Infeasible(Exception):
    """No parameters make every density positive."""


def existence_conditions(point: SymbolicPoint, exponents: Sequence[Product]) -> list[Condition]:
    """Each condition is simplified by those before it, and then assumed at the point.

    The `exponents` are those of absent species, whose powers were taken to be zero.
    """
    found = [c for e in exponents for c in _require(point, "exists", "vanishing", [], e, [])]
    sides = [need for need in point.component.needs if need.depends & set(point.system.species)]
    for need in (need for need in point.component.needs if need not in sides):
        found += _require(point, "exists", "argument", [], need, ["infinity"])
    for link in point.chain.links:
        who, is_density = [link.species], link.species in point.field.positive
        if link.value is None:
            found += _root_conditions(point, link)
        if is_density and link.value is None:
            pair = Name(*point.names(who)), ZERO
            edge = _at_boundary(point, link, None)
            fails = [] if point.sign(_coefficients(point, link)[0]) else edge
            found.append((condition(point, "exists", "density", who, pair, fails=fails), None))
        elif is_density and link.value is not None:
            top, bottom = map(point.sign, (link.value.numerator, link.value.denominator))
            edge = _at_boundary(point, link, point.explicit(link.value))
            fails = ([] if top else edge) + ([] if bottom else ["infinity"])
            found += _require(point, "exists", "density", who, link.value, fails)
    for need in sides:
        found += _require(point, "exists", "side", [], need, ["corner"])
    for k, (stated, positive) in enumerate(found):
        if _is_implied(point, positive, found[k + 1 :]):
            stated["fails"] = []
    return [stated for stated, _ in found]


def chain_step(point: SymbolicPoint, link: Link) -> ChainStep:
    writer, name = point.writer, point.field.names[link.species]
    if link.value is not None:
        (shown,) = point.explicit_if_short((link.value,), (point.explicit(link.value),))
        tree = writer.value(shown)
        return ChainStep(species=name, degree=1, formula=tree, closed=[], linear=[], densities=[])
    parts, is_density = _coefficients(point, link), link.species in point.field.positive
    densities: list[str] = []

    def sure(term: Product) -> int:
        """Only densities are taken for granted, as those can be stated beside the root."""
        free, dense = point.doubtful(term)
        if not term or free.powers:
            return 0
        densities.extend(point.unsure_densities(dense))
        return int(free.coefficient)

    closed = roots_of(writer, parts, sure, is_density) if len(parts) == 3 else []
    formula = _polynomial(point, link, parts)
    return {
        "species": name, "degree": len(parts) - 1, "formula": formula, "closed": closed,
        "linear": linear_case(writer, parts),
        "densities": sorted({*densities}) if len(closed) == 1 else [],
    }  # fmt: skip


def _coefficients(point: SymbolicPoint, link: Link) -> list[Product]:
    parts = coefficients_of(point.field, link.factor, link.species)
    return positive_lead(point.writer, parts, point.sign)


def _require(
    point: SymbolicPoint,
    role: str,
    about: str,
    who: list[int],
    term: Product,
    fails: list[Threshold],
) -> list[_Signed]:
    """Assume that the term is positive, and state that as a condition unless it is sure."""
    forms = [point.facts.reduced(form) for form in (term, point.explicit(term))]
    if not all(forms) or any(point.facts.sign(form) < 0 for form in forms):
        raise Infeasible
    found: list[_Signed] = []
    if all(form.powers for form in forms):
        (shown,) = point.explicit_if_short((forms[0],), (forms[1],))
        sides = point.sides((shown,))
        found = [(condition(point, role, about, who, sides, positive=shown, fails=fails), forms[1])]
    for form in forms:
        point.facts.assume(form)
    return found


def _is_implied(point: SymbolicPoint, positive: Product | None, later: list[_Signed]) -> bool:
    """Whether a later condition on the parameters alone implies it, and so fails first."""
    species = set(point.system.species)
    return positive is not None and any(
        Assumptions(point.field, [other]).sign(positive) > 0
        for stated, other in later
        if other and stated["role"] == "exists" and not (other * positive).depends & species
    )


def _root_conditions(point: SymbolicPoint, link: Link) -> list[_Signed]:
    """What Descartes' rule of signs, or the discriminant, says about its roots."""
    writer, who, parts = point.writer, [link.species], _coefficients(point, link)
    is_pure = len(parts) == 3 and not parts[1]
    signs = {point.sign(part) for part in parts[1:] if part}
    if link.species in point.field.positive and (is_pure or signs == {1}):
        fails = _at_boundary(point, link, None) + ([] if signs == {1} else ["infinity"])
        return _require(point, "root", "one-positive", who, -parts[0] / parts[-1], fails)
    if len(parts) > 3 or (sign := point.sign(whole := discriminant(writer, parts))) > 0:
        return []
    if sign < 0:
        raise Infeasible
    is_mirrored = is_pure and any(link.species in flip for flip in point.reflections)
    fails = ["pitchfork"] if is_mirrored else ["fold", "crossing"] if point.others else ["fold"]
    whole = point.facts.reduced(whole) if is_pure else whole
    sides = point.sides((whole,)) if is_pure else (delta_tree(writer, parts), ZERO)
    return [(condition(point, "root", "real", who, sides, positive=whole, fails=fails), None)]


def _polynomial(point: SymbolicPoint, link: Link, parts: list[Product]) -> Node:
    writer, unknown = point.writer, Name(point.field.names[link.species])
    limit = float("inf") if len(parts) == 3 else _ALLOWANCE * writer.cost(lift(link.factor))
    if writer.quick.cost(*parts) > QUICK_EXCESS * limit or writer.cost(*parts) > limit:
        return writer.zero(link.factor)
    return in_powers(writer, parts, unknown)


def _at_boundary(point: SymbolicPoint, link: Link, explicit: Product | None) -> list[Threshold]:
    """What happens as this density falls to zero, along with any that fall with it."""
    system, gone = point.system, [*point.absent, link.species]
    doubts = {f for f in explicit.numerator.factors if not f.sign} if explicit else set()
    try:
        for species, value in point.chain.closed.items():
            if species not in gone:
                is_shared = doubts and doubts <= set(point.explicit(value).numerator.factors)
                is_below = set(gone) & value.denominator.depends
                if is_shared or not (is_below or on_face(system, value, gone)):
                    gone.append(species)
        rates = [point.field.total(system.rates[i]) for i in gone]
        if not all(on_face(system, rate.denominator, gone) for rate in rates):
            return ["singular"]
        if any(on_face(system, rate, gone) for rate in rates):
            return ["edge"]
    except ZeroDivisionError:
        return ["singular"]
    return ["pitchfork" if set(gone) - set(point.absent) in point.reflections else "transcritical"]
