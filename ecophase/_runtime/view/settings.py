"""Checking each setting of a view, whether it comes from a link or from the page."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ecophase._base.errors import InputError
from ecophase._base.words import listed
from ecophase._model.axes import check_size, parameter_axes
from ecophase._model.catalogue import models
from ecophase._model.expressions.names import ascii_name
from ecophase._model.model import claim_key, parameter_named, start_state
from ecophase._model.ranges import NARROWEST, Range, checked_ranges
from ecophase._model.readers.numbers import given_number
from ecophase._systems.noise.plans import (
    checked_noise,
    checked_runs,
    checked_seed,
    checked_threshold,
)
from .view import CARRIES, PANES, TABS, VERDICTS, AxisRanges, View, layers_of

MOST_STARTS = 24
MOST_RUNS = 100_000
#: A camera is within this factor of a unit's distance from the portrait.
_FARTHEST_EYE = 1e3

#: A kept range is rounded to this many digits of its width, which is well within a pixel.
_DIGITS = 4
#: An end that moves inwards by no more than this share of the width has only been rounded.
_ROUNDING = 1e-12


class Setting(NamedTuple):
    #: 0 for one value, 1 for a list, 2 for a list of lists.
    depth: int
    #: Takes the raw value and the view with the earlier settings, and returns the checked value.
    read: Callable[[Any, View], Any]


def items(raw: object) -> list[Any]:
    if not isinstance(raw, list | tuple):
        raise InputError(f"expected a list, not {repr(raw)[:40]}")
    return list(raw)


def read_ranges(raw: object, view: View) -> AxisRanges:
    """A range for each of the portrait's axes, or none."""
    rows = items(raw)
    if rows and len(rows) != len(view.axes):
        raise InputError(f"a zoom needs a range for each of {listed(view.axes)}")
    return tuple(_axis_range(row, name, view) for name, row in zip(view.axes, rows, strict=False))


def _axis_range(raw: object, species: str, view: View) -> tuple[float, float]:
    low, high = _range(raw, species)
    if species in view.log and low <= 0:
        raise InputError(f"a logarithmic axis for {species} must start above 0")
    return low, high


def _range(raw: object, name: str) -> tuple[float, float]:
    ends = [given_number(end, f"the range of {name}") for end in items(raw)]
    if len(ends) != 2 or not ends[0] < ends[1]:
        raise InputError(f"the range of {name} must run from a lower number to a higher one")
    if ends[1] - ends[0] < NARROWEST * max(map(abs, ends)):
        raise InputError(f"the range of {name} is too narrow to compute")
    return ends[0], ends[1]


def _kept(raw: object, view: View) -> tuple[tuple[float, ...], ...]:
    """The kept axes, without empty last rows. A second model's are checked once it is known."""
    rows = [items(row) for row in items(raw)]
    if len(rows) > 4:
        raise InputError("axes are kept for at most four pictures")
    kept = []
    for k, row in enumerate(rows):
        ranges = [_range(row[i : i + 2], "a kept axis") for i in range(0, len(row), 2)]
        if ranges and k < 2:
            names = view.model.species if k else view.axes
            if len(ranges) != len(names):
                raise InputError(f"kept axes need a range for each of {listed(names)}")
            if any(low <= 0 for n, (low, _) in zip(names, ranges, strict=True) if n in view.log):
                raise InputError("a logarithmic axis must start above 0")
        kept.append(tuple(end for ends in ranges for end in ends))
    while kept and not kept[-1]:
        kept.pop()
    return tuple(kept)


def _starts(raw: object, view: View) -> tuple[tuple[float, ...], ...]:
    rows = items(raw)
    if not 1 <= len(rows) <= MOST_STARTS:
        raise InputError(f"a portrait holds 1 to {MOST_STARTS} orbits; clear them to add more")
    numbers = ([given_number(x, "a start") for x in items(row)] for row in rows)
    return tuple(start_state(view.model, row) for row in numbers)


def _span(raw: object, view: View) -> float:
    span = given_number(raw, "the time span")
    if span <= 0:
        raise InputError("the time span must be above 0")
    return span


def _species(raw: object, view: View) -> tuple[str, ...]:
    names = [ascii_name(str(name)) for name in items(raw)]
    if len(set(names)) < len(names) or not set(names) <= set(view.model.species):
        raise InputError(f"expected different species out of {listed(view.model.species)}")
    return tuple(names)


