"""Turning traced curves into the branches and ends that a diagram reports.

A point `z` is a `Face`'s: the log coordinates, then two parameters scaled from 0 to `RANGE_LENGTH`.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._model.jumps import crosses_jump
from ecophase._numerics.continuation.curves import Curve
from ecophase._numerics.continuation.driver import End
from ecophase._numerics.continuation.faces import RANGE_LENGTH, Face
from .result import Branch, BranchEnd, BranchKind
from .sentences import labels, state_name, where

#: Reported as 0: a parameter, as a share of its range's low end; a signed variable, of its unit.
_ZERO_PARAMETER, _ZERO_SIGNED = 1e-11, 1e-9
#: Reported points are this share of a picture's axis apart, where a log axis has that length.
_SPACING, _LOG_AXIS = 0.008, 40
#: At a curve's end: a scaled parameter that counts as 0, and how far around it a switch is sought.
_AT_LOW_END, _SWITCH_REACH = 1e-8, 1e-5
#: Components of the unit tangent there: the parameters' on an asymptote, and a diverging species'.
_STALLED, _DIVERGING = 1e-5, 0.05


def parameters_at(face: Face, z: Floats) -> dict[str, float]:
    """The parameters' values at `z`. A value within rounding of zero is set to zero."""
    pairs = zip(face.parameters(z).items(), face.ranges, strict=True)
    return {n: 0.0 if abs(x) <= _ZERO_PARAMETER * abs(r[1]) else float(x) for (n, x), r in pairs}


def state_at(face: Face, z: Floats) -> dict[str, float]:
    """The state at `z`. A signed variable within a located point's error of zero is set to zero."""
    x = face.densities(z)
    x = np.where(np.abs(x) < _ZERO_SIGNED * face.scales.units, 0.0, x)
    return dict(zip(face.model.species, x.tolist(), strict=True))


def growth_rates_at(curve: Curve, z: Floats) -> Floats:
    """The growth rate of each eigenvalue or characteristic root, for each point in `z`."""
    return curve.problem.face.growth_rates(curve.problem.spectrum(z))


def growth_of_others(rates: np.ndarray, critical: int) -> float:
    """The largest of the growth rates, apart from the `critical` ones nearest to zero."""
    return float(rates[np.argsort(np.abs(rates))[critical:]].max(initial=-np.inf))


def others_are_stable(rates: np.ndarray, critical: int) -> bool:
    return growth_of_others(rates, critical) < 0


def split_curve(curve: Curve, cuts: Iterable[tuple[float, Floats]]) -> Iterator[Floats]:
    """The curve's points, in pieces between the `cuts`. A cut is a fractional index and its `z`."""
    inner = sorted(cuts, key=lambda cut: cut[0])
    ends = [(0.0, curve.z[0]), *inner, (len(curve.z) - 1.0, curve.z[-1])]
    for (low, first), (high, last) in pairwise(ends):
        between = curve.z[int(low) + 1 : int(np.ceil(high))]
        if high > low:
            yield np.vstack([first, between if len(between) else (first + last) / 2, last])


def middle_of(z: Floats) -> Floats:
    """The inner point nearest to the curve's middle, by distance in the parameters."""
    moves = np.cumsum(np.abs(np.diff(z[:, -2:], axis=0)).sum(axis=1))
    return z[1 + np.abs(moves[:-1] - moves[-1] / 2).argmin()]


def branch_of(kind: BranchKind, face: Face, z: Floats, stable: bool) -> Branch:
    """A `Branch` of equilibria through the points `z`, thinned to what a picture can show."""
    x = face.densities(z)
    linear = x / (np.abs(x).max(axis=0) + 1e-300 + _ZERO_SIGNED * face.scales.units)
    shown = np.column_stack([z[:, -2:] / RANGE_LENGTH, linear, z[:, :-2] / _LOG_AXIS])
    travelled = np.cumsum(np.append(0, np.abs(np.diff(shown, axis=0)).max(axis=1)))
    keep = np.diff(travelled // _SPACING, prepend=-1) > 0
    keep[-1] = True
    states = dict(zip(face.model.species, x[keep].T, strict=True))
    return Branch(kind, stable, face.meaning, face.parameters(z[keep]), states, states)


def cycle_branch(
    kind: BranchKind, face: Face, places: Floats, extents: Floats, periods: Floats, stable: bool
) -> Branch:
    """A `Branch` of cycles. `extents`, (len(places), 2, k), bound the k densities present."""
    whole = np.zeros((2, len(face.present), len(places)))
    whole[:, face.present] = np.moveaxis(extents, 0, 2)
    low, high = (dict(zip(face.model.species, each, strict=True)) for each in whole)
    return Branch(kind, stable, face.meaning, face.parameters(places), low, high, periods)


def cycle_end(face: Face, at: dict[str, float], extent: Floats, reason: str) -> BranchEnd:
    """A `BranchEnd` at the cycle whose lowest and highest log coordinates are `extent`."""
    return BranchEnd(at, face.by_species(extent[1]), f"At {where(at)} {reason}.")


def ends_of(curve: Curve, prefix: str) -> Iterator[tuple[BranchEnd, bool]]:
    """Each end of the curve inside the range, with its reason and whether it only meets an axis."""
    face = curve.problem.face
    for end, k, outward in zip(curve.ends, (0, -1), (-1, 1), strict=True):
        z, tangent = curve.z[k], outward * curve.tangents[k]
        if end in (End.EDGE, End.CLOSED):
            continue
        z = np.append(z[:-2], np.where(np.abs(z[-2:]) < _AT_LOW_END, 0, z[-2:]))
        at, name = parameters_at(face, z), prefix + state_name(face)
        is_asymptote = end == End.ASYMPTOTE or np.abs(tangent[-2:]).max() < _STALLED
        rising, falling = (sign * tangent[: len(face.present)] > _DIVERGING for sign in (1, -1))
        rising |= falling & face.scales.signed
        if _meets_jump(face, z + np.outer([-_SWITCH_REACH, _SWITCH_REACH], tangent)):
            reason = f"At {where(at)} {name} reaches a switch, where the rates jump."
            is_asymptote = False
        elif is_asymptote and rising.any():
            reason = f"Towards {where(at)} {name} runs off to infinity in {labels(face, rising)}."
        elif is_asymptote and falling.any():
            if len(face.ranges) == 1 and z[-2] == 0:
                continue
            reason = f"At {where(at)} {name} ends, with no {labels(face, falling)} left."
        else:
            reason = f"At {where(at)} {name} could not be followed further."
        yield BranchEnd(at, state_at(face, z), reason), bool(is_asymptote and not rising.any())


def lies_on_jump(curve: Curve) -> bool:
    """Whether the whole curve lies on a switch, so that the Jacobian says nothing of it."""
    face, samples = curve.problem.face, (0, len(curve.z) // 2, -1)
    return bool(face.code.has_jumps) and all(_meets_jump(face, curve.z[k][None]) for k in samples)


def _meets_jump(face: Face, z: Floats) -> bool:
    return crosses_jump(face.model, {**face.values, **face.parameters(z)}, face.densities(z))


def is_near(first: dict[str, float], second: dict[str, float], face: Face, within: float) -> bool:
    """Whether two sets of parameter values agree to that share of the ranges."""
    return all(abs(first[n] - second[n]) <= within * (high - low) for n, low, high in face.ranges)
