"""What becomes of a few starts. This shows outcomes that no list of equilibria or cycles has."""

from collections.abc import Mapping
from itertools import islice

from .._code import usual_state
from .._equilibria import equilibria, laws_at
from .._fates import Ending, distinct, ending_of, trial_starts
from .._flow import bound
from .._kinds import method_for, refusal
from .._model import Model

#: Steps for each orbit: in the plane, and where there may be chaos.
_PLANAR_STEPS, _STEPS = 20_000, 200_000
_MOST_STARTS = 15
#: Orbits that use up their steps are costly, so the census ends after this many.
_MOST_COSTLY = 3
_TOLD = ("steady", "periodic", "quasiperiodic", "chaotic", "heteroclinic", "unbounded", "depleted")


def census(model: Model, values: Mapping[str, float]) -> list[Ending]:
    """Empty with a conserved total, since other starts then have other totals."""
    if refusal("long run", model, values) or len(laws_at(model, values)):
        return []
    steady = [] if refusal("equilibria", model, values) else equilibria(model, values)
    system, judge = bound(model, values), method_for("long run", model, values)
    budget = _STEPS if system.stepper or len(model.species) > 2 else _PLANAR_STEPS
    starts = trial_starts(system.scales, usual_state(model), steady)
    found, costly = [], 0
    for start in islice(starts, _MOST_STARTS):
        fate = judge(system, steady, start.tolist(), budget)
        if not (fate.equilibrium and fate.equilibrium.continuum):
            found.append(ending_of(system, fate))
        costly += fate.kind in ("chaotic", "quasiperiodic", "unresolved")
        if costly == _MOST_COSTLY:
            break
    return distinct(ending for ending in found if ending.kind in _TOLD)
