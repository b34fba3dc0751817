"""An ensemble as a job. Its chunks depend on the plan alone, never on the workers."""

from .._jobs import Document, Job, Rank, Settings, Task
from .._model import Model
from .plans import Plan
from .tallies import merged, tally_of

_MOST_CHUNKS = 32
#: Runs that are held at once: at least, and at most as many as make this many numbers.
_FEWEST, _MOST_NUMBERS = 256, 2_000_000


def _sizes(plan: Plan) -> tuple[int, int]:
    """The runs in a block, and the blocks in a chunk."""
    block = max(min(-(-plan.runs // 8), _MOST_NUMBERS // (plan.points * len(plan.start))), _FEWEST)
    return block, -(-plan.runs // (block * _MOST_CHUNKS))


def ensemble_job(model: Model, plan: Plan) -> Job:
    block, count = _sizes(plan)
    return Job(ENSEMBLE, model, plan._asdict(), -(-plan.runs // (block * count)))


def compute_chunk(model: Model, settings: Settings, chunk: int, previous: None) -> Document:
    from .stepping import runs_of  # it needs Numba, which a cached answer should not wait for

    plan = Plan(**settings)
    block, count = _sizes(plan)
    firsts = range(chunk * block * count, min((chunk + 1) * block * count, plan.runs), block)
    parts: list[Document] = []
    for first in firsts:
        parts.append(tally_of(*runs_of(model, plan, first, min(block, plan.runs - first))))
        parts = [merged(parts)] if len(parts) == _MOST_CHUNKS else parts
    return merged(parts)


ENSEMBLE = Task("ensemble", compute_chunk, (Rank.SWEEPS, Rank.SWEEPS), is_long=True)
