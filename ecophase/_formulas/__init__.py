"""Formulas for equilibria, and conditions for their existence and stability, in symbols."""

from typing import TYPE_CHECKING

from .._offers import offered_by

if TYPE_CHECKING:
    from .cases import Case, case_at
    from .outline import Row, Section, assumptions, meaning_of, outline_of, status_of
    from .readings import Reading, Scope, readings_of
    from .statements import Condition, Derivation, Face, Solution, Where
    from .texts import latex_terms, python_text
    from .trees import decoded, difference, encoded, replaced
else:
    __getattr__ = offered_by(__name__)
