"""A seeded slice of the campaign, and proof that its checks can fail."""

from dataclasses import replace

import numpy as np
import pytest

import ecophase
from campaign.built_in import check_case
from campaign.diagrams import check_census
from campaign.fates import check_fate
from campaign.kinds import Trial, check_kind
from campaign.random_models import try_models
from campaign.referee import Referee
from campaign.specimens import Disguise, Specimen
from campaign.tally import Tally, WrongAnswer
from ecophase._model.model import parameter_values


@pytest.mark.parametrize("seed", [1, 2])
def test_random_models(seed, thorough):
    count = 12 if thorough else 6
    tally = try_models(count, seed)
    assert tally["models"] == count and tally["fates"] and tally["diagrams"]


@pytest.mark.parametrize("seed", [0, 1])
def test_delays_and_seasons(seed, monkeypatch):
    tally = check_kind(seed)
    assert (tally["FAILURES"], tally["diagrams"], tally["fates"]) == (0, 1, 1)
    growth = Trial.growth
    monkeypatch.setattr(Trial, "growth", lambda *given: growth(*given) * 1.001)
    assert check_kind(seed)["FAILURES"] == 1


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


def test_a_wrong_fate_is_caught():
    rates = {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.5)"}
    specimen = Specimen(rates, {"K": 4.0}, {"x": 1.0, "y": 1.0})
    plain = Disguise(1.0, 0, 1.0, False, False)
    check_fate(specimen, plain, Tally())
    vars(specimen)["function"] = replace(specimen, values={"K": 4.1}).function
    with pytest.raises(WrongAnswer):
        check_fate(specimen, plain, Tally())


def test_the_referee_reaches_a_late_collapse():
    """The predators creep up until t = 130,000, and then push the prey below their threshold."""
    eaten, food = (f"(0.075*{top}/(1 + 0.337*x**2 + 0.195*0.386))" for top in ("x**2", "0.386"))
    rates = {
        "x": f"14.7*x*(1/(1 + 0.211*y))*(1 - x/K)*(x/2.29 - 1) - {eaten}*y",
        "y": f"0.0172*({eaten} + {food})*y - 0.0038*y",
    }
    specimen, tally = Specimen(rates, {"K": 61.3}, {"x": 110.0, "y": 8.66}), Tally()
    check_fate(specimen, Disguise(1.0, 0, 1.0, False, False), tally)
    assert (tally["regime steady"], tally["fates that the referee could not reach"]) == (1, 0)


def test_the_referee_leaps_over_no_boom():
    """The orbit is closed, and spends nearly all of its period with x below 1e-300."""
    rates = {"x": "x*(13.5/(1 + 0.298*y) - 2.234 - 0.0345*y)", "y": "y*(0.00129375*x - 0.00058)"}
    referee = Referee(Specimen(rates, {}, {"x": 4.25, "y": 0.237}), np.array([4.25, 0.237]))
    assert referee.advance(4e5) is not None
    assert np.exp(referee.highest) == pytest.approx([18725.6, 558.94], rel=1e-3)
