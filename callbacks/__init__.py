"""Wiring from the page's controls to the analyses and back to figures."""

from dash import Dash

from . import access, downloads, editing, frames, guards, health, opening, watching


def register(app: Dash) -> None:
    for module in (guards, access, frames, opening, watching, downloads, editing, health):
        module.register(app)
