"""Everything that the explorer shows for one set of values."""

from dataclasses import dataclass, field, replace

import numpy as np

from ecophase._analysis.ensembles.ensemble import Ensemble
from ecophase._base.arrays import Floats
from ecophase._base.memo import Memo
from ecophase._model.expressions.forcing import forcing_at
from ecophase._model.model import parameter_values
from ecophase._numerics.integrate.flow import Flow
from ecophase._numerics.integrate.steps import Steps
from ecophase._numerics.polynomials.arithmetic import precision_for, rational
from ecophase._numerics.steady_states.result import Equilibrium
from ecophase._runtime.view.view import View
from ecophase._systems.contract import VectorField
from ecophase._systems.kinds import system_of
from .arrows import arrowheads, direction_field
from .curves import orbit_curve
from .dynamics import Dynamics, dynamics_of
from .framing import framing_of
from .noise import ensemble_of
from .nullclines import nullcline, nullcline_volumes, surface_grid
from .screen import Screen
from .separatrices import separatrices
from .window import Window, shown_window

#: Steps for each separatrix, in a quick frame and in a full one.
_QUICK_STEPS, _STEPS = 1_500, 20_000
_MOST_PERIODS = 3000  # dots of a stroboscopic map; the latest are drawn, as transients come first
#: A change of sign is a pole only where the rate is this many times its median size.
_POLE_HEIGHT = 3
_CUT_RUN = "The run with noise winds too often to draw whole; the portrait shows its start."
_NO_RUNS = "The pictures show the model without noise, until its runs are computed."


@dataclass(frozen=True, eq=False)
class Path:
    curve: Floats
    arrows: Floats = field(default_factory=lambda: np.zeros((0, 0)))


@dataclass(frozen=True, eq=False)
class Scene:
    """Curves hold densities on the window's axes, with rows of NaN between their pieces."""

    view: View
    window: Window
    equilibria: tuple[Equilibrium, ...]
    #: For each equilibrium: its own point, if it has one, and then a sample of any continuum.
    places: list[Floats]
    orbits: list[Path]
    #: Times and densities of each species on the last orbit.
    series: list[tuple[Floats, Floats]]
    sentence: str
    notes: list[str]
    #: The series of each earlier orbit, if the view shows them.
    earlier: list[list[tuple[Floats, Floats]]] = field(default_factory=list)
    #: Whether the window frames the orbits alone, so that it must follow them through a drag.
    is_close: bool = False
    #: Whether the rates at a point are always the same.
    has_field: bool = True
    #: With seasons: where the last orbit is at the start of each.
    strobes: Floats | None = None
    ensemble: Ensemble | None = None
    direction_field: Floats | None = None
    #: For one species: densities and their rates of change. With no field, along the last orbit.
    growth: Floats | None = None
    nullclines: list[list[Floats]] = field(default_factory=list)
    incoming: list[Path] = field(default_factory=list)
    outgoing: list[Path] = field(default_factory=list)
    #: The species, grid points and values whose zero level is the surface.
    surfaces: list[tuple[int, Floats, Floats]] = field(default_factory=list)


def _size(scene: Scene) -> int:
    paths = [*scene.orbits, *scene.incoming, *scene.outgoing]
    volumes = sum(points.nbytes + values.nbytes for _, points, values in scene.surfaces)
    return volumes + sum(path.curve.nbytes for path in paths)


_SCENES = Memo(64, 2**22, _size)


def compute_scene(view: View, screen: Screen) -> Scene:
    """Only the arrows depend on the screen's size, so all else is shared between screens."""
    dynamics = dynamics_of(view, screen)
    ranges, is_close = framing_of(view, screen)
    window = shown_window(view, replace(screen, ranges=ranges))
    key = dynamics.key, view.axes, window.ranges, tuple(window.log), view.surfaces
    scene = _SCENES.get(key, lambda: _curves(dynamics, view, window, screen.quick))

    def with_arrows(paths: list[Path], most: int, backwards: bool = False) -> list[Path]:
        return [Path(p.curve, arrowheads(p.curve, window, most, backwards)) for p in paths]

    is_planar = len(view.model.species) == 2 and scene.has_field
    runs = ensemble_of(view, screen)
    if scene.sentence and (runs or view.noise):
        notes = [f"Without noise: {scene.sentence}", *scene.notes]
        scene = replace(scene, sentence=runs.meaning if runs else _NO_RUNS, notes=notes)
    if runs:
        cut = [_CUT_RUN] if runs._trail.is_cut and len(view.axes) > 1 else []
        scene = replace(scene, ensemble=runs, notes=[*runs.notes, *cut, *scene.notes])
    return replace(
        scene,
        view=view,
        window=window,
        is_close=is_close,
        orbits=with_arrows(scene.orbits, 7) if len(view.axes) > 1 else scene.orbits,
        incoming=with_arrows(scene.incoming, 2, backwards=True),
        outgoing=with_arrows(scene.outgoing, 2),
        direction_field=direction_field(dynamics.flow, window) if is_planar else None,
    )


