"""Where an axis has its ticks, and what they say. Exponents are characters of the type's size."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from ecophase._base.arrays import Floats
from ecophase._output.figures.panels import AxisLayout, along

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
#: A tick that lies outside an axis by less than this share of it is on its end.
_ROUNDING = 1e-9
#: In decades of a logarithmic axis: up to this many get even ticks, fewer than this many get ticks
#: between the powers of ten, and up to this many get minor ticks.
_EVEN_DECADES, _FINE_DECADES, _MINOR_DECADES = 0.9, 2.5, 7
#: Between these powers of ten, a logarithmic axis writes its numbers out.
_PLAIN_POWERS = -3.3, 4.3


class Ticks(NamedTuple):
    #: From 0 to 1 along the axis.
    places: Floats
    texts: list[str]


def ticks_of(axis: AxisLayout, length: float, room: Callable[[str], float]) -> Ticks:
    """As many ticks as have space on that `length`, where each text needs its `room`."""
    if "tickvals" in axis:
        return Ticks(along(axis, np.array(axis["tickvals"], float)), axis["ticktext"])
    ticks = Ticks(np.zeros(0), [])
    for values, texts in _candidates(axis):
        places = along(axis, values)
        kept = np.flatnonzero(np.abs(places - 0.5) <= 0.5 + _ROUNDING)
        if len(kept) < 2:
            continue
        ticks = Ticks(places[kept], [texts[k] for k in kept])
        if np.diff(ticks.places).min() * length >= max(map(room, ticks.texts)):
            return ticks
    if not ticks.texts:
        return ticks
    # Not even the fewest have space: the first and the last, or the last alone.
    ends = [0, -1] if np.ptp(ticks.places) * length >= room(ticks.texts[-1]) else [-1]
    return Ticks(ticks.places[ends], [ticks.texts[k] for k in ends])


def minor_ticks(axis: AxisLayout) -> Floats:
    """The places between the decades of a logarithmic axis that has few."""
    low, high = axis["range"]
    if axis["type"] != "log" or high - low > _MINOR_DECADES:
        return np.zeros(0)
    places = along(axis, np.outer(10.0 ** np.arange(math.floor(low), high), range(1, 10)).ravel())
    return places[(places >= 0) & (places <= 1)]


def _candidates(axis: AxisLayout) -> Iterator[tuple[Floats, list[str]]]:
    """Candidate values and texts of ticks, the densest first."""
    low, high = axis["range"]
    if axis["type"] == "log" and high - low > _EVEN_DECADES:
        powers = np.arange(math.floor(low), math.ceil(high) + 1)
        is_plain = low > _PLAIN_POWERS[0] and high < _PLAIN_POWERS[1]
        for firsts in ([1, 2, 5], [1, 3]) if high - low < _FINE_DECADES else ():
            texts = [_power_text(first, power, is_plain) for power in powers for first in firsts]
            yield np.outer(10.0**powers, firsts).ravel(), texts
        for step in (1, 2, 3, 4, 5, 10, 20, 25, 50):
            chosen = powers[powers % step == 0]
            if len(chosen) < 11:
                yield 10.0**chosen, [_power_text(1, power, is_plain) for power in chosen]
        return
    ends = (10**low, 10**high) if axis["type"] == "log" else (low, high)
    size = max(map(abs, ends))
    unit = 10.0 ** math.floor(math.log10(size))  # Matplotlib takes a tiny range for none at all
    for count in range(8, 1, -1):
        locator = MaxNLocator(count, steps=[1, 2, 5, 10])
        values = unit * np.asarray(locator.tick_values(ends[0] / unit, ends[1] / unit))
        yield values, _even_texts(values, size)


def _power_text(first: int, power: int, is_plain: bool) -> str:
    if is_plain:
        return f"{first * 10.0**power:.{max(-power, 0)}f}"
    return (f"{first}×10" if first > 1 else "10") + str(power).translate(_RAISED)


def _even_texts(values: Floats, size: float) -> list[str]:
    """Texts for evenly spaced ticks, all with the digits that their step needs."""
    step, power = values[1] - values[0], math.floor(math.log10(size))
    power = 0 if -4 < power < 5 else power
    decimals = max(power - math.floor(math.log10(step) + 0.01), 0)
    tail = f"×10{str(power).translate(_RAISED)}" if power else ""
    return [
        "0" if abs(x) < step / 100 else f"{x / 10.0**power:.{decimals}f}{tail}".replace("-", "−")
        for x in values
    ]
