"""The bifurcations on a branch of cycles, and the ways in which a branch ends."""

from collections.abc import Iterator, Sequence

import numpy as np

from .._cycles.loop import Loop
from .._cycles.search import by_name
from .._cycles.solver import Solver
from . import sentences
from .cycle_path import DOUBLING, FOLD, TORUS, Station, Stride
from .pieces import parameters_at
from .result import Bifurcation, PointKind


def parameters_of(solver: Solver, loop: Loop) -> dict[str, float]:
    return parameters_at(solver.face, np.array([loop.place, 0]))


def point_on(station: Station, kind: PointKind, meaning: str) -> Bifurcation:
    solver, loop = station.solver, station.loop
    state = by_name(solver.face, loop.extent[1])
    return Bifurcation(kind, parameters_of(solver, loop), state, meaning, period=loop.period)


def is_repeat(point: Bifurcation, known: Sequence[Bifurcation]) -> bool:
    def numbers(p: Bifurcation) -> list[float]:
        return [*p.parameters.values(), p.period or 0, *p.state.values()]

    alike = (other for other in known if other.kind == point.kind)
    return any(np.allclose(numbers(point), numbers(other), rtol=1e-5, atol=0) for other in alike)


def events_in(before: Station, stride: Stride) -> Iterator[tuple[int, Station, Bifurcation | None]]:
    """Each test that changes sign, with where. No point is given if it could not be located."""
    after, found = stride.end, []
    changed = (before.tests * after.tests < 0) & (np.abs(before.tests - after.tests) > 1e-8)
    if len(after.solver.species) > 2:
        changed[: TORUS + 1] &= before.floquet.is_sound and after.floquet.is_sound
        leans = np.abs([before.tangent.place, after.tangent.place])
        changed[FOLD] = stride.turns or (changed[FOLD] and not 1e-7 < leans.min() < 1e-2)
    for test in map(int, np.flatnonzero(changed)):
        if test == TORUS and not any(_turns(station) for station in (before, after)):
            continue  # two real multipliers whose product is 1
        found.append((*(stride.where_zero(test) or (np.inf, after)), test))
    for distance, station, test in sorted(found, key=lambda entry: entry[0]):
        if distance == np.inf:
            yield test, station, None
        elif test != TORUS or _turns(station):
            yield test, station, _describe(test, before, station, after)


def _turns(station: Station) -> bool:
    return bool(station.floquet.multipliers[: len(station.floquet.own)].imag.any())


def others_are_stable(station: Station, critical: int) -> bool:
    sizes = np.concatenate([station.floquet.own, station.floquet.invading]).real
    return bool((sizes[np.argsort(np.abs(sizes))[critical:]] < 0).all())


def _describe(test: int, before: Station, station: Station, after: Station) -> Bifurcation:
    face, at = station.solver.face, parameters_of(station.solver, station.loop)
    stable = others_are_stable(station, 2 if test == TORUS else 1)
    side = station.tangent.place * (1 if before.floquet.stable else -1)
    if test == FOLD:
        leans = before.tangent.place, after.tangent.place
        if leans[0] * leans[1] > 1e-4:
            return point_on(
                station,
                "cycle-transcritical",
                f"At {sentences.where(at)} two branches of cycles cross.",
            )
        return point_on(
            station,
            "cycle-fold",
            sentences.cycle_fold(
                at, leans[1] - leans[0], stable if station.floquet.is_sound else None
            ),
        )
    if test == DOUBLING:
        return point_on(station, "period-doubling", sentences.doubling(at, side, stable))
    if test == TORUS:
        return point_on(station, "torus", sentences.torus(at, side, stable))
    invader = np.arange(len(face.present)) == invader_of(station, test)
    side = station.tangent.place * after.tests[test]
    meaning = sentences.invasion(face, at, invader, side, stable, False, "cycle")
    return point_on(station, "cycle-transcritical", meaning)


def invader_of(station: Station, test: int) -> int:
    return int(np.flatnonzero(~station.solver.face.present)[test - TORUS - 1])


def homoclinic_end(stations: Sequence[Station], within: float) -> Bifurcation | None:
    """The limit that the parameter has reached, `within` that share of itself, as the period grows.

    The last few cycles must differ only in how long they pause.
    """
    recent = stations[-4:]
    last = recent[-1]
    periods = np.array([station.loop.log_period for station in recent])
    if len(recent) < 4 or (np.diff(periods) <= 0).any() or last.speeds.min() > 1e-3:
        return None
    peaks = np.array([station.loop.extent[1] for station in recent])
    if np.abs(peaks[-1] - peaks[0]).max() > 0.02 * (periods[-1] - periods[0]):
        return None
    drifts = np.array([s.tangent.place / max(s.tangent.log_period, 1e-9) for s in recent])
    _, low, high = last.solver.face.ranges[0]
    (value,) = parameters_of(last.solver, last.loop).values()
    allowed = within * 4 * max(abs(value) / (high - low), 1e-3)
    if np.abs(drifts[1:]).max() > allowed:
        return None
    # The drift dies away as a power of the period or faster, so what is left can be added.
    decay = np.log(max(abs(drifts[-2]), 1e-300) / max(abs(drifts[-1]), 1e-300)) / (
        periods[-1] - periods[-2]
    )
    place = last.loop.place + (drifts[-1] / decay if decay > 0.5 else 0.0)
    at = parameters_at(last.solver.face, np.array([place, 0]))
    slow = last.speeds <= max(1e-5, last.speeds.min())
    shapes = np.exp(last.loop.u[slow, 0] - last.loop.extent[1])
    saddles = 1 + int(np.ptp(shapes, axis=0).max() > 0.3)
    sound = next((s for s in reversed(stations) if s.floquet.is_sound), last)
    meaning = sentences.homoclinic(at, sound.floquet.stable, saddles)
    state = by_name(last.solver.face, last.loop.extent[1])
    return Bifurcation("homoclinic", at, state, meaning, period=last.loop.period)
