"""Figures as plain dictionaries in Plotly's format, which cost a thirtieth of `go.Figure`."""

from typing import TYPE_CHECKING

from .._offers import offered_by

if TYPE_CHECKING:
    from .diagram import diagram_figure, mark_for, name_for
    from .explorer import explorer_figures, pinned_scene, with_pinned_peaks
    from .key import Entry, key_of
    from .marks import mark_of, mark_styles
    from .mechanism import curves_figure, linearisation_figure
    from .numbers import curve_table, curves_in, surface_lines
    from .overlays import basin_traces, basins_figure, cycle_traces
    from .palette import resolved
    from .panels import (
        Axis,
        Panel,
        along,
        beyond_axes,
        letter,
        letter_of,
        lettered,
        on_shared_scales,
        standing_alone,
    )
    from .portrait import portrait_styles
    from .regions import region_colours
    from .series import series_figure, series_levels, series_styles
    from .spectrum import exponents_figure, next_maximum_map
    from .style import Figure, Trace, colour, layout, plain
    from .sweeps import sweep_figure
    from .traces import areas_in, pieces_of
    from .verdicts import verdicts_figure
else:
    __getattr__ = offered_by(__name__)
