"""Terms evaluated at a few fixed, scattered inputs, to tell which of them are identically zero.

This is probabilistic identity testing (Schwartz 1980, for polynomials): an analytic function that
is not zero everywhere is almost surely not zero at a point picked without regard to it.
"""

from collections.abc import Callable

import numpy as np

from ecophase._base.arrays import Floats
from .graph import Term, subterms

#: The prefix of the operation f(a) / a, for a function f that vanishes at 0.
QUOTIENT = "quotient of "

_COUNT = 12
#: Inputs are positive, and on both sides of 1, so that `p` is not taken to lie below `1`.
_INPUTS = np.exp(np.linspace(np.log(2e-3), np.log(6), _COUNT))
#: A sum cancels if only rounding is left, relative to its terms: an ulp or two in the median
#: sample, and more in the worst, which may follow an earlier cancellation.
_MEDIAN_ROUNDING, _WORST_ROUNDING = 4e-16, 1e-9
_NAMES = {"sub": "subtract", "mul": "multiply", "div": "divide"}


class Samples:
    """The input `zero` is 0 in every sample. NaN is a value that is not known."""

    def __init__(self, zero: Term) -> None:
        self._values: dict[Term, Floats] = {zero: np.zeros(_COUNT)}
        self._random = np.random.default_rng(0)

    def __call__(self, term: Term) -> Floats:
        if term not in self._values:
            with np.errstate(all="ignore"):
                for part in subterms([term], self._values):
                    self._values[part] = self._value(part)
        return self._values[term]

    def always(self, term: Term, holds: Callable[[Floats], np.ndarray]) -> bool:
        values = self(term)
        known = values[~np.isnan(values)]
        return len(known) > 2 and bool(holds(known).all())

    def vanishes(self, term: Term) -> bool:
        return self.always(term, lambda values: values == 0)

    def _value(self, term: Term) -> Floats:
        a = [self._values[argument] for argument in term.arguments]
        match term.operation:
            case "constant":
                return np.full(_COUNT, term.constant)
            case "input" | "less":  # a few samples cannot show that a branch is never taken
                return self._random.permutation(_INPUTS) * self._random.uniform(0.8, 1.2, _COUNT)
            case "add" | "sub":
                total = a[0] + a[1] if term.operation == "add" else a[0] - a[1]
                residue = np.abs(total) / (np.abs(a[0]) + np.abs(a[1]) + 1e-300)
                residue = residue[np.isfinite(residue)]
                is_small = len(residue) and residue.max() < _WORST_ROUNDING
                return 0 * total if is_small and np.median(residue) < _MEDIAN_ROUNDING else total
            case "exp":
                return np.where(a[0] < -700, np.nan, np.exp(a[0]))  # an underflow is no zero
            case name if name.startswith(QUOTIENT):
                return np.where(a[0] == 0, 1.0, _function(name.removeprefix(QUOTIENT))(a[0]) / a[0])
        return _function(term.operation)(*a)


def _function(name: str) -> Callable[..., Floats]:
    return getattr(np, _NAMES.get(name, name))
