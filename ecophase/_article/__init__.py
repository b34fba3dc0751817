"""The algebra as a result, as text, and as a LaTeX file."""

from typing import TYPE_CHECKING

from .._offers import offered_by

if TYPE_CHECKING:
    from .document import FIGURE_SIZE, latex_document
    from .plain import text_of
    from .result import Algebra, algebra
else:
    __getattr__ = offered_by(__name__)
