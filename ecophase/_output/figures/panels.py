"""A figure of the page made to stand alone: with no hidden layer, and a key for all it draws."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._model.expressions.names import display_name
from ecophase._output.plotly.style import colour, species_colour, species_title, unmarked
from ecophase._output.plotly.traces import Figure, Trace, points_of
from ecophase._output.scene.window import common_ranges
from ecophase._runtime.view.view import View

AxisLayout = dict[str, Any]

#: A point that lies outside an axis by less than this share of it is on its end.
_ON_EDGE = 1e-6
_SEPARATRICES = {
    "separatrices into saddles": "incoming separatrix",
    "separatrices out of saddles": "outgoing separatrix",
}


@dataclass(frozen=True, eq=False)
class Panel:
    data: list[Trace]
    layout: dict[str, Any]
    #: The index of the subject that it shows.
    subject: int
    notes: list[str]
    #: In Plotly's markup. Among several panels it follows the letter.
    heading: str = ""
    #: The model's name for each letter in the titles of the axes.
    names: Mapping[str, str] = field(default_factory=dict)

    @property
    def uprights(self) -> dict[str, AxisLayout]:
        """The upright axes of a flat panel, from the top, by the names that traces call them."""
        return {n.replace("axis", ""): a for n, a in self.layout.items() if n.startswith("yaxis")}

    def axes_of(self, trace: Trace) -> list[AxisLayout]:
        if "scene" in self.layout:
            return [self.layout["scene"][f"{letter}axis"] for letter in "xyz"]
        return [self.layout["xaxis"], self.uprights[trace.get("yaxis", "y")]]

    def unit(self, trace: Trace, points: Floats | None = None) -> Floats:
        """The trace's points, or others, from 0 to 1 along each of its axes."""
        points = points_of(trace) if points is None else points
        pairs = zip(self.axes_of(trace), points.T, strict=True)
        return np.column_stack([along(axis, column) for axis, column in pairs])

    def within(self, trace: Trace) -> np.ndarray:
        return np.asarray((np.abs(self.unit(trace) - 0.5) < 0.5 + _ON_EDGE).all(axis=1))

    def shows(self, trace: Trace) -> bool:
        """Whether a point of it, or the box around a stretch of its line, meets the axes."""
        if trace.get("mode") != "lines":
            return "mode" not in trace or bool(self.within(trace).any())
        unit = self.unit(trace)
        low, high = np.minimum(unit[1:], unit[:-1]), np.maximum(unit[1:], unit[:-1])
        return bool(((low <= 1) & (high >= 0)).all(axis=1).any())


def along(axis: AxisLayout, values: Floats) -> Floats:
    low, high = axis["range"]
    with np.errstate(all="ignore"):
        return ((np.log10(values) if axis["type"] == "log" else values) - low) / (high - low)


def letter_of(title: str) -> str:
    """A title such as "Prey, <i>x</i>" as its letter alone."""
    found = re.search("<i>[^<]*</i>$", title)
    return found[0] if found else title


def standing_alone(figure: Figure, view: View, subject: int, notes: list[str]) -> list[Panel]:
    layout, shape = figure["layout"], figure["layout"].get("meta")
    traces = [t for t in figure["data"] if len(t["x"]) and not _is_hidden(t, view)]
    names = {display_name(n): n for n in (*view.values, *view.model.species)} | {"%": "per cent"}
    if shape == "grid":
        return [
            Panel(tile, axes, subject, notes, title, names)
            for tile, axes, title in _tiles(traces, layout)
        ]
    if shape in ("stacked", "overlaid"):
        traces, layout = _titled_series(traces, layout, view)
    for name, axis in layout.items():
        if name in ("xaxis", "yaxis") and "range" not in axis:  # a map one cell wide
            at = float(traces[0][name[0]][0])
            axis["range"] = [at - (abs(at) or 1) / 20, at + (abs(at) or 1) / 20]
    return [Panel([_with_full_key(t, view) for t in traces], layout, subject, notes, "", names)]


def _is_hidden(trace: Trace, view: View) -> bool:
    meta = trace.get("meta", {})
    if "species" in meta:
        return f"nullcline-{view.model.species[meta['species']]}" in view.hide
    return meta.get("layer") in view.hide


def _with_key(trace: Trace, words: str) -> Trace:
    return trace | {"meta": {"layer": "", **trace.get("meta", {}), "key": words}}


def _with_full_key(trace: Trace, view: View) -> Trace:
    """The page's key is terse, and explains a pinned picture only once."""
    if trace["name"] in _SEPARATRICES:
        return _with_key(trace, _SEPARATRICES[trace["name"]])
    if trace["name"] == "pinned nullcline":
        species = trace["meta"]["species"]
        named = trace | {"name": f"pinned nullcline of {view.model.species[species]}"}
        return _with_key(named, f"pinned nullcline of {view.model.labels[species]}")
    is_pinned = trace["name"] in ("pinned equilibrium", "pinned orbit")
    return _with_key(trace, trace["name"]) if is_pinned else trace


