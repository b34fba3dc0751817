"""The whole phase portrait, as a result of the library."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ecophase._analysis.cycles import CYCLES
from ecophase._analysis.cycles.result import Cycles
from ecophase._analysis.cycles.search import cycle_entries, cycles
from ecophase._analysis.equilibria.equilibria import Equilibria, equilibria
from ecophase._analysis.long_run.endings import census
from ecophase._analysis.sweeps.attractors import Basins, basins_from, portrait_basins_job
from ecophase._base.arrays import Floats
from ecophase._base.errors import InputError
from ecophase._base.results import Result, Summary, made_by, origin_of
from ecophase._base.tables import Table
from ecophase._base.words import capitalised
from ecophase._model.catalogue import ModelLike, load_with_start
from ecophase._model.model import Changes, Start, parameter_values
from ecophase._output.plotly.traces import pieces_of
from ecophase._output.scene.dynamics import long_run_sentences
from ecophase._runtime.jobs.running import run_job
from ecophase._runtime.view.settings import with_settings
from ecophase._runtime.view.view import default_view
from ecophase._systems.needs import EQUILIBRIA, Needs
from .compose import framed_together, panels_of
from .explorer import PHASE_PORTRAIT
from .kinds import Subject, view_of_result
from .numbers import curve_table, curves_in


@dataclass(frozen=True, eq=False)
class Portrait(Result):
    equilibria: Equilibria
    cycles: Cycles
    #: The species on each axis, and its range.
    axes: dict[str, tuple[float, float]]
    #: The pieces of each nullcline, separatrix, orbit and cycle. Each has a column for each axis.
    curves: dict[str, list[Floats]]
    basins: Basins | None
    #: What becomes of the orbit from the last start, and of other starts.
    meaning: str
    notes: tuple[str, ...]

    @property
    def table(self) -> Table:
        return curve_table(panels_of([self._subject()]))

    def _subject(self) -> Subject:
        found = {"cycles": cycle_entries(self.cycles), "notes": self.cycles.notes}
        return Subject(PHASE_PORTRAIT, view_of_result(self), found | {"basins": self.basins})

    def _summaries(self) -> list[Summary]:
        def summary_of(part: Equilibria | Cycles) -> Summary:
            """A part with no origin was not searched for, and its note says why."""
            summary = part._summaries()[0]._replace(notes=())
            return summary if origin_of(part) else summary._replace(if_empty=part.notes[0])

        points, loops = summary_of(self.equilibria), summary_of(self.cycles)
        notes = [note for note in self.notes if note != loops.if_empty]
        return [points, loops._replace(footer=self.meaning, notes=notes)]


def portrait(
    model: ModelLike,
    parameters: Changes = None,
    *,
    starts: Iterable[Start] | None = None,
    until: float | None = None,
    axes: Sequence[str] | None = None,
    log: Sequence[str] = (),
    zoom: Mapping[str, Sequence[float]] | None = None,
    basins: bool = False,
) -> Portrait:
    """All that the page's phase portrait holds.

    Args:
        model: A model, its id, or its file's path.
        parameters: The values that differ from the model's defaults, by name.
        starts: The densities from which orbits begin. By default the model's one start.
        until: The last time of each orbit. By default the model's span.
        axes: The two or three species on the axes.
        log: The species whose axes are logarithmic.
        zoom: For each axis, (low, high). By default they are fitted.
        basins: Whether to find the basins of attraction beneath the portrait.

    Example:
        >>> import ecophase
        >>> [(round(c.period, 2), c.stable) for c in ecophase.portrait("combined").cycles]
        [(24.53, True)]
    """
    given = [None] if starts is None else list(starts) if isinstance(starts, Iterable) else []
    if not given or not all(start is None or isinstance(start, Iterable) for start in given):
        raise InputError("starts is a list of starts, such as [(1, 2)]")
    firsts = []
    for start in given:
        model, first = load_with_start(model, start)
        firsts.append(first)
    model = load_with_start(model, None)[0]
    view = replace(default_view(model), values=parameter_values(model, parameters))
    flat = model.species[:2] if basins else None
    chosen: dict[str, Any] = {"starts": firsts, "span": until, "axes": axes or flat, "log": log}
    view = with_settings(view, chosen | {"zoom": zoom, "basins": bool(basins)})

    def where_served(needs: Needs[Any], analysis: Callable[..., Any], empty: type) -> Any:
        if reason := needs.refusal(view.model, view.values):
            return empty((), [f"{capitalised(reason)}."])
        return analysis(view.model, view.values, start=firsts[-1])

    steady = where_served(EQUILIBRIA, equilibria, Equilibria)
    loops = where_served(CYCLES, cycles, Cycles)
    found: dict[str, Any] = {"cycles": cycle_entries(loops), "notes": loops.notes}
    (subject,) = framed_together([Subject(PHASE_PORTRAIT, view, found)])
    ranges, regions = subject.view.zoom, None
    if basins:
        job, view = portrait_basins_job(view, ranges), subject.view
        regions = basins_from(job, run_job(job))
    (panel,) = panels_of([subject])
    curves = {
        name: pieces_of(points)
        for name, trace, points in curves_in(panel)
        if trace.get("mode") == "lines"
    }
    further = census(view.model, view.values)
    meaning = long_run_sentences(view, found["cycles"], further)[1]
    result = Portrait(
        steady, loops, dict(zip(view.axes, ranges, strict=True)), curves, regions,
        meaning, tuple(panel.notes),
    )  # fmt: skip
    settings = {n: getattr(view, n) for n in ("starts", "span", "axes", "log", "zoom", "basins")}
    return made_by(result, "portrait", model, view.values, firsts[-1], **settings)
