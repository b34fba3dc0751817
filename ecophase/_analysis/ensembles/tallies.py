"""Mergeable statistics of many runs. Only the final states grow with the number of runs."""

from collections.abc import Sequence

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._runtime.jobs.job import Document

#: The quantiles that are reported.
QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
#: The probabilities whose quantiles stand for a whole distribution when two are merged. They hold
#: the `QUANTILES`, and lie closest around 0.05, where a tail is steep.
_LOWER = (
    0, 0.01, 0.025, 0.04, 0.05, 0.06, 0.08, 0.11, 0.15, 0.19, 0.22, 0.25, 0.28, 0.32, 0.37, 0.42,
    0.46,
)  # fmt: skip
PROBABILITIES = np.array([*_LOWER, 0.5, *(round(1 - p, 3) for p in _LOWER[::-1])])
#: Runs that are kept whole.
_MOST_PATHS = 5


def tally_of(states: Floats, lost: np.ndarray, fallen: np.ndarray) -> Document:
    """The statistics of the runs from `runs_of`. `states` has the shape (times, species, runs)."""
    points, ordered = len(states), np.sort(states, axis=2)  # with NaN last
    counts = np.isfinite(states[:, 0]).sum(axis=1)
    ranks = (np.maximum(counts - 1, 0)[:, None] * PROBABILITIES)[:, None]
    below, above = (
        np.take_along_axis(ordered, f(ranks).astype(int), 2) for f in (np.floor, np.ceil)
    )
    return {
        "counts": counts,
        "sums": np.nansum(states, axis=2),
        "quantiles": below + (ranks % 1) * (above - below),
        "fallen": np.array([np.bincount(k, minlength=points + 1)[:-1].cumsum() for k in fallen]),
        "lost": np.bincount(lost, minlength=3),
        "paths": states[..., :_MOST_PATHS].copy(),
        "final": states[-1].copy(),
    }


def merged(parts: Sequence[Document]) -> Document:
    """Merge tallies. They are in the order of their runs, so even the rounding is reproducible."""
    if len(parts) == 1:
        return parts[0]
    additive = "counts", "sums", "fallen", "lost"
    whole = {name: sum(part[name] for part in parts) for name in additive}
    quantiles = np.array([part["quantiles"] for part in parts])
    weights = np.array([part["counts"] for part in parts])
    mixed = [
        [_mixture(quantiles[:, k, i], weights[:, k]) for i in range(quantiles.shape[2])]
        for k in range(quantiles.shape[1])
    ]
    final = np.hstack([part["final"] for part in parts])
    return whole | {"quantiles": np.array(mixed), "paths": parts[0]["paths"], "final": final}


def _mixture(quantiles: Floats, weights: Floats) -> Floats:
    """Quantiles of a mixture. Each part's distribution function is linear between its quantiles."""
    quantiles, weights = quantiles[weights > 0], weights[weights > 0]
    if not len(quantiles):
        return np.full(len(PROBABILITIES), np.nan)
    # Just below each knot too, since many runs may have one value, such as 0.
    knots = np.unique([quantiles, np.nextafter(quantiles, -np.inf).clip(quantiles.min())])
    shares = np.array([np.interp(knots, part, PROBABILITIES) for part in quantiles])
    return np.interp(PROBABILITIES, weights @ shares / weights.sum(), knots)
