"""Which variables take either sign. All others are densities, and are never negative."""

import math
import warnings
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from .timing import as_plain
from .tree import CLOCK, Equations, call_on_arrays

#: The states at which each rate is tried, over six decades, and the share of their entries at 0.
_SAMPLES, _ZERO_SHARE = 160, 0.15
#: LSODA's steps and relative tolerance for a look at an orbit's signs. Out of steps, it may cross.
_MOST_STEPS, _RTOL = 1500, 1e-6
#: Its absolute tolerance, relative to the start, and a multiple that its error cannot explain.
_ATOL, _BELOW_ZERO = 1e-9, 100

warnings.filterwarnings("ignore", message="lsoda:", module="scipy")  # its status tells as much


def with_signs(equations: Equations, names: Collection[str], start: Sequence[float]) -> Equations:
    """A variable's unit is 1, unless the start suggests that it lives on a far smaller scale.

    Too small a unit only costs steps, but below a large one a whole cycle could hide.
    """
    sizes = {n: abs(x) for n, x in zip(equations.species, start, strict=True) if n in names}
    usual = max(sizes.values(), default=0) or 1.0
    units = ((n, min(10.0 ** math.ceil(math.log10(x or usual) + 2), 1.0)) for n, x in sizes.items())
    return replace(equations, signed=tuple(units))


def crossing_zero(
    equations: Equations, values: Mapping[str, float], signed: Collection[str]
) -> list[str]:
    """The densities whose rate is negative at zero, for some state of the other variables."""
    import numpy as np  # listing the models does not need it

    species, n = equations.species, len(equations.species)
    random = np.random.default_rng(0)
    states = 10 ** (random.uniform(-1, 1, (n, _SAMPLES)) * np.linspace(0.5, 3, _SAMPLES))
    states *= random.random((n, _SAMPLES)) > _ZERO_SHARE
    is_signed = [[name in signed] for name in species]
    states *= np.where(is_signed, random.choice([-1, 1], states.shape), 1)
    on_faces = states[:, None] * (1 - np.eye(n))[:, :, None]  # (variable, face, sample)
    scope: dict[str, Any] = {name: np.float64(values[name]) for name in equations.parameters}
    if equations.is_timed:  # the past and the time are as free as the other variables
        equations, names, sources, _ = as_plain(equations)
        others = [10 ** random.uniform(-2, 3, _SAMPLES), *(np.roll(states[i], 1) for i in sources)]
        scope |= {name: np.roll(others[k], k) for k, name in enumerate(names)}
    scope |= dict(zip(species, on_faces, strict=True))
    with np.errstate(all="ignore"):
        rates = equations.evaluate(scope, np.float64, call_on_arrays)
    falls = [(np.broadcast_to(rate, (n, _SAMPLES))[i] < 0).any() for i, rate in enumerate(rates)]
    return [name for name, does in zip(species, falls, strict=True) if does and name not in signed]


def may_go_below_zero(
    equations: Equations, values: Mapping[str, float], start: Sequence[float], span: float
) -> bool:
    """Whether the unconstrained orbit goes below zero, or a short integration cannot tell."""
    if not crossing_zero(equations, values, ()):
        return False
    if equations.pasts:
        return True
    from scipy.integrate import LSODA  # slow to import, and most models never need it

    plain = as_plain(equations).equations

    def rates(time: float, state: Any) -> list[float]:
        now = dict(zip(plain.species, state.tolist(), strict=True))
        return plain.evaluate({**values, **now, CLOCK: time}, float)

    atol = _ATOL * (max(start) or 1)
    solver = LSODA(rates, 0, start, span, rtol=_RTOL, atol=atol)
    with suppress(ArithmeticError, ValueError):
        for _ in range(_MOST_STEPS):
            solver.step()
            if not min(solver.y) > -_BELOW_ZERO * atol or solver.status == "failed":
                break
            if solver.status == "finished":
                return False
    return True


def spread_signs(
    equations: Equations, values: Mapping[str, float], signed: Collection[str], freely: bool = False
) -> list[str]:
    """The signed variables, and those that they (or, `freely`, any) can carry through zero."""
    found, uses = set(signed), equations.uses
    values = {name: x or 1.0 for name, x in values.items()}  # a slider will not stay at 0
    while found or freely:
        new = [n for n in crossing_zero(equations, values, found) if freely or uses[n] & found]
        found.update(new)
        if not new or len(found) == len(equations.species):
            break
    return [name for name in equations.species if name in found]
