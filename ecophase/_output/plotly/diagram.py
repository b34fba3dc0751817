"""Bifurcation diagrams, from the mapping that a diagram's job returns."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import cycle
from textwrap import wrap
from typing import Literal

import numpy as np

from ecophase._analysis.bifurcations.result import POINT_NAMES
from ecophase._base.arrays import Floats
from ecophase._base.errors import InputError
from ecophase._base.tables import Record
from ecophase._model.model import Model
from ecophase._runtime.view.view import View
from ecophase._systems.needs import equilibria_of
from .style import colour, parameter_axis, plain, species_axis, value_range
from .traces import Figure, Trace, figure, legend_meta, line_trace, points_trace, text_style

#: Each kind's label on the diagram.
_LETTERS = {
    "fold": "F",
    "transcritical": "T",
    "pitchfork": "P",
    "hopf": "H",
    "cycle-fold": "FC",
    "cycle-transcritical": "TC",
    "cycle-pitchfork": "PC",
    "period-doubling": "PD",
    "torus": "NS",
    "homoclinic": "HC",
    "heteroclinic": "HE",
    "bogdanov-takens": "BT",
    "cusp": "CP",
    "generalized-hopf": "GH",
    "zero-hopf": "ZH",
}
_END = "×", "end of a branch"
#: For doublings and torus points: how each criticality changes the label and the name.
_CRITICALITIES = {
    "supercritical": ("{}", "supercritical {}"),
    "subcritical": ("sub{}", "subcritical {}"),
    "degenerate": ("{}?", "{} of unknown criticality"),
}
_STABILITIES = {
    "unstable": ("dash", 1.5),
    "undecided": ("dashdot", 1.5),
    "neutral": ("dot", 2),
    "stable": ("solid", 2.8),
}
#: The colour of each curve in two parameters, and its dashes on unstable and on stable states.
_CURVES = {
    "transcritical": ("equilibrium", "dot", "solid"),
    "fold": ("equilibrium", "dashdot", "dash"),
    "hopf": ("cycle", "dot", "solid"),
    "cycle-fold": ("cycle", "dash", "dash"),
    "cycle-transcritical": ("cycle", "dashdot", "dashdot"),
    "period-doubling": ("doubling", "dot", "solid"),
    "torus": ("doubling", "dash", "dash"),
    "homoclinic": ("separatrix", "dot", "solid"),
    "heteroclinic": ("separatrix", "dashdot", "dash"),
}
#: The dashes of a curve at which a stable cycle is lost with a jump.
_SUBCRITICAL = {"period-doubling": "dashdot", "torus": "longdash"}
#: With more curves of cycles than this they are drawn thin.
_CROWD = 12
#: A branch runs off to infinity if it gets this many times as high as most of its length.
_RUNAWAY = 3
#: The plainest outcomes, each a regime and whether a species is lost, keep one colour: a sweep's,
#: if that is pale enough to lie under curves. The others take turns, and numbers tell them apart.
_REGION_COLOURS = {
    (("steady", False),): "steady",
    (("periodic", False),): "periodic-1",
    (("periodic", False), ("chaotic", False)): "basin-3",
    (("steady", True),): "lost-0",
}
_SPARE_COLOURS = (
    "basin-2",
    "basin-1",
    "basin-3",
    "basin-5",
    "basin-0",
    "periodic-2",
    "lost-4",
    "basin-4",
)
_Stability = Literal["stable", "unstable", "neutral", "undecided"]
#: An equilibrium is the branch's within these shares: of each density, and of the largest.
_RTOL, _ATOL = 1e-5, 1e-9


def _kind_of(entry: Record) -> str:
    """The kind of a point or a branch, with a heteroclinic loop under its own name."""
    return entry["connection"] or entry["kind"]


def name_for(entry: Record) -> str:
    """The name of a point or of the end of a branch, whatever its criticality."""
    return POINT_NAMES[_kind_of(entry)] if "kind" in entry else _END[1]


def mark_for(entry: Record) -> tuple[str, str]:
    """The label of a point or of the end of a branch, and what that stands for."""
    if "kind" not in entry:
        return _END
    kind = _kind_of(entry)
    label, name = _CRITICALITIES[entry["criticality"]] if kind in _SUBCRITICAL else ("{}", "{}")
    return label.format(_LETTERS[kind]), name.format(POINT_NAMES[kind])


def diagram_figure(view: View, diagram: Record, is_exact: bool = False) -> Figure:
    """Unless it `is_exact`, a point beyond the upright axis is put at its end, to be clicked."""
    names = [name for name, _, _ in view.vary]
    axes = [parameter_axis(view.model, name, (low, high)) for name, low, high in view.vary]
    if len(names) == 2:
        traces = [*_region_traces(diagram["regions"], names), *plane_traces(diagram, names)]
        return figure(traces, xaxis=axes[0], yaxis=axes[1])
    traces = []
    words = [stability_of(view.model, view.values, branch) for branch in diagram["branches"]]
    for kind in ("equilibrium", "cycle"):
        for stability, (dash, width) in _STABILITIES.items():
            lines = [
                np.column_stack([branch["parameters"][names[0]], branch[bound][view.show]])
                for branch, word in zip(diagram["branches"], words, strict=True)
                if branch["kind"] == kind and word == stability
                for bound in (("min", "max") if kind == "cycle" else ("max",))
            ]
            name = f"{stability} {kind}"
            traces += line_trace(lines, name, colour(kind), width, dash, **legend_meta(name))
    ends = view.levels or _density_range(view, diagram)
    low, high = (-np.inf, np.inf) if is_exact else ends
    traces += _point_traces(
        diagram, lambda e: [e["parameters"][names[0]], np.clip(e["state"][view.show], low, high)]
    )
    return figure(traces, xaxis=axes[0], yaxis=species_axis(view, view.show, ends))


def plane_traces(diagram: Record, names: Sequence[str], is_over_map: bool = False) -> list[Trace]:
    """Thick where the curve bounds a stable state. Over a map it has a rim, to stand out."""
    traces = []
    is_crowded = sum(branch["period"] is not None for branch in diagram["branches"]) > _CROWD
    for kind, (ink, *dashes) in _CURVES.items():
        of_cycles = kind not in ("transcritical", "fold", "hopf")
        widths = (0.7, 1.3) if of_cycles and is_crowded else (1.3, 2.5)
        for stable, dash, width in zip((False, True), dashes, widths, strict=True):
            pieces: dict[tuple[str, str], list[Floats]] = {}
            for branch in diagram["branches"]:
                if (_kind_of(branch), branch["stable"]) == (kind, stable):
                    line = np.column_stack([branch["parameters"][name] for name in names])
                    pieces.setdefault(_curve_style(branch, dash), []).append(line)
            for (name, line_dash), lines in sorted(pieces.items()):
                if is_over_map:
                    traces += line_trace(lines, "rim", colour("paper"), width + 2, opacity=0.7)
                more = {"hoverinfo": "text", "hovertext": name} | legend_meta(name)
                traces += line_trace(lines, name, colour(ink), width, line_dash, **more)
    return traces + _point_traces(
        diagram, lambda entry: [entry["parameters"][name] for name in names]
    )


def _curve_style(branch: Record, dash: str) -> tuple[str, str]:
    """A curve's name and dashes. Criticality matters only where a stable cycle is lost."""
    kind, name = _kind_of(branch), name_for(branch)
    if not branch["stable"]:
        return name + (" of an unstable state" if branch["period"] is None else ", unstable"), dash
    if kind not in _SUBCRITICAL:
        return name, dash
    dashes = {"subcritical": _SUBCRITICAL[kind], "degenerate": "dot"}
    return mark_for(branch)[1], dashes.get(branch["criticality"], dash)


