"""The explorer's cards: the portrait, the time series and the stability table."""

from itertools import combinations
from typing import Any

from dash import html

from ecophase._model.model import Model
from ecophase._model.names import display_name

from .elements import (
    button,
    card,
    choice,
    data,
    field_box,
    job_bar,
    legend,
    message,
    plot,
    saving,
    scrolling_table,
    switch,
    text_box,
)

_PORTRAIT_GUIDE = (
    "Each point is one state of the populations, and an orbit shows where that state goes next. "
    "On a species' nullcline that species neither grows nor shrinks, so the nullclines of all "
    "species meet at the equilibria. A separatrix that leads into a saddle can divide starts with "
    "different fates. Click to start an orbit, and drag to zoom."
)
_SERIES_GUIDE = (
    "The densities along the newest orbit. Swings that fade mean a stable equilibrium, and swings "
    "that settle to one size mean a limit cycle."
)
_TABLE_GUIDE = (
    "An equilibrium is stable if every eigenvalue has a negative real part, and an imaginary part "
    "makes orbits turn around it. A real part of exactly zero (non-hyperbolic, or a centre) leaves "
    "stability undecided. At a singular point the equations are 0/0 and have no Jacobian."
)


def explorer_cards() -> list[Any]:
    start = html.Form(
        [
            html.Span("Start"),
            html.Span(id="start-boxes"),
            html.Button("Add", type="submit", title="Start an orbit here"),
            button("Clear", "clear", "Remove the orbits that you added"),
            html.Span(
                switch("Basins", "_basins"),
                className="tools",
                title="Colour each start by its outcome",
            ),
            message("_starts"),
        ],
        id="start-form",
    )
    portrait = card(
        "portrait",
        "Phase portrait",
        [
            plot("phase-portrait", "Phase portrait. The stability table lists its equilibria."),
            html.Div(id="portrait-legend", className="legend"),
            legend("basins"),
            job_bar("basins", can_cancel=True),
            start,
        ],
        [
            html.Span(id="axis-tools"),
            button("Fit", "fit", "Fit the axes to the model"),
            saving("phase-portrait", "phase-portrait", ("Basins as CSV", "basins")),
        ],
        _PORTRAIT_GUIDE,
    )
    series = card(
        "series",
        "Time series",
        [message("_span"), plot("time-series", "Time series of the newest orbit")],
        [
            html.Label(["Time span", field_box("Time span", "_span")]),
            button("½", "scale-span", "Halve the time span", factor=0.5),
            button("2×", "scale-span", "Double the time span", factor=2),
            saving("time-series", "time-series", ("Series as CSV", "series")),
        ],
        _SERIES_GUIDE,
    )
    table = card(
        "table",
        "Equilibria",
        [
            scrolling_table(
                "Equilibria and cycles", "stability-table", "cycle-table", notes="cycles"
            ),
            job_bar("cycles"),
        ],
        [
            switch("Jacobian, trace and determinant", "_jacobian"),
            saving(
                None,
                "",
                ("Equilibria as CSV", "equilibria"),
                ("Equilibria as LaTeX", "latex"),
                ("Cycles as CSV", "cycles"),
            ),
        ],
        _TABLE_GUIDE,
    )
    return [portrait, series, table]


def second_cards() -> list[Any]:
    """The same three for the second model of a comparison."""
    portrait = [
        plot("second-portrait", "Phase portrait of the second model"),
        html.P(id="second-outlook"),
        html.P(id="sharing", className="hint"),
    ]
    return [
        card(
            "second-portrait",
            "Second model",
            portrait,
            [html.Span(id="second-picker"), saving("second-portrait", "second-phase-portrait")],
        ),
        card(
            "second-series",
            "Its time series",
            [plot("second-series", "Time series of the second model")],
            [saving("second-series", "second-time-series", ("Series as CSV", "second-series"))],
        ),
        card(
            "second-table",
            "Its equilibria",
            [scrolling_table("Equilibria of the second model", "second-table")],
            [
                saving(
                    None,
                    "",
                    ("Equilibria as CSV", "second-equilibria"),
                    ("Equilibria as LaTeX", "second-latex"),
                )
            ],
        ),
    ]


def start_boxes(model: Model) -> list[html.Label]:
    return [
        html.Label([html.Var(display_name(name)), text_box(f"Start of {label}", **data(start=i))])
        for i, (name, label) in enumerate(zip(model.species, model.labels, strict=True))
    ]


def axis_tools(model: Model) -> list[Any]:
    tools: list[Any] = []
    if len(model.species) > 2:
        groups = [*combinations(model.species, 3), *combinations(model.species, 2)]
        options = [(",".join(names), _axes_text(names)) for names in groups]
        tools.append(choice("Axes of the portrait", options, **data(field="_axes", list=1)))
    densities = (name for name in model.species if name not in model.signed)
    return tools + [switch(f"log {display_name(name)}", "_log", name) for name in densities]


def portrait_legend(model: Model) -> list[Any]:
    species = list(enumerate(zip(model.species, model.labels, strict=True)))
    cycle = html.Span(
        "cycle", title="Dashed if it is unstable", className="key cycle", id="cycle-key"
    )
    if len(species) in (1, 4):
        return [key("orbit", "orbit"), cycle]
    if len(species) == 3:
        boxes = [switch(label, "_surfaces", name, f"species-{i}") for i, (name, label) in species]
        return [html.Span(["Nullcline surfaces:", *boxes], className="only-3d"), cycle]
    keys = [key(f"{label} nullcline", f"species-{i}") for i, (_, label) in species]
    return [
        *keys,
        key("orbit", "orbit"),
        html.Span(
            "separatrix", className="key separatrix", title="Solid into a saddle, dotted out of it"
        ),
        cycle,
    ]


def key(text: str, look: str) -> html.Span:
    return html.Span(text, className=f"key {look}")


def _axes_text(names: tuple[str, ...]) -> str:
    return f"{len(names)}D: " + ", ".join(map(display_name, names))
