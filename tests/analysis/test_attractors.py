"""A long run is an attractor: what an orbit merely sits on, or passes through, is not reported."""

import math
import re

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import ecophase
from ecophase import basins, bifurcations, lyapunov_spectrum, model_from_text, portrait, sweep
from ecophase._analysis.long_run import vector_field
from ecophase._analysis.long_run.delayed import RetardedObserver
from ecophase._analysis.sweeps import classifier
from tours import thorough_only

PATCHES = """
    n1' = n1 (1 - n1/k) - n1 p1/(1 + n1/b)
    p1' = n1 p1/(1 + n1/b) - p1 + d (p2 - p1)
    n2' = n2 (1 - n2/k) - n2 p2/(1 + n2/b)
    p2' = n2 p2/(1 + n2/b) - p2 + d (p1 - p2)
    b = 9.96, k = 20, d = 0.5
"""
#: With u = log x and v = log y, the circle of radius 1 is a cycle of period 2π, in the plane z = 1.
#: Across that plane its multiplier is exp(2πg), and log z then settles at ±√g.
RING = """
    u = log(x)
    v = log(y)
    w = log(z)
    x' = x (u (1 - u^2 - v^2) - v)
    y' = y (v (1 - u^2 - v^2) + u)
    z' = z w (g - w^2)
"""
#: Two predators that are alike, with more competition between them than within, if c > 1.
TWINS = """
    x' = x (1 - x/6) - x (y + z)/(1 + x)
    y' = y (x/(1 + x) - 0.5 - 0.02 (y + c z))
    z' = z (x/(1 + x) - 0.5 - 0.02 (z + c y))
"""
HUTCHINSON = "x' = r x (1 - x(t - 1))"
RIVALS = "x' = x (1 - x - a y)\ny' = y (1 - y - a x)"
ORIGIN = "x' = x (1 - x) (x - 0.05) - 0.2 x y - h x/(0.3 + x)\ny' = rho y (1 - y/x)"


def cells(text, start=None, **at):
    return sweep(model_from_text(text, dict.fromkeys(at, 1)), at=at, start=start)


def verdicts(found):
    return [(cell.regime, cell.nudged) for cell in found]


def sentence(text, start, **values):
    model = model_from_text(text, values) if "'" in text else text
    return portrait(model, values, starts=[start]).meaning


def test_two_patches_leave_their_unstable_synchronous_cycle():
    """The highest prey are from a separate integration, in the patches' mean and difference."""
    found = cells(PATCHES, [1, 1, 2, 1], d=[0.3, 0.4, 0.5, 2])
    assert verdicts(found) == [
        ("chaotic", True), ("quasiperiodic", True), ("quasiperiodic", True), ("periodic", False),
    ]  # fmt: skip
    assert [cell.max["n1"] for cell in found] == approx(
        [12.8225, 12.8813, 12.9077, 12.7328], abs=2e-3
    )
    assert found[3].period == approx(16.9088, abs=1e-4)
    assert found.notes == (
        "3 orbits sat on something unstable, and went on only after a small nudge.",
    )


def test_the_sentence_says_that_the_orbit_was_nudged():
    words = sentence(HUTCHINSON, [1], r=2)
    assert words == (
        "From (1), the orbit rests on an unstable equilibrium; nudged one way, x rises and "
        "falls in a cycle of period 4.403."
    )
    assert sentence(HUTCHINSON, [1], r=1).endswith("because the start is an equilibrium.")
    words = sentence(TWINS, [1, 1, 1], c=2)
    assert "lands on an unstable cycle; nudged one way" in words and "dies out" in words


def test_a_cycle_is_left_just_where_its_multiplier_passes_1():
    growths = [-0.1, -0.002, 0.002, 0.1]
    found = cells(RING, [2, 1, 1], g=growths)
    assert verdicts(found) == [("periodic", g > 0) for g in growths]
    heights = [abs(math.log(cell.max["z"])) for cell in found]
    assert heights == approx([0, 0, 0.002**0.5, 0.1**0.5], abs=1e-3)
    assert [cell.period for cell in found] == approx([2 * math.pi] * 4, rel=1e-6)


