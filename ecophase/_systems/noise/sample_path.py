"""The sample path on show: the first run, with as many of its steps as a picture can use."""

from typing import NamedTuple

import numpy as np

from ecophase._base.arrays import Floats, Indices
from ecophase._base.memo import Memo
from ecophase._model.model import Model
from .plans import Plan

#: Equal parts of the time, in each of which a time series keeps every species' extremes.
_BUCKETS = 600
#: The most points of a curve. A longer one is thinned to points that are a relative gap apart, with
#: the least of these gaps that will do, and is then cut.
_MOST_POINTS = 20_000
_GAPS = (0.0, 0.001, 0.003, 0.01)
#: Steps of the run from which an ensemble's cost is estimated.
PILOT = 20_000
#: The most rows of a file.
_SAMPLES = 100 * _BUCKETS
#: A time within this share of a bucket beyond its end is at that end, but for rounding.
_ROUNDING = 1e-9


class SamplePath(NamedTuple):
    """A run thinned for a time series and for a portrait. Each row is a time and the densities."""

    series: Floats
    curve: Floats
    steps: int
    is_cut: bool


_PILOTS = Memo[SamplePath](64, 2**23, lambda path: path.series.nbytes + path.curve.nbytes)


def pilot_run(model: Model, plan: Plan, budget: int) -> SamplePath:
    """The first run, within `budget` steps. Recent ones are cached."""
    pilot_plan = plan._replace(runs=1, budget=budget)
    return _PILOTS.get((model._file, repr(pilot_plan)), lambda: _sample_path(model, pilot_plan))


def first_run(model: Model, plan: Plan) -> SamplePath:
    pilot = pilot_run(model, plan, PILOT)
    return pilot if pilot.steps < min(PILOT, plan.budget) else _sample_path(model, plan)


def _sample_path(model: Model, plan: Plan) -> SamplePath:
    from .stepping import steps_of_first, thinned  # a cached answer should not wait for Numba

    series = curve = np.array([[0.0, *plan.start]])
    steps, gaps, is_cut = 0, list(_GAPS), False
    for rows in steps_of_first(model, plan):
        steps += len(rows)
        series = _extremes(np.vstack([series, rows]), plan.until)
        if not is_cut:
            curve = np.vstack([curve, thinned(rows, gaps[0])])
            while len(curve) > _MOST_POINTS and gaps[1:]:
                gaps.pop(0)
                curve = thinned(curve, gaps[0])
            curve, is_cut = curve[:_MOST_POINTS], len(curve) > _MOST_POINTS
    return SamplePath(series, curve, steps, is_cut)


def sampled_run(model: Model, plan: Plan) -> Floats:
    """The first run's rows for a file: the last step in each of many equal parts of the time."""
    from .stepping import steps_of_first

    blocks = (rows[_last_rows(rows, plan.until, _SAMPLES)] for rows in steps_of_first(model, plan))
    rows = np.vstack([[0.0, *plan.start], *blocks])
    return rows[_last_rows(rows, plan.until, _SAMPLES)]


def _last_rows(rows: Floats, until: float, count: int) -> Indices:
    """The index of the last row in each of `count` equal parts of the time that has any."""
    parts = np.ceil(rows[:, 0] / (until / count) - _ROUNDING * (count / _BUCKETS))
    return np.flatnonzero(np.diff(parts, append=np.inf))


def _extremes(rows: Floats, until: float) -> Floats:
    """Each bucket's last row, and the first in which each species is lowest or highest."""
    lasts = _last_rows(rows, until, _BUCKETS)
    sizes, places = np.diff(lasts, prepend=-1), np.arange(len(rows))[:, None]
    firsts, kept = lasts - sizes + 1, [lasts]
    for extreme in (np.minimum, np.maximum):
        is_there = rows == np.repeat(extreme.reduceat(rows, firsts), sizes, axis=0)
        kept += [*np.minimum.reduceat(np.where(is_there, places, len(rows) - 1), firsts).T[1:]]
    return rows[np.unique(kept)]
