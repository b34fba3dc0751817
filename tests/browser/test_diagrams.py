import re

from playwright.sync_api import expect
from pytest import approx


def test_a_click_on_a_hopf_point_sets_the_slider_and_the_table(follow):
    page = follow("?model=beddington-deangelis&_tab=bifurcations&_vary=beta,0.4,4").finish(
        "diagram"
    )
    assert [row[0] for row in page.rows("bifurcation-table")] == [
        "T transcritical", "× end of a branch", "H Hopf", "T transcritical",
    ]  # fmt: skip
    before = page.page.locator("#bifurcation-diagram .cursor").bounding_box()["x"]
    page.click_at("bifurcation-diagram", 1.02, 7.4)
    assert float(page.box("beta").input_value()) == approx(1.023308356, rel=1e-9)
    assert float(page["slider-beta"].get_by_role("slider").input_value()) == approx(
        1.0233, abs=1e-4
    )
    row = page.rows()[-1]
    real, imaginary = map(float, row[-1].removesuffix("i").split(" ± "))
    assert row[1:3] == ["7.381", "20.508"] and (real, imaginary) == approx((0, 0.36253), abs=1e-9)
    assert page.page.locator("#bifurcation-diagram .cursor").bounding_box()["x"] < before

    page["bifurcation-table"].get_by_text("the prey die out").click()
    assert page.settle().frames[-1]["beta"] == approx(3.362425568)


def test_regions_are_named_and_open_and_have_a_gallery(follow):
    page = follow("?model=holling-types&_tab=bifurcations&_vary=g,0.02,0.08")
    gallery = page.page.get_by_role("button", name="Gallery")
    expect(gallery).to_be_hidden()
    page.follow("?model=holling-types&_tab=bifurcations&_vary=g,0.02,0.08;K,3,10").finish("diagram")
    assert sorted(name for _, name in page.rows("region-table")) == [
        "Cycles", "Cycles, or predators lost, depending on the start", "Predators lost",
        "Steady coexistence", "Steady coexistence, or predators lost, depending on the start",
    ]  # fmt: skip
    expect(page["diagram-legend"]).to_contain_text("homoclinic")
    page.click_at("bifurcation-diagram", 0.075, 5)
    assert (page.frames[-1]["g"], page.frames[-1]["K"]) == approx((0.075, 5), rel=0.01)
    expect(page["long-run"]).to_contain_text("predators die out")
    page["region-table"].get_by_text("Cycles", exact=True).click()
    expect(page["long-run"]).to_contain_text("in a cycle")
    _, table = page.download("#points-card", "Regions as CSV")
    assert table.startswith(b"region,meaning,g,K,share,certain") and table.count(b"\n") == 6

    gallery.click()
    expect(page["export-caption"]).to_contain_text("(e) region 5")
    with page.page.expect_download() as caught:
        page.page.get_by_role("button", name="Save PDF").click()
    assert caught.value.suggested_filename == "holling-types_gallery-over-g-K.pdf"
    assert caught.value.path().read_bytes().startswith(b"%PDF")


def test_each_regions_number_stays_clear_of_the_ticks(follow):
    page = follow("?model=group-defense&_tab=bifurcations&_vary=mu,0.01,0.3;A,0.01,8")
    plot = page.finish("diagram")["bifurcation-diagram"]
    numbers = plot.locator(".plot-labels > span", has_text=re.compile(r"^\d$"))
    expect(numbers).to_have_count(7)
    _, axis = page.pixel("bifurcation-diagram", 0.01, 0.01)
    bottoms = numbers.evaluate_all("all => all.map(one => one.getBoundingClientRect().bottom)")
    assert max(bottoms) < axis + 1


def test_a_click_on_a_sliders_mark_names_the_bifurcation(follow):
    page = follow("?model=combined", marks=True)
    page["slider-f"].locator(".marks:not(.outdated) > span").click()
    expect(page["long-run"]).to_contain_text("(Hopf), to within rounding")
    assert page.settle().rows()[-1][-2:] == ["Hopf point", "0 ± 0.28708i"]


def test_the_end_of_a_cycle_is_named_at_its_value(follow):
    page = follow("?model=combined&mu=0.16427591", marks=True)
    expect(page.page.locator("#at-mark")).to_contain_text("(homoclinic), to within rounding")


def test_slider_marks_follow_the_other_sliders(follow):
    page = follow("?model=ratio-dependent", marks=True)
    marks = page["slider-f"].locator(".marks:not(.outdated) > span")
    expect(marks).to_have_attribute("data-value", re.compile(r"^7\.69027"))
    page.type("f", 7.690274841)
    expect(page["slider-A"].locator(".marks:not(.outdated) > span")).to_have_attribute(
        "data-value", re.compile(r"^(2\.0000000|1\.9999999|2$)")
    )


