"""Every tab, lesson step and scenario on the kinds of screen: nothing is clipped or overlaps.

A thorough run tries each on all four. Otherwise the screens share out the first lesson.
"""

import pytest
from playwright.sync_api import expect

from dashboard import COMPLAINTS
from ecophase import models
from ecophase._runtime.view.view import TABS
from screens import SCREENS, calm, faults, faults_on, show_on
from tours import model_tour


def on_screens(page, screens, turn):
    """Each view begins on the screen where the last one ended, which saves a redraw."""
    order = list(screens)[:: -1 if turn % 2 else 1]
    return [fault for screen in order for fault in faults_on(page, screen)]


@pytest.mark.parametrize("model", model_tour(models(), "combined"))
def test_every_lesson_step_and_scenario(visit, model, thorough):
    page, found = visit(f"?model={model.id}", marks=False), []
    presets = model._presets[: None if thorough else 4]
    for turn, preset in enumerate(presets):
        if preset.lesson and turn and model._presets[turn - 1].lesson == preset.lesson:
            page.page.keyboard.press("PageDown")
        else:
            page.page.locator(f'a[data-open="{preset.id}"][href*="={model.id}&"]').dispatch_event(
                "click"
            )
        page.page.wait_for_url(f"**_preset={preset.id}&**")
        expect(page.settle()["note"]).to_contain_text(preset.note)
        assert page.frames[-1].items() >= preset.values.items()
        share = 4 * turn // len(presets)
        screens = SCREENS if thorough else [list(SCREENS)[share]]
        found += [f"{preset.id}, {fault}" for fault in on_screens(page, screens, turn)]
        expect(page.page.locator(COMPLAINTS)).to_have_count(0)
    assert found == []


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("query", "scheme"),
    [("?_sweep=f,0,3,40", "dark"), ("?model=food-chain-holling2&_sweep=b1,1,7,40", "light")],
)
def test_every_tab(visit, query, scheme):
    page, found = visit(query, color_scheme=scheme, marks=False), []
    for turn, tab in enumerate(TABS):
        page.press(tab.capitalize(), "tab")
        found += [f"{tab}, {fault}" for fault in on_screens(page, SCREENS, turn)]
    assert found == []


def test_the_check_can_fail(visit):
    page = visit()
    for style, screen, fault in [
        ("#table-card { max-height: 90px }", "laptop", "is cut off by scroll"),
        ("#long-run { translate: 0 2.7rem }", "laptop", 'overlaps "Phase portrait"'),
        (
            ".plot-labels > span { translate: 200px 200px !important }",
            "laptop",
            '"E1" overlaps "E2"',
        ),
        ("#panes > button { min-height: 27px }", "phone", '"Series" is too small to touch'),
        ("#outlook { padding-top: 20rem !important }", "phone", "no slider is in sight"),
    ]:
        assert faults(show_on(page, screen)) == []
        added = page.page.add_style_tag(content=style)
        assert any(fault in text for text in faults(calm(page))), style
        added.evaluate("(tag) => tag.remove()")
