"""The numbers behind a figure's curves."""

from collections.abc import Iterator, Sequence

import contourpy
import numpy as np

from ecophase._base.arrays import Floats
from ecophase._base.tables import Table, side_by_side, stacked
from ecophase._output.plotly.style import unmarked
from ecophase._output.plotly.traces import Trace, pieces_of, points_of
from .panels import AxisLayout, Panel, letter, letter_of

#: These only help the eye. A curve that a model names has text on hovering, and so is kept.
_AIDS = ("arrows on ", "direction", "rim", "phase line", "zero", "equal maxima")
_SLICES = 3  # every third layer of a surface's grid is traced


def curves_in(panel: Panel) -> Iterator[tuple[str, Trace, Floats]]:
    """Each trace's name and points, with a row of NaN between the pieces of a line."""
    for trace in panel.data:
        if trace["type"] == "isosurface":
            yield trace["name"], trace, surface_lines(trace)
        elif trace["type"] == "heatmap":
            for k, (words, _) in enumerate(trace["meta"]["areas"]):
                up, across = np.nonzero(trace["z"] == k)
                name = unmarked(trace["labels"][k]) if "labels" in trace else words
                yield name, trace, np.column_stack([trace["x"][across], trace["y"][up]])
        elif trace["hoverinfo"] != "skip" or not trace["name"].startswith(_AIDS):
            yield unmarked(trace["name"]), trace, points_of(trace)


def surface_lines(trace: Trace) -> Floats:
    """Where a nullcline's surface cuts the layers of its grid."""
    side = round(len(trace["value"]) ** (1 / 3))
    points, values = points_of(trace).reshape(side, side, side, 3), trace["value"]
    parts = [np.zeros((0, 3))]
    for axis in range(3):
        layers = zip(
            np.moveaxis(points, axis, 0), np.moveaxis(values.reshape((side,) * 3), axis, 0),
            strict=True,
        )  # fmt: skip
        for places, heights in list(layers)[1::_SLICES]:
            x, y = np.moveaxis(np.delete(places, axis, 2), 2, 0)
            for line in contourpy.contour_generator(x, y, heights).lines(0):
                whole = np.insert(np.asarray(line), axis, places[0, 0, axis], axis=1)
                parts += [whole, np.full((1, 3), np.nan)]
    return np.vstack(parts)


def curve_table(panels: Sequence[Panel]) -> Table:
    """A row for each point, with a column for each axis. A line's pieces are numbered."""
    if all("counts" in panel.layout.get("meta", ()) for panel in panels):  # bars have no points
        return stacked([p.layout["meta"]["counts"] for p in panels])
    parts = []
    for k, panel in enumerate(panels):
        for name, trace, points in curves_in(panel):
            names = _column_names(panel, trace)
            is_line = trace.get("mode") == "lines" or trace["type"] == "isosurface"
            pieces = pieces_of(points) if is_line else [points]
            counts = [len(piece) for piece in pieces]
            about: Table = {"panel": [letter(k)[1]] * sum(counts)} if len(panels) > 1 else {}
            about |= {"curve": [name] * sum(counts)}
            about |= {"piece": np.repeat(np.arange(len(pieces)) + 1, counts).tolist()}
            if trace.get("mode") == "markers+text":
                about["label"] = [text or None for text in trace["text"]]
            rows = np.vstack([points[:0], *pieces])
            parts.append((about, dict(zip(names, rows.T, strict=True))))
    if not parts:
        return {"curve": [], "piece": []}
    return side_by_side(*(stacked(tables) for tables in zip(*parts, strict=True)))


def _column_names(panel: Panel, trace: Trace) -> list[str]:
    axes = panel.axes_of(trace)
    names = [_name_of(panel, axis) for axis in axes]
    if panel.layout.get("meta") == "overlaid" and trace.get("yaxis", "y") == "y":
        names[1] = next(t["name"] for t in panel.data if "isSeries" in t.get("meta", ()))
    return [name + "_" * names[:k].count(name) for k, name in enumerate(names)]


def _name_of(panel: Panel, axis: AxisLayout) -> str:
    title = axis["title"]["text"]
    if title.startswith("Lyapunov exponent, "):
        return "lyapunov"
    if title.endswith("</i>"):
        return panel.names[unmarked(letter_of(title))]
    return {"Time": "t", "": "value"}.get(title, unmarked(title).lower())