def test_twins_share_a_cycle_only_if_it_attracts():
    together, apart = cells(TWINS, [1, 1, 1], c=[0.5, 2])
    assert (together.regime, together.extinct, together.nudged) == ("periodic", (), False)
    assert (apart.regime, len(apart.extinct), apart.nudged) == ("periodic", 1, True)

    def alone(t, u):
        x, y = u
        return [x * (1 - x / 6) - x * y / (1 + x), y * (x / (1 + x) - 0.5 - 0.02 * y)]

    peaks = solve_ivp(
        alone, (0, 600), [1, 1], "DOP853", rtol=1e-10, atol=1e-12, events=lambda *a: alone(*a)[0]
    ).t_events[0]
    assert apart.period == approx(peaks[-1] - peaks[-3], rel=1e-6)
    assert lyapunov_spectrum(model_from_text(TWINS, {"c": 2}), start=[1, 1, 1]).nudged


def test_a_start_on_an_unstable_planar_cycle_leaves_it():
    """The circle of radius 1 repels weakly, and that of radius 2 attracts."""
    text = """
        s = e (log(x)^2 + log(y)^2 - 1) (4 - log(x)^2 - log(y)^2)
        x' = x (s log(x) - log(y))
        y' = y (s log(y) + log(x))
    """
    (cell,) = cells(text, [math.e, 1], e=[0.003])
    assert cell.nudged
    assert (cell.regime, math.log(cell.max["x"])) in [
        ("steady", approx(0, abs=1e-9)), ("periodic", approx(2, rel=1e-4)),
    ]  # fmt: skip


def test_hutchinsons_equilibrium_is_left_above_its_hopf_point():
    rates = [1, 1.5, 1.6, 2, 3]
    found = cells(HUTCHINSON, r=rates)
    assert verdicts(found) == [("steady", False)] * 2 + [("periodic", True)] * 3
    # The real parts of Lambert's W(-r), and the periods by the method of steps.
    assert [c.lyapunov for c in found] == approx([-0.3181315, -0.0327837, 0, 0, 0], abs=1e-6)
    assert [c.period for c in found[2:]] == approx(list(map(period_by_steps, rates[2:])), rel=1e-4)


def period_by_steps(r, count=2000):
    """By the trapezoidal rule on log x, one delay at a time."""
    pieces = [np.full(count + 1, 0.3)]
    for _ in range(900):
        rates = r * (1 - np.exp(pieces[-1]))
        pieces.append(pieces[-1][-1] + np.append(0, np.cumsum(rates[1:] + rates[:-1]) / 2 / count))
    u = np.concatenate([piece[:-1] for piece in pieces[-100:]])
    rising = np.flatnonzero((u[:-1] < 0) & (u[1:] >= 0))
    return np.diff(rising).mean() / count


@pytest.mark.parametrize(
    "factor", ["", "(1 + 0.5 sin(t))", "exp(-x(t - 0.1))", "exp(-x)", "if(x > 2, 2, 1)"]
)
def test_a_threshold_is_no_long_run_in_any_kind_of_model(factor):
    (cell,) = cells(f"x' = r x {factor} (1 - x) (x - 0.3)", [0.3], r=[1])
    assert (cell.regime, cell.nudged) == ("steady", True)
    assert cell.max["x"] in (0, approx(1)) and cell.lyapunov < 0


@pytest.mark.parametrize(
    "text", [RIVALS, RIVALS.replace("- x -", "- x(t - 0.2) -").replace("- y -", "- y(t - 0.2) -")]
)
def test_equal_rivals_do_not_stay_at_their_saddle(text):
    shared, won = cells(text, [1, 1], a=[0.5, 2])
    assert verdicts([shared, won]) == [("steady", False), ("steady", True)]
    assert list(shared.max.values()) == approx([2 / 3] * 2)
    assert sorted(won.max.values()) == approx([0, 1])


def test_equal_rivals_in_seasons_do_not_keep_in_step():
    text = RIVALS.replace("(1 -", "(1 + 0.3 sin(t) -")
    shared, won = cells(text, [1, 1], a=[0.5, 2])
    assert verdicts([shared, won]) == [("periodic", False), ("periodic", True)]
    assert [len(cell.extinct) for cell in (shared, won)] == [0, 1]


def test_equal_rivals_with_a_delay_do_not_keep_in_step():
    """In step each obeys Hutchinson's equation, and so does the winner alone."""
    text = "x' = 2x (1 - x(t - 1) - a y(t - 1))\ny' = 2y (1 - y(t - 1) - a x(t - 1))"
    (cell,) = cells(text, [0.1, 0.1], a=[2])
    assert (cell.regime, len(cell.extinct), cell.nudged) == ("periodic", 1, True)
    assert cell.period == approx(period_by_steps(2), rel=1e-4)


