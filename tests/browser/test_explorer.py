import numpy as np
import pytest
from playwright.sync_api import expect
from pytest import approx

import chromium
import ecophase
import oracle
from dashboard import PIXELS
from ecophase import equilibria, model_from_text
from ecophase._runtime.view.links import write_link
from ecophase._runtime.view.view import default_view


def test_the_first_screen(visit):
    page = visit()
    sliders = [f"slider-{name}" for name in ("f", "A", "mu", "alpha", "xi")]
    for part in [*sliders, "phase-portrait", "time-series", "stability-table"]:
        expect(page[part]).to_be_in_viewport(ratio=1)
    assert page.rows()[-1] == [
        "E3",
        "0.48933",
        "0.95168",
        "unstable spiral",
        "0.0046575 ± 0.30058i",
    ]
    expect(page["long-run"]).to_contain_text("cycle of period 24.53")
    expect(page.page.locator("#equations mjx-container")).to_be_visible()


def test_a_drag_paints_frames_and_ends_on_the_final_value(follow):
    page = follow()
    axes = page.plot("phase-portrait", "graph.layout.yaxis.range")
    page.drag("f", 0.18, 0.4, 0.8, release=False)
    value = float(page.box("f").input_value())
    page.page.wait_for_function(f"frames_seen.at(-1).f === {value}")
    assert page.plot("phase-portrait", "graph.layout.yaxis.range") == axes
    page.page.mouse.up()
    page.settle()
    assert value == approx(2.4, abs=0.1) and len({frame["f"] for frame in page.frames}) > 2
    assert page.frames[-1]["f"] == value == float(page.link["f"])
    interior = equilibria("combined", {"f": value})[-1].state
    assert page.rows()[-1][1:4] == [f"{interior['x']:.5g}", f"{interior['y']:.5g}", "stable spiral"]


@pytest.mark.parametrize(
    ("text", "value"), [("0,7", 0.7), ("1e-3", 0.001), ("12.3456789012345", 12.3456789012345)]
)
def test_typing(follow, text, value):
    page = follow().type("f", text)
    assert page.frames[-1]["f"] == value == float(page.box("f").input_value())


@pytest.mark.parametrize(("text", "cause"), [("abc", "must be a number"), ("0", "divide by zero")])
def test_a_bad_value_keeps_the_picture(follow, text, cause):
    page = follow("?model=group-defense")
    before = page.rows()
    page.page.get_by_text("More parameters").click()
    page.type("K", text)
    expect(page.page.locator("#message-K")).to_contain_text(cause)
    assert page.rows() == before and page.box("K").input_value() == text
    page.type("K", 8)
    expect(page.page.locator("#message-K")).to_be_empty()
    assert page.rows()[1][1] == "8"
    assert page.press("Reset").rows() == before


def test_starts_are_clicked_typed_and_cleared(follow):
    page = follow().click_at("phase-portrait", 8, 2)
    assert page.trace("phase-portrait", "orbit")[0] == approx([8, 2], rel=0.02)
    page.page.get_by_label("Start of prey").fill("3,5")
    page.page.get_by_label("Start of predators").fill("0.25")
    page.press("Add")
    assert page.trace("phase-portrait", "starts")[-1] == [3.5, 0.25]
    assert page.trace("time-series", "y")[0] == [0, 0.25]
    assert page.press("Clear").trace("phase-portrait", "starts") == [[6, 1]]


def test_a_zoom_is_kept_and_recomputed(follow):
    page = follow()
    page.zoom("phase-portrait", (0.2, 1.3), (1.5, 0.7))
    page.page.wait_for_url("**_zoom=**")
    page.settle().type("f", 0.6)
    assert page.plot("phase-portrait", "graph.layout.xaxis.range") == approx([0.2, 1.5], abs=0.04)
    nullcline = np.array(page.trace("phase-portrait", "nullcline of x"))
    assert len(nullcline) > 100 and nullcline[:, 0].max() < 1.55
    assert page.press("Fit").plot("phase-portrait", "graph.layout.xaxis.range")[1] > 10


def test_log_axes_span_and_jacobian(follow):
    page = follow().press("log x", "checkbox").type("_span", 50)
    assert page.plot("phase-portrait", "graph.layout.xaxis.type") == "log"
    assert page.trace("time-series", "x")[-1][0] == 50
    page.press("Jacobian, trace and determinant", "checkbox")
    expect(page["stability-table"]).to_contain_text("trace 0.009315")


