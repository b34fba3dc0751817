import random
import re
import sys

import pytest
from playwright.sync_api import expect

from dashboard import Dashboard
from ecophase._model.files import parse_model
from ecophase._runtime.view.links import write_link
from ecophase._runtime.view.state import MOST_PACKED, TooLongForLink
from ecophase._runtime.view.view import default_view
from proxying import BLOCK, client_at, needs_nginx, nginx
from serving import Server
from tours import tour

#: One process each, in a minute that never ends, so that the counts of wrong passwords are exact.
PRELUDE = """
import runpy, sys, types, callbacks.guessing
callbacks.guessing.time = types.SimpleNamespace(time=lambda: 0)
runpy.run_module(sys.argv.pop(1), run_name="__main__")
"""
COMMANDS = {
    "waitress": ["ecophase", "serve", "--port", "{port}"],
    "gunicorn": ["gunicorn", "app:server", "--workers", "1", "--bind", "127.0.0.1:{port}"],
}
GUARDED = {"ECOPHASE_URL_PREFIX": "/ecophase/", "ECOPHASE_PASSWORD": "secret"}


@pytest.mark.thorough
def test_the_server_goes_and_comes_back(visit, tmp_path):
    with Server(tmp_path) as server:
        page = visit("?A=1.5", at=server)
        page.page.wait_for_selector("#typeset svg")  # the last of the page's files has come
        server.stop()
        page.box("f").fill("2")
        page.box("f").press("Enter")
        expect(page.page.locator("#notices")).to_contain_text("does not answer")
        server.start()
        assert page.settle().frames[-1].items() >= {"A": 1.5, "f": 2}.items()
        expect(page.page.locator("#notices")).to_be_empty()
        page.finish("cycles").page.goto("about:blank")
    page.complaints[:] = [text for text in page.complaints if "net::ERR_" not in text]


@needs_nginx
def test_a_link_through_nginx_and_the_password(browser, guarded, tmp_path):
    with nginx(tmp_path, guarded) as url:
        page = Dashboard(browser.new_page(ignore_https_errors=True), url)
        page.page.goto(url + "?model=ratio-dependent&f=10&_tab=sweeps&_sweep=f,0,12,12")
        sign_in(page)
        assert page.settle().frames[-1]["f"] == 10
        assert page.finish("sweep").trace("sweep-plot", "steady") and not page.complaints
        assert [cookie["secure"] for cookie in page.page.context.cookies()] == [True, True]
        page.page.close()


def sign_in(page):
    page.page.get_by_label("Password").fill("secret")
    page.complaints.clear()  # the form came with a 401
    page.page.get_by_role("button", name="Sign in").click()


@pytest.fixture(scope="module", params=tour(COMMANDS, "gunicorn", name=str))
def guarded(request, tmp_path_factory):
    """Each test's nginx has an address of its own among the proxies, and so its own counts."""
    settings = GUARDED | {"ECOPHASE_PROXIES": "127.0.0.1, 127.0.1.0/24", "ECOPHASE_WORKERS": "1"}
    folder = tmp_path_factory.mktemp(request.param)
    command = [sys.executable, "-c", PRELUDE, *COMMANDS[request.param]]
    with Server(folder, command=command, **settings) as running:
        yield running


def from_address(address, block=BLOCK):
    return block.replace("proxy_pass", f"proxy_bind {address}; proxy_pass")


def longest_link():
    """The longest model, and zeros that fill the 8 kB allowed for a request line."""
    filler = random.Random(0).randbytes(MOST_PACKED).hex()
    for length in range(8200, 7000, -2):
        file = f'equations = "x\' = r*x*(1 - x)"\nparameters.r = 1\n# {filler[:length]}'
        try:
            link = write_link(default_view(parse_model(file, "own")))
        except TooLongForLink:
            continue
        assert len(link) > MOST_PACKED
        return f"{link}&r=2.5".ljust(8150, "0")


