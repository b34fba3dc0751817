"""Every curve on which a face is in equilibrium and, optionally, one test function is zero."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import count, islice

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._compile.machine import MachineCode
from ecophase._compile.native import evaluate_rows
from .bifurcation_tests import bifurcation_terms
from .driver import End, LostCurve
from .faces import PLACE_ROUNDING, RANGE_LENGTH, Face
from .tracing import correct, damped_newton, trace

#: Curves of one problem, as a periodic rate has them without end. Beyond, it `is_crowded`.
_MOST_CURVES = 40
#: A start has reached a solution if its last Newton step was below this, well above rounding.
_SOLVED = 1e-10
#: Singular values of the scaled equations: below the first they are dependent, and below the
#: second no single curve passes through a seed.
_DEPENDENT, _SINGULAR = 1e-13, 1e-7
#: The parameters' speed along a curve: the least at a seed, and at one that is sure to lie on a
#: branch; that above which seeds keep their order; and that below which a tail begins.
_SEED_SPEED, _SURE_SEED_SPEED, _AMPLE_SPEED, _TAIL_SPEED = 1e-6, 1e-9, 0.01, 1e-8
#: A seed with a log coordinate beyond this is far along an asymptote, near where tracing ends.
_FARTHEST_SEED = 200
#: A solution is on a curve if its squared distance from a chord is within this share of the
#: chord's own, plus rounding, and the curve's point there is then the same to `_SAME_POINT`.
_CHORD_ERROR, _CHORD_ERROR_FLOOR, _SAME_POINT = 0.01, 1e-12, 1e-6


class CurveProblem:
    def __init__(self, face: Face, test: int | None = None) -> None:
        code = face.code.function(bifurcation_terms, bool(face.ranges))
        self._set_up(face, code, [] if test is None else [test])

    def _set_up(self, face: Face, code: MachineCode, tests: list[int], extra: int = 0) -> None:
        """Choose the equations and unknowns. `z` has `extra` ones just before its places."""
        n, species = len(face.present), np.flatnonzero(face.present)
        self.face, self.width, self._code = face, n + extra + 2, code
        rows = np.array([*species, *tests], dtype=np.int64)
        self.free = np.array([*species, *range(n, n + extra + len(face.ranges))], dtype=np.int64)
        self._arguments = self._code.address, face.data, rows, self.free
        self._scratch = np.empty(self._code.size)
        self.curves: list[Curve] = []
        self.is_crowded = False

    def tables(self, z: Floats) -> tuple[Floats, Floats]:
        """The table of test functions, and a matrix with the Jacobian's eigenvalues, at each z."""
        n, out = self.width - 2, self._evaluated(z)
        table = out[..., : -n * n].reshape(*z.shape[:-1], -1, self.width + 1)
        return table, out[..., -n * n :].reshape(*z.shape[:-1], n, n)

    def _evaluated(self, z: Floats) -> Floats:
        return evaluate_rows(self._code.address, z, self._arguments[1], self._code.size)

    def spectrum(self, z: Floats) -> np.ndarray:
        """The eigenvalues at each point, or NaN where there is no Jacobian."""
        matrices = self.tables(z)[1]
        finite = np.asarray(np.isfinite(matrices).all(axis=(-1, -2)))[..., None]
        return np.where(finite, np.linalg.eigvals(np.where(finite[..., None], matrices, 0)), np.nan)

    def corrected(self, guess: Floats, normal: Floats) -> tuple[Floats, Floats]:
        """The curve's point in the plane through `guess` with that `normal`, and its tangent."""
        z, tangent = guess.copy(), np.zeros(self.width)
        if not correct(*self._arguments, z, np.ascontiguousarray(normal), tangent, self._scratch):
            raise LostCurve
        return z, tangent

    def solutions_from(self, starts: Floats, within: float = _SOLVED, without: int = -1) -> Floats:
        """The solutions that Newton's method reaches from the starts, `without` one row."""
        address, data, rows, free = self._arguments
        points = np.zeros_like(starts)
        points[:, self.free] = starts[:, self.free]
        steps = damped_newton(address, data, rows[rows != without], free, points, self._scratch)
        return points[steps < within]

    def quasi_random(self, count: int, decades: float) -> Floats:
        """A Kronecker sequence over the ranges, and over densities on either side of 1."""
        unit = (np.arange(1.0, count + 1)[:, None] * _roots_of_primes(self.width)) % 1
        unit[:, :-2] = (2 * unit[:, :-2] - 1) * decades * np.log(10)
        unit[:, -2:] *= RANGE_LENGTH
        return unit

    def explore(self, starts: Iterable[Floats], are_sure: bool = False) -> list["Curve"]:
        """Trace the curves through the starts that are not yet known, and return those.

        Starts that `are_sure` to lie on a branch count even where it is almost vertical.
        """
        seeds = self.solutions_from(np.array(list(starts)).reshape(-1, self.width))
        places = seeds[:, -2:]
        is_inside = (places > -PLACE_ROUNDING) & (places < RANGE_LENGTH + PLACE_ROUNDING)
        seeds = seeds[is_inside.all(axis=1)]
        seeds[:, -2:] = seeds[:, -2:].clip(0, RANGE_LENGTH)
        seeds, tangents = self._regular_seeds(seeds, _SURE_SEED_SPEED if are_sure else _SEED_SPEED)
        before, unknown = len(self.curves), np.ones(len(seeds), bool)
        for curve in self.curves:
            unknown[unknown] = ~curve.holds(seeds[unknown])
        while unknown.any():
            i = int(unknown.argmax())
            unknown[i] = False
            self.is_crowded = len(self.curves) >= _MOST_CURVES
            if not self.is_crowded and (traced := self._trace_both_ways(seeds[i], tangents[i])):
                self.curves.append(traced)
                unknown[unknown] = ~traced.holds(seeds[unknown])
        return self.curves[before:]

    def is_degenerate_at(self, z: Floats) -> bool:
        """Whether the equations are dependent at all densities, so that no solution is isolated."""
        points = self.quasi_random(12, 2)
        points[:, -2:] = z[-2:]
        by_densities = self._scaled_jacobians(points)[:, :, : -len(self.face.ranges)]
        return bool(np.linalg.svd(by_densities, compute_uv=False)[:, -1].max() < _DEPENDENT)

    def _scaled_jacobians(self, z: Floats) -> Floats:
        """The Jacobian of the equations, with each row's largest entry scaled to 1."""
        slopes = self.tables(z)[0][:, self._arguments[2]][:, :, 1 + self.free]
        with np.errstate(all="ignore"):
            return np.nan_to_num(slopes / np.abs(slopes).max(axis=2, keepdims=True))

    def _regular_seeds(self, seeds: Floats, least: float) -> tuple[Floats, Floats]:
        """The seeds that are regular points and on no asymptote, and the tangents there."""
        tangents, rows = np.zeros_like(seeds), self._arguments[2]
        if not len(rows) or not len(seeds):
            tangents[:, -2] = 1
            return seeds, tangents
        _, singular_values, directions = np.linalg.svd(self._scaled_jacobians(seeds))
        tangents[:, self.free] = directions[:, -1]
        speeds = np.linalg.norm(tangents[:, -2:], axis=1)
        good = (singular_values[:, -1] > _SINGULAR) & (speeds > least)
        good &= np.abs(seeds).max(axis=1) < _FARTHEST_SEED
        ranks = np.argsort(-np.minimum(speeds[good], _AMPLE_SPEED), kind="stable")
        order = np.flatnonzero(good)[ranks]
        return seeds[order], tangents[order]

    def _trace_both_ways(self, seed: Floats, tangent: Floats) -> "Curve | None":
        w = self.width
        rows, last = trace(*self._arguments, seed.copy(), tangent.copy(), self._scratch)
        first = last
        if last != End.CLOSED:
            back, first = trace(*self._arguments, seed.copy(), -tangent, self._scratch)
            back[:, w:] *= -1
            rows = np.vstack([back[:0:-1], rows])
        if len(rows) < 2:
            return None
        return Curve(self, rows[:, :w], rows[:, w:-1], rows[:, -1], (End(first), End(last)))


