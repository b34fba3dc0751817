"""Predator-prey models with fear, additional food and group defense.

The names in `__all__` are the public interface. Modules whose names start with `_` are private.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from ._bifurcations.diagram import bifurcations
    from ._bifurcations.result import Bifurcation, Branch, BranchEnd, Diagram
    from ._cycles.search import Cycle, cycles
    from ._equilibria.result import Equilibrium
    from ._equilibria.search import equilibria
    from ._errors import InputError
    from ._flow.simulation import Trajectory, simulate
    from ._model.catalogue import load_model, models
    from ._model.model import Model, Parameter

__all__ = [
    "Bifurcation",
    "Branch",
    "BranchEnd",
    "Cycle",
    "Diagram",
    "Equilibrium",
    "InputError",
    "Model",
    "Parameter",
    "Trajectory",
    "bifurcations",
    "cycles",
    "equilibria",
    "load_model",
    "models",
    "simulate",
]

# Imported on first use, so that a command which integrates nothing does not wait for Numba.
_HOMES = {
    "_bifurcations.diagram": ["bifurcations"],
    "_bifurcations.result": ["Bifurcation", "Branch", "BranchEnd", "Diagram"],
    "_cycles.search": ["Cycle", "cycles"],
    "_equilibria.result": ["Equilibrium"],
    "_equilibria.search": ["equilibria"],
    "_errors": ["InputError"],
    "_flow.simulation": ["Trajectory", "simulate"],
    "_model.catalogue": ["load_model", "models"],
    "_model.model": ["Model", "Parameter"],
}


def __getattr__(name: str) -> object:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(_import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module 'ecophase' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
