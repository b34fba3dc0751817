"""Guesses at the cycles on one face, at fixed parameter values."""

from collections.abc import Iterator, Sequence

import numpy as np

from .._arrays import Floats
from .._code import usual_state
from .._continuation import Face
from .._equilibria import Equilibrium
from .._fates import CAPTURE, MOST_PEAKS, NEGLIGIBLE, sizes_at
from .._flow import Steps, Stop, System, bind, follow, joined
from .enclosure import is_unenclosed, leaves
from .hopf import normal_form
from .loop import Loop
from .planar import Ray

NOT_EXHAUSTIVE = (
    "With three or more species present the search for cycles is not exhaustive: it finds those "
    "that orbits approach or pass near, and may miss unstable ones."
)


class Guesses:
    """Iterating gives the guesses, and fills `notes` with the limits of the search."""

    def __init__(
        self, system: System, face: Face, place: float, equilibria: Sequence[Equilibrium],
        lags: int, most_starts: int | None = None,
    ) -> None:  # fmt: skip
        """An orbit that nearly closes after up to `lags` peaks is a guess too."""
        self._lags, self._most_starts = lags, most_starts
        self._system, self._face, self._place = system, face, place
        self._equilibria = [e for e in equilibria if not e.continuum]
        self._states = np.array([list(e.state.values()) for e in self._equilibria])
        self._states = self._states.reshape(-1, len(face.present))
        is_own = (face.scales.present(self._states) == face.present).all(axis=1)
        self._own = np.flatnonzero(is_own).tolist()
        self.notes: list[str] = []

    def __iter__(self) -> Iterator[Loop]:
        is_planar = self._face.present.sum() == 2
        for k in self._own:
            if self._equilibria[k].kind != "sliding":
                yield from self._near_hopf(self._states[k])
            if is_planar and not np.linalg.det(self._block(k)) < 0:
                yield from self._around(self._states[k])
        if not is_planar:
            self.notes.append(NOT_EXHAUSTIVE)
            yield from self._from_orbits()

    def _block(self, k: int) -> Floats:
        present, jacobian = self._face.present, self._equilibria[k]._matrix
        return np.zeros((2, 2)) if jacobian is None else jacobian[present][:, present]

    def _near_hopf(self, state: Floats) -> Iterator[Loop]:
        z = self._face.scales.point(state, (self._place, 0))
        form = normal_form(self._face, z)
        if form and form.criticality != "degenerate":
            square = -form.eigenvalue.real / (form.coefficient * form.eigenvalue.imag)
            if 0 < square < 0.5 and abs(form.eigenvalue.real) > 1e-12 * form.eigenvalue.imag:
                yield form.at_rest(self._face, z).moved(form.wave(), np.sqrt(square))

    def _around(self, centre: Floats) -> Iterator[Loop]:
        rays = {
            direction: Ray(
                self._system, centre, self._system.state_of(self._traps(direction)), direction
            )
            for direction in (1.0, -1.0)
        }
        for ray in rays.values():
            if ray.is_neutral:
                self.notes.append(
                    "The orbits around the centre are closed. They form a family, so none of them "
                    "is a limit cycle."
                )
                return
        if self._face.scales.has_signs:
            rays[1.0].radii = rays[-1.0].shortened()
            rays[-1.0].radii = rays[1.0].shortened()
        for ray in rays.values():
            ray.survey()
        for direction, ray in rays.items():
            ray.learn_from(rays[-direction])
            for state, period in ray.attracting_cycles():
                yield from followed(self._system, self._face, self._place, state, period, direction)
            outermost = ray.open_end if direction > 0 else None
            if outermost is not None and not leaves(self._system, outermost):
                self.notes.append(
                    "Orbits spiral outwards as far as they can be followed, so a cycle "
                    "beyond that would be missed."
                )
            if ray.is_exhausted:
                if is_unenclosed(
                    bind(self._system.model, self._system.values), centre, self._traps
                ):
                    return
                self.notes.append("Orbits are very slow here, so a cycle may have been missed.")
                yield from self._from_orbits()

    def _traps(self, direction: float) -> Floats:
        """A small box around each equilibrium of the face or its edges that attracts."""
        present, scales, boxes = self._face.present, self._face.scales, []
        for k, state in enumerate(self._states):
            attracts = bool((direction * np.linalg.eigvals(self._block(k)).real < 0).all())
            if self._equilibria[k].kind == "sliding":
                attracts = self._equilibria[k].stability == (
                    "stable" if direction > 0 else "unstable"
                )
            if attracts and not state[~present].any():
                radius = CAPTURE * sizes_at(state, self._states, scales)
                boxes.append([scales.clipped(state - radius), state + radius])
        return np.reshape(boxes, (-1, 2, len(present)))

    def _from_orbits(self) -> Iterator[Loop]:
        system, present = self._system, self._face.present
        scales, is_zero = system.scales, np.array(system.model.start) == 0
        usual = np.where(scales.signed & is_zero, 0.1 * scales.units, usual_state(system.model))
        scatter = np.exp(np.random.default_rng(0).uniform(-1.5, 1, (2, len(usual))))
        near = [x * (1 + 0.02 * scatter[0]) + 0.01 * scales.units for x in self._states[self._own]]
        far = usual * scatter * np.where(scales.signed, [[-1], [1]], 1)
        for start in [usual, *near, *far][: self._most_starts]:
            first = system.state_of(start * present)
            for budget in (24_000, 1_000_000) if start is usual else (24_000,):
                runs = list(follow(system, first, 1e12, tolerance=1e-8, budget=budget, long=True))
                late = joined(runs[len(runs) // 2 :])
                at_rest = np.ptp(system.levels(late.states)[:, present], axis=0).min() < 1e-3
                if at_rest or not system.is_laborious(late):
                    break
            levels = system.levels(late.states)[:, present]
            if (
                late.stop == Stop.OUT_OF_STEPS
                and ((levels.max(axis=0) > NEGLIGIBLE) | scales.signed[present]).all()
            ):
                yield from self._close_returns(late, np.ptp(levels, axis=0))

    def _close_returns(self, run: Steps, extent: Floats) -> Iterator[Loop]:
        swings = extent >= 1e-5 * extent.max()  # a variable may be constant along a cycle
        present, extent = np.flatnonzero(self._face.present)[swings], extent[swings]
        peaks = min((self._system.turns(run, i) for i in present.tolist()), key=len)
        levels = self._system.levels(peaks[:, 1:])[:, present] / (extent + 1e-9)
        for lag in range(1, min(MOST_PEAKS, len(peaks) // 2) + 1) if extent.max() > 1e-3 else ():
            gaps = np.abs(levels[lag:] - levels[:-lag]).max(axis=1)
            k = int(gaps.argmin())
            closed = gaps[-lag:].max() < 1e-3
            if closed or (lag <= self._lags and gaps[k] < 0.3):
                period = peaks[k + lag, 0] - peaks[k, 0]
                yield from followed(self._system, self._face, self._place, peaks[k, 1:], period)
            if closed:
                return


def followed(
    system: System, face: Face, place: float, state: Floats, period: float, direction: float = 1.0
) -> Iterator[Loop]:
    """The orbit from `state` over one period as a loop, unless it cannot be followed so far."""
    runs = follow(system, state, period, tolerance=1e-9, budget=1_000_000, direction=direction)
    run = joined(list(runs))
    if run.stop != Stop.ARRIVED:
        return
    # Many steps may have served stability alone, so the mesh also follows the distance moved.
    levels = system.levels(run.coefficients[:, 0])[:, face.present]
    moves = np.abs(np.diff(np.arcsinh(levels), axis=0, prepend=np.arcsinh(levels[:1]))).max(axis=1)
    most = max(150, 40 * min(len(system.turns(run, int(i))) for i in np.flatnonzero(face.present)))
    effort = np.cumsum(
        moves * most / moves.sum() * (len(run.t) > 900) + 1 / max(6, len(run.t) / most)
    )
    mesh = np.append(run.t[np.diff(effort // 1, prepend=-1) > 0] / period, 1.0)
    if len(mesh) < 12:
        mesh = np.linspace(0, 1, 12)

    def curve(times: Floats) -> Floats:
        states = run.at(period * (times if direction > 0 else 1 - times))
        return system.levels(states)[:, face.present]

    yield Loop.sampled(mesh if direction > 0 else 1 - mesh[::-1], curve, np.log(period), place)
