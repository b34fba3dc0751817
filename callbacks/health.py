"""Compiling the solvers at start-up, and `/healthz`, which says when that is done."""

import logging
import os
import threading

from dash import Dash

from ecophase._jobs.running import warm_up_workers
from ecophase._warm_up import warm_up_frames

from .routes import add_route

_log = logging.getLogger("ecophase")


def register(app: Dash) -> None:
    ready = threading.Event()
    threads: list[threading.Thread] = []

    def warm_up() -> None:
        warm_up_frames(warm_up_workers)
        ready.set()
        _log.info("ready")

    def start() -> None:
        ready.clear()
        threads[:] = [threading.Thread(target=warm_up, name="warm-up", daemon=True)]
        threads[0].start()

    def health() -> tuple[str, int, dict[str, str]]:
        text, status = ("ok", 200) if ready.is_set() else ("compiling", 503)
        return text, status, {"Content-Type": "text/plain", "Cache-Control": "no-store"}

    start()
    if hasattr(os, "register_at_fork"):
        # With gunicorn's --preload, a child would inherit the compiler's lock.
        os.register_at_fork(before=lambda: threads[0].join())
    add_route(app, "ping", lambda body: {})
    for prefix in {"/", app.config.routes_pathname_prefix}:
        app.server.add_url_rule(f"{prefix}healthz", "health", health)
