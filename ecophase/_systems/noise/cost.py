"""What an ensemble will cost, from a pilot run, and the limits on that."""

from ecophase._base.errors import TooCostly
from ecophase._base.numbers import rounded_down, rounded_text
from ecophase._model.expressions.timing import delays_at
from ecophase._model.model import Model
from ecophase._numerics.integrate.limits import MOST_KEPT
from .plans import LONG_DELAY, Plan
from .sample_path import PILOT, pilot_run

#: Steps of all runs together. They take about an hour on one core.
MOST_STEPS = 10**11
#: Steps of a longer pilot run, which must confirm a refusal, as a start may be stiff.
_CONFIRMING = 500_000
#: The share of a limit at which advice aims. A shorter time may be given shorter steps.
_ADVISED = 0.1
#: The noise is blamed for the steps if they are fewer than this many times σ² t.
_STEPS_PER_VARIANCE = 100


def steps_per_run(model: Model, plan: Plan) -> float:
    """An estimate of one run's steps. Raises `TooCostly` if the plan would pass a limit."""
    steps, reached = _pilot(model, plan, PILOT)
    estimate = steps * plan.until / reached if steps == PILOT else steps
    if _refusal(model, plan, estimate) and steps == PILOT:
        more, further = _pilot(model, plan, _CONFIRMING)
        estimate = more
        if more == _CONFIRMING:
            estimate += (more - steps) / max(further - reached, 1e-300) * (plan.until - further)
    if reason := _refusal(model, plan, estimate):
        raise TooCostly(reason)
    return max(estimate, 1.0)


def _pilot(model: Model, plan: Plan, budget: int) -> tuple[int, float]:
    """The steps that the first run takes, and the time that it reaches."""
    path = pilot_run(model, plan, budget)
    return path.steps, max(float(path.series[-1, 0]), 1e-300)


def _refusal(model: Model, plan: Plan, steps: float) -> str:
    if steps > plan.budget:
        is_noisy = max(plan.noise) ** 2 * plan.until > steps / _STEPS_PER_VARIANCE
        return (
            f"a run with noise would take {_about(steps)} steps, and the limit is "
            f"{plan.budget:,}; {'weaken the noise' if is_noisy else 'slow the fastest rate'}, or "
            f"shorten the time to {rounded_down(_ADVISED * plan.until * plan.budget / steps)}"
        )
    delay = max(delays_at(model._equations, plan.values), default=0)
    if steps * min(delay / plan.until, 1) > MOST_KEPT:
        return LONG_DELAY
    if steps * plan.runs > MOST_STEPS:
        fewer = rounded_down(_ADVISED * MOST_STEPS / steps)
        return (
            f"{plan.runs:,} runs with noise would take {_about(steps * plan.runs)} steps, and the "
            f"limit is {rounded_text(MOST_STEPS)}; ask for {fewer} runs, or shorten the time"
        )
    return ""


def _about(steps: float) -> str:
    return f"about {rounded_text(steps, 2)}" if steps < 1e100 else "countless"
