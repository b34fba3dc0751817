"""An ensemble as a job. Its chunks depend on the plan alone, never on the workers."""

import numpy as np

from ecophase._model.model import Model
from ecophase._runtime.jobs.job import Document, Job, Settings, Task
from ecophase._runtime.jobs.priority import Rank
from ecophase._runtime.jobs.slices import Unfinished, time_slice
from ecophase._systems.noise.cost import steps_per_run
from ecophase._systems.noise.plans import Plan
from ecophase._systems.noise.sample_path import first_run
from .tallies import merged, tally_of

#: The most chunks of one job. It also bounds the tallies that a chunk holds before it merges them.
_MOST_CHUNKS = 32
#: Runs that are held at once: at least, and at most as many as make this many numbers, or 16 MB.
_FEWEST, _MOST_NUMBERS = 256, 2_000_000


def _block_sizes(plan: Plan) -> tuple[int, int]:
    """The runs in a block, and the blocks in a chunk."""
    block = max(min(-(-plan.runs // 8), _MOST_NUMBERS // (plan.points * len(plan.start))), _FEWEST)
    return block, -(-plan.runs // (block * _MOST_CHUNKS))


def ensemble_job(model: Model, plan: Plan) -> Job:
    block, count = _block_sizes(plan)
    return Job(ENSEMBLE, model, plan._asdict(), -(-plan.runs // (block * count)))


def compute_chunk(
    model: Model, settings: Settings, chunk: int, previous: Unfinished | None
) -> Document | Unfinished:
    """The tally of a chunk's runs. They are tallied in whole blocks, wherever time slices end."""
    from ecophase._systems.noise.stepping import LANES, runs_of

    plan = Plan(**settings)
    steps_per_run(model, plan)  # raises if that is past a limit
    block, count = _block_sizes(plan)
    runs = range(plan.runs)[chunk * block * count :][: block * count]
    so_far: Document = previous.so_far if previous else {"done": 0, "tallies": [], "untallied": []}
    done, tallies, untallied = so_far["done"], so_far["tallies"], so_far["untallied"]
    for batch in time_slice(hash((model._file, repr(plan))), runs[done:], LANES):
        while batch:
            size = min(len(batch), block - done % block)
            untallied.append(runs_of(model, plan, batch.start, size))
            batch, done = batch[size:], done + size
            if done % block == 0 or done == len(runs):
                whole = (np.concatenate(parts, axis=-1) for parts in zip(*untallied, strict=True))
                tallies = [*tallies, tally_of(*(whole if untallied[1:] else untallied[0]))]
                untallied = []
                tallies = [merged(tallies)] if len(tallies) == _MOST_CHUNKS else tallies
    if done < len(runs):
        so_far = {"done": done, "tallies": tallies, "untallied": untallied}
        return Unfinished(done / len(runs), so_far)
    return merged(tallies) | ({} if chunk else {"trail": first_run(model, plan)})


ENSEMBLE = Task("ensemble", compute_chunk, (Rank.SWEEPS, Rank.SWEEPS), is_long=True)
