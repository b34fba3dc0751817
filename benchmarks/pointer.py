"""A real pointer on a slider, in headless Chromium."""

import asyncio
import math
import time
from typing import Any

from playwright.async_api import Browser, Page

Device = dict[str, Any]

LAPTOP: Device = {"viewport": {"width": 1366, "height": 768}}
PHONE: Device = {
    "viewport": {"width": 390, "height": 844},
    "device_scale_factor": 2,
    "is_mobile": True,
}

#: A frame counts only if its values are new.
_COUNT = """() => {
    window.seen = [];
    document.addEventListener("ecophase:frame", ({ detail }) => {
        if (JSON.stringify(detail) !== JSON.stringify(seen.at(-1))) seen.push(detail);
    });
    document.querySelector("#portrait .js-plotly-plot")?.on("plotly_react", () => seen.push(0));
}"""


async def opened(browser: Browser, url: str, device: Device = LAPTOP) -> Page:
    page = await browser.new_page(**device)
    await page.goto(url)
    await page.wait_for_selector("#equations mjx-container, #portrait .trace", state="attached")
    await page.wait_for_timeout(1500)
    await page.evaluate(_COUNT)
    return page


async def drag(page: Page, name: str, seconds: float, turn: int = 0) -> float:
    """Frames a second, as the pointer goes to and fro. Each `turn` ends somewhere else.

    Like a hand, it does not wait for the page: it moves 80 times a second. Playwright's own
    `mouse.move` would run scripts in the page with each move.
    """
    track = page.locator(f"[data-testid=slider-{name}] input, #{name} [role=slider]").first
    await track.scroll_into_view_if_needed()
    box = await track.bounding_box()
    assert box is not None
    x, y = box["x"] + min(box["width"] / 2, 50), box["y"] + box["height"] / 2
    session = await page.context.new_cdp_session(page)
    move = {"type": "mouseMoved", "x": x, "y": y, "button": "left", "buttons": 1}
    await session.send("Input.dispatchMouseEvent", move | {"type": "mousePressed", "clickCount": 1})
    await page.evaluate("() => { seen.length = 0; window.began = performance.now() }")
    began, moves = time.perf_counter(), []
    while (now := time.perf_counter() - began) < seconds:
        move = move | {"x": x + 200 * abs(math.asin(math.sin(2 * now + turn))) / 1.6}
        moves.append(asyncio.create_task(session.send("Input.dispatchMouseEvent", move)))
        await asyncio.sleep(1 / 80)
    rate: float = await page.evaluate("1000 * seen.length / (performance.now() - began)")
    await asyncio.gather(*moves)
    await session.send("Input.dispatchMouseEvent", move | {"type": "mouseReleased", "buttons": 0})
    await session.detach()
    return rate
