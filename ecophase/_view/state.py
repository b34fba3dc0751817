"""A view as the flat mapping that links and the page exchange.

Its keys are `model`, the parameters' names, and each setting's name after an underscore. No
parameter's name begins with an underscore, so the keys cannot clash.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .._errors import FieldError, InputError
from .._model.catalogue import OPENING, built_in
from .._model.model import parameter_named
from .._model.names import display_name
from .._numbers import given_number
from .settings import SETTINGS
from .view import View, default_view


def state_of(view: View) -> dict[str, Any]:
    settings = {f"_{name}": getattr(view, name) for name in SETTINGS}
    return {"model": view.model.id, **view.values, **settings}


def read_state(state: Mapping[str, Any]) -> tuple[View, list[FieldError]]:
    """As much of the view as can be read, and an error for each key that was left out."""
    errors = []
    rest = dict(state)
    try:
        view = default_view(built_in(rest.pop("model", OPENING)))
    except InputError as error:
        # Its other keys belong to that model, and would mean something else in this one.
        return default_view(built_in(OPENING)), [FieldError("model", str(error))]

    for key in [key for key in rest if not key.startswith("_")]:
        try:
            name = parameter_named(view.model, key).name
            view.values[name] = given_number(rest[key], display_name(name))
        except InputError as error:
            errors.append(FieldError(key, str(error)))
        del rest[key]
    for name, setting in SETTINGS.items():
        if (key := f"_{name}") in rest:
            try:
                view = replace(view, **{name: setting.read(rest.pop(key), view)})
            except InputError as error:
                errors.append(FieldError(key, str(error)))
    errors += [FieldError(key, "there is no such setting") for key in rest]
    return view, errors


def checked_view(state: object) -> View:
    """The view, or the first error in it."""
    if not isinstance(state, dict):
        raise InputError("the request holds no view")
    view, errors = read_state(state)
    if errors:
        raise errors[0]
    return view
