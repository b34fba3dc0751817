"""Every non-negative equilibrium: exactly where the rates allow it, and by search elsewhere."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from itertools import product

from flint import acb_mat, arb, arb_mat, ctx

from ecophase._base.errors import InputError
from ecophase._base.results import Findings
from ecophase._model.model import Model, community, parameter_values
from ecophase._numerics.polynomials import arithmetic
from ecophase._numerics.polynomials.arithmetic import NotExact, value_at, vanishes_at
from ecophase._numerics.polynomials.rates import Ratio, exact_rates
from ecophase._numerics.polynomials.zeros import Family, Point, positive_zeros
from ecophase._numerics.stability import classify
from .result import Equilibrium

#: An imaginary part below this share of an eigenvalue is lost in a float, and so is 0.
_REAL = 1e-15


def ordinary_equilibria(model: Model, values: Mapping[str, float]) -> Findings[Equilibrium]:
    if rates := exact_rates(model, values):
        with suppress(NotExact):
            return Findings(_in_order(model, _exact_equilibria(model, rates)))
    from .numeric import numeric_equilibria  # it needs Numba, which is slow to import

    found = numeric_equilibria(model, values)
    return Findings(_in_order(model, found), found.notes)


def equilibrium_states(
    model: Model, values: Mapping[str, float]
) -> Findings[tuple[list[float], bool]]:
    """The densities of each equilibrium off any switch, and whether it stands for a continuum."""
    values = parameter_values(model, values)
    if rates := exact_rates(model, values):
        # Isolated points are spared the cost of their stability.
        with suppress(NotExact), _precision_for(rates):
            points, families = _zeros_on_all_faces(rates)
            if not families:
                states = [list(map(to_float, point)) for point in points]
                states.sort(key=lambda state: _sort_key(model, state))
                return Findings([(state, False) for state in states])
    found = ordinary_equilibria(model, values)
    smooth = (e for e in found if e.kind != "sliding")
    return Findings([(list(e.state.values()), bool(e.continuum)) for e in smooth], found.notes)


def _in_order(model: Model, found: Iterable[Equilibrium]) -> list[Equilibrium]:
    return sorted(found, key=lambda e: _sort_key(model, list(e.state.values())))


def _sort_key(model: Model, state: list[float]) -> tuple[int, list[float]]:
    pairs = zip(state, model._equations.units, strict=True)
    return sum(x > 0 and not unit for x, unit in pairs), state


def _exact_equilibria(model: Model, rates: Sequence[Ratio]) -> list[Equilibrium]:
    """The equilibria, by solving exactly for each set of species present."""
    with _precision_for(rates):
        points, families = _zeros_on_all_faces(rates)
        found = [_classified(model, rates, family.examples[0], family) for family in families]
        for point in points:
            equilibrium = _classified(model, rates, point)
            # Without a zero eigenvalue a point is isolated, whatever equations it solves.
            if 0 not in equilibrium.eigenvalues or not any(f.reaches(point) for f in families):
                found.append(equilibrium)
    return found


def _precision_for(rates: Sequence[Ratio]) -> AbstractContextManager[None]:
    return arithmetic.precision_for([p for r in rates for p in (r.numerator, r.denominator)])


def _zeros_on_all_faces(rates: Sequence[Ratio]) -> tuple[list[Point], list[Family]]:
    """The isolated zeros and the continua of the rates, for every subset of species present."""
    points: list[Point] = []
    families: list[Family] = []
    signed = arithmetic.signed_in(rates[0].numerator)
    for fixed in product(*([None] if i in signed else [None, arb(0)] for i in range(len(rates)))):
        absent = {i: 0 for i, value in enumerate(fixed) if value is not None}
        numerators, denominators = [], []
        for rate in rates:
            numerator, denominator = rate.numerator.subs(absent), rate.denominator.subs(absent)
            if not denominator.is_zero():
                on_face = Ratio(numerator, denominator)
                numerator = on_face.numerator
                denominators.append(on_face.denominator)
            numerators.append(numerator)
        face_points, face_families = positive_zeros(numerators, fixed)
        for point in face_points:
            is_pole = any(vanishes_at(denominator, point) for denominator in denominators)
            if not is_pole and not any(all(map(arb.overlaps, point, known)) for known in points):
                points.append(point)
        # Larger faces come first, so a family's edge is met after the family itself.
        for family in face_families:
            is_pole = any(all(vanishes_at(d, p) for p in family.examples) for d in denominators)
            # One of the same dimension is no edge, though it may solve the same equations.
            larger = (known for known in families if known.dimension > family.dimension)
            is_edge = any(all(map(known.reaches, family.examples)) for known in larger)
            if not is_pole and not is_edge:
                families.append(family)
    return points, families


def _classified(
    model: Model, rates: Sequence[Ratio], point: Point, family: Family | None = None
) -> Equilibrium:
    state = [to_float(coordinate) for coordinate in point]
    jacobian = _jacobian_at(rates, point)
    eigenvalues: tuple[complex, ...] = ()
    matrix = trace = determinant = None
    if jacobian is not None:
        eigenvalues = _eigenvalues_of(jacobian)
        matrix = tuple(tuple(map(to_float, row)) for row in jacobian.tolist())
        trace, determinant = to_float(jacobian.trace()), to_float(jacobian.det())
    stability, kind = classify(eigenvalues, model._equations.time)
    return Equilibrium(
        state=dict(zip(model.species, state, strict=True)),
        eigenvalues=eigenvalues,
        stability=stability,
        kind=kind,
        meaning=community(model, [density > 0 for density in state]),
        jacobian=matrix,
        trace=trace,
        determinant=determinant,
        continuum=tuple(model.species[i] for i in family.varying) if family else (),
        _family=family,
        _time=model._equations.time,
    )


def to_float(ball: arb) -> float:
    """A ball's value: exactly 0 if it contains 0, and never 0 or infinite otherwise."""
    if ball.contains(0):
        return 0.0
    value = float(ball)
    if value == 0 or math.isinf(value):
        raise InputError("at these values an equilibrium is beyond the range of floating point")
    return value


def _jacobian_at(rates: Sequence[Ratio], point: Point) -> arb_mat | None:
    """The Jacobian at a zero of the numerators, or None where a rate is 0/0."""
    rows = []
    for rate in rates:
        denominator = value_at(rate.denominator, point)
        if denominator.contains(0):
            return None
        slopes = (value_at(rate.numerator.derivative(j), point) for j in range(len(point)))
        rows.append([arb(0) if slope.contains(0) else slope / denominator for slope in slopes])
    return arb_mat(rows)


def _eigenvalues_of(jacobian: arb_mat) -> tuple[complex, ...]:
    """The eigenvalues. A part that is zero is exactly so, and any other has the right sign."""
    # Multiple eigenvalues lose bits, so zeros are counted on the characteristic polynomial.
    coefficients = jacobian.charpoly().coeffs()
    zeros = next(i for i, coefficient in enumerate(coefficients) if not coefficient.contains(0))
    found = sorted(acb_mat(jacobian).eig(algorithm="approx"), key=lambda z: abs(z).mid())
    values = [0j] * zeros
    for z in found[zeros:]:
        size = abs(z)
        real = 0.0 if abs(z.real) < size * arb(2) ** -(ctx.prec // 2) else to_float(z.real.mid())
        imaginary = 0.0 if abs(z.imag) < size * _REAL else to_float(z.imag.mid())
        values.append(complex(real, imaginary))
    return tuple(sorted(values, key=lambda z: (z.real, z.imag)))
