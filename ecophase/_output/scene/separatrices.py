"""The stable and unstable manifolds of a two-species model's saddles.

Each is integrated from a point just off its saddle, along an eigenvector.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._numerics.integrate.driver import whole_orbit
from ecophase._numerics.integrate.flow import Flow
from ecophase._numerics.steady_states.result import Equilibrium, states_of
from .curves import orbit_curve
from .window import Window

#: From the saddle, relative to the nearest thing that could bend the curve. The eigenvector misses
#: the curve by about its square.
_OFFSET = 1e-6
_TOLERANCE = 1e-7  # of each step: a tenth of the offset
_LONGEST = 4.0  # widths of the window; one that winds onto a cycle would go on for ever


def separatrices(
    flow: Flow, equilibria: Sequence[Equilibrium], window: Window, budget: int
) -> Iterator[tuple[bool, Floats]]:
    """Whether orbits on each approach its saddle, and its curve, which begins at the saddle."""
    states = states_of(equilibria, 2)
    high = np.abs([window.low, window.high]).max()
    ceiling = math.log(1e4 * max(high, np.abs(states).max(initial=0), 1e-100))
    orbit = partial(whole_orbit, flow, tolerance=_TOLERANCE, budget=budget, ceiling=ceiling)
    for saddle, state in zip(equilibria, states, strict=True):
        if saddle.stability != "saddle" or saddle._matrix is None:
            continue
        for eigenvalue in saddle._growth_rates.tolist():
            for start in _starts(saddle._matrix, state, eigenvalue, states, window):
                offset = np.abs(start - state).max() / max(high, np.abs(state).max())
                leaving = (10 - math.log(max(offset, 1e-300))) / abs(eigenvalue)
                u, until = flow.state_of(start), 2 * leaving + flow.model.span
                run = orbit(u, until, direction=math.copysign(1, eigenvalue))
                yield eigenvalue < 0, orbit_curve(flow, run, window, _LONGEST)[0]


def _starts(
    matrix: Floats, state: Floats, eigenvalue: float, states: Floats, window: Window
) -> list[Floats]:
    """The points just off the saddle along the eigenvector, with no negative density."""
    (a, b), (c, d) = matrix
    # Written out, so that an eigenvector along an axis has an exact zero.
    vector = np.array(max([(b, eigenvalue - a), (eigenvalue - d, c)], key=lambda v: math.hypot(*v)))
    order = np.argsort(window.species)
    size = np.where(state > 0, state, np.where(window.log, window.low, abs(window.high))[order])
    signed = window.signed[order]
    size = np.maximum(np.where(signed, window.width[order], size), 1e-200)
    distances = (np.abs(states - state) / size).max(axis=1)
    reach = _OFFSET * max(distances[distances > 0].min(initial=1.0), 1e-4)
    step = vector * (reach / (np.abs(vector) / size).max())
    return [start for start in (state + step, state - step) if ((start >= 0) | signed).all()]
