"""A bifurcation diagram in one parameter or two, by the method that the system allows."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ecophase._base.errors import InputError
from ecophase._base.numbers import TYPED_DIGITS, digits_in
from ecophase._base.results import made_by
from ecophase._model.catalogue import ModelLike, load_with_start
from ecophase._model.model import Changes, Model, Start, parameter_values, start_state
from ecophase._model.ranges import Range, checked_ranges, values_inside
from ecophase._numerics.polynomials.rates import exact_rates
from ecophase._numerics.steady_states.totals import at_fixed_totals
from ecophase._runtime.jobs.job import Document
from ecophase._systems.contract import Iterated, Retarded, VectorField
from . import ONE_PARAMETER, TWO_PARAMETERS
from .cycles.branches import CycleBranches
from .duplicates import drop_images
from .equilibria.branches import EquilibriumBranches, origin_thresholds
from .equilibria.delayed import DelayedBranches
from .maps.diagram import map_diagram
from .plane import STAGES
from .plane.delayed import delayed_curves
from .plane.stages import PlaneDraft, PlaneStages
from .plane.window import ParameterPlane
from .result import INCOMPLETE, Bifurcation, Diagram
from .sentences import merge_notes

#: Budgets, in mesh intervals solved: for a diagram's cycles, and for those of a slider's marks.
BUDGET, _QUICK_BUDGET = 120_000, 15_000
#: A value with many digits may be a branch's end, so cycles are sought this share to either side.
_BESIDE_VALUE = 0.01

_JUMPS = (
    "The rates jump at a switch. Equilibria on it and cycles that meet it are not in this diagram; "
    "the table and a sweep show them."
)
_NO_CYCLES = "With a delay, cycles are not followed; a sweep shows the stable ones."


def bifurcations(
    model: ModelLike,
    parameters: Changes = None,
    *,
    vary: Mapping[str, Sequence[float]],
    cycles: bool = True,
    start: Start = None,
    progress: Callable[[float], None] | None = None,
) -> Diagram:
    """The bifurcation diagram in one parameter or two, by pseudo-arclength continuation.

    A `KeyboardInterrupt` in two parameters carries the curves so far as its `diagram`.

    Args:
        model: A model, the id of a built-in one, or the path of a model file.
        parameters: The values that differ from the model's defaults, by name.
        vary: The (low, high) of each parameter that varies, by name.
        cycles: Whether to add branches of cycles or, in two parameters, their curves and regions.
        start: Matters only if the model conserves a total, which is then that of this state.
        progress: In two parameters, it is called with the share of the work that is done.

    Example:
        >>> import ecophase
        >>> diagram = ecophase.bifurcations("rosenzweig-macarthur", vary={"K": (0.1, 10)})
        >>> [(point.kind, round(point.parameters["K"], 4)) for point in diagram.points]
        [('transcritical', 2.0), ('hopf', 6.0)]
    """
    tracing = DiagramRun(model, parameters, vary, start)
    try:
        return tracing.run(cycles, progress)
    except KeyboardInterrupt as interrupt:
        interrupt.diagram = tracing.so_far()  # type: ignore[attr-defined]
        raise


class DiagramRun:
    """One diagram's computation. Any thread may ask for what it has so far."""

    @np.errstate(all="ignore")
    def __init__(
        self, model: ModelLike, parameters: Changes, vary: Mapping[str, Sequence[float]],
        start: Start,
    ) -> None:  # fmt: skip
        self._model, self._start = load_with_start(model, start)
        self._values = parameter_values(self._model, parameters)
        self._ranges = checked_ranges(self._model, vary)
        if any(low == high for _, low, high in self._ranges):
            raise InputError("a range must run from a lower number to a higher one")
        # Raises if the fixed values make the equations meaningless.
        exact_rates(self._model, values_inside(self._values, self._ranges))
        self._at_totals = at_fixed_totals(self._model, self._values, self._start, self._ranges)
        self._draft = PlaneDraft()

    @np.errstate(all="ignore")
    def run(self, cycles: bool, progress: Callable[[float], None] | None) -> Diagram:
        if len(self._ranges) == 1:
            model, varied = self._at_totals.model, self._ranges[0]
            return self._result(diagram_along(model, self._values, varied, cycles))
        self._run_stages(range(STAGES if cycles else 1), progress if cycles else None)
        return self._result(self._draft.diagram)

    @np.errstate(all="ignore")
    def resume(self, previous: Document | None, stage: int) -> Document:
        """Run one stage in two parameters as a job's chunk, from the previous chunk's draft."""
        if previous:
            self._draft = PlaneDraft.from_document(previous)
        self._run_stages([stage], None)
        self._result(self._draft.diagram)
        return self._draft.document

    def so_far(self) -> Diagram | None:
        """The incomplete diagram so far, or None until there is a curve in two parameters."""
        draft = self._draft.diagram
        if not draft.branches:
            return None
        copies = [*draft.points], [*draft.branches], [*draft.ends], [*draft.notes, INCOMPLETE]
        return self._result(Diagram(*copies, complete=False))

    def _run_stages(self, stages: Sequence[int], progress: Callable[[float], None] | None) -> None:
        model, ranges = self._at_totals.model, self._ranges
        system = TWO_PARAMETERS.system(model, self._values, ranges)
        has_fixed_totals = model is not self._model
        for stage in stages:
            if isinstance(system, VectorField):
                window = ParameterPlane(system.model, system.values, ranges, has_fixed_totals)
                PlaneStages(window, self._draft).run(stage)
            elif stage == 0:  # with a delay there are only curves of equilibria
                self._draft.diagram = delayed_curves(system, ranges)
            if progress:
                progress((stage + 1) / STAGES)

    def _result(self, diagram: Diagram) -> Diagram:
        """Finish in place: add the model's notes and the origin; drop repeated notes and ends."""
        jumps = [_JUMPS] if self._model._equations.has_jumps else []
        diagram.notes[:] = merge_notes([*self._at_totals.notes, *jumps, *diagram.notes])
        diagram.ends[:] = {end.reason: end for end in diagram.ends}.values()
        origin = "bifurcations", self._model, self._values, self._start
        return made_by(diagram, *origin, vary=tuple(self._ranges))


