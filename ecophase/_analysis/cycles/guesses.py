"""Guesses at a face's cycles, from the Hopf normal form, a planar return map and long orbits."""

from collections.abc import Iterator, Sequence

import numpy as np

from ecophase._analysis.long_run.endings import scattered_states
from ecophase._analysis.long_run.regimes import PERIODIC, UNRESOLVED
from ecophase._analysis.long_run.resting import sizes_at
from ecophase._analysis.long_run.thresholds import CAPTURE, MOST_PEAKS, NEGLIGIBLE
from ecophase._analysis.sweeps.classifier import classify
from ecophase._base.arrays import Flags, Floats
from ecophase._base.results import Findings
from ecophase._compile.scales import usual_state
from ecophase._numerics.continuation.faces import Face
from ecophase._numerics.integrate.driver import CEILING, integrate, last_run
from ecophase._numerics.integrate.flow import Flow, bind
from ecophase._numerics.integrate.outcomes import FAR_CEILING, growing_oscillation
from ecophase._numerics.integrate.steps import LOG_ZERO, Steps, Stop, join_runs
from ecophase._numerics.normal_forms.hopf import normal_form
from ecophase._numerics.periodic_orbits.loop import Loop
from ecophase._numerics.periodic_orbits.solver import guess_from_orbit
from ecophase._numerics.steady_states.result import Equilibrium, states_of
from .return_map import Ray

NOT_EXHAUSTIVE = (
    "With three or more species present the search for cycles is not exhaustive: it finds those "
    "that orbits approach or pass near, and may miss unstable ones."
)
CLOSED_ORBITS = (
    "The orbits around the centre are closed. They form a family, so none of them is a limit cycle."
)
_SPIRALS_OUT = (
    "Orbits spiral outwards as far as they can be followed, so a cycle beyond that would be missed."
)

#: The largest squared amplitude tried from a normal form, and the Re λ / ω that is only rounding.
_LARGEST_SQUARE, CENTRE = 0.5, 1e-12
#: Step budgets: for an orbit, and for the one from the model's own start if it makes few turns.
_STEPS, _MORE_STEPS = 24_000, 1_000_000
#: A log coordinate is at rest within this range, and constant within that share of the widest.
_AT_REST, _CONSTANT = 1e-3, 1e-5
#: Gaps between peaks, as shares of the orbit's range: of a closed orbit, and of a close return.
_CLOSED, _CLOSE_RETURN = 1e-3, 0.3
#: For `_is_unenclosed`: starts at the return map's least radius from an equilibrium; their steps.
_OFFSETS, _ESCAPE_STEPS = 2e-3 * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]]), 150_000
#: For `multistart_guesses`: the starts along each side of a grid, and the scattered ones.
_GRID, _SCATTERED = 10, 91
#: All orbits get this many rounds of a sweep. So many of the undecided then run with no such limit.
_ROUNDS, _MOST_RETRIED = 5, 7
#: More cycles than this are a family of closed orbits. Two agree within that share of their peaks.
_MOST_CYCLES, _SAME_CYCLE = 16, 1e-3
_UNSETTLED = "Some orbits did not settle in time, so a stable cycle may have been missed too."


