"""The equilibria of a model with delays, their stability, and the longest delay for each analysis.

The work grows with the number of periods of the fastest oscillation about an equilibrium in one
delay: that many roots lie near the imaginary axis, and an orbit's steps are a multiple of that.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ecophase._base.errors import InputError, TooCostly
from ecophase._base.numbers import rounded_down, rounded_text
from ecophase._base.results import Findings
from ecophase._model.model import Model, parameter_values
from ecophase._numerics.characteristic.linearisation import Linearised
from ecophase._numerics.characteristic.roots import MOST_ROOTS, Characteristic, Uncounted
from ecophase._numerics.polynomials.rates import exact_rates
from ecophase._numerics.stability import classify_leading
from ecophase._numerics.steady_states.result import Equilibrium
from ecophase._numerics.steady_states.search import equilibrium_states, ordinary_equilibria

#: Relative to the rightmost roots' size, a real part below this is only rounding.
_ROUNDING = 1e-13
#: A root this small, relative to the Jacobians, may be a zero that rounding moved or split by 1e-8.
_NEAR_ZERO = 1e-6
_SIMULATE = "follow single orbits with the command `simulate`"
#: From about this many periods on, the roots cannot be counted: a contour's steps run out.
_COUNTABLE = 10_000
#: The most periods in a delay where many roots are unstable, so that Hopf points abound, and where
#: few are; the analysis in words; and an alternative.
LIMITS = {
    "diagram": (400, 4000, "a diagram", _SIMULATE),
    "plane": (50, 500, "a diagram in two parameters", "vary one parameter at a time"),
    "sweep": (4000, 4000, "a sweep or a map of basins", _SIMULATE),
}


def delayed_equilibria(model: Model, values: Mapping[str, float]) -> Findings[Equilibrium]:
    exact_rates(model, values)  # raises if the values make the equations meaningless
    linear = Linearised(model)
    found = ordinary_equilibria(linear.at_rest, parameter_values(model, values))
    smooth = [_with_roots(e, linear, values) for e in found if e.kind != "sliding"]
    notes = list(found.notes)
    if len(smooth) < len(found):
        notes.append("States on a switch are left out, as a delay carries orbits across it.")
    return Findings(smooth, notes)


def _with_roots(point: Equilibrium, linear: Linearised, values: Mapping[str, float]) -> Equilibrium:
    """The equilibrium, with its rightmost characteristic roots and the stability that they give."""
    x, roots = point._densities, np.zeros(0, complex)
    if point.eigenvalues and (equation := linear.at(x, values)):
        try:
            roots = equation.rightmost()
        except Uncounted:
            raise _uncounted_error(equation) from None
        size = np.abs(roots[: len(x)]).max(initial=0)
        roots = np.where(np.abs(roots.real) < _ROUNDING * size, 1j * roots.imag, roots)
        # Zero is a root just if it is one without the delays, and there it was found exactly.
        near = _NEAR_ZERO * np.abs(equation.matrices).max()
        if 0 in point.eigenvalues and np.abs(roots).min() < near:
            roots[roots == roots[np.abs(roots).argmin()]] = 0
    eigenvalues = tuple(sorted((complex(z) + 0.0 for z in roots), key=lambda z: (z.real, z.imag)))
    stability, kind = classify_leading(eigenvalues, len(x), point._time)
    return replace(
        point, eigenvalues=eigenvalues, stability=stability, kind=kind, jacobian=None, trace=None,
        determinant=None, _finite=None,
    )  # fmt: skip


def check_delays(analysis: str, model: Model, samples: Sequence[Mapping[str, float]]) -> None:
    """Raise `TooCostly` if, at any of the `samples`, a delay is too long for the analysis."""
    if analysis not in LIMITS:
        return
    (most, most_if_few, words, remedy), linear = LIMITS[analysis], Linearised(model)
    found = [
        (_periods_in_delay(block), block) for values in samples for block in _blocks(linear, values)
    ]
    for turns, block in sorted(found, key=lambda entry: -entry[0]):
        if turns > most and (turns > most_if_few or not block.counts(0) <= MOST_ROOTS):
            raise _delay_too_long(block, f"{words} is {most:,}", most, remedy)


def _uncounted_error(equation: Characteristic) -> InputError:
    """The error to raise where the equation's roots could not be counted."""
    block = max(equation.blocks, key=_periods_in_delay)
    if _periods_in_delay(block) > _COUNTABLE / 2:
        limit = f"counting roots is about {_COUNTABLE:,}"
        return _delay_too_long(block, limit, _COUNTABLE / 4, _SIMULATE)
    return InputError(
        "at these values the characteristic roots cannot be counted; try others nearby"
    )


def _delay_too_long(block: Characteristic, limit: str, advised: float, remedy: str) -> TooCostly:
    delay, turns = float(block.delays.max()), _periods_in_delay(block)
    return TooCostly(
        f"a delay of {rounded_text(delay, 3)} holds {rounded_text(turns, 3)} turns of the fastest "
        f"oscillation, and the limit for {limit}; keep the delay below "
        f"{rounded_down(delay * advised / turns)}, or {remedy}"
    )


def _blocks(linear: Linearised, values: Mapping[str, float]) -> Iterator[Characteristic]:
    """The blocks of the characteristic equation at each equilibrium."""
    with suppress(InputError):
        for state, _ in equilibrium_states(linear.at_rest, values):
            if equation := linear.at(np.array(state), values):
                yield from equation.blocks


def _periods_in_delay(block: Characteristic) -> float:
    """The most periods that an undamped oscillation can make within the longest delay."""
    return float(block.bounds(0)[1] * block.delays.max()) / (2 * math.pi)