def test_basins_list_only_attractors():
    found = basins(model_from_text(RIVALS, {"a": 2}), grid=10, region={"x": (0, 1), "y": (0, 1)})
    assert sorted((a.kind, *np.round(list(a.max.values()), 6)) for a in found.attractors) == [
        ("steady", 0, 1), ("steady", 1, 0),
    ]  # fmt: skip
    assert found.notes == (
        "10 orbits sat on something unstable, and went on only after a small nudge.",
    )


def test_where_no_eigenvalue_tells_a_nudge_does():
    assert verdicts(cells("x' = r (x - 1)^3", [1], r=[-1, 1])) == [
        ("steady", False), ("unbounded", True),
    ]  # fmt: skip
    assert verdicts(cells("x' = x (r - y)\ny' = y (x - 1)", [1, 1], r=[1])) == [("steady", False)]


@pytest.mark.parametrize("unit", [1e-12, thorough_only(1e-6), thorough_only(1), thorough_only(1e6)])
def test_a_slow_limit_is_not_taken_for_the_origin_in_small_units(unit):
    """The predators sink as 1/t, and the prey rise to their capacity."""
    text = f"x' = x (1 - x/{unit}) - {unit} sqrt(x/{unit}) y\ny' = (c sqrt(x/{unit}) - 0.7) y"
    (cell,) = cells(text, [0.06 * unit, 0.14], c=[0.7])
    assert (cell.regime, cell.extinct, cell.lyapunov) == ("steady", ("y",), 0)
    assert cell.max["x"] / unit == approx(1)


STAGES = """
    x' = x {} (1 - x/K) - x y/(1 + x)
    y' = y (x/(1 + x) - 0.5) - 0.1 y A
    J' = b y A - 6J
    A' = 4J - 6A
"""


@pytest.mark.parametrize("factor", ["", "(1 + 0.1 sin(t))", "exp(-0.01x(t - 0.1))", "exp(-0.01x)"])
def test_a_species_that_underflows_in_a_trough_is_not_extinct(factor):
    """While the prey recover from 1e-100 the stages fall below 1e-600, but they can invade."""
    text = STAGES.format(factor)
    usual, lost, back = (
        cells(text, [x, 1, 1, 1], K=[6], b=[b])[0] for x, b in ((1, 16), (1e-100, 1), (1e-100, 16))
    )
    assert verdicts([usual, lost, back]) == [("periodic", False)] * 2 + [("periodic", True)]
    assert [cell.extinct for cell in (usual, lost, back)] == [(), ("J", "A"), ()]
    assert (back.period, back.max) == (approx(usual.period, 1e-5), approx(usual.max, 1e-4))
    (resting,) = cells(text, [1e-100, 1, 1, 1], K=[2], b=[16])
    assert (resting.regime, resting.extinct) == (
        "periodic" if "sin" in factor else "unresolved",
        (),
    )


@pytest.mark.parametrize("power", [0.5, 0.85, 0.99])
@pytest.mark.parametrize("factor", ["", "sin(t)^2", "if(y > 0.2, 1, 0.5)"])
def test_prey_that_reach_zero_in_finite_time_are_not_put_back(factor, power):
    text = f"x' = x (1 - x) - {factor} x^{power} y\ny' = y (x^{power} - m)"
    (cell,) = cells(text, [0.01, 500], m=[0.3])
    assert (cell.regime, cell.extinct, cell.nudged) == ("steady", ("x", "y"), False)


def test_an_orbit_says_when_underflow_hides_a_return():
    model = model_from_text(STAGES.format(""), {"K": 6, "b": 1})
    lost, back = (
        ecophase.simulate(model, {"b": b}, start=[1e-100, 1, 1, 1], until=2000) for b in (1, 16)
    )
    assert lost.message == "The orbit was followed to t = 2000."
    told = re.fullmatch(
        r"J and A fall below 1e-270 by t = (\d+), which is too low to follow, so the time of the "
        r"return from there is not known\. The orbit was followed to t = 2000\.",
        back.message,
    )
    assert int(told[1]) == approx(270 * math.log(10) / 6, 0.1)
    fed = model_from_text("x' = x (y - 8 - x)\ny' = 0.05y (20 - y)\nJ' = x/(1 + x) - 9J")
    orbit = ecophase.simulate(fed, start=[1, 1e-50, 1], until=300)
    assert orbit.states["J"].min() < 1e-270 and orbit.states["J"][-1] == approx(12 / 13 / 9)
    assert orbit.message == "The orbit was followed to t = 300."


