"""The page as a user handles it."""

import re
from contextlib import contextmanager
from urllib.parse import parse_qsl, urlsplit

from playwright.sync_api import expect

expect.set_options(timeout=90_000)

#: Where the page says that something went wrong.
COMPLAINTS = '#notices > div, .job:is([data-state="failed"], [data-state="refused"])'

_RECORD = """
window.frames_seen = [];
document.addEventListener("ecophase:frame", (event) => frames_seen.push(event.detail));
"""
_MARKS = """async (areWanted) => {
    const main = document.querySelector("script[src$='main.js']").src;
    const { thresholds } = (await import(new URL("watcher.js", main))).watchers;
    thresholds.usualNeeds ??= thresholds.needs;
    thresholds.needs = areWanted ? thresholds.usualNeeds : () => null;
    if (!areWanted) thresholds.stop("idle");
}"""
_FOLLOW = """async (query) => {
    const main = document.querySelector("script[src$='main.js']").src;
    frames_seen.length = 0;
    const { page, open } = await import(new URL("state.js", main));
    page.model.parts = {};  // so that every control is made anew
    open(query);
}"""
_LET_GO = """() => {
    window.dispatchEvent(new PointerEvent("pointerup"));
    for (const part of document.querySelectorAll("dialog[open]")) part.close();
    for (const part of document.querySelectorAll("details.popup, #more")) part.open = false;
    for (const part of document.querySelectorAll("*")) part.scrollTop &&= 0;
    document.activeElement.blur();
}"""
_STOP_JOBS = """async () => {
    const main = document.querySelector("script[src$='main.js']").src;
    const { watchers } = await import(new URL("watcher.js", main));
    for (const watcher of Object.values(watchers)) watcher.stop("idle");
    for (const bar of document.querySelectorAll(".job progress")) bar.value = 0;
}"""
#: A function of a canvas. The page's own would warn of being read twice.
PIXELS = """(canvas, ...box) => {
    const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
    copy.drawImage(canvas, 0, 0);
    return copy.getImageData(...box).data;
}"""


class Dashboard:
    def __init__(self, page, url):
        self.page, self.url, self.complaints = page, url, []
        page.set_default_timeout(90_000)
        page.add_init_script(_RECORD)
        page.on("console", self._hear)
        page.on("pageerror", lambda error: self.complaints.append(str(error)))
        page.on("request", self._watch)

    def _hear(self, message):
        # The software renderer's remarks on its own speed are not the page's doing.
        if "GL Driver Message" not in message.text:
            self.complaints.append(message.text)

    def _watch(self, request):
        place = urlsplit(request.url)
        if place.scheme.startswith("http") and place.netloc != urlsplit(self.url).netloc:
            self.complaints.append(f"loaded {request.url}")

    def open(self, query):
        self.page.goto(self.url + query)
        return self.settle()

    def without_marks(self):
        """Those under the sliders, which cost the server a second or more at each rest."""
        self.page.evaluate(_MARKS, False)
        return self

    def follow(self, query, marks=False):
        """Opens a link within the page, as the picker and a lesson's steps do."""
        self.page.evaluate(_MARKS, marks)
        self.page.evaluate(_FOLLOW, query)
        return self.settle()

    def let_go(self):
        """Lets requests through, ends a drag, closes what is open, and stops the jobs."""
        self.page.unroute_all(behavior="ignoreErrors")
        self.page.mouse.up()
        self.page.mouse.move(0, 0)
        self.page.evaluate(_LET_GO)
        self.settle().page.evaluate(_STOP_JOBS)
        return self

    def settle(self):
        self.page.wait_for_selector("#page[data-settled=true]")
        return self

    def __getitem__(self, test_id):
        return self.page.get_by_test_id(test_id)

    def box(self, field):
        return self.page.locator(f'input[type=text][data-field="{field}"]:visible').first

    def type(self, field, text):
        self.box(field).fill(str(text))
        self.box(field).press("Enter")
        return self.settle()

    def press(self, name, role="button"):
        self.page.get_by_role(role, name=name, exact=True).click()
        return self.settle()

    def drag(self, name, *shares, release=True, slider="slider"):
        track = self[f"{slider}-{name}"].bounding_box()
        across = [track["x"] + share * track["width"] for share in shares]
        up = track["y"] + track["height"] / 2
        self.page.mouse.move(across[0], up)
        self.page.mouse.down()
        for x in across[1:]:
            self.page.mouse.move(x, up, steps=12)
        if release:
            self.page.mouse.up()
            self.settle()

    def plot(self, test_id, expression):
        """The value of a JavaScript `expression` in `graph`, a Plotly element."""
        graph = self[test_id].locator(".js-plotly-plot")
        return graph.evaluate(f"graph => {expression}")

    def trace(self, test_id, name):
        found = f"graph.data.filter(t => t.name === {name!r})"
        return self.plot(test_id, f"{found}.flatMap(t => [...t.x].map((x, i) => [x, t.y[i]]))")

    def pixel(self, test_id, x, y):
        self[test_id].scroll_into_view_if_needed()
        corner = self[test_id].bounding_box()
        across, up = (
            self.plot(test_id, f"(a => a._offset + a.d2p({value}))(graph._fullLayout.{axis}axis)")
            for axis, value in (("x", x), ("y", y))
        )
        return corner["x"] + across, corner["y"] + up

    def click_at(self, test_id, x, y):
        self.page.mouse.click(*self.pixel(test_id, x, y))
        return self.settle()

    def zoom(self, test_id, first, second):
        self.page.mouse.move(*self.pixel(test_id, *first))
        self.page.mouse.down()
        self.page.mouse.move(*self.pixel(test_id, *second), steps=5)
        self.page.mouse.up()

    def rows(self, test_id="stability-table"):
        cells = "row => [...row.cells].map(cell => cell.children[1].textContent)"
        return self[test_id].locator("tbody tr").evaluate_all(f"rows => rows.map({cells})")

    @property
    def frames(self):
        return self.page.evaluate("frames_seen")

    @property
    def link(self):
        return dict(parse_qsl(self.page.evaluate("location.search")[1:]))

    def finish(self, channel):
        """Workers give way to all else, so beside other tests they get a tenth of a core."""
        done = f'#{channel}-job[data-state="done"]'
        self.page.wait_for_selector(done, state="attached", timeout=600_000)
        return self.settle()

    def begin(self, channel):
        """Until the job's first, coarse picture."""
        bar = f"document.querySelector('#{channel}-job progress')"
        self.page.wait_for_function(f"{bar}.value > 0", timeout=600_000)
        return self.settle()

    def choose(self, menu, entry, within="#page"):
        place = self.page.locator(within)
        place.locator("summary:visible", has_text=re.compile(f"^{menu}$")).first.click()
        place.get_by_text(entry, exact=True).locator("visible=true").click()

    def download(self, within, entry, menu="Save"):
        """The file's name and its bytes."""
        with self.page.expect_download() as caught:
            self.choose(menu, entry, within)
        return caught.value.suggested_filename, caught.value.path().read_bytes()


class ButForFailedRequests(list):
    def append(self, text):
        if not re.search("net::ERR_|Callback failed|Failed to fetch", text):
            super().append(text)


@contextmanager
def answering(page, pattern, handle):
    page.page.route(pattern, handle)
    yield
    page.page.unroute(pattern)


@contextmanager
def away(page):
    page.page.wait_for_selector("#typeset svg", state="attached")  # the last of the page's files
    page.complaints = ButForFailedRequests(page.complaints)
    with answering(page, "**/*", lambda route: route.abort()):
        yield