def _hovering(texts: Iterable[str]) -> Trace:
    wrapped = ["<br>".join(map(plain, wrap(text, 50))) for text in texts]
    return {"hoverinfo": "text", "hovertext": wrapped}


def _point_traces(diagram: Record, place: Callable[[Record], list[float]]) -> list[Trace]:
    traces = []
    for entries, name, symbol, key in (
        (diagram["ends"], "branch ends", "x", "reason"),
        (diagram["points"], "bifurcations", "circle", "meaning"),
    ):
        if not entries:
            continue
        rim = {"color": colour("paper"), "width": 1}
        marker = {"symbol": symbol, "size": 9, "color": colour("ink"), "line": rim}
        more = text_style() | _hovering(entry[key] for entry in entries)
        more["text"] = [mark_for(e)[0] if "kind" in e else "" for e in entries]
        more["meta"] = {"marks": sorted(set(map(mark_for, entries)))}
        points = np.array([place(entry) for entry in entries], float)
        traces.append(points_trace(points, name, marker, cliponaxis=False, **more))
    return traces


def _density_range(view: View, diagram: Record) -> tuple[float, float]:
    """The upright axis' range. A branch that runs off to infinity may leave the picture."""
    species, is_signed = view.show, view.show in view.model.signed
    samples = [np.ones(0)]
    for branch in diagram["branches"]:
        (along,) = branch["parameters"].values()
        travelled = np.cumsum(np.abs(np.diff(along, prepend=along[0])))
        picks = np.searchsorted(travelled, np.linspace(0.03, 0.97, 20) * travelled[-1])
        for side, ends in ((-1, branch["min"][species]), (1, branch["max"][species])):
            is_bounded = np.abs(ends).max() < _RUNAWAY * np.abs(ends[picks]).max()
            samples.append(ends if is_bounded and (side > 0 or is_signed) else ends[picks])
    values = np.concatenate(samples)
    if is_signed:
        return value_range(values if len(values) else np.zeros(1))
    values = values[values > 0] if values.any() else np.ones(1)
    if species in view.log:
        middle = np.median(values)
        return max(values.min(), 1e-12 * middle) / 2, 2 * min(values.max(), 1e12 * middle)
    steady = [np.median(b["max"][species]) for b in diagram["branches"] if b["kind"] != "cycle"]
    marked = [point["state"][species] for point in diagram["points"]]
    top = 1.1 * min(values.max(), 5 * max([*steady, *marked, 0]) or np.inf)
    return -0.04 * top, top


