"""The bifurcations on one branch of equilibria, located as zeros of test functions.

For the method, see Kuznetsov, Elements of Applied Bifurcation Theory.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from ecophase._analysis.bifurcations import report, sentences
from ecophase._analysis.bifurcations.result import Bifurcation, PointKind
from ecophase._analysis.cycles.guesses import CENTRE
from ecophase._base.arrays import Flags, Floats
from ecophase._compile.scales import usual_state
from ecophase._numerics.continuation.bifurcation_tests import RowIndex
from ecophase._numerics.continuation.curves import Curve, CurveProblem
from ecophase._numerics.continuation.driver import LostCurve
from ecophase._numerics.continuation.faces import Face
from ecophase._numerics.continuation.roots import sign_changes, zeros_of_test
from ecophase._numerics.normal_forms.hopf import NormalForm, normal_form

Problems = Mapping[tuple[bool, ...], CurveProblem]

#: A change within this many steps of a bifurcation is put down to that bifurcation.
NEARBY_STEPS = 1.5
#: Arclengths from a bifurcation at which its two sides are compared; the second if the first fails.
_OFFSETS = 1e-5, 1e-7
#: The parameter's part of the unit tangent where a branch turns: at a fold, and beside a pitchfork.
_FOLD_SLOPE, _PITCHFORK_SLOPE = 1e-6, 1e-3
#: The seeds of the other branch at a branch point: their number, and their spread in `z`.
_SEEDS, _SEED_SPREAD = 12, 0.02
#: Re λ / ω at a Hopf point. With two species no other pair exists, and Re λ may be mostly rounding.
_HOPF_TOLERANCE, _PLANAR_HOPF_TOLERANCE = 1e-6, 1e-2
#: A growth rate is rounding below this share of the Jacobian's largest entry: some 50 epsilons.
_ROUNDING = 1e-14
#: Log densities, relative to the usual ones, at which an invader's branch is solved for.
_INVADER_LOGS = -16.0, -14.0, -9.0, -4.0
#: Between the first two its slope grows by e² if it is transcritical, and by e⁴ at a pitchfork.
_PITCHFORK_GROWTH = np.exp(3.5)
#: Slopes below this are rounding, and the invader's branch is vertical.
_VERTICAL_SLOPE = 1e-13


@dataclass(frozen=True, eq=False)
class Event:
    """A bifurcation, with its place on the curve."""

    curve: Curve
    place: float
    z: Floats
    point: Bifurcation
    form: NormalForm | None = None
    #: For branch switching: the problem of the branch that starts here, and points near it.
    offshoot: CurveProblem | None = None
    seeds: list[Floats] = field(default_factory=list)

    @property
    def is_crossing(self) -> bool:
        """Whether the other branch has the same species present."""
        return self.offshoot is self.curve.problem


def events_on(curve: Curve, problems: Problems, hopfs: Iterable[Event]) -> Iterator[Event]:
    """The branch points, folds and invasions on a curve, together with its `hopfs`."""
    face, crossings = curve.problem.face, sign_changes(curve, curve.orientation)
    yield from (_branch_point(curve, k) for k in crossings)
    if face.present.any():
        for place in zeros_of_test(curve, RowIndex(len(face.present)).determinant):
            if all(abs(place - k - 0.5) > NEARBY_STEPS for k in crossings):
                yield from _fold(curve, place)
    yield from hopfs
    for test, invaders in invasion_tests(face):
        for place in zeros_of_test(curve, test, in_tails=True):
            yield _invasion(curve, place, invaders, problems)


def invasion_tests(face: Face) -> list[tuple[int, Flags]]:
    """Each test function that is zero at an invasion, and the absent species that then invade."""
    absent = ~face.present
    groups = [*np.diag(absent & face.code.logarithmic), absent & ~face.code.logarithmic]
    tests = zip(RowIndex(len(absent)).invasion, groups, strict=True)
    return [(test, invaders) for test, invaders in tests if invaders.any()]


def _either_side(curve: Curve, z: Floats, tangent: Floats) -> tuple[Floats, Floats]:
    """The points and tangents just before and just after `z`, each of shape (2, len(z))."""
    for offset in _OFFSETS:
        with suppress(LostCurve):
            pair = [curve.problem.corrected(z + d * tangent, tangent) for d in (-offset, offset)]
            return np.array([p[0] for p in pair]), np.array([p[1] for p in pair])
    return z + np.outer([-offset, offset], tangent), np.array([tangent, tangent])


def _branch_point(curve: Curve, k: int) -> Event:
    """The branch point within step k, by linear interpolation, as Newton's method fails there."""
    face, slopes = curve.problem.face, curve.tangents[k : k + 2, -2]
    turns = bool(np.abs(slopes).max() < _PITCHFORK_SLOPE)
    determinants = curve.tables[0][k : k + 2, RowIndex(len(face.present)).determinant, 0]
    before, after = slopes if turns else determinants
    share = before / (before - after) if before * after < 0 else 0.5
    z = curve.z[k] + share * curve.chords[k]
    at, state = report.parameters_at(face, z), report.state_at(face, z)
    kind: PointKind = "pitchfork" if turns else "transcritical"
    point = Bifurcation(kind, at, state, sentences.crossing(at, turns))
    seeds = z + _SEED_SPREAD * np.random.default_rng(0).normal(size=(_SEEDS, len(z)))
    return Event(curve, k + share, z, point, offshoot=curve.problem, seeds=list(seeds))


