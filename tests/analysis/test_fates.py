"""Long runs that are easy to misname, and rates that are equal but written differently."""

import numpy as np
import pytest
from pytest import approx

from ecophase import equilibria, model_from_text, simulate, sweep

COMPETITORS = """
    w' = w*(1 - w - s*(1.09*x + 1.52*y))
    x' = 0.72*x*(1 - x - s*(0.44*y + 1.36*z))
    y' = 1.53*y*(1 - y - s*(2.33*w + 0.47*z))
    z' = 1.27*z*(1 - z - s*(1.21*w + 0.51*x + 0.35*y))
"""
MAY_LEONARD = """
    x' = x*(1 - x - 0.8*y - b*z)
    y' = y*(1 - b*x - y - 0.8*z)
    z' = z*(1 - 0.8*x - b*y - z)
"""


def fates(text, start=None, **vary):
    return [(c.regime, c.extinct) for c in sweep(model_from_text(text), vary=vary, start=start)]


def test_an_epidemic_that_fades_is_steady():
    text = "S' = 0.001 - b S I - 0.001S\nE' = b S I - 0.201E\nI' = 0.2E - 0.501I"
    assert fates(text, b=(0.05, 0.45, 5)) == [("steady", ("E", "I"))] * 5


@pytest.mark.parametrize("growth", ["x/(x + 0.3)", "x^2/(x^2 + 0.09)"])
def test_prey_that_would_recover_after_ages_are_not_called_lost(growth):
    """With the predators gone, the prey grow from any density. Theirs may underflow."""
    text = f"x' = x (1 - x) {growth} - 2 x y/(1 + 4x)\ny' = y (2x/(1 + 4x) - m)"
    assert fates(text, m=(0.0005, 0.1, 3)) == [("unresolved", ())] * 3


def test_a_species_that_creeps_out_at_its_threshold_is_lost():
    text = "x' = x (1 - x) - x y/(1 + x)\ny' = y (x/(1 + x) - m)"
    assert fates(text, m=(0.5, 0.5, 1)) == [("steady", ("y",))]
    text = "x' = -x^2 - x y\ny' = y (x - m)"
    assert fates(text, m=(0.002, 0.1, 2)) == [("steady", ("x", "y"))] * 2


def test_may_and_leonards_loop():
    """It attracts where b is above 1.2, and the inner equilibrium does below that."""
    assert fates(MAY_LEONARD, [0.6, 0.3, 0.1], b=(1.3, 2, 8)) == [("heteroclinic", ())] * 8
    assert fates(MAY_LEONARD, [0.6, 0.3, 0.1], b=(1.05, 1.19, 3)) == [("steady", ())] * 3


def test_a_constant_harvest_runs_the_stock_out():
    assert fates("x' = x (1 - x) - H", [1], H=(0.2, 0.4, 3)) == [
        ("steady", ()), ("steady", ("x",)), ("steady", ("x",)),
    ]  # fmt: skip
    text = "x' = x (1 - x) - x y - H\ny' = y (x - 0.5)"
    assert fates(text, [1, 1], H=(0.3, 0.5, 2)) == [("steady", ("x", "y"))] * 2


def test_a_slow_transient_does_not_double_the_period():
    starts = [[0.8, 0.6, 0.4, 0.2], [0.3, 0.4, 0.1, 0.3], [0.2, 0.5, 0.2, 0.4]]
    model = model_from_text(COMPETITORS)
    cells = [sweep(model, vary={"s": (0.96, 2, 1)}, start=start)[0] for start in starts]
    assert [cell.period for cell in cells] == approx([73.737736] * 3, rel=1e-6)
    assert [cell.peaks for cell in cells] == [cells[0].peaks] * 3


@pytest.mark.parametrize("response", ["x/(1 + 0.8x)", "(1 - exp(-x))"])
def test_ever_wider_swings_are_unbounded(response):
    """In logarithms the flow expands everywhere, so no cycle or equilibrium can hold the orbit."""
    text = f"g = {response}\nx' = r x/(1 + 0.5y) - 0.11x - g y\ny' = 0.5g y - 0.341y"
    assert fates(text, [6, 1], r=(0.8, 1.4, 3)) == [("unbounded", ())] * 3


@pytest.mark.parametrize(
    "prey", ["x*((1 - x/K) - y*(1 - exp(-x))/x)", "x*(1 - x/K) - y*(1 - exp(-x))"]
)
def test_ivlevs_period_however_it_is_written(prey):
    model = model_from_text(f"x' = {prey}\ny' = y*(0.5*(1 - exp(-x)) - 0.2)")
    (cell,) = sweep(model, vary={"K": (20, 21, 1)})
    assert (cell.regime, cell.period) == ("periodic", approx(115.12032278, rel=1e-6))


