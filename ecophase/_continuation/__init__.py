"""Curves on which some equations of a model hold, whatever those equations are."""

from typing import TYPE_CHECKING

from .._offers import offered_by

if TYPE_CHECKING:
    from .curves import Curve, LostCurve, Problem
    from .roots import root_between, sign_changes, zeros_of_test
    from .survey import LENGTH, Face, Range, Row, faces, point_on_face, survey_terms
    from .tracing import End
else:
    __getattr__ = offered_by(__name__)
