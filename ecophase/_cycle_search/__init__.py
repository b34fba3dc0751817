"""All the limit cycles at fixed parameter values."""

from typing import TYPE_CHECKING

from .._offers import offered_by

if TYPE_CHECKING:
    from .jobs import census_job, cycles_job
    from .other_starts import census
    from .search import Cycle, by_name, cycle_entries, cycles, loops_on
else:
    __getattr__ = offered_by(__name__)
