"""Integrating an orbit."""

from typing import TYPE_CHECKING

from .._offers import offered_by

if TYPE_CHECKING:
    from .booms import FARTHEST, ever_wider
    from .delayed import Orbit, problem_of
    from .dormand_prince import advance as advance_smoothly
    from .driver import CEILING, follow
    from .history import Problem
    from .history import advance as advance_in_time
    from .lyapunov import Stretching, stretches_along, stretching
    from .outcomes import Outcome, escapes, outcome_of, widening
    from .returns import Return, returned
    from .simulation import Trajectory, simulate, track
    from .steps import (
        FLOOR,
        GONE,
        Steps,
        Stop,
        bounds,
        dip,
        is_ripple,
        joined,
        noise_floors,
        slope,
        turning_point,
        value,
    )
    from .switching import advance, advance_across
    from .system import System, bind, bound, levels_of
    from .taylor import advance as advance_by_series
    from .taylor import order_for, taylor_step
    from .underflow import RARE, can_return, loss_sentences, sunken, underflowed
    from .variations import product, stretches, transfers
else:
    __getattr__ = offered_by(__name__)
