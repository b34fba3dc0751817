import json
import re

import pytest
from playwright.sync_api import expect
from pytest import approx

from dashboard import COMPLAINTS
from tours import thorough_only

TEXTBOOK = "dN/dt = rN(1-N/K) - aNP/(1+ahN)\ndP/dt = caNP/(1+ahN) - mP"


def editor(page):
    page.page.get_by_role("button", name="Edit this model").click()
    expect(page.page.locator("#editor-names table").first).to_be_visible()
    return page.page.locator("#editor")


def new_model(page):
    dialog = page.press("New model").page.locator("#editor")
    return dialog, dialog.get_by_label("Equations")


def use(page, dialog):
    dialog.get_by_role("button", name="Use this model").click()
    page.page.wait_for_url("**model=own**")
    return page.settle()


def test_harvesting_is_added_and_travels_in_the_link(visit, follow):
    page = visit("?model=group-defense&A=1")
    dialog = editor(page)
    text = dialog.get_by_label("Equations")
    text.fill(text.input_value().replace("alpha*N*P/D", "alpha*N*P/D − H N"))
    dialog.get_by_label("value of H", exact=True).fill("0,25")
    dialog.get_by_label("high of H", exact=True).fill("0.9")
    expect(dialog.locator('mjx-container use[data-c="1D43B"]')).to_have_count(1)  # an italic H
    use(page, dialog)
    assert page.rows()[1][1:3] == ["7.5", "0"] and page.frames[-1]["A"] == 1
    expect(page["slider-H"].get_by_role("slider")).to_have_attribute("max", "0.9")
    assert follow(page.page.url.removeprefix(page.url)).type("H", 0.5).rows()[1][1] == "5"


def test_an_error_points_at_its_place_and_keeps_the_text(visit):
    page = visit()
    dialog = editor(page)
    dialog.get_by_label("Equations").fill("x' = a(1-x)\ny' = y (x - 1")
    dialog.get_by_role("button", name="Use this model").click()
    expect(dialog.get_by_role("alert")).to_contain_text("2, column 8: this bracket is never closed")
    expect(dialog.locator("mark")).to_have_text("(")
    dialog.get_by_role("button", name="Cancel").click()
    editor(page).get_by_label("Equations").press("Control+End")
    page.page.keyboard.type(")")
    expect(dialog.locator("#editor-remarks")).to_contain_text("a(…) is read as a × (…)")


def sliders(dialog):
    return dialog.locator("#editor-names table").last.locator("var")


def test_each_guess_is_shown_and_can_be_undone(follow):
    page = follow()
    dialog, text = new_model(page)
    text.fill(TEXTBOOK)
    expect(sliders(dialog)).to_have_text(list("rKahcm"))
    expect(dialog.locator("#plain-text")).to_contain_text("N' = r*N*(1 - N/K) - a*N*P/(1 + a*h*N)")
    # Nothing of the model that was on show is left.
    expect(dialog.get_by_label("meaning of r", exact=True)).to_have_value("")
    expect(dialog.get_by_label("Title")).to_have_value("Your model")
    framed = dialog.locator('mjx-container [data-mml-node="menclose"]')
    expect(framed).to_have_count(0)
    dialog.get_by_role("button", name="Read ahN as one name").click()
    expect(sliders(dialog)).to_have_text(["r", "K", "a", "ahN", "c", "m"])
    expect(framed).to_have_count(2)
    dialog.get_by_role("button", name="Read ahN as a × h × N").click()
    expect(sliders(dialog)).to_have_text(list("rKahcm"))
    dialog.get_by_label("value of K", exact=True).fill("4")
    dialog.get_by_label("value of m", exact=True).fill("1/3")
    assert use(page, dialog).rows()[-1][1:3] == ["0.5", "1.3125"]
    assert "a*h*N" in editor(page).get_by_label("Equations").input_value()


def test_a_script_becomes_plain_equations_with_its_values(follow):
    page = follow()
    dialog, text = new_model(page)
    text.fill("f = @(t,y) [y(2); mu*(1-y(1)^2)*y(2) - y(1)];\node45(f, [0 30], [-2 0]);")
    expect(dialog.locator("#editor-dialect")).to_have_text(", as MATLAB")
    dialog.get_by_role("button", name="Edit these").click()
    expect(text).to_have_value("x' = y\ny' = mu*(1 - x^2)*y - x\nsigned x, y\n")
    use(page, dialog).finish("cycles")
    expect(page.box("_span")).to_have_value("30")
    across = [x for x, _ in page.trace("phase-portrait", "stable cycle") if x == x]
    assert (min(across), max(across)) == approx((-2.0086, 2.0086), abs=0.01)
    page.click_at("phase-portrait", -1, -1)
    assert page.trace("phase-portrait", "starts")[-1] == approx([-1, -1], abs=0.03)
    expect(page.page.get_by_role("checkbox", name="log x")).to_have_count(0)


