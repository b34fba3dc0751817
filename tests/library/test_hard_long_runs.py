"""Long runs that are hard to name: plateaus, weak chaos, weak foci and vast booms.

The figures with a delay are from classical Runge-Kutta steps of 0.05 or 0.1 in log densities. Each
cycle's is that of an orbit whose whole past was perturbed by a thousandth on the way.
"""

import pytest
from pytest import approx

from ecophase import cycles, model_from_text, sweep

CROWDED = """
    x' = r x (1 - x/K) - a x y/(1 + h x)
    y' = c a x y/(1 + h x) - m y - w m y y(t - tau)
"""


def long_run(text):
    model = model_from_text(text)
    first = model.parameters[0]
    (cell,) = sweep(model, at={first.name: [first.default]})
    return cell


@pytest.mark.parametrize(
    ("values", "period"),
    [
        ("r = 1.93, K = 4.07, a = 0.606, h = 0.603, c = 0.594, m = 0.383, w = 0.113, tau = 715\n"
         "x(0) = 0.6, y(0) = 0.275", 2504.22),
        ("r = 1.84, K = 4.72, a = 0.57, h = 0.482, c = 0.473, m = 0.23, w = 0.244, tau = 518\n"
         "x(0) = 1.17, y(0) = 0.277", 1230.528),
    ],
)  # fmt: skip
def test_a_delayed_cycle_attracts_though_its_prey_peak_on_a_plateau(values, period):
    cell = long_run(CROWDED + values)
    assert (cell.regime, cell.period, cell.nudged) == ("periodic", approx(period, 1e-5), False)


def test_a_cycle_is_seen_to_close_though_its_last_swing_is_a_small_one():
    cell = long_run("""
        x' = r x (1 - x/K) - a x y/(1 + h x)
        y' = c a x(t - tau) y(t - tau)/(1 + h x(t - tau)) - m y
        r = 1.6, K = 2.88, a = 0.824, h = 0.295, c = 0.533, m = 0.365, tau = 160
        x(0) = 0.732, y(0) = 0.259
    """)
    assert (cell.regime, cell.period) == ("periodic", approx(336.245, 1e-5))
    assert cell.peaks == {"x": 3, "y": 3}


def test_chaos_that_takes_ten_delays_to_double_a_displacement_is_named():
    """The exponent is that of 5,500 delays. Over 1,100 it scatters from 5.9e-5 to 8.3e-5."""
    cell = long_run("""
        x' = r x (1 - (x + w x(t - tau))/K) - a x y/(1 + h x)
        y' = c a x y/(1 + h x) - m y
        r = 0.799, K = 4.14, a = 1.3, h = 0.291, c = 0.513, m = 0.391, w = 0.304, tau = 1050
        x(0) = 0.226, y(0) = 0.22
    """)
    assert (cell.regime, cell.lyapunov) == ("chaotic", approx(7.0e-5, 0.3))


@pytest.mark.parametrize("pace", [1e-3, 1, 1e3])
def test_a_weak_focus_with_a_conserved_total_is_steady(pace):
    cell = long_run(f"""
        prey = {pace} (r x n/18.8 - 0.0291x - 0.123x y)
        predators = {pace} (1.77 (0.123x + 0.125) y - 2.45y)
        x' = prey
        y' = predators
        n' = -prey - predators
        r = 0.464, x(0) = 44.9, y(0) = 2.98, n(0) = 88.7
    """)
    x, total, uptake = (2.45 / 1.77 - 0.125) / 0.123, 44.9 + 2.98 + 88.7, 0.464 / 18.8
    y = (uptake * (total - x) - 0.0291) / (0.123 + uptake)
    assert (cell.regime, cell.max) == ("steady", approx({"x": x, "y": y, "n": total - x - y}))


def test_booms_that_end_in_crashes_too_fast_for_any_number_are_followed():
    """Far from 1 the rates per head are constant, and make each boom's logarithm 3.6-fold."""
    text = """
        x' = r x/(1 + 0.167y) - 0.0777x - 0.866x^2 y/(1 + 0.505x^2)
        y' = 0.298*0.866x^2 y/(1 + 0.505x^2) - 0.445y
        r = 1.69, x(0) = 0.713, y(0) = 0.126
    """
    assert long_run(text).regime == "unbounded"
    found = cycles(model_from_text(text))
    assert (list(found), found.notes) == ([], ())


def test_no_cycle_lies_beyond_a_boom_whose_predators_pass_the_largest_number():
    """With exponential prey and a type II response, Dulac's function 1/(x y) rules cycles out."""
    model = model_from_text("""
        x' = r x - 0.483x y/(1 + 0.708x)
        y' = 1.12*0.483x y/(1 + 0.708x) - 0.409y
        r = 0.324, x(0) = 45, y(0) = 0.596
    """)
    found = cycles(model)
    assert (list(found), found.notes) == ([], ())
