"""Simplification for a reader: a search among equal forms for the one of least cost."""

import math
from collections.abc import Iterable, Iterator
from itertools import combinations

from ecophase._analysis.algebra import trees
from ecophase._model.expressions.names import GREEK, split_name
from ecophase._model.expressions.tree import ONE, Binary, Call, Name, Node, Number
from ecophase._numerics.polynomials.arithmetic import rational
from .functions import HALF, with_powers_joined
from .products import Factor, Product, Sum, lift, product, summed
from .signs import coefficient_sign
from .system import SymbolicSystem

#: The cost of a formula is its count of names, and these for what else the eye must take in.
_NUMBER, _POWER, _BRACKETS, _FRACTION = 0.6, 0.3, 0.4, 0.4
#: By the most terms of a polynomial: how many ways to group them are pursued to the end.
_PURSUED = ((6, 3), (16, 2), (400, 1))
#: Terms up to which a polynomial is also tried multiplied out, and a sum's are joined in pairs.
_MOST_EXPANDED, _MOST_PAIRED = 24, 6
#: The most that one of the model's own sums costs. A reader knows it, and it can be given a name.
_FAMILIAR = 2.6
#: A form gets a thorough search only if its quick cost is within this multiple of the goal.
QUICK_EXCESS = 3

#: The model's helpers in a product, each with its power.
_Used = tuple[tuple[str, int], ...]


