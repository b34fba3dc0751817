"""A seeded slice of the campaign, and proof that its checks can fail."""

import math
import shlex
import time
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ecophase
from campaign.attractors import check_exponent, judged
from campaign.built_in import check_case
from campaign.diagrams import check_census
from campaign.families import FAMILIES
from campaign.fates import cell_of, check_fate, check_long_run
from campaign.kinds import Trial, check_kind
from campaign.orbits import follows
from campaign.random_models import Case, drawn_cases, try_models
from campaign.referee import Referee
from campaign.specimens import Disguise, Specimen
from campaign.tally import Tally, WrongAnswer
from ecophase._model.model import parameter_values
from tours import thorough_only

PLAIN = Disguise(1.0, 0, 1.0, False, False)


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.thorough
def test_random_models(seed):
    count = 12
    tally = try_models(2 * count, seed, only="blocks")
    assert tally["models"] == count and tally["fates"] and tally["diagrams"]


@pytest.mark.parametrize("family", FAMILIES)
def test_each_family(family, thorough):
    count = 10 if thorough else 1
    tally = try_models(2 * count * len(FAMILIES), 1, only=family)
    assert tally[f"{family} | models"] == tally["models"] == count and tally["fates"]


def test_a_failure_is_printed_so_that_it_can_be_repeated(monkeypatch, capsys):
    """It is a hang, after which the trial goes on."""
    monkeypatch.setattr("campaign.random_models._HANG", 0.05)
    monkeypatch.setattr(Case, "check", lambda *_: [time.sleep(0.01) for _ in range(1000)])
    assert try_models(24, 1, keep_going=True, only="long delay")["long delay | failures"] == 2
    printed = capsys.readouterr().out
    commands = [shlex.split(line) for line in printed.splitlines() if "--repeat" in line]
    cases = [case for case in drawn_cases(12, 1) if case.family == "long delay"]
    assert [Case.from_json(command[-1]) for command in commands] == cases
    assert cases[0].specimen.text in printed and "took over" in printed


@pytest.mark.parametrize("seed", [0, thorough_only(1)])
def test_delays_and_seasons(seed, monkeypatch):
    tally = check_kind(seed)
    assert (tally["FAILURES"], tally["diagrams"], tally["fates"]) == (0, 1, 1)
    growth = Trial.growth
    monkeypatch.setattr(Trial, "growth", lambda *given: growth(*given) * 1.001)
    assert check_kind(seed)["FAILURES"] == 1


@pytest.mark.thorough
def test_a_built_in_diagram_by_a_second_method():
    values = parameter_values(ecophase.load_model("group-defense"))
    tally = check_case(("group-defense", values, ("mu", 0.0, 0.6)))
    assert (tally["FAILURES"], tally["point cycle-fold"], tally["point homoclinic"]) == (0, 1, 1)


@pytest.mark.parametrize("fault", ["missed", "invented"])
def test_a_wrong_list_of_points_is_caught(fault):
    model = ecophase.load_model("combined")
    diagram = ecophase.bifurcations(model, vary={"f": (0.1, 3)})
    hopf = diagram.points.pop()
    if fault == "invented":
        diagram.points.extend([hopf, replace(hopf, kind="cycle-fold", parameters={"f": 0.5})])
    with pytest.raises(WrongAnswer):
        check_census(model, {}, "f", (0.1, 3), diagram)


@pytest.mark.thorough
def test_a_wrong_fate_is_caught():
    rates = {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.5)"}
    specimen = Specimen(rates, {"K": 4.0}, {"x": 1.0, "y": 1.0})
    check_fate(specimen, PLAIN, Tally())
    other = replace(specimen, values={"K": 4.1})
    with pytest.raises(WrongAnswer, match="the referee is at"):
        judged(other, cell_of(specimen))


def rest_at(state, lyapunov=None):
    lost = tuple(name for name, x in state.items() if not x)
    return ecophase.Cell({}, "steady", lost, lyapunov, None, None, state, state, {}, {})


def cycle_of(rates, start, names):
    """The cell that tells of a planar cycle, by SciPy. `names` has the copies of each species."""
    turns = [lambda t, x, i=i: rates(*x)[i] for i in range(2)]
    found = solve_ivp(
        lambda t, x: rates(*x), (0, 1000), start, "DOP853", events=turns, rtol=1e-10, atol=1e-14
    )
    period = found.t_events[0][-1] - found.t_events[0][-3]
    low, high = (
        {name: end(found.y_events[i][-2:, i]) for name, i in names.items()} for end in (min, max)
    )
    return ecophase.Cell({}, "periodic", (), 0.0, period, None, low, high, {}, {})


