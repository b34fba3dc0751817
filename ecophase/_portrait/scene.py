"""Everything that the explorer shows for one set of values."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import zip_longest

import numpy as np

from .._algebra.polynomials import NotExact
from .._arrays import Floats
from .._bifurcations.explained import notes_on_totals
from .._bifurcations.nearby import COMPUTED, TYPED, marked, threshold_at
from .._cycles.slow_limits import resolved
from .._equilibria.result import Equilibrium
from .._equilibria.search import equilibria
from .._flow.driver import follow
from .._flow.fate import fate_of
from .._flow.narration import long_run_sentence
from .._flow.outcomes import outcome_of
from .._flow.steps import Steps, joined
from .._flow.system import System, bind
from .._numbers import point_text
from .._view.screen import Screen
from .._view.view import View
from .arrows import arrowheads, direction_field
from .continua import continuum_points
from .curves import orbit_curve, series_curve, shows_swings
from .level_curves import sampled_volumes, traced_nullcline
from .nullclines import nullcline, nullcline_volumes, surface_grid
from .separatrices import separatrices
from .window import Window, fitted_range, shown_window

_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Budgets:
    """Steps for each orbit, each separatrix and the look at the long run."""

    orbit: int
    separatrix: int
    fate: int


DRAGGING = Budgets(orbit=20_000, separatrix=1_500, fate=6_000)
RESTING = Budgets(orbit=300_000, separatrix=20_000, fate=200_000)


@dataclass(frozen=True, eq=False)
class Path:
    curve: Floats
    arrows: Floats


@dataclass(frozen=True, eq=False)
class Scene:
    """Curves hold densities on the window's axes, with rows of NaN between their pieces."""

    view: View
    window: Window
    equilibria: tuple[Equilibrium, ...]
    #: For each equilibrium: its one point, or a sample of a continuum's.
    places: list[Floats]
    orbits: list[Path]
    #: Times and densities of each species on the last orbit.
    series: list[tuple[Floats, Floats]]
    sentence: str
    notes: list[str]
    direction_field: Floats | None = None
    #: For one species: densities and their rates of change.
    growth: Floats | None = None
    nullclines: list[list[Floats]] = field(default_factory=list)
    incoming: list[Path] = field(default_factory=list)
    outgoing: list[Path] = field(default_factory=list)
    #: The species, grid points and values whose zero level is the surface.
    surfaces: list[tuple[int, Floats, Floats]] = field(default_factory=list)


def compute_scene(view: View, screen: Screen) -> Scene:
    model = view.model
    budgets = DRAGGING if screen.quick else RESTING
    exact = equilibria(model, view.values)
    system = bind(model, view.values)
    each = budgets.orbit // max(len(view.starts) // 3, 1)
    found, notes, threshold = list(exact), list(exact.notes), None
    if screen.with_fate and not screen.quick:
        notes += notes_on_totals(model, view.values, view.starts[-1], exact)
        if threshold := threshold_at(model, view.values, view.starts[-1], exact, TYPED):
            found = marked(exact, threshold, merge=threshold.digits >= COMPUTED)
    runs = []
    for start in view.starts:
        first = system.state_of(start)
        steps = follow(system, first, view.span, tolerance=_TOLERANCE, budget=each)
        runs.append(joined(list(steps)))
        outcome = outcome_of(system, first, runs[-1])
        if outcome.status == "out-of-steps" and screen.quick:
            notes.append("Orbits are cut short until the slider rests.")
        elif outcome.status != "ok":
            notes.append(f"From {point_text(start, 4)}: {outcome.message}")
    window = _window(system, found, runs, view, screen)

    orbits = []
    for run in runs:
        curve, whole = orbit_curve(system, run, window)
        orbits.append(
            Path(curve, arrowheads(curve, window, most=7) if len(view.axes) > 1 else curve[:0])
        )
        if not whole:
            notes.append("An orbit winds too often to draw whole; the portrait shows its start.")
    series = [series_curve(system, runs[-1], i) for i in range(len(model.species))]
    sentence = ""
    if screen.with_fate:
        swings = any(shows_swings(densities) for _, densities in series)
        # A short value is followed as typed, as the search for cycles does.
        steady = exact if threshold and threshold.digits < COMPUTED else found
        sentence = _sentence(system, steady, view.starts[-1], screen, swings)
        sentence = f"{threshold.sentence} {sentence}" if threshold else sentence
    scene = Scene(
        view=view,
        window=window,
        equilibria=tuple(found),
        places=[_places(equilibrium, window) for equilibrium in found],
        orbits=orbits,
        series=series,
        sentence=sentence,
        notes=[
            note
            for note in dict.fromkeys(notes)
            if note.partition(": ")[2][1:-1] not in sentence or ": " not in note
        ],
        direction_field=direction_field(system, window) if len(model.species) == 2 else None,
        growth=_growth(system, window) if len(model.species) == 1 else None,
    )
    if len(model.species) == 2:
        _add_plane(scene, system, budgets)
    elif len(view.axes) == len(model.species) == 3:
        _add_surfaces(scene, system)
    return scene


