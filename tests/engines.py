"""The page's own engine in a browser, beside the server's, and how far their frames differ."""

import json
import re
from base64 import b64decode

import numpy as np
from scipy.spatial import KDTree

from callbacks.frames import frame
from callbacks.wire import json_text
from serving import ROOT

_LEARN = """async ([text, states, isHasty]) => {
    const { Engine } = await import("/engine.js");
    const engine = new Engine();
    engine.learn(JSON.parse(text));
"""
_SKETCHES = """
    const listed = (key, value) => {
        if (key === "scene") return { isCut: value.separatrices.some(({ isCut }) => isCut) };
        return key === "layout" ? undefined : ArrayBuffer.isView(value) ? [...value] : value;
    };
    return JSON.stringify(states.map((state) => engine.sketch(state, { isHasty })), listed);
}"""
_FALL = """async ([loss, start, until]) => {
    const { Orbit } = await import("/orbits.js");
    const perHead = new Function("x", "s", `return ${loss}`);
    const rates = { at: ([x, s]) => [-perHead(x, s), 1] };
    const orbit = new Orbit({ size: 2, logarithmic: [1, 0], units: [0, 1], rates }, start, 1e-8);
    orbit.follow(until, 1e9, 10000, () => true);
    return orbit.u[0];
}"""
_NUMBER = re.compile(r"(-?\d[\d.]*(?:e-?\d+)?)")
_SIZE = 560  # pixels along each axis


def _sent(body):
    """As a frame that is fetched ahead, which needs no job and so no visitor."""
    return json.loads(json_text(frame(body | {"ahead": True})))


class Engines:
    def __init__(self, page):
        """The files are handed to the page directly; no request leaves the browser."""
        self._page = page

        def serve(route):
            name = route.request.url.rpartition("/")[2]
            route.fulfill(path=ROOT / "assets" / "engine" / name) if name else route.fulfill(
                body=""
            )

        page.route("**/*", serve)
        page.goto("http://localhost/")

    def drag(self, state, changes, is_hasty=False):
        """The server's frame of `state`, and for each change the sketch and the server's frame
        on the same axes."""
        first = _sent({"state": state})
        states = [first["state"] | change for change in changes]
        held = {"ranges": first["ranges"], "second": first.get("second", {}).get("ranges", ())}
        sketches = json.loads(
            self._page.evaluate(_LEARN + _SKETCHES, [json.dumps(first), states, is_hasty])
        )
        exact = [_sent({"state": each, "hold": True, **held}) for each in states]
        return first, list(zip(sketches, exact, strict=True))

    def sketch(self, state, change):
        first = _sent({"state": state})
        given = [json.dumps(first), [first["state"] | change], False]
        return json.loads(self._page.evaluate(_LEARN + _SKETCHES, given))[0]

    def track(self, state):
        script = _LEARN + "return engine.track(JSON.parse(text).state) }"
        return self._page.evaluate(script, [json_text(frame({"state": state})), []])

    def last_log_density(self, loss, start, until):
        """Of x, under a loss per head that is a JavaScript formula of x and a clock s."""
        return self._page.evaluate(_FALL, [loss, start, until])


def differences(sketch, exact, shown):
    """In words. `shown` is the frame whose axes are on the screen."""
    rows = sketch["table"]["rows"], exact["table"]["rows"]
    found = _in_table(*rows, "short", 1.1e-4) or _in_table(*rows, "text", 1.1e-2)
    found += ["the headers differ"] * (sketch["table"]["header"] != exact["table"]["header"])
    for name in ("portrait", "series", "curves", "linearisation"):
        if name in exact:
            found += _in_figure(
                sketch[name]["data"], exact[name]["data"], shown[name]["layout"], sketch["scene"]
            )
    if "second" in exact:
        found += differences(sketch["second"], exact["second"], shown["second"])
    return found


