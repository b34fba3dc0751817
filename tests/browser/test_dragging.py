"""Who draws during a drag, and what the page says meanwhile."""

import re

import pytest
from playwright.sync_api import expect
from pytest import approx

from benchmarks.students import Student
from dashboard import away
from ecophase import load_model, model_from_text
from ecophase._runtime.view.links import write_link
from ecophase._runtime.view.view import default_view
from tours import thorough_only

#: Moves a slider once in each frame of the display, and notes what the page then shows.
#: The server may draw one value twice, in a quick frame and then in a full one.
_SLIDE = """async (slider, values) => {
    const seen = [];
    const text = (id) => document.getElementById(id).textContent;
    slider.dispatchEvent(new PointerEvent("pointerdown", { bubbles: true }));
    for (const value of values) {
        const before = JSON.stringify(seen.at(-1)?.values);
        const painted = new Promise((done) => document.addEventListener("ecophase:frame", (event) =>
            JSON.stringify(event.detail) !== before && done(event)));
        slider.value = value;
        slider.dispatchEvent(new Event("input", { bubbles: true }));
        seen.push({
            values: (await painted).detail,
            engine: document.getElementById("page").dataset.engine,
            types: [...document.querySelectorAll("#stability-table td:nth-last-child(2) span")]
                .map((cell) => cell.textContent),
            words: ["long-run", "notes", "at-mark", "cycles-notes"].map(text).join(""),
            cycles: document.getElementById("cycle-table").checkVisibility(),
        });
    }
    return seen;
}"""
_MOTION = """async () => {
    const main = document.querySelector("script[src$='main.js']").src;
    const { motion } = await import(new URL("explorer.js", main));
"""
#: New workers take a second and a half to hear their first message, as on a busy machine.
_SLOW_WORKERS = """() => {
    window.Worker = class extends Worker {
        ready = new Promise((done) => setTimeout(done, 1500));
        postMessage(message) { this.ready.then(() => super.postMessage(message)); }
    };
}"""
_HOLD_FRAMES = """() => {
    const [usual, { promise, resolve }] = [window.fetch, Promise.withResolvers()];
    window.letFramesGo = resolve;
    window.fetch = async (url, options) => {
        if (String(url).endsWith("/frame")) await promise;
        return usual(url, options);
    };
}"""
PENDING = "Working out the long run…"


def slide(page, name, *values):
    return page[f"slider-{name}"].locator("input").evaluate(_SLIDE, list(values))


def slide_unanswered(page, name, *values):
    """The server's frames wait meanwhile. One is asked for after 160 ms without movement, and on a
    busy machine it could come before the engine's."""
    page.page.evaluate(_HOLD_FRAMES)
    seen = slide(page, name, *values)
    page.page.evaluate("letFramesGo()")
    return seen


def release(page):
    page.page.evaluate("window.dispatchEvent(new PointerEvent('pointerup'))")
    return page.settle()


def link(text, **values):
    return write_link(default_view(model_from_text(text, values)))


def requests_of(page):
    """The route and body of each request from now on."""
    sent = []

    def note(request):
        if request.method == "POST":
            sent.append((request.url.rpartition("/")[2], request.post_data_json))

    page.page.on("request", note)
    return sent


def test_a_drag_through_a_fold_asks_for_no_moving_frame(visit):
    page = visit("?model=group-defense&A=1&mu=0.55")
    sent = requests_of(page)
    seen = slide_unanswered(page, "mu", 0.52, 0.501, 0.499, 0.48)
    assert [frame["values"]["mu"] for frame in seen] == [0.52, 0.501, 0.499, 0.48]
    assert [len(frame["types"]) for frame in seen] == [2, 2, 4, 4]
    assert {(frame["engine"], frame["words"]) for frame in seen} == {("browser", PENDING)}
    moving = page.rows()
    assert release(page).rows() == moving
    assert [body for route, body in sent if route == "frame" and body["quick"]] == []
    expect(page["long-run"]).not_to_have_text(PENDING)


def test_the_cycle_and_its_words_go_with_the_first_movement(visit):
    page = visit().finish("cycles")
    expect(page["cycle-table"]).to_be_visible()
    (seen,) = slide_unanswered(page, "f", 1.5)
    assert (seen["types"][-1], seen["words"], seen["cycles"]) == ("stable spiral", PENDING, False)


def test_a_small_drag_leaves_every_axis_where_it_was(visit):
    page = visit().finish("cycles")
    ranges = "['xaxis', 'yaxis', 'yaxis2'].map(axis => graph.layout[axis]?.range)"
    before = [page.plot(name, ranges) for name in ("phase-portrait", "time-series")]
    slide(page, "f", 0.55, 0.6)
    release(page)
    assert [page.plot(name, ranges) for name in ("phase-portrait", "time-series")] == before


def test_axes_that_must_change_end_on_the_new_fit(visit):
    page = visit("?f=3")
    slide(page, "f", 0)
    release(page)
    highest = max(y for _, y in page.trace("time-series", "y"))
    assert page.plot("time-series", "graph.layout.yaxis2.range[1]") == approx(1.12 * highest)
    expect(page.page.locator(".plot.painting")).to_have_count(0)


@pytest.mark.parametrize(
    "query",
    [
        link("x' = 1e5 (y - x)\ny' = y (a - x)", a=1),
        link("S' = I - a S I\nI' = a S I - I", a=1),
    ],
    ids=["stiff", "continuum"],
)
def test_the_server_draws_what_the_page_cannot(visit, query):
    page = visit(query)
    seen = slide(page, "a", 1.2, 1.4)
    assert [(frame["values"]["a"], frame["engine"]) for frame in seen] == [
        (1.2, "server"),
        (1.4, "server"),
    ]


