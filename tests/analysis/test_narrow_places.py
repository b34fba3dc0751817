"""Cycles and Hopf points that lie in a narrow band of starts or of values, or within rounding."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from ecophase import bifurcations, cycles, model_from_text, simulate

IVLEV = (
    "0.52*x*(1 - x/42.2) - p*(1 - exp(-0.142*0.538*x))/0.142*y - 0.0291",
    "0.792*p*(1 - exp(-0.142*0.538*x))/0.142*y - 0.0863*y",
)
FEAR = (
    "0.874*x/(1 + 1.54*y) - 0.171*x - 0.703*x**2/p - 2.11*0.755*x/(1 + 0.898*0.755*x)*y - 0.00534",
    "0.237*2.11*0.755*x/(1 + 0.898*0.755*x)*y - 0.142*y",
)
DEFENSE = (
    "2.39*x*(1 - x/7.94) - 2.3*x*y/(1 + 0.847*x + 0.00868*x**2 + 0.253*1.22)",
    "p*2.3*(x + 1.22)*y/(1 + 0.847*x + 0.00868*x**2 + 0.253*1.22) - 1.39*y",
)


def typed(rates):
    return model_from_text("x' = {}\ny' = {}\np = 1".format(*rates))


def by_scipy(rates, p, start, duration):
    code = compile("[{}, {}]".format(*rates), "rates", "eval")

    def field(_, u):
        return eval(code, {"exp": np.exp, "p": p, "x": u[0], "y": u[1]})

    return solve_ivp(field, (0, duration), start, "DOP853", rtol=1e-12, atol=1e-14).y


@pytest.mark.parametrize(("rates", "p"), [(IVLEV, 0.0415544), (IVLEV, 0.04156385), (FEAR, 4.54)])
def test_two_cycles_just_inside_the_edge_of_a_basin(rates, p):
    found = cycles(typed(rates), {"p": p})
    assert [cycle.stable for cycle in found] == [True, False]
    for cycle in found:
        start = list(cycle.state.values())
        assert by_scipy(rates, p, start, cycle.period)[:, -1] == approx(start, rel=1e-4)


def test_cycles_that_exist_only_between_two_close_points():
    points = bifurcations(typed(DEFENSE), vary={"p": (0.17391, 4.6563)}).points
    assert [(point.kind, point.parameters["p"]) for point in points] == [
        (kind, approx(value, rel=1e-6))
        for kind, value in [
            ("fold", 0.55954096), ("hopf", 0.5613374), ("homoclinic", 0.56245187),
            ("homoclinic", 0.56361775), ("transcritical", 0.56615109),
            ("homoclinic", 0.64826707), ("transcritical", 0.64826707),
        ]
    ]  # fmt: skip
    (cycle,) = cycles(typed(DEFENSE), {"p": 0.56363})
    start = list(cycle.state.values())
    below, above = (by_scipy(DEFENSE, p, start, 8000)[0] for p in (0.56361, 0.56363))
    assert below[-1] > 7.9 and above[len(above) // 2 :].min() < 0.2


def test_a_trace_that_sinks_below_rounding_is_no_hopf_point():
    """The trace is positive on the branch that runs off to infinity, and falls as 1/x."""
    model = model_from_text(
        "P = c*sqrt(0.858*x)/(1 + 1.27*sqrt(0.858*x))\n"
        "x' = 0.413*x/(1 + 0.265*y) - 0.332*x - P*y\n"
        "y' = 0.748*(P + c*1.58/(1 + 1.27*0.858*x + 0.755*1.58))*y - 0.179*y\n"
        "c = 0.335\nx(0) = 31.9\ny(0) = 4.47"
    )
    points = bifurcations(model, vary={"c": (0.19095, 0.5695)}).points
    assert [point.kind for point in points] == ["fold", "fold", "transcritical"]


@pytest.mark.parametrize(
    ("crowding", "words"),
    [("", "the growth of x, alone and rare, changes sign"), ("- x^2", "ends, with no x left")],
)
def test_a_threshold_at_a_singular_origin_is_listed_once(crowding, words):
    eaten = "0.106*x*y/(y + 0.368*x)"
    model = model_from_text(f"x' = (r - 2.37)*x {crowding} - {eaten}\ny' = 0.053*{eaten} - 0.1*y")
    diagram = bifurcations(model, vary={"r": (0.6, 11.4)})
    assert diagram.points == [] and diagram.notes == []
    assert [(end.parameters, words in end.reason) for end in diagram.ends] == [
        ({"r": approx(2.37)}, True)
    ]


def test_a_branch_that_spans_a_millionth_of_the_range():
    """The predators' gain has all but saturated wherever the prey can live."""
    model = model_from_text(
        "x' = 0.261x (1 - x/5.01) (x/2.92 - 1)/(1 + 2.23y) - c y (1 - exp(-4.25x))/4.25\n"
        "y' = 0.0998c y (1 - exp(-4.25x))/4.25 - 0.0352y",
        {"c": 1.5},
    )
    top = brentq(
        lambda x: 1 / x + 1 / (x - 5.01) + 1 / (x - 2.92) - 4.25 / np.expm1(4.25 * x), 3, 5
    )
    places = [0.0352 * 4.25 / 0.0998 / -np.expm1(-4.25 * x) for x in (5.01, top, 2.92)]
    wide, vast = (bifurcations(model, vary={"c": (0.1, c)}, cycles=False) for c in (12.45, 1e6))
    assert [p.kind for p in wide.points] == ["transcritical", "hopf", "transcritical"]
    assert [p.parameters["c"] for p in wide.points] == approx(places, rel=1e-11)
    assert vast.notes[1:] == [
        "The branch that begins at c = 1.499 is vertical at this scale, and is not drawn from "
        "there. A narrower range may show it.",
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        # Without crowding, prey alone rest at any density if births equal deaths.
        ("x' = (r - 0.6) x - x y\ny' = y (x - 0.3 - y)", [("0.6", "state with x only")]),
        # So do predators that just live on their other food.
        (
            "x' = x (1 - x) - x y\ny' = y ((x + r)/(1 + r) - 0.4)",
            [("0.66667", "state with y only")],
        ),
        # The prey's equation holds y at 1, and the top predator's holds it at r.
        (
            "x' = x (1 - y)\ny' = y (x - 0.5 - 0.1 y - z)\nz' = z (y - r)",
            [("1", "coexistence state")],
        ),
    ],
)
def test_an_exactly_vertical_branch_is_a_continuum(text, expected):
    notes = bifurcations(model_from_text(text), vary={"r": (0.3, 3)}, cycles=False).notes
    assert [note for note in notes if "vertical" in note or "ontinu" in note] == [
        f"At exactly r = {r}, the {state} is a continuum. Continua of equilibria are not drawn."
        for r, state in expected
    ]


