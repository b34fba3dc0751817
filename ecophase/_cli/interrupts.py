"""Ending the command promptly on Ctrl-C.

Python acts on a signal only between its own instructions, and waits for its threads at exit. A
compiled solver or the compiler itself can keep it from either for many seconds.
"""

import os
import signal
import socket
import threading
import time

INTERRUPTED = 130

#: Seconds for an orderly end, which hands unfinished chunks back to other processes.
_GRACE = 0.5


def leave_soon_after_interrupt() -> None:
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        return
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)

    def watch() -> None:
        with reader, writer:
            while signal.SIGINT not in reader.recv(64):
                continue
            time.sleep(_GRACE)
            os._exit(INTERRUPTED)

    threading.Thread(target=watch, daemon=True).start()
