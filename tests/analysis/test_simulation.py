import numpy as np
import pytest
from pytest import approx

import oracle
from ecophase import model_from_text, simulate
from ecophase._model.model import parameter_values
from ecophase._numerics.integrate.flow import bind
from ecophase._numerics.integrate.stiff import stiff_steps
from tours import model_tour


def table(orbit):
    return np.column_stack(list(orbit.states.values()))


@oracle.cases("trajectories")
def test_reference(case):
    orbit = simulate(case["model"], case["set"], start=case["start"], until=case["until"])
    assert orbit.status == "ok"
    assert table(orbit)[-1] == approx(case["end"], rel=1e-3)


@pytest.mark.parametrize(
    "model", model_tour(oracle.ORDINARY, "combined", "ratio-dependent", "food-chain-holling4")
)
def test_whole_orbit_against_scipy(model):
    orbit = simulate(model, until=min(model.span, 150), points=301)
    expected = oracle.orbit(model.id, parameter_values(model), model.start, orbit.t)
    assert table(orbit) == approx(expected, rel=1e-6, abs=0)


def test_a_deep_trough():
    prey = simulate("group-defense", {"delta": 0.31}, start=[10, 1], until=1500).states["N"]
    assert 1e-60 < prey.min() < 1e-58


def test_the_error_follows_the_tolerance(typed):
    model = typed("x' = x*(1 - x)")
    for tolerance in (1e-4, 1e-7, 1e-10, 1e-13):
        orbit = simulate(model, start=[1e-3], until=12, tolerance=tolerance)
        assert orbit.states["x"] == approx(1 / (1 + 999 * np.exp(-orbit.t)), rel=30 * tolerance)


def test_zero_stays_zero():
    orbit = simulate("combined", start=[3, 0])
    assert not orbit.states["y"].any() and orbit.states["x"][-1] == approx(10)


def test_growth_without_bound_is_named_and_drawn():
    orbit = simulate("beddington-deangelis", {"beta": 0.2}, until=1000)
    assert orbit.status == "unbounded" and "without bound" in orbit.message
    assert orbit.t[-1] < 1000 and np.isfinite(table(orbit)).all()
    assert orbit.states["x"][-1] > 1e50


def test_a_blow_up_in_finite_time(typed):
    orbit = simulate(typed("x' = x^2"), start=[1], until=5)
    assert orbit.status == "unbounded" and orbit.t[-1] == approx(1)


def test_a_constant_harvest_runs_out(typed):
    orbit = simulate(typed("x' = -x - 1"), start=[1], until=5)
    assert orbit.status == "depleted" and orbit.t[-1] == approx(np.log(2))
    assert orbit.states["x"].min() == 0


def test_a_pole_is_named(typed):
    orbit = simulate(typed("x' = 1/(2 - x)"), start=[1], until=5)
    assert orbit.status == "singular" and orbit.t[-1] == approx(0.5)


@pytest.mark.parametrize("first_step", [2.6, 3.3, 8])
def test_a_stiff_stretch_is_quick_where_errors_are_near_rounding(first_step):
    """From a third of these starts LSODA alone keeps to its first step, and gets to t = 200."""
    system = bind(model_from_text("x' = -x/1e12\ny' = y*(1 + x - y)"), {})
    for gap in np.geomspace(1e-15, 1e-10, 6):
        u = system.state_of([0.1, 1.1 + gap])
        run = stiff_steps(system, 1.0, u, 0.0, first_step, 1e12, 1e-9, 230.0, 300, np.inf)
        assert run.end_time == 1e12
        assert system.densities(run.end) == approx([0.1 / np.e, 1 + 0.1 / np.e], rel=1e-8)


def test_a_stiff_model(typed):
    orbit = simulate(typed("x' = 1e9*x*(y - x)\ny' = y*(1 - y)"), start=[1, 0.1], until=10)
    assert orbit.status == "ok"
    assert orbit.states["x"][1:] == approx(1 / (1 + 9 * np.exp(-orbit.t[1:])), rel=1e-6)


def test_collapse_into_a_singular_origin():
    orbit = simulate("ratio-dependent", {"A": 0, "c": 30, "gamma": 0.7, "m": 0.5}, until=200)
    assert orbit.status == "ok" and table(orbit)[-1].max() < 1e-100


def test_robertsons_reaction(typed):
    model = typed("x' = -0.04x + 1e4 y z\ny' = 0.04x - 1e4 y z - 3e7 y^2\nz' = 3e7 y^2")
    orbit = simulate(model, start=[1, 0, 0], until=4e10)
    assert orbit.status == "ok" and orbit.states["x"][-1] == approx(5.208e-8, rel=1e-3)


@pytest.mark.parametrize("clock", ["s", "s(t - 1)"])
def test_a_vast_but_bounded_loss_per_head_is_no_extinction(typed, clock):
    """Near t = 1000 the loss per head jumps to 1e12, and the log density stays finite."""
    model = typed(f"s' = 1\nx' = -if({clock} > 1000, 1e12, 0) x\ns(0) = 0\nx(0) = 1")
    orbit = simulate(model, until=2000)
    assert (orbit.status, orbit.extinctions) == ("ok", {})
