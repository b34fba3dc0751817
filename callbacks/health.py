"""Compiling the solvers at start-up, and `/healthz`, which says when that is done."""

import logging
import os
import threading

from dash import Dash

from ecophase._warm_up import warm_up_server

from .routes import Json, handler_at

_log = logging.getLogger("ecophase")


def register(app: Dash) -> None:
    ready, asked = threading.Event(), threading.Event()

    def warm_up() -> None:
        handler_at("frames.frame")({"state": {}})
        asked.wait(2)  # the first visitor's page has the processor meanwhile
        warm_up_server(ready.set)
        _log.info("ready")

    def health() -> tuple[str, int, dict[str, str]]:
        asked.set()
        text, status = ("ok", 200) if ready.is_set() else ("compiling", 503)
        return text, status, {"Content-Type": "text/plain", "Cache-Control": "no-store"}

    thread = threading.Thread(target=warm_up, name="warm-up", daemon=True)
    thread.start()
    if hasattr(os, "register_at_fork"):
        # With gunicorn's --preload, a child would inherit the compiler's lock.
        os.register_at_fork(before=thread.join)
    for prefix in {"/", app.config.routes_pathname_prefix}:
        app.server.add_url_rule(f"{prefix}healthz", "health", health)


def ping(body: Json) -> Json:
    return {}
