"""Ending the command promptly on Ctrl-C.

Python acts on a signal only between its own instructions, and waits for its threads at exit. A
compiled solver or the compiler itself can keep it from either for many seconds.
"""

import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

INTERRUPTED = 130

#: Seconds for an orderly end, which hands unfinished chunks back to other processes.
_GRACE = 0.5

_RESCUES: list[Callable[[], None]] = []
_RESCUING = threading.RLock()


def is_interrupt(error: BaseException | None) -> bool:
    """One that lands while a kernel hands back its result comes wrapped in a `SystemError`."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


@contextmanager
def rescued_by(rescue: Callable[[], None]) -> Iterator[None]:
    """On Ctrl-C `rescue` runs once, in another thread if this one is stuck in compiled code.

    It may take longer than the grace, and a second Ctrl-C cuts it short.
    """
    _RESCUES.append(rescue)
    try:
        yield
        with _RESCUING:
            _RESCUES.clear()
    except (KeyboardInterrupt, SystemError) as error:
        if is_interrupt(error):
            _rescue()
        raise
    finally:
        _RESCUES.clear()


def _rescue() -> None:
    with _RESCUING:
        while _RESCUES:
            _RESCUES.pop()()


def leave_soon_after_interrupt() -> None:
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        return
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)

    # One that lands in a finaliser would be printed, and the command go on until the grace is up.
    report = sys.unraisablehook
    sys.unraisablehook = lambda fault: None if is_interrupt(fault.exc_value) else report(fault)

    def watch() -> None:
        with reader, writer:
            while signal.SIGINT not in reader.recv(64):
                continue
            time.sleep(_GRACE)
            with _RESCUING:
                try:
                    _rescue()
                finally:
                    os._exit(INTERRUPTED)

    threading.Thread(target=watch, daemon=True).start()