def test_predators_that_underflow_during_a_long_delay_are_not_called_extinct():
    """At the prey's capacity each leaves 0.46/0.167 offspring, from however few.

    By the campaign's referee they are back after 900 delays, and two orbits that began 1e-7 apart
    differ wholly from 1,000 on.
    """
    text = """
        x' = 0.723x (1 - x/5.88) - 0.897x y/(1 + 0.72x)
        y' = 0.4135x(t - tau) y(t - tau)/(1 + 0.72x(t - tau)) - 0.167y
    """
    (cell,) = cells(text, [2.84, 1.04], tau=[2780])
    assert (cell.regime, cell.extinct) == ("chaotic", ())


@pytest.mark.parametrize("growth", ["", "(1 + 0.6 sin(t/3))", "exp(-n1(t - 1))"])
def test_prey_absent_from_every_patch_do_not_count_where_their_predators_starve(growth):
    text = PATCHES.replace("n1' = n1", f"n1' = 0.01 (n2 - n1) + {growth} n1")
    (cell,) = cells(text.replace("n2' =", "n2' = 0.01 (n1 - n2) +"), [0, 1, 0, 1], d=[0.3])
    assert (cell.regime, len(cell.extinct), cell.lyapunov) == ("steady", 4, approx(-1, 1e-4))


def test_a_square_wave_of_a_long_delay_has_its_period():
    """The period is between the crossings of a level, on an orbit of the campaign's referee."""
    text = """
        x' = 0.559x/(1 + 0.533y(t - tau)) - 0.0559x - 0.559x^2/4.96 - 0.594x y/(1 + 0.687x)
        y' = 0.743*0.594x y/(1 + 0.687x) - 0.439y
    """
    (cell,) = cells(text, [0.651, 0.271], tau=[1450])
    assert (cell.regime, cell.period) == ("periodic", approx(3191.5086, abs=1e-3))


def test_an_orbit_that_runs_out_casts_no_doubt_on_the_cycles():
    model = model_from_text("""
        x' = 0.11x n/1.68 - 0.00371x - 2x y
        y' = 9.44x y - 1.2y
        n' = 0.00371x - 0.11x n/1.68 - 7.44x y + 1.2y
        x(0) = 0.338, y(0) = 0.0299, n(0) = 3.16
    """)
    assert [note for note in ecophase.cycles(model).notes if "did not settle" in note] == []


def test_an_absent_species_stays_absent():
    text = "x' = x (1 - x) (x - a) - x y\ny' = y (x - 0.1)"
    (cell,) = cells(text, [0.3, 0], a=[0.3])
    assert (cell.regime, cell.nudged, cell.max["y"]) == ("steady", True, 0)
    text = "S' = 0.01 - b S I - 0.01S\nE' = b S I - 0.21E\nI' = 0.2E - 0.51I"
    (cell,) = cells(text, [0.5, 0, 0], b=[2])
    assert (cell.regime, cell.extinct, cell.lyapunov) == ("steady", ("E", "I"), approx(-0.01))


@pytest.mark.parametrize("growth", ["", "(1 + 0.3 sin(t))", "exp(1 - n1(t - 1)/k)"])
def test_predators_absent_from_every_patch_do_not_count_in_the_exponent(growth):
    text = PATCHES.replace("n1' = n1", f"n1' = {growth} n1")
    (cell,) = cells(text, [1, 0, 2, 0], d=[0.3])
    assert (cell.regime, cell.extinct, cell.nudged) == ("steady", ("p1", "p2"), False)
    assert cell.lyapunov == approx(-1)


def test_a_nudge_keeps_a_conserved_total():
    text = "flow = r x y (x - 1)\nx' = flow\ny' = -flow"
    (cell,) = cells(text, [1, 2], r=[1])
    assert (cell.regime, cell.nudged, sorted(cell.max.values())) == ("steady", True, approx([0, 3]))
    model = model_from_text("S' = g I - b S I\nI' = b S I - g I", {"g": 1, "b": 2})
    carried = sweep(model, vary={"b": (2, 3, 40)}, start=[0.9, 0.1], carry="up")
    assert [sum(cell.max.values()) for cell in carried] == approx([1] * 40)


