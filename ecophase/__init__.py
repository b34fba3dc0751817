"""Predator-prey models with fear, additional food and group defense.

The names in `__all__` are the public interface. Modules whose names start with `_` are private.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from ._equilibria.result import Equilibrium
    from ._equilibria.search import equilibria
    from ._errors import InputError
    from ._flow.simulation import Trajectory, simulate
    from ._model.catalogue import load_model, models
    from ._model.model import Model, Parameter

__all__ = [
    "Equilibrium",
    "InputError",
    "Model",
    "Parameter",
    "Trajectory",
    "equilibria",
    "load_model",
    "models",
    "simulate",
]

# Imported on first use, so that a command which integrates nothing does not wait for Numba.
_HOMES = {
    "Equilibrium": "_equilibria.result",
    "InputError": "_errors",
    "Model": "_model.model",
    "Parameter": "_model.model",
    "Trajectory": "_flow.simulation",
    "equilibria": "_equilibria.search",
    "load_model": "_model.catalogue",
    "models": "_model.catalogue",
    "simulate": "_flow.simulation",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'ecophase' has no attribute {name!r}")
    return getattr(_import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