@pytest.mark.parametrize(("k", "d"), [thorough_only(20, 0.4), (20.8, 0.324)])
def test_a_cycle_that_is_unstable_across_a_symmetry_is_caught(k, d):
    """Jansen's synchronous cycle attracts at d = 2. In the second case, orbits leave in bursts."""
    rates = {}
    for own, other in ("12", "21"):
        eaten = f"n{own}*p{own}/(1 + n{own}/9.96)"
        rates[f"n{own}"] = f"n{own}*(1 - n{own}/{k}) - {eaten}"
        rates[f"p{own}"] = f"{eaten} - p{own} + d*(p{other} - p{own})"
    patches = Specimen(rates, {"d": d}, dict.fromkeys(rates, 1.0))
    names = {"n1": 0, "p1": 1, "n2": 0, "p2": 1}
    cell = cycle_of(lambda n, p: patches.function(n, p, n, p)[:2], (1, 1), names)
    assert judged(replace(patches, values={"d": 2.0}), cell).ending == "came back"
    with pytest.raises(WrongAnswer, match="does not attract"):
        judged(patches, cell)


@pytest.mark.parametrize(
    ("rate", "season", "stable", "unstable"),
    [
        ("r*x*(1 - x)", None, 1e-4, -1e-4),
        ("r*x*(1 - x(t - 1))", None, 1.55, 1.59),
        ("x*(1 - x)*(r + sin(2*pi*t))", 1.0, 0.05, -0.05),
    ],
)
def test_an_unstable_equilibrium_is_caught(rate, season, stable, unstable):
    specimen, cell = Specimen({"x": rate}, {"r": stable}, {"x": 1.0}, season), rest_at({"x": 1.0})
    assert judged(specimen, cell).ending == "came back"
    with pytest.raises(WrongAnswer, match="does not attract"):
        judged(replace(specimen, values={"r": unstable}), cell)


def test_a_positive_exponent_at_rest_is_caught():
    check_exponent(rest_at({"x": 1.0}, -0.2))
    with pytest.raises(WrongAnswer):
        check_exponent(rest_at({"x": 1.0}, 0.2))


def test_only_an_absent_species_may_fail_to_invade():
    rates, cell = {"x": "x*(1 - x - y)", "y": "y*(x - 0.99)"}, rest_at({"x": 1.0, "y": 0.0})
    assert judged(Specimen(rates, {}, {"x": 1.0, "y": 0.0}), cell).ending == "came back"
    with pytest.raises(WrongAnswer):
        judged(Specimen(rates, {}, {"x": 1.0, "y": 1e-200}), cell)


def test_either_side_of_a_saddle_is_accepted_from_the_saddle_alone():
    rates = {"x": "x*(3 - x - 2*y)", "y": "y*(3 - y - 2*x)"}
    saddle, cells = (
        Specimen(rates, {}, {"x": 1.0, "y": 1.0}),
        [{"x": 3.0, "y": 0.0}, {"x": 0.0, "y": 3.0}],
    )
    assert all(judged(saddle, rest_at(state)).ending == "came back" for state in cells)
    with pytest.raises(WrongAnswer):
        judged(replace(saddle, start={"x": 1.0, "y": 1.01}), rest_at(cells[0]))


def test_a_neutral_cycle_is_accepted():
    specimen = Specimen({"x": "x*(1 - y)", "y": "y*(x - 1)"}, {}, {"x": 2.0, "y": 1.0})
    cell = cycle_of(specimen.function, (2, 1), {"x": 0, "y": 1})
    assert judged(specimen, cell).ending == "stayed near"


@pytest.mark.thorough
def test_a_cycle_that_lasts_for_one_delay_is_caught():
    """Until t = 600 the fear is that of the start, and the cycle is an ordinary model's."""
    rates = {"x": "x/(1 + 0.5*{}) - x**2/8 - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.5)"}
    early, whole = (
        Specimen(rates | {"x": rates["x"].format(y)}, {}, {"x": 1.0, "y": 1.0})
        for y in ("1", "y(t - 600)")
    )
    cell = cycle_of(early.function, (1, 1), {"x": 0, "y": 1})
    assert judged(early, cell).ending == "came back"
    with pytest.raises(WrongAnswer):
        judged(whole, cell)


def test_a_false_breakdown_and_a_late_switch_are_caught():
    rates = {"x": "-x(t - 1)/4", "y": "1 if t > 2 else 0"}
    specimen, t = Specimen(rates, {}, {"x": 1.0, "y": 0.0}), np.arange(7.0)
    x = [sum((-(s - k + 1) / 4) ** k / math.factorial(k) for k in range(s + 1)) for s in range(7)]

    def orbit(y, status="ok"):
        return ecophase.Trajectory(t[: len(y)], {"x": np.array(x[: len(y)]), "y": y}, status, "")

    assert follows(specimen, orbit(np.maximum(t - 2, 0)), 6)
    for wrong in (orbit(np.zeros(3), "singular"), orbit(np.maximum(t - 2.001, 0))):
        with pytest.raises(WrongAnswer):
            follows(specimen, wrong, 6)


