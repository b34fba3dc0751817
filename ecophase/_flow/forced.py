"""Following an orbit whose rates use time: by the ordinary methods, with time as a variable."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from .._algebra import exact_rates
from .._arrays import Floats
from .._code import compiled, opened_code
from .._expressions import CLOCK, clocked, longest_step
from .._model import Model
from .driver import follow
from .steps import Steps
from .system import System


def bind_forced(model: Model, values: Mapping[str, float]) -> System:
    exact_rates(model, values)  # raises if the values make the equations meaningless
    code, stepper = opened_code(model), partial(_follow, model, values)
    data = code.row_of({**values, CLOCK: 0.0})
    return System(model, values, None, code.logarithmic, code.rates, data, None, stepper)


def _follow(
    model: Model, values: Mapping[str, float], start: Floats, until: float, tolerance: float,
    budget: int, ceiling: float, long: bool, on_budget: Callable[[int], None] | None,
) -> Iterator[Steps]:  # fmt: skip
    whole = replace(model, species=(*model.species, CLOCK), _equations=clocked(model._equations))
    code = compiled(whole)
    system = System(whole, values, None, code.logarithmic, code.rates, code.row_of(values), code)
    runs = follow(
        system, np.append(start, 0.0), until, tolerance=tolerance, budget=budget, ceiling=ceiling,
        long=long, on_budget=on_budget, longest=longest_step(model._equations, values, until),
    )  # fmt: skip
    for run in runs:
        c, data = run.coefficients[..., :-1].copy(), np.append(system.data, run.end_time)
        yield replace(run, coefficients=c, end=run.end[:-1], data=data)
