"""Text to equations. Each dialect has a file, and ends in the statements of `statements.py`."""

from typing import TYPE_CHECKING

from .._offers import offered_by

if TYPE_CHECKING:
    from .decoding import check_size, decoded, read_bytes
    from .dialects import SCRIPTS, TITLES, calls_solver, dialect_of, model_part_of, read_text
    from .guesses import WHICH, Choices, Guess, Guesses
    from .plain import constant_in, read_plain
    from .sources import NAMED, Neighbours, fence, notebook_text, unfenced
    from .statements import Reading, with_signed_line
    from .vocabulary import SPELLINGS
    from .xppaut import RENAMED, SIGNS
else:
    __getattr__ = offered_by(__name__)
