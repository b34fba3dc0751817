"""The dynamics at one set of values, on whichever axes: equilibria, orbits and the long run."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ecophase._analysis.equilibria.equilibria import for_start
from ecophase._analysis.equilibria.nearby_bifurcation import mark_bifurcation, nearby_bifurcation
from ecophase._analysis.long_run import LONG_RUN
from ecophase._analysis.long_run.endings import Ending, ending_of
from ecophase._analysis.long_run.judge import long_run
from ecophase._analysis.long_run.narration import long_run_clause, with_other_starts
from ecophase._base.arrays import Floats
from ecophase._base.memo import Memo
from ecophase._base.numbers import COMPUTED_DIGITS, TYPED_DIGITS, point_text
from ecophase._base.results import Findings
from ecophase._base.words import capitalised
from ecophase._compile.scales import scales_of
from ecophase._model.model import Model
from ecophase._numerics.integrate.driver import whole_orbit
from ecophase._numerics.integrate.flow import Flow
from ecophase._numerics.integrate.outcomes import loss_sentences, outcome_of
from ecophase._numerics.integrate.steps import Steps
from ecophase._numerics.steady_states.result import Equilibrium
from ecophase._runtime.view.view import View
from ecophase._systems.kinds import system_of
from ecophase._systems.needs import EQUILIBRIA, equilibria_of, flow_of
from .curves import series_curve, shows_oscillations
from .screen import Screen

_TOLERANCE = 1e-9  # of each step of a drawn orbit; `_STEPS` times that is still under a pixel
#: Steps for each orbit in a quick frame and in a full one, and for judging the long run.
_QUICK_STEPS, _STEPS, _LONG_RUN_STEPS = 20_000, 300_000, 200_000


@dataclass(frozen=True, eq=False)
class LongRunSummary:
    """The long run from one start, in words, and the stable equilibria that others may reach."""

    model: Model
    clause: str
    ending: Ending
    steady: tuple[Ending, ...]

    def sentence(
        self, cycles: Iterable[Mapping[str, Any]] = (), further: Iterable[Ending] = ()
    ) -> str:
        """It names the stable `cycles` too, and the `further` endings of a census."""
        scales, periodic = scales_of(self.model), []
        for cycle in (cycle for cycle in cycles if cycle["stable"]):
            highest = tuple(cycle["max"].values())
            present = tuple(scales.present(highest).tolist())
            periodic.append(Ending("periodic", present, cycle["period"], highest))
        endings = [*self.steady, *periodic, *further]
        return with_other_starts(self.model, self.clause, self.ending, endings)


@dataclass(frozen=True, eq=False)
class Dynamics:
    #: Equal for equal dynamics.
    key: Hashable
    flow: Flow
    equilibria: tuple[Equilibrium, ...]
    runs: list[Steps]
    #: Times and densities of each species on the last orbit.
    series: list[tuple[Floats, Floats]]
    earlier: list[list[tuple[Floats, Floats]]]
    sentence: str
    notes: tuple[str, ...]
    summary: LongRunSummary | None


#: A class that opens one link shares its dynamics, as does a slider that rests and is let go.
_DYNAMICS = Memo[Dynamics](64, 2**23, lambda d: sum(run.coefficients.nbytes for run in d.runs))
#: Sentences are kept apart, since dynamics with many steps are too large to keep at all.
_SENTENCES = Memo[tuple[str, LongRunSummary | None]](512)


def _key(view: View, quick: bool, with_long_run: bool) -> Hashable:
    given = tuple(view.values.items()), view.starts, view.span, view.earlier
    return view.model.id, view.model._file, given, quick, with_long_run


def dynamics_of(view: View, screen: Screen) -> Dynamics:
    """A quick frame gets no sentence, and no notes that hold at these values only."""
    with_long_run = screen.with_long_run and not screen.quick
    key = _key(view, screen.quick, with_long_run)
    dynamics = _DYNAMICS.get(key, lambda: _computed(key, view, screen.quick, with_long_run))
    if with_long_run:
        _SENTENCES.put(key, (dynamics.sentence, dynamics.summary))
    return dynamics


def long_run_sentences(
    view: View, cycles: Iterable[Mapping[str, Any]], further: Iterable[Ending]
) -> tuple[str, str]:
    """The frame's sentence, which waits for no cycles and no census; and the complete one."""

    def words() -> tuple[str, LongRunSummary | None]:
        dynamics = dynamics_of(view, Screen())
        return dynamics.sentence, dynamics.summary

    brief, summary = _SENTENCES.get(_key(view, False, True), words)
    return brief, summary.sentence(cycles, further) if summary else brief


