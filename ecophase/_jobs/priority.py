"""Whose work a free worker takes next."""

import time
from collections import Counter
from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple

from .job import Job

#: Seconds: after which waiting work of any rank gets one chunk, and for which a visitor who asked
#: for brief work is expected to ask for more.
STARVED, EXPECTED = 4.0, 10.0
_MEMORY = 20.0


class Rank(IntEnum):
    CYCLES = 0
    MARKS = 1
    ANALYSES = 2
    SWEEPS = 3
    #: They take turns with the sweeps, either of which could otherwise keep the other waiting.
    CYCLE_MARKS = 4

    @property
    def is_brief(self) -> bool:
        """Whether a chunk takes about a tenth of a second at most."""
        return self <= Rank.MARKS


#: The rank of a job's first chunk, and of the rest.
_RANKS = {
    "cycles": (Rank.CYCLES, Rank.ANALYSES),
    "thresholds": (Rank.MARKS, Rank.CYCLE_MARKS),
    "grid": (Rank.SWEEPS, Rank.SWEEPS),
}


def rank_of(job: Job, chunk: int) -> Rank:
    return _RANKS.get(job.kind, (Rank.ANALYSES, Rank.ANALYSES))[chunk > 0]


class Wish(NamedTuple):
    """A visitor's wish for a job's next chunk."""

    rank: Rank
    visitor: str
    #: When the job was asked for or, after that, last served.
    since: float


class Priorities:
    def __init__(self) -> None:
        self._ranks: dict[Rank, float] = {}
        self._visitors: dict[tuple[Rank, str], float] = {}

    def first(
        self, wishes: Sequence[Wish], running: Iterable[tuple[Rank, str]], capacity: int
    ) -> int | None:
        """The index of the wish to grant, if any.

        Within a rank, the visitor with the least running goes first, then whoever has waited
        longest. A chunk cannot be interrupted, so while others are asking for brief work, long
        work leaves one worker free for them.
        """
        now, under_way = time.monotonic(), list(running)
        load = Counter(visitor for _, visitor in under_way)
        long = sum(not rank.is_brief for rank, _ in under_way)
        expected = {
            visitor
            for (rank, visitor), at in self._visitors.items()
            if rank.is_brief and now - at < EXPECTED and long >= max(capacity - 1, 1)
        }

        def order(k: int) -> tuple[float, ...]:
            rank, visitor, since = wishes[k]
            served = self._ranks.get(rank, 0.0)
            tier = -1 if now - max(served, since) > STARVED else min(rank, Rank.SWEEPS)
            return tier, served, load[visitor], self._visitors.get((rank, visitor), 0), since

        allowed = (k for k, w in enumerate(wishes) if w.rank.is_brief or expected <= {w.visitor})
        return min(allowed, key=order, default=None)

    def granted(self, rank: Rank, visitor: str) -> None:
        now = time.monotonic()
        self._visitors = {who: at for who, at in self._visitors.items() if now - at < _MEMORY}
        self._ranks[rank] = self._visitors[rank, visitor] = now
