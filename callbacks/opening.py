"""Opening a link: the controls for its model, and the state that the page starts from."""

from typing import Any

from dash import Dash, Input, Output
from dash.exceptions import PreventUpdate

from components.page import MODEL_PARTS
from ecophase._view.links import read_link
from ecophase._view.state import state_of
from ecophase._view.view import default_view


def register(app: Dash) -> None:
    outputs = [Output(part, "children") for part in MODEL_PARTS]
    app.callback(*outputs, Output("opened", "data"), Input("opening", "data"))(open_link)
    app.clientside_callback("data => { window.ecophase.opened(data) }", Input("opened", "data"))


def open_link(opening: Any) -> list[Any]:
    """`opening` holds the link's `query`, and a `turn` that comes back with the answer."""
    if not isinstance(opening, dict):
        raise PreventUpdate
    view, notices = read_link(str(opening.get("query", "")))
    opened = {
        "turn": opening.get("turn"),
        "state": state_of(view),
        "defaults": state_of(default_view(view.model)),
        "species": view.model.species,
        "title": view.model.title,
        "notices": notices,
    }
    return [*(build(view.model) for build in MODEL_PARTS.values()), opened]
