"""Judging the long run: what becomes of an orbit."""

from typing import TYPE_CHECKING

from .._offers import offered_by

if TYPE_CHECKING:
    from .attraction import MOST_NUDGES, NUDGE, attractor, nudged
    from .endings import Ending, distinct, ending_of, trial_starts
    from .fate import Fate, Kind, collapse, ended, fate_of, in_motion
    from .irregular import CLEAR_GROWTH, fills_a_curve, kept_range, slow_motion
    from .lost import holding
    from .narration import long_run_clause, with_other_starts
    from .nudges import displacement
    from .recurrence import (
        KEPT_PEAKS,
        MOST_PEAKS,
        NEGLIGIBLE,
        PeakRecord,
        Repeat,
        repeating_lag,
        turns_of_lap,
    )
    from .resting import CAPTURE, is_same, sizes_at
    from .singular_origin import DEEP, has_fallen, is_falling_steadily
    from .stability import (
        GROWS,
        STUCK,
        Hold,
        hold_of_cycle,
        hold_of_spectrum,
        leading_multipliers,
        normals_of,
    )
else:
    __getattr__ = offered_by(__name__)
