"""Diagrams and the sliders' thresholds as jobs. Only running one imports the solvers."""

from ecophase._analysis.cycles import CYCLES
from ecophase._base.tables import public_fields
from ecophase._model.model import Model
from ecophase._runtime.jobs.job import Document, Job, Settings, Task
from ecophase._runtime.jobs.priority import Rank
from .plane import STAGES


def diagram_job(model: Model, settings: Settings, cycles: bool = True) -> Job:
    """A diagram's job. Its first chunk, of equilibria only, is quick. Later ones are cumulative."""
    if cycles and len(settings["ranges"]) == 2:
        return Job(_PLANE, model, dict(settings), STAGES, chained=True)
    return Job(DIAGRAM, model, dict(settings), 1 + cycles)


def thresholds_job(model: Model, settings: Settings) -> Job:
    """The job for the sliders' marks: a chunk for all equilibria, then one per range for cycles."""
    return Job(_THRESHOLDS, model, dict(settings), 1 + len(settings["ranges"]))


def _diagram(model: Model, settings: Settings, chunk: int, previous: None) -> Document:
    from .diagram import bifurcations

    vary = {name: ends for name, *ends in settings["ranges"]}
    values, start = settings["values"], settings.get("start")
    return public_fields(bifurcations(model, values, vary=vary, cycles=chunk > 0, start=start))


def _plane(model: Model, settings: Settings, chunk: int, previous: Document | None) -> Document:
    from .diagram import DiagramRun

    vary = {name: ends for name, *ends in settings["ranges"]}
    tracing = DiagramRun(model, settings["values"], vary, settings.get("start"))
    return tracing.resume(previous, chunk)


def _thresholds(model: Model, settings: Settings, chunk: int, previous: None) -> Document:
    from .diagram import quick_thresholds

    ranges = settings["ranges"][chunk - 1 : chunk] if chunk else settings["ranges"]
    values, start = settings["values"], settings.get("start")
    return {
        name: quick_thresholds(model, values, (name, low, high), chunk > 0, start)
        for name, low, high in ranges
        if chunk == 0 or not CYCLES.refusal(model, values, [(name, low, high)])
    }


DIAGRAM = Task("diagram", _diagram)
_PLANE = Task("plane", _plane, (Rank.ANALYSES, Rank.SWEEPS))
_THRESHOLDS = Task("thresholds", _thresholds, (Rank.MARKS, Rank.EXTRAS))
