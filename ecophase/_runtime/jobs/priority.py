"""The scheduling policy: priority classes with ageing, and fair shares among visitors."""

import time
from collections import Counter
from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple

#: Seconds: after which waiting work of any rank but the last gets one chunk, and for which a
#: visitor who asked for brief work is expected to ask for more.
STARVED, EXPECTED = 4.0, 10.0
#: Each frame or brief chunk that is late adds these seconds, up to the most, in which the work
#: after it is held back. A low priority is not enough: Windows has none here, and two threads of
#: one core slow each other regardless.
HELD_BACK, MOST_HELD_BACK = 0.3, 3.0
#: Seconds: of waiting that make a brief chunk late, and in place of STARVED for marks and sweeps
#: while work is held back.
LATE, STARVED_IF_HELD = 0.4, 20.0
#: Seconds for which a visitor whose brief work turned out long has all such work ranked as sweeps.
DEMOTED = 30.0
#: Seconds for which the time of a visitor's last turn is remembered.
_HISTORY = 20.0


class Rank(IntEnum):
    """A priority class. The lower goes first."""

    CYCLES = 0
    MARKS = 1
    ANALYSES = 2
    SWEEPS = 3
    #: The marks of cycles, and the thorough search for cycles. They take turns with the sweeps, as
    #: either could otherwise keep the other waiting.
    EXTRAS = 4

    @property
    def is_brief(self) -> bool:
        """Whether a chunk usually takes about a tenth of a second at most."""
        return self <= Rank.MARKS


class ChunkRequest(NamedTuple):
    """A visitor's request for a job's next chunk."""

    rank: Rank
    visitor: str
    #: When the job was asked for or, after that, last served.
    since: float


class Priorities:
    def __init__(self) -> None:
        #: For each brief rank, until when the work after it is held back.
        self._holds = {Rank.CYCLES: 0.0, Rank.MARKS: 0.0}
        #: When each rank, and each visitor within a rank, last had a turn.
        self._rank_served: dict[Rank, float] = {}
        self._turns: dict[tuple[Rank, str], float] = {}
        #: When each visitor's demotion ends.
        self._demotions: dict[str, float] = {}

    def demote(self, visitor: str) -> None:
        now = time.monotonic()
        self._demotions = {who: until for who, until in self._demotions.items() if until > now}
        self._demotions[visitor] = now + DEMOTED

    def is_demoted(self, visitor: str) -> bool:
        return self._demotions.get(visitor, 0.0) > time.monotonic()

    def hold_back(self, late: Rank = Rank.CYCLES) -> None:
        """Delay the work after that rank, because the page's answers are short of the processor."""
        now = time.monotonic()
        self._holds[late] = min(max(self._holds[late], now) + HELD_BACK, now + MOST_HELD_BACK)

    def _last_allowed(self, now: float) -> Rank:
        """The last rank that is not held back. One late frame does not stop the marks."""
        if self._holds[Rank.CYCLES] > now + HELD_BACK:
            return Rank.CYCLES
        return Rank.MARKS if max(self._holds.values()) > now else Rank.EXTRAS

    def first(
        self, requests: Sequence[ChunkRequest], running: Iterable[tuple[Rank, str]], capacity: int
    ) -> int | None:
        """The index of the request to grant, if any.

        Within a rank, the visitor with the least running goes first, then whoever has waited
        longest. Long work has at most `capacity` workers, and if it has them all, a spare one
        takes brief work. While others are asking for brief work, a visitor's long work or second
        brief chunk leaves one worker free for them. Only cycles are handed out before one is free.
        """
        now, under_way = time.monotonic(), list(running)
        last = self._last_allowed(now)
        load = Counter(visitor for _, visitor in under_way)
        with_brief = {visitor for rank, visitor in under_way if rank.is_brief}
        long_count = sum(not rank.is_brief for rank, _ in under_way)
        interactive = {
            visitor
            for (rank, visitor), at in self._turns.items()
            if rank.is_brief and now - at < EXPECTED
        }

        def has_room(request: ChunkRequest) -> bool:
            rank, visitor, since = request
            is_alone = interactive <= {visitor}
            if rank.is_brief and visitor in with_brief:
                return len(under_way) < (capacity if is_alone else capacity - 1)
            if rank.is_brief:
                return True
            # One visitor's long chunk must not keep all the others from their diagrams and sweeps.
            is_overdue = rank < Rank.EXTRAS and now - since > STARVED and not load[visitor]
            return long_count < (capacity if is_alone or is_overdue else max(capacity - 1, 1))

        def sort_key(k: int) -> tuple[float, ...]:
            rank, visitor, since = requests[k]
            served = self._rank_served.get(rank, 0.0)
            patience = STARVED_IF_HELD if last < rank != Rank.ANALYSES else STARVED
            is_starved = rank < Rank.EXTRAS and now - max(served, since) > patience
            tier = -1 if is_starved else min(rank, Rank.SWEEPS)
            return tier, served, load[visitor], self._turns.get((rank, visitor), 0), since

        allowed = (k for k, request in enumerate(requests) if has_room(request))
        first = min(allowed, key=sort_key, default=None)
        if first is None or sort_key(first)[0] > last:
            return None
        workers = capacity + 1 if long_count >= capacity else capacity
        if len(under_way) >= workers and requests[first].rank != Rank.CYCLES:
            return None
        if requests[first].rank.is_brief and now - requests[first].since > LATE:
            self.hold_back(requests[first].rank)
        return first

    def granted(self, rank: Rank, visitor: str) -> None:
        now = time.monotonic()
        self._turns = {who: at for who, at in self._turns.items() if now - at < _HISTORY}
        self._rank_served[rank] = self._turns[rank, visitor] = now
