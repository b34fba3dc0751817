"""Touching the pictures: with a mouse, with fingers and with keys."""

import numpy as np
from playwright.sync_api import expect
from pytest import approx

from ecophase import simulate
from screens import calm

PHONE = {"size": (390, 664), "has_touch": True, "is_mobile": True}


def starts(page):
    return [[float(x) for x in row.split(",")] for row in page.link["_starts"].split(";")]


def ranges(page):
    return np.array(
        page.plot("phase-portrait", "[...'xy'].map(c => graph.layout[c + 'axis'].range)")
    )


def middle(locator):
    box = locator.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def touch(page, *moments):
    """Each moment holds the places of the fingers."""
    session = page.page.context.new_cdp_session(page.page)
    for k, places in enumerate([*moments, []]):
        kind = "touchEnd" if not len(places) else "touchMove" if k else "touchStart"
        points = [{"x": float(x), "y": float(y), "id": i} for i, (x, y) in enumerate(places)]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        page.page.evaluate("new Promise(requestAnimationFrame)")


def test_a_dragged_start_takes_its_orbit_along(follow):
    page = follow("?_starts=6,1;2,2").finish("cycles")
    before, goal = ranges(page), page.pixel("phase-portrait", 8, 2)
    page.page.mouse.move(*page.pixel("phase-portrait", 6, 1))
    page.page.mouse.down()
    page.page.mouse.move(*goal, steps=6)
    page.page.wait_for_selector("#phase-portrait.painting")
    page.page.mouse.up()
    page.page.wait_for_url("**_starts=2,2;**")
    assert starts(page.settle()) == [[2, 2], approx([8, 2], rel=0.01)]
    assert page.trace("phase-portrait", "orbit")[0] == approx(starts(page)[1])
    assert "_zoom" not in page.link and (ranges(page) == before).all()
    page.page.keyboard.press("Control+z")
    page.page.wait_for_url("**_starts=6,1;2,2&**")


def test_a_start_is_dragged_in_space(follow):
    page = calm(follow("?model=food-chain-holling2&_span=300"))
    first = middle(page.page.locator(".handle"))
    page.page.mouse.move(*first)
    page.page.mouse.down()
    page.page.mouse.move(*(first - [40, 30]), steps=4)
    page.page.mouse.up()
    page.page.wait_for_url("**_starts=**")
    assert middle(calm(page).page.locator(".handle")) == approx(first - [40, 30], abs=2)
    assert "_camera" not in page.link


def test_keys_move_a_start_and_the_axes(follow):
    page = follow("?_starts=6,1;2,2")
    page.page.get_by_role("button", name="Start 1").press("ArrowRight")
    page.page.wait_for_url("**_starts=2,2;6.1**")
    page.settle().page.keyboard.press("Delete")
    page.page.wait_for_url("**_starts=2,2&**")
    before = ranges(page.settle())
    page["phase-portrait"].press("+")
    page.page.wait_for_url("**_zoom=**")
    assert np.ptp(ranges(page.settle()), axis=1) == approx(0.8 * np.ptp(before, axis=1))


def test_the_wheel_zooms_about_the_pointer(follow):
    page = follow().finish("cycles")
    before, place = ranges(page), page.pixel("phase-portrait", 2, 1)
    page.page.mouse.move(*place)
    for _ in range(3):
        page.page.mouse.wheel(0, -120)
    page.page.wait_for_url("**_zoom=**")
    calm(page).page.wait_for_function(
        """width => document.querySelector("#phase-portrait > div").layout.xaxis.range
            .reduce((low, high) => high - low < width)""",
        arg=0.56 * np.ptp(before[0]),
    )
    assert calm(page).pixel("phase-portrait", 2, 1) == approx(place, abs=8)
    assert "_starts" not in page.link


def test_a_zoom_goes_on_from_the_last_though_an_older_picture_has_come(follow):
    page = follow().finish("cycles")
    before = ranges(page)
    page.page.evaluate(
        """async () => {
            const script = document.querySelector("script[src$='main.js']").src;
            const { portrait } = await import(new URL("explorer.js", script));
            const { figure, element } = portrait;
            const zoom = () => element.dispatchEvent(
                new KeyboardEvent("keydown", { key: "+", bubbles: true, cancelable: true }));
            zoom();
            while (!location.search.includes("_zoom")) await new Promise(requestAnimationFrame);
            portrait.draw(figure);
            zoom();
        }"""
    )
    page.page.wait_for_function(
        """width => document.querySelector("#phase-portrait > div").layout.xaxis.range
            .reduce((low, high) => high - low < width)""",
        arg=0.65 * np.ptp(before[0]),
    )
    assert np.ptp(ranges(calm(page)), axis=1) == approx(0.64 * np.ptp(before, axis=1))