def test_every_model_from_the_picker(follow, thorough):
    page = follow()
    for model in oracle.ORDINARY[:: -1 if thorough else -6]:
        page["model-picker"].select_option(model.id)
        page.page.wait_for_url(f"**model={model.id}**")
        case = next(c for c in oracle.REFERENCE["equilibria"] if c["model"] == model.id)
        shown = sorted([float(x) for x in row[1:-2]] for row in page.settle().rows())
        assert np.allclose(shown, sorted(e["state"] for e in case["equilibria"]), rtol=1e-4, atol=0)


def test_a_link_reload_and_back(follow):
    page = follow("?model=ratio-dependent&f=10&A=2")
    assert page.rows()[1][1:4] == ["0", "0.29333", "stable node"]
    page.type("f", 3)
    page.page.reload()
    assert page.settle().box("f").input_value() == "3"
    page.page.go_back()
    expect(page.box("f")).to_have_value("10")


def test_the_keyboard_moves_a_slider(follow):
    page = follow()
    page["slider-f"].get_by_role("slider").press("ArrowRight")
    assert page.settle().frames[-1]["f"] == 0.53


def test_three_species(follow):
    page = follow("?model=food-chain-holling2")
    page.choose("Layers", "Nullcline of prey")
    page.settle()
    assert "isosurface" in page.plot("phase-portrait", "graph.data.map(t => t.type)")
    page.type("b1", 1.5)
    assert page.rows()[-1][4].startswith("stable")


def test_a_projection_without_webgl(visit, playwright):
    page = visit(
        "?model=food-chain-holling2", using=chromium.launch(playwright, "--disable-3d-apis")
    )
    expect(page.page.locator("#notices")).to_contain_text("no WebGL")
    assert page.trace("phase-portrait", "orbit")[0] == approx([0.8, 0.2])


def test_a_dark_phone(visit):
    page = visit(size=(390, 844), color_scheme="dark", has_touch=True, is_mobile=True)
    assert page.page.evaluate("document.documentElement.scrollWidth") <= 390
    expect(page["slider-f"]).to_be_in_viewport()
    assert page.plot("phase-portrait", "graph.layout.paper_bgcolor") == "#1a212b"


def test_the_equations_follow_the_model(follow):
    page = follow()
    dotted = page.page.locator('#typeset [data-mml-node="mover"]')
    expect(dotted).to_have_count(2)
    page["model-picker"].select_option("food-chain-holling2")
    expect(dotted).to_have_count(3)


@pytest.mark.parametrize(("link", "name"), [("", "f"), ("?model=food-chain-holling2", "b1")])
def test_a_drag_paints_the_orbit(visit, link, name):
    page = visit(link)
    page.drag(name, 0.43, 0.5, release=False)
    page.page.wait_for_selector("#phase-portrait.painting")
    inked = f"""canvas => ({PIXELS})(canvas, 0, 0, canvas.width, canvas.height)
        .filter((value, k) => k % 4 == 3 && value).length"""
    assert page["phase-portrait"].locator("> canvas").evaluate(inked) > 500


def test_the_sentence_gains_the_stable_cycle_and_keeps_it_for_another_start(follow):
    page = follow("?model=fear-holling4&alpha=0.0193&beta=0.45", marks=False)
    (period,) = (
        f"{c.period:.4g}"
        for c in ecophase.cycles("fear-holling4", {"alpha": 0.0193, "beta": 0.45})
        if c.stable
    )
    expect(page["long-run"]).to_contain_text(f"cycle of period {period}")
    page.click_at("phase-portrait", 0.1, 0.11)
    expect(page["long-run"]).not_to_contain_text("From (0.061, 0.071)")
    expect(page["long-run"]).to_contain_text(f"prey only, or go round a cycle of period {period}.")
    page.type("beta", 0.95)
    expect(page["long-run"]).not_to_contain_text("cycle")


def test_the_table_and_the_marks_follow_the_starts_total(follow):
    text = "S' = I/4 - b*S*I\nI' = b*S*I - I/4\nb = 0.5\nS(0) = 0.99\nI(0) = 0.01"
    page = follow(write_link(default_view(model_from_text(text))))
    assert [row[1:4] for row in page.rows()] == [
        ["1", "0", "unstable node"],
        ["0.5", "0.5", "stable node"],
    ]
    page.click_at("phase-portrait", 0.3, 0.45)
    marks = [page.trace("phase-portrait", name) for name in ("E1", "E2")]
    assert marks == [[approx([0.75, 0], abs=0.01)], [approx([0.5, 0.25], abs=0.01)]]
    assert [[list(map(float, row[1:3]))] for row in page.rows()] == [
        [approx(point, abs=1e-4)] for (point,) in marks
    ]
