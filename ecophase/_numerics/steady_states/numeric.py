"""Equilibria by multistart Newton, for rates that exact algebra cannot take.

Each face is searched on its own, in log coordinates.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product

import numpy as np

from ecophase._base.arrays import Flags, Floats
from ecophase._base.results import Findings
from ecophase._compile.compiler import compiled
from ecophase._compile.scales import usual_state
from ecophase._compile.switches import addresses_of
from ecophase._model.model import Model
from ecophase._numerics.continuation.curves import CurveProblem
from ecophase._numerics.continuation.faces import Face, faces
from ecophase._numerics.stability import classify, rounded_spectrum
from .result import Equilibrium, continuum
from .sliding import NEAR_DECADES, with_sliding_points

#: The most equilibria that are listed. An angle has them without end, and the search finds every
#: one only near zero, so only a few near the start are then listed.
MOST_LISTED, _MOST_NEAR = 40, 7
#: The search spans between these many decades on each side of 1.
_DECADES, _MOST_DECADES = 6, 30
#: Starts for a face with one, two or three species, and for each species of a larger one.
_STARTS, _STARTS_EACH = {1: 300, 2: 500, 3: 800}, 300
#: In log coordinates: Newton's tolerance; two roots that count as one; a root that has diverged.
#: Rounding blurs a double root by about 1e-8, so the first two are ten and a hundred times that.
_TOLERANCE, _SAME, _DIVERGED = 1e-7, 1e-6, 200
#: Newton's method starts again at these distances from each root, to tell a close pair apart.
_RESTARTS = (1e-2, 1e-4)
#: Points of a continuum are sought within this log coordinate, from so many starts.
_MODERATE, _CONTINUUM_STARTS = 5, 60
#: A face has a continuum if its degenerate roots outnumber its species by more than this.
_CONTINUUM = 5
#: Beside the largest of its kind: a singular value, a rate or an eigenvalue that is only rounding.
_SINGULAR, _ZERO_RATE, _ROUNDING = 1e-10, 1e-12, 1e-13
#: At a corner the Jacobians around a point differ by more than the first share, and that spread
#: shrinks by less than the second factor between the last two distances.
_CORNER, _SHRINKS, _CORNER_DISTANCES = 1e-9, 1.2, (1e-6, 1e-8)


def numeric_equilibria(model: Model, values: Mapping[str, float]) -> Findings[Equilibrium]:
    # Some parameters are densities, so the search reaches beyond the smallest and the largest.
    sizes = np.log10([abs(x) for x in (1, *values.values(), *model.start) if x])
    decades = int(min(max(np.ceil(np.abs(sizes).max()) + 2, _DECADES), _MOST_DECADES))
    by_face = [(face, e) for face in faces(model, values, ()) for e in _on_face(face, decades)]
    continua = [face for face, e in by_face if e.continuum]
    found = [e for _, e in by_face if not any(_is_edge(e, face) for face in continua)]
    if model._equations.has_jumps:
        found = with_sliding_points(model, values, found, decades)
    where = f"on the axes and at densities from 1e-{decades} to 1e{decades}"
    if model.signed:
        where = f"at sizes up to 1e{decades}"
    notes = [f"Equilibria were searched for numerically, {where}; others may exist."]
    if model._equations.has_jumps and min(len(model.species), addresses_of(compiled(model))[3]) > 1:
        notes.append("Points at which two switches meet were not examined.")
    if len(found) > MOST_LISTED and model.signed:
        notes.append(f"Of the many found, only the {_MOST_NEAR} nearest the start are listed.")
        found = sorted(found, key=lambda e: math.dist(e.state.values(), model.start))[:_MOST_NEAR]
    elif len(found) > MOST_LISTED:
        notes.append(f"Only the {MOST_LISTED} with the lowest densities are listed.")
        found = sorted(found, key=lambda e: max(e.state.values()))[:MOST_LISTED]
    return Findings(found, notes)


def _on_face(face: Face, decades: int) -> Iterator[Equilibrium]:
    """The equilibria on one face, by multistart Newton. Many degenerate ones make a continuum."""
    problem, count = CurveProblem(face), int(face.present.sum())
    points = np.zeros((1, problem.width))
    if count:
        usual = _STARTS.get(count, _STARTS_EACH * count)
        many = usual * decades // _DECADES
        starts = [problem.quasi_random(many, decades), problem.quasi_random(usual, NEAR_DECADES)]
        points = problem.solutions_from(np.vstack(starts), within=_TOLERANCE)
        points = points[np.abs(points).max(axis=1) < _DIVERGED]
        roots = _distinct(points, face.scales.signed)
        near = [roots + side * d for d in _RESTARTS for side in (1, -1)]
        restarted = problem.solutions_from(np.vstack(near), within=_TOLERANCE)
        points = np.vstack([points, restarted, _continuum_points(problem, starts[1])])
        points = _distinct(points, face.scales.signed)
    points = points[[_keeps_absent(face, z) for z in points]]
    described = [_classified(problem, z) for z in points]
    pairs = zip(described, points, strict=True)
    degenerate = [e for e, z in pairs if _is_degenerate(problem, z, e)]
    if len(degenerate) > _CONTINUUM + count:
        yield continuum(degenerate[len(degenerate) // 2], degenerate, face.scales)
        described = [e for e in described if e not in degenerate]
    yield from described


def _is_degenerate(problem: CurveProblem, z: Floats, equilibrium: Equilibrium) -> bool:
    """Whether the point may lie on a continuum. A singular one is judged within its own face."""
    present = problem.face.present
    if equilibrium.eigenvalues or not present.any():
        return 0 in equilibrium.eigenvalues
    block = problem.tables(z)[1][present][:, present]
    sizes = np.linalg.svd(block)[1] if np.isfinite(block).all() else np.ones(1)
    return bool(sizes[-1] <= _SINGULAR * sizes[0])


def _is_edge(equilibrium: Equilibrium, larger: Face) -> bool:
    """Whether the equilibrium only ends the continuum of a larger face."""
    state = equilibrium._densities
    here = larger.scales.present(state)
    if here[~larger.present].any() or here[larger.present].all():
        return False
    if equilibrium.eigenvalues and 0 not in equilibrium.eigenvalues:
        return False
    z = larger.scales.point(np.where(here, state, 1e-60))
    lines = CurveProblem(larger).tables(z)[0][: len(state)][larger.present]
    return bool((np.abs(lines[:, 0]) <= _TOLERANCE * np.abs(lines[:, 1:]).max() + _ZERO_RATE).all())


def _continuum_points(problem: CurveProblem, starts: Floats) -> Floats:
    """Points on a continuum: with one equation left out, they solve that one too."""
    rows, found = np.flatnonzero(problem.face.present), []
    for row in rows:
        z = problem.solutions_from(starts[:_CONTINUUM_STARTS], without=int(row))
        z = z[np.abs(z).max(axis=1, initial=0) < _MODERATE]
        line = problem.tables(z)[0][:, row] if len(z) else np.zeros((0, 2))
        found.append(z[np.abs(line[:, 0]) <= _ROUNDING * np.abs(line[:, 1:]).max(axis=1)])
    return np.vstack(found)


def _distinct(points: Floats, signed: Flags) -> Floats:
    kept: list[Floats] = []
    sizes = np.where([*signed, 0, 0], abs(points), points).max(axis=1)
    points = points[np.argsort(sizes, kind="stable")]
    while len(points) and len(kept) < 2 * MOST_LISTED:
        same = np.abs(points - points[0]).max(axis=1) < _SAME
        kept.append(np.median(points[same], axis=0))
        points = points[~same]
    return np.array(kept).reshape(-1, points.shape[1])


def _keeps_absent(face: Face, z: Floats) -> bool:
    """Whether the absent species stay absent."""
    growth, jacobian = face.field(z)
    size = np.nan_to_num(np.abs(jacobian), posinf=0) @ face.scales.sizes(face.densities(z))
    return bool((np.abs(growth) <= _ZERO_RATE * size)[~face.present & ~face.code.logarithmic].all())


def _classified(problem: CurveProblem, z: Floats) -> Equilibrium:
    """The equilibrium at `z`, with its eigenvalues and type. Where not smooth, it is singular."""
    face = problem.face
    jacobian = face.field(z)[1]
    eigenvalues: tuple[complex, ...] = ()
    # Slopes between the others and an absent species with its density as a factor do not matter.
    idle = ~face.present & face.code.logarithmic
    finite = np.where(idle[:, None] & ~np.eye(len(idle), dtype=bool), 0.0, jacobian)
    finite = np.where(idle & ~np.eye(len(idle), dtype=bool) & ~np.isfinite(finite), 0.0, finite)
    finite[idle, idle] = problem.tables(z)[1][idle, idle]
    smooth = bool(np.isfinite(finite).all()) and not _has_infinite_slope(face, z)
    smooth &= not (face.code.has_switches and _is_on_corner(face, z))
    if smooth:
        # A part that changes sign within the error of the point is taken to be zero.
        error = 2 * _TOLERANCE
        moves = np.vstack([np.zeros(len(z)), *(d * np.eye(len(z))[:-2] for d in (error, -error))])
        matrices = np.nan_to_num(problem.tables(z + moves)[1], posinf=0, neginf=0)
        spectra = np.linalg.eigvals(matrices).astype(complex)
        values = spectra[0]
        errors = np.abs(spectra[1:, None] - values[:, None]).min(axis=2).max(axis=0)
        eigenvalues = rounded_spectrum(values, errors + _ROUNDING * np.abs(values).max())
    stability, kind = classify(eigenvalues, face.model._equations.time)
    is_whole = smooth and bool(np.isfinite(jacobian[~idle]).all())
    return Equilibrium(
        state=dict(zip(face.model.species, face.densities(z).tolist(), strict=True)),
        eigenvalues=eigenvalues,
        stability=stability,
        kind=kind,
        meaning=face.meaning,
        jacobian=tuple(map(tuple, (finite + 0.0).tolist())) if is_whole else None,
        trace=sum(eigenvalues).real + 0.0 if smooth else None,
        determinant=float(np.prod(eigenvalues).real) + 0.0 if smooth else None,
        _finite=finite if smooth and not is_whole else None,
        _time=face.model._equations.time,
    )


def _has_infinite_slope(face: Face, z: Floats) -> bool:
    """Whether an absent species has an infinite slope near the face, as for a loss y sqrt(x)."""
    for i in np.flatnonzero(~face.present & ~face.code.logarithmic):
        others = replace(face, present=np.arange(len(face.present)) != i)
        nearby = np.append(np.where(face.present, z[:-2], -40.0), z[-2:])
        if np.isinf(others.field(nearby)[1][i, i]):
            return True
    return False


def _is_on_corner(face: Face, z: Floats) -> bool:
    """Whether z is on a corner of `min`, `max` or `abs`, where the one-sided slopes differ."""
    x, idle = face.densities(z), ~face.present & face.code.logarithmic
    matters = ~(idle | idle[:, None]) | np.eye(len(x), dtype=bool)
    sizes = np.where(face.present, face.scales.sizes(x), usual_state(face.model))
    sides = np.array([*product(*((1, -1) if here else (1, 1e-4) for here in face.present))])
    sides = sides * 0.83 ** np.arange(len(x))
    wide, narrow = (
        np.array([face.code.field(x + d * sizes * side, face.values)[1][matters] for side in sides])
        for d in _CORNER_DISTANCES
    )
    least = np.maximum(np.ptp(wide, axis=0) / _SHRINKS, _CORNER * abs(narrow).max(0))
    return bool((np.ptp(narrow, axis=0) > least).any())
