"""Frames a second while a slider is dragged, in headless Chromium on the server's own cores."""

import math
import sys
import time
from tempfile import TemporaryDirectory

from playwright.sync_api import Browser, sync_playwright

import chromium
from callbacks.frames import frame
from ecophase import models
from serving import Server

from .timing import best_time, header, row

PLAIN = [sys.executable, "-m", "benchmarks.plain_dash"]

_SECONDS = 6
_COUNT = """() => {
    window.seen = [];
    document.addEventListener("ecophase:frame", (event) => seen.push(event.detail.f));
    document.querySelector("#portrait .js-plotly-plot")?.on("plotly_react", () => seen.push(0));
}"""


def _rate(browser: Browser, url: str, thumb: str, delay: int) -> float:
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.goto(url)
    page.wait_for_selector(".scatterlayer path")
    page.wait_for_timeout(3000)
    page.evaluate(_COUNT)
    network = page.context.new_cdp_session(page)
    network.send("Network.enable")
    conditions = {
        "offline": False,
        "latency": delay,
        "downloadThroughput": -1,
        "uploadThroughput": -1,
    }
    network.send("Network.emulateNetworkConditions", conditions)
    box = page.locator(thumb).first.bounding_box()
    assert box is not None
    x, y = box["x"] + min(box["width"] / 2, 50), box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    began = time.perf_counter()
    while (now := time.perf_counter() - began) < _SECONDS:
        page.mouse.move(x + 200 * abs(math.asin(math.sin(2 * now))) / 1.6, y)
        time.sleep(max(1 / 60 - (time.perf_counter() - began - now), 0))
    count = page.evaluate("seen.length")
    page.mouse.up()
    if "slider-f" in thumb:
        page.wait_for_selector("#page[data-settled=true]")
        if page.evaluate("seen.at(-1)") != float(page.locator(thumb).input_value()):
            sys.exit("The last frame does not show the final value.")
    page.close()
    return count / _SECONDS


def main() -> None:
    header("Network delay", "frames/s", "plain Dash", "ratio")
    with TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = chromium.launch(playwright)
        with (
            Server(folder) as ours,
            Server(folder, command=[*PLAIN, "callback", "{port}"]) as plain,
        ):
            for delay in (0, 100):
                own = _rate(browser, ours.url, "[data-testid=slider-f] input", delay)
                other = _rate(browser, plain.url, "[role=slider]", delay)
                row(f"{delay} ms", own, other, own / other if other else "no frames")

    header("A frame of a drag on the server", "ms")
    for model in models():
        state, varied = {"model": model.id}, model.parameters[0]
        body = {"quick": True, "hold": True, "ranges": frame({"state": state})["ranges"]}
        values = (float(f"{varied.high * k / 41:.4g}") for k in range(1, 42))
        bodies = ({**body, "state": {**state, varied.name: value}} for value in values)
        times = sorted(best_time(lambda each=each: frame(each), 1) for each in bodies)  # type: ignore[misc]
        row(model.id, 1000 * times[len(times) // 2])
