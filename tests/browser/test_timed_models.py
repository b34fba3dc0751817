"""Delays, seasons and noise on the page."""

import csv

import numpy as np
from playwright.sync_api import expect
from pytest import approx

from ecophase import ensemble, model_from_text
from ecophase._runtime.view.links import write_link
from ecophase._runtime.view.view import default_view

SEASONAL = "x' = x*(1 + e*sin(2*pi*t/5) - x/2) - x*y/(1 + x)\ny' = y*(x/(1 + x) - 0.5)\ne = 0.3"


def link(text):
    return write_link(default_view(model_from_text(text)))


def tabs(page):
    return [name.lower() for name in page.page.locator("[data-tab]:visible").all_inner_texts()]


def traces(page):
    return set(page.plot("phase-portrait", "graph.data.map(t => t.name)"))


def test_a_delay_is_dragged_through_its_hopf_point_and_down_to_zero(follow):
    page = follow("?model=delayed-fear")
    assert page.rows()[-1][3] == "stable spiral" and "direction field" not in traces(page)
    expect(page["stability-table"]).to_contain_text("Rightmost roots")
    expect(page.page.locator("#notes")).to_contain_text("projection")
    page.drag("tau", 0.1, 0.4)
    assert len({frame["tau"] for frame in page.frames}) > 2
    assert page.rows()[-1][3] == "unstable spiral"
    expect(page["long-run"]).to_contain_text("cycle of period")
    page.type("tau", 0)
    expect(page["stability-table"]).to_contain_text("Eigenvalues")
    expect(page.page.locator("#portrait-card h2")).to_have_text("Phase portrait")
    assert "direction field" in traces(page)


def test_seasons_are_drawn_in_the_browser(follow):
    page = follow(link(SEASONAL)).finish("cycles")
    expect(page.page.locator("#table-card h2")).to_have_text("Responses")
    assert [row[1] for row in page.rows("cycle-table")] == ["5", "5"]  # prey alone, and both
    ((remark,),) = page.rows()
    assert "no equilibria are sought" in remark
    assert len(page.trace("phase-portrait", "stroboscopic map")) == 100 / 5
    page.drag("e", 0.5, 0.7, release=False)
    expect(page.page.locator("#page")).to_have_attribute("data-engine", "browser")
    page.page.mouse.up()
    page.settle().press("Mechanism", "tab")
    expect(page.page.locator("#plane-card")).to_be_hidden()
    page.type("e", 0)
    expect(page.page.locator("#plane-card")).to_be_visible()
    assert page.rows()[-1][1:4] == ["1", "1", "stable spiral"]


def test_only_the_tabs_that_apply_are_offered(follow):
    page = follow(link("x' = x*(1 - x/(K + t/50))"))
    assert tabs(page) == ["explore", "mechanism", "compare", "papers"]
    expect(page["long-run"]).to_contain_text("only simulated")
    page["model-picker"].select_option("hutchinson")
    page.page.wait_for_url("**model=hutchinson**")
    assert tabs(page.settle())[1:4] == ["bifurcations", "sweeps", "mechanism"]


def test_noise_is_added_shared_drawn_again_and_removed(follow):
    def cloud(page):
        return page.trace("phase-portrait", "ends of the runs")

    page = follow("?model=fear-effect&_span=40")
    expect(page["noise-x"]).to_be_hidden()
    page.press("Add noise").drag("y", 0.1, 0.3, slider="noise")
    first, address = cloud(page), page.page.evaluate("location.search")
    assert len(first) == 200 and cloud(follow(address)) == first
    expect(page["long-run"]).to_contain_text("In 200 runs with noise")
    assert cloud(page.press("Draw again")) != first and page.link["_seed"] != "0"
    page.press("Remove")
    assert cloud(page) == [] and not {"_noise", "_seed"} & page.link.keys()


def test_many_runs_come_from_a_job_and_are_the_librarys(follow):
    page = follow("?model=fear-effect&_span=40&_noise=y,0.4&_threshold=0.2&_seed=3")
    page.type("_runs", 3000)
    expect(page["long-run"]).to_contain_text("In 3,000 runs with noise")
    given = {"runs": 3000, "seed": 3, "until": 40, "threshold": 0.2, "points": 601}
    found = ensemble("fear-effect", noise={"y": 0.4}, **given)
    expect(page["long-run"]).to_have_text(found.meaning)
    text = page.download("#series-card", "Runs as CSV")[1].decode("utf-8-sig")
    *_, last = csv.DictReader(text.splitlines())
    assert {name: float(x) for name, x in last.items()} == approx(
        {name: column[-1] for name, column in found.table.items()}
    )
    page.box("_runs").fill("2.5")
    page.box("_runs").press("Enter")
    expect(page.page.locator("#noise")).to_contain_text("must be a whole number")


def test_a_link_to_a_refused_analysis_says_why_and_offers_no_second_try(follow):
    bar = follow("?model=hutchinson&_tab=algebra")["algebra-job"]
    expect(bar).to_contain_text("delay", use_inner_text=True)
    expect(bar.get_by_role("button")).to_have_count(0)


def drags_alone(page, *where, **more):
    """The browser must draw that drag, which is left unreleased, with no frame from the server."""
    page.page.route("**/_ecophase/frame", lambda route: None)
    page.drag(*where, release=False, **more)
    expect(page.page.locator("#page")).to_have_attribute("data-engine", "browser")
    return page


def test_the_browser_draws_a_delay_from_none_through_its_hopf_point(visit):
    page = drags_alone(visit("?model=delayed-fear&tau=0"), "tau", 0.02, 0.4)
    expect(page["stability-table"]).to_contain_text("unstable spiral")
    expect(page["stability-table"]).to_contain_text("Rightmost roots")


def test_the_browser_draws_the_run_while_its_noise_is_dragged(visit):
    drags_alone(visit("?model=fear-effect&_span=40&_noise=y,0.1"), "y", 0.1, 0.4, slider="noise")


def test_the_series_csv_is_the_run_on_show(follow):
    page = follow("?model=fear-effect&_span=900&_noise=y,0.1&_seed=3")
    text = page.download("#series-card", "Series as CSV")[1].decode()
    saved = np.array([(row["t"], row["y"]) for row in csv.DictReader(text.splitlines())], float)
    t, y = np.array(page.trace("time-series", "y")).T
    assert np.interp(t, *saved.T) == approx(y, rel=1e-4) and len(saved) >= len(t) > 900
    found = ensemble("fear-effect", noise={"y": 0.1}, runs=1, seed=3, until=900, points=601)
    assert np.interp(found.t, *saved.T) == approx(found.paths["y"][0])


def test_runs_that_a_frame_cannot_afford_come_from_a_job_or_are_refused(follow):
    page = follow("?model=fear-effect&_noise=y,8")
    expect(page["long-run"]).to_contain_text("In 200 runs with noise")
    page = follow("?model=fear-effect&_noise=y,1e6")
    expect(page["ensemble-job"]).to_contain_text("weaken the noise")
    expect(page["long-run"]).to_contain_text("until its runs")
    page = follow("?model=delayed-fear&_tab=bifurcations&_vary=tau,0,1e6")
    expect(page["diagram-job"]).to_contain_text("the limit for a diagram")
    expect(page["diagram-job"].get_by_role("button")).to_have_count(0)
