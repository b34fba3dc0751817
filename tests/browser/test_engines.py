"""The contract between the page's own engine and the server's: the same values, the same frame."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, given, seed, settings

import oracle
from campaign.kinds import Trial
from campaign.specimens import specimens
from ecophase import InputError, model_from_text, models
from ecophase._runtime.view.state import packed
from ecophase._runtime.view.view import main_parameters
from engines import AT_REST, Engines, differences
from tours import model_tour


@pytest.fixture(scope="module")
def engines(browser):
    page = browser.new_page()
    yield Engines(page)
    page.close()


def own(text, **values):
    return {"model": "own", "_model": packed(model_from_text(text, values)._file)}


def doubts(engines, state, changes):
    """The doubt about each frame, or "cut" if a separatrix is. The rest must be the server's."""
    first, pairs = engines.drag(state, changes)
    for change, (sketch, exact) in zip(changes, pairs, strict=True):
        assert sketch["values"] == exact["values"]
        assert sketch["doubt"] or differences(sketch, exact, first) == [], change
    return [sketch["doubt"] or ("cut" if sketch["scene"]["isCut"] else None) for sketch, _ in pairs]


def along(name, *values):
    return [{name: value} for value in values]


@pytest.mark.parametrize(
    "model",
    model_tour(
        oracle.ORDINARY, "combined", "group-defense", "ratio-dependent", "food-chain-holling2"
    ),
)
def test_every_built_in_model(engines, model, thorough):
    rng = np.random.default_rng(12)
    # Rounding parts two orbits in chaos, however alike their steps, so theirs is shorter.
    state = {"model": model.id, "_span": min(model.span, 2000 if len(model.species) < 3 else 600)}
    changes = [
        {p.name: float(f"{rng.uniform(p.low, p.high):.3g}")}
        for p in main_parameters(model)
        for _ in range(3 if thorough else 1)
    ]
    assert set(doubts(engines, state | {"_jacobian": True}, changes)) == {None}


@pytest.mark.parametrize("model", model_tour(models()[:6], "combined", "fear-holling4"))
def test_haste_moves_only_arrowheads(engines, model):
    varied = main_parameters(model)[0]
    changes = along(varied.name, *(varied.default * factor for factor in (0.8, 1.3)))
    first, pairs = engines.drag({"model": model.id}, changes, is_hasty=True)
    found = [text for pair in pairs for text in differences(*pair, first)]
    assert [text for text in found if not text.startswith("arrows on orbit")] == []


def test_seasons(engines):
    text = "x' = x*(1 + e*sin(2*pi*t/T) - x/K) - x*y/(1 + x)\ny' = y*(x/(1 + x) - 0.5)"
    state, changes = own(text, e=0.3, K=2, T=5), along("e", 0.1, 0.4) + along("K", 1.5, 2.5)
    assert doubts(engines, state, changes) == [None] * 4
    assert engines.drag(state, along("T", 7))[1][0][0] is None  # another period is the server's


DELAYED = {"model": "delayed-fear"}
TWO_DELAYS = "x' = x (1 - x(t - a) - y)\ny' = y (x(t - b) - 0.4 - 0.2y)"
LATE_CHAIN = """
    x' = x (1 - x - y)
    y' = y (x(t - a) - 0.2 - z)
    z' = z (y(t - 0.3) - 0.1 - z)
"""
LUCK = {"model": "group-defense", "mu": 0.12, "A": 1.5, "_starts": [[0.45, 1.7]], "_span": 400}
SEASONS = "x' = x*(1 + e*sin(2*pi*t/5) - x/K) - x*y/(1 + x)\ny' = y*(x/(1 + x) - 0.5)"