def _sentence(
    system: System, found: Sequence[Equilibrium], start: Sequence[float], screen: Screen,
    swings: bool,
) -> str:  # fmt: skip
    long = not screen.quick and len(start) > 2
    budget = DRAGGING.fate if screen.quick else RESTING.fate
    fate = fate_of(system, found, start, budget, long)
    if screen.quick and fate.kind == "unresolved":
        return "Working out the long run…"
    return long_run_sentence(system.model, found, start, resolved(system, found, fate), swings)


def _growth(system: System, window: Window) -> Floats:
    x = window.grid(0, 409)[:, None]
    with np.errstate(all="ignore"):
        rate = system.rates(system.state_of(x)) * (x if system.logarithmic[0] else 1)
        # A line must not join the two sides of a pole.
        middle = system.rates(system.state_of((x[1:] + x[:-1]) / 2)) * (
            x[1:] if system.logarithmic[0] else 1
        )
        pole = (rate[1:] * rate[:-1] < 0) & (
            np.abs(middle) > np.minimum(np.abs(rate[1:]), np.abs(rate[:-1]))
        )
        pole &= np.abs(middle) > 3 * np.nanmedian(np.abs(rate))
    rate[1:][pole] = np.nan
    return np.hstack([x, rate])


def _add_surfaces(scene: Scene, system: System) -> None:
    model, window = scene.view.model, scene.window
    points = surface_grid(window)
    for species in map(model.species.index, scene.view.surfaces):
        if system.exact:
            volumes: list[Floats] | None = nullcline_volumes(system.exact[species], window)
        else:
            volumes = sampled_volumes(system, species, points[:, np.argsort(window.species)])
        if volumes is None:
            scene.notes.append(
                f"The rate of {model.labels[species]} has a pole here, so its surface is not drawn."
            )
        scene.surfaces.extend((species, points, volume) for volume in volumes or ())


def _add_plane(scene: Scene, system: System, budgets: Budgets) -> None:
    window = scene.window
    for i, label in enumerate(scene.view.model.labels):
        lines = None
        if system.exact:
            with suppress(NotExact):
                lines = nullcline(system.exact[i], window, budgets is DRAGGING)
            if system.exact[i].numerator.is_zero():
                scene.notes.append(
                    f"The rate of {label} is zero everywhere, so it has no nullcline."
                )
        scene.nullclines.append(traced_nullcline(system, i, window) if lines is None else lines)
    for separatrix in separatrices(system, scene.equilibria, window, budgets.separatrix):
        arrows = arrowheads(separatrix.curve, window, most=2, backwards=separatrix.incoming)
        paths = scene.incoming if separatrix.incoming else scene.outgoing
        paths.append(Path(separatrix.curve, arrows))


def _places(equilibrium: Equilibrium, window: Window) -> Floats:
    if equilibrium.continuum:
        return continuum_points(equilibrium, window)
    return np.array([list(equilibrium.state.values())])[:, window.species]


def _window(
    system: System, found: Sequence[Equilibrium], runs: list[Steps], view: View, screen: Screen
) -> Window:
    axes = [view.model.species.index(name) for name in view.axes]
    log = [name in view.log for name in view.axes]
    ranges = view.zoom or (screen.ranges if screen.hold else ())
    if not ranges:
        landmarks = np.array([*view.starts, *(list(e.state.values()) for e in found)])
        visited = [system.densities(run.states) for run in runs]
        densities = np.vstack([*visited, *screen.peaks])
        ranges = tuple(
            [
                fitted_range(landmarks[:, i], densities[:, i], is_log, current)
                for i, is_log, current in zip_longest(axes, log, screen.ranges)
            ]
        )
    return shown_window(view, replace(screen, ranges=ranges))
