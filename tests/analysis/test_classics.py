"""The textbook models and their lessons, against pencil-and-paper results and SciPy."""

from functools import cache
from itertools import groupby
from math import sqrt

import numpy as np
import pytest
import sympy
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import oracle
from ecophase import basins, bifurcations, cycles, equilibria, load_model, models, simulate
from ecophase._model.catalogue import CLASSICS
from ecophase._output.plotly.diagram import stability_of
from ecophase._output.scene.terms import mechanisms
from ecophase._runtime.view.comparison import compared_view
from ecophase._runtime.view.presets import preset_view
from ecophase._runtime.view.view import default_view, main_parameters
from listing import listed
from tours import tour

VOLTERRA, ENRICHED, RIVALS, HOLLING, FEAR, HUTCHINSON, LATE = CLASSICS
PRESETS = {p.id: (model, p) for model in map(load_model, CLASSICS) for p in model._presets}


def step(preset_id, *phrases):
    """The view of a preset whose note has these phrases."""
    model, preset = PRESETS[preset_id]
    assert [phrase for phrase in phrases if phrase not in preset.note] == []
    return preset_view(model, preset)


@cache
def rates_at(model_id, *values):
    return oracle.log_rates(model_id, dict(values))


def orbit(view, start=None, until=None, **changes):
    """By SciPy: the times, and a row for each species."""
    rates = rates_at(view.model.id, *(view.values | changes).items())
    times = np.linspace(0, until or view.span, 6001)
    first = np.log(start or view.starts[-1])
    found = solve_ivp(rates, times[[0, -1]], first, "DOP853", times, rtol=1e-9, atol=1e-9)
    return times, *np.exp(found.y)


def end(view, start=None, **changes):
    """Where SciPy's orbit has settled."""
    _, x, y = orbit(view, start, until=600, **changes)
    return approx([x[-1], y[-1]], abs=1e-6)


def peaks(times, series):
    return times[1:-1][(series[1:-1] > series[:-2]) & (series[1:-1] > series[2:])]


def swing(view, **changes):
    """The least and the most prey on the one cycle, on which the engine and SciPy agree."""
    _, x, _ = orbit(view, until=400, **changes)
    (cycle,) = cycles(view.model, view.values | changes)
    extent = [cycle.min["x"], cycle.max["x"]]
    assert cycle.stable and extent == approx([x[-1000:].min(), x[-1000:].max()], rel=2e-3)
    return extent


def growth_signs(view, x, y):
    return [*np.sign(rates_at(view.model.id, *view.values.items())(0, np.log([x, y])))]


def curves(view):
    """The prey densities of the Mechanism tab, and each curve's values there."""
    found = mechanisms(view, equilibria(view.model, view.values))
    return found[0].points[:, 0], *(curve.points[:, 1] for curve in found)


def test_the_defaults_that_links_rely_on():
    views = {name: default_view(load_model(name)) for name in CLASSICS}
    fed = {"a": 1, "h": 0.5, "c": 0.5, "m": 0.5}
    assert {name: (v.values, *v.starts, v.span) for name, v in views.items()} == {
        VOLTERRA: ({"r": 0.5, "a": 0.5, "c": 0.5, "m": 0.5}, (5, 1), 50),
        ENRICHED: (fed | {"r": 1, "K": 8}, (3, 1.5), 150),
        RIVALS: ({"a12": 0.5, "a21": 0.75, "K1": 100, "K2": 100, "r1": 1, "r2": 1}, (5, 10), 40),
        HOLLING: (fed | {"r": 1, "K": 8, "s": 0, "g": 0}, (3, 1.5), 150),
        FEAR: (fed | {"f": 0.25, "r": 1.2, "d": 0.2, "b": 0.1}, (3, 1), 200),
        HUTCHINSON: ({"tau": 1, "r": 1, "K": 1}, (0.5,), 60),
        LATE: (fed | {"tau": 0.5, "f": 1.5, "r": 1.2, "d": 0.2, "b": 0.1}, (3, 1), 200),
    }


def test_no_other_model_is_compared_with_a_classic_unasked():
    beside = {model.id: compared_view(default_view(model)).model.id for model in models()[:8]}
    assert set(beside.values()).isdisjoint(CLASSICS), beside