def _curves(dynamics: Dynamics, view: View, window: Window, quick: bool) -> Scene:
    flow, last, count = dynamics.flow, dynamics.runs[-1], len(view.model.species)
    curves = [orbit_curve(flow, run, window) for run in dynamics.runs]
    has_field, growth = isinstance(system_of(view.model, view.values), VectorField), None
    if count == 1 and has_field:
        growth = _growth_curve(flow, window)
    elif count == 1:
        growth = _with_rates(flow, last, last.times_along(_MOST_PERIODS * 4))
    scene = Scene(
        view=view,
        window=window,
        equilibria=dynamics.equilibria,
        places=[_places(equilibrium, window) for equilibrium in dynamics.equilibria],
        orbits=[Path(curve) for curve, _ in curves],
        series=dynamics.series,
        earlier=dynamics.earlier,
        sentence=dynamics.sentence,
        notes=list(dynamics.notes),
        has_field=has_field,
        growth=growth,
        strobes=_stroboscopic_map(flow, last, window),
    )
    if not all(is_whole for _, is_whole in curves):
        scene.notes.append("An orbit winds too often to draw whole; the portrait shows its start.")
    if count == 2 and has_field:
        _add_plane(scene, flow, quick)
    elif len(view.axes) == count == 3 and has_field:
        _add_surfaces(scene, flow)
    return scene


def _with_rates(flow: Flow, run: Steps, times: Floats) -> Floats:
    """One species' density and its rate of change, at those times."""
    x = flow.densities(run.at(times))
    return np.hstack([x, run.rates_at(times) * (x if flow.logarithmic[0] else 1)])


def _stroboscopic_map(flow: Flow, run: Steps, window: Window) -> Floats | None:
    if not (period := forcing_at(flow.model._equations, flow.values).period):
        return None
    count = int(run.end_time / period + 1e-9)
    times = period * np.arange(max(count - _MOST_PERIODS, 0) + 1.0, count + 1)
    if len(run.end) == 1:
        return _with_rates(flow, run, times)
    return flow.densities(run.at(times))[:, window.species]


def _growth_curve(flow: Flow, window: Window) -> Floats:
    """For one species: densities across the window, and their rates of change."""
    x = window.grid(0, 409)[:, None]
    with np.errstate(all="ignore"):
        rate, middle = (flow.rates(flow.state_of(at)) for at in (x, (x[1:] + x[:-1]) / 2))
        if flow.logarithmic[0]:
            rate, middle = rate * x, middle * x[1:]
        # A line must not join the two sides of a pole.
        least = np.minimum(np.abs(rate[1:]), np.abs(rate[:-1]))
        pole = (rate[1:] * rate[:-1] < 0) & (np.abs(middle) > least)
        pole &= np.abs(middle) > _POLE_HEIGHT * np.nanmedian(np.abs(rate))
    rate[1:][pole] = np.nan
    return np.hstack([x, rate])


def _add_surfaces(scene: Scene, flow: Flow) -> None:
    model, window = scene.view.model, scene.window
    points = surface_grid(window)
    for species in map(model.species.index, scene.view.surfaces):
        volumes = nullcline_volumes(flow, species, window)
        if volumes is None:
            label = model.labels[species]
            scene.notes.append(f"The rate of {label} has a pole here, so its surface is not drawn.")
        scene.surfaces.extend((species, points, volume) for volume in volumes or ())


def _add_plane(scene: Scene, flow: Flow, quick: bool) -> None:
    window = scene.window
    for i, label in enumerate(scene.view.model.labels):
        if flow.exact and flow.exact[i].numerator.is_zero():
            scene.notes.append(f"The rate of {label} is zero everywhere, so it has no nullcline.")
        scene.nullclines.append(nullcline(flow, i, window, quick))
    budget = _QUICK_STEPS if quick else _STEPS
    for is_incoming, curve in separatrices(flow, scene.equilibria, window, budget):
        (scene.incoming if is_incoming else scene.outgoing).append(Path(curve))


def _places(equilibrium: Equilibrium, window: Window) -> Floats:
    point = equilibrium._densities[window.species]
    sample = _continuum_points(equilibrium, window)
    return sample if equilibrium.varying else np.vstack([point, sample])


def _continuum_points(equilibrium: Equilibrium, window: Window) -> Floats:
    family = equilibrium._family
    if family is None:
        if equilibrium._sample is None:
            return np.zeros((0, len(window.species)))
        return equilibrium._sample[:, window.species]
    count = {1: 40 // len(family.varying), 2: 8}.get(family.dimension, 4)
    grid = [[rational(value)] for value in equilibrium.state.values()]
    for axis, species in enumerate(window.species):
        values = window.grid(axis, count + 1)
        values = values[(values > 0) | window.signed[axis]]
        grid[species] = [rational(float(f"{value:.6g}")) for value in values]
    with precision_for(family.factors):
        points = [[float(x) for x in point] for point in family.sample(grid)]
    return np.unique(np.array(points).reshape(-1, len(grid)), axis=0)[:, window.species]


def with_pinned_peaks(view: View, screen: Screen) -> Screen:
    """The screen, with peaks that make the axes hold the pinned orbit too."""
    if not view.ghost or screen.hold:
        return screen
    series = pinned_scene(view, Screen()).series
    ends = (np.max, np.min) if view.model.signed else (np.max,)
    peaks = (tuple(float(end(values)) for _, values in series) for end in ends)
    return replace(screen, peaks=(*screen.peaks, *peaks))


def pinned_scene(view: View, screen: Screen) -> Scene:
    """A second scene, at the pinned parameter values, which lies under the live one."""
    values = parameter_values(view.model, dict(view.ghost))
    pinned = replace(view, values=values, ghost=(), surfaces=(), earlier=False, noise=())
    return compute_scene(pinned, replace(screen, with_long_run=False, ensemble=None))
