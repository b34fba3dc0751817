"""What the server does with anything that a browser might send."""

import random

import pytest
import requests

from ecophase._runtime.view.links import read_link
from ecophase._runtime.view.state import state_of
from serving import Server, wait_for

ROUTES = [
    "frame",
    "leave",
    "track",
    "watch",
    "cancel",
    "download",
    "export",
    "qr",
    "edit",
    "draft",
    "blocks",
    "open-file",
    "lesson-step",
    "lesson-copy",
    "lesson-share",
]
ODD = [
    None,
    True,
    -1,
    1e308,
    "",
    "abc",
    "../x",
    [],
    [[]],
    [[None]],
    [["f"]],
    [1, 2, 3],
    {},
    {"a": 1},
]


def test_no_odd_value_makes_the_server_fail(server):
    rng = random.Random(0)
    state = state_of(read_link("")[0])
    body = {"state": state, "channel": "cycles", "what": "series", "text": "x' = -x", "window": "a"}
    keys = [*body, "entries", "pixels", "ranges", "peaks", "version", "data", "name", "growth"]
    keys += ["known", "levels", "second_levels", "wait", "base", "steps", "queries", "second"]
    bodies = [
        ("frame", {"state": state | {key: odd}, "quick": True})
        for key in state
        if key[0] == "_" or key in ("f", "model")
        for odd in ODD
    ]
    bodies += [(rng.choice(ROUTES), body | {rng.choice(keys): rng.choice(ODD)}) for _ in range(300)]
    with requests.Session() as session:
        for route, sent in bodies:
            assert session.post(f"{server.url}_ecophase/{route}", json=sent).status_code == 200, (
                sent
            )


def test_no_odd_value_makes_an_export_fail(server):
    body = {"state": {}, "what": "time-series", "format": "csv", "parameter": "f", "values": "1"}
    keys = [*body, "size", "grey", "ranges", "window"]
    with requests.Session() as session:
        for sent in (body | {key: odd} for key in keys for odd in ODD):
            assert session.post(f"{server.url}_ecophase/export", json=sent).status_code == 200, sent


def test_a_model_is_never_a_path(server):
    assert "no model" in server.post("frame", state={"model": "models/combined.toml"})["error"]


def test_limits_are_stated(server):
    huge = requests.post(server.url + "_ecophase/frame", json={"state": "x" * 300_000})
    assert huge.status_code == 413 and "256 kB" in huge.json()["error"]
    sweep = {"_sweep": [["f", 0, 1, 601], ["A", 0, 1, 600]]}
    assert "limit is 360,000" in server.poll("sweep", sweep)["error"]
    assert "limit on steps" in server.post("frame", state={"_span": 1e50})["notes"][0]


def test_the_limit_on_jobs_is_per_visitor_not_per_address(server):
    def start(session, k):
        state = {"model": "food-chain-holling2", "_sweep": [["b1", 3, 4 + k, 9000]]}
        body = {"channel": "sweep", "state": state, "window": f"w{k}"}
        return session.post(server.url + "_ecophase/watch", json=body).json()

    first, second = requests.Session(), requests.Session()
    for session in (first, second):
        session.get(server.url)
    answers = [start(first, k) for k in range(5)]
    assert ["error" in answer for answer in answers] == [False] * 4 + [True]
    assert "limit" in answers[-1]["error"] and "error" not in start(second, 9)


def test_compression_caching_and_the_log(server):
    page = requests.get(server.url)
    script = next(part for part in page.text.split('"') if part.endswith("/plotly.js"))
    headers = requests.get(server.url + script[1:]).headers
    assert headers["Content-Encoding"] == "gzip" and "immutable" in headers["Cache-Control"]
    assert (
        "Content-Encoding"
        in requests.post(server.url + "_ecophase/frame", json={"state": {}}).headers
    )
    server.finish("cycles", {"f": 0.1234})
    wait_for(lambda: "ecophase.jobs: cycles" in server.log.read_text())
    assert "POST '/_ecophase/frame' 200" in server.log.read_text()


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    with Server(
        tmp_path_factory.mktemp("guarded"), "--workers", "1", ECOPHASE_PASSWORD="pässword"
    ) as running:
        yield running


def test_the_password_guards_every_route_but_health(guarded):
    paths = [
        "",
        "_dash-layout",
        "_dash-dependencies",
        "assets/icon.svg",
        "_ecophase/static/x/icon.svg",
        "other",
    ]
    assert {requests.get(guarded.url + path).status_code for path in paths} == {401}
    for path in ["_dash-update-component", *(f"_ecophase/{route}" for route in ROUTES)]:
        forged = {"ecophase-pass": "in.aaaa.bbbb"}
        assert requests.post(guarded.url + path, json={}, cookies=forged).status_code == 401
    assert requests.get(guarded.url + "healthz").status_code == 200


def test_wrong_passwords_stop_one_browser_only(guarded):
    guesser = requests.Session()
    guesser.get(guarded.url)
    statuses = [guesser.post(guarded.url, {"password": "no"}).status_code for _ in range(22)]
    assert statuses[0] == 401 and 429 in statuses
    answer = requests.Session().post(guarded.url + "?f=2", {"password": "pässword"})
    assert answer.status_code == 200 and answer.url == guarded.url + "?f=2"