@pytest.mark.parametrize(
    ("query", "name", "plots"),
    [
        ("?_tab=compare", "f", ["second-portrait", "second-series"]),
        ("?_tab=mechanism", "f", ["mechanism-curves", "linearisation"]),
        thorough_only("?model=food-chain-holling2&_surfaces=x", "b1", ["phase-portrait"]),
        (link("x' = x (1 - x) - a", a=1), "a", ["phase-portrait", "time-series"]),
    ],
    ids=["compare", "mechanism", "surfaces", "one species"],
)
def test_every_picture_moves(visit, query, name, plots):
    page = visit(query)
    page.page.route("**/_ecophase/frame", lambda route: None)  # never answered
    pictures = []
    for value in (0.1, 2):
        assert slide(page, name, value)[0]["engine"] == "browser"
        pictures.append([page[p].locator("> canvas").evaluate("c => c.toDataURL()") for p in plots])
    assert all(before != after for before, after in zip(*pictures, strict=True))
    page.page.unroute_all(behavior="ignoreErrors")


def test_dragging_without_the_server(visit):
    page = visit("?model=group-defense&A=1&mu=0.55")
    with away(page):
        assert [len(frame["types"]) for frame in slide(page, "mu", 0.52, 0.48)] == [2, 4]
        expect(page.page.locator("#notices")).to_contain_text(re.compile("not answer.*wait"))
        expect(page["long-run"]).to_have_text(PENDING)
        page.choose("Play", "A point along the orbit")
        expect(page["phase-portrait"].locator(".dot")).to_have_count(1)
        slide(page, "mu", 0.5)  # the very fold
        expect(page["stability-table"]).to_contain_text("wait for the server")
        page.page.evaluate("window.dispatchEvent(new PointerEvent('pointerup'))")
    assert [row[3] for row in page.settle().rows()][-1] == "fold point"
    assert page.link["mu"] == "0.5"
    expect(page.page.locator("#notices")).to_be_empty()


def test_the_server_draws_until_a_failed_engine_has_started_again(visit):
    page = visit()
    (worker,) = page.page.workers
    page.page.evaluate(_SLOW_WORKERS)
    with worker.expect_event("close"):
        page.page.evaluate(_MOTION + "await motion.engine.call('no such call') }")
    assert slide(page, "f", 1.2)[0]["engine"] == "server"
    release(page)
    assert slide_unanswered(page, "f", 1.4)[0]["engine"] == "browser"
    page.complaints[:] = [text for text in page.complaints if "is not a function" not in text]


def test_tables_fade_while_neither_engine_can_follow_the_slider(visit):
    page = visit("?model=group-defense&A=1&mu=0.55")
    waiting = []
    page.page.route("**/_ecophase/frame", lambda route: waiting.append(route))
    slide(page, "mu", 0.52)
    expect(page["stability-table"]).to_have_css("opacity", "1")
    page["slider-mu"].locator("input").fill("0.5")  # the very fold
    expect(page["stability-table"]).to_have_css("opacity", "0.3")
    for route in waiting:
        route.continue_()
    page.page.unroute_all()
    release(page)
    expect(page["stability-table"]).to_have_css("opacity", "1")


def test_the_last_of_many_moves_in_one_frame_is_kept(visit):
    page = visit()
    page["slider-f"].locator("input").evaluate(
        """(slider) => {
            slider.dispatchEvent(new PointerEvent("pointerdown", { bubbles: true }));
            for (const value of [1, 2, 1.5]) {
                slider.value = value;
                slider.dispatchEvent(new Event("input", { bubbles: true }));
            }
            window.dispatchEvent(new PointerEvent("pointerup"));
        }"""
    )
    assert page.settle().link["f"] == "1.5"


def test_a_busy_server_is_asked_again(visit):
    page = visit()
    page.page.route("**/_ecophase/frame", lambda route: route.fulfill(json={"busy": True}))
    page.box("f").fill("2")
    page.box("f").press("Enter")
    expect(page.page.locator("#notices")).to_contain_text("The server is busy")
    expect(page["long-run"]).to_have_text(PENDING)
    expect(page["stability-table"]).to_contain_text("stable spiral")
    page.page.unroute_all()
    expect(page.settle()["long-run"]).to_contain_text("settle")
    expect(page.page.locator("#notices")).to_be_empty()


def test_a_refused_value_goes_back_to_the_last_one_drawn(visit):
    page = visit(link("x' = x (1 - x/(a - 0.5))", a=1))
    slide(page, "a", 0.7)
    page["slider-a"].locator("input").fill("0.5")
    expect(page.page.locator("#message-a")).to_contain_text("divide by zero")
    assert release(page).link["a"] == "0.7"


@pytest.mark.thorough
def test_the_load_benchmarks_students_send_what_the_page_sends(visit, server):
    def kinds(sent):
        return {(route, body.get("channel"), *sorted(body)) for route, body in sent}

    page = visit(marks=True).finish("cycles")
    sent = requests_of(page)
    slide(page, "f", 0.6, 0.7)
    with page.page.expect_request(lambda r: "thresholds" in (r.post_data or "")):
        release(page).finish("cycles")
    student = Student(server.port, 0, load_model("combined"), keeps_record=True)
    student.rest_once()
    assert kinds(r for r in sent if r[0] not in ("cancel", "leave")) == kinds(student.record)
