"""A panel's traces, on its axes."""

from collections.abc import Iterator

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._output.figures.numbers import surface_lines
from ecophase._output.figures.panels import AxisLayout, Panel, along
from ecophase._output.plotly.traces import Trace, pieces_of
from .canvas import Box, Canvas
from .flat import FlatAxes
from .labels import PointLabel, draw_labels
from .space import SpatialAxes
from .styles import HAIRLINE, Pen, Styles, paler

#: In widths of the window. An orbit that is longer lies mostly on top of itself, and is drawn thin
#: and from pale to full, as on the page.
_LONG = 12
_SHADES, _PALEST = 8, 0.35


def _relative_length(panel: Panel, trace: Trace) -> float:
    """The length of an orbit or a time series, in units of a long one."""
    meta = trace.get("meta", {})
    if not meta.get("isPath") and not meta.get("isSeries"):
        return 0
    with np.errstate(invalid="ignore", over="ignore"):
        hops = np.linalg.norm(np.diff(panel.unit(trace), axis=0), axis=1)
    return float(hops[hops < 2].sum()) / _LONG / (3 if meta.get("isSeries") else 1)


def is_shaded(panel: Panel, trace: Trace) -> bool:
    return bool(trace.get("meta", {}).get("isShaded")) and _relative_length(panel, trace) > 1


def strokes(panel: Panel, trace: Trace, points: Floats, pen: Pen) -> Iterator[tuple[Floats, Pen]]:
    """The pieces of a line through those points, thinned and shaded as the trace's length asks."""
    if (length := _relative_length(panel, trace)) > 1:
        pen = pen._replace(width=max(max(0.8 / length**0.5, 0.45) * pen.width, HAIRLINE))
    if not is_shaded(panel, trace):
        yield points, pen
        return
    ends = np.linspace(0, len(points) - 1, _SHADES + 1).astype(int)
    for k, share in enumerate(np.linspace(_PALEST, 1, _SHADES)):
        yield points[ends[k] : ends[k + 1] + 1], pen._replace(ink=paler(pen.ink, share))


def draw_traces(canvas: Canvas, styles: Styles, panel: Panel, axes: FlatAxes | SpatialAxes) -> None:
    curves, labels = [], []
    for trace in panel.data:
        frame, meta = axes.frame_of(trace), trace.get("meta", {})
        if trace["type"] == "heatmap":
            _draw_cells(canvas, styles, panel, trace, frame)
        elif trace["type"] == "isosurface":
            canvas.line(axes.place(trace, surface_lines(trace)), styles.pen(trace))
        elif "isBand" in meta:
            canvas.area(pieces_of(axes.place(trace)), styles.tint(trace), frame)
        elif "fill" in trace:
            canvas.area(pieces_of(axes.place(trace)), styles.fill(trace["fillcolor"]), frame)
        elif "areas" in meta:
            ends = axes.place(trace).reshape(-1, 3, 2)[:, :2].reshape(-1, 4)
            rise = min(0.4 * canvas.em, frame.height / 6) * np.array([0, -1, 0, 1])
            canvas.boxes(ends + rise, styles.fill(meta["areas"][0][1]), frame)
        elif trace["mode"] == "lines":
            points = axes.place(trace)
            for piece, pen in strokes(panel, trace, points, styles.pen(trace)):
                canvas.line(piece, pen, frame)
            if meta.get("layer") != "arrows":
                curves.append(points)
        else:
            inside, mark = panel.within(trace), styles.mark(trace)
            points = axes.place(trace)[inside]
            canvas.marks(points, mark)
            is_cloud = "isCloud" in meta or not meta.get("layer")
            if "text" in trace or not is_cloud:
                texts = np.array(trace.get("text") or [""] * len(inside))[inside]
                pairs = zip(texts, points, strict=True)
                labels += [PointLabel(text, at, mark.size / 2) for text, at in pairs]
    draw_labels(canvas, labels, curves, axes.taken, axes.frame_of({}))


def _edges(axis: AxisLayout, centres: Floats) -> Floats:
    """Cells meet halfway between their centres. The outermost reach as far again."""
    places = along(axis, centres)
    if len(places) == 1:
        return np.array([0.0, 1.0])
    middles = (places[1:] + places[:-1]) / 2
    return np.concatenate([[2 * places[0] - middles[0]], middles, [2 * places[-1] - middles[-1]]])


def _draw_cells(canvas: Canvas, styles: Styles, panel: Panel, trace: Trace, frame: Box) -> None:
    """Each row's runs of one colour are rectangles."""
    across, up = panel.axes_of(trace)
    x = frame.left + frame.width * _edges(across, trace["x"])
    y = frame.bottom + frame.height * _edges(up, trace["y"])
    inks = np.array([*(ink for _, ink in trace["meta"]["areas"]), ""])
    for ink in dict.fromkeys(inks[:-1]):
        steps = np.diff(np.pad((inks == ink)[trace["z"]], ((0, 0), (1, 1))).astype(np.int8))
        (row, first), last = np.nonzero(steps > 0), np.nonzero(steps < 0)[1]
        if len(row):
            boxes = np.column_stack([x[first], y[row], x[last], y[row + 1]])
            canvas.boxes(boxes, styles.fill(str(ink)), frame)