@pytest.mark.parametrize(
    ("state", "changes"),
    [
        pytest.param(DELAYED, along("tau", 0.91, 0.93, 2, 6, 40, 0.01, 0.001, 0), id="delay"),
        pytest.param(DELAYED | {"tau": 0}, along("f", 0.2) + along("tau", 0.3), id="from no delay"),
        pytest.param(
            DELAYED | {"tau": 2, "_jacobian": True, "_ghost": [["tau", 0.2]]},
            along("f", 0, 0.4, 4) + along("r", 0.1, 0.3, 2) + [{"_ghost": [["tau", 0]]}],
            id="beside a delay",
        ),
        pytest.param(DELAYED | {"_tab": "mechanism"}, along("tau", 1.5), id="roots in the plane"),
        pytest.param({"model": "hutchinson"}, along("tau", 0.2, 1, 2, 0), id="one species"),
        pytest.param(
            own(TWO_DELAYS, a=1, b=0.7), along("a", 0, 0.7, 1.9) + along("b", 0, 3), id="two delays"
        ),
        pytest.param(own(LATE_CHAIN, a=1), along("a", 0.1, 3), id="three species"),
        pytest.param(
            own("x' = p x(t - a) exp(-x(t - a)) - x", p=12, a=1) | {"_span": 60},
            along("a", 4) + along("p", 0.5, 3),
            id="recruits",
        ),
        pytest.param(
            own("signed x, y\nx' = y\ny' = -x(t - a) - 0.5y - x^3", a=0.2),
            along("a", 0.7),
            id="signed",
        ),
    ],
)
def test_delays(engines, state, changes):
    assert doubts(engines, state, changes) == [None] * len(changes)


@pytest.mark.parametrize(
    ("state", "changes"),
    [
        pytest.param(
            LUCK | {"_noise": [["P", 0.02]]},
            along("_noise", [["P", 0.1]], [["N", 0.05], ["P", 0.3]], []) + along("mu", 0.2),
            id="lesson",
        ),
        pytest.param(
            {"model": "fear-effect", "_noise": [["y", 0.5]], "_span": 40, "_log": ["y"]},
            along("_seed", 1, 10**15)
            + along("_threshold", 0.2)
            + along("_starts", [[3, 0.02]], [[1, 0]]),
            id="luck and threshold",
        ),
        pytest.param(
            DELAYED | {"_noise": [["x", 0.1]], "_span": 60}, along("tau", 2, 0.01, 0), id="delay"
        ),
        pytest.param(
            own(SEASONS, e=0.3, K=2) | {"_noise": [["y", 0.1]]}, along("K", 3), id="seasons"
        ),
        pytest.param(
            own("x' = a - x\nv' = x - 2 - v", a=1)
            | {"_noise": [["x", 0.4], ["v", 0.2]], "_span": 9},
            along("a", 3),
            id="no factor",
        ),
        pytest.param(
            own("x' = x (a - x)", a=1) | {"_noise": [["x", 0.3]]}, along("a", 2), id="line"
        ),
        pytest.param(
            {"model": "food-chain-holling2", "_noise": [["z", 0.01]], "_span": 150},
            along("b1", 2.2),
            id="space",
        ),
        pytest.param(
            {"model": "ratio-dependent", "_tab": "compare", "_noise": [["y", 0.05]], "_span": 50},
            along("A", 0.4),
            id="compare",
        ),
    ],
)
def test_the_run_with_noise_is_the_servers(engines, state, changes):
    assert doubts(engines, state, changes) == [None] * len(changes)


def test_other_luck_is_told_apart_and_no_band_is_left_from_other_values(engines):
    first, [(sketch, _), (_, exact)] = engines.drag(
        LUCK | {"_noise": [["P", 0.05]]}, along("_seed", 1, 2)
    )
    assert [text.partition(" is")[0] for text in differences(sketch, exact, first)] == [
        "first run",
        "N",
        "P",
    ]
    names = [trace["name"] for name in ("portrait", "series") for trace in sketch[name]["data"]]
    assert [name for name in names if name.startswith(AT_REST)] == []


