"""One limit cycle: guessing at it, solving for it exactly, and its stability."""

from typing import TYPE_CHECKING

from .._offers import offered_by

if TYPE_CHECKING:
    from .guesses import NOT_EXHAUSTIVE, Guesses, followed
    from .hopf import NormalForm, cubic_terms, normal_form
    from .loop import MOST_INTERVALS, Change, Loop, node_times
    from .multipliers import Floquet, flipping_direction, floquet, is_neutral, neutral_direction
    from .planar import Ray
    from .shooting import Shot, meets_jump, shot
    from .slow_limits import ordinary_fate
    from .solver import TOLERANCE, Solver, normalised, once_round
    from .surface import PERIOD, PLACES, Chart, vector_of
else:
    __getattr__ = offered_by(__name__)
