"""What the page offers for the kind of model on show, as assets/scripts/kinds.js takes it."""

from typing import Any

from ecophase._kinds import LOOKS, kind_of, refusal
from ecophase._view import View


def offers_for(view: View) -> dict[str, Any]:
    """The styles hide each control that needs what the view lacks."""
    model, values = view.model, view.values
    has_field = LOOKS[kind_of(model, values)].has_field
    lacks = [
        name
        for name in ("equilibria", "cycles", "diagram", "sweep")
        if refusal(name, model, values)
    ]
    lacks += ["field"] * (not has_field) + ["algebra"] * bool(refusal("algebra", model, None))
    return {
        "lacks": lacks,
        "titles": {
            "portrait": "Phase portrait" if has_field else "Projection",
            "table": "Responses"
            if "equilibria" in lacks and "cycles" not in lacks
            else "Equilibria",
        },
    }


def may_be_chaotic(view: View) -> bool:
    """Whether the Sweeps tab shows the next-maximum map. Time counts as a third variable."""
    is_roomy = len(view.model.species) + view.model._equations.is_forced > 2
    return is_roomy and not refusal("spectrum", view.model, view.values)