def test_a_jump_in_the_past_and_a_negative_delay_are_left_to_the_server(engines):
    jumping = own("x' = 1 - 2 heav(x(t - a) - 2)", a=1)
    assert engines.drag(jumping, along("a", 2))[1][0][0] is None
    assert engines.sketch(own("x' = x (1 - x(t - a + 1))", a=2), {"a": 0.5}) is None


def test_a_run_of_too_many_steps_is_left_to_the_server(engines):
    assert engines.sketch({"_noise": [["x", 0.1]]}, {"_noise": [["x", 9]]})["doubt"] == "noise"


def test_random_delays_and_noise(engines, thorough):
    """With a delay the two engines' steps differ, which can shift an arrowhead along its orbit."""
    tally = Counter()
    for number in range(0, 400 if thorough else 20, 2):
        trial, noise = Trial(number), [["x", 0.05], ["y", 0.2]] * (number % 4 == 0)
        state = {"model": "own", "_model": packed(trial.model._file), "_span": 40, "_noise": noise}
        changes = [{name: round(trial.values[name] * 1.4, 3)} for name in "pm"]
        first, pairs = engines.drag(state, changes)
        tally.update(sketch["doubt"] for sketch, _ in pairs)
        found = [
            text for pair in pairs if not pair[0]["doubt"] for text in differences(*pair, first)
        ]
        assert [text for text in found if not text.startswith("arrows on orbit")] == [], number
    assert tally[None] >= 0.9 * tally.total(), tally


@pytest.mark.thorough
def test_random_models(engines):
    tally = Counter()

    @seed(12)
    @settings(
        max_examples=60, database=None, deadline=None, phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )  # fmt: skip
    @given(specimens())
    def trial(specimen):
        names = list(specimen.values)
        changes = [
            {name: float(f"{specimen.values[name] * factor:.3g}")}
            for name, factor in ((names[tally.total() % len(names)], 1.6), ("e", 0.6))
        ]
        found = doubts(engines, own(specimen.text) | {"_span": 100}, changes)
        # A closed nutrient loop has a continuum of equilibria, which only the server draws.
        assert "n" not in specimen.rates or set(found) == {"equilibria"}
        tally.update(found if "n" not in specimen.rates else ())

    trial()
    assert tally[None] > 0.9 * tally.total() > 70, tally


HOLLING_III = """
    x' = 0.506x/(1 + 1.54y) - 0.0146x - 0.4914x^2/25.1 - c x^2 y/(1 + 1.55x^2)
    y' = y (0.307c x^2/(1 + 1.55x^2) - 0.4236)
    x(0) = 113
    y(0) = 0.943
"""
CHAIN = """
    w' = w (1 - w/K) - w x/(1 + 0.3w)
    x' = x (w/(1 + 0.3w) - 0.3 - 0.5y)
    y' = y (0.4x - 0.1 - 0.3z)
    z' = z (0.3y - 0.05 - 0.1z)
"""


