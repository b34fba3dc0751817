import pytest
from playwright.sync_api import expect

from tours import thorough_only

VALUES = """() => [...document.querySelectorAll("#formulas :is(.status, .now)")]
    .map((cell) => cell.innerText).filter(Boolean)"""
#: Asks for the browser's own values, by a change too small to show.
NUDGE = """(name) => document.dispatchEvent(new CustomEvent("ecophase:frame", {
    detail: { ...frames_seen.at(-1), [name]: frames_seen.at(-1)[name] * (1 + 1e-13) } }))"""
FRAME = """(values) => document.dispatchEvent(new CustomEvent("ecophase:frame", {
    detail: { ...frames_seen.at(-1), ...values } }))"""


def row(page, words):
    return page["algebra"].locator(".formula", has_text=words)


def test_the_values_follow_a_drag_without_the_server(visit):
    page = visit("?model=ratio-dependent&_tab=algebra").finish("algebra")
    invasion = page["algebra"].locator(".part", has_text="Predators only").locator(".formula")
    invasion = invasion.filter(has_text="Prey decline when rare").locator(".now")
    expect(invasion).to_have_text("2.509 > 0✗")
    expect(row(page, "Prey are lost when").locator(".now")).to_have_text("7.69")
    page.page.route("**/_ecophase/*", lambda route: None)
    page.drag("f", 0.25, 0.9, release=False)
    expect(invasion.get_by_role("img")).to_have_accessible_name("holds")
    statuses = ["unstable", "unstable", "stable", "does not exist"]
    expect(page["algebra"].locator(".status:not(:empty)")).to_have_text(statuses)
    page.page.unroute_all(behavior="ignoreErrors")


@pytest.mark.parametrize(
    ("query", "name"),
    [
        ("model=fear-holling4", "beta"),
        thorough_only("model=food-chain-holling4&_solve=xi", "b1"),
        thorough_only("model=rosenzweig-macarthur&h=1&m=0.6", "K"),
        thorough_only("model=fear-effect&r=0.05&_solve=h", "r"),
        ("model=group-defense&mu=0", "theta"),
    ],
)
def test_the_browsers_values_are_the_servers(follow, query, name):
    page = follow(f"?{query}&_tab=algebra").finish("algebra")
    exact = page.page.evaluate(VALUES)
    page.page.evaluate("document.querySelector('#formulas .now span').textContent = 'stale'")
    page.page.evaluate(NUDGE, name)
    assert page.page.evaluate(VALUES) == exact and any("✓" in text for text in exact)


def test_copying_solving_and_saving(follow):
    page = follow("?model=group-defense&_tab=algebra")
    determinant = row(page.finish("algebra"), "The determinant is positive")
    assert determinant.locator("math").all_text_contents() == ["ζ", ">2μNM"]
    for form, text in {
        "Python": "zeta > 2*mu*N*(delta + theta*m*A)",
        "LaTeX": r"\zeta > 2 \mu N M, \qquad M = \delta + \theta m A",
    }.items():
        determinant.get_by_role("button", name=f"Copy as {form}").click()
        expect(determinant).to_contain_text("Copied")
        assert page.page.evaluate("navigator.clipboard.readText()") == text
    page.page.get_by_label("Solve the conditions for").select_option("theta")
    expect(row(page, "Predators are lost when").last.locator(".now")).to_have_text("0.8")
    assert page.settle().link["_solve"] == "theta"
    name, data = page.download("#algebra-card", "Whole analysis as LaTeX")
    assert name == "group-defense_algebra.tex"
    assert b"\\pdfliteral" in data and data.endswith(b"\\end{document}\n")


def test_a_threshold_turns_round_in_a_drag_and_is_copied_with_its_proviso(follow):
    page = follow("?model=rosenzweig-macarthur&h=1&m=0.6&_tab=algebra").finish("algebra")
    lost = row(page, "Predators are lost when")
    expect(lost.locator(".now")).to_have_text("reversed: K > -6")
    expect(lost.get_by_role("button", name="Copy as Python")).to_have_attribute(
        "data-copy", "K < m/(a*(c - h*m)) if c > h*m else K > m/(a*(c - h*m))"
    )
    page.page.evaluate(FRAME, {"h": 0.5})
    assert lost.locator(".now").inner_text() == "now K < 3"


def test_closed_roots_that_divide_by_zero_get_the_linear_root(follow):
    page = follow("?model=group-defense&mu=0&_tab=algebra").finish("algebra")
    expect(row(page, "the equation is linear")).to_have_count(2)
    page.type("mu", 0.01)
    expect(row(page, "the equation is linear")).to_have_count(0)


def test_a_slider_at_zero_gets_the_formulas_for_that_case(follow):
    page = follow("?model=ratio-dependent&_tab=algebra&A=0")
    expect(page.page.locator("#algebra-notes")).to_contain_text("fail at A = 0")
    expect(page["algebra"].locator(".status:not(:empty)")).to_have_text(
        ["singular", "unstable", "stable"]
    )
    page.type("A", 1)
    expect(page.page.locator("#algebra-notes")).to_be_empty()
    expect(page["algebra"].locator(".status:not(:empty)")).to_have_count(4)
