"""The whole state of the page."""

from dataclasses import dataclass

from .._model.model import Model, parameter_values

Ranges = tuple[tuple[float, float], ...]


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
    #: The species that are drawn on logarithmic axes.
    log: tuple[str, ...] = ()
    #: A range for each axis. Empty to fit the model.
    zoom: Ranges = ()
    #: Where the eye is in a 3D portrait.
    camera: tuple[float, ...] = ()
    #: The species whose nullcline surfaces are shown.
    surfaces: tuple[str, ...] = ()
    jacobian: bool = False


def default_view(model: Model) -> View:
    return View(model, parameter_values(model), (model.start,), model.span, model.species[:3])