def test_fingers_tap_drag_and_pinch(visit):
    page = visit(**PHONE).finish("cycles")
    expect(page.page.locator(".cue")).to_have_text("Tap anywhere to start an orbit")
    touch(page, [page.pixel("phase-portrait", 3, 2)])
    page.page.wait_for_url("**_starts=**")
    expect(page.settle().page.locator(".cue")).to_have_count(0)
    here, there = (np.array(page.pixel("phase-portrait", x, 1)) for x in (6, 8))
    touch(page, *([here + share * (there - here)] for share in (0, 0.3, 0.7, 1)))
    page.page.wait_for_function("!location.search.includes('=6,1')")
    assert starts(page.settle()) == [approx([3, 2], rel=0.03), approx([8, 1], rel=0.03)]
    before, centre = ranges(page), np.array(page.pixel("phase-portrait", 5, 0.6))
    touch(page, *(centre + np.array([[-gap, 0], [gap, 0]]) for gap in (20, 30, 40)))
    page.page.wait_for_url("**_zoom=**")
    assert np.ptp(ranges(page.settle()), axis=1) == approx(np.ptp(before, axis=1) / 2, rel=0.02)
    assert len(starts(page)) == 2
    page.page.reload()
    expect(page.settle().page.locator(".cue")).to_have_count(0)


def test_on_a_phone_the_series_moves_with_its_slider(visit):
    page = visit("?_preset=food-2&A=1.7", **PHONE).press("Series")
    expect(page["slider-A"]).to_be_in_viewport(ratio=1)
    expect(page["time-series"]).to_be_in_viewport(ratio=1)
    page.drag("A", 0.3, 0.5, release=False)
    page.page.wait_for_selector("#time-series.painting")
    page.page.mouse.up()
    page.settle()["slider-xi"].scroll_into_view_if_needed()
    expect(page["time-series"]).to_be_in_viewport(ratio=1)
    assert page.type("A", 1).press("Table").finish("cycles").rows("cycle-table")[0][0] == "stable"


def test_undo_and_redo(follow):
    page = follow()
    first, typed = page.page.url, page.type("f", 2).page.url
    page.drag("A", 0.17, 0.3, 0.5)
    dragged = page.finish("cycles").page.url
    assert len({first, typed, dragged}) == 3
    page["model-picker"].select_option("competition")
    page.page.wait_for_url("**model=competition**")
    page.settle()
    for keys, link in [
        ("Control+z", dragged),
        ("Control+z", typed),
        ("Control+z", first),
        ("Control+Shift+z", typed),
    ]:
        page.page.keyboard.press(keys)
        page.page.wait_for_url(link)
        page.settle()
    assert page.box("f").input_value() == "2"
    assert "f" not in page.press("Undo").link


def test_pointing_at_the_series_marks_the_portrait(follow):
    page = follow("?_together=1").finish("cycles")
    assert page.plot("time-series", "graph.layout.yaxis2.overlaying") == "y"
    page.page.mouse.move(*page.pixel("time-series", 50, 3))
    dot = page["phase-portrait"].locator(".dot")
    dot.wait_for(state="attached")
    states = simulate("combined", until=50, points=2).states
    place = page.pixel("phase-portrait", states["x"][-1], states["y"][-1])
    assert middle(dot) == approx(place, abs=4)
    page.page.mouse.move(5, 5)
    expect(dot).to_have_count(0)
    page["time-series"].press("ArrowRight")
    expect(page["time-series"].locator(".dot")).to_have_count(2)


def test_a_close_frame_follows_its_orbit_through_a_drag(visit):
    page = calm(visit("?model=food-chain-holling2&_axes=x,z&_span=600"))
    assert ranges(page)[1][0] > 6
    page.drag("b1", 0.43, 0.2, release=False)
    value = float(page.box("b1").input_value())
    page.page.wait_for_function(f"frames_seen.at(-1).b1 === {value}")
    highest = simulate("food-chain-holling2", {"b1": value}, until=600).states["z"].max()
    assert 11.5 < highest < ranges(page)[1][1]


def test_a_long_orbit_is_thin_and_shaded_by_time(follow):
    page = follow("?model=fear-holling4")
    lines = page.plot(
        "phase-portrait", "graph.data.filter(t => t.name == 'orbit').map(t => t.line)"
    )
    reds = [int(line["color"][4:].split(",")[0]) for line in lines]
    assert len(reds) == 8 and reds == sorted(set(reds), reverse=True)
    assert max(line["width"] for line in lines) < 1
    expect(page.page.locator("#key")).to_contain_text("Beyond the axes: E2, E4")