@needs_nginx
def test_signing_in_from_the_longest_link(browser, guarded, tmp_path):
    with nginx(tmp_path, guarded) as url, browser.new_context(ignore_https_errors=True) as context:
        link, methods = url + longest_link(), []
        page, second = (Dashboard(context.new_page(), url) for _ in range(2))
        page.page.on("request", lambda r: r.is_navigation_request() and methods.append(r.method))
        page.page.goto(link)
        second.page.goto(link + "#signed-in")  # as it is copied from a page that has signed in
        sign_in(page)
        assert page.settle().frames[-1] == {"r": 2.5}
        page.page.reload()
        assert page.settle().frames[-1] == {"r": 2.5} and not page.complaints
        assert methods == ["GET", "POST", "GET", "GET"]
        cookies = {cookie["name"]: cookie["secure"] for cookie in context.cookies()}
        assert cookies == {"ecophase-visitor": True, "ecophase-pass": True}
        sign_in(second)
        assert second.settle().frames[-1] == {"r": 2.5}


@needs_nginx
def test_a_link_of_any_length_fits_the_redirect(guarded, tmp_path):
    with nginx(tmp_path, guarded) as url:
        links = (f"{url}?f=".ljust(length, "0") for length in range(2000, 5000, 20))
        client = client_at("127.0.0.2", tmp_path)
        assert {post(client, link, "secret").status_code for link in links} == {303}


def post(session, url, password, forged=None):
    """With no cookie, as a guesser would."""
    session.cookies.clear()
    headers = {"X-Forwarded-For": forged, "X-Forwarded-Proto": "https"} if forged else {}
    return session.post(url, {"password": password}, headers=headers, allow_redirects=False)


def tries(session, url):
    """How many wrong passwords are judged, each under another forged address."""
    answers = (post(session, url, "no", f"10.0.{k // 256}.{k % 256}") for k in range(1000))
    return next(k for k, answer in enumerate(answers) if answer.status_code == 429)


def suspects(server, since):
    """The addresses that the log gives for wrong passwords."""
    return set(re.findall(r"wrong password from (.*)", server.log.read_text()[since:]))


@needs_nginx
def test_a_guesser_stops_neither_a_class_nor_anybody_else(guarded, tmp_path):
    since = len(guarded.log.read_text())
    with nginx(tmp_path, guarded, from_address("127.0.1.1")) as url:
        guesser, classroom, other = (client_at(f"127.0.0.{k}", tmp_path) for k in (2, 3, 4))
        assert tries(guesser, url) == 140
        assert post(guesser, url, "secret").status_code == 429
        assert {post(classroom, url, "no").status_code for _ in range(60)} == {401}
        assert [post(each, url, "secret").status_code for each in (classroom, other)] == [303, 303]
    assert suspects(guarded, since) == {"127.0.0.2", "127.0.0.3"}
    assert "127.0.0.4 POST '/ecophase/' 303" in guarded.log.read_text()


@needs_nginx
def test_a_forged_address_gains_nothing_where_nginx_passes_it_on(guarded, tmp_path):
    block, count = re.subn(".*X-Forwarded-For.*", "", BLOCK)
    assert count == 1
    with nginx(tmp_path, guarded, from_address("127.0.1.2", block)) as url:
        guesser, other = (client_at(f"127.0.0.{k}", tmp_path) for k in (2, 3))
        assert tries(guesser, url) == 280
        answer = post(other, url, "secret")
        assert (
            answer.status_code == 303 and [cookie.secure for cookie in answer.cookies] == [True] * 2
        )
        since = len(guarded.log.read_text())
        statuses = [post(guesser, url, "no", "no address").status_code for _ in range(21)]
        assert statuses == [401] * 20 + [429] and suspects(guarded, since) == {"127.0.1.2"}


def test_only_the_proxy_is_believed(guarded, tmp_path):
    since, stranger = len(guarded.log.read_text()), client_at("127.0.0.5", tmp_path)
    answer = post(stranger, guarded.url, "secret", "10.0.0.1")
    assert [cookie.secure for cookie in answer.cookies] == [False, False]
    assert tries(stranger, guarded.url) == 300 and suspects(guarded, since) == {"127.0.0.5"}
