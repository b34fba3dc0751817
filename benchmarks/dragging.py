"""Frames a second while a slider is dragged, in headless Chromium on the server's own cores."""

import sys
import time
from tempfile import TemporaryDirectory

import psutil
from playwright.sync_api import Browser, Page, sync_playwright

import chromium
from ecophase import models
from ecophase._view.view import main_parameters
from serving import Server

from .pointer import LAPTOP, PHONE, drag, opened
from .timing import header, row

PLAIN = [sys.executable, "-m", "benchmarks.plain_dash"]

_SECONDS = 4
#: Each screen, with milliseconds of delay and how many times the processor is slowed.
_CONDITIONS = {
    "laptop": (LAPTOP, 0, 1),
    "laptop, 250 ms": (LAPTOP, 250, 1),
    "phone": (PHONE, 0, 4),
    "phone, 250 ms": (PHONE, 250, 4),
}


def _page(browser: Browser, url: str, condition: str) -> Page:
    device, delay, slowing = _CONDITIONS[condition]
    page = opened(browser, url, device)
    session = page.context.new_cdp_session(page)
    session.send("Network.enable")
    speeds = {"downloadThroughput": -1, "uploadThroughput": -1}
    session.send("Network.emulateNetworkConditions", {"offline": False, "latency": delay, **speeds})
    session.send("Emulation.setCPUThrottlingRate", {"rate": slowing})
    return page


def _processor_time(server: Server) -> float:
    main = psutil.Process(server.process.pid)
    return sum(sum(p.cpu_times()[:2]) for p in [main, *main.children(recursive=True)])


def _drag(page: Page, server: Server, name: str) -> tuple[float, float]:
    """Frames a second, and the share of a core that the server takes until the answer at rest."""
    began, used = time.perf_counter(), _processor_time(server)
    rate = drag(page, name, _SECONDS)
    page.wait_for_selector("#page[data-settled=true]")
    share = (_processor_time(server) - used) / (time.perf_counter() - began)
    final = float(page.locator(f"[data-testid=slider-{name}] input").input_value())
    if page.evaluate(f"seen.at(-1).{name}") != final:
        sys.exit("The last frame does not show the final value.")
    page.close()
    return rate, share


def main() -> None:
    with TemporaryDirectory() as folder, sync_playwright() as playwright, Server(folder) as ours:
        browser = chromium.launch(playwright)
        header("`combined`, f", "frames/s", "share of a server core", "plain Dash", "ratio")
        with Server(folder, command=[*PLAIN, "callback", "{port}"]) as plain:
            for condition in _CONDITIONS:
                own, share = _drag(_page(browser, ours.url, condition), ours, "f")
                page = _page(browser, plain.url, condition)
                other = drag(page, "f", _SECONDS)
                page.close()
                row(condition, own, f"{share:.1%}", other, own / other if other else "no frames")

        header("First slider", "laptop, frames/s", "phone, frames/s")
        views = [(f"model={m.id}", main_parameters(m)[0].name) for m in models()]
        for query, name in [*views, ("_tab=compare", "f"), ("_tab=mechanism", "f")]:
            pages = (_page(browser, f"{ours.url}?{query}", c) for c in ("laptop", "phone"))
            row(query, *(_drag(page, ours, name)[0] for page in pages))