def test_long_unstable_cycles_with_slow_passages_close():
    """They lie within a chaotic attractor, so rounding decides which of them are found."""
    model = model_from_text("""
        D = (1 + 2.92*0.755x + 8*9.42) (1 + 0.1y)
        x' = 0.0825x/(1 + 2.58y) - 0.0162x - 6.13*0.755x y/D - 0.006
        y' = 12.2*6.13 (0.755x + 9.42) y/D - 9.32y - 1.73y z/(1 + 15.8y)
        z' = 1.73y z/(1 + 15.8y) - 0.0901z
        x(0) = 35.7, y(0) = 0.631, z(0) = 1.06
    """)
    found = cycles(model)
    assert max(cycle.period for cycle in found) > 1000
    for cycle in found:
        orbit = simulate(model, start=cycle.state, until=cycle.period, points=2, tolerance=1e-13)
        assert {name: x[-1] for name, x in orbit.states.items()} == approx(cycle.state, rel=1e-3)


@pytest.mark.parametrize("c", [0.1275, 0.2])
def test_a_trough_too_deep_to_follow_does_not_rule_out_a_cycle(c):
    """The prey sink below exp(-1e9), where they grow again once the predators have starved."""
    model = model_from_text("""
        eaten = c (1 - exp(-0.313x))/0.357
        x' = 0.31x/(1 + 0.298y) - 0.00533x - eaten y
        y' = 0.167 (eaten + 0.265c/(y + 0.313x + 0.0189)) y - 0.0538y
    """)
    found = cycles(model, {"c": c})
    assert list(found) == []
    assert found.notes[1:] == ("Orbits are very slow here, so a cycle may have been missed.",)


