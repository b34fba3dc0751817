"""Delays: orbits, characteristic roots, Hopf points and curves, and the long run."""

import json
import math
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import lambertw

import ecophase
from campaign.kinds import discretised
from ecophase import InputError, bifurcations, equilibria, model_from_text, simulate, sweep
from ecophase._analysis.bifurcations.equilibria.delayed import DelayedBranches
from ecophase._numerics.characteristic.linearisation import Linearised
from ecophase._numerics.characteristic.roots import Characteristic
from ecophase._numerics.integrate.delayed import OrbitWithHistory, problem_of
from ecophase._numerics.integrate.steps import join_runs
from serving import ROOT
from tours import tour

FEAR, MATURING = json.loads((ROOT / "tests" / "beyond.json").read_text())["delays"]
LINEAR = "x' = -a*x(t - tau)\nsigned x\nx(0) = 1\na = 1\ntau = 1"
MACKEY_GLASS = "x' = 0.2*x(t - tau)/(1 + x(t - tau)^10) - 0.1*x\nx(0) = 1.2\ntau = 17"


def end_of(orbit):
    return [x[-1] for x in orbit.states.values()]


def linear_solution(t, tau):
    """Of x' = -x(t - tau), by the method of steps."""
    terms = range(min(int(t / tau) + 2, 60))
    return math.fsum((-max(t - (k - 1) * tau, 0)) ** k / math.factorial(k) for k in terms)


def test_the_reference_orbit():
    orbit = simulate(model_from_text(FEAR["text"]), start=FEAR["start"], until=FEAR["until"])
    assert end_of(orbit) == approx(FEAR["end"], abs=1e-7)


@pytest.mark.parametrize("case", [FEAR, MATURING], ids=["fear", "a coefficient has the delay"])
def test_the_reference_hopf_points(case):
    diagram = bifurcations(model_from_text(case["text"]), vary=case["vary"])
    assert [(p.kind, p.parameters["tau"], p.omega) for p in diagram.points] == [
        ("hopf", approx(h["at"], abs=1e-8), approx(h["omega"], abs=1e-8)) for h in case["hopfs"]
    ]
    stable = [b.stable for b in diagram.branches if b.meaning == "coexistence"]
    assert stable == [True, False, True][: len(case["hopfs"]) + 1]


def test_the_order_is_five():
    model, errors = model_from_text(LINEAR), []
    for count in (8, 16, 32):
        problem = problem_of(model, {"a": 1.0, "tau": 1.0}, 12.0)._replace(longest=1 / count)
        run = OrbitWithHistory(problem, np.ones(1), 1e3, 99.0).run(12.0, 1000)
        errors.append(abs(run.end[0] - linear_solution(12, 1)))
    assert np.log2(np.divide(errors[:-1], errors[1:])) == approx([5, 5], abs=0.4)


@pytest.mark.parametrize("tau", [1, 0.3, 1e-2, 1e-6])
@pytest.mark.parametrize("tolerance", [1e-6, 1e-11])
def test_the_error_follows_the_tolerance_however_short_the_delay(tau, tolerance):
    orbit = simulate(model_from_text(LINEAR), {"tau": tau}, until=5, tolerance=tolerance, points=41)
    exact = [linear_solution(t, tau) for t in orbit.t]
    assert orbit.states["x"] == approx(exact, abs=10 * tolerance)


def test_steps_end_on_the_breakpoints_and_may_be_longer_than_a_delay():
    model = model_from_text("x' = -x(t - a) - x(t - b)/2\nsigned x")

    def steps(a, b):
        orbit = OrbitWithHistory(problem_of(model, {"a": a, "b": b}, 5.0), np.ones(1), 1e-8, 99.0)
        return join_runs([orbit.run(5.0, 5000)])

    times = steps(1.0, 2**0.5).t
    assert all(np.abs(times - t).min() < 1e-14 for t in (1, 2**0.5, 2, 1 + 2**0.5, 8**0.5, 4))
    assert np.median(steps(1e-4, 2e-4).h) > 0.02