def test_an_orbit_may_stop_where_a_species_runs_out_and_no_sooner():
    """x is (1 - t/2)^2 until t = 2."""
    specimen = Specimen({"x": "-sqrt(x)"}, {}, {"x": 1.0})
    right, early = (
        ecophase.Trajectory(np.array([0, 1, end]), {"x": np.array([1, 0.25, 0])}, "depleted", "")
        for end in (2, 1.99)
    )
    assert follows(specimen, right, 3)
    with pytest.raises(WrongAnswer):
        follows(specimen, early, 3)


def test_a_species_that_has_run_out_stays_at_zero():
    referee = Referee(Specimen({"x": "t - 2"}, {}, {}), np.array([1.0]))
    assert referee.advance(10) and referee.densities == [0]


def test_a_sigmoid_response_lets_a_plunging_species_go():
    """From 1000 it falls at a rate of 1e15, and it settles at the root of 1 + x^2 = 1e15 x."""
    referee = Referee(Specimen({"x": "x - 1e15*x**2/(1 + x**2)"}, {}, {}), np.array([1e3]))
    assert referee.advance(50) and referee.levels == pytest.approx([np.log(1e-15)], abs=1e-6)


def test_the_referee_slides_along_a_switch():
    """On y = 0.4, the prey's rate is x (0.6 - x)."""
    rates = {"x": "x*(1 - x - y(t - 1))", "y": "y*(x - 0.3) - (y if y > 0.4 else 0)"}
    referee = Referee(Specimen(rates, {}, {}), np.array([1, 0.1]))
    assert referee.advance(100) and referee.densities == pytest.approx([0.6, 0.4], rel=1e-6)


def test_the_referee_agrees_with_scipy_on_a_stiff_orbit():
    rates = {"x": "1e4*(x*(1 - x/4) - y*(1 - exp(-x)))", "y": "y*(sqrt(x) - 1.5 - y**1.5/9)"}
    specimen = Specimen(rates, {}, {})
    true = solve_ivp(
        lambda t, x: specimen.function(*x), (0, 3), (3, 0.2), "LSODA", rtol=1e-12, atol=1e-14
    )
    referee = Referee(specimen, np.array([3, 0.2]))
    assert referee.advance(3) and referee.densities == pytest.approx(true.y[:, -1], rel=1e-8)


def test_a_harvest_may_take_the_prey_after_a_long_quiet_time():
    """The predators grow on their other food until the prey fall below their threshold."""
    over = "(1 + 7.55*0.246*x + 17.4*0.0375)"
    rates = {
        "x": f"14.7*x*(1 - x/0.376)*(x/0.00553 - 1) - 0.355*0.246*x*y/{over} - H",
        "y": f"0.137*0.355*y*(0.246*x + 0.0375)/{over} - 0.00143*y",
    }
    specimen, tally = Specimen(rates, {"H": 0.16}, {"x": 0.0898, "y": 0.0892}), Tally()
    assert check_long_run(specimen, PLAIN, tally).extinct == ("x", "y")
    assert tally["referee: came back"] == 1


@pytest.mark.thorough
def test_the_referee_reaches_a_late_collapse():
    """The predators creep up until t = 130,000, and then push the prey below their threshold."""
    eaten, food = (f"(0.075*{top}/(1 + 0.337*x**2 + 0.195*0.386))" for top in ("x**2", "0.386"))
    rates = {
        "x": f"14.7*x*(1/(1 + 0.211*y))*(1 - x/K)*(x/2.29 - 1) - {eaten}*y",
        "y": f"0.0172*({eaten} + {food})*y - 0.0038*y",
    }
    specimen, tally = Specimen(rates, {"K": 61.3}, {"x": 110.0, "y": 8.66}), Tally()
    check_fate(specimen, PLAIN, tally)
    assert (tally["regime steady"], tally["referee: came back"]) == (1, 1)


def test_the_referee_leaps_over_no_boom():
    """The orbit is closed, and spends nearly all of its period with x below 1e-300."""
    rates = {"x": "x*(13.5/(1 + 0.298*y) - 2.234 - 0.0345*y)", "y": "y*(0.00129375*x - 0.00058)"}
    referee = Referee(Specimen(rates, {}, {"x": 4.25, "y": 0.237}), np.array([4.25, 0.237]))
    assert referee.advance(4e5)
    assert np.exp(referee.extent[1]) == pytest.approx([18725.6, 558.94], rel=1e-3)