@dataclass(frozen=True, eq=False)
class Curve:
    """A traced curve. Position k + s on it is the fraction s of the way from point k to k + 1."""

    problem: CurveProblem
    z: Floats
    tangents: Floats
    #: Changes sign at a branch point.
    orientation: Floats
    ends: tuple[End, End]

    @cached_property
    def tables(self) -> tuple[Floats, Floats]:
        return self.problem.tables(self.z)

    @cached_property
    def chords(self) -> Floats:
        return np.diff(self.z, axis=0)

    @cached_property
    def body(self) -> range:
        """The segments other than the tails, along which the parameters have stopped changing."""
        moving = np.flatnonzero(np.linalg.norm(self.tangents[:, -2:], axis=1) > _TAIL_SPEED)
        first, last = moving.min(initial=len(self.z)), moving.max(initial=-1)
        return range(max(first - 1, 0), min(last + 1, len(self.z) - 1))

    def at(self, position: float) -> tuple[Floats, Floats]:
        """The point and the unit tangent at a position."""
        k = int(position)
        if position == k:
            return self.z[k], self.tangents[k]
        return self.problem.corrected(self.z[k] + (position - k) * self.chords[k], self.chords[k])

    def holds(self, points: Floats) -> np.ndarray:
        """Which of these solutions lie on this curve."""
        return np.isfinite(self.positions_of(points))

    def positions_of(self, points: Floats) -> Floats:
        """The position of each solution, or NaN if it lies on another curve."""
        gaps, shares, lengths = project_on_chords(points, self.z)
        positions = np.full(len(points), np.nan)
        for i, k in enumerate(gaps.argmin(axis=1)):
            if gaps[i, k] < _CHORD_ERROR * lengths[k] + _CHORD_ERROR_FLOOR:
                positions[i] = k + shares[i, k]
                with suppress(LostCurve):
                    if np.abs(self.at(positions[i])[0] - points[i]).max() >= _SAME_POINT:
                        positions[i] = np.nan
        return positions


def project_on_chords(points: Floats, line: Floats) -> tuple[Floats, Floats, Floats]:
    """For p points and a polyline of k chords: the squared distances (p, k), the shares of the
    chords at which they are least (p, k), and the chords' squared lengths (k,).
    """
    chords, offsets = np.diff(line, axis=0), points[:, None] - line[:-1]
    lengths = np.maximum((chords**2).sum(axis=1), 1e-300)
    shares = (np.einsum("pkw,kw->pk", offsets, chords) / lengths).clip(0, 1)
    return ((offsets - shares[..., None] * chords) ** 2).sum(axis=2), shares, lengths


@cache
def _roots_of_primes(size: int) -> Floats:
    primes = (k for k in count(2) if all(k % factor for factor in range(2, k)))
    return np.sqrt(list(islice(primes, size)))
