"""Whose forwarded headers count, and how wrong passwords are shared out among addresses."""

from types import SimpleNamespace

import pytest
from dash import Dash, html
from flask import request

from callbacks import access, guessing, proxies
from ecophase import InputError


@pytest.fixture
def ask(monkeypatch):
    """Gives the answer to one request, with no cookie."""
    monkeypatch.setattr(guessing, "time", SimpleNamespace(time=lambda: 0))
    monkeypatch.setenv("ECOPHASE_PASSWORD", "secret")
    app = Dash(__name__, url_base_pathname="/")
    app.layout = html.Div()
    proxies.register(app)
    access.register(app)
    app.server.add_url_rule("/who", "who", lambda: f"{request.scheme} {access.visitor()}")

    def answer(peer, forwarded, password="secret"):
        headers = {"X-Forwarded-For": forwarded, "X-Forwarded-Proto": "https"}
        environ = {"REMOTE_ADDR": peer}
        return client.get("/who", headers=headers, auth=("", password), environ_overrides=environ)

    client = app.server.test_client(use_cookies=False)
    return answer


@pytest.mark.parametrize(
    ("peer", "forwarded", "seen"),
    [
        ("127.0.0.1", "192.0.2.9, 192.0.2.1", "https 192.0.2.1"),
        ("::1", "2001:DB8::1", "https 2001:db8::1"),
        ("::ffff:127.0.0.1", "::ffff:192.0.2.1", "https 192.0.2.1"),
        ("", "192.0.2.1", "https 192.0.2.1"),
        ("127.0.0.1", "a" * 24, "https 127.0.0.1"),
        ("127.0.0.1", "fe80::1%any text", "https fe80::1"),
        ("127.0.0.2", "192.0.2.1", "http 127.0.0.2"),
        ("192.0.2.7", "127.0.0.1", "http 192.0.2.7"),
    ],
)
def test_a_visitor_with_no_cookie_is_known_by_address(ask, peer, forwarded, seen):
    assert ask(peer, forwarded).text == seen


def test_one_ipv6_network_is_one_client(ask):
    statuses = [ask("::1", f"2001:db8::{k:x}", "no").status_code for k in range(141)]
    assert statuses == [401] * 140 + [429]
    assert ask("::1", "2001:db8:0:1::1").status_code == 200


def test_it_takes_nine_addresses_to_use_up_a_proxys_tries_for_a_minute(ask, monkeypatch):
    def tries(address):
        return next(k for k in range(300) if ask("::1", address, "no").status_code == 429)

    assert [tries(f"192.0.2.{k}") for k in range(10)] == [140, 70, 35, 18, 9, 4, 2, 1, 1, 0]
    monkeypatch.setattr(guessing, "time", SimpleNamespace(time=lambda: 60))
    assert ask("::1", "192.0.2.0").status_code == 200


@pytest.mark.parametrize("setting", ["nginx", "*", "10.0.0.5/8"])
def test_a_bad_list_of_proxies_is_refused(setting, monkeypatch):
    monkeypatch.setenv("ECOPHASE_PROXIES", setting)
    with pytest.raises(InputError, match="ECOPHASE_PROXIES must list addresses"):
        proxies.register(Dash(__name__))