def test_two_delays_that_are_expressions():
    text = "x' = x*(1 - x(t - u) - y(t - 2*a))\ny' = x(t - u)*y - y/2\nu = a/2 + 1/4\na = 0.5"
    pieces = [lambda t: [0.3, 0.4]]

    def rates(t, u):
        x, y = pieces[-1](t - 0.5)[0], pieces[max(len(pieces) - 2, 0)](t - 1)[1]
        return [u[0] * (1 - x - y), x * u[1] - u[1] / 2]

    for ends in pairwise(np.arange(0, 10.1, 0.5)):
        first = pieces[-1](ends[0])
        pieces.append(
            solve_ivp(rates, ends, first, "DOP853", dense_output=True, rtol=1e-12, atol=0).sol
        )
    orbit = simulate(model_from_text(text), start=(0.3, 0.4), until=10)
    assert end_of(orbit) == approx(pieces[-1](10), rel=1e-8)


def test_densities_stay_positive_in_a_deep_trough():
    x = simulate("hutchinson", {"tau": 5}, until=400, points=20_001).states["x"]
    assert 0 < x.min() < 1e-50
    model = model_from_text(MATURING["text"])
    orbit = simulate(model, {"K": 12, "tau": 2}, until=600, points=20_001)
    assert orbit.status == "ok" and 0 < min(x.min() for x in orbit.states.values()) < 1e-5


@pytest.mark.parametrize(
    ("text", "status", "until"),
    [
        ("x' = -x(t - 1)\nx(0) = 0.5", "depleted", 1),
        ("x' = x(t - 1)", "unbounded", 100),
        ("x' = 20*x*(1 - x(t - 1))\nx(0) = 0.01", "ok", 100),
    ],
)
def test_how_an_orbit_ends(text, status, until):
    orbit = simulate(model_from_text(text))
    assert (orbit.status, orbit.t[-1]) == (status, approx(until))


def test_a_delay_of_zero_gives_the_ordinary_model():
    ordinary, delayed = ("fear-effect", {"f": 0.25}), ("delayed-fear", {"f": 0.25, "tau": 0})
    assert tuple(equilibria(*delayed)) == tuple(equilibria(*ordinary))
    assert end_of(simulate(*delayed)) == end_of(simulate(*ordinary))
    assert tuple(ecophase.cycles(*delayed)) == tuple(ecophase.cycles(*ordinary)) != ()


@pytest.mark.parametrize("tau", [1e-5, 0.2, 1, 2, 30, 400])
def test_hutchinsons_roots_are_lamberts(tau):
    exact = lambertw(-tau, np.arange(-80, 80)) / tau
    point = equilibria("hutchinson", {"tau": tau})[1]
    right = sorted(
        exact[exact.real >= point.eigenvalues[0].real - 1e-9],
        key=lambda z: (round(z.real, 9), z.imag),
    )
    assert len(right) >= 3 and point.eigenvalues == approx(right, rel=1e-10)
    assert point.stability == ("stable" if tau < math.pi / 2 else "unstable")
    assert point.jacobian is point.trace is None


def test_a_double_root():
    roots = equilibria("hutchinson", {"r": 1 / math.e})[1].eigenvalues
    assert roots[-2:] == approx([-1, -1], abs=1e-6) and roots[-3].real < -3


@pytest.mark.parametrize("seed", tour(range(24), *range(12)))
def test_no_root_is_missed_or_invented(seed):
    random, n = np.random.default_rng(seed), 1 + seed % 4
    matrices = random.normal(size=(3, n, n)) * (random.random((3, n, n)) < 0.7)
    delays = np.append(0, 10 ** random.uniform(-0.7, 0.7, 2))
    ours, theirs = Characteristic(matrices, delays).rightmost(), discretised(matrices, delays)
    theirs = theirs[theirs.real > ours.real.min() - 1e-7]
    assert len(ours) == len(theirs) >= n
    assert np.abs(ours[:, None] - theirs).min(axis=0).max() < 1e-7


def test_hutchinsons_hopf_points_in_either_parameter():
    points = bifurcations("hutchinson", vary={"tau": (0, 20)}).points
    assert [p.parameters["tau"] for p in points] == approx(np.pi * np.array([0.5, 2.5, 4.5]))
    assert [(p.kind, p.omega) for p in points] == [("hopf", approx(1))] * 3
    (point,) = bifurcations("hutchinson", {"tau": 2}, vary={"r": (0.1, 3)}).points
    assert (point.parameters["r"], point.criticality) == (approx(math.pi / 4), "supercritical")
    assert equilibria("hutchinson", {"tau": 1.57079633})[1].bifurcation == "hopf"