def test_a_typed_model_stays_in_the_picker(visit):
    page = visit()
    dialog = editor(page)
    dialog.get_by_label("Equations").fill("x' = x (K - x)")
    dialog.get_by_label("Title").fill("Mine")
    use(page, dialog).type("K", "7/2")
    page["model-picker"].select_option("group-defense")
    page.page.wait_for_url("**model=group-defense**")
    page.settle()["model-picker"].select_option(label="Mine")
    page.page.wait_for_url("**model=own**")
    assert page.settle().rows()[-1][1] == "3.5"
    expect(page["model-picker"].locator("option", has_text="Mine")).to_have_count(1)


def test_typed_text_can_be_brought_back_and_the_projector_stays_on(visit):
    page = visit("?_projector=1").press("New model")
    text = page.page.get_by_label("Equations", exact=True).and_(page.page.locator("textarea"))
    text.fill("N' = N (2 - N)")
    page.page.keyboard.press("Escape")
    dialog = editor(page)
    expect(text).not_to_have_value("N' = N (2 - N)")
    dialog.get_by_role("button", name="Bring back my text").click()
    assert use(page, dialog).rows()[-1][1] == "2" and page.link["_projector"] == "1"


def test_building_blocks(follow):
    page = follow()
    dialog = editor(page)
    dialog.get_by_role("button", name="Start afresh").click()
    dialog.get_by_label("Response").select_option("holling1")
    dialog.get_by_role("button", name="Write these equations").click()
    expect(dialog.locator("#editor-names")).not_to_contain_text("μ")
    page.page.wait_for_function("!document.getElementById('editor-text').value.includes('D')")
    assert use(page, dialog).rows()[-1][1:3] == ["1.2", "0.968"]


def test_an_ode_file(follow):
    page = follow()
    dialog = editor(page)
    choose = page.page.locator("#model-file").set_input_files
    choose({"name": "noisy.ode", "mimeType": "text/plain", "buffer": b"wiener w\nx'=w"})
    expect(dialog.get_by_role("alert")).to_contain_text("noisy.ode: line 1, column 1: noise")
    course = "par a=2\r\nx'=a*x-x*y\r\ny'=x*y-y\r\ninit x=1,y=1\r\ndone".encode("utf-16")
    choose({"name": "lotka.ode", "mimeType": "text/plain", "buffer": course})
    page.page.wait_for_url("**model=own**")
    assert page.settle().rows()[-1][1:4] == ["1", "2", "centre (non-hyperbolic)"]
    expect(page.finish("cycles").page.locator("#cycles-notes")).to_contain_text("closed")
    expect(page["long-run"]).to_contain_text("closed orbit")


@pytest.mark.parametrize(
    ("equations", "last"),
    [
        thorough_only("x' = r x (1 - x/4)", [4]),
        ("v' = v - v^3/3 - w\nw' = 0.08(v + 0.7 r - 0.8w)\nv(0) = -1", [-1.1994, -0.62426]),
        thorough_only("x' = x (1 - x/2) - x y\ny' = x y - y/2 - r y (y > 0.4)", [1.2, 0.4]),
        thorough_only(
            "x' = x (1 - x/2) - r y (1 - exp(-x))\ny' = y (1 - exp(-x) - 0.5)", [0.69315, 0.90584]
        ),
        thorough_only("x' = x (r - x)\ny' = y (x - y)\nz' = tanh(z) (2y - z)", [1, 1, 2]),
        thorough_only(
            "w' = w (r - w)\nx' = x (2w - x)\ny' = y (x - y)\nz' = z (1 + y - z)", [1, 2, 2, 3]
        ),
    ],
)
def test_every_view_of_a_typed_model(follow, equations, last, thorough):
    page = follow("?model=ratio-dependent&r=1")
    dialog, text = new_model(page)
    text.fill(equations)
    assert [float(x) for x in use(page, dialog).rows()[-1][1:-2]] == approx(last, rel=1e-4)
    page.type("r", 1.1)
    finish = page.finish if thorough else page.begin
    page.press("Basins", "checkbox")
    finish("basins").press("Basins", "checkbox")
    assert (
        page.press("Bifurcations", "tab")
        .finish("diagram")
        .trace("bifurcation-diagram", "stable equilibrium")
    )
    page.press("Sweeps", "tab")
    assert finish("sweep").trace("sweep-plot", "steady")
    assert page.press("Mechanism", "tab").plot("mechanism-curves", "graph.data.length")
    assert page.press("Compare", "tab").rows("second-table")
    expect(page.page.locator(COMPLAINTS)).to_have_count(0)


def choose(page, **files):
    page.page.locator("#model-file").set_input_files([
        {"name": name.replace("_", "."), "mimeType": "text/plain", "buffer": text.encode()}
        for name, text in files.items()
    ])  # fmt: skip