def diagram_along(
    model: Model, values: Mapping[str, float], varied: Range, cycles: bool
) -> Diagram:
    """The diagram in one parameter, of a model whose conserved totals are fixed already."""
    return _diagram_of(ONE_PARAMETER.system(model, values, [varied]), varied, cycles, False)


@np.errstate(all="ignore")
def quick_thresholds(
    model: Model, values: Mapping[str, float], varied: Range, cycles: bool, start: Start = None
) -> list[Bifurcation]:
    """The bifurcation points for a slider's marks, with a small budget for cycles."""
    model = at_fixed_totals(model, values, start_state(model, start), [varied]).model
    try:
        system = ONE_PARAMETER.system(model, values, [varied])
    except InputError:  # the other sliders may still have marks
        return []
    return _diagram_of(system, varied, cycles, True).points


def _diagram_of(
    system: VectorField | Retarded | Iterated, varied: Range, cycles: bool, is_quick: bool
) -> Diagram:
    if isinstance(system, VectorField):
        equilibria = EquilibriumBranches(system.model, system.values, varied)
        diagram = equilibria.diagram()
        diagram.ends.extend(origin_thresholds(equilibria, diagram))
        if cycles:
            _add_cycles(equilibria, diagram, is_quick)
    elif isinstance(system, Retarded):
        equilibria = DelayedBranches(system.linearised(), system.values, varied)
        diagram = equilibria.diagram()
        if cycles:
            diagram.notes.append(_NO_CYCLES)
    else:
        return map_diagram(system, varied, cycles, is_quick)
    diagram.points[:] = drop_images(diagram.points, equilibria.face)
    return diagram


def _add_cycles(equilibria: EquilibriumBranches, diagram: Diagram, is_quick: bool) -> None:
    branches = CycleBranches(equilibria, diagram, _QUICK_BUDGET if is_quick else BUDGET)
    if is_quick:
        ((name, low, high),), values = equilibria.face.ranges, equilibria.face.values
        share = (values[name] - low) / (high - low)
        beside = share - _BESIDE_VALUE, share + _BESIDE_VALUE
        branches.search(beside if digits_in(values[name]) >= TYPED_DIGITS else ())
    else:
        branches.search()
        branches.search_between_points()
        branches.finish()
