"""Compiling the solvers at start-up, and `/healthz`, which says when that is done."""

import os
import threading

from dash import Dash

from ecophase._model.catalogue import models
from ecophase._view.state import state_of
from ecophase._view.view import default_view

from .frames import frame
from .routes import add_route


def register(app: Dash) -> None:
    ready = threading.Event()

    def warm_up() -> None:
        for model in models():
            frame({"state": state_of(default_view(model)), "quick": True})
        ready.set()

    def health() -> tuple[str, int, dict[str, str]]:
        text, status = ("ok", 200) if ready.is_set() else ("compiling", 503)
        return text, status, {"Content-Type": "text/plain", "Cache-Control": "no-store"}

    thread = threading.Thread(target=warm_up, name="warm-up", daemon=True)
    thread.start()
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(before=thread.join)  # a child would inherit the compiler's lock
    add_route(app, "ping", lambda body: {})
    for prefix in {"/", app.config.routes_pathname_prefix}:
        app.server.add_url_rule(f"{prefix}healthz", "health", health)
