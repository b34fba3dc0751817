"""What the page does and says while the server is away or still computing."""

import re

from playwright.sync_api import expect

from dashboard import answering, away
from ecophase import load_model
from ecophase._runtime.view.presets import preset_link
from screens import calm

_FETCHED = """async (count) => {
    const main = document.querySelector("script[src$='main.js']").src;
    const { ready } = await import(new URL("state.js", main));
    while (new Set(ready.values()).size < count) await new Promise(requestAnimationFrame);
}"""


def computing(page, channel):
    def hold(route):
        if route.request.post_data_json["channel"] != channel:
            return route.continue_()
        return route.fulfill(json={"progress": 0, "version": 0, "waited": False})

    return answering(page, "**/_ecophase/watch", hold)


def draws(page, name, value):
    page[f"slider-{name}"].locator("input").fill(str(value))
    page.page.wait_for_function(f"frames_seen.at(-1).{name} === {value}")
    return page.page.locator("#page").get_attribute("data-engine") == "browser"


def notices(page):
    return page.page.locator("#notices > div > span")


def test_an_open_lesson_needs_no_server(visit):
    model = load_model("group-defense")
    steps = [p for p in model._presets if p.lesson == "Group defense and two outcomes"]
    page = visit(preset_link(model, steps[0]) + "&_projector=1")
    page.page.evaluate(_FETCHED, len(steps))
    with away(page):
        for step, span in zip(steps[1:], (model.span, 300, model.span), strict=True):
            page.page.keyboard.press("PageDown")
            expect(page.page.locator("#note-text")).to_have_text(step.note)
            assert page.settle().frames[-1].items() >= step.values.items()
            assert (page.link["_preset"], page.link["_projector"]) == (step.id, "1")
            assert [row[0] for row in page.rows()] == ["E1", "E2", "E3", "E4"]
            assert page.trace("phase-portrait", "E4")
            if "tab" not in step.settings:
                assert page.trace("time-series", "N")[-1][0] == span
            assert draws(page, "mu", 0.55) and len(page.rows()) == 2
        expect(page["diagram-job"]).to_contain_text("Waiting for the server")
        page.page.get_by_role("button", name="Dismiss").click()
        page.page.wait_for_event("requestfailed")
        page.page.go_back()
        expect(page["note"]).to_contain_text("3 of 4")
        assert page.settle().frames[-1]["mu"] == 0.12
        assert notices(page).all_inner_texts() == []
        page.page.goto("about:blank")


def test_a_link_waits_for_the_server_and_the_sliders_do_not(visit):
    page = calm(visit())
    with away(page):
        page["model-picker"].select_option("competition")
        expect(page.page.locator("#notices")).to_contain_text("That view needs the server")
        assert draws(page, "f", 2)
        expect(notices(page)).to_have_text([re.compile("^The server does not answer")])
        expect(page.page.locator("#picker .faced > span")).to_have_text(page.page.title()[:-11])
        page["model-picker"].select_option("lotka-volterra")
        expect(page.page.locator("#notices")).to_contain_text("That view needs the server")
    page.page.wait_for_url("**model=lotka-volterra**")
    expect(notices(page)).to_have_count(0)


def test_words_about_an_absent_server_go_when_they_are_no_longer_true(visit):
    page = calm(visit())
    page.choose("Lessons", "Write a lesson")
    status = page.page.locator("#writer-status")
    with away(page):
        page.press("Add this view as a step").choose("Share", "Show a QR code")
        for place in (status, notices(page)):
            expect(place).to_have_text("The server does not answer; try again in a moment.")
    expect(status).to_be_empty()
    expect(notices(page)).to_have_count(0)

    # Nobody is left to ask: the only request was for a job, which is then cancelled.
    with computing(page, "diagram"):
        page.press("Bifurcations", "tab").finish("cycles")
        with away(page):
            expect(page["diagram-job"]).to_contain_text("Waiting for the server")
            page.press("Cancel")
            expect(notices(page)).to_have_text([re.compile("^The server does not answer")])
            page.page.wait_for_event("requestfailed", lambda request: "ping" in request.url)
        expect(notices(page)).to_have_count(0)


def test_words_about_unfinished_work_go_when_it_is_done(visit):
    page = visit()
    refusal = {"error": "this is still being computed; save it once it is complete"}
    page.page.route("**/_ecophase/download", lambda route: route.fulfill(json=refusal))
    with computing(page, "diagram"):
        page.press("Bifurcations", "tab").choose("Save", "Figure as PDF", "#diagram-card")
        expect(notices(page)).to_have_text(["This figure is not complete yet."])
        expect(notices(page.press("Cancel"))).to_have_count(0)
        page.choose("Save", "Table as CSV", "#points-card")
        expect(notices(page)).to_have_text([re.compile("^This was cancelled")])
        expect(notices(page.press("Resume"))).to_have_count(0)
        page.choose("Save", "Table as CSV", "#points-card")
        expect(notices(page)).to_have_text([re.compile("^This is still being computed")])
    expect(notices(page.finish("diagram"))).to_have_count(0)


def test_another_models_pictures_do_not_stand_in(visit):
    page = visit("?_tab=bifurcations").finish("diagram")
    diagram = [page["bifurcation-diagram"], page["bifurcation-table"]]
    live = [page["phase-portrait"], page["stability-table"]]
    held = []
    with computing(page, "diagram"):
        page.type("A", 1.1)
        for part in diagram:
            expect(part).to_have_css("opacity", "0.25")
            expect(part).to_be_visible()
        with answering(page, "**/_ecophase/frame", lambda route: held.append(route)):
            page["model-picker"].select_option("rosenzweig-macarthur")
            for part in [*diagram, *live, page.page.locator("#diagram-legend")]:
                expect(part).to_be_hidden()
            for route in held:
                route.continue_()
        page.settle()
        assert [part.is_visible() for part in [*diagram, *live]] == [False, False, True, True]
    page.finish("diagram")
    assert [part.is_visible() for part in diagram] == [True, True]
    with computing(page, "diagram"):
        page.page.locator("#vary-controls").get_by_label(
            "First parameter", exact=True
        ).select_option("m")
        expect(diagram[0]).to_be_hidden()


def test_a_cycle_that_the_page_has_had_outlasts_the_server(visit):
    model = load_model("group-defense")
    page = visit(preset_link(model, next(p for p in model._presets if p.id == "luck-2")))
    page.finish("cycles").page.evaluate(_FETCHED, 4)
    (cycle,) = page.rows("cycle-table")
    with away(page):
        page.page.keyboard.press("PageDown")
        expect(page["note"]).to_contain_text("3 of 4")
        expect(page["cycles-job"]).to_contain_text("Waiting for the server")
        expect(page.page.locator("#portrait-legend")).to_contain_text("unstable cycle")
        expect(page["cycle-table"]).to_be_visible()
        assert page.rows("cycle-table") == [cycle]
