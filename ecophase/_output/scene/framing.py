"""Choosing the portrait's axes, so that what happens fills the picture."""

from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from ecophase._model.model import Model
from ecophase._numerics.steady_states.laws import laws_at
from ecophase._numerics.steady_states.result import states_of
from ecophase._runtime.view.view import AxisRanges, View
from .curves import shows_oscillations
from .dynamics import dynamics_of
from .noise import with_run_peaks
from .screen import Screen
from .window import fitted_range, is_near, range_around, without_outbreaks

#: Far equilibria are left out only if that makes the rest this many times as large.
_GAIN = 3


def framing_of(view: View, screen: Screen) -> tuple[AxisRanges, bool]:
    """A range for each axis, and whether they frame the orbits alone and leave out the rest.

    Basins and nullcline surfaces are about all starts, and keep every equilibrium in view.
    """
    if view.zoom:
        return view.zoom, False
    dynamics, peaks = dynamics_of(view, screen), with_run_peaks(view, screen).peaks
    count = len(view.model.species)
    states = states_of(dynamics.equilibria, count)
    orbits = np.vstack([*(dynamics.flow.densities(r.states) for r in dynamics.runs), *peaks])
    may_close_in = not view.basins and not view.surfaces and np.isfinite(orbits).all()
    oscillates = may_close_in and any(shows_oscillations(x) for _, x in dynamics.series)
    is_close = oscillates and count > 2
    if oscillates and count > 1:
        near = states[is_near(states, orbits)]
        if (np.abs(states) > _GAIN * np.abs(np.vstack([near, orbits])).max(axis=0)).any():
            is_close, states = True, near
    landmarks, ranges = np.vstack([np.array(view.starts), states]), []
    may_leave = np.array([n in view.axes and n not in view.log for n in view.model.species])
    shown = without_outbreaks(landmarks, orbits, may_leave)
    if shown is not orbits:
        # What a conserved total bounds is no outbreak, however rare it was at the start.
        laws = laws_at(view.model, view.values)
        may_leave &= ~laws[(laws >= 0).all(axis=1)].any(axis=0)
        shown = without_outbreaks(landmarks, orbits, may_leave)
    for name, current in zip_longest(view.axes, screen.ranges):
        i = view.model.species.index(name)
        whole = fitted_range(view, name, landmarks[:, i], shown[:, i], current)
        close = None
        if is_close and count > 2 and name not in view.log:
            alone = without_outbreaks(landmarks[:, i], orbits[:, i], may_leave[i])
            widest = fitted_range(view, name, landmarks[:, i], alone)
            close = range_around(orbits[:, i], widest, current)
        ranges.append(close or whole)
    return (screen.hold and screen.ranges) or tuple(ranges), bool(is_close)


def cycle_peaks(model: Model, cycles: Sequence[Mapping[str, Any]]) -> tuple[tuple[float, ...], ...]:
    """The corners of the cycles that the axes should hold."""
    # With more species the axes frame the orbits closely, and an unstable cycle may be far away.
    is_planar = len(model.species) == 2
    ends = ("max",) if is_planar and not model.signed else ("max", "min")
    shown = [cycle for cycle in cycles if is_planar or cycle["stable"]]
    return tuple(tuple(cycle[end].values()) for cycle in shown for end in ends)[:8]
