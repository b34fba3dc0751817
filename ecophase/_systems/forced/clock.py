"""Integrating an orbit whose rates use time: by the ordinary methods, with time as a variable."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._compile.compiler import compiled, timed_code
from ecophase._model.expressions.forcing import longest_step
from ecophase._model.expressions.timing import as_autonomous
from ecophase._model.expressions.tree import CLOCK
from ecophase._model.model import Model
from ecophase._numerics.integrate.driver import integrate
from ecophase._numerics.integrate.flow import Flow
from ecophase._numerics.integrate.steps import Steps
from ecophase._numerics.polynomials.rates import exact_rates


def bind_forced(model: Model, values: Mapping[str, float]) -> Flow:
    exact_rates(model, values)  # raises if the values make the equations meaningless
    code, stepper = timed_code(model), partial(_integrate, model, values)
    data = code.row_of({**values, CLOCK: 0.0})
    return Flow(model, values, None, code.logarithmic, code.rates, data, None, stepper)


def _integrate(
    model: Model, values: Mapping[str, float], start: Floats, until: float, tolerance: float,
    budget: int, ceiling: float, long: bool, on_budget: Callable[[int], None] | None,
) -> Iterator[Steps]:  # fmt: skip
    autonomous = replace(
        model, species=(*model.species, CLOCK), _equations=as_autonomous(model._equations)
    )
    code = compiled(autonomous)
    flow = Flow(autonomous, values, None, code.logarithmic, code.rates, code.row_of(values), code)
    runs = integrate(
        flow, np.append(start, 0.0), until, tolerance=tolerance, budget=budget, ceiling=ceiling,
        long=long, on_budget=on_budget, longest=longest_step(model._equations, values, until),
    )  # fmt: skip
    for run in runs:
        c, data = run.coefficients[..., :-1].copy(), np.append(flow.data, run.end_time)
        yield replace(run, coefficients=c, end=run.end[:-1], data=data)
