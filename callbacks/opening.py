"""Opening a link: the controls for its model, and the state that the page starts from."""

from collections.abc import Iterator
from typing import Any

from dash import Dash, Input, Output
from dash.exceptions import PreventUpdate

from components.availability import availability_of
from components.page import model_parts
from ecophase._base.errors import InputError
from ecophase._declarations.lyapunov import may_be_chaotic
from ecophase._model.catalogue import models
from ecophase._model.expressions.latex import latex_aligned
from ecophase._model.expressions.names import display_name
from ecophase._model.model import Model
from ecophase._runtime.view.lessons import preset_outlines
from ecophase._runtime.view.links import read_link
from ecophase._runtime.view.presets import preset_link
from ecophase._runtime.view.state import state_of
from ecophase._runtime.view.view import default_view


def register(app: Dash) -> None:
    opening, opened = Input("opening", "data"), Input("opened", "data")
    app.callback(Output("opened", "data"), opening, prevent_initial_call=True)(open_link)
    app.clientside_callback("data => { window.ecophase.opened(data) }", opened)


def open_link(opening: Any) -> dict[str, Any]:
    """`opening` holds the link's `query`, and a `turn` that comes back with the answer."""
    if not isinstance(opening, dict):
        raise PreventUpdate
    view, notices = read_link(str(opening.get("query", ""))[:20_000])
    model = view.model
    return {
        "turn": opening.get("turn"),
        "state": state_of(view),
        "defaults": state_of(default_view(view.model)),
        "species": view.model.species,
        "signed": view.model.signed,
        "isForced": model._equations.is_forced,
        "mayBeChaotic": may_be_chaotic(view),
        "offers": availability_of(view),
        "title": view.model.title,
        "ranges": {p.name: [p.low, p.high] for p in model.parameters},
        "letters": {p.name: display_name(p.name) for p in model.parameters},
        "typeset": latex_aligned(model._equations),
        "presets": list(_presets(model, notices)),
        "notices": notices,
        "broken": models().notes,
        "parts": model_parts(model),
    }


def _presets(model: Model, notices: list[str]) -> Iterator[dict[str, Any]]:
    outlines = preset_outlines(model)
    for preset in model._presets:
        try:
            link = preset_link(model, preset)
        except InputError as error:
            notices.append(f"The scenario {preset.title!r} cannot be opened: {error}.")
        else:
            yield {
                "id": preset.id,
                "title": preset.title,
                "note": preset.note,
                "lesson": preset.lesson,
                "ours": preset.ours,
                "link": link,
                **outlines[preset.id],
            }
