import re

import pytest
from playwright.sync_api import expect
from pytest import approx

from ecophase import models

CHANNELS = {"bifurcations": "diagram", "sweeps": "sweep"}


@pytest.mark.parametrize("model", models(), ids=lambda model: model.id)
def test_every_preset_opens(visit, model):
    page = visit(f"?model={model.id}")
    for k, preset in enumerate(model._presets):
        if preset.lesson and k and model._presets[k - 1].lesson == preset.lesson:
            page.page.get_by_role("button", name="Next").click()
        else:
            page.choose("Scenarios", preset.lesson or preset.title)
        page.page.wait_for_url(f"**_preset={preset.id}&**")
        expect(page.settle()["note"]).to_contain_text(preset.note)
        assert page.frames[-1].items() >= preset.values.items()
        if channel := CHANNELS.get(preset.settings.get("tab")):
            expect(page[f"{channel}-legend"].locator(".key").first).to_be_visible()
            expect(page.page.locator(f"#{channel}-card .plot.outdated")).to_have_count(0)
        expect(page.page.locator('#notices > div, .job[data-state="failed"]')).to_have_count(0)


def test_a_claim_opens_its_case(visit):
    page = visit("?model=ratio-dependent&_tab=papers")
    row = page["claims-table"].locator("tr", has_text="Second eigenvalue at the origin")
    expect(row).to_contain_text(re.compile(r"6\s*55\s*≠differs"))
    page["claims-table"].get_by_role("link", name="Outcome at f = 10").click()
    expect(page["long-run"]).to_contain_text("prey die out")


def test_a_damaged_link(visit):
    page = visit("?f=2&A=lots&_tab=nowhere")
    assert page.frames[-1]["f"] == 2
    expect(page.page.locator("#notices")).to_contain_text("Ignored A in the link")


def test_copying_and_the_qr_code(visit):
    page = visit("?f=2", permissions=["clipboard-read", "clipboard-write"])
    page.choose("Share", "Copy link")
    expect(page.page.locator("#notices")).to_contain_text("copied")
    assert page.page.evaluate("navigator.clipboard.readText()") == page.page.url
    page.choose("Share", "Show a QR code")
    expect(page.page.get_by_role("img", name="QR code")).to_be_visible()
    expect(page.page.locator("#qr")).to_contain_text("this computer only")


def test_a_pinned_picture_stays(visit):
    page = visit().press("Pin").type("f", 3)
    assert page.trace("phase-portrait", "pinned equilibrium")[-1] == approx([0.4893259, 0.9516777])
    assert page.trace("phase-portrait", "E3")[0][1] < 0.5
    assert (
        page.plot("phase-portrait", "graph.layout.yaxis.range[1]") > 2.7
    )  # the pinned orbit's peak
    expect(page.page.locator("#pinned")).to_contain_text("f = 0.5")
    assert page.press("Unpin").trace("phase-portrait", "pinned orbit") == []


def test_two_models_share_the_sliders(visit):
    page = visit("?model=ratio-dependent&_tab=compare")
    assert page.rows("second-table")[-1][1:3] == ["2.65", "0.66982"]
    page.type("A", 0)
    assert (page.rows()[-1][1], page.rows("second-table")[-1][1]) == ("2.5", "3.75")


def test_playing(visit):
    page = visit()
    page.choose("Play", "A point along the orbit")
    expect(page["time-series"].locator(".dot")).to_have_count(2)
    expect(page["phase-portrait"].locator(".dot")).to_have_count(1)
    page.press("Stop")
    page.choose("Play", "A through its range")
    page.page.wait_for_function("frames_seen.at(-1).A > 1.2")
    played = [frame["A"] for frame in page.press("Stop").frames if frame["A"] != 1]
    assert played == sorted(played) and len(played) > 2


def test_the_mechanism(visit):
    page = visit("?_tab=mechanism&f=2")
    y, factor = page.trace("mechanism-curves", "Fear factor")[-1]
    assert factor == approx(1 / (1 + 2 * y))
    assert page.type("f", 0.5).trace("linearisation", "E3") == [
        approx([0.009315013, 0.09036954], rel=1e-5)
    ]


def test_projector_mode(visit):
    page = visit()
    width = "graph.data.find(t => t.name == 'orbit').line.width"
    usual = page.plot("phase-portrait", width)
    page.choose("Display", "Projector mode")
    assert page.settle().plot("phase-portrait", width) > 1.4 * usual
    expect(page.page.get_by_text("More parameters")).to_be_hidden()
    expect(page["slider-xi"]).to_be_in_viewport()
