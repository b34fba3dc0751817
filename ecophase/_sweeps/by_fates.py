"""The regime of each cell, for models whose rates use time or the past."""

from contextlib import suppress

import numpy as np

from .._arrays import Floats
from .._errors import InputError
from .._flow import bound
from .._kinds import in_effect, method_for
from .._model import Model
from .classifier import classify
from .instability import named
from .one_by_one import record
from .records import Records, blank_records

BUDGET = 100_000


def classify_by_fates(
    model: Model, values: Floats, starts: Floats, kept: int, lanes: int = 1
) -> Records:
    """As `classify`. A cell at which the model is an ordinary one is left to that."""
    records = blank_records(len(starts), len(model.species), kept)
    for cell, (row, start) in enumerate(zip(values, starts, strict=True)):
        own = named(model, row)
        with suppress(InputError), np.errstate(all="ignore"):  # such a cell stays unresolved
            kind, effective = in_effect(model, own)
            if kind == "ordinary":
                for name, column in classify(
                    effective, values[[cell]], start[None], kept, 1
                ).items():
                    records[name][cell] = column[0]
                continue
            system = bound(model, own)
            fate = method_for("long run", model, own)(system, None, start.tolist(), BUDGET, True)
            record(system, fate, records, cell)
    return records
