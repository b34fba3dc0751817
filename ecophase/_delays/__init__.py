"""Models with delays: characteristic roots, Hopf points and their curves, and the long run.

Its methods are reached through `_kinds.py`.
"""

from typing import TYPE_CHECKING

from .._offers import offered_by

if TYPE_CHECKING:
    from .linear import slopes_at
else:
    __getattr__ = offered_by(__name__)
