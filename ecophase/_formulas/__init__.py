"""Formulas for equilibria, and conditions for their existence and stability, in symbols."""

from typing import TYPE_CHECKING

from .._offers import offered_by

if TYPE_CHECKING:
    from .cases import Case, case_at
    from .deriving import general_derivation
    from .outline import Row, Section, assumptions, meaning_of, outline_of, status_of
    from .readings import Reading, numbers_at, readings_of
    from .statements import Condition, Face, Solution
    from .texts import latex_terms, python_text
    from .trees import difference, encoded, replaced
else:
    __getattr__ = offered_by(__name__)