@pytest.mark.parametrize("tau", [600, 2500])
def test_the_lull_of_a_long_delay_is_no_cycle(tau):
    (cell,) = sweep("delayed-fear", at={"tau": [tau]})
    assert cell.regime == "chaotic"
    assert (cell.min["x"], cell.max["x"]) == (approx(0.03, abs=0.005), approx(9.9, abs=0.1))


def test_the_slow_return_of_a_crashed_species_is_no_chaos(monkeypatch, thorough):
    """The predators crash to 1e-200, and gain a factor of 2.8 in each delay until they boom."""
    if not thorough:  # the first look ends within that return
        monkeypatch.setattr(RetardedObserver, "retry", lambda *_: None)
    text = """
        x' = 1.89x (1 - x/4.42) - 0.773x y/(1 + 0.313x)
        y' = 0.423x(t - tau) y(t - tau)/(1 + 0.313x(t - tau)) - 0.28y
    """
    (cell,) = cells(text, [1.14, 0.256], tau=[1690])
    assert cell.max is None or cell.max["y"] > 1


def test_a_cycle_of_a_long_delay_is_one_once_all_the_past_repeats():
    """Until t = 300 the circle has radius 1, and each later delay brings it nearer to r² = 2."""
    text = """
        s = 1 + e (log(x(t - 300))^2 + log(y(t - 300))^2) - log(x)^2 - log(y)^2
        x' = x (s log(x) - log(y))
        y' = y (s log(y) + log(x))
    """
    (cell,) = cells(text, [1.01, 1], e=[0.5])
    assert (cell.regime, cell.nudged) == ("periodic", False)
    assert (cell.period, math.log(cell.max["x"])) == approx((2 * math.pi, 2**0.5), rel=1e-3)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        (ORIGIN, {"h": 0.11, "rho": 0.01}),
        ("x' = x (1 - x) - a x y/(x + y)\ny' = y (x/(x + y) - 0.3)", {"a": 3}),
        ("x' = x^2 (1 - x) - a x y\ny' = 0.2y (1 - y/x)", {"a": 1.5}),
    ],
)
def test_a_fall_into_a_singular_origin_takes_few_steps(text, values, monkeypatch):
    steps, integrate = [], vector_field.integrate

    def counted(*given, **options):
        for run in integrate(*given, **options):
            steps.append(len(run.t))
            yield run

    monkeypatch.setattr(vector_field, "integrate", counted)
    model = model_from_text(text, values)
    row = np.array([[values[p.name] for p in model.parameters]], float)
    records = classifier.classify(model, row, np.array([[0.6, 0.4]]), 0)
    assert (records["regime"].tolist(), records["extinct"].tolist()) == ([1], [[True, True]])
    assert sum(steps) < 2000


def test_a_delayed_herd_fades_below_its_allee_threshold():
    text = "x' = x (1 - x(t - 0.513)) (x - 0.0484) - sqrt(x) y\ny' = y (0.706sqrt(x) - m)"
    (cell,) = cells(text, [0.0965, 0.0649], m=[0.385])
    assert (cell.regime, cell.extinct) == ("steady", ("x", "y"))


def test_a_delayed_fall_ends_before_its_densities_are_rounding():
    text = """
        x' = 0.04 (x (1 - x(t - 15.875)) (x - 0.11) - 19.55x y/(0.2 + x))
        y' = q y (1 - 50y/x)
    """
    (cell,) = cells(text, [0.206, 0.00268], q=[0.0002656])
    assert (cell.regime, cell.extinct) == ("steady", ("x", "y"))


def test_an_underflow_is_no_boom():
    """Both log densities fall for ever, by SciPy's solution in logarithms."""
    text = "x' = x (1 - x) (x - 0.1) - 0.3x y/(0.4 + x)\ny' = s y (1 - y/x)"
    found = cells(text, [0.5, 1], s=np.linspace(0.005, 0.06, 56).tolist())
    assert {(cell.regime, cell.extinct) for cell in found} == {("steady", ("x", "y"))}


