"""A whole bifurcation diagram from a model and a range."""

from collections.abc import Mapping, Sequence

import numpy as np

from .._algebra.rates import exact_rates
from .._errors import InputError
from .._model.catalogue import ModelLike, load_model
from .._model.model import Changes, Model, parameter_values
from .._model.ranges import Range, checked_ranges
from .cycle_branches import CycleBranches
from .equilibrium_branches import EquilibriumBranches
from .listing import listed_once
from .plane import plane_diagram
from .result import Bifurcation, Diagram

_BUDGET = 120_000


@np.errstate(all="ignore")
def bifurcations(
    model: ModelLike,
    parameters: Changes = None,
    *,
    vary: Mapping[str, Sequence[float]],
    cycles: bool = True,
) -> Diagram:
    """The diagram over `vary`, which maps one or two parameters to (low, high).

    In one parameter it has the branches of equilibria and, unless `cycles` is false, of cycles.
    In two it has the fold, Hopf and transcritical curves.
    """
    model = load_model(model)
    values, ranges = parameter_values(model, parameters), checked_ranges(model, vary)
    if any(low == high for _, low, high in ranges):
        raise InputError("a range must run from a lower number to a higher one")
    # Raises if the fixed values make the equations meaningless.
    exact_rates(model, values | {name: low + 0.37 * (high - low) for name, low, high in ranges})
    if len(ranges) == 2:
        return _tidied(plane_diagram(model, values, ranges))
    steady = EquilibriumBranches(model, values, ranges[0])
    diagram = steady.diagram()
    if cycles:
        branches = CycleBranches(steady, diagram, _BUDGET)
        branches.search()
        branches.finish()
    diagram.points[:] = listed_once(diagram.points, steady.face)
    return _tidied(diagram)


@np.errstate(all="ignore")
def quick_thresholds(
    model: Model, values: Mapping[str, float], varied: Range, cycles: bool
) -> list[Bifurcation]:
    """The points of the diagram, with little work spent on cycles."""
    steady = EquilibriumBranches(model, values, varied)
    diagram = steady.diagram()
    if cycles:
        branches = CycleBranches(steady, diagram, _BUDGET // 8)
        branches.search(())
    return listed_once(diagram.points, steady.face)


def _tidied(diagram: Diagram) -> Diagram:
    diagram.notes[:] = dict.fromkeys(diagram.notes)
    diagram.ends[:] = {end.reason: end for end in diagram.ends}.values()
    return diagram