def test_the_normal_form_gives_hutchinsons_amplitude():
    """At r = π/2 + ε and τ = 1, the amplitude squared is 40 ε / (3π - 2)."""
    branches = DelayedBranches(
        Linearised(ecophase.load_model("hutchinson")), {"tau": 1, "r": 1, "K": 1}, ("r", 1, 2)
    )
    (event,) = branches.events
    form, growth = event.curve.problem.normal_form(event.z, math.pi / 2), 2 * np.pi / (4 + np.pi**2)
    assert -4 * growth / (form.coefficient * math.pi / 2) == approx(40 / (3 * math.pi - 2))


def test_an_abrupt_onset():
    model = model_from_text("x' = -a*x(t - 1) - x(t - 1)^3\nsigned x\na = 1")
    (point,) = bifurcations(model, vary={"a": (1, 2)}).points
    assert (point.parameters["a"], point.criticality) == (approx(math.pi / 2), "subcritical")


def test_stability_switches_many_times():
    """For x'' + c x' + x + b x(t - tau) = 0 the crossings have a closed form."""
    model, b, c = model_from_text("x' = v\nv' = -x - c*v - b*x(t - tau)\nsigned x, v"), 0.12, 0.1
    omegas = np.sqrt(np.roots([1, c * c - 2, 1 - b * b]))
    firsts = np.angle(omegas**2 - 1 + 1j * c * omegas) / omegas
    exact = sorted(
        t
        for first, w in zip(firsts, omegas, strict=True)
        for t in np.arange(first, 60, 2 * np.pi / w)
    )
    diagram = bifurcations(model, {"b": b, "c": c}, vary={"tau": (0, 60)})
    assert [p.parameters["tau"] for p in diagram.points] == approx(exact)
    for branch in diagram.branches:
        (point,) = equilibria(model, {"b": b, "c": c, "tau": branch.parameters["tau"].mean()})
        assert branch.stable == (point.stability == "stable")
    assert sum(branch.stable for branch in diagram.branches) > 4


def test_two_hopf_points_a_hair_apart():
    model = model_from_text("x' = -(pi/2 + 1e-8 - (a - 1)^2)*x(t - 1)\nsigned x\na = 1")
    points = bifurcations(model, vary={"a": (0, 2.1)}).points
    assert [p.parameters["a"] for p in points] == approx([1 - 1e-4, 1 + 1e-4], abs=1e-9)


def test_an_invasion_beside_the_switches():
    diagram = bifurcations(model_from_text(MATURING["text"]), vary={"tau": (0, 12)})
    assert [p.kind for p in diagram.points] == ["hopf", "hopf", "transcritical"]
    assert diagram.points[-1].parameters["tau"] == approx(math.log(8) / 0.2)
    assert [b.stable for b in diagram.branches if b.meaning == "x only"] == [False, True]


def test_hutchinsons_hopf_curves():
    diagram = bifurcations("hutchinson", vary={"tau": (0, 3), "r": (0.1, 3)})
    assert [(b.kind, b.stable) for b in diagram.branches] == [("hopf", True), ("hopf", False)]
    for branch, product in zip(diagram.branches, (0.5, 2.5), strict=True):
        assert branch.parameters["tau"] * branch.parameters["r"] == approx(product * math.pi)
    assert diagram.points == diagram.ends == diagram.regions == []


def test_a_hopf_curve_ends_on_a_fold_curve():
    """At x = √p the roots solve z = -2√p + k (1 - exp(-z)), and 0 is double at p = 0, k = 1."""
    model = model_from_text("x' = p - x^2 + k*(x - x(t - 1))\nsigned x\np = 1\nk = 1")
    diagram = bifurcations(model, vary={"p": (-0.1, 0.5), "k": (0, 2)})
    assert [(p.kind, p.parameters) for p in diagram.points] == [
        ("bogdanov-takens", approx({"p": 0, "k": 1}, abs=1e-6))
    ]
    (curve,) = (b for b in diagram.branches if b.kind == "hopf")
    for p, k in zip(*curve.parameters.values(), strict=True):
        w = brentq(lambda w, k=k: k * np.sinc(w / np.pi) - 1, 0, 3) if k > 1 else 0
        assert 2 * p**0.5 == approx(k * (1 - np.cos(w)), abs=1e-7)
    assert diagram.ends == []