def _log(raw: object, view: View) -> tuple[str, ...]:
    names = _species(raw, view)
    if signed := [name for name in names if name in view.model.signed]:
        raise InputError(f"{signed[0]} takes either sign, so it has no logarithmic axis")
    return names


def _axes(raw: object, view: View) -> tuple[str, ...]:
    names = _species(raw, view)
    if not min(len(view.model.species), 2) <= len(names) <= 3:
        raise InputError("a portrait has two or three axes")
    return names


def _camera(raw: object, view: View) -> tuple[float, ...]:
    eye = tuple(given_number(x, "the camera") for x in items(raw))
    if eye and (len(eye) != 3 or not 1 / _FARTHEST_EYE < max(map(abs, eye)) < _FARTHEST_EYE):
        raise InputError("the camera needs three coordinates near the portrait")
    return eye


def _switch(raw: object, view: View) -> bool:
    if raw not in (True, False, "1", "0"):
        raise InputError("a switch is 1 or 0")
    return raw in (True, "1")


def _one_of(what: str, options: Callable[[View], Sequence[str]]) -> Setting:
    def read(raw: object, view: View) -> str:
        if raw not in options(view):
            raise InputError(f"{what} is one of {', '.join(filter(None, options(view))) or 'none'}")
        return str(raw)

    return Setting(0, read)


def _named_rows(raw: object, view: View) -> dict[str, list[float]]:
    rows = [items(row) for row in items(raw)]
    names = [parameter_named(view.model, row[0] if row else "").name for row in rows]
    if len(set(names)) < len(names):
        raise InputError("the parameters must differ")
    return {
        name: [given_number(x, f"each number for {name}") for x in row[1:]]
        for name, row in zip(names, rows, strict=True)
    }


def _vary(raw: object, view: View) -> tuple[Range, ...]:
    if not view.model.parameters and not raw:
        return ()
    ranges = checked_ranges(view.model, _named_rows(raw, view))
    return tuple((name, *_range(ends, name)) for name, *ends in ranges)


def _sweep(raw: object, view: View) -> tuple[tuple[str, float, float, int], ...]:
    if not view.model.parameters and not raw:
        return ()
    axes = parameter_axes(view.model, _named_rows(raw, view))
    check_size(axes)
    return tuple((axis.name, axis.low, axis.high, axis.count) for axis in axes)


def _levels(raw: object, view: View) -> tuple[float, ...]:
    return _axis_range(raw, view.show, view) if items(raw) else ()


def _ghost(raw: object, view: View) -> tuple[tuple[str, float], ...]:
    rows = _named_rows(raw, view)
    if any(len(row) != 1 for row in rows.values()):
        raise InputError("a pinned picture has one value for each parameter")
    return tuple((name, value) for name, (value,) in rows.items())


def _hide(raw: object, view: View) -> tuple[str, ...]:
    names, known = [ascii_name(str(name)) for name in items(raw)], layers_of(view.model)
    if not set(names) <= set(known):
        raise InputError(f"the layers are {listed(known)}")
    return tuple(name for name in known if name in names)


def _claim(raw: object, view: View) -> str:
    if raw and raw not in [claim_key(claim) for claim in view.model._claims]:
        raise InputError("this model has no such claim")
    return str(raw or "")


def _noise(raw: object, view: View) -> tuple[tuple[str, float], ...]:
    rows = [items(row) for row in items(raw)]
    if any(len(row) != 2 for row in rows) or len({str(row[0]) for row in rows}) < len(rows):
        raise InputError("noise has one strength for each species that it names")
    given = {str(name): given_number(x, "the noise") for name, x in rows}
    return tuple((name, x) for name, x in checked_noise(view.model, given).items() if x)


def _threshold(raw: object, view: View) -> float:
    density = given_number(raw, "the threshold")
    return density and checked_threshold(density)