def _tiles(traces: list[Trace], layout: Mapping[str, Any]) -> Iterator[tuple[Any, Any, str]]:
    for title in layout["annotations"]:
        suffix = title["xref"].removesuffix(" domain")[1:]
        axes = {
            f"{letter}axis": _without(layout[f"{letter}axis{suffix}"], "domain", "anchor")
            for letter in "xy"
        }
        tile = [_without(t, "xaxis", "yaxis") for t in traces if t["xaxis"] == f"x{suffix}"]
        yield tile, axes, title["text"]


def _without(part: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in part.items() if key not in keys}


def _titled_series(
    traces: list[Trace], layout: Mapping[str, Any], view: View
) -> tuple[list[Trace], dict[str, Any]]:
    """The species' titles go to their axes, and to the key where curves share a frame."""
    titled = _without(layout, "annotations")
    names = [name for name in titled if name.startswith("yaxis")]
    for name, title in zip(names, layout["annotations"], strict=True):
        text = {"text": title["text"], "font": title["font"]}
        titled[name] = titled[name] | {"title": titled[name]["title"] | text}
    if not titled[names[-1]].get("visible", True):
        words = "Value" if view.model.signed else "Density"
        titled["yaxis"]["title"] |= {"text": words, "font": {"color": colour("ink")}}
    if layout["meta"] == "stacked" and len(traces) == len(names):
        return traces, titled
    places = [name.replace("axis", "") for name in names]
    return [_keyed_by_species(t, places.index(t["yaxis"]), view) for t in traces], titled


def _keyed_by_species(trace: Trace, index: int, view: View) -> Trace:
    """Each run of each species has its entry, and so an earlier run needs that species' colour."""
    is_of_noise = "isBand" in trace.get("meta", ()) or "noise" in trace["name"].split()[1:]
    if index == len(view.model.species) or is_of_noise:
        return trace
    name, label = view.model.species[index], view.model.labels[index]
    if "isSeries" in trace.get("meta", ()):
        return _with_key(trace, unmarked(species_title(view.model, index)))
    if trace["name"] == "pinned series":
        return _with_key(trace | {"name": f"pinned {name}"}, f"{label}, pinned")
    thin = trace["line"] | {"color": species_colour(index), "width": 0.9}
    return _with_key(trace | {"line": thin, "opacity": 0.7}, f"{label}, earlier orbits")


def on_shared_scales(panels: Sequence[Panel]) -> list[Panel]:
    """Panels of one quantity over time or a parameter get one upright scale, where that fits."""

    def titles(panel: Panel) -> object:
        axes = [panel.layout["xaxis"], *panel.uprights.values()]
        return [(axis["title"]["text"], axis["type"], "ticktext" in axis) for axis in axes]

    can_share = all("scene" not in p.layout and not p.heading for p in panels) and not any(
        isinstance(p.layout.get("meta"), dict)
        or "annotations" in p.layout
        or any(trace["type"] == "heatmap" for trace in p.data)
        for p in panels
    )
    if not can_share or any(titles(panel) != titles(panels[0]) for panel in panels):
        return list(panels)
    layouts = [dict(panel.layout) for panel in panels]
    for name in (name for name in layouts[0] if name.startswith("yaxis")):
        for ends in common_ranges([(layout[name]["range"],) for layout in layouts]):
            for layout in layouts:
                layout[name] = layout[name] | {"range": list(ends)}
    return [replace(p, layout=layout) for p, layout in zip(panels, layouts, strict=True)]


def lettered(panels: Sequence[Panel], headings: Sequence[str]) -> list[Panel]:
    """`headings` has what tells each subject from the others."""
    if len(panels) == 1:
        return list(panels)
    return [
        replace(panel, heading=f"{letter(k)} {words}".strip())
        for k, panel in enumerate(panels)
        for words in [", ".join(filter(None, [panel.heading, headings[panel.subject]]))]
    ]


def letter(index: int) -> str:
    return f"({chr(ord('a') + index)})"


def beyond_axes(panel: Panel) -> list[str]:
    """The names of the points that the axes leave out."""
    names = []
    for trace in (trace for trace in panel.data if trace.get("mode") == "markers+text"):
        pairs = list(zip(trace["text"], panel.within(trace), strict=True))
        is_one = trace["meta"].get("layer") == "equilibria"
        if not is_one or not any(is_inside for _, is_inside in pairs):
            names += [text for text, is_inside in pairs if text and not is_inside]
    return list(dict.fromkeys(names))
