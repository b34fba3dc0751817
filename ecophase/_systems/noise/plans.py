"""The settings of an ensemble, and their validation."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ecophase._base.errors import InputError
from ecophase._base.numbers import checked_number
from ecophase._base.words import listed
from ecophase._model.expressions.names import ascii_name
from ecophase._model.model import Model
from ecophase._numerics.integrate.limits import MOST_KEPT
from ecophase._numerics.polynomials.rates import exact_rates
from ecophase._systems.needs import NOISE

#: The most that can be asked for: runs, times of the result, and a noise's strength σ.
MOST_RUNS, MOST_POINTS, _STRONGEST = 1_000_000, 2001, 1e6
LONG_DELAY = (
    f"with noise, one delay may hold {MOST_KEPT:,} steps, and this one holds more; "
    "shorten the delay or the time"
)


class Plan(NamedTuple):
    """An ensemble's settings: all that a run depends on but its number. It is plain JSON."""

    values: dict[str, float]
    start: Sequence[float]
    #: σ for each species.
    noise: Sequence[float]
    runs: int
    seed: int
    until: float
    points: int
    threshold: float
    #: A step times the fastest rate there. 0 leaves it to the method.
    pace: float = 0.0
    #: Steps for one run.
    budget: int = 20_000_000


def checked_noise(model: Model, noise: object) -> dict[str, float]:
    """The strength of the noise on each species that has any, in the model's order."""
    if not isinstance(noise, Mapping):
        raise InputError(
            f"noise gives a strength for some species, as {{'{model.species[0]}': 0.1}}"
        )
    given = {ascii_name(str(name)): sigma for name, sigma in noise.items()}
    if strangers := set(given) - set(model.species):
        raise InputError(
            f"there is no species {min(strangers)[:40]!r} to add noise to; "
            f"there are {listed(model.species)}"
        )
    found = {n: checked_number(given[n], f"the noise on {n}") for n in model.species if n in given}
    for name, sigma in found.items():
        if not 0 <= sigma <= _STRONGEST:
            raise InputError(f"the noise on {name} must lie between 0 and 1e6")
    return found


def _checked_integer(value: object, what: str, least: int, most: int) -> int:
    number = checked_number(value, what)
    if not number.is_integer() or not least <= number <= most:
        raise InputError(f"{what} must be a whole number from {least} to {most:,}")
    return int(number)


def checked_runs(runs: object, most: int = MOST_RUNS) -> int:
    return _checked_integer(runs, "the number of runs", 1, most)


def checked_seed(seed: object) -> int:
    return _checked_integer(seed, "the seed", 0, 10**15)


def checked_threshold(threshold: object) -> float:
    if (density := checked_number(threshold, "the threshold")) <= 0:
        raise InputError("the threshold must be above 0")
    return density


def usual_threshold(model: Model, start: Sequence[float]) -> float:
    """A thousandth of the power of ten below the rarest species at the start."""
    sizes = [x for name, x in zip(model.species, start, strict=True) if name not in model.signed]
    return float(f"1e{math.floor(math.log10(min(filter(None, sizes), default=1))) - 3}")


def plan_for(
    model: Model, values: dict[str, float], start: Sequence[float], noise: object, runs: object,
    seed: object, until: object, points: object, threshold: object,
) -> Plan:  # fmt: skip
    NOISE.system(model, None)
    exact_rates(model, values)  # raises if the values make the equations meaningless
    if (span := checked_number(until, "until")) <= 0:
        raise InputError("until must be above 0")
    strengths = checked_noise(model, noise)
    return Plan(
        values,
        list(start),
        [strengths.get(name, 0.0) for name in model.species],
        checked_runs(runs),
        checked_seed(seed),
        span,
        _checked_integer(points, "points", 2, MOST_POINTS),
        usual_threshold(model, start) if threshold is None else checked_threshold(threshold),
    )
