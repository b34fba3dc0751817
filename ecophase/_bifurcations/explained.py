"""Equilibria as they are shown: with any bifurcation that they are at, and conserved totals."""

from .._equilibria import Equilibrium, at_totals_of
from .._equilibria import equilibria as bare_equilibria
from .._model import Changes, ModelLike, Start, loaded_at, parameter_values
from .._results import Findings, made_by
from .nearby import COMPUTED, marked, threshold_at


def equilibria(
    model: ModelLike, parameters: Changes = None, *, start: Start = None
) -> Findings[Equilibrium]:
    """Every equilibrium with no negative density, those with fewer species first.

    `parameters` maps names to the values that differ from the model's defaults. The result is a
    tuple. Its `notes` say what was searched, if the search was not exhaustive, and which
    bifurcation lies within rounding of the values. If a total is conserved, the equilibria are
    those with the total of `start`.
    """
    model, first = loaded_at(model, start)
    values = parameter_values(model, parameters)
    found = bare_equilibria(model, values)
    threshold = threshold_at(model, values, first, found, COMPUTED)
    own = at_totals_of(
        model, values, first, marked(found, threshold, False) if threshold else found
    )
    notes = [*found.notes, *own.notes, *([threshold.sentence] if threshold else [])]
    return made_by(Findings(own, notes), "equilibria", model, values, first)
