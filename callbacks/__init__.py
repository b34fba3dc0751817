"""Wiring from the page's controls to the analyses and back to figures."""

from dash import Dash

from . import frames, health, opening


def register(app: Dash) -> None:
    for module in (frames, health, opening):
        module.register(app)
