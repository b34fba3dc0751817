"""The curves of a phase portrait, computed for one window."""

from typing import TYPE_CHECKING

from .._offers import offered_by

if TYPE_CHECKING:
    from .arrows import arrowheads
    from .beneath import region_of, window_job
    from .chance import ensemble_jobs, ensemble_of, has_all_runs, run_on_show
    from .course import course_of, sentences_of
    from .curves import cycle_curve
    from .framing import common_ranges, cycle_peaks, range_around
    from .scene import Path, Scene, compute_scene, framing_of
    from .terms import Mechanism, curves_of, mechanisms
    from .window import Window, fitted_range, shown_window
else:
    __getattr__ = offered_by(__name__)
