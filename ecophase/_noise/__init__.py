"""Many runs of a model with environmental noise."""

from typing import TYPE_CHECKING

from .._offers import offered_by

if TYPE_CHECKING:
    from .cost import steps_per_run
    from .drift import drift_step
    from .ensembles import Ensemble, ensemble, ensemble_from, small_ensemble
    from .jobs import ENSEMBLE, ensemble_job
    from .plans import Plan, checked_noise, checked_runs, checked_seed, checked_threshold, plan_for
    from .trail import sampled_run
else:
    __getattr__ = offered_by(__name__)