def _computed(key: Hashable, view: View, quick: bool, with_long_run: bool) -> Dynamics:
    model, start = view.model, view.starts[-1]
    flow, has_equilibria = flow_of(model, view.values), not EQUILIBRIA.refusal(model, view.values)
    exact = equilibria_of(model, view.values) if has_equilibria else Findings[Equilibrium]()
    runs, orbit_notes = _orbits(flow, view, quick)
    *earlier, series = (
        [series_curve(flow, run, i) for i in range(len(model.species))]
        for run in (runs if view.earlier else runs[-1:])
    )
    found, notes, sentence = list(exact), [] if quick else list(exact.notes), ""
    notes += filter(None, [system_of(model, view.values).note])
    summary = None
    if with_long_run and (reason := LONG_RUN.refusal(model, view.values)):
        sentence = f"{capitalised(reason)}."
    elif with_long_run:
        nearby = None
        if has_equilibria:
            nearby = nearby_bifurcation(model, view.values, start, exact, TYPED_DIGITS)
        if nearby:
            found = mark_bifurcation(exact, nearby, merge=nearby.digits >= COMPUTED_DIGITS)
        # A short value is integrated as typed, as the search for cycles does.
        steady = exact if nearby and nearby.digits < COMPUTED_DIGITS else found
        summary = _summary(flow, steady, start, any(shows_oscillations(x) for _, x in series))
        if nearby:
            summary = replace(summary, clause=f"{nearby.sentence} {summary.clause}")
        sentence = summary.sentence()
    shown = for_start(model, view.values, start, found)
    notes += [] if quick else shown.notes
    unsaid = tuple(
        note
        for note in dict.fromkeys(notes + orbit_notes)
        if note.partition(": ")[2][1:-1] not in sentence or ": " not in note
    )
    return Dynamics(key, flow, tuple(shown), runs, series, earlier, sentence, unsaid, summary)


def _orbits(flow: Flow, view: View, quick: bool) -> tuple[list[Steps], list[str]]:
    """The orbit from each start, and a note on each that ends early."""
    budget = (_QUICK_STEPS if quick else _STEPS) // max(len(view.starts) // 3, 1)
    runs, notes = [], list[str]()
    for start in view.starts:
        first = flow.state_of(start)
        runs.append(run := whole_orbit(flow, first, view.span, tolerance=_TOLERANCE, budget=budget))
        outcome = outcome_of(flow, first, run)
        if not quick:
            said = loss_sentences(flow, run, outcome, np.append(run.t, run.end_time), run.states)
            if outcome.status != "ok":
                said += [outcome.message]
            notes += (f"From {point_text(start, 4)}: {sentence}" for sentence in said)
        elif outcome.status == "out-of-steps":
            notes.append("Orbits are cut short until the slider rests.")
    return runs, notes


def _summary(
    flow: Flow, found: Sequence[Equilibrium], start: Sequence[float], oscillates: bool
) -> LongRunSummary:
    verdict = long_run(flow.model, flow, found, start, _LONG_RUN_STEPS)
    stable = (e for e in found if e.stability == "stable" and e is not verdict.equilibrium)
    places = [tuple(e.state.values()) for e in stable]
    steady = (Ending("steady", flow.scales.present(x).tolist(), place=x) for x in places)
    clause = long_run_clause(flow.model, start, verdict, oscillates)
    return LongRunSummary(flow.model, clause, ending_of(flow, verdict), tuple(steady))
