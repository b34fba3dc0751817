"""What is known about each cell of a sweep, as columns."""

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._model.model import Model

Records = dict[str, np.ndarray]


def blank_records(cells: int, species: int, kept: int) -> Records:
    """Empty records for so many cells. NaN stands for what does not apply or is not known."""
    shape = cells, species
    return {
        "regime": np.zeros(cells, np.int8),
        "lyapunov": np.full(cells, np.nan),
        "period": np.full(cells, np.nan),
        "seasons": np.zeros(cells, np.int16),  # periods of the forcing in that period
        "nudged": np.zeros(cells, bool),  # off something unstable, on which the orbit sat
        "extinct": np.zeros(shape, bool),
        "peaks": np.zeros(shape, np.int16),  # in one period
        "low": np.full(shape, np.nan),
        "high": np.full(shape, np.nan),
        "end": np.full(shape, np.nan),
        # The latest local maxima and minima; on a cycle, those of one period.
        "maxima": np.full((*shape, kept), np.nan),
        "minima": np.full((*shape, kept), np.nan),
    }


def notes_on_nudges(*parts: Records) -> list[str]:
    count = sum(int(records["nudged"].sum()) for records in parts)
    which = f"{count:,} orbits" if count > 1 else "One orbit"
    note = f"{which} sat on something unstable, and went on only after a small nudge."
    return [note] if count else []


def values_by_name(model: Model, row: Floats) -> dict[str, float]:
    """A cell's row of parameter values, by name."""
    return dict(zip((p.name for p in model.parameters), row.tolist(), strict=True))