class Writer:
    """A quick writer chooses among a factor's recorded forms. A thorough one looks for more."""

    def __init__(self, system: SymbolicSystem, is_thorough: bool = True) -> None:
        self.system, self.field = system, system.field
        self.quick = Writer(system, False) if is_thorough else self
        self._forms: dict[Factor, tuple[float, Sum]] = {}
        self._products: dict[Product, tuple[float, Product, _Used]] = {}
        self._helpers: dict[str, tuple[Product, Node]] = {}
        terms = [*(term for rate in system.rates for term in rate), *system.helpers.values()]
        #: The sums that the model's author wrote.
        self._own_sums = [f for f in _factors_in(terms) if f.variable is None]
        for name, value in system.helpers.items():
            if value.powers and self.cost(value) > 1 + _POWER:
                self._helpers[name] = value, trees.named(f"={name}", self.tree(value))
                self._forms, self._products = {}, {}

    def cost(self, *terms: Product) -> float:
        return sum(self._with_helpers(term)[0] for term in terms if term)

    def tree(self, *terms: Product) -> Node:
        return trees.sum_of(self.terms(*terms))

    def terms(self, *terms: Product) -> list[trees.Summand]:
        is_alone = len(terms) == 1
        return [part for term in terms if term for part in self._product_terms(term, is_alone)]

    def value(self, term: Product) -> Node:
        """The tree of a term that should be positive, with no leading minus if possible."""
        (sign, tree), *more = self.terms(term) or [(1, self.tree())]
        doubtful = [factor for factor, k in term.powers if k % 2 and not factor.sign]
        if sign > 0 or more or not doubtful or doubtful[-1].variable is not None:
            return self.tree(term)
        doubtful[-1].orientation *= -1
        tree = self.tree(term)
        doubtful[-1].orientation *= -1
        return tree

    def zero(self, factor: Factor) -> Node:
        """The left side of factor = 0, with whichever sign reads better."""
        return self.tree(lift(factor) * product(self.orient(factor)))

    def combined(self, terms: Sum) -> Sum:
        """Put terms over one denominator, all or in pairs, wherever that is shorter."""
        while len(terms) > 1:
            forms = [summed([self.field.total(terms)])]
            pairs = combinations(range(len(terms)), 2) if 2 < len(terms) <= _MOST_PAIRED else ()
            for i, j in pairs:
                joined = self.field.total([terms[i], terms[j]])
                forms.append(summed([*terms[:i], joined, *terms[i + 1 : j], *terms[j + 1 :]]))
            best = min(forms, key=lambda form: self.cost(*form))
            if self.cost(*best) > self.cost(*terms):
                break
            terms = best
        return terms

    def _with_helpers(self, term: Product) -> tuple[float, Product, _Used]:
        """The term's cost, what is left of it, and the helpers that were taken out."""
        if term in self._products:
            return self._products[term]
        best: tuple[float, Product, _Used] = self._plain_cost(term, ()), term, ()
        for name, (value, _) in reversed(self._helpers.items()):
            powers = dict(best[1].powers)
            counts = [int(powers.get(factor, 0) / k) for factor, k in value.powers]
            if min(counts) * max(counts) > 0:
                k = min(counts, key=abs)
                rest, used = best[1] / value**k, (*best[2], (name, k))
                best = min(best, (self._plain_cost(rest, used), rest, used), key=lambda b: b[0])
        if best[0] < math.inf:
            self._products[term] = best
        return best

    def _plain_cost(self, term: Product, used: _Used) -> float:
        size, exponents = abs(term.coefficient), [k for _, k in term.powers + used]
        cost = len(used) + sum(self._best_form(factor)[0] for factor, _ in term.powers)
        if size == 1 and exponents == [1]:
            return cost
        cost += _BRACKETS * sum(factor.variable is None for factor, _ in term.powers)
        cost += _POWER * sum(abs(k) > 1 for k in exponents)
        if size.numerator > 1 or max(exponents, default=0) <= 0:
            cost += _NUMBER
        if size.denominator > 1:
            return cost + _NUMBER + _FRACTION
        return cost + _FRACTION if min(exponents, default=0) < 0 else cost

    def _best_form(self, factor: Factor) -> tuple[float, Sum]:
        if factor.variable is not None:
            atom = self.field.atoms.get(factor.variable)
            return 1 + (self.cost(*atom.arguments) if atom else 0), ()
        if factor not in self._forms:
            self._forms[factor] = math.inf, ()  # so that no form leads back here
            forms = ((self.cost(*form), form) for form in self._candidates(factor))
            cost, form = min(forms, key=lambda pair: pair[0])
            if factor in self._own_sums:
                cost = min(cost, _FAMILIAR)
            elif form not in factor.forms[:1] or factor.sign:
                form = tuple(sorted(form, key=self._degree))
            self._forms[factor] = cost, form
        return self._forms[factor]

    def _candidates(self, factor: Factor) -> Iterator[Sum]:
        yield from list(factor.forms)
        count = len(factor.polynomial)
        pursued = next((n for most, n in _PURSUED if count <= most), 0)
        if count <= _MOST_EXPANDED or not factor.forms:
            yield self._monomials(factor)
        if pursued and count > 2 and self.quick is not self:
            yield from sorted(self._groupings(factor), key=lambda f: self.quick.cost(*f))[:pursued]

    def _degree(self, term: Product) -> int:
        """The degree in the species, by which terms are put in order: 1 + b x + c x^2."""
        species = self.system.species
        return sum(k * sum(f.degrees.get(v, 0) for v in species) for f, k in term.powers)

    def _monomials(self, factor: Factor) -> Sum:
        variables = {v: self.field.variable(v).factors[0] for v in factor.degrees}
        terms = sorted(factor.polynomial.terms(), key=lambda term: sum(term[0]))
        return tuple(
            product(int(c), ((x, int(powers[v])) for v, x in variables.items()))
            for powers, c in terms
        )

    def _groupings(self, factor: Factor) -> Iterator[Sum]:
        """Forms by the powers of a variable, with and without it, or by a model's own sum."""
        field, whole = self.field, factor.polynomial
        for v in factor.degrees:
            parts = field.collected(factor, v)
            yield field.from_powers(parts, v)
            if sum(map(bool, parts)) > 2:
                yield field.factored(whole - whole.subs({v: 0})), parts[0]
        for piece in self._own_sums:
            if piece is factor or not piece.degrees.keys() <= factor.degrees.keys():
                continue
            for v in (v for v, degree in piece.degrees.items() if degree == 1):
                lead = piece.polynomial.derivative(v)
                quotient = (whole - whole.subs({v: 0})) // (lead * field.generators[v])
                rest = whole - quotient * piece.polynomial
                if len(rest) + len(quotient) < len(whole):
                    yield field.factored(quotient) * lift(piece), field.factored(rest)

    def _product_terms(self, whole: Product, is_alone: bool) -> list[trees.Summand]:
        _, term, used = self._with_helpers(whole)
        term = with_powers_joined(self.field, term) if self.field.atoms else term
        sign, size = (1 if term.coefficient > 0 else -1), abs(term.coefficient)
        if not used and size == 1 and [k for _, k in term.powers] == [1]:
            return [(sign * s, tree) for s, tree in self._factor_terms(term.factors[0])]
        powers = sorted(term.powers, key=lambda pair: self._sort_key(pair[0]))
        free = [f for f, k in powers if k % 2 and not (f.orientation or self._default_sign(f))]
        free = free[:1] if is_alone else []
        sign *= math.prod(self.orient(f) for f, k in powers if k % 2 and f not in free)
        for factor in free:
            factor.orientation, sign = sign, 1  # which saves a minus in front
        parts = [
            (trees.sum_of((self.orient(f) * s, tree) for s, tree in self._factor_terms(f)), k)
            for f, k in powers
        ]
        alone = sum(factor.variable is not None for factor in term.factors)
        parts[alone:alone] = [(self._helpers[name][1], k) for name, k in used]
        parts = [(Number(str(size.numerator)), 1), (Number(str(size.denominator)), -1), *parts]
        top, bottom = (
            trees.product_of(trees.raised(tree, side * k) for tree, k in parts if side * k > 0)
            for side in (1, -1)
        )
        return trees.terms_of(top, sign) if bottom == ONE else [(sign, Binary("/", top, bottom))]

    def orient(self, factor: Factor) -> int:
        """-1 if the factor is written negated. That stays, so it looks the same everywhere."""
        if not factor.orientation:
            signs = [sign for sign, _ in self._factor_terms(factor)]
            majority = 1 if 2 * sum(signs) + signs[0] > 0 else -1  # the first term breaks a tie
            factor.orientation = self._default_sign(factor) or majority
        return factor.orientation

    def _default_sign(self, factor: Factor) -> int:
        """The factor's sign at the defaults, or 0 unless it holds only parameters."""
        if not factor.degrees.keys() <= self.system.defaults.keys():
            return 0
        defaults = {v: rational(self.system.defaults[v]) for v in factor.degrees}
        return coefficient_sign(factor.polynomial.subs(defaults))

    def _sort_key(self, factor: Factor) -> tuple[object, ...]:
        """Greek and small letters, capitals, species, calls, and then sums: γ c A x (1 + f y)."""
        if (v := factor.variable) is None:
            return 4, bool(factor.depends & set(self.system.species)), len(factor.polynomial)
        if v in self.field.atoms or v in self.system.species:
            return 3 if v in self.field.atoms else 2, v
        stem, subscript = split_name(self.field.names[v])
        return stem[0].isupper(), stem not in GREEK, GREEK.get(stem, stem), subscript

    def _factor_terms(self, factor: Factor) -> list[trees.Summand]:
        if factor.variable is None:
            return trees.collect_terms(self.terms(*self._best_form(factor)[1]))
        if factor.variable not in self.field.atoms:
            return [(1, Name(self.field.names[factor.variable]))]
        function, arguments = self.field.atoms[factor.variable]
        if function == "pow" and arguments[1] == HALF:
            function, arguments = "sqrt", arguments[:1]
        parts = tuple(map(self.tree, arguments))
        if function == "less":
            function, parts = "if", (Call("<", parts[:2]), *parts[2:])
        return [(1, Call(function, parts))]


def _factors_in(terms: Iterable[Product]) -> list[Factor]:
    """The terms' factors, and those in the first decomposition of each."""
    found = dict.fromkeys(factor for term in terms for factor in term.factors)
    inner = [term for factor in found for form in factor.forms[:1] for term in form]
    return list(found | dict.fromkeys(factor for term in inner for factor in term.factors))
