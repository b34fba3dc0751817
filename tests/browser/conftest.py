import pytest
from playwright.sync_api import sync_playwright

import chromium
from dashboard import Dashboard


@pytest.fixture(scope="session")
def playwright():
    with sync_playwright() as session:
        yield session


@pytest.fixture(scope="session")
def browser(playwright):
    return chromium.launch(playwright)


@pytest.fixture
def visit(browser, server):
    """Opens a link. The test fails if the page writes to the console or calls another host."""
    opened = []

    def open_link(query="", *, size=(1366, 768), using=browser, at=server, **settings):
        context = using.new_context(viewport={"width": size[0], "height": size[1]}, **settings)
        opened.append(Dashboard(context.new_page(), at.url))
        return opened[-1].open(query)

    yield open_link
    for dashboard in opened:
        dashboard.page.context.close()
        assert dashboard.complaints == []