def test_the_lessons():
    steps = groupby(preset.lesson for _, preset in PRESETS.values())
    assert [(lesson, len(list(group))) for lesson, group in steps if lesson] == [
        ("Nullclines", 6),
        ("The paradox of enrichment", 6),
        ("Competitive exclusion", 5),
        ("Holling's types I to IV", 6),
        ("Fear that comes late", 5),
    ]
    for model, preset in PRESETS.values():
        assert next(iter(preset.values)) in [p.name for p in main_parameters(model)], preset.id
        assert len(preset.note) <= 230, preset.id


def test_a_file_takes_the_place_of_a_classic(tmp_path, monkeypatch):
    others = [model.id for model in models() if model.id != RIVALS]
    (tmp_path / "competition.toml").write_text('equations = "N\' = N*(3 - N)"')
    monkeypatch.setenv("ECOPHASE_MODELS_DIR", str(tmp_path))
    assert [model.id for model in models()] == [*others, RIVALS] and not models().notes
    assert listed(RIVALS) == [([0], "unstable node"), ([3], "stable node")]


EMPTY, NO_RIVALS = ([0, 0], "saddle"), ([0, 0], "unstable node")


# Predators break even at x = m/(a (c - m h)), where logistic prey feed y = (1 - x/K)(1/a + h x).
# Rivals meet at 100 (1 - a12, 1 - a21)/(1 - a12 a21). With fear, 1.2/(1 + f y) = 0.4 + y/2.
@pytest.mark.parametrize(
    ("model", "values", "expected"),
    [
        (VOLTERRA, {}, [EMPTY, ([2, 1], "centre (non-hyperbolic)")]),
        (ENRICHED, {}, [EMPTY, ([8, 0], "saddle"), ([2, 1.5], "unstable spiral")]),
        (ENRICHED, {"K": 4}, [EMPTY, ([4, 0], "saddle"), ([2, 1], "stable spiral")]),
        (ENRICHED, {"K": 1.5}, [EMPTY, ([1.5, 0], "stable node")]),
        (RIVALS, {},
         [NO_RIVALS, ([0, 100], "saddle"), ([100, 0], "saddle"), ([80, 40], "stable node")]),
        (RIVALS, {"a21": 1.5}, [NO_RIVALS, ([0, 100], "saddle"), ([100, 0], "stable node")]),
        (RIVALS, {"a12": 1.5}, [NO_RIVALS, ([0, 100], "stable node"), ([100, 0], "saddle")]),
        (RIVALS, {"a12": 1.5, "a21": 1.5},
         [NO_RIVALS, ([0, 100], "stable node"), ([100, 0], "stable node"), ([40, 40], "saddle")]),
        (HOLLING, {"h": 0}, [EMPTY, ([8, 0], "saddle"), ([1, 7 / 8], "stable spiral")]),
        (HOLLING, {}, [EMPTY, ([8, 0], "saddle"), ([2, 1.5], "unstable spiral")]),
        (HOLLING, {"s": 1},
         [EMPTY, ([8, 0], "saddle"), ([sqrt(2), sqrt(2) - 0.25], "stable spiral")]),
        (HOLLING, {"h": 0, "g": 0.16},
         [EMPTY, ([8, 0], "stable node"), ([1.25, 135 / 128], "unstable spiral"),
          ([5, 15 / 8], "saddle")]),
        (FEAR, {}, [EMPTY, ([10, 0], "saddle"), ([2, sqrt(12.16) - 2.4], "unstable spiral")]),
        (FEAR, {"f": 1.5}, [EMPTY, ([10, 0], "saddle"), ([2, 8 / 15], "stable spiral")]),
    ],
)  # fmt: skip
def test_the_equilibria(model, values, expected):
    assert listed(model, **values) == expected


def fear_trace(m=0.5, h=0.5):
    """Zero where the trace is: there the prey's equation holds with y = b (1 + h x)^2/h."""
    x = m / (0.5 - m * h)
    y = 0.1 * (1 + h * x) ** 2 / h
    return 1.2 / (1 + y / 4) - 0.2 - 0.1 * x - y / (1 + h * x)


def sigmoid_hopf():
    """The s at which the prey's nullcline is level where x (1 - s + s x) = 2."""
    x = brentq(lambda x: x**3 - 4 * x**2 - 6 * x + 16, 1, 2)
    return (2 - x) / (x * (x - 1))


T, H = "transcritical", "supercritical hopf"
#: With type II the predators invade where their x is K, and cycles begin at K = 2 x + 1/(a h).
TYPE_TWO = {
    "K": [(T, 2), (H, 6)],
    "h": [(H, (7 - sqrt(17)) / 16), (H, (7 + sqrt(17)) / 16), (T, 7 / 8)],
}
#: It has no closed form, so a test of its own brackets it.
HOMOCLINIC = 0.050904726


