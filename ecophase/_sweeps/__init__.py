"""The long run of many orbits at once: sweeps over parameters, and basins."""

from typing import TYPE_CHECKING

from .._offers import offered_by

if TYPE_CHECKING:
    from .attractors import Attractor, Basins, basins, basins_from, basins_job
    from .cells import Cell, sweep
    from .classifier import classify
    from .grid import (
        GRID,
        Axis,
        Swept,
        assembled,
        axes_of,
        check_size,
        parameter_axes,
        sweep_jobs,
        swept,
    )
    from .records import (
        HETEROCLINIC,
        PERIODIC,
        REGIMES,
        STEADY,
        UNBOUNDED,
        UNRESOLVED,
        notes_on_nudges,
    )
else:
    __getattr__ = offered_by(__name__)