def _in_table(ours, theirs, without, unit):
    """Words must be equal, and numbers equal to a unit in their last digit: the fifth of a cell's
    text, and the third of its short text."""
    ours, theirs = (_flat(rows, without) for rows in (ours, theirs))
    own, other = (_NUMBER.split(re.sub(" +", " ", text)) for text in (ours, theirs))
    is_same = own[::2] == other[::2] and all(
        a == b or (abs(float(a) - float(b)) <= unit * abs(float(b)) and float(a) != float(b))
        for a, b in zip(own[1::2], other[1::2], strict=True)
    )
    return [] if is_same else [f"the rows are {ours}, and not {theirs}"]


def _flat(rows, without):
    cells = (sorted((cell | {without: ""}).items()) for row in rows for cell in row["cells"])
    return "|".join(" ".join(str(value).strip() for _, value in cell) for cell in cells)


def _in_figure(ours, theirs, layout, scene):
    theirs = [trace for trace in theirs if trace["x"]["bdata"]]
    found = []
    for name in dict.fromkeys(trace["name"] for trace in ours + theirs):
        both = [[t for t in traces if t["name"] == name] for traces in (ours, theirs)]
        if name in _GUIDES or name.startswith(AT_REST):
            continue
        if any(trace["type"] == "isosurface" for trace in both[1]):
            continue
        own, other = (_pixels(traces, layout) for traces in both)
        is_part = scene["isCut"] and "separatrices" in name
        gap = max(_gap(own, other), 0 if is_part else _gap(other, own))
        # A separatrix that winds for ever is cut at a sample, and those are 5.6 pixels apart.
        if gap > (7 if "separatrices" in name or "arrows" in name else 2):
            found.append(f"{name} is off by {gap:.1f} pixels")
        if all(both) and _look(both[0][0]) != _look(both[1][0]):
            found.append(f"{name} looks different")
    return found


#: These belong to the axes, which a drag holds still.
_GUIDES = ("change of stability", "nodes become spirals")
#: These need all the runs with noise, and so come only at rest.
AT_REST = ("the middle", "95% interval", "share of runs", "ends of the runs")


def _look(trace):
    return {key: value for key, value in trace.items() if key not in "xyz" and "hover" not in key}


def _gap(points, others):
    """The farthest that a point within the axes is from the other line."""
    inside = points[((points > 3) & (points < _SIZE - 3)).all(axis=1)]
    if not len(inside) or not len(others):
        return np.inf if len(inside) else 0.0
    return KDTree(others, balanced_tree=False, compact_nodes=False).query(inside)[0].max()


def _pixels(traces, layout):
    """Points along the lines: within the axes, a pixel apart or less."""
    found = [np.zeros((0, 3 if "scene" in layout else 2))]
    for trace in traces:
        points = np.column_stack([_column(trace, c, layout) for c in "xyz" if c in trace])
        found.append(points)
        if "lines" in trace["mode"]:
            with np.errstate(invalid="ignore"):
                hops = np.diff(points, axis=0)
            counts = np.nan_to_num(np.abs(hops).max(axis=1), posinf=0).clip(0, 20 * _SIZE)
            is_outside = (points[:-1] < 0) & (points[1:] < 0)
            is_outside |= (points[:-1] > _SIZE) & (points[1:] > _SIZE)
            counts = np.ceil(counts).astype(int) * ~is_outside.any(axis=1)
            piece = np.repeat(np.arange(len(hops)), counts)
            shares = (np.arange(len(piece)) - (counts.cumsum() - counts)[piece]) / counts[piece]
            found.append(points[piece] + shares[:, None] * hops[piece])
    points = np.vstack(found)
    return points[np.isfinite(points).all(axis=1)]


def _column(trace, letter, layout):
    values = trace[letter]
    if isinstance(values, dict):
        values = np.frombuffer(b64decode(values["bdata"]), values["dtype"])
    values = np.array(values, float)
    axis = layout.get("scene", layout)[f"{letter}axis{trace.get(f'{letter}axis', letter)[1:]}"]
    with np.errstate(all="ignore"):
        scaled = np.log10(values) if axis["type"] == "log" else values
    return _SIZE * (scaled - axis["range"][0]) / (axis["range"][1] - axis["range"][0])
