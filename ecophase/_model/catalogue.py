"""Finding a model by its id or its file's path."""

import os
from functools import cache
from pathlib import Path

from .._errors import InputError
from .._paths import BUNDLE
from .files import read_model
from .model import Model

ModelLike = Model | str | os.PathLike[str]

#: The model that the page shows when a link names none.
OPENING = "combined"


@cache
def models() -> tuple[Model, ...]:
    """The built-in models: the opening one, then by number of species and by id."""
    found = [read_model(path) for path in (BUNDLE / "models").glob("*.toml")]
    return tuple(sorted(found, key=lambda m: (m.id != OPENING, len(m.species), m.id)))


def built_in(model_id: object) -> Model:
    """The model with this id. It never opens a path, so it is safe for what a browser sends."""
    for model in models():
        if model.id == model_id:
            return model
    known = ", ".join(model.id for model in models())
    raise InputError(f"there is no model {str(model_id)[:200]!r}; the models are {known}")


def load_model(model: ModelLike) -> Model:
    """The model with this id, or the one in the file at this path."""
    if isinstance(model, Model):
        return model
    if not isinstance(model, str | os.PathLike):
        raise InputError(f"a model is given by its id or its file's path, not {model!r}")
    is_id = any(model == known.id for known in models())
    if not is_id and (os.path.exists(model) or Path(model).suffix):
        return read_model(Path(model))
    return built_in(model)
