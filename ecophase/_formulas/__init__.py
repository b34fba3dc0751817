"""Formulas for equilibria, and conditions for their existence and stability, in symbols."""

from typing import TYPE_CHECKING

from .._offers import offered_by

if TYPE_CHECKING:
    from .cases import Case, case_at
    from .deriving import general_derivation
    from .outline import (
        Section,
        assumptions,
        closed_rows,
        is_singular,
        meaning_of,
        nullcline_rows,
        outline_of,
        scopes_of,
        status_of,
    )
    from .provisos import Scopes, relation_at, threshold_rows
    from .readings import Reading, numbers_at, readings_of
    from .rows import NOT_NOW, Row, after_formula
    from .statements import Condition, Face, Solution, Threshold
    from .texts import Formula, latex_terms, python_text
    from .trees import difference, encoded, replaced
else:
    __getattr__ = offered_by(__name__)
