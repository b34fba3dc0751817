"""Pseudo-equilibria (Filippov 1988): points of a switch at which its two sides' rates cancel."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ecophase._base.arrays import Flags, Floats
from ecophase._compile.native import evaluate_rows
from ecophase._compile.switches import addresses_of, pseudo_equilibrium_terms
from ecophase._model.jumps import crosses_jump
from ecophase._model.model import Model
from ecophase._numerics.continuation.curves import CurveProblem
from ecophase._numerics.continuation.faces import Face, faces
from ecophase._numerics.stability import classify, rounded_spectrum
from .result import Equilibrium, continuum, singular

#: Newton's starts for each species present, and the decades about 1 that get a set of their own.
_STARTS, NEAR_DECADES = 40, 1.5
#: Newton's steps, in log coordinates, are damped to the first and end at the second. The most
#: iterations can cross 13 decades, which is more than the usual search spans.
_LONGEST_STEP, _STOP, _MOST_ITERATIONS = 0.8, 1e-13, 40
#: A root's last step is below the first. Two roots within the second are one.
_CONVERGED, _SAME = 1e-10, 1e-7
#: The relative distance from a surface at which its two sides are read: well above `_CONVERGED`.
_SIDE_OFFSET = 1e-8
#: A side's Filippov weight, a scaled determinant, residual or eigenvalue below this is 0.
_ZERO = 1e-9
#: A singular value, or a signed variable beside its unit, that is only rounding.
_ROUNDING = 1e-12
#: A jump in the rates below this share of their slopes is only a corner.
_LEAST_JUMP = 1e-7
#: This many degenerate points on one face are a continuum.
_CONTINUUM = 6


@np.errstate(all="ignore")
def with_sliding_points(
    model: Model, values: Mapping[str, float], smooth: list[Equilibrium], decades: int
) -> list[Equilibrium]:
    """The `smooth` equilibria and the sliding points, which replace any found just there."""
    found: list[Equilibrium] = []
    for face in faces(model, values, ()):
        if not face.present.any():
            continue
        switches, on_face = _PseudoEquilibria(face), list[Equilibrium]()
        for k in range(switches.count):
            for point in switches.points_on(k, decades):
                if not any(_is_same(face, point, other) for other in on_face):
                    on_face.append(point)
        found += _with_continuum(face, on_face)
    kept = (e for e in smooth if not any(_is_same(face, e, point) for point in found))
    return [_singular_if_on_jump(face, e) for e in kept] + found


def _with_continuum(face: Face, points: list[Equilibrium]) -> list[Equilibrium]:
    """The points, with many degenerate ones merged into a continuum, as under dry friction."""
    degenerate = [e for e in points if not e.eigenvalues or 0 in e.eigenvalues]
    if len(degenerate) < _CONTINUUM:
        return points
    whole = continuum(replace(degenerate[0], kind="sliding"), degenerate, face.scales)
    return [whole, *(e for e in points if e not in degenerate)]


def _singular_if_on_jump(face: Face, found: Equilibrium) -> Equilibrium:
    """The equilibrium, made singular if on a jump: one side's Jacobian says nothing there."""
    if found.continuum or not crosses_jump(face.model, face.values, found._densities[None]):
        return found
    return singular(found.state, found.meaning)


def _is_same(face: Face, first: Equilibrium, second: Equilibrium) -> bool:
    a, b = first._densities, second._densities
    return bool((np.abs(a - b) <= _SAME * face.scales.sizes(a)).all())


