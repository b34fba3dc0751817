"""The queue for frames.

Python runs one thread at a time, so frames that are computed together all come late. They take
turns instead: those at rest before those of a drag, and a visitor's first before anyone's second.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from .routes import Busy, Left

#: Seconds: after which a slow frame no longer holds up the next, and after which one that is still
#: waiting is told that the server is busy.
SLOW, PATIENCE = 0.2, 8.0
MOST_RUNNING, MOST_WAITING = 6, 128


@dataclass(eq=False)
class _Turn:
    visitor: str
    window: str
    rank: tuple[bool, int]
    called: threading.Event = field(default_factory=threading.Event)
    began: float | None = None


class Turns:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: list[_Turn] = []
        self._running: list[_Turn] = []

    @contextmanager
    def taken(self, visitor: str, window: str, is_quick: bool) -> Iterator[None]:
        """Waits for the turn. Raises `Busy` if that takes too long, or `Left` if it is dropped."""
        with self._lock:
            if len(self._waiting) >= MOST_WAITING:
                raise Busy
            own = sum(turn.visitor == visitor for turn in self._waiting + self._running)
            self._waiting.append(turn := _Turn(visitor, window, (is_quick, own)))
        try:
            deadline = time.monotonic() + PATIENCE
            self._call_next()
            while not turn.called.wait(SLOW / 2):
                if time.monotonic() > deadline:
                    raise Busy
                self._call_next()
            if turn.began is None:
                raise Left
            yield
        finally:
            with self._lock:
                for turns in (self._waiting, self._running):
                    turns[:] = [other for other in turns if other is not turn]
            self._call_next()

    def drop(self, visitor: str, window: str) -> None:
        """That window's frames at rest, unless they have begun."""
        with self._lock:
            for turn in list(self._waiting):
                if (turn.visitor, turn.window) == (visitor, window) and not turn.rank[0]:
                    self._waiting.remove(turn)
                    turn.called.set()

    def _call_next(self) -> None:
        with self._lock:
            now = time.monotonic()
            is_free = all(now - (turn.began or 0) > SLOW for turn in self._running)
            if self._waiting and is_free and len(self._running) < MOST_RUNNING:
                turn = min(self._waiting, key=lambda turn: turn.rank)
                self._waiting.remove(turn)
                self._running.append(turn)
                turn.began = now
                turn.called.set()
