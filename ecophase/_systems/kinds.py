"""The kinds of model, and the system that a model is at given values."""

from collections.abc import Mapping, Sequence
from itertools import product

from ecophase._model.expressions.forcing import forcing_at
from ecophase._model.expressions.timing import delays_at, without_delays
from ecophase._model.model import Model, parameter_values, with_equations
from ecophase._model.ranges import Range
from .contract import Kind, System, Traits
from .delay.system import Delayed, DelayedAndForced
from .forced.system import Forced, Seasonal
from .ode.system import Ordinary

KINDS: tuple[type[Kind], ...] = (Ordinary, Delayed, Seasonal, Forced, DelayedAndForced)
_KIND_WITH = {traits: kind for kind in KINDS for traits in kind.traits}

#: Parameter values, or None to ask about all values at once.
AtValues = Mapping[str, float] | None
#: Shares of the ranges at which no two periods are commensurate by chance.
INSIDE = (0.4142135624, 0.6180339887)


def system_of(model: Model, values: AtValues, ranges: Sequence[Range] = ()) -> System:
    """The system at these values, or within the ranges.

    Its model lacks what does nothing there: a delay of 0, or forcing whose amplitude is 0.
    """
    equations = model._equations
    traits = Traits(equations.time, bool(equations.pasts))
    if values is None:
        traits = traits._replace(forcing="aperiodic" if equations.is_forced else None)
        return _KIND_WITH[traits](model, parameter_values(model))
    if not equations.is_timed:
        return _KIND_WITH[traits](model, values)

    inside, *corners = samples_within(model, values, ranges)
    for corner in corners:
        delays_at(equations, corner)  # refuses a negative one
    pairs = zip(equations.pasts, delays_at(equations, inside), strict=True)
    forcing, idle = forcing_at(equations, inside), tuple(p for p, delay in pairs if not delay)
    traits = traits._replace(has_delay=len(idle) < len(equations.pasts))
    if forcing.is_on:
        traits = traits._replace(forcing="periodic" if forcing.period else "aperiodic")
    if idle or (equations.is_forced and not forcing.is_on):
        model = with_equations(model, without_delays(equations, idle, not forcing.is_on))
    return _KIND_WITH[traits](model, values)


def samples_within(
    model: Model, values: Mapping[str, float], ranges: Sequence[Range]
) -> list[dict[str, float]]:
    """Values within the ranges, and then at each of their corners."""
    whole = {p.name: values.get(p.name, p.default) for p in model.parameters}
    spots = zip(ranges, INSIDE, strict=False)
    inside = {name: low + share * (high - low) for (name, low, high), share in spots}
    corners = product(*(((name, low), (name, high)) for name, low, high in ranges))
    return [whole | inside, *(whole | dict(ends) for ends in corners if ends)]
