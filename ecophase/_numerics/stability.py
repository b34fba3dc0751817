"""The one measure of linear stability for each kind of time, and the types that it implies."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ecophase._base.arrays import Floats
from ecophase._model.expressions.tree import Time

Stability = Literal["stable", "unstable", "saddle", "non-hyperbolic", "singular"]
EquilibriumType = Literal[
    "node", "spiral", "saddle", "saddle-focus", "centre", "non-hyperbolic", "singular", "sliding"
]


def growth_rates(spectrum: ArrayLike, time: Time) -> Floats:
    """How fast each mode grows, per unit of time. The edge of stability is at 0.

    That is Re λ for an eigenvalue or a characteristic root, and log |μ| for a multiplier.
    """
    if time is Time.CONTINUOUS:
        return np.asarray(spectrum, complex).real
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(np.abs(spectrum)))


def rounded_spectrum(values: np.ndarray, errors: Floats | float) -> tuple[complex, ...]:
    """Numerical eigenvalues in rising order, with 0 for any part that is within its error."""
    parts = [np.where(np.abs(part) <= errors, 0.0, part) for part in (values.real, values.imag)]
    return tuple(complex(*pair) for pair in sorted(zip(*parts, strict=True)))


def classify_leading(
    spectrum: Sequence[complex], count: int, time: Time = Time.CONTINUOUS
) -> tuple[Stability, EquilibriumType]:
    """The type by the `count` modes that grow fastest, as an ordinary model has no more.

    If any mode is neutral, every one that does not decay counts too.
    """
    rates = growth_rates(spectrum, time)
    leading = np.argsort(rates, kind="stable")[-count:]
    if (rates == 0).any():
        leading = np.flatnonzero(rates >= min(rates[leading[0]], 0))
    return classify([spectrum[i] for i in leading], time)


def classify(
    spectrum: Sequence[complex], time: Time = Time.CONTINUOUS
) -> tuple[Stability, EquilibriumType]:
    """The type of an equilibrium by its eigenvalues, or of a map's fixed point by multipliers."""
    if not spectrum:
        return "singular", "singular"
    rates, turning = growth_rates(spectrum, time).tolist(), [z.imag != 0 for z in spectrum]
    if 0 in rates:
        return "non-hyperbolic", "centre" if all(turning) and not any(rates) else "non-hyperbolic"
    if all(rate < 0 for rate in rates):
        return "stable", "spiral" if any(turning) else "node"
    if all(rate > 0 for rate in rates):
        return "unstable", "spiral" if any(turning) else "node"
    return "saddle", "saddle-focus" if any(turning) else "saddle"
