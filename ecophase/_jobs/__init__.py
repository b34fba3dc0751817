"""Long computations: cut into pure chunks, shared between users, and cached."""

from typing import TYPE_CHECKING

from .._offers import offered_by

if TYPE_CHECKING:
    from .codec import pack, public_fields, unpack
    from .job import Document, Job, Packed, Results, Settings, Task, engine_version
    from .priority import Rank
    from .running import run_job, run_jobs, scheduler_for
    from .slices import Unfinished, time_slice
    from .workers import has_died
else:
    __getattr__ = offered_by(__name__)
