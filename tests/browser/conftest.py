import pytest
from playwright.sync_api import sync_playwright

import chromium
from dashboard import Dashboard

CLIPBOARD = ["clipboard-read", "clipboard-write"]
LAPTOP = {"width": 1366, "height": 768}


@pytest.fixture(scope="session")
def playwright():
    with sync_playwright() as session:
        yield session


@pytest.fixture(scope="session")
def browser(playwright):
    return chromium.launch(playwright)


@pytest.fixture(scope="session")
def profile(playwright, tmp_path_factory, server):
    """A page of the server's stays open, so that its process keeps the compiled scripts."""
    context = chromium.launch_with_profile(playwright, tmp_path_factory.mktemp("profile"))
    context.pages[0].goto(server.url + "healthz")
    context.grant_permissions(CLIPBOARD)
    return context


def blank_page(profile, url):
    """With no cookie and nothing stored. The caches are warm, which saves half of a load."""
    page = profile.new_page()
    profile.clear_cookies()
    wanted = {"origin": url.rstrip("/"), "storageTypes": "local_storage"}
    profile.new_cdp_session(page).send("Storage.clearDataForOrigin", wanted)
    return page


@pytest.fixture
def visit(browser, profile, server, thorough):
    """Opens a link. The test fails if the page writes to the console or calls another host.

    Each call is another visitor. One with any setting, or after the first, has cold caches too.
    The sliders get `marks` only if those are asked for, or the run is thorough.
    """
    opened = []

    def open_link(
        query="", *, size=(1366, 768), using=browser, at=server, marks=thorough, **settings
    ):
        viewport = {"width": size[0], "height": size[1]}
        if opened or settings or using is not browser or at is not server:
            page = using.new_context(
                viewport=viewport, permissions=CLIPBOARD, **settings
            ).new_page()
        else:
            page = blank_page(profile, at.url)
            page.set_viewport_size(viewport)
        opened.append(Dashboard(page, at.url))
        opened[-1].open(query)
        return opened[-1] if marks else opened[-1].without_marks()

    yield open_link
    for page in (dashboard.page for dashboard in opened):
        (page if page.context is profile else page.context).close()
    assert [complaint for dashboard in opened for complaint in dashboard.complaints] == []


@pytest.fixture(scope="session")
def spare_pages():
    """The shared page, while no test has it."""
    return []


@pytest.fixture
def follow(visit, browser, server, spare_pages, thorough, request):
    """Opens a link in a page that tests share, which costs a fifth of a load.

    It suits a test that leaves nothing behind but the link: no draft, held drag or patched script.
    The test must `finish` a job before it reads that card, which may hold an earlier result. A
    thorough run gives each such test a page of its own, as `visit` does.
    """
    if thorough:
        yield visit
        return
    if spare_pages:
        page = spare_pages.pop()
    else:
        context = browser.new_context(viewport=LAPTOP, permissions=CLIPBOARD)
        page = Dashboard(context.new_page(), server.url).open("")
    failures = request.session.testsfailed
    yield lambda query="", marks=False: page.follow(query, marks)
    if request.session.testsfailed == failures and not page.complaints:
        spare_pages.append(page.let_go())
    else:
        page.page.context.close()
    assert page.complaints == []