def test_an_edit_keeps_the_values_and_the_view(follow):
    page = follow("?model=rosenzweig-macarthur&K=2.5&_log=y&_noise=y,0.05&_tab=mechanism")
    before, dialog = page.frames[-1], editor(page)
    text = dialog.get_by_label("Equations")
    text.fill(re.sub(r"\by\b", "P", text.input_value()))
    expect(dialog.get_by_label("label of P", exact=True)).to_have_value("predators")
    link = use(page, dialog).link
    assert (link["_log"], link["_noise"], link["_tab"]) == ("P", "P,0.05", "mechanism")
    assert page.frames[-1] == before


def test_the_last_change_counts_and_shows_in_the_text_and_the_table(follow):
    page = follow()
    dialog, text = new_model(page)
    value = dialog.get_by_label("value of K", exact=True)
    text.fill("x' = x (K - x)")
    value.fill("3")
    text.fill("x' = x (K - x)\nK = 5  # capacity")
    expect(value).to_have_value("5")
    value.fill("7")
    expect(text).to_have_value("x' = x (K - x)\nK = 7  # capacity")
    assert use(page, dialog).rows()[-1][1] == "7"


def test_the_caret_stays_when_the_table_changes_the_text(visit):
    page = visit()
    dialog, text = new_model(page)
    text.fill("x' = x (K - x)\nK = 5")
    expect(value := dialog.get_by_label("value of K", exact=True)).to_have_value("5")
    text.evaluate("box => box.setSelectionRange(14, 14)")
    value.fill("33")
    expect(text).to_have_value("x' = x (K - x)\nK = 33")
    text.focus()
    page.page.keyboard.type(" - x")
    expect(text).to_have_value("x' = x (K - x) - x\nK = 33")


def test_the_file_that_a_refused_script_lacks_joins_it(follow):
    page = follow()
    dialog, text = new_model(page)
    choose(page, run_m="% a remark\n" * 50 + "ode45(@pond, [0 5], 3);" + "\n% more" * 50)
    expect(dialog.get_by_role("alert")).to_contain_text("the function pond is not in this file")
    assert text.evaluate("box => box.value.substr(box.selectionStart, 5)") == "ode45"
    assert 0.3 < text.evaluate("box => box.scrollTop / box.scrollHeight") < 0.5
    choose(page, pond_m="function d = pond(t, y)\n d = y*(4 - y);")
    page.page.wait_for_url("**model=own**")
    expect(page.settle().page.locator("#notices")).not_to_contain_text("No start")
    assert page.rows()[-1][1] == "4"


def test_a_kept_draft_outlasts_a_reload_and_takes_the_sliders_moves(visit):
    page = visit("?model=rosenzweig-macarthur")
    text = editor(page).get_by_label("Equations")
    text.fill(typed := text.input_value() + "# mine")
    page.page.keyboard.press("Escape")
    page.type("K", 2.75).page.reload()
    dialog = editor(page.settle())
    expect(text).to_have_value(typed)
    assert use(page, dialog).frames[-1]["K"] == 2.75


def test_a_notebook_opens_and_what_was_typed_is_kept(visit):
    page = visit()
    text = new_model(page)[1]
    text.fill("N' = N (2 - N)")
    code = "def f(N, t, g, cap):\n    return g*N*(1 - N/cap)\nodeint(f, first, [0, 25], (0.7, 30))"
    cell = {"cell_type": "code", "source": code, "outputs": ["a picture" * 500_000]}
    choose(page, pond_ipynb=json.dumps({"cells": [cell]}))
    page.page.wait_for_url("**model=own**")
    expect(page.settle().page.locator("#notices")).to_contain_text("No start was found for N")
    assert page.rows()[-1][1] == "30" and page.type("cap", 12).rows()[-1][1] == "12"
    new_model(page)[0].get_by_role("button", name="Bring back my text").click()
    expect(text).to_have_value("N' = N (2 - N)")


def test_a_refused_script_is_shown_and_opens_with_its_other_file(follow):
    page = follow()
    dialog, text = new_model(page)
    script = "ode45(@(t, y) -y, [0 1], 1);\node45(@pond, [0 5], 3);"
    choose(page, run_m=script.split("\n")[1])
    expect(dialog.get_by_role("alert")).to_contain_text("the function pond is not in this file")
    expect(text).to_have_value("ode45(@pond, [0 5], 3);")
    choose(page, run_m=script, pond_m="function d = pond(t, y)\n d = y*(4 - y);")
    dialog.get_by_role("button", name="as pond on line 2 of run.m").click()
    expect(dialog.locator("#plain-text")).to_have_text("y' = y*(4 - y)")
    assert use(page, dialog).rows()[-1][1] == "4"
