"""Judging the long run: what becomes of an orbit."""

from typing import TYPE_CHECKING

from .._offers import offered_by

if TYPE_CHECKING:
    from .collapse import collapsed
    from .fate import Fate, Kind, ended, fate_of
    from .irregular import CLEAR_GROWTH, fills_a_curve
    from .narration import long_run_sentence
    from .recurrence import (
        KEPT_PEAKS,
        MOST_PEAKS,
        NEGLIGIBLE,
        PeakRecord,
        Repeat,
        repeating_lag,
        turns_of_lap,
    )
    from .resting import CAPTURE, sizes_at
else:
    __getattr__ = offered_by(__name__)
