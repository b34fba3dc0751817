"""The search for cycles, and the census of other attractors, as jobs."""

from ecophase._model.model import Model
from ecophase._runtime.jobs.job import Document, Job, Settings, Task
from ecophase._runtime.jobs.priority import Rank


def cycles_job(model: Model, settings: Settings, is_long: bool) -> Job:
    """The job that finds cycles. If it `is_long`, a light search precedes the thorough one."""
    return Job(_CYCLES, model, dict(settings), 2 if is_long else 1)


def _cycles(model: Model, settings: Settings, chunk: int, previous: None) -> Document:
    from .search import cycle_entries, find_cycles

    found = find_cycles(model, settings["values"], settings.get("start"), light=chunk == 0)
    return {"cycles": cycle_entries(found), "notes": found.notes}


_CYCLES = Task("cycles", _cycles, (Rank.CYCLES, Rank.EXTRAS))


def census_job(model: Model, values: dict[str, float]) -> Job:
    return Job(_CENSUS, model, {"values": values})


def _census(model: Model, settings: Settings, chunk: int, previous: None) -> Document:
    from ecophase._analysis.long_run.endings import census

    return {"endings": [list(ending) for ending in census(model, settings["values"])]}


_CENSUS = Task("census", _census, (Rank.EXTRAS, Rank.EXTRAS))