def test_cycles_join_the_portrait(follow):
    page = follow("?model=group-defense&A=0.1&mu=0.06").finish("cycles")
    assert [row[:2] for row in page.rows("cycle-table")] == [
        ["unstable", "12.4875"],
        ["stable", "24.6147"],
    ]
    assert max(x for x, _ in page.trace("phase-portrait", "unstable cycle")) == approx(
        2.21443, rel=2e-3
    )
    assert (
        page.plot("phase-portrait", "graph.data.find(t => t.name == 'unstable cycle').line.dash")
        == "dash"
    )
    assert page.type("mu", 0.01).finish("cycles").trace("phase-portrait", "stable cycle") == []


def test_two_parameters(follow):
    page = follow("?model=group-defense&_tab=bifurcations").finish("diagram")
    page.page.locator("#vary-controls").get_by_label("Second parameter", exact=True).select_option(
        "A"
    )
    expect(page["bifurcation-table"]).to_contain_text("4.9407637")
    page["bifurcation-table"].get_by_text("BT Bogdanov-Takens").click()
    assert page.settle().frames[-1]["mu"] == approx(0.1105376994)


def test_a_cancelled_map_keeps_its_curves_and_says_that_it_is_incomplete(visit):
    page = visit("?model=food-chain-holling2&_tab=bifurcations&_vary=b1,2,6;d2,0.006,0.02")
    expect(page["diagram-legend"]).to_contain_text("Hopf", timeout=120_000)
    page["diagram-job"].get_by_role("button", name="Cancel").click()
    expect(page["diagram-job"]).to_contain_text("Cancelled")
    expect(page.page.locator("#diagram-notes")).to_contain_text("This diagram is incomplete")
    expect(page["bifurcation-diagram"]).not_to_have_class(re.compile("outdated"))
    assert page.trace("bifurcation-diagram", "Hopf")


def test_a_sweep_is_started_cancelled_resumed_and_reloaded(visit, server):
    page = visit("?model=food-chain-holling2&_axes=x,z&_sweep=b1,2,6,400").press("Sweeps", "tab")
    bar = page["sweep-job"]
    expect(bar).to_contain_text(re.compile(r"Computing… [1-9]"))
    page["sweep-plot"].locator(".js-plotly-plot").wait_for()  # the progress may come first
    bar.get_by_role("button", name="Cancel").click()
    expect(bar).to_contain_text("Cancelled")
    exponents = lambda: page.trace("sweep-plot", "largest Lyapunov exponent")  # noqa: E731
    coarse = exponents()
    assert len(coarse) < 400 and coarse[-1][0] > 5.5  # it already spans the range
    bar.get_by_role("button", name="Resume").click()
    whole = page.finish("sweep") and exponents()
    assert len(whole) == 400 and whole[0][1] == 0 and max(y or 0 for _, y in whole) > 0.004

    polls = []
    page.page.on("response", lambda r: '"sweep"' in (r.request.post_data or "") and polls.append(r))
    page.page.reload()
    page.finish("sweep")
    assert str(exponents()) == str(whole) and len(polls) == 1
    expect(page["lyapunov-spectrum"]).to_contain_text(re.compile(r"exponents: 0\.00[23]"))


def test_zooming_into_a_sweep_recomputes_it(follow):
    page = follow("?_tab=sweeps&_sweep=f,0,3,60").finish("sweep")
    page.zoom("sweep-plot", (0.5, 2), (1, 0.2))
    page.page.wait_for_url("**_levels=**")
    page.settle().finish("sweep")
    values = [x for x, _ in page.trace("sweep-plot", "largest Lyapunov exponent")]
    assert len(values) == 60 and [values[0], values[-1]] == approx([0.5, 1], abs=0.02)


def test_a_regime_map_explains_and_opens_a_cell(follow):
    page = follow("?_tab=sweeps&_sweep=f,0,3,31;A,0,6,31").finish("sweep")
    assert page.trace("sweep-plot", "Hopf")
    page.page.mouse.move(*page.pixel("sweep-plot", 2, 5))
    expect(page["sweep-plot"].locator(".hovertext")).to_contain_text("steady, prey lost")
    page.click_at("sweep-plot", 2, 5)
    assert (page.link["f"], page.link["A"], page.link.get("_tab")) == ("2", "5", None)
    expect(page["long-run"]).to_contain_text("prey die out")


def test_basins(follow, thorough):
    page = follow("?model=fear-holling4").press("Basins", "checkbox")
    (page.finish if thorough else page.begin)("basins")
    expect(page["basins-legend"].locator(".key")).to_have_text(
        [re.compile("coexistence"), re.compile("prey only")]
    )


def test_a_refused_sweep_keeps_the_picture(follow):
    page = follow("?_tab=sweeps&_sweep=f,0,3,20").finish("sweep")
    box = page.page.get_by_label("First parameter: values")
    box.fill("9999999")
    box.press("Enter")
    expect(page.page.locator("#message-_sweep")).to_contain_text("limit is 360,000")
    assert len(page.settle().finish("sweep").trace("sweep-plot", "largest Lyapunov exponent")) == 20
