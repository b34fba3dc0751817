"""The model editor: what it starts from, how its text is read, and files that are opened."""

from base64 import b64decode
from dataclasses import replace
from typing import Any

from components.parameters import typeset
from ecophase._algebra.rates import exact_rates
from ecophase._errors import InputError, TextError
from ecophase._model.blocks import written_from
from ecophase._model.catalogue import OWN
from ecophase._model.drafts import drafted
from ecophase._model.files import model_from_bytes, parse_model
from ecophase._model.model import Model, parameter_values
from ecophase._model.names import display_name
from ecophase._model.writing import model_file
from ecophase._view.links import write_link
from ecophase._view.state import checked_view
from ecophase._view.view import View, default_view

from .routes import Json


def edit(body: Json) -> Json:
    """The model on show, with the sliders' present values."""
    view = checked_view(body.get("state"))
    model = view.model
    names = _names(model, view.values, view.starts[-1])
    title = model.title if model.id == OWN else f"{model.title} (edited)"
    return {
        "text": model._written,
        "title": title,
        "entries": {n["name"]: n["entry"] for n in names},
    }


def draft(body: Json) -> Json:
    """`entries` holds what the user has set for each name, and what the text began with."""
    text, entries = body.get("text"), body.get("entries", {})
    if (
        not isinstance(text, str)
        or not isinstance(entries, dict)
        or not all(isinstance(e, dict) for e in entries.values())
    ):
        raise InputError("the request holds no equations")
    origin = _origin(checked_view(body["state"])) if body.get("state") else None
    declared = [parameter.name for parameter in origin.parameters] if origin else []
    try:
        model = drafted(text, entries, str(body.get("title", "")), origin, declared)
    except TextError as error:
        return {"error": str(error), "line": error.line, "column": error.column}
    answer = {
        "preview": typeset(model),
        "remarks": model._remarks,
        "names": _names(model, parameter_values(model), model.start),
    }
    try:
        return answer | {"link": _link(model)}
    except InputError as error:
        return answer | {"error": str(error)}


def blocks(body: Json) -> Json:
    text, entries = written_from(body)
    return {"text": text, "entries": entries, "title": "Your model"}


def open_file(body: Json) -> Json:
    name = str(body.get("name"))[-100:]
    try:
        data = b64decode(str(body.get("data")))
    except ValueError:
        raise InputError("the request holds no file") from None
    try:
        model = model_from_bytes(data, name)
        if model.title == model.id:  # the file's name is its only title
            model = replace(
                model, _file=model_file(model, parameter_values(model), model.start, model.span)
            )
        return {"link": _link(parse_model(model._file, OWN))}
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _origin(view: View) -> Model:
    return replace(view.model, span=view.span)


def _link(model: Model) -> str:
    exact_rates(model, parameter_values(model))  # raises if these values divide by zero
    return write_link(default_view(model))


def _names(model: Model, values: dict[str, float], start: tuple[float, ...]) -> list[Json]:
    entries: dict[str, dict[str, Any]] = {
        name: {"start": x, "label": label}
        for name, x, label in zip(model.species, start, model.labels, strict=True)
    }
    for p in model.parameters:
        entries[p.name] = {
            "value": values[p.name],
            "low": p.low,
            "high": p.high,
            "meaning": p.meaning,
        }
    return [{"name": name, "letter": display_name(name), "entry": e} for name, e in entries.items()]
