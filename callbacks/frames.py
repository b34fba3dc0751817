"""One frame of the explorer: the portrait, the time series and the stability table."""

from dash import Dash

from components.figures.portrait import portrait_figure
from components.figures.series import series_figure
from components.stability_table import table_rows
from ecophase._errors import InputError
from ecophase._numbers import checked_number
from ecophase._portrait.scene import Screen, compute_scene
from ecophase._view.links import write_link
from ecophase._view.settings import items, read_ranges
from ecophase._view.state import checked_view, state_of
from ecophase._view.view import View

from .routes import Json, add_route


def register(app: Dash) -> None:
    add_route(app, "frame", frame)


def frame(body: Json) -> Json:
    view = checked_view(body.get("state"))
    screen = _screen(body, view)
    scene = compute_scene(view, screen)
    answer = {
        "state": state_of(view),
        "values": view.values,
        "ranges": list(zip(scene.window.low.tolist(), scene.window.high.tolist(), strict=True)),
        "portrait": portrait_figure(scene),
        "series": series_figure(scene),
        "table": table_rows(view, scene.equilibria),
        "sentence": scene.sentence,
        "notes": scene.notes,
    }
    return answer if screen.quick else {**answer, "link": write_link(view)}


def _screen(body: Json, view: View) -> Screen:
    pixels = [checked_number(x, "a size") for x in items(body.get("pixels", Screen.pixels))]
    if len(pixels) != 2:
        raise InputError("a size is a width and a height")
    try:
        ranges = read_ranges(body.get("ranges", ()), view)
    except InputError:
        ranges = ()  # they only steady the picture, and a fit is always right
    return Screen(
        pixels=[min(max(x, 100), 4000) for x in pixels],
        ranges=ranges,
        hold=body.get("hold") is True,
        quick=body.get("quick") is True,
    )