def test_each_region_of_a_herd_has_its_extinction(few_samples):
    """Prey that are rare enough reach zero, whatever the values."""
    model = model_from_text("x' = x (1 - x) - sqrt(x) y\ny' = -s y + c sqrt(x) y")
    found = bifurcations(model, vary={"s": (0.2, 1.2), "c": (0.5, 1.5)}, start=[0.5, 0.3])
    assert sorted(region.meaning.partition(", dep")[0] for region in found.regions) == [
        "all lost", "cycles, or all lost", "steady coexistence, or all lost", "y lost, or all lost",
    ]  # fmt: skip


def test_a_deep_passage_by_a_singular_origin_is_no_fall():
    """Both fall at first, but the predators fall faster, and the prey then recover."""
    text = "x' = x (1 - x) - 3x y/(x + y)\ny' = y (x/(x + y) - m)"
    (cell,) = cells(text, [1e-90, 0.9e-90], m=[1.2])
    assert (cell.regime, cell.extinct) == ("steady", ("y",))


def test_a_harvest_that_leaves_a_rate_with_no_value_has_run_the_prey_out():
    text = "x' = x (1 - x) - 0.5x y - h\ny' = 0.1y (1 - y/x)"
    assert [cell.extinct for cell in cells(text, [0.6, 0.4], h=[0.05, 0.2])] == [(), ("x",)]


def test_the_map_with_a_singular_origin_names_its_regions(few_samples):
    model = model_from_text(ORIGIN, {"h": 0.05, "rho": 0.1})
    found = bifurcations(model, vary={"h": (0, 0.12), "rho": (0.005, 0.2)}, start=[0.6, 0.4])
    assert [(region.meaning, region.certain) for region in found.regions] == [
        ("steady coexistence, or all lost, depending on the start", True),
        ("all lost", True),
    ]


def test_the_sentence_has_each_outcome_of_a_region():
    values = {"alpha": 0.0193, "beta": 0.45}
    (cycle,) = (c for c in ecophase.cycles("fear-holling4", values) if c.stable)
    rest = (e for e in ecophase.equilibria("fear-holling4", values) if e.stability == "stable")
    starts = [[x or 1e-6 for x in e.state.values()] for e in rest]
    assert len(starts) == 2
    for start in starts:
        words = sentence("fear-holling4", start, **values)
        assert words.endswith(f", or go round a cycle of period {cycle.period:.4g}.")
    words = sentence("fear-holling4", list(cycle.state.values()), **values)
    assert words.count("cycle") == 1 and "prey only" in words and "coexistence" in words


@pytest.mark.parametrize(
    ("text", "start", "values", "ending"),
    [
        (
            ORIGIN, [0.6, 0.4], {"h": 0.05, "rho": 0.1},
            "other starts settle at (0, 0), all extinct.",
        ),
        (
            "x' = x (1 - x) - a x y/(x + y)\ny' = y (x/(x + y) - 0.28)", [0.4, 0.3], {"a": 1.3},
            "other starts settle at (0, 0), all extinct.",
        ),
        ("x' = r x (x - 1)", [0.5], {"r": 1}, "other starts grow without bound."),
        ("x' = x (1 - x) - h", [1], {"h": 0.2}, "other starts run out of x."),
        (
            "x' = r x (x - 0.2) (1 - x(t - 1))", [0.1], {"r": 2.1},
            "other starts go round a cycle of period 4.172.",
        ),
    ],
)  # fmt: skip
def test_the_sentence_has_outcomes_that_no_table_lists(text, start, values, ending):
    assert sentence(text, start, **values).partition("; ")[2] == ending


def test_a_diagram_has_a_cycle_along_which_a_variable_is_constant():
    """A displacement from the circle turns, and grows at the rate a."""
    text = """
        R = sqrt((x - 5)^2 + (y - 5)^2)
        G = a - (R - 1)^2 - (z - 5)^2
        out = (G (R - 1) - 0.382 (z - 5))/R
        x' = out (x - 5) - (y - 5)
        y' = out (y - 5) + (x - 5)
        z' = G (z - 5) + 0.382 (R - 1)
        x(0) = 6, y(0) = 5, z(0) = 5.01
    """
    found = bifurcations(model_from_text(text, {"a": -0.2}), vary={"a": (-0.3, 0.02)})
    assert [(p.kind, p.parameters["a"]) for p in found.points] == [("torus", approx(0, abs=1e-6))]


