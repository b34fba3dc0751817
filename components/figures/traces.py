"""Traces from arrays, which travel as binary."""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ecophase._arrays import Floats, Indices

from .style import Trace, colour


def encoded(values: Floats) -> dict[str, str]:
    """In single precision where that keeps each point well within a pixel."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    low, high = sizes.min(initial=np.inf), sizes.max(initial=0)
    single = low > 1e-30 and high < 1e30 and high - low > 0.01 * high
    kind = "f4" if single else "f8"
    data = np.where(np.isfinite(values), values, np.nan).astype("<" + kind).tobytes()
    return {"dtype": kind, "bdata": b64encode(data).decode()}


def points_trace(points: Floats, name: str, **settings: Any) -> Trace:
    """`points` has a column for each of two or three axes."""
    columns = {axis: encoded(column) for axis, column in zip("xyz", points.T, strict=False)}
    kind = "scatter" if len(columns) == 2 else "scatter3d"
    return {"type": kind, "name": name, "hoverinfo": "skip", **columns, **settings}


def line_trace(
    pieces: Iterable[Floats], name: str, ink: str, width: float, dash: str = "solid", **more: Any
) -> list[Trace]:
    """One trace for all the pieces, or none if they are empty."""
    parts = [part for p in pieces if len(p) for part in (p, np.full((1, p.shape[1]), np.nan))]
    if not parts:
        return []
    points = np.vstack(parts[:-1])
    line: dict[str, Any] = {"color": ink, "width": width, "dash": dash}
    if points.shape[1] == 3:
        line["width"] = 2 * width
    else:
        line["simplify"] = False
    return [points_trace(points, name, mode="lines", line=line, **more)]


def category_trace(x: Floats, y: Floats, labels: Indices, inks: Sequence[str], name: str) -> Trace:
    """Cells coloured by category. `labels` has a row for each x, and is -1 where there is none."""
    count = max(len(inks), 1)
    scale = [
        [(k + side) / count, colour(ink)]
        for k, ink in enumerate(inks or ["paper"])
        for side in (0, 1)
    ]
    cells = b64encode(labels.T.astype("<i2").tobytes()).decode()
    return {
        "type": "heatmap", "name": name, "x": encoded(x), "y": encoded(y),
        "z": {"dtype": "i2", "bdata": cells, "rows": len(y)},
        "zmin": -0.5, "zmax": count - 0.5, "colorscale": scale,
        "showscale": False, "hoverongaps": False,
    }  # fmt: skip