#: In the order in which they are read.
SETTINGS = {
    "starts": Setting(2, _starts),
    "span": Setting(0, _span),
    "axes": Setting(1, _axes),
    "log": Setting(1, _log),
    "zoom": Setting(2, read_ranges),
    "camera": Setting(1, _camera),
    "surfaces": Setting(1, _species),
    "ghost": Setting(2, _ghost),
    "jacobian": Setting(0, _switch),
    "basins": Setting(0, _switch),
    "projector": Setting(0, _switch),
    "tab": _one_of("the tab", lambda view: TABS),
    "show": _one_of("the species on show", lambda view: view.model.species),
    "levels": Setting(1, _levels),
    "vary": Setting(2, _vary),
    "sweep": Setting(2, _sweep),
    "carry": _one_of("the way to carry the state", lambda view: ("", *CARRIES)),
    "beside": _one_of("the second model", lambda view: ["", *(model.id for model in models())]),
    "preset": _one_of("the preset", lambda view: ["", *(p.id for p in view.model._presets)]),
    "hide": Setting(1, _hide),
    "together": Setting(0, _switch),
    "earlier": Setting(0, _switch),
    "pane": _one_of("the card on show", lambda view: ("", *PANES)),
    "paper": _one_of(
        "the paper", lambda view: ["", *(m.id for m in (view.model, *models()) if m._claims)]
    ),
    "verdict": _one_of("the verdict", lambda view: ("", *VERDICTS)),
    "claim": Setting(0, _claim),
    "solve": _one_of("the parameter to solve for", lambda view: ["", *view.values]),
    "noise": Setting(2, _noise),
    "runs": Setting(0, lambda raw, _: checked_runs(given_number(raw, "the runs"), MOST_RUNS)),
    "seed": Setting(0, lambda raw, _: checked_seed(given_number(raw, "the seed"))),
    "threshold": Setting(0, _threshold),
    "kept": Setting(2, _kept),
}


def with_settings(view: View, given: Mapping[str, Any]) -> View:
    """The view changed by a program's keywords. None changes nothing, a name may stand for a list
    of one, and a mapping for rows. A range is kept only with the axes that it was for."""
    wanted = {name: raw for name, raw in given.items() if raw is not None}
    for name in (name for name in SETTINGS if name in wanted):
        raw, depth = wanted[name], SETTINGS[name].depth
        if isinstance(raw, Mapping):
            raw = _zoom_rows(raw, view) if name == "zoom" else list(raw.items())
        elif isinstance(raw, np.ndarray) or (depth == 1 and isinstance(raw, str)):
            raw = np.atleast_1d(raw).tolist()
        value = SETTINGS[name].read(raw, view)
        if value != getattr(view, name):
            is_refitted = name == "axes" or (name == "log" and not view.basins)
            view = replace(view, zoom=() if is_refitted else view.zoom, kept=())
            view = replace(view, **{name: value})
    read_ranges(view.zoom, view)  # a logarithmic axis may have come to hold zero
    return view


def _zoom_rows(ranges: Mapping[str, Any], view: View) -> list[Any]:
    by_name = {ascii_name(str(name)): ends for name, ends in ranges.items()}
    if by_name and set(by_name) != set(view.axes):
        raise InputError(f"a zoom needs a range for each of {listed(view.axes)}")
    return [by_name[name] for name in view.axes if by_name]


def kept_ranges(view: View, picture: int) -> AxisRanges:
    """Kept axes of picture 0, the portrait; 1, the time series; or 2 and 3, a second model's."""
    ends = view.kept[picture] if picture < len(view.kept) else ()
    return tuple(zip(ends[::2], ends[1::2], strict=True))


def kept_setting(view: View, pictures: Sequence[AxisRanges]) -> tuple[tuple[float, ...], ...]:
    """The value of `kept` for these ranges. Those that no link can hold are left out."""
    rows: list[list[float]] = []
    for ranges in pictures:
        row = list(chain.from_iterable(_widened(*ends) for ends in ranges))
        try:
            _kept([*rows, row], view)
        except InputError:
            row = []
        rows.append(row)
    return _kept(rows, view)


def _widened(low: float, high: float) -> tuple[float, float]:
    """The range rounded outwards. A positive end keeps its digits, for a logarithmic axis."""
    if not 0 < high - low < math.inf:
        return low, high
    width = high - low
    return _round(low, min(width, low) if low > 0 else width, -1), _round(high, width, 1)


def _round(end: float, size: float, direction: int) -> float:
    places = _DIGITS - math.floor(math.log10(size))
    near = round(end, places)
    is_outward = direction * (near - end) >= -_ROUNDING * size
    return near if is_outward else round(near + direction * 10.0**-places, places)