def test_the_long_run_agrees_with_the_hopf_points():
    model = model_from_text(MATURING["text"])
    cells = sweep(model, vary={"tau": (0, 12, 25)})
    taus = np.linspace(0, 12, 25)
    assert [c.regime for c in cells] == ["periodic" if 0.79 < t < 3.97 else "steady" for t in taus]
    assert [c.extinct for c in cells] == [("y",) * bool(t > 10.4) for t in taus]
    cycle, x = cells[4], simulate(model, {"tau": 2}, until=3000, points=300_001).states["x"][-9000:]
    assert (cycle.min["x"], cycle.max["x"]) == approx((x.min(), x.max()), rel=1e-5)
    assert cycle.peaks == {"x": 1, "y": 1}
    assert cells[1].lyapunov == approx(equilibria(model, {"tau": 0.5})[-1].eigenvalues[-1].real)


def test_one_species_can_be_chaotic():
    """The largest exponent is checked by the growth of the gap between two orbits."""
    cells = sweep(model_from_text(MACKEY_GLASS), vary={"tau": (2, 17, 4)})
    assert [c.regime for c in cells] == ["steady", "periodic", "periodic", "chaotic"]
    rates = []
    for start in np.linspace(0.5, 1.4, 10):
        one, two = (
            simulate(model_from_text(MACKEY_GLASS), start=[x], until=3000, tolerance=1e-13).states[
                "x"
            ]
            for x in (start, start + 1e-10)
        )
        rates.append(math.log(abs(one - two)[-40:].max() / abs(one - two)[60:100].max()) / 2700)
    assert cells[-1].lyapunov == approx(np.mean(rates), rel=0.2)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x' = -x(t - x)", "delays that depend on the state"),
        ("x' = -x(t - u)\nu = 1 + x", "delays that depend on the state"),
        ("x' = -delay(x, x)", "delays that depend on the state"),
        ("x' = -x(t - 2 - sin(t))", "delays that change with time"),
        ("x' = -x(t/2)", "delays that change with time"),
        ("x' = -x(t + 1)", "negative delays"),
        ("x' = -x(t + a)\na = 1", "negative delays"),
        ("x' = -D(t - 1)\nD = x^2", "only a species can be delayed"),
        ("x' = -delay(x^2, 1)", "only a species can be delayed"),
        ("x' = -x(t - 1/a)\na = 0", "has no value"),
        ("x' = -x(t - 1)\nx(0) = sin(t)", "a history that changes"),
        ("x' = x (1 - x'(t - 1))", "neutral equations"),
        (r"\dot x = x (1 - \dot{x}(t - \tau))", "neutral equations"),
        ("dx/dt = x (1 - dx(t - 1)/dt)", "neutral equations"),
        ("x' = x (1 - ∫ x(t - s) ds)", "distributed delays"),
        (r"\dot x = x (1 - \int_0^1 x(t - s) ds)", "distributed delays"),
        ("x' = x (1 - integral(x, t - 1, t))", "distributed delays"),
    ],
)
def test_other_delays_are_refused_by_name(text, words):
    with pytest.raises(InputError, match=words):
        simulate(model_from_text(text))


@pytest.mark.parametrize("analysis", [bifurcations, sweep])
def test_a_range_may_not_reach_a_negative_delay(analysis):
    with pytest.raises(InputError, match="negative delays"):
        analysis("hutchinson", vary={"tau": (-0.1, 2, 5)[: 2 + (analysis is sweep)]})


def test_a_double_root_at_zero():
    """The roots are those of z = 1 - exp(-z)."""
    (origin,) = equilibria(model_from_text("x' = x (1 - x) - x(t - 1)"))
    pair = 1 + lambertw(-1 / np.e, 1)
    assert origin.eigenvalues == approx([pair.conjugate(), pair, 0, 0], rel=1e-9, abs=0)
    assert origin.stability == "non-hyperbolic"
