"""Everything that the explorer shows for one set of values."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

import numpy as np

from .._arrays import Floats
from .._equilibria.result import Equilibrium
from .._equilibria.search import equilibria
from .._flow.driver import follow
from .._flow.fate import fate_of
from .._flow.narration import long_run_sentence
from .._flow.outcomes import outcome_of
from .._flow.steps import Steps, joined
from .._flow.system import System, bind
from .._numbers import point_text
from .._view.view import View
from .arrows import arrowheads, direction_field
from .continua import continuum_points
from .curves import orbit_curve, series_curve
from .nullclines import nullcline, nullcline_volumes
from .separatrices import separatrices
from .window import Window, fitted_range

_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Budgets:
    """Steps for each orbit, each separatrix and the look at the long run."""

    orbit: int
    separatrix: int
    fate: int


DRAGGING = Budgets(orbit=20_000, separatrix=1_500, fate=6_000)
RESTING = Budgets(orbit=300_000, separatrix=20_000, fate=250_000)


@dataclass(frozen=True)
class Screen:
    """The state of the page that is no part of a link."""

    pixels: Sequence[float] = (560, 560)
    #: The ranges now on show. They are kept if `hold` is set, or if they still fit.
    ranges: Sequence[Sequence[float]] = ()
    hold: bool = False
    #: Whether to stop early where more work would delay the next frame of a drag.
    quick: bool = False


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
    nullclines: list[list[Floats]] = field(default_factory=list)
    incoming: list[Path] = field(default_factory=list)
    outgoing: list[Path] = field(default_factory=list)
    #: The species, grid points and values whose zero level is the surface.
    surfaces: list[tuple[int, Floats, Floats]] = field(default_factory=list)


def compute_scene(view: View, screen: Screen) -> Scene:
    model = view.model
    budgets = DRAGGING if screen.quick else RESTING
    found = equilibria(model, view.values)
    system = bind(model, view.values)
    each = budgets.orbit // max(len(view.starts) // 3, 1)
    notes = []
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
        orbits.append(Path(curve, arrowheads(curve, window, most=7)))
        if not whole:
            notes.append("An orbit winds too often to draw whole; the portrait shows its start.")
    fate = fate_of(system, found, view.starts[-1], budgets.fate)
    if screen.quick and fate.kind in ("unresolved", "chaotic"):
        sentence = "Working out the long run…"
    else:
        sentence = long_run_sentence(model, found, view.starts[-1], fate)

    scene = Scene(
        view=view,
        window=window,
        equilibria=found,
        places=[_places(equilibrium, window) for equilibrium in found],
        orbits=orbits,
        series=[series_curve(system, runs[-1], i) for i in range(len(model.species))],
        sentence=sentence,
        notes=list(dict.fromkeys(notes)),
        direction_field=direction_field(system, window) if len(model.species) == 2 else None,
    )
    if len(model.species) == 2:
        _add_plane(scene, system, budgets)
    elif len(view.axes) == len(model.species) == 3:
        for species in map(model.species.index, view.surfaces):
            points, volumes = nullcline_volumes(system.exact[species], window)
            scene.surfaces.extend((species, points, volume) for volume in volumes)
    return scene


def _add_plane(scene: Scene, system: System, budgets: Budgets) -> None:
    window = scene.window
    for label, rate in zip(scene.view.model.labels, system.exact, strict=True):
        scene.nullclines.append(nullcline(rate, window))
        if rate.numerator.is_zero():
            scene.notes.append(f"The {label} never change, so their nullcline is the whole plane.")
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
        visited = np.vstack([s for run in runs for s in (run.coefficients[:, 0], run.end[None])])
        densities = system.densities(visited)
        ranges = [
            fitted_range(landmarks[:, i], densities[:, i], is_log, current)
            for i, is_log, current in zip_longest(axes, log, screen.ranges)
        ]
    low, high = np.array(ranges, dtype=float).T.copy()
    pixels = np.array(screen.pixels if len(axes) == 2 else [0.7 * min(screen.pixels)] * 3, float)
    return Window(np.array(axes, dtype=np.int64), low, high, np.array(log), pixels)
