"""Bifurcation diagrams in one parameter or two."""

from typing import TYPE_CHECKING

from .._offers import offered_by

if TYPE_CHECKING:
    from .diagram import Tracing, bifurcations
    from .equilibrium_branches import EquilibriumBranches, unlocated
    from .events import Event, hopf_event
    from .explained import equilibria, for_start
    from .jobs import DIAGRAM, diagram_job, thresholds_job
    from .listing import distinct, listed_once
    from .nearby import (
        COMPUTED,
        TYPED,
        digits_in,
        marked,
        rounding_of,
        threshold_at,
        within_rounding,
    )
    from .neutrality import stability_of
    from .pieces import parameters_at
    from .plane.draft import Draft
    from .plane.equilibrium_curves import (
        Special,
        Theory,
        cusps_on,
        equilibrium_curves,
        generalized_hopfs,
    )
    from .plane.window import Line, Window
    from .result import (
        INCOMPLETE,
        POINT_NAMES,
        Bifurcation,
        Branch,
        BranchEnd,
        Diagram,
        PointKind,
        Region,
    )
    from .sentences import crossing as say_crossing
    from .sentences import cycle_fold as say_cycle_fold
    from .sentences import cycle_pitchfork as say_cycle_pitchfork
    from .sentences import doubling as say_doubling
    from .sentences import invasion as say_invasion
    from .sentences import torus as say_torus
    from .sentences import where
else:
    __getattr__ = offered_by(__name__)