class _PseudoEquilibria:
    """A solver on a face's switches. A point is the state `u`, then the far side's weight."""

    def __init__(self, face: Face) -> None:
        self._face, self._logarithmic = face, face.code.logarithmic
        self._gaps, self.count = addresses_of(face.code)[2:4]
        self._values = face.code.row_of(face.values)

    def points_on(self, k: int, decades: int) -> Iterator[Equilibrium]:
        """The pseudo-equilibria on switch k, from starts that are first projected onto it."""
        face, problem = self._face, CurveProblem(self._face)
        many = _STARTS * int(face.present.sum())
        starts = [problem.quasi_random(many, d) for d in (NEAR_DECADES, decades)]
        x = face.densities(np.vstack(starts))
        points = np.column_stack([np.where(self._logarithmic, np.log(x), x), np.full(len(x), 0.5)])
        data = np.concatenate([self._values, np.zeros(2 * self.count), np.eye(self.count)[k]])
        points = self._newton(points, np.tile(data, (len(points), 1)), on_surface_only=True)
        points = self._newton(points, self._sides(points, data))
        rows = self._sides(points, data)
        tables = self._tables(points, rows)
        is_convex = (points[:, -1] > _ZERO) & (points[:, -1] < 1 - _ZERO)
        # The sides were held while solving, and may be others at the solution.
        is_solved = np.abs(self._newton_steps(points, tables, False)).max(axis=1) < _SAME
        found = np.flatnonzero(is_convex & is_solved)
        for j in found[np.unique(points[found].astype(np.float32), return_index=True, axis=0)[1]]:
            if not tables[j, :-1, 0][~face.present & ~self._logarithmic].any():
                yield from self._classified(points[j], tables[j])

    def _tables(self, points: Floats, rows: Floats) -> Floats:
        """For each point, the mixed rates and the gap, with their gradients: (p, n + 1, n + 2)."""
        w, address = points.shape[1], self._face.code.function(pseudo_equilibrium_terms).address
        return evaluate_rows(address, points, rows, w * (w + 1)).reshape(-1, w, w + 1)

    def _sizes(self, points: Floats) -> Floats:
        """The change of each entry for a unit change of its log coordinate."""
        sizes = np.where(self._logarithmic, 1, self._face.scales.sizes(points[:, :-1]))
        return np.column_stack([sizes * self._face.present, np.ones(len(points))])

    def _newton_steps(self, points: Floats, tables: Floats, on_surface_only: bool) -> Floats:
        """Each point's Newton step, in log coordinates. NaN where there is none."""
        used = np.append(self._face.present, True)
        slopes = (tables[..., 1:] * self._sizes(points)[:, None])[:, used][..., used]
        steps = np.zeros_like(points)
        if on_surface_only:
            normal = slopes[:, -1]
            steps[:, used] = -tables[:, -1, :1] * normal / (normal**2).sum(axis=1, keepdims=True)
            return steps
        scales = np.abs(slopes).max(axis=2, keepdims=True) + 1e-300
        slopes, rows = slopes / scales, tables[:, used, :1] / scales
        is_sound = np.isfinite(slopes).all(axis=(1, 2))
        slopes[~is_sound] = 0
        is_regular, change = np.abs(np.linalg.det(slopes)) > _ZERO, np.zeros_like(rows)
        is_singular = is_sound & ~is_regular  # as on a continuum
        change[is_regular] = -np.linalg.solve(slopes[is_regular], rows[is_regular])
        change[is_singular] = -np.linalg.pinv(slopes[is_singular], _ROUNDING) @ rows[is_singular]
        steps[:, used] = change[..., 0]
        residuals = np.abs(rows + slopes @ change).max(axis=(1, 2))
        is_sound &= residuals < _ZERO + np.abs(change).max(axis=(1, 2))
        return np.where(is_sound[:, None], steps, np.nan)

    def _newton(self, points: Floats, rows: Floats, on_surface_only: bool = False) -> Floats:
        """The roots that the damped Newton method reaches from these points."""
        points, lengths = points.copy(), np.ones(len(points))
        for _ in range(_MOST_ITERATIONS):
            if not (live := lengths > _STOP).any():
                break
            going = points[live]
            steps = self._newton_steps(going, self._tables(going, rows[live]), on_surface_only)
            lengths[live] = np.abs(steps).max(axis=1)
            damping = np.minimum(1, _LONGEST_STEP / lengths[live])
            points[live] += steps * self._sizes(going) * damping[:, None]
        return points[lengths < _CONVERGED]

    def _sides(self, points: Floats, data: Floats) -> Floats:
        """For each point, `data` with the sides just below its surface and just above."""
        rows, sizes, m = np.tile(data, (len(points), 1)), self._sizes(points)[:, :-1], self.count
        normal = np.where(sizes > 0, self._tables(points, rows)[:, -1, 1:-1] * sizes, 0)
        move = _SIDE_OFFSET * sizes * normal / np.linalg.norm(normal, axis=1, keepdims=True)
        for sign, first in ((-1, len(data) - 3 * m), (1, len(data) - 2 * m)):
            gaps = evaluate_rows(self._gaps, points[:, :-1] + sign * move, data, m + 2)[:, :m]
            rows[:, first : first + m] = np.where(gaps < 0, -1, 1)
        return rows

    def _classified(self, point: Floats, table: Floats) -> Iterator[Equilibrium]:
        """The pseudo-equilibrium with the eigenvalues of its sliding motion; none at a corner."""
        face, sizes = self._face, self._sizes(point[None])[0, :-1]
        idle: Flags = ~face.present & self._logarithmic
        slopes, jump = table[:-1, 1:-1][~idle][:, ~idle], table[:-1, -1][~idle]
        normal = table[-1, 1:-1][~idle]
        here = face.present[~idle]
        scale = sizes[~idle][here]
        steepest = np.abs(slopes[here][:, here] * scale / scale[:, None]).max()
        size = np.abs(jump[here] / scale).max()
        if not np.isfinite(slopes).all() or size <= _LEAST_JUMP * steepest:
            return  # a corner, at which the rates do not jump
        along = np.linalg.qr(normal[:, None], mode="complete")[0][:, 1:]
        matrix = slopes - np.outer(jump, normal @ slopes) / (normal @ jump)
        x = np.where(self._logarithmic, np.exp(point[:-1]), point[:-1])
        x = np.where(np.abs(x) < _ROUNDING * face.scales.units, 0.0, x)
        state = dict(zip(face.model.species, x.tolist(), strict=True))
        if not np.isfinite(matrix).all():  # neither side pushes towards the switch or away
            yield singular(state, face.meaning)
            return
        values = np.append(np.linalg.eigvals(along.T @ matrix @ along), table[:-1, 0][idle])
        eigenvalues = rounded_spectrum(values, _ZERO * np.abs(slopes).max())
        # The switch draws orbits in if its upper side points down. Only a flow can slide.
        stability = classify([*eigenvalues, complex(normal @ jump)])[0]
        yield Equilibrium(state, eigenvalues, stability, "sliding", face.meaning, None, None, None)