@pytest.mark.parametrize(
    "prey", ["x*(1 - x - y/sqrt(x))", "x*(1 - x) - sqrt(x)*y", "x*(1 - x - y*x^-0.5)"]
)
def test_a_herd_dies_out_however_it_is_written(prey):
    text = f"x' = {prey}\ny' = y*(sqrt(x) - m)"
    assert fates(text, [0.5, 0.1], m=(0.3, 0.5, 3)) == [("steady", ("x", "y"))] * 3


def test_a_negative_power_reaches_zero():
    orbit = simulate(model_from_text("x' = -x^p*x", {"p": -0.5}), until=4, points=9, start=[1])
    assert orbit.states["x"] == approx(np.maximum(1 - orbit.t / 2, 0) ** 2, abs=1e-7)


def test_theta_logistic_growth_has_a_saddle_at_the_origin():
    text = "x' = x*(1 - (x/K)^theta) - x*y\ny' = y*(x - 0.5)"
    found = equilibria(model_from_text(text, {"theta": 0.5, "K": 2}))
    assert [[*e.state.values()] for e in found] == [[0, 0], approx([2, 0]), approx([0.5, 0.5])]
    assert (found[0].stability, found[0].eigenvalues) == ("saddle", approx((-0.5, 1)))


def test_a_fractional_power_leaves_one_continuum():
    found = equilibria(model_from_text("S' = -0.5S I^p\nI' = 0.5S I^p - 0.2I", {"p": 0.8}))
    assert [(e.continuum, e.state["I"]) for e in found] == [(("S",), 0)]


def test_a_cycle_with_two_plateaus_has_one_peak():
    text = """
        share = 3.76/(y + 2.69028x + 0.79883)
        x' = 8.74x (1 - x/23.7) - 0.564share x y
        y' = 0.706share (0.564x + 0.629) y - 0.231y - 0.0112y z/(1 + 4.21y)
        z' = 0.0112y z/(1 + 4.21y) - e z
    """
    cells = sweep(model_from_text(text), vary={"e": (0.0018, 0.0019, 2)}, start=[95, 19.9, 3.55])
    assert [cell.peaks for cell in cells] == [{"x": 1, "y": 1, "z": 1}] * 2


def test_a_cycle_that_barely_attracts_gets_its_own_period():
    """Its multiplier is 0.9965, so an orbit closes long before it has arrived."""
    text = """
        share = 20.5/(1.0036656 + 0.23244x + 0.0218(0.894x)^2)
        growth = r x n/10.9 - 4.14x - 0.894share x y
        gain = 11.2share (0.894x + 0.0158) y - 70y
        x' = growth
        y' = gain
        n' = -growth - gain
    """
    (cell,) = sweep(model_from_text(text), vary={"r": (14.7, 14.7, 1)}, start=[0.777, 0.688, 6.86])
    assert (cell.regime, cell.period) == ("periodic", approx(0.4179508, rel=1e-4))


def test_prey_feel_a_boom_that_follows_a_long_stiff_trough():
    """The period and the range are from the campaign's Radau method."""
    text = """
        x' = 9.53x/(1 + 0.177y) - 0.438x - 9.092x^2/2.51 - 0.0345x y - H
        y' = 8.64 (0.0345x) y - 0.0881y - 0.0251y z/(1 + 8.64y)
        z' = 0.0251y z/(1 + 8.64y) - 0.000339z
    """
    model, start = model_from_text(text, {"H": 0.0283}), [1.34, 0.0421, 0.0668]
    (cell,) = sweep(model, at={"H": [0.0283]}, start=start)
    assert (cell.regime, cell.extinct, cell.period) == ("periodic", (), approx(71839, rel=1e-4))
    assert (cell.min["x"], cell.max["y"]) == approx((0.2956, 18.4), rel=3e-3)
    for tolerance in (1e-6, 1e-7, 1e-8):
        orbit = simulate(model, start=start, until=3e5, points=30_000, tolerance=tolerance)
        assert orbit.states["y"].max() == approx(18.4, rel=3e-3)


def test_an_orbit_that_still_creeps_towards_its_cycle_does_not_give_the_period():
    """The multiplier is 0.9994. The prey's peaks are too flat to show that the period drifts.

    Collocation gives the period, and the campaign's referee closes that cycle.
    """
    model = model_from_text("""
        F = 0.387x y/((1 + 0.26x)(1 + 0.0126y))
        G = 2.9y z/(1 + 0.106y)
        x' = r x (1 - x/1.06)(x/0.101 - 1) - F
        y' = 2.17F - 0.144y - G
        z' = G - 0.0766z
        r = 0.358, x(0) = 0.213, y(0) = 0.0178, z(0) = 0.75
    """)
    (cell,) = sweep(model, at={"r": [0.358]})
    assert (cell.regime, cell.period) == ("periodic", approx(40.051029, rel=2e-4))