@pytest.mark.parametrize(
    ("state", "changes"),
    [
        pytest.param(
            own("x' = x (1 - x) - H", H=0.1), along("H", 0.2, 0.2499, 0.2501, 0.1), id="fold"
        ),
        pytest.param(own("x' = x (r - x)", r=-0.5), along("r", -1e-4, 1e-4, 1), id="transcritical"),
        pytest.param(own("x' = 1/(x - a) - x", a=0.51), along("a", 0.37), id="pole"),
        pytest.param(own(CHAIN, K=0.2), along("K", 0.5, 0.6, 1, 2, 3), id="four species"),
        pytest.param(own("x' = x (a - y)\ny' = y (x - 0.7)", a=1), along("a", 0.3, 2), id="centre"),
        pytest.param(
            own("x' = x (1 - x) - sqrt(x) y\ny' = y (sqrt(x) - m)", m=0.7),
            along("m", 0.3, 0.6, 1.2),
            id="herd",
        ),
        pytest.param(
            own("x' = x (1 - x^p) - y (1 - exp(-x))\ny' = y (tanh(x) - min(0.5, abs(p)))", p=0.7),
            along("p", 0.3, 1.6),
            id="functions",
        ),
        pytest.param(
            own("x' = a - x + x^2 y - 0.1x\ny' = 0.9 - x^2 y", a=0.1),
            along("a", 0.03, 0.5),
            id="inflow",
        ),
        pytest.param(
            own("v' = v - v^3/3 - w + I\nw' = 0.08(v + 0.7 - b w)\nv(0) = -1", I=0, b=0.8),
            along("I", 0.5, 1.7) + along("b", 3),
            id="signed",
        ),
        pytest.param(
            own("signed x, y\nx' = a x - x^3\ny' = x - 2y", a=1) | {"_tab": "mechanism"},
            along("a", 0.5, -0.5, 1.5),
            id="signed, through a pitchfork",
        ),
        pytest.param(
            own("signed T\nN' = N (1 - N - T^2)\nT' = a - T + N", a=-0.5),
            along("a", -1.1, -1.4, 0.5),
            id="a density and a signed variable",
        ),
        pytest.param(own("signed x\nx' = r + x - x^3", r=0), along("r", -1, 0.2), id="signed line"),
        pytest.param(
            own("signed x, y, z\nx' = 10(y - x)\ny' = x (r - z) - y\nz' = x y - 8/3 z", r=15),
            along("r", 0.5, 10),
            id="signed in space",
        ),
        pytest.param(
            own(HOLLING_III, c=0.325) | {"_span": 100}, along("c", 0.52), id="a narrow turn"
        ),
        pytest.param({"model": "ratio-dependent", "A": 0}, along("f", 0.1, 5), id="singular"),
        pytest.param(
            {"model": "group-defense", "A": 1, "mu": 0.6},
            along("mu", 0.51, 0.50001, 0.49999, 0.4),
            id="fold in the plane",
        ),
        pytest.param({"f": 0.9036358853}, along("f", 0.9, 0.91), id="from a Hopf point"),
        pytest.param({"_log": ["x", "y"], "_axes": ["y", "x"]}, along("f", 1.1), id="axes"),
        pytest.param({"_zoom": [[0.2, 1.5], [0.7, 1.3]]}, along("f", 0.6), id="zoom"),
        pytest.param({"_starts": [[1, 1], [0, 2], [8, 0]]}, along("A", 0.5), id="starts"),
        pytest.param({"_ghost": [["f", 2]]}, along("f", 1.1), id="pinned"),
        pytest.param({}, [{"_ghost": [["f", 2]], "_starts": [[6, 1], [2, 2]]}], id="newly pinned"),
        pytest.param({"_tab": "mechanism"}, along("f", 0.7) + along("mu", 0.01), id="mechanism"),
        pytest.param(
            {
                "model": "food-chain-holling2",
                "_tab": "mechanism",
                "_axes": ["z", "x"],
                "_span": 300,
            },
            along("b1", 2.2),
            id="eigenvalues and a projection",
        ),
        pytest.param(
            {"model": "ratio-dependent", "_tab": "compare"}, along("A", 0.4, 2), id="compare"
        ),
    ],
)
def test_every_kind_of_view(engines, state, changes):
    assert doubts(engines, state, changes) == [None] * len(changes)


@pytest.mark.parametrize("k", [300, 3000, 30000])
@pytest.mark.parametrize(
    "curve",
    [
        "y - a - k (x - 0.413)^2",
        "x - a - k (y - 0.413)^2",
        "y - a - 300(x - 0.413 - 90y/k)^2",
        "(y - a)(x - 0.4137 - y/k)",
    ],
)
def test_spikes_and_crossings_finer_than_a_cell(engines, curve, k):
    state = own(f"x' = x ({curve})\ny' = -y", a=0.3, k=k) | {"_zoom": [[0, 1], [0, 1]]}
    first, pairs = engines.drag(state | {"_span": 0.001}, along("a", 0.313, 0.357, 0.404))
    assert [text for pair in pairs for text in differences(*pair, first) if "nullcl" in text] == []