def late_onset(f=1.5, r=1.2, m=0.5):
    """The delay and the period at the Hopf point, where z² - a z + q (p + s exp(-z τ)) = 0."""
    x = 2 * m / (1 - m)
    y = brentq(lambda y: r / (1 + f * y) - 0.2 - 0.1 * x - y / (1 + x / 2), 0, 9, xtol=1e-15)
    q, p, s = 2 * y / (2 + x) ** 2, x / (1 + x / 2), r * f * x / (1 + f * y) ** 2
    a = x * (q - 0.1)
    w = np.roots([1, a * a - 2 * q * p, q * q * (p * p - s * s)]).max() ** 0.5
    return np.angle(complex(w * w - q * p, -a * w)) / w, 2 * np.pi / w


def late_hopf(name, *ends):
    return H, brentq(lambda value: late_onset(**{name: value})[0] - 0.5, *ends)


THRESHOLDS = {
    VOLTERRA: {"r": [], "m": [], "a": [], "c": []},
    ENRICHED: TYPE_TWO | {"m": [(H, 0.6), (T, 0.8)], "a": [(T, 0.25), (H, 0.75)]},
    RIVALS: {
        "a12": [(T, 1)],
        "a21": [(T, 1)],
        "K1": [(T, 50), (T, 400 / 3)],
        "K2": [(T, 75), (T, 200)],
    },
    # With defense the predators break even where g x^2 - x/2 + 1 = 0.
    HOLLING: TYPE_TWO
    | {
        "s": [(H, sigmoid_hopf())],
        "g": [(T, 3 / 64), ("homoclinic", HOMOCLINIC), ("fold", 1 / 16)],
    },
    FEAR: {
        "f": [(H, 0.625)],
        "r": [(T, 0.2), (T, 0.4), (H, 0.96)],
        "m": [(H, brentq(fear_trace, 0.5, 0.7)), (T, 5 / 6)],
        "h": [
            *((H, brentq(lambda h: fear_trace(h=h), *ends)) for ends in ((0.1, 0.5), (0.5, 0.8))),
            (T, 0.9),
        ],
    },
    HUTCHINSON: {"tau": [(H, np.pi / 2)], "r": [(H, np.pi / 2)], "K": []},
    LATE: {
        "tau": [(H, late_onset()[0])],
        "f": [late_hopf("f", 0.7, 1.5)],
        "r": [(T, 0.2), (T, 0.4), late_hopf("r", 1.2, 2)],
        "m": [late_hopf("m", 0.3, 0.5), (T, 5 / 6)],
    },
}


@pytest.mark.parametrize("model", tour(CLASSICS, "rosenzweig-macarthur", "competition", name=str))
def test_the_thresholds_along_every_main_slider(model):
    found = {
        p.name: [
            (f"{q.criticality or ''} {q.kind}".strip(), approx(q.parameters[p.name], rel=1e-7))
            for q in bifurcations(model, vary={p.name: (p.low, p.high)}).points
        ]
        for p in main_parameters(load_model(model))
    }
    assert found == THRESHOLDS[model]


