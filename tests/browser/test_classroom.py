import re

from playwright.sync_api import expect
from pytest import approx

from dashboard import PIXELS


def test_a_claim_opens_its_case(visit):
    page = visit("?model=ratio-dependent&_tab=papers")
    row = page["claims-table"].locator("tr", has_text="Second eigenvalue at the origin")
    expect(row).to_contain_text(re.compile(r"6\s*55\s*≠differs"))
    page["claims-table"].get_by_role("link", name="Outcome at f = 10").click()
    expect(page["long-run"]).to_contain_text("prey die out")
    page.page.go_back()
    page["claims-table"].get_by_role("link", name="Second eigenvalue at the origin").click()
    expect(page.page.locator("#claim dd")).to_have_text(["6", "55", "differs"])
    page.page.reload()
    expect(page.page.locator("#claim dd")).to_have_text(["6", "55", "differs"])
    expect(page.type("f", 1)["note"]).to_contain_text("At other values")
    page.press("Restore")
    expect(page.box("f")).to_have_value("2.7")
    assert "_claim" not in page.press("Close").link


def test_claims_are_filtered_by_paper_and_verdict(follow):
    page = follow("?_tab=papers&_paper=fear-holling2").finish("claims")
    papers = page.page.get_by_label("Paper", exact=True)
    expect(papers).to_have_value("fear-holling2")
    expect(page["tally"]).to_have_text("36 agree, 0 close, 5 differ, 2 in doubt")
    page.page.get_by_label("Verdict").select_option("differs")
    printed = page["claims-table"].locator("td:nth-child(2)")
    theorems = [
        re.compile(f"^{text}") for text in ("cγ − e", "exactly when r < a", "exactly when r > a")
    ]
    expect(printed).to_have_text(["(2.5, 0.67)", "6", *theorems])
    papers.select_option("group-defense")
    expect(printed).to_have_text(["stable", "prey only", re.compile("K > N₃")])
    page.page.get_by_label("Verdict").select_option("close")
    expect(page["claims-table"].locator("td")).to_have_text(["No claim has this verdict."])


def test_a_damaged_link(follow):
    page = follow("?f=2&A=lots&_tab=nowhere")
    assert page.frames[-1]["f"] == 2
    expect(page.page.locator("#notices")).to_contain_text("Ignored A in the link")


def test_copying_and_the_qr_code(follow):
    page = follow("?f=2")
    page.choose("Share", "Copy link")
    expect(page.page.locator("#notices")).to_contain_text("copied")
    assert page.page.evaluate("navigator.clipboard.readText()") == page.page.url
    page.choose("Share", "Show a QR code")
    expect(page.page.get_by_role("img", name="QR code")).to_be_visible()
    expect(page.page.locator("#qr")).to_contain_text("this computer only")


def test_a_pinned_picture_stays(follow):
    page = follow().press("Pin").type("f", 3)
    assert page.trace("phase-portrait", "pinned equilibrium")[-1] == approx([0.4893259, 0.9516777])
    assert page.trace("phase-portrait", "E3")[0][1] < 0.5
    assert (
        page.plot("phase-portrait", "graph.layout.yaxis.range[1]") > 2.7
    )  # the pinned orbit's peak
    expect(page.page.locator("#pinned")).to_contain_text("f = 0.5")
    assert page.press("Unpin").trace("phase-portrait", "pinned orbit") == []


def test_two_models_share_the_sliders(follow):
    page = follow("?model=ratio-dependent&_tab=compare")
    assert page.rows("second-table")[-1][1:3] == ["2.65", "0.66982"]
    assert page.trace("second-portrait", "starts") == page.trace("phase-portrait", "starts")
    expect(page.page.locator("#differences li").first).to_have_text(
        "In D, only the first has m·y; only the second has m."
    )
    expect(page.page.locator("#equations mjx-container:visible")).to_have_count(2)
    page.type("A", 0)
    assert (page.rows()[-1][1], page.rows("second-table")[-1][1]) == ("2.5", "3.75")


def test_playing(follow):
    page = follow()
    page.choose("Play", "A point along the orbit")
    expect(page["time-series"].locator(".dot")).to_have_count(2)
    expect(page["phase-portrait"].locator(".dot")).to_have_count(1)
    page.press("Stop")
    page.choose("Play", "A through its range")
    page.page.wait_for_function("frames_seen.at(-1).A > 1.2")
    played = [frame["A"] for frame in page.press("Stop").frames if frame["A"] != 1]
    assert played == sorted(played) and len(played) > 2


