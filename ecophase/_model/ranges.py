"""Checking the ranges over which parameters are to vary."""

from collections.abc import Iterable, Mapping, Sequence

from ecophase._base.errors import InputError
from ecophase._base.numbers import checked_number
from .model import Model, parameter_named

#: A parameter's name, and its lowest and highest value.
Range = tuple[str, float, float]
#: The least width of a range, relative to the size of its ends. It holds some 50,000 floats.
NARROWEST = 1e-11
#: A generic position within a range, since a round value is the likeliest to be a special one.
_GENERIC = 0.37


def checked_ranges(model: Model, vary: Mapping[str, Sequence[float]], size: int = 2) -> list[Range]:
    """The ranges of `vary`, whose entries hold `size` numbers, beginning with the ends."""
    if not isinstance(vary, Mapping) or not 1 <= len(vary) <= 2:
        raise InputError("one or two parameters can vary")
    ranges = []
    for given, entry in vary.items():
        name = parameter_named(model, given).name
        if isinstance(entry, str) or not hasattr(entry, "__len__") or len(entry) != size:
            raise InputError(f"{name} must vary as {':'.join(['low', 'high', 'count'][:size])}")
        low, high = (checked_number(end, f"the range of {name}") for end in entry[:2])
        if high < low:
            raise InputError(f"the range of {name} must run from a lower number to a higher one")
        if 0 < high - low < NARROWEST * abs(high):
            raise InputError(f"the range of {name} is too narrow to compute")
        ranges.append((name, low, high))
    if len({name for name, _, _ in ranges}) < len(ranges):
        raise InputError("the two parameters that vary must differ")
    return ranges


def values_inside(values: Mapping[str, float], ranges: Iterable[Range]) -> dict[str, float]:
    """The values, with each varying parameter at a generic point of its range."""
    return {**values, **{name: low + _GENERIC * (high - low) for name, low, high in ranges}}