def _fold(curve: Curve, place: float) -> Iterator[Event]:
    face, (z, tangent) = curve.problem.face, curve.at(place)
    if abs(tangent[-2]) < _FOLD_SLOPE:
        before, after = _either_side(curve, z, tangent)[1][:, -2]
        at, state = report.parameters_at(face, z), report.state_at(face, z)
        stable = report.others_are_stable(report.growth_rates_at(curve, z), 1)
        point = Bifurcation("fold", at, state, sentences.fold(face, at, after - before, stable))
        yield Event(curve, place, z, point)


def hopf_at(curve: Curve, place: float) -> Iterator[Event]:
    """The Hopf point at a zero of its test function, if it is one."""
    face, (z, tangent) = curve.problem.face, curve.at(place)
    if (form := normal_form(face, z)) is None:
        return
    omega = float(form.eigenvalue.imag)
    tolerance = _PLANAR_HOPF_TOLERANCE if face.present.sum() == 2 else _HOPF_TOLERANCE
    if abs(face.growth_rates(form.eigenvalue)) > tolerance * omega:
        return  # two real eigenvalues of opposite sign: a neutral saddle

    def growth(points: Floats) -> Floats:
        spectra = curve.problem.spectrum(points)
        nearest = np.abs(spectra - form.eigenvalue).argmin(axis=1)
        return face.growth_rates(spectra[np.arange(len(points)), nearest])

    sizes = face.scales.sizes(face.densities(z))[face.present]
    relative = face.field(z)[1][face.present][:, face.present] * sizes / sizes[:, None]
    rounding = max(CENTRE * omega, _ROUNDING * np.abs(relative).max())
    if np.abs(growth(curve.z[max(int(place) - 1, 0) : int(place) + 3])).max() < rounding:
        return  # a centre all along, but for rounding
    before, after = growth(_either_side(curve, z, tangent)[0])
    yield hopf_event(curve, place, z, form, (after - before) * tangent[-2])


def hopf_event(curve: Curve, place: float, z: Floats, form: NormalForm, side: float) -> Event:
    """The event of a Hopf point whose critical pair has a positive real part on that `side`."""
    face, omega = curve.problem.face, float(form.eigenvalue.imag)
    at, state = report.parameters_at(face, z), report.state_at(face, z)
    stable = report.others_are_stable(report.growth_rates_at(curve, z), 2)
    meaning = sentences.hopf(face, at, side, stable, form.criticality, omega)
    point = Bifurcation("hopf", at, state, meaning, form.criticality, omega)
    return Event(curve, place, z, point, form)


def _invasion(curve: Curve, place: float, invaders: Flags, problems: Problems) -> Event:
    """The transcritical or pitchfork point where `invaders` enter, with seeds of their branch."""
    face, (z, tangent) = curve.problem.face, curve.at(place)
    blocks = curve.problem.tables(_either_side(curve, z, tangent)[0])[1][:, invaders][..., invaders]
    before, after = face.growth_rates(np.linalg.eigvals(np.nan_to_num(blocks))).max(axis=1)
    side = (after - before) * tangent[-2]

    # How the parameter changes as the invader builds up tells the kind and the direction.
    seeds, slopes = [], []
    if larger := problems.get(tuple((face.present | invaders).tolist())):
        usual = np.log(np.abs(usual_state(face.model)))
        for log_share in _INVADER_LOGS:
            with suppress(LostCurve):
                guess = np.append(np.where(invaders, usual + log_share, z[:-2]), z[-2:])
                seed, along = larger.corrected(guess, np.append(invaders, [0.0, 0.0]))
                seeds.append(seed)
                slopes.append(along[-2])
    if len(slopes) > 2 and np.abs(slopes).max() < _VERTICAL_SLOPE:
        slopes = [0.0]
    is_pitchfork = len(slopes) > 2 and 0 < _PITCHFORK_GROWTH * abs(slopes[0]) < abs(slopes[1])
    at, state = report.parameters_at(face, z), report.state_at(face, z)
    stable = report.others_are_stable(report.growth_rates_at(curve, z), 1)
    is_forward = bool(slopes) and slopes[0] * side > 0
    meaning = sentences.invasion(face, at, invaders, side, stable, is_forward)
    point = Bifurcation("pitchfork" if is_pitchfork else "transcritical", at, state, meaning)
    return Event(curve, place, z, point, offshoot=larger if seeds else None, seeds=seeds)
