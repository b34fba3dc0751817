"""The picture is the link: reloading, Back, Undo and sharing give the axes that were on show."""

import pytest
from playwright.sync_api import expect
from pytest import approx

from screens import calm
from tours import thorough_only

_RANGES = """plots => plots.filter(plot => plot.clientWidth).flatMap(({ firstChild: { layout } }) =>
    Object.keys(layout.scene ?? layout).filter(key => /^[xyz]axis/.test(key)).sort()
        .flatMap(key => (layout.scene ?? layout)[key].range))"""


def drawn(page):
    """The ends of every axis, once the cycles have had their say."""
    return calm(page).page.locator(".plot").evaluate_all(_RANGES)


def alike(ranges):
    """A link rounds them to a ten-thousandth of their widths."""
    widths = (high - low for low, high in zip(ranges[::2], ranges[1::2], strict=True))
    slack = [1e-4 * width for width in widths for _ in "ab"]
    return [approx(end, abs=own) for end, own in zip(ranges, slack, strict=True)]


def press(page, keys):
    before = page.page.url
    page.page.keyboard.press(keys)
    page.page.wait_for_url(lambda url: url != before)
    return page.settle()


def back(page):
    page.page.go_back()
    return page.settle()


@pytest.mark.parametrize(
    ("query", "name", "near", "far"),
    [
        ("?model=rosenzweig-macarthur&K=8", "K", 6.5, 2),
        thorough_only("?model=rosenzweig-macarthur&K=8&_tab=compare", "K", 6.5, 2),
        thorough_only("?model=food-chain-holling2&_axes=x,z&_span=300", "b1", 2.9, 2),
    ],
    ids=["explore", "compare", "close frame"],
)
def test_kept_axes_come_back(visit, query, name, near, far):
    page = visit(query)
    first = drawn(page)
    assert "_kept" not in page.link
    kept = drawn(page.type(name, near))
    assert "_zoom" not in page.link
    other = drawn(page.type(name, far))
    assert other != alike(kept)
    assert drawn(press(page, "Control+z")) == alike(kept)
    assert drawn(back(page)) == alike(other)
    assert drawn(back(page)) == alike(kept)
    page.page.reload()
    assert drawn(page.settle()) == alike(kept)
    assert drawn(page.type(name, far)) == alike(other)
    back(page)
    assert drawn(back(page)) == first
    fitted = drawn(page.open(f"{query.replace('&K=8', '')}&{name}={near}"))
    assert fitted != alike(kept)


def test_a_saved_step_has_its_axes_and_fit_drops_them(visit):
    page = visit("?model=rosenzweig-macarthur&K=8")
    calm(page).choose("Lessons", "Write a lesson")
    kept = drawn(page.type("K", 6.5))
    page.press("Add this view as a step").press("Present")
    page.page.wait_for_url("**_preset=step-1**")
    assert drawn(page) == alike(kept)
    restore = page.page.get_by_role("button", name="Restore")
    expect(restore).to_be_hidden()
    fitted = drawn(page.press("Fit"))
    assert "_kept" not in page.link and fitted != alike(kept)
    expect(restore).to_be_visible()
    assert drawn(press(page, "Control+z")) == alike(kept)


def test_undo_takes_back_the_smallest_zoom(follow):
    page = follow()
    before = drawn(page)
    page.page.mouse.move(*page.pixel("phase-portrait", 2, 1))
    page.page.mouse.wheel(0, 120)
    page.page.wait_for_url("**_zoom=**")
    assert drawn(page) != before
    assert drawn(press(page, "Control+z")) == before


def test_undo_after_back_goes_further_back(follow):
    page = follow().type("f", 1).type("f", 2).type("f", 3)
    seen = [back(page).link["f"], press(page, "Control+z").link["f"]]
    seen += [press(page, "Control+Shift+z").link["f"] for _ in range(2)]
    seen += [back(page).link["f"], press(page, "Control+z").link["f"]]
    assert seen == ["2", "1", "2", "3", "2", "1"]


def test_projector_mode_is_not_shared(visit):
    page = visit("?f=2&_projector=1")
    plain, offered = page.url + "?model=combined&f=2&_v=1", []

    def share(entry):
        if not page.page.locator("#masthead summary:visible", has_text="Share").count():
            page.page.locator("#masthead > .icon").click()
        page.choose("Share", entry)

    share("Copy link")
    expect(page.page.locator("#notices")).to_contain_text("copied")
    assert page.page.evaluate("navigator.clipboard.readText()") == plain
    page.page.evaluate(
        "navigator.clipboard.writeText = null; document.execCommand = () => false; 0"
    )
    page.page.on("dialog", lambda box: (offered.append(box.default_value), box.dismiss()))
    share("Copy link")
    with page.page.expect_request("**/_ecophase/qr") as asked:
        share("Show a QR code")
    assert [*offered, asked.value.post_data_json["url"]] == [plain, plain]
    assert page.link["_projector"] == "1"
