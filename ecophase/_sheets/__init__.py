"""Whole figures: from results to lettered panels with a caption, and to files."""

from typing import TYPE_CHECKING

from .._offers import offered_by

if TYPE_CHECKING:
    from .gallery import gallery_of
    from .kinds import KINDS_OF, check_looks, looks_of
    from .of_results import subjects_of
    from .sheet import Sheet, caption, figure, file_of, save_figure, saved, sheet_of, size_for
    from .subjects import MOST_PANELS, Subject, framed_together, panel_values
    from .whole_portrait import Portrait, portrait
else:
    __getattr__ = offered_by(__name__)
