"""Names, and equations as trees."""

from typing import TYPE_CHECKING

from .._offers import offered_by

if TYPE_CHECKING:
    from .forcing import fastest_rate, forcing_at, longest_step
    from .latex import aligned, latex_formula, latex_name, latex_number, latex_words
    from .names import GREEK, ascii_name, display_name, split_name
    from .printing import OWN_FUNCTION, plain_text
    from .signs import crossing_zero, may_go_below_zero, spread_signs, with_signs
    from .terms import unshared_terms
    from .timing import Opened, at_outset, clocked, delay_in, delay_of, delays_at, opened, without
    from .tree import (
        CLOCK,
        COMPARISONS,
        CONDITIONS,
        FUNCTIONS,
        JUMPS,
        PAST,
        PI,
        TIME,
        ZERO,
        Binary,
        Call,
        Equations,
        Name,
        Negative,
        Node,
        Number,
        Power,
        call_on_arrays,
        call_on_floats,
        children,
        evaluate,
        names_in,
        nodes_in,
        with_children,
    )
else:
    __getattr__ = offered_by(__name__)