def test_two_invasions_a_billionth_apart():
    """Beside the harvested prey's threshold, y invades and at once is common enough for z."""
    model = model_from_text("""
        s = (0.104x)^2
        D = 1 + 0.169s + 0.0755A
        x' = 1.2x (1 - x/5.46) - 0.649s y/D - 0.0476
        y' = 0.149*0.649 (s + A) y/D - 0.0388y - 0.0708y z/(1 + 0.839y)
        z' = 0.0708y z/(1 + 0.839y) - 0.01z
    """)

    def food(x):
        """At which the predators' births equal their deaths."""
        s, gain = (0.104 * x) ** 2, 0.149 * 0.649
        return (0.0388 * (1 + 0.169 * s) - gain * s) / (gain - 0.0388 * 0.0755)

    def growth(x, y):
        s = (0.104 * x) ** 2
        return (
            1.2 * x * (1 - x / 5.46) - 0.649 * s * y / (1 + 0.169 * s + 0.0755 * food(x)) - 0.0476
        )

    places = [food(brentq(growth, 0.01, 0.1, (y,), 1e-16)) for y in (0.01 / 0.06241, 0)]
    wide, vast = (bifurcations(model, vary={"A": (0.22, a)}, cycles=False) for a in (1.12, 1000))
    assert [p.kind for p in wide.points] == ["hopf", "transcritical", "transcritical"]
    assert [p.parameters["A"] for p in wide.points[1:]] == approx(places, abs=1e-12)
    assert wide.ends == []
    assert [end.reason for end in vast.ends] == [
        "At A = 0.41375 the coexistence state ends, with no z left."
    ]


def test_errors_on_a_vast_cycle_are_no_widening(thorough):
    """The orbits settle on a cycle whose prey peak near exp(397), beyond what is followed.

    At the first c, the solver's errors raise the last peaks by ever greater steps.
    """
    model = model_from_text("""
        D = 1 + 0.535x + 0.158y + 0.16*0.561
        x' = 9.26x/(1 + 0.792y) - 1.26x - c x y/D
        y' = 3.15c (x + 0.561) y/D - 1.29y
        c = 0.22
    """)
    values = [0.21984984641705665, *np.linspace(0.21984, 0.21986, 12 if thorough else 2)]
    assert [cycles(model, {"c": c}).notes for c in values] == len(values) * [
        ("Orbits spiral outwards as far as they can be followed, so a cycle beyond that would be "
         "missed.",)
    ]  # fmt: skip


def test_rounding_makes_no_pitchfork_of_a_vertical_branch():
    """On their extra food alone predators grow at a rate that no density changes."""
    model = model_from_text("""
        z = (1 - rho)*x
        D = 1 + h*z + mu*z**2 + alpha*A
        prey = r*x*n/K - d*x - (c*z/D)*(y/1e-06)
        predators = gamma*((c*z/D) + c*A/D)*(y/1e-06) - e*(y/1e-06) - H*(y/1e-06)
        x' = 25*x*((prey)/x)
        y' = 2.5e-05*y*((predators)/y)
        n' = 25*n*((-(prey) - (predators))/n)
        r = 0.127, d = 0.0702, K = 5.01, c = 0.0345, h = 0.201, mu = 0.00231, gamma = 1.83
        e = 0.15, A = 3.34, alpha = 0.107, rho = 0.922, H = 0.00688
        x(0) = 2.53, y(0) = 9.44e-07, n(0) = 1.19
    """)
    crossings = [("transcritical", approx(x)) for x in (0.0053514123, 0.0087454004)]
    for share in np.linspace(0.093, 0.7, 20):
        ends = share * 0.00688, 1.7 * 0.00688
        points = bifurcations(model, vary={"H": ends}, cycles=False).points
        assert [(p.kind, p.parameters["H"]) for p in points] == crossings
