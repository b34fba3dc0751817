"""Which controls apply to the kind of model on show, as assets/scripts/kinds.js takes it."""

from typing import Any

from ecophase._analysis.algebra import ALGEBRA
from ecophase._analysis.bifurcations import ONE_PARAMETER
from ecophase._analysis.cycles import CYCLES
from ecophase._analysis.sweeps import SWEEP
from ecophase._runtime.view.view import View
from ecophase._systems.contract import VectorField
from ecophase._systems.kinds import system_of
from ecophase._systems.needs import EQUILIBRIA, NOISE


def availability_of(view: View) -> dict[str, Any]:
    """The styles hide each control that needs what the view lacks."""
    system = system_of(view.model, view.values)
    has_field = isinstance(system, VectorField)
    lacks = [
        needs.analysis
        for needs in (EQUILIBRIA, CYCLES, ONE_PARAMETER, SWEEP, NOISE)
        if needs.refusal_of(system)
    ]
    if not has_field:
        lacks.append("field")
    if ALGEBRA.refusal(view.model, None):
        lacks.append("algebra")
    return {
        "lacks": lacks,
        "titles": {
            "portrait": "Phase portrait" if has_field else "Projection",
            "table": "Responses"
            if "equilibria" in lacks and "cycles" not in lacks
            else "Equilibria",
        },
    }
