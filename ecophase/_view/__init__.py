"""What the page shows, and the links that hold it."""

from typing import TYPE_CHECKING

from .._offers import offered_by

if TYPE_CHECKING:
    from .comparison import compared_view, differences, likeness, shared_names
    from .edited import carried_over
    from .kept import kept_ranges, kept_setting
    from .lessons import (
        MOST_NOTE,
        MOST_STEPS,
        MOST_TITLE,
        Step,
        bare,
        file_of,
        lesson_file,
        on_model,
        steps_of,
    )
    from .links import read_link, write_link
    from .outline import outline_of, preset_outlines
    from .packing import TooLong
    from .presets import described_view, preset_link, preset_view
    from .saved_noise import SAVED_NOISE, saved_view
    from .screen import Screen, read_screen
    from .settings import items, with_settings
    from .state import checked_view, state_of
    from .view import PAGE_POINTS, TABS, VERDICTS, Ranges, View, default_view, main_parameters
else:
    __getattr__ = offered_by(__name__)
