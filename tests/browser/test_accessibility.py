import pytest
from axe_playwright_python.sync_playwright import Axe

from ecophase._runtime.view.view import TABS
from tours import thorough_only

CHANNELS = {"bifurcations": "diagram", "sweeps": "sweep", "algebra": "algebra", "papers": "claims"}


def violations(page):
    found = Axe().run(page.page, options={"resultTypes": ["violations"]}).response["violations"]
    return [(entry["id"], [node["target"] for node in entry["nodes"]][:3]) for entry in found]


@pytest.mark.parametrize("scheme", ["light", thorough_only("dark")])
def test_axe_finds_nothing(visit, scheme, thorough):
    query = "?_preset=fear-2&_sweep=f,0,3,20"
    page = visit(query, color_scheme=scheme, marks=True).finish("cycles")
    assert violations(page) == []
    tabs = TABS[1:] if thorough else []
    for tab in tabs if scheme == "light" else ["papers"]:
        page.press(tab.capitalize(), "tab")
        if channel := CHANNELS.get(tab):
            page.finish(channel)
        assert violations(page) == [], tab
    page.press("Explore", "tab").choose("Lessons", "Edit a copy of this lesson")
    page.press("1. No fear").page.get_by_label("Note of step 1").wait_for()
    assert violations(page) == []
    page.page.get_by_role("button", name="Edit this model").click()
    page.page.locator("#editor-names table").first.wait_for()
    assert violations(page) == []


@pytest.mark.thorough
@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_axe_finds_nothing_on_a_phone(visit, scheme):
    phone = {"size": (390, 664), "has_touch": True, "is_mobile": True}
    page = visit("?_preset=fear-2&_hide=sentence", color_scheme=scheme, **phone).finish("cycles")
    assert violations(page) == []
    page.press("Table").press("More controls for equilibria")
    assert violations(page) == []