def region_colours(regions: Sequence[Record]) -> list[str]:
    keys = [tuple((o["regime"], bool(o["extinct"])) for o in r["outcomes"]) for r in regions]
    inks = [
        _REGION_COLOURS.get(key) if keys.index(key) == k else None for k, key in enumerate(keys)
    ]
    others = cycle([ink for ink in _SPARE_COLOURS if ink not in inks])
    return [colour(ink or next(others)) for ink in inks]


def _region_traces(regions: Sequence[Record], names: Sequence[str]) -> list[Trace]:
    traces, centres = [], []
    for number, (region, ink) in enumerate(zip(regions, region_colours(regions), strict=True), 1):
        words = f"{number}: {region['meaning']}"
        paths = (np.column_stack([path[name] for name in names]) for path in region["outlines"])
        # Plotly would put an area's hover text beside it, over another one.
        area: Trace = {"fill": "toself", "fillcolor": ink, "meta": {"areas": [(words, ink)]}}
        traces += line_trace(paths, f"region {number}", ink, 0, **area)
        centres += [(str(number), words, [at[name] for name in names]) for at in region["centres"]]
    if not centres:
        return traces
    numbers, texts, places = zip(*centres, strict=True)
    more = text_style(13) | _hovering(texts) | {"text": list(numbers), "meta": {}}
    dot = {"size": 4, "color": colour("muted")}
    return [*traces, points_trace(np.array(places), "regions", dot, **more)]


def stability_of(model: Model, values: Mapping[str, float], branch: Record) -> _Stability:
    """The stability of a branch in one parameter, which is given as a job returns it.

    It does not change along a branch, so two points decide. One alone could be a Hopf point.
    """
    if branch["stable"]:
        return "stable"
    if branch["kind"] != "equilibrium":
        return "unstable"
    count = len(next(iter(branch["parameters"].values())))
    first = _stability_at(model, values, branch, count // 3)
    if first == "unstable":
        return first
    second = _stability_at(model, values, branch, 2 * count // 3)
    return second if second in (first, "unstable") else "undecided"


def _stability_at(model: Model, values: Mapping[str, float], branch: Record, k: int) -> _Stability:
    here = {name: float(along[k]) for name, along in branch["parameters"].items()}
    state = np.array([branch["max"][name][k] for name in model.species])
    with suppress(InputError):
        for e in equilibria_of(model, {**values, **here}):
            if np.allclose(e._densities, state, _RTOL, _ATOL * np.abs(state).max()):
                if e.stability == "singular":
                    return "undecided"
                if max(e._growth_rates, default=1) == 0:
                    is_centre = np.imag(e.eigenvalues)[e._growth_rates == 0].any()
                    return "neutral" if is_centre else "undecided"
    return "unstable"
