"""The sidebar: a slider and a number box for each parameter, and the model's equations."""

import math
from typing import Any

from dash import dcc, html

from ecophase._model.latex import latex_lines
from ecophase._model.model import Model, Parameter
from ecophase._model.names import display_name

from .elements import Input, aria, button, data, field_box, message


def sidebar() -> html.Aside:
    reset = button("Reset", "reset", "Return every parameter to its default")
    return html.Aside(
        [
            html.Header([html.H2("Parameters"), reset]),
            html.Div(id="main-parameters"),
            html.Details(
                [html.Summary("More parameters"), html.Div(id="more-parameters")], id="more"
            ),
            html.Section(id="equations", **aria(label="Equations")),
        ],
        **aria(label="Parameters"),
    )


def main_parameters(model: Model) -> list[html.Div]:
    return [_control(parameter) for parameter in _main(model)]


def more_parameters(model: Model) -> list[html.Div]:
    return [_control(p) for p in model.parameters if p not in _main(model)]


def equations(model: Model) -> list[Any]:
    lines = r" \\ ".join(f"{left} &= {right}" for left, right in latex_lines(model._equations))
    return [
        html.H2("Equations"),
        dcc.Markdown(f"$$\n\\begin{{aligned}}{lines}\\end{{aligned}}\n$$", mathjax=True),
        html.P(model.summary),
        html.P(model.source, className="source"),
    ]


def _main(model: Model) -> list[Parameter]:
    return [p for p in model.parameters if p.main] or list(model.parameters[:6])


def _control(parameter: Parameter) -> html.Div:
    name = parameter.name
    letter = display_name(name)
    label = f"{letter}, {parameter.meaning}" if parameter.meaning else letter
    slider = Input(
        type="range",
        min=parameter.low,
        max=parameter.high,
        step="any",
        **data(slider=name, step=_step(parameter)),
        **aria(label=label),
    )
    return html.Div(
        [
            html.Div([html.Var(letter), html.Span(parameter.meaning)], className="name"),
            field_box(f"Value of {label}", name),
            html.Div(slider, className="track", **data(testid=f"slider-{name}")),
            message(name),
        ],
        className="parameter",
    )


def _step(parameter: Parameter) -> str:
    """The power of ten that gives the slider 200 to 2,000 round positions."""
    return f"1e{math.floor(math.log10((parameter.high - parameter.low) / 200))}"