@pytest.mark.parametrize(
    ("state", "change", "doubt"),
    [
        (own("x' = x (1 - x) - H", H=0.1), {"H": 0.25}, "equilibria"),
        (own("x' = x (r - 3s - x)", r=1, s=0.1), {"r": 0.3}, "equilibria"),
        (own("S' = I - b S I\nI' = b S I - I", b=1), {"b": 2}, "equilibria"),
        (own("x' = x (1 - y)\ny' = y (x - m)", m=1), {"m": 0}, "equilibria"),
        (own("x' = k (y - x)\ny' = y (2 - x)", k=2), {"k": 1e6}, "too many steps"),
        (own("x' = (x - a)^3 (2 - x)", a=1), {"a": 1.5}, "equilibria"),
        (DELAYED, {"tau": 2000}, "equilibria"),
        (DELAYED | {"_tab": "mechanism"}, {"tau": 0}, "axes"),
        ({}, {"_noise": [["x", 0.1]]}, "noise"),
        ({}, {"_log": ["x"]}, "axes"),
        ({}, {"_tab": "compare"}, "axes"),
    ],
)
def test_it_says_when_it_is_unsure(engines, state, change, doubt):
    assert doubts(engines, state, [change]) == [doubt]


def test_surfaces_lie_on_the_nullclines(engines):
    state = {"model": "food-chain-holling2", "_surfaces": ["x"], "_span": 100}
    first, [(sketch, _)] = engines.drag(state, [{"b1": 2.5}])
    (net,) = [t for t in sketch["portrait"]["data"] if t["name"] == "nullcline of x"]
    x, y, z = (np.array([v for v in net[axis] if v is not None]) for axis in "xyz")
    assert y == pytest.approx((1 - x) * (1 + 2.5 * x) / sketch["values"]["a1"], abs=0.004)
    assert [z.min(), z.max()] == pytest.approx([0, first["ranges"][2][1]], abs=1e-6)


def test_the_track_of_a_playing_point(engines):
    track = engines.track(own("x' = a x (1 - x)\nx(0) = 0.01", a=2) | {"_span": 6})
    logistic = 1 / (1 + 99 * np.exp(-2 * np.linspace(0, 6, 5001)))
    assert (track["end"], track["densities"]) == (6, [pytest.approx(logistic.tolist())])


def test_only_an_unbounded_loss_per_head_empties_a_species(engines):
    assert engines.last_log_density("1 / Math.sqrt(x)", [1, 0], 3) == -np.inf
    trough = engines.last_log_density("s < 0 ? 0 : 1e12", [1, -1000], 1000.0001)
    assert trough == pytest.approx(-1e8, rel=1e-5)


def test_a_search_that_misses_what_the_server_found_is_not_trusted(engines):
    """Its second equilibrium is farther from the start than Newton's method may go."""
    assert doubts(engines, own("x' = x (1 - x/K)", K=1e20), [{"K": 2e20}]) == ["equilibria"]


def test_text_is_left_to_the_server(engines):
    _, [(sketch, exact)] = engines.drag({}, [{"f": "0,7"}])
    assert sketch is None and exact["values"]["f"] == 0.7
    with pytest.raises(InputError, match="must be a number"):
        engines.drag({}, [{"f": "alert(1)"}])


def test_the_comparison_can_fail(engines):
    first, [(sketch, _), (_, exact)] = engines.drag({}, along("f", 0.5, 0.56))
    found = " ".join(differences(sketch, exact, first))
    assert all(part in found for part in ("the rows", "nullcline of x is", "orbit is", "y is off"))
