"""A whole bifurcation diagram from a model and a range."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from .._algebra import exact_rates
from .._equilibria import levelled
from .._errors import InputError
from .._kinds import method_for
from .._model import (
    Changes,
    Model,
    ModelLike,
    Range,
    Start,
    checked_ranges,
    loaded_at,
    parameter_values,
    start_state,
    values_inside,
)
from .._results import made_by
from .cycle_branches import CycleBranches
from .equilibrium_branches import EquilibriumBranches
from .jobs import STAGES
from .listing import listed_once
from .nearby import TYPED, digits_in
from .plane.draft import Draft
from .plane.stages import Stages
from .plane.window import Window
from .result import INCOMPLETE, Bifurcation, Diagram
from .sentences import gathered
from .singular_origin import lone_thresholds

BUDGET = 120_000

_JUMPS = (
    "The rates jump at a switch. Equilibria on it and cycles that meet it are not in this diagram; "
    "the table and a sweep show them."
)


def bifurcations(
    model: ModelLike,
    parameters: Changes = None,
    *,
    vary: Mapping[str, Sequence[float]],
    cycles: bool = True,
    start: Start = None,
    progress: Callable[[float], None] | None = None,
) -> Diagram:
    """The diagram over `vary`, which maps one or two parameters to (low, high).

    In one parameter it has the branches of equilibria and, unless `cycles` is false, of cycles.
    In two it has the curves of equilibria and, unless `cycles` is false, the curves of cycles and
    the regions; `progress` is then told the share that is done. `start` matters only if the model
    conserves a total: the diagram is then for the total that it gives.

    A `KeyboardInterrupt` in two parameters carries the curves so far as its `diagram`.
    """
    tracing = Tracing(model, parameters, vary, start)
    try:
        return tracing.run(cycles, progress)
    except KeyboardInterrupt as interrupt:
        interrupt.diagram = tracing.so_far()  # type: ignore[attr-defined]
        raise


class Tracing:
    """One diagram's computation. Any thread may ask for what it has so far."""

    @np.errstate(all="ignore")
    def __init__(
        self, model: ModelLike, parameters: Changes, vary: Mapping[str, Sequence[float]],
        start: Start,
    ) -> None:  # fmt: skip
        self._model, self._start = loaded_at(model, start)
        self._values = parameter_values(self._model, parameters)
        self._ranges = checked_ranges(self._model, vary)
        self._held, self._notes = _held(self._model, self._values, self._ranges, self._start)
        self._draft = Draft()

    @np.errstate(all="ignore")
    def run(self, cycles: bool, progress: Callable[[float], None] | None) -> Diagram:
        held, values, ranges = self._held, self._values, self._ranges
        if len(ranges) == 1:
            method = method_for("diagram", held, values, ranges)
            return self._result(method(values, ranges[0], cycles))
        run = method_for("plane", held, values, ranges)
        for stage in range(STAGES if cycles else 1):
            run(values, ranges, held is not self._model, self._draft, stage)
            if progress and cycles:
                progress((stage + 1) / STAGES)
        return self._result(self._draft.diagram)

    def so_far(self) -> Diagram | None:
        """None until there is a curve in two parameters."""
        draft = self._draft.diagram
        if not draft.branches:
            return None
        notes = [*draft.notes, INCOMPLETE]
        return self._result(
            Diagram([*draft.points], [*draft.branches], [*draft.ends], notes, complete=False)
        )

    def _result(self, diagram: Diagram) -> Diagram:
        origin = "bifurcations", self._model, self._values, self._start
        return made_by(_tidied(diagram, self._notes), *origin, vary=tuple(self._ranges))


@np.errstate(all="ignore")
def next_stage(
    model: Model, parameters: Changes, ranges: Sequence[Range], start: Start, draft: Draft,
    stage: int,
) -> Draft:  # fmt: skip
    """Of a diagram in two parameters."""
    model, first = loaded_at(model, start)
    values = parameter_values(model, parameters)
    held, notes = _held(model, values, ranges, first)
    method_for("plane", held, values, ranges)(values, ranges, held is not model, draft, stage)
    _tidied(draft.diagram, notes)
    return draft


def ordinary_stage(
    model: Model, values: Mapping[str, float], ranges: Sequence[Range], is_levelled: bool,
    draft: Draft, stage: int,
) -> None:  # fmt: skip
    Stages(Window(model, values, ranges, is_levelled), draft).run(stage)


def _held(
    model: Model, values: dict[str, float], ranges: Sequence[Range], start: Sequence[float]
) -> tuple[Model, list[str]]:
    """The model at the totals of the start, if it conserves any, and the notes that it needs."""
    if any(low == high for _, low, high in ranges):
        raise InputError("a range must run from a lower number to a higher one")
    # Raises if the fixed values make the equations meaningless.
    exact_rates(model, values_inside(values, ranges))
    held = levelled(model, values, start, ranges)
    return held.model, [*held.notes, *[_JUMPS] * model._equations.has_jumps]


def ordinary_diagram(
    model: Model, values: Mapping[str, float], varied: Range, cycles: bool, is_quick: bool = False
) -> Diagram:
    steady = EquilibriumBranches(model, values, varied)
    diagram = steady.diagram()
    diagram.ends.extend(lone_thresholds(steady, values, varied, diagram))
    if cycles and is_quick:
        # A value with many digits may be the very end of a branch, where no cycle is found.
        name, low, high = varied
        share = (values[name] - low) / (high - low)
        near = (share - 0.01, share + 0.01) if digits_in(values[name]) >= TYPED else ()
        CycleBranches(steady, diagram, BUDGET // 8).search(near)
    elif cycles:
        branches = CycleBranches(steady, diagram, BUDGET)
        branches.search()
        branches.search_between_points()
        branches.finish()
    diagram.points[:] = listed_once(diagram.points, steady.face)
    return diagram


@np.errstate(all="ignore")
def quick_thresholds(
    model: Model, values: Mapping[str, float], varied: Range, cycles: bool, start: Start = None
) -> list[Bifurcation]:
    """The points of the diagram, with little work spent on cycles."""
    held = levelled(model, values, start_state(model, start), [varied]).model
    try:
        method = method_for("diagram", held, values, [varied])
    except InputError:  # the other sliders may still have marks
        return []
    return method(values, varied, cycles, True).points


def _tidied(diagram: Diagram, notes: Sequence[str]) -> Diagram:
    diagram.notes[:] = gathered([*notes, *diagram.notes])
    diagram.ends[:] = {end.reason: end for end in diagram.ends}.values()
    return diagram