def test_the_mechanism(follow):
    page = follow("?_tab=mechanism&f=2")
    y, factor = page.trace("mechanism-curves", "Fear factor")[-1]
    assert factor == approx(1 / (1 + 2 * y))
    assert page.type("f", 0.5).trace("linearisation", "E3") == [
        approx([0.009315013, 0.09036954], rel=1e-5)
    ]


def test_projector_mode(visit):
    page = visit(size=(1280, 720))
    width = "graph.data.find(t => t.name == 'orbit').line.width"
    usual = page.plot("phase-portrait", width)
    page.choose("Display", "Projector mode")
    assert page.settle().plot("phase-portrait", width) > 1.4 * usual
    assert page.plot("phase-portrait", "graph.layout.font.size") > 1.3 * 12
    assert page.page.evaluate("parseFloat(getComputedStyle(document.body).fontSize)") > 1.3 * 14
    for size in ((1280, 720), (1024, 768)):
        page.page.set_viewport_size(dict(zip(("width", "height"), size, strict=True)))
        for control in (
            page["slider-xi"],
            page.page.get_by_role("button", name="Clear"),
            page.page.get_by_label("Basins"),
            page.page.get_by_role("textbox", name="Time span"),
            page.page.locator("#key").get_by_text("nullcline of prey"),
        ):
            expect(control).to_be_in_viewport(ratio=1)
    page.press("Bifurcations", "tab")
    vary = page.page.locator("#vary-controls").get_by_label("First parameter", exact=True)
    expect(vary).to_be_in_viewport()


def test_the_picker_groups_the_models(follow):
    groups = follow()["model-picker"].evaluate(
        "s => [...s.querySelectorAll('optgroup:not(.typed)')]"
        ".map(g => [g.label, [...g.children].map(o => o.value)])"
    )
    assert [(label, len(ids), ids[0]) for label, ids in groups] == [
        ("Classics", 7, "lotka-volterra"),
        ("From the papers", 8, "combined"),
    ]


def test_a_picture_is_built_up_and_a_prediction_revealed(follow):
    def drawn():
        names = page.plot("phase-portrait", "graph.data.map(t => t.name).filter(Boolean)")
        return list(dict.fromkeys(names))

    every = "arrows,nullcline-x,nullcline-y,orbits,separatrices,cycles,equilibria"
    page = follow(f"?_hide={every},series,sentence,table").finish("cycles")
    assert drawn() == []
    parts = {"sentence": "long-run", "table": "stability-table", "time series": "time-series"}
    page.page.get_by_text("Layers", exact=True).click()
    assert page.press("Nullcline of predators", "checkbox") and drawn() == ["nullcline of y"]
    assert page.press("Cycles", "checkbox") and drawn() == ["nullcline of y", "stable cycle"]
    page.page.keyboard.press("Escape")
    expect(page.page.locator("#portrait-legend .key")).to_contain_text(
        ["nullcline of predators", re.compile("^cycle$")]
    )
    page.drag("f", 0.18, 0.3, release=False)
    page.page.wait_for_selector("#phase-portrait.painting")
    inked = f"canvas => ({PIXELS})(canvas, 250, 0, 300, 300).some(Boolean)"
    assert not page["phase-portrait"].locator("> canvas").evaluate(inked)
    page.page.mouse.up()
    for words, part in parts.items():
        expect(page[part]).to_be_hidden()
        expect(page.press(f"Reveal the {words}")[part]).to_be_visible()
    assert page.link["_hide"] == "arrows,nullcline-x,orbits,separatrices,equilibria"


def test_everything_drawn_is_in_the_key(follow):
    page = follow("?model=group-defense&A=0.1&mu=0.06&_starts=1,1;4,2&_ghost=mu,0.1")
    expect(page.finish("cycles").page.locator("#portrait-legend > *")).to_have_text(
        ["pinned", "→direction", "into a saddle", "out of a saddle", "nullcline of prey",
         "nullcline of predators", "earlier orbits", re.compile("^orbit"), "⊙start",
         "✖\ufe0esaddle", "◆stable spiral", "stable cycle", "unstable cycle", "◉moment"]
    )  # fmt: skip
    expect(page.page.locator("#marks-key > *")).to_have_text(["equilibria change", "cycles change"])


def test_a_papers_name_stands_beside_ours(follow):
    names = follow("?model=ratio-dependent")["stability-table"].locator("td:first-child")
    expect(names).to_have_text(["○E1 (E₀)", "✖\ufe0eE2 (E₁)", "✖\ufe0eE3 (E₂)", "◆E4 (E₃)"])