@pytest.mark.parametrize(
    ("gain", "pace"),
    [
        ("sqrt(x)", ""), ("sqrt(x(t - 0.1))", ""), ("sqrt(x) (1 + 0.2sin(t))", ""),
        ("sqrt(x)", "(1 + 0.2sin(t))"),
    ],
)  # fmt: skip
@pytest.mark.parametrize(("food", "left"), [("0", 0), ("1 - y", 0.7)])
def test_the_rest_go_on_once_a_herd_is_lost(gain, food, left, pace):
    text = f"x' = x {pace} (1 - x) - sqrt(x) y\ny' = y ({gain} - m + {food})"
    (cell,) = cells(text, [0.1, 2], m=[0.3])
    assert (cell.regime, cell.max) == ("steady", {"x": 0, "y": approx(left)})


def test_a_plateau_at_both_turns_is_one_peak():
    """The nutrient rests at its total while all else is rare, and at d K/r while the prey boom."""
    model = model_from_text("""
        D = 1 + 6.35*0.866x + 3.37*0.23
        prey = r x n/11.9 - 0.494x - 26.6*0.866x y/D
        predators = 3.64*26.6 (0.866x + 0.23) y/D - 15y
        x' = prey
        y' = predators
        n' = -prey - predators
        r = 0.849, x(0) = 56.7, y(0) = 0.335, n(0) = 42.1
    """)
    cells = sweep(model, vary={"r": (0.8, 0.9, 48)})
    assert [cell.peaks for cell in cells] == [{"x": 1, "y": 1, "n": 1}] * 48


def test_chaos_leaves_a_subspace_that_repels_for_another():
    text = """
        signed w
        x' = x (1 - x) - 5x y/(1 + 3x)
        y' = 5x y/(1 + 3x) - 0.1y z/(1 + 2y) - 0.4y - 0.001w^2 y
        z' = 0.1y z/(1 + 2y) - 0.01z
        w' = a w (c^2 - w^2)/c^2
    """
    found = cells(text, [0.8, 0.2, 8, 0], a=[0.5, 0, -0.5], c=[1])
    found = [*found, *cells(text, [0.8, 0.2, 8, 0], a=[0.5], c=[0.01])]
    assert verdicts(found) == [("chaotic", nudged) for nudged in (True, False, False, True)]
    assert [abs(cell.max["w"]) for cell in found] == approx([1, 0, 0, 0.01])
    assert all(0 < cell.lyapunov < 0.02 for cell in found)


def test_a_focus_that_repels_only_by_its_cubic_terms_is_not_steady():
    """The radius follows r' = a r³ (1 - r²), which is too slow to follow for a small a."""
    text = "signed x, y\ng = a (x^2 + y^2) (1 - x^2 - y^2)\nx' = g x - y\ny' = g y + x"
    assert verdicts(cells(text, [0, 0], a=[1, 0.1, 0.001, 0, -0.001, -0.1])) == [
        ("periodic", True), *2 * [("unresolved", True)], *3 * [("steady", False)]
    ]  # fmt: skip


def test_the_sentence_names_each_of_several_steady_states():
    text = "x' = x (x - a) (1 - x)\ny' = y (y - a) (1 - y)"
    assert sentence(text, [0.9, 0.9], a=0.3).partition("; ")[2] == (
        "other starts settle at (0, 0), all extinct, or at (0, 1), y only, or at (1, 0), x only."
    )
    more = sentence(f"{text}\nz' = z (z - a) (1 - z)", [0.9, 0.9, 0.9], a=0.3)
    assert more.partition("; ")[2] == (
        "other starts settle at 7 other points (all extinct; z only; y only; x only; y and z only; "
        "x and z only; x and y only)."
    )


def test_a_nudge_in_a_trough_that_underflows_is_no_rest_at_the_origin():
    """The prey's log density falls by about exp(rτ), and climbs back at the rate r = 2.23."""
    text = """
        x' = 2.23x (1 - x(t - tau)/5.71) - 0.436x y/(1 + 0.809x^2)
        y' = y (0.151728x(t - tau)/(1 + 0.809x(t - tau)^2) - 0.256 - y/9)
    """
    first, longer = cells(text, [1, 0.5], tau=[5.979, 6.5])
    assert (first.regime, first.extinct) == ("periodic", ("y",))
    assert first.period == approx(np.exp(2.23 * 5.979) / 2.23, rel=1e-4)
    assert longer.regime in ("periodic", "unresolved") and longer.extinct == ("y",)
