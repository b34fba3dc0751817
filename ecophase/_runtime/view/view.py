"""The whole state of the page."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ecophase._model.model import Model, Parameter, parameter_values
from ecophase._model.ranges import Range

AxisRanges = tuple[tuple[float, float], ...]

TABS = ("explore", "bifurcations", "sweeps", "mechanism", "algebra", "compare", "papers")
#: The cards, of which a phone shows one at a time.
PANES = (
    "diagram", "points", "sweep", "chaos", "curves", "plane", "algebra",
    "portrait", "series", "table",
)  # fmt: skip
#: From the best to the worst.
VERDICTS = ("agrees", "close", "differs")
#: The directions in which a sweep can start each orbit where the last one ended.
CARRIES = ("up", "down", "both")
#: The number of times at which the page samples a run with noise. Another gives other sample paths.
PAGE_POINTS = 601


@dataclass(frozen=True)
class View:
    """Each field after `values` is a setting, with a reader in `settings.py`."""

    model: Model
    values: dict[str, float]
    #: The last start is the one that the time series and the long-run sentence follow.
    starts: tuple[tuple[float, ...], ...]
    span: float
    #: The species on the portrait's axes.
    axes: tuple[str, ...]
    #: The species on the vertical axis of the bifurcation and orbit diagrams.
    show: str
    #: The parameters of the bifurcation diagram; those of the sweep, each with its count.
    vary: tuple[Range, ...]
    sweep: tuple[tuple[str, float, float, int], ...]
    #: The id of the model to compare with. Empty for the most alike.
    beside: str = ""
    tab: str = "explore"
    carry: str = ""
    #: The species that are drawn on logarithmic axes.
    log: tuple[str, ...] = ()
    #: A range for each axis. Empty to fit the model.
    zoom: AxisRanges = ()
    #: The ends of the vertical axis of the bifurcation and orbit diagrams. Empty to fit.
    levels: tuple[float, ...] = ()
    #: Where the eye is in a 3D portrait.
    camera: tuple[float, ...] = ()
    #: The species whose nullcline surfaces are shown.
    surfaces: tuple[str, ...] = ()
    #: The parameter values of the pinned picture. Those left out have their defaults.
    ghost: tuple[tuple[str, float], ...] = ()
    jacobian: bool = False
    basins: bool = False
    projector: bool = False
    #: The preset whose note is on show.
    preset: str = ""
    #: The layers that are switched off.
    hide: tuple[str, ...] = ()
    #: Whether the time series has one panel for all species, and whether it has the earlier orbits.
    together: bool = False
    earlier: bool = False
    #: The card that a phone shows. Empty, or one that the tab lacks, for the tab's first.
    pane: str = ""
    #: The claims that are listed: of this model's paper, and with this verdict. Empty for all.
    paper: str = ""
    verdict: str = ""
    #: The key of the claim whose values are on show.
    claim: str = ""
    #: The parameter for which the algebra's conditions are solved. Empty for the first main one.
    solve: str = ""
    #: Each species that has noise, with its strength.
    noise: tuple[tuple[str, float], ...] = ()
    runs: int = 200
    seed: int = 0
    #: The density below which a run with noise is counted. 0 for the usual one.
    threshold: float = 0.0
    #: The axes that the page opens with, if not the fitted ones: the ends of the ranges of the
    #: portrait, of the time series, and of a second model's two. Any change may refit them.
    kept: tuple[tuple[float, ...], ...] = ()


def layers_of(model: Model) -> list[str]:
    nullclines = [f"nullcline-{name}" for name in model.species]
    drawn = ["arrows", *nullclines, "orbits", "separatrices", "cycles", "equilibria"]
    return [*drawn, "series", "sentence", "table"]


def renamed_layers(layers: Iterable[str], species: Mapping[str, str]) -> tuple[str, ...]:
    """The layers under the species' new names, without the nullclines of those that have none."""
    new = {f"nullcline-{old}": f"nullcline-{name}" for old, name in species.items()}
    return tuple(new.get(layer, layer) for layer in layers if layer in new or "-" not in layer)


def main_parameters(model: Model) -> list[Parameter]:
    return [p for p in model.parameters if p.main] or list(model.parameters[:6])


def changed_settings(view: View, names: Iterable[str]) -> dict[str, Any]:
    """Those of the named settings that differ from the model's defaults."""
    usual = default_view(view.model)
    return {n: getattr(view, n) for n in names if getattr(view, n) != getattr(usual, n)}


def default_view(model: Model) -> View:
    vary = tuple((p.name, p.low, p.high) for p in main_parameters(model)[:1])
    sweep = tuple((*entry, 400) for entry in vary)
    values = parameter_values(model)
    return View(
        model, values, (model.start,), model.span, model.species[:3], model.species[0], vary, sweep
    )
