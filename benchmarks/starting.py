"""The time to a drawn page, after a restart and on a first visit, against a bare Dash app."""

import socket
import time
from contextlib import suppress
from statistics import median
from tempfile import TemporaryDirectory

from playwright.sync_api import Browser, sync_playwright

import chromium
from serving import Server, wait_for

from .dragging import PLAIN
from .timing import header, row

_REPEATS = 7


def _listens(port: int) -> bool:
    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True
    return False


def _time_to_page(browser: Browser, server: Server, restart: bool) -> float:
    """The browser's cache is empty, and Numba's is full."""
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    began = time.perf_counter()
    if restart:
        server.start(wait=False)
        wait_for(lambda: _listens(server.port))
    page.goto(server.url, wait_until="commit")
    page.wait_for_function("document.querySelector('.scatterlayer path')")
    taken = time.perf_counter() - began
    page.close()
    wait_for(server.healthy)
    time.sleep(6 if restart else 1)  # until the workers have started too
    return taken


def main() -> None:
    with TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = chromium.launch(playwright)
        servers = Server(folder), Server(folder, command=[*PLAIN, "bare", "{port}"])
        servers[0].start().stop()
        times: list[list[list[float]]] = [[[], []], [[], []]]
        for k in [0, 1] * _REPEATS:
            for step in (0, 1):
                times[step][k].append(_time_to_page(browser, servers[k], restart=step == 0))
            servers[k].stop()
    header("To a drawn page", "s", "bare Dash", "ratio")
    for title, (ours, bare) in zip(("Restart", "First visit"), times, strict=True):
        row(title, median(ours), median(bare), median(ours) / median(bare))
