"""The bar across the top: the model, the tabs and the menus."""

from contextlib import suppress
from typing import Any

from dash import html

from ecophase._errors import InputError
from ecophase._model.catalogue import OWN, models
from ecophase._model.model import Model
from ecophase._view.links import write_link
from ecophase._view.presets import preset_view
from ecophase._view.view import TABS

from .elements import aria, button, choice, data, menu, switch


def masthead() -> html.Header:
    tabs = [
        html.Button(
            tab.capitalize(), type="button", role="tab", **data(tab=tab, testid=f"tab-{tab}")
        )
        for tab in TABS
    ]
    share = [
        button("Copy link", "copy-link"),
        button("Show a QR code", "qr"),
        button("Python script for this view", "download", what="script"),
        button("Model file (.toml)", "download", what="toml"),
        button("Model file for XPPAUT (.ode)", "download", what="ode"),
    ]
    tools = [
        menu("Scenarios", [html.Div(id="scenarios")]),
        menu("Share", share),
        menu("Display", [switch("Projector mode", "_projector"), button("Light or dark", "theme")]),
    ]
    return html.Header(
        [
            html.H1("Ecophase"),
            html.Span(id="picker"),
            html.Div(tabs, id="tabs", role="tablist", **aria(label="Views")),
            html.Div(tools, className="tools"),
        ],
        id="masthead",
    )


def model_picker(model: Model) -> html.Select:
    options = [(m.id, m.title) for m in [*models(), *[model] * (model.id == OWN)]]
    return choice("Model", options, id="model-picker", **data(testid="model-picker"))


def scenarios(model: Model) -> list[Any]:
    """The first step of every lesson, and this model's other presets."""
    known = [*models(), *[model] * (model.id == OWN)]
    lessons = {p.lesson: (m, p) for m in reversed(known) for p in reversed(m._presets) if p.lesson}
    groups = {
        "Guided lessons": [(title, *first) for title, first in reversed(lessons.items())],
        "Scenarios of this model": [(p.title, model, p) for p in model._presets if not p.lesson],
    }
    entries: list[Any] = []
    for heading, members in groups.items():
        entries += [html.H3(heading)] * bool(members)
        for title, owner, preset in members:
            with suppress(InputError):  # opening the model reports it
                entries.append(
                    html.A(
                        title, href=write_link(preset_view(owner, preset)), **data(open=preset.id)
                    )
                )
    return entries


def note_bar() -> html.Section:
    """What to look for in a scenario, and the steps of a lesson."""
    text = html.P([html.Strong(id="note-title"), " ", html.Span(id="note-text")], role="status")
    steps = [button("Back", "lesson-step", by=-1), button("Next", "lesson-step", by=1)]
    tools = html.Div(
        [
            button("Restore", "restore-preset", "Return to the values that this note is about"),
            *steps,
            button("Close", "close-note"),
        ],
        className="tools",
    )
    return html.Section(
        [text, tools], id="note", **aria(label="What to look for"), **data(testid="note")
    )


def qr_dialog() -> html.Dialog:
    parts = [html.Img(id="qr-code", alt="A QR code of this view's link"), html.P(id="qr-text")]
    return html.Dialog([*parts, button("Close", "close-dialog")], id="qr", **aria(label="QR code"))
