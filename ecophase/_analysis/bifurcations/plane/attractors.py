"""The attractors at sample points of the parameter plane, and starts that lead to them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from ecophase._analysis.cycles.guesses import CLOSED_ORBITS
from ecophase._analysis.cycles.search import cycles_on, floquet_of
from ecophase._analysis.long_run.endings import trial_starts
from ecophase._analysis.long_run.regimes import REGIMES, UNBOUNDED, UNRESOLVED
from ecophase._analysis.sweeps.classifier import classify
from ecophase._base.arrays import Floats
from ecophase._base.errors import InputError
from ecophase._base.results import Findings
from ecophase._compile.scales import usual_state
from ecophase._numerics.continuation.faces import Face
from ecophase._numerics.integrate.driver import last_run
from ecophase._numerics.integrate.flow import bind
from ecophase._numerics.integrate.steps import Stop
from ecophase._numerics.periodic_orbits.loop import Loop
from ecophase._numerics.periodic_orbits.solver import TOLERANCE, CollocationSolver
from ecophase._numerics.steady_states.result import Equilibrium
from ecophase._systems.needs import equilibria_of
from .window import ParameterPlane

#: With three species or more, endless curves divide these regimes from one another.
OSCILLATING = ("periodic", "quasiperiodic", "chaotic")

#: A lost species is reintroduced at this share of its usual density, to test whether it can invade.
_RARE = 1e-6
#: A signed variable has diverged at this many times its start. No orbit starts beyond the second.
_FAR, _LARGEST_START = 1e5, 1e50
#: The rounds of a sweep that every orbit gets, and the budget of orbits that get more than that.
#: One that even then does not settle counts as the third number of orbits.
_QUICK_ROUNDS, _MOST_SLOW, _FAILURE_COST = 9, 400, 8
#: In log coordinates: how far from an attractor starts are tried. A far one shows a longer orbit.
_DISTANCES = (0.6, 0.2, 0.05, 0.01, 1e-3, 1e-4)


class AttractorType(NamedTuple):
    #: As in a sweep. An `unresolved` one with a species lost has run out of that species.
    regime: str
    lost: tuple[bool, ...]


Signature = frozenset[tuple[AttractorType, int]]


@dataclass(eq=False)
class Sample:
    place: Floats
    #: How many attractors there are of each type. 0 stands for a family of closed orbits.
    counts: dict[AttractorType, int] = field(default_factory=dict)
    #: A start that leads to each type, and the state that it reached.
    orbits: dict[AttractorType, tuple[Floats, Floats]] = field(default_factory=dict)
    has_unresolved: bool = False

    def add(self, attractor: AttractorType, start: Floats, end: Floats) -> None:
        self.counts.setdefault(attractor, 1)
        self.orbits.setdefault(attractor, (start, end))

    @property
    def signature(self) -> Signature:
        """The attractors that define a region. Oscillations of three species or more are one."""
        return frozenset(
            (a._replace(regime="periodic"), 1)
            if a.regime in OSCILLATING and a.lost.count(False) > 2
            else (a, count)
            for a, count in self.counts.items()
        )


Trial = tuple[Sample, Floats]


def _stable_states(equilibria: Sequence[Equilibrium]) -> list[Floats]:
    return [e._densities for e in equilibria if e.stability == "stable" and not e.continuum]


def _stable_cycles(
    face: Face, values: dict[str, float], equilibria: Sequence[Equilibrium]
) -> Findings[Loop]:
    solver = CollocationSolver(replace(face, values=values, ranges=()))
    flow = bind(face.model, values, as_written=True)
    loops = cycles_on(flow, solver, 0.0, equilibria, TOLERANCE, stable_only=True)
    return Findings((loop for loop in loops if floquet_of(solver, loop).stable), loops.notes)


class AttractorFinder:
    def __init__(self, window: ParameterPlane) -> None:
        self.window, self._scales = window, window.face.scales
        self._usual, self._slow_budget = usual_state(window.model), _MOST_SLOW

    def analyse(self, places: Floats, most_starts: int | None = None) -> list[Sample]:
        """Find the attractors at each place, from equilibria, planar cycles and trial orbits."""
        samples, trials = [Sample(place) for place in places], []
        for sample in samples:
            values = self.window.face.values_at(sample.place)
            with suppress(InputError):
                equilibria = equilibria_of(self.window.model, values)
                lost = (~self._scales.present(state) for state in _stable_states(equilibria))
                sample.counts |= Counter(AttractorType("steady", tuple(x.tolist())) for x in lost)
                sample.counts |= self._planar_cycles(values, equilibria)
                starts = islice(trial_starts(self._scales, self._usual, equilibria), most_starts)
                trials += [(sample, _round_state(start, 3)) for start in starts]
        self.settle(trials)
        return samples

    def sweep(self, places: Floats) -> list[Sample]:
        """Find one attractor at each place, by the orbit from the model's own start."""
        samples = [Sample(place) for place in places]
        self.settle([(sample, self._usual) for sample in samples], _MOST_SLOW // 10)
        return samples

    def settle(self, trials: Sequence[Trial], most_slow: int = _MOST_SLOW) -> None:
        """Adds the attractor that each start reaches to its sample.

        Orbits that need the general solvers are costly, so only a sample's first and last get them.
        """
        undecided: dict[Sample, list[Trial]] = {}
        for trial in self._classify(trials, _QUICK_ROUNDS):
            if not (self._scales.has_signs and self._diverges(*trial)):
                undecided.setdefault(trial[0], []).append(trial)
        slow = [trial for own in undecided.values() for trial in own[:1] + own[1:][-1:]]
        unsettled = Counter(sample for sample, _ in slow)
        for k in np.random.default_rng(0).permutation(len(slow))[:most_slow]:
            if self._slow_budget <= 0:
                break
            if self._classify([slow[k]], None):
                self._slow_budget -= _FAILURE_COST
            else:
                self._slow_budget -= 1
                unsettled[slow[k][0]] -= 1
        # One orbit may fail for a reason of its own, as on a saddle's separatrix.
        for sample, count in unsettled.items():
            sample.has_unresolved |= count > (1 if sample.counts else 0)

    def _classify(self, trials: Sequence[Trial], patience: int | None) -> list[Trial]:
        """Add the attractors reached in `patience` rounds. Returns the undecided trials."""
        if not trials:
            return []
        face, undecided = self.window.face, []
        rows = np.array([face.code.row_of(face.values_at(sample.place)) for sample, _ in trials])
        starts = np.array([start for _, start in trials])
        records = classify(face.model, rows, starts, 0, patience=patience)
        for k, (sample, start) in enumerate(trials):
            regime, lost, end = records["regime"][k], records["extinct"][k], records["end"][k]
            if regime == UNRESOLVED and not lost.any():
                undecided.append((sample, start))
            else:
                lost = np.zeros_like(lost) if regime == UNBOUNDED else lost
                sample.add(AttractorType(REGIMES[regime], tuple(lost.tolist())), start, end)
        return undecided

    def _diverges(self, sample: Sample, start: Floats) -> bool:
        """Detect and record a diverging signed variable, whose stiffness costs a sweep seconds."""
        flow = bind(self.window.model, self.window.face.values_at(sample.place))
        ceiling = np.log(_FAR * self._scales.sizes(np.array([start, self._usual])).max())
        last = last_run(
            flow, flow.state_of(start), 1e4 * flow.model.span, tolerance=1e-6, budget=40_000,
            long=True, ceiling=ceiling,
        )  # fmt: skip
        signed = self._scales.signed
        if last.stop == Stop.CEILING and flow.heights(last.end)[signed].max() > ceiling - 1:
            sample.add(AttractorType("unbounded", (False,) * len(start)), start, start)
            return True
        return False

    def start_like(self, other: Sample, attractor: AttractorType) -> Floats:
        """A start that would lead to the other sample's attractor, if that existed here too."""
        start, end = other.orbits[attractor]
        is_vast = attractor.regime == "unbounded" or not (np.abs(end) < _LARGEST_START).all()
        if is_vast or all(attractor.lost):
            return start
        kept = np.where(self._scales.signed, end, np.maximum(end, 1e-200))
        return np.where(attractor.lost, _RARE * self._usual, kept)

    def _planar_cycles(
        self, values: dict[str, float], equilibria: Sequence[Equilibrium]
    ) -> dict[AttractorType, int]:
        counts = {}
        for face in self.window.faces.values():
            if face.present.sum() == 2:
                loops = _stable_cycles(face, values, equilibria)
                if loops or (face.present.all() and CLOSED_ORBITS in loops.notes):
                    counts[AttractorType("periodic", tuple((~face.present).tolist()))] = len(loops)
        return counts

    def orbits_to(self, sample: Sample, kind: AttractorType) -> list[tuple[Floats, Floats]]:
        """The start and the end of an orbit to each of the sample's attractors of that type."""
        orbits = [sample.orbits[kind]] if kind in sample.orbits else []
        if len(orbits) < sample.counts[kind] and (attractors := self._locate(sample, kind)):
            reached = [_nearest_attractor(attractors, end) for _, end in orbits]
            missed = (k for k in range(len(attractors)) if k not in reached)
            orbits += [self._orbit_to(sample, kind, attractors, k) for k in missed]
        return orbits

    def _locate(self, sample: Sample, kind: AttractorType) -> list[Floats]:
        """The stable equilibria, or cycles of two species, of that type, each as rows of states."""
        window, present, found = self.window, ~np.array(kind.lost), []
        values = window.face.values_at(sample.place)
        with suppress(InputError):
            equilibria = equilibria_of(window.model, values)
            if kind.regime == "steady":
                states = (state[None] for state in _stable_states(equilibria))
                return [x for x in states if (self._scales.present(x) == present).all()]
            face = window.faces[tuple(present.tolist())]
            for loop in _stable_cycles(face, values, equilibria):
                logs = loop.u.reshape(-1, loop.u.shape[2])
                z = np.zeros((len(logs), len(present)))
                z[:, present] = np.roll(logs, -logs.sum(axis=1).argmax(), axis=0)  # from a peak
                found.append(face.densities(z))
        return found

    def _orbit_to(
        self, sample: Sample, kind: AttractorType, attractors: list[Floats], k: int
    ) -> tuple[Floats, Floats]:
        """The start and end of an orbit to attractor k. Failing that, the nearest start tried."""
        state = attractors[k][0]
        for starts in self._starts_around(state):
            trials = [(Sample(sample.place), start) for start in starts]
            self.settle(trials, 1)
            for orbit in (trial.orbits[kind] for trial, _ in trials if kind in trial.orbits):
                if _nearest_attractor(attractors, orbit[1]) == k:
                    return orbit
        return starts[0], state

    def _starts_around(self, state: Floats) -> Iterator[list[Floats]]:
        """Ever nearer starts, with every species present and with no more digits than they need."""
        scales = self._scales
        # Of unequal sizes, so that no symmetry is kept.
        directions = np.array([*product((1, -1), repeat=len(state))]) * 0.8 ** np.arange(len(state))
        for distance in _DISTANCES:
            moved = scales.values(scales.log_coordinates(state) + distance * directions)
            starts = np.where(scales.present(state), moved, distance * self._usual)
            yield [_round_state(start, 2 - int(np.log10(distance / 10))) for start in starts]


def _round_state(state: Floats, digits: int) -> Floats:
    """The state rounded to that many significant digits, since a caption may have to print it."""
    return np.array([float(f"{x:.{digits}g}") for x in state])


def _nearest_attractor(attractors: list[Floats], state: Floats) -> int:
    spread = np.ptp(np.vstack([*attractors, state]), axis=0)
    sizes = spread + 1e-3 * np.abs(np.vstack(attractors)).max() + 1e-300
    return int(np.argmin([np.abs((rows - state) / sizes).max(axis=1).min() for rows in attractors]))
