"""The state of the page that is no part of a link."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ecophase._runtime.view.view import AxisRanges

if TYPE_CHECKING:
    from ecophase._analysis.ensembles.ensemble import Ensemble


@dataclass(frozen=True)
class Screen:
    pixels: Sequence[float] = (560, 560)
    #: The ranges now on show. They are kept if `hold` is set, or if they still fit.
    ranges: AxisRanges = ()
    hold: bool = False
    #: Whether to stop early where more work would delay the next frame of a drag.
    quick: bool = False
    #: The highest densities of cycles that the axes should show.
    peaks: tuple[tuple[float, ...], ...] = ()
    with_long_run: bool = True
    #: The range of each species in the time series now on show. It is kept if it still fits.
    levels: AxisRanges = ()
    #: All the runs with noise, if a job has made them.
    ensemble: "Ensemble | None" = None
