"""Equilibria and their stability."""

from typing import TYPE_CHECKING

from .._offers import offered_by

if TYPE_CHECKING:
    from .at_totals import at_totals_of
    from .laws import laws_at
    from .result import Criticality, Equilibrium, described
    from .search import equilibria, equilibrium_states
    from .stability import classify_leading
    from .totals import levelled
else:
    __getattr__ = offered_by(__name__)
