"""A real pointer on a slider, in headless Chromium."""

import math
import time
from typing import Any

from playwright.sync_api import Browser, Page

Device = dict[str, Any]

LAPTOP: Device = {"viewport": {"width": 1366, "height": 768}}
PHONE: Device = {
    "viewport": {"width": 390, "height": 844},
    "device_scale_factor": 2,
    "is_mobile": True,
}

#: A frame counts once, and only if its values are new.
_COUNT = """() => {
    window.seen = [];
    document.addEventListener("ecophase:frame", ({ detail }) => {
        if (JSON.stringify(detail) !== JSON.stringify(seen.at(-1))) seen.push(detail);
    });
    document.querySelector("#portrait .js-plotly-plot")?.on("plotly_react", () => seen.push(0));
}"""


def opened(browser: Browser, url: str, device: Device = LAPTOP) -> Page:
    page = browser.new_page(**device)
    page.goto(url)
    page.wait_for_selector(".js-plotly-plot :is(.scatterlayer path, .gl-container canvas)")
    page.wait_for_timeout(3000)
    page.evaluate(_COUNT)
    return page


def drag(page: Page, name: str, seconds: float, turn: int = 0) -> float:
    """Frames a second, as the pointer goes to and fro. Each `turn` ends somewhere else."""
    track = page.locator(f"[data-testid=slider-{name}] input, #{name} [role=slider]").first
    track.scroll_into_view_if_needed()
    box = track.bounding_box()
    assert box is not None
    x, y = box["x"] + min(box["width"] / 2, 50), box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.evaluate("seen.length = 0")
    began = time.perf_counter()
    while (now := time.perf_counter() - began) < seconds:
        page.mouse.move(x + 200 * abs(math.asin(math.sin(2 * now + turn))) / 1.6, y)
    count = page.evaluate("seen.length")
    page.mouse.up()
    return count / seconds
