"""The axes of a flat panel: one frame, or several above one another."""

from functools import partial

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._output.figures.panels import AxisLayout, Panel, letter_of
from ecophase._output.plotly.traces import Trace
from .canvas import Box, Canvas, around
from .styles import Styles
from .ticks import Ticks, minor_ticks, ticks_of

#: In sizes of the type: a line of text, a tick, the room below and above the frames, and between.
LINE, _TICK, _BELOW, _ABOVE, _BETWEEN = 1.2, 0.3, 3.0, 0.55, 0.9
_LOW_FRAME = 4.6


def _framed(panel: Panel) -> dict[str, AxisLayout]:
    return {name: axis for name, axis in panel.uprights.items() if "overlaying" not in axis}


def least_height(panel: Panel, em: float) -> float:
    rows = len(panel.uprights["y"].get("tickvals", ())) * 1.5
    return em * (max(len(_framed(panel)) * (_LOW_FRAME + _BETWEEN), rows) + _BELOW + _ABOVE)


class FlatAxes:
    """The axes are measured when they are made, so that all panels can have the same margins."""

    def __init__(self, canvas: Canvas, styles: Styles, panel: Panel, height: float) -> None:
        self._canvas, self._styles, self._panel = canvas, styles, panel
        em, framed = canvas.em, _framed(panel)
        shares = np.array([np.ptp(axis.get("domain", (0, 1))) for axis in framed.values()])
        inside = height - em * (_BELOW + _ABOVE + _BETWEEN * (len(framed) - 1))
        self._heights = dict(zip(framed, inside * shares / shares.sum(), strict=True))
        #: The ticks, the lines of the title and the width of each upright axis.
        self._sides: dict[str, tuple[Ticks, list[str], float]] = {}
        for name, axis in panel.uprights.items():
            if axis.get("visible", True):
                length = self._heights.get(name, inside)
                ticks = self._y_ticks(axis, length)
                title = self._title(axis, length + (_BETWEEN - 0.3) * em, 2)
                widest = max(map(canvas.width_of, ticks.texts), default=0)
                self._sides[name] = ticks, title, widest + em * (_TICK + 0.55 + LINE * len(title))
        self.left = max(self._sides[name][2] for name in framed)
        beside = (width for name, (*_, width) in self._sides.items() if name not in framed)
        self.right = sum(width + 0.3 * em for width in beside) or 1.1 * em
        self.frames: dict[str, Box] = {}
        #: Where text stands within the frames.
        self.taken: list[Box] = []

    def _y_ticks(self, axis: AxisLayout, length: float) -> Ticks:
        em = self._canvas.em
        return ticks_of(axis, length, lambda _: max(1.3 * em, min(length / 5, 2.4 * em)))

    def _title(self, axis: AxisLayout, length: float, most: int) -> list[str]:
        """The lines of an axis' title: its letter alone, if the words have no room."""
        text = axis["title"]["text"]
        lines = self._canvas.wrapped(text, length) if text else []
        is_whole = len(lines) <= most and " ".join(lines) == " ".join(text.split())
        return lines if is_whole else [letter_of(text)]

    def draw_axes(self, cell: Box, left: float, right: float) -> None:
        em, top = self._canvas.em, cell.top - _ABOVE * self._canvas.em
        for name, height in self._heights.items():
            self.frames[name] = Box(cell.left + left, top - height, cell.right - right, top)
            top -= height + _BETWEEN * em
        self._draw_x_axis(cell)
        edge = self.frames["y"].right
        for name, (ticks, title, width) in self._sides.items():
            axis = self._panel.uprights[name]
            if name in self._heights:
                frame = self.frames[name]
                self._draw_y_axis(axis, frame, frame.left, -1, ticks, title, self.left)
            else:
                self._draw_y_axis(axis, self.frames["y"], edge, 1, ticks, title, width)
                edge += width + 0.3 * em
        for note in self._panel.layout.get("annotations", ()):
            self._draw_annotation(note)

    def _draw_ticks(self, starts: Floats, offset: tuple[float, float]) -> None:
        rows = np.stack([starts, starts + offset, starts * np.nan], axis=1)
        self._canvas.line(rows.reshape(-1, 2), self._canvas.axis_pen)

    def _draw_x_axis(self, cell: Box) -> None:
        canvas, em, axis = self._canvas, self._canvas.em, self._panel.layout["xaxis"]
        lowest = list(self.frames.values())[-1]
        least = min(lowest.width / 6, 3 * em)
        ticks = ticks_of(axis, lowest.width, lambda t: max(canvas.width_of(t) + 0.8 * em, least))
        for frame in self.frames.values():
            canvas.outline(frame, canvas.axis_pen)
            for places, length in ((ticks.places, _TICK), (minor_ticks(axis), _TICK / 2)):
                x = frame.left + places * frame.width
                self._draw_ticks(np.column_stack([x, 0 * x + frame.bottom]), (0, -length * em))

        def inside(x: float, text: str) -> float:
            half = canvas.width_of(text) / 2
            return max(min(x, cell.right - half - 0.1 * em), cell.left + half)

        for place, text in zip(*ticks, strict=True):
            at = inside(lowest.left + place * lowest.width, text), lowest.bottom - em
            canvas.text(text, at)
        for title in self._title(axis, cell.width - em, 1):
            at = inside(lowest.left + lowest.width / 2, title), lowest.bottom - 2.3 * em
            canvas.text(title, at)

    def _draw_y_axis(
        self, axis: AxisLayout, frame: Box, x: float, side: int, ticks: Ticks, title: list[str],
        width: float,
    ) -> None:  # fmt: skip
        """A scale that belongs to one of several curves in a frame has that curve's colour."""
        canvas, em = self._canvas, self._canvas.em
        is_coloured = len(self._sides) > len(self._heights)
        ink = self._styles.ink(axis["title"]["font"]["color"]) if is_coloured else "black"
        if x > frame.right:
            canvas.line([(x, frame.bottom), (x, frame.top)], canvas.axis_pen)
        for places, length in ((ticks.places, _TICK), (minor_ticks(axis), _TICK / 2)):
            y = frame.bottom + places * frame.height
            self._draw_ticks(np.column_stack([0 * y + x, y]), (side * length * em, 0))
        write = partial(canvas.text, ink=ink)
        for place, text in zip(*ticks, strict=True):
            at = x + side * (_TICK + 0.2) * em, frame.bottom + place * frame.height
            write(text, at, anchor=int(side < 0))
        first = x - width if side < 0 else x + width - LINE * em * len(title)
        for k, line in enumerate(title):
            write(line, (first + (k + 0.5) * LINE * em, frame.bottom + frame.height / 2), angle=90)

    def _draw_annotation(self, note: dict) -> None:
        canvas, em, lines = self._canvas, self._canvas.em, note["text"].split("<br>")
        x, y = self.place({}, np.array([[note["x"], note["y"]]]))[0]
        width, height = max(map(canvas.width_of, lines)), LINE * em * len(lines)
        anchor, rise = int(note["xanchor"] == "right"), 1 if note["yanchor"] == "bottom" else -1
        x += (0.4 - 0.8 * anchor) * em
        centre = x + (0.5 - anchor) * width, y + rise * (height / 2 + 0.15 * em)
        self.taken.append(box := around(centre, width, height))
        for k, line in enumerate(lines):
            at = x, box.top - (k + 0.5) * LINE * em
            canvas.text(line, at, anchor, ink=self._styles.ink(note["font"]["color"]))

    def frame_of(self, trace: Trace) -> Box:
        return self.frames.get(trace.get("yaxis", "y"), self.frames["y"])

    def place(self, trace: Trace, points: Floats | None = None) -> Floats:
        frame, unit = self.frame_of(trace), self._panel.unit(trace, points)
        return np.asarray(frame[:2] + unit.clip(-1e9, 1e9) * (frame.width, frame.height))