def test_defense_breaks_the_cycle_at_the_homoclinic_point():
    view = default_view(load_model(HOLLING))
    _, x, y = orbit(view, until=3000, g=HOMOCLINIC * (1 - 1e-5))
    assert np.ptp(x[-1000:]) > 5 and y.min() > 0.01
    _, x, y = orbit(view, until=3000, g=HOMOCLINIC * (1 + 1e-5))
    assert [x[-1], y[-1]] == approx([8, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("r", "a", "c", "m"), [(0.5, 0.5, 0.5, 0.5), (1.5, 0.1, 1, 0.1), (0.1, 1.5, 0.1, 1.5)]
)
def test_a_centre_a_conserved_quantity_and_no_limit_cycle(r, a, c, m):
    values = {"r": r, "a": a, "c": c, "m": m}
    _, centre = equilibria(VOLTERRA, values)
    assert (centre.kind, centre.state) == ("centre", approx({"x": m / (c * a), "y": r / a}))
    assert [z.real for z in centre.eigenvalues] == [0, 0]
    assert sorted(z.imag for z in centre.eigenvalues) == approx([-sqrt(r * m), sqrt(r * m)])
    x, y = simulate(VOLTERRA, values, until=500).states.values()
    assert np.ptp(c * a * x - m * np.log(x) + a * y - r * np.log(y)) < 1e-6
    assert list(cycles(VOLTERRA, values)) == []
    assert [found.kind for found in basins(VOLTERRA, values, grid=4).attractors] == ["neutral"]


def test_the_picture_is_built_layer_by_layer():
    views = [step(f"nullclines-{k}") for k in range(1, 7)]
    unseen = ("orbits", "separatrices", "cycles", "equilibria", "series", "sentence", "table")
    assert [view.hide for view in views] == [
        ("nullcline-x", "nullcline-y", *unseen),
        ("nullcline-y", *unseen),
        unseen,
        ("series",),
        (),
        (),
    ]
    assert len({view.zoom for view in views}) == 1
    view = step("nullclines-2", "y = r/a = 1")
    assert [growth_signs(view, 3, y)[0] for y in (0.9, 1, 1.1)] == [1, 0, -1]
    view = step("nullclines-3", "x = m/(ca) = 2", "5 prey and 1 predator")
    assert [growth_signs(view, x, 3)[1] for x in (1.9, 2, 2.1)] == [-1, 0, 1]
    assert view.starts == ((5, 1),)


def test_the_loops_turn_anticlockwise():
    view = step("nullclines-4", "anticlockwise", "(2, 1)")
    for start in view.starts:
        _, x, y = orbit(view, start)
        angle = np.unwrap(np.arctan2(y - 1, x - 2))
        assert (np.diff(angle) > 0).all()
        assert np.interp(2 * np.pi, angle, x) == approx(start[0], rel=1e-4)


def test_the_lag_and_the_averages():
    times, x, y = orbit(step("nullclines-5", "about 2 time units", "about 14"))
    assert [round(peaks(times, y)[0]), round(peaks(times, x)[0])] == [2, 14]
    assert [y[x.argmax()], x[y.argmax()]] == approx([1, 2], abs=0.01)
    for name, means in (("nullclines-5", [2, 1]), ("nullclines-6", [2, 1.5])):
        times, x, y = orbit(step(name))
        loop = times < peaks(times, y)[1] - peaks(times, y)[0]
        assert [x[loop].mean(), y[loop].mean()] == approx(means, rel=2e-3)
    assert step("nullclines-6", "from (2, 1) to (2, 1.5)").ghost == (("r", 0.5),)


def test_enrichment_feeds_the_predators():
    assert end(step("enrichment-1", "K = 1.5", "need 2")) == [1.5, 0]
    poorer, richer = step("enrichment-2", "2 prey and 1 predator"), step("enrichment-3", "1.2")
    assert (end(poorer), end(richer)) == ([2, 1], [2, 1.2])
    assert np.ptp(orbit(richer)[1][2000:]) > 10 * np.ptp(orbit(poorer)[1][2000:])


def test_the_hump_passes_the_predators_nullcline():
    def hump(view, **changes):
        (x, y), (prey, _) = oracle.rates(ENRICHED, view.values | changes)
        (nullcline,) = sympy.solve(prey, y)
        return sympy.solve(nullcline.diff(x), x)

    assert [hump(step(f"enrichment-{k}")) for k in (2, 3, 4)] == [[1], [sympy.S(3) / 2], [3]]
    assert hump(step("enrichment-6", "K = 2", "K = 6"), K=6) == [2]


def test_enrichment_deepens_the_troughs():
    rich, richer = step("enrichment-4"), step("enrichment-5", "0.02", "a hundredth")
    lows, highs = zip(swing(rich), swing(richer), swing(richer, K=15), strict=True)
    assert lows[0] > lows[1] > lows[2] and highs[0] < highs[1] < highs[2]
    assert round(lows[1], 2) == 0.02
    times, x, y = orbit(rich)
    prey, predators = peaks(times, x), peaks(times, y)
    lag = predators[-1] - prey[prey < predators[-1]][-1]
    assert 0 < lag < (prey[-1] - prey[-2]) / 3


VOLES, MICE = [100, 0], [0, 100]


@pytest.mark.parametrize(
    ("name", "phrase", "ends"),
    [
        ("exclusion-1", "80 voles and 40 mice", [[80, 40]] * 5),
        ("exclusion-2", "mice die out", [VOLES] * 5),
        ("exclusion-3", "voles die out", [MICE] * 5),
        ("exclusion-4", "(40, 40)", [MICE, VOLES, VOLES, VOLES, MICE]),
        ("exclusion-5", "11 to 10", [MICE, VOLES]),
    ],
)
def test_who_wins_from_each_start(name, phrase, ends):
    view = step(name, phrase)
    assert [end(view, start) for start in view.starts] == ends


def test_between_the_rivals_nullclines():
    for name, signs in (("exclusion-2", [1, -1]), ("exclusion-3", [-1, 1])):
        assert [growth_signs(step(name), x, 100 - x) for x in (1, 50, 99)] == [signs] * 3


def test_the_more_numerous_founders_win():
    view = step("exclusion-5", "a₂₁ up")
    assert view.basins and end(view, (10, 11), a21=2) == VOLES
    found = basins(RIVALS, view.values, grid=10, region={"x": (0, 125), "y": (0, 120)})
    voles_win = np.array([attractor.min["x"] > 99 for attractor in found.attractors])
    assert (voles_win[found.labels] == np.greater.outer(*found.starts.values())).all()


@pytest.mark.parametrize(
    ("name", "phrase", "risk"),
    [
        ("holling-1", "straight line", lambda x: 1 + 0 * x),
        ("holling-2", "1/h = 2", lambda x: 2 / (2 + x)),
        ("holling-4", "S-shaped", lambda x: 2 * x / (2 + x**2)),
        ("holling-5", "peaks at 2.5", lambda x: 1 / (1 + (x / 2.5) ** 2)),
    ],
)
def test_the_four_responses(name, phrase, risk):
    view = step(name, phrase)
    x, eaten, shown_risk = curves(view)
    assert view.tab == "mechanism" and x[-1] > view.values["K"]
    assert eaten == approx(x * risk(x)) and shown_risk == approx(risk(x))


def test_what_each_response_leads_to():
    assert end(step("holling-1", "1 prey and 0.875 predators")) == [1, 0.875]
    low, high = swing(step("holling-3", "cycle for ever"))
    assert low < 0.5 and high > 6
    sigmoid = step("holling-4", "1.41")
    assert end(sigmoid) == [sqrt(2), sqrt(2) - 0.25] and not cycles(HOLLING, sigmoid.values)
    defended = step("holling-6", "between 1.25 and 5")
    assert [growth_signs(defended, x, 1)[1] for x in (1.24, 1.26, 4.99, 5.01)] == [-1, 1, 1, -1]
    times, x, _ = orbit(defended)
    escape = np.argmax(x > 5)
    booms = np.interp(peaks(times[:escape], x[:escape]), times, x)
    assert len(booms) >= 2 and (np.diff(booms) > 0).all() and (x[escape:] > 5).all()
    assert end(defended) == [8, 0]


def test_fear_calms_the_cycle_and_costs_the_predators():
    fearless = step("no-fear", "10 prey", "2 prey and 1.6 predators")
    expected = [EMPTY, ([10, 0], "saddle"), ([2, 1.6], "unstable spiral")]
    assert listed(FEAR, **fearless.values) == expected == listed(ENRICHED, K=10)
    assert end(step("much-fear", "from 1.6 to 0.53")) == [2, 8 / 15]
    view = step("threshold", "f = 0.625", "never drives them out")
    assert np.ptp(swing(view, f=0)) > np.ptp(swing(view, f=0.25))
    for f in (1, 10, 1e4):
        y = brentq(lambda y, f=f: 1.2 / (1 + f * y) - 0.4 - y / 2, 0, 2)
        assert listed(FEAR, f=f) == [EMPTY, ([10, 0], "saddle"), ([2, y], "stable spiral")]


def test_fear_that_comes_late():
    step("late-4", "τ = 0.92", "period of 17")
    assert late_onset() == approx((0.92, 17), rel=0.02)
    view = step("late-5", "Stronger fear bears a longer delay", "below f = 0.625")
    (curve,) = bifurcations(LATE, vary={name: ends for name, *ends in view.vary}).branches
    exact = [late_onset(f)[0] for f in curve.parameters["f"]]
    assert curve.parameters["tau"] == approx(exact, abs=1e-8) and late_onset(0.625)[0] == approx(0)
    assert (np.diff(exact) * np.diff(curve.parameters["f"]) >= 0).all()


def test_a_branch_of_centres_is_neutral_and_noted_once():
    model = load_model("lotka-volterra")
    diagram = bifurcations(model, vary={"r": (0.1, 1.5)})
    values = {p.name: p.default for p in model.parameters}
    words = {b.meaning: stability_of(model, values, vars(b)) for b in diagram.branches}
    assert words == {"all extinct": "unstable", "coexistence": "neutral"}
    assert len(diagram.notes) == 1 and "6 more values: The orbits around" in diagram.notes[0]
