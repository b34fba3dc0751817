"""Predator-prey models with fear, additional food and group defense.

The names in `__all__` are the public interface. Modules whose names start with `_` are private.
"""

from typing import TYPE_CHECKING as _TYPE_CHECKING

from ._offers import offered_by as _offered_by

if _TYPE_CHECKING:
    from ._article import Algebra, algebra
    from ._bifurcations import (
        Bifurcation,
        Branch,
        BranchEnd,
        Diagram,
        Region,
        bifurcations,
        equilibria,
    )
    from ._cycle_search import Cycle, cycles
    from ._equilibria import Equilibrium
    from ._errors import GuessWarning, InputError
    from ._flow import Trajectory, simulate
    from ._model import Model, Parameter, load_model, model_from_text, models
    from ._noise import Ensemble, ensemble
    from ._papers import Claim, reproduce
    from ._sheets import Portrait, caption, figure, portrait, save_figure
    from ._spectrum import Spectrum, lyapunov_spectrum
    from ._sweeps import Attractor, Basins, Cell, basins, sweep
else:
    __getattr__ = _offered_by(__name__)

__version__ = "0.1.0"

__all__ = [
    "Algebra",
    "Attractor",
    "Basins",
    "Bifurcation",
    "Branch",
    "BranchEnd",
    "Cell",
    "Claim",
    "Cycle",
    "Diagram",
    "Ensemble",
    "Equilibrium",
    "GuessWarning",
    "InputError",
    "Model",
    "Parameter",
    "Portrait",
    "Region",
    "Spectrum",
    "Trajectory",
    "algebra",
    "basins",
    "bifurcations",
    "caption",
    "cycles",
    "ensemble",
    "equilibria",
    "figure",
    "load_model",
    "lyapunov_spectrum",
    "model_from_text",
    "models",
    "portrait",
    "reproduce",
    "save_figure",
    "simulate",
    "sweep",
]


def __dir__() -> list[str]:
    return list(__all__)