class CycleGuesses:
    """Initial guesses at a face's cycles. Iterating also fills `notes` with the search's limits."""

    def __init__(
        self, flow: Flow, face: Face, place: float, equilibria: Sequence[Equilibrium],
        lags: int, most_starts: int | None = None,
    ) -> None:  # fmt: skip
        """An orbit that nearly closes after up to `lags` peaks is a guess too."""
        self._lags, self._most_starts = lags, most_starts
        self._flow, self._face, self._place = flow, face, place
        self._equilibria = [e for e in equilibria if not e.continuum]
        self._states = states_of(self._equilibria, len(face.present))
        is_on_face = (face.scales.present(self._states) == face.present).all(axis=1)
        self._on_face = np.flatnonzero(is_on_face).tolist()
        self.notes: list[str] = []

    def __iter__(self) -> Iterator[Loop]:
        is_planar = self._face.present.sum() == 2
        for k in self._on_face:
            if self._equilibria[k].kind != "sliding":
                yield from self._from_normal_form(self._states[k])
            if is_planar and not np.linalg.det(self._jacobian(k)) < 0:
                yield from self._from_return_map(self._states[k])
        if not is_planar:
            self.notes.append(NOT_EXHAUSTIVE)
            yield from self._from_orbits()

    def _jacobian(self, k: int) -> Floats:
        present, jacobian = self._face.present, self._equilibria[k]._matrix
        return np.zeros((2, 2)) if jacobian is None else jacobian[present][:, present]

    def _from_normal_form(self, state: Floats) -> Iterator[Loop]:
        z = self._face.scales.point(state, (self._place, 0))
        form = normal_form(self._face, z)
        if form and form.criticality != "degenerate":
            growth, omega = self._face.growth_rates(form.eigenvalue), form.eigenvalue.imag
            square = -growth / (form.coefficient * omega)
            if 0 < square < _LARGEST_SQUARE and abs(growth) > CENTRE * omega:
                yield form.at_rest(self._face, z).moved(form.wave(), float(np.sqrt(square)))

    def _from_return_map(self, centre: Floats) -> Iterator[Loop]:
        flow = self._flow
        rays = {d: Ray(flow, centre, flow.state_of(self._capture_boxes(d)), d) for d in (1.0, -1.0)}
        if any(ray.is_neutral for ray in rays.values()):
            self.notes.append(CLOSED_ORBITS)
            return
        if self._face.scales.has_signs:
            rays[1.0].radii = rays[-1.0].shorten()
            rays[-1.0].radii = rays[1.0].shorten()
        for ray in rays.values():
            ray.scan()
        for direction, ray in rays.items():
            ray.scan_bands_of(rays[-direction])
            for state, period in ray.attracting_cycles():
                yield from guess_from_orbit(flow, self._face, self._place, state, period, direction)
            outermost = ray.open_end if direction > 0 else None
            if outermost is not None and not _escapes(flow, outermost):
                self.notes.append(_SPIRALS_OUT)
            if ray.is_exhausted:
                if self._is_unenclosed(bind(flow.model, flow.values), centre):
                    return
                self.notes.append("Orbits are very slow here, so a cycle may have been missed.")
                yield from self._from_orbits()

    def _capture_boxes(self, direction: float) -> Floats:
        """A capture box around each equilibrium of the face or its edges that attracts."""
        present, scales, boxes = self._face.present, self._face.scales, []
        for k, state in enumerate(self._states):
            rates = self._face.growth_rates(np.linalg.eigvals(self._jacobian(k)))
            attracts, equilibrium = bool((direction * rates < 0).all()), self._equilibria[k]
            if equilibrium.kind == "sliding":
                attracts = equilibrium.stability == ("stable" if direction > 0 else "unstable")
            if attracts and not state[~present].any():
                radius = CAPTURE * sizes_at(state, self._states, scales)
                boxes.append([scales.clipped(state - radius), state + radius])
        return np.reshape(boxes, (-1, 2, len(present)))

    def _is_unenclosed(self, flow: Flow, centre: Floats, most_links: int = 2) -> bool:
        """Whether no cycle of two species can surround the equilibrium.

        Orbits do not cross, so one that leads from beside it to an axis or to infinity, in either
        direction of time, leaves no room for a cycle. An orbit to another equilibrium links the
        two: a cycle round one is round both.
        """
        present = flow.scales.present(centre)
        densities = present & ~flow.scales.signed
        for direction in (1.0, -1.0):
            boxes = self._capture_boxes(direction)
            if _contains(boxes, centre).any():
                continue
            linked = set()
            for shares in _OFFSETS:
                start = centre.copy()
                start[present] += shares * flow.scales.sizes(centre)[present]
                for run in integrate(
                    flow, flow.state_of(start), 1e15, tolerance=1e-8, budget=_ESCAPE_STEPS,
                    direction=direction, long=True,
                ):  # fmt: skip
                    caught = np.flatnonzero(_contains(boxes, flow.densities(run.end)))
                    if len(caught):
                        break
                is_on_axis = (boxes[caught, 0][:, densities] == 0).any()
                if is_on_axis or _has_escaped(flow, run, densities, direction):
                    return True
                if not len(caught):
                    break
                linked.add(int(caught[0]))
            others = (boxes[k].mean(axis=0) * present for k in linked)
            if most_links and any(self._is_unenclosed(flow, x, most_links - 1) for x in others):
                return True
        return False

    def _from_orbits(self) -> Iterator[Loop]:
        """Guesses from the close returns of long orbits, from a few starts."""
        flow, present = self._flow, self._face.present
        scales, is_zero = flow.scales, np.array(flow.model.start) == 0
        usual = np.where(scales.signed & is_zero, 0.1 * scales.units, usual_state(flow.model))
        scatter = np.exp(np.random.default_rng(0).uniform(-1.5, 1, (2, len(usual))))
        near = self._states[self._on_face] * (1 + 0.02 * scatter[0]) + 0.01 * scales.units
        far = usual * scatter * np.where(scales.signed, [[-1], [1]], 1)
        for start in [usual, *near, *far][: self._most_starts]:
            first = flow.state_of(start * present)
            for budget in (_STEPS, _MORE_STEPS) if start is usual else (_STEPS,):
                runs = list(integrate(flow, first, 1e12, tolerance=1e-8, budget=budget, long=True))
                late = join_runs(runs[len(runs) // 2 :])
                logs = flow.log_coordinates(late.states)[:, present]
                if np.ptp(logs, axis=0).min() < _AT_REST or not flow.has_few_turns(late):
                    break
            persists = (logs.max(axis=0) > NEGLIGIBLE) | scales.signed[present]
            if late.stop == Stop.OUT_OF_STEPS and persists.all():
                yield from self._close_returns(late, np.ptp(logs, axis=0))

    def _close_returns(self, run: Steps, extent: Floats) -> Iterator[Loop]:
        """Guesses from pairs of peaks at which the orbit nearly closes."""
        if not extent.max() > _AT_REST:
            return
        oscillates = extent >= _CONSTANT * extent.max()
        present, extent = np.flatnonzero(self._face.present)[oscillates], extent[oscillates]
        peaks = min((self._flow.turns(run, i) for i in present.tolist()), key=len)
        logs = self._flow.log_coordinates(peaks[:, 1:])[:, present] / (extent + 1e-9)
        for lag in range(1, min(MOST_PEAKS, len(peaks) // 2) + 1):
            gaps = np.abs(logs[lag:] - logs[:-lag]).max(axis=1)
            k = int(gaps.argmin())
            closed = gaps[-lag:].max() < _CLOSED
            if closed or (lag <= self._lags and gaps[k] < _CLOSE_RETURN):
                state, period = peaks[k, 1:], peaks[k + lag, 0] - peaks[k, 0]
                yield from guess_from_orbit(self._flow, self._face, self._place, state, period)
            if closed:
                return


def _escapes(flow: Flow, state: Floats) -> bool:
    """Whether the orbit from `state`, however vast, runs to an axis or swings ever wider."""
    far, u = flow.in_logarithms(state)
    ceiling = CEILING if flow.scales.has_signs else FAR_CEILING
    run = last_run(far, u, 1e250, tolerance=1e-7, budget=_ESCAPE_STEPS, ceiling=ceiling)
    densities = np.isfinite(flow.log_coordinates(state)) & ~flow.scales.signed
    return _has_escaped(far, run, densities, 1.0) or growing_oscillation(flow, state) is not None


def _has_escaped(flow: Flow, run: Steps, present: Flags, direction: float) -> bool:
    """Whether the run diverged or reached an axis. A rare species that can regrow has not."""
    underflowed = present & (run.end <= LOG_ZERO)
    can_grow = (direction * flow.rates(run.end)[underflowed] > 0).any()
    return run.stop in (Stop.CEILING, Stop.DEPLETED) or bool(underflowed.any() and not can_grow)


def _contains(boxes: Floats, densities: Floats) -> Flags:
    return np.asarray(((boxes[:, 0] <= densities) & (densities <= boxes[:, 1])).all(axis=1))


def multistart_guesses(flow: Flow, face: Face, equilibria: Sequence[Equilibrium]) -> Findings[Loop]:
    """Guesses at the stable cycles of three or four species, from where many orbits settle.

    The orbits are judged by the code that sweeps and maps of basins use, so that the three agree.
    """
    model, starts = flow.model, _many_starts(flow, face, equilibria)
    values = np.tile(face.code.row_of(flow.values), (len(starts), 1))
    first = classify(model, values, starts, 0, patience=_ROUNDS)
    undecided = np.flatnonzero(first["regime"] == UNRESOLVED)
    chosen = undecided[:: len(undecided) // _MOST_RETRIED + 1]
    later = classify(model, values[chosen], starts[chosen], 0)
    seen, found = list[Floats](), list[Loop]()
    for records in (first, later):
        is_whole = (records["extinct"] == ~face.present).all(axis=1)
        for k in np.flatnonzero((records["regime"] == PERIODIC) & is_whole):
            period = records["period"][k]
            peaks = np.append(records["high"][k], period)
            is_known = any(np.allclose(peaks, other, _SAME_CYCLE, 0) for other in seen)
            if len(seen) < _MOST_CYCLES and not is_known:
                seen.append(peaks)
                found += guess_from_orbit(flow, face, 0.0, flow.state_of(records["end"][k]), period)
    is_unresolved = later["regime"] == UNRESOLVED
    has_run_out = is_unresolved & (later["extinct"] & face.present).any(axis=1)
    is_unsettled = (~has_run_out).sum() > 1 and is_unresolved[~has_run_out].mean() > 0.5
    return Findings(found, [_UNSETTLED] if is_unsettled else [])


def _many_starts(flow: Flow, face: Face, equilibria: Sequence[Equilibrium]) -> Floats:
    """The model's own start, a grid like that of `basins`, and scattered states."""
    usual, signed = usual_state(flow.model), face.scales.signed
    tops = 1.5 * np.abs(np.vstack([usual, states_of(equilibria, len(usual))])).max(axis=0)
    grid = np.tile(usual, (_GRID**2, 1))
    shares = ((np.indices((_GRID, _GRID)).reshape(2, -1).T + 0.5) / _GRID) ** 2
    shares = np.where(signed[face.present][:2], 2 * np.sqrt(shares) - 1, shares)
    grid[:, np.flatnonzero(face.present)[:2]] = shares * tops[face.present][:2]
    return np.vstack([usual, grid, scattered_states(tops, signed, _SCATTERED)]) * face.present
