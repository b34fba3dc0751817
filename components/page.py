"""The page as a whole."""

from collections.abc import Callable, Iterable
from typing import Any

from dash import dcc, html

from ecophase._model.catalogue import models
from ecophase._model.model import Model

from . import explorer, parameters
from .elements import button, choice, data

#: The id of each element whose content depends on the model, and the function that builds it.
MODEL_PARTS: dict[str, Callable[[Model], Any]] = {
    "main-parameters": parameters.main_parameters,
    "more-parameters": parameters.more_parameters,
    "equations": parameters.equations,
    "start-boxes": explorer.start_boxes,
    "axis-tools": explorer.axis_tools,
    "portrait-legend": explorer.portrait_legend,
}


def page() -> html.Div:
    options = [(model.id, model.title) for model in models()]
    header = html.Header(
        [
            html.H1("Ecophase"),
            choice("Model", options, id="model-picker", **data(testid="model-picker")),
            html.Div(button("Light or dark", "theme"), className="tools"),
        ],
        id="masthead",
    )
    outlook = html.Div(
        [html.P(id="long-run", role="status", **data(testid="long-run")), html.P(id="notes")],
        id="outlook",
    )
    return html.Div(
        [
            header,
            html.Div(id="notices", role="alert"),
            parameters.sidebar(),
            html.Main([outlook, *explorer.explorer_cards()]),
            dcc.Store(id="opening"),
            dcc.Store(id="opened"),
        ],
        id="page",
    )


def index_page(url: Callable[[str], str], files: Iterable[str]) -> str:
    """The HTML around the layout. `url` gives the address of each of the static `files`."""
    relations = {"styles": "stylesheet", "scripts": "modulepreload"}
    links = [
        f'<link rel="{relations[folder]}" href="{url(name)}">'
        for name in files
        if (folder := name.partition("/")[0]) in relations
    ]
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
{{%metas%}}
<title>{{%title%}}</title>
<link rel="icon" href="{url("icon.svg")}">
{"".join(links)}
{{%css%}}
<script src="{url("before-dash.js")}"></script>
<script defer src="{url("plotly.js")}"></script>
<script type="module" src="{url("scripts/main.js")}"></script>
</head>
<body>
<noscript>Ecophase needs JavaScript.</noscript>
{{%app_entry%}}
<footer>{{%config%}}{{%scripts%}}{{%renderer%}}</footer>
</body>
</html>"""
