"""Bifurcation diagrams in one parameter or two."""

from typing import TYPE_CHECKING

from .._offers import offered_by

if TYPE_CHECKING:
    from .diagram import bifurcations
    from .explained import equilibria, notes_on_totals
    from .jobs import DIAGRAM, diagram_job, thresholds_job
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
    from .result import POINT_NAMES, Bifurcation, Branch, BranchEnd, Diagram, Region
    from .equilibrium_branches import EquilibriumBranches, unlocated
    from .events import Event, hopf_event
    from .listing import listed_once
    from .plane.draft import Draft
    from .plane.window import Line, Window
    from .plane.equilibrium_curves import Special, Theory, cusps_on, equilibrium_curves, generalized_hopfs
    from .result import PointKind
    from .listing import distinct
    from .pieces import parameters_at
    from .sentences import where, crossing as say_crossing, cycle_fold as say_cycle_fold, cycle_pitchfork as say_cycle_pitchfork, doubling as say_doubling, invasion as say_invasion, torus as say_torus
else:
    __getattr__ = offered_by(__name__)
