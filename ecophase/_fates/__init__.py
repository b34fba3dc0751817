"""Judging the long run: what becomes of an orbit."""

from typing import TYPE_CHECKING

from .._offers import offered_by

if TYPE_CHECKING:
    from .fate import Fate, Kind, fate_of
    from .narration import long_run_sentence
    from .recurrence import KEPT_PEAKS, MOST_PEAKS, NEGLIGIBLE, Repeat, repeating_lag, turns_of_lap
    from .resting import CAPTURE, sizes_at
    from .fate import ended
    from .irregular import fills_a_curve
    from .recurrence import PeakRecord
else:
    __getattr__ = offered_by(__name__)
