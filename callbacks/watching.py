"""Polling and cancelling long computations."""

import re

from ecophase._errors import InputError
from ecophase._jobs.job import Job
from ecophase._jobs.running import scheduler_for
from ecophase._view.screen import Screen, read_screen
from ecophase._view.state import checked_view
from ecophase._view.view import View

from .access import visitor
from .channels import CHANNELS, Results
from .routes import Json

#: Sweeps and maps of basins that may run at once in one web process.
MOST_FOR_A_VISITOR = 4
MOST_IN_ALL = 80

_MOST_JOBS = 40  # on one channel


def watch(body: Json) -> Json:
    """The picture is sent only if it has changed since the `version` that the page has."""
    view = checked_view(body.get("state"))
    screen, name = read_screen(body, view), _channel(body)
    results = gather(name, _window(body), view, screen)
    done, total = sum(len(chunks) for _, chunks in results), sum(job.chunks for job, _ in results)
    answer = {"progress": done / total if total else 1, "version": done}
    if done and done != body.get("version"):
        answer["result"] = CHANNELS[name].show(view, screen, results)  # type: ignore[assignment]
    return answer


def gather(channel: str, window: str, view: View, screen: Screen) -> Results:
    """Start or continue the channel's jobs, and return what is done."""
    results = []
    for k, job in enumerate(CHANNELS[channel].jobs(view, screen)[:_MOST_JOBS]):
        scheduler, who = scheduler_for(job.kind, True), (visitor(), f"{window}/{channel}/{k}")
        _check_room(job, who)
        run = scheduler.watch(job, *who)
        if run.error:
            raise InputError(run.error)
        results.append((job, scheduler.results(run)))
    return results


def _check_room(job: Job, who: tuple[str, str]) -> None:
    scheduler = scheduler_for(job.kind, True)
    others = [
        set(run.watchers) - {who} for run in scheduler.active(job.kind) if run.job.key != job.key
    ]
    own = sum(any(watcher[0] == who[0] for watcher in watchers) for watchers in others)
    if own >= MOST_FOR_A_VISITOR * (1 if job.kind == "grid" else 10):
        raise InputError(
            f"you have {own} such computations running, which is the limit; cancel one or wait"
        )
    if sum(map(bool, others)) >= MOST_IN_ALL * (1 if job.kind == "grid" else 5):
        raise InputError("the server is busy with other computations; try again in a moment")


def cancel(body: Json) -> Json:
    channel = f"{_window(body)}/{_channel(body)}"
    for k, kind in enumerate(("grid", "diagram")):
        scheduler_for(kind, True).cancel(visitor(), f"{channel}/{k}")
    return {}


def _channel(body: Json) -> str:
    name = body.get("channel")
    if not isinstance(name, str) or name not in CHANNELS:
        raise InputError("there is no such computation")
    return name


def _window(body: Json) -> str:
    """Tells a visitor's browser tabs apart."""
    window = body.get("window", "")
    if not isinstance(window, str) or not re.fullmatch(r"\w{0,32}", window, re.ASCII):
        raise InputError("the request names no window")
    return window
