"""The one judge of the long run: the lockstep sweep is held to it, and every kind to SciPy."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

from ecophase import InputError, equilibria, load_model, lyapunov_spectrum, model_from_text, sweep
from ecophase._analysis.long_run.exponents import slow_irregular_motion
from ecophase._analysis.long_run.irregular import range_of_runs
from ecophase._analysis.long_run.regimes import REGIMES
from ecophase._analysis.sweeps.classifier import classify
from ecophase._analysis.sweeps.one_by_one import judge_cell
from ecophase._analysis.sweeps.records import blank_records
from ecophase._model.model import parameter_values
from ecophase._numerics.integrate.driver import integrate
from ecophase._numerics.integrate.steps import join_runs
from ecophase._systems.needs import flow_of

CHAIN = "food-chain-holling2"
MAY_LEONARD = """
    x' = x (1 - x - 0.8y - b z)
    y' = y (1 - b x - y - 0.8z)
    z' = z (1 - 0.8x - b y - z)
"""
TWO_RHYTHMS = """
    x' = a x (1 - x/4 - y/(1 + x))
    y' = a y (x/(1 + x) - 0.5)
    v' = sqrt(2) v (1 - v/4 - w/(1 + v))
    w' = sqrt(2) w (v/(1 + v) - 0.5)
"""
HASTINGS_POWELL = """
    x' = x (1 - x) - 5x y/(1 + 3x)
    y' = 5x y/(1 + 3x) - 0.1y z/(1 + 2y) - 0.4y
    z' = 0.1y z/(1 + 2y) - d z
"""
RATIO = "x' = x (1 - x) - a x y/(x + y)\ny' = y (x/(x + y) - 0.3)"
RIVALS = "x' = x (1 - x - a y)\ny' = y (1 - y - a x)"
WEAK_ALLEE = "x' = x^2 (1 - x)/(x + 0.3) - 2x y/(1 + 4x)\ny' = y (2x/(1 + 4x) - m)"
IVLEV = "x' = x (1 - x/K) - y (1 - exp(-x))\ny' = y (0.5 (1 - exp(-x)) - 0.2)"

IRREGULAR = "chaotic", "quasiperiodic"
CELLS = [
    ("steady", "combined", {"f": 1.5}, None),
    ("steady", "combined", {"f": 0.904}, None),  # just short of a Hopf point
    ("steady", "ratio-dependent", {"f": 10}, None),  # the prey die out
    ("steady", RATIO, {"a": 3}, [0.6, 0.4]),  # into a singular origin
    ("steady", RIVALS, {"a": 2}, [1, 1]),  # after a nudge off a saddle
    ("steady", MAY_LEONARD, {"b": 1.1}, [0.6, 0.3, 0.1]),
    ("periodic", "combined", {}, None),
    ("periodic", "lotka-volterra", {}, None),  # a closed orbit
    ("periodic", IVLEV, {"K": 20}, [1, 1]),
    ("periodic", CHAIN, {"xi": 0.1}, None),
    ("periodic", CHAIN, {}, [0.8, 0.2, 0]),  # without the top predator
    ("quasiperiodic", TWO_RHYTHMS, {"a": 1}, [1, 1, 2, 1]),
    ("chaotic", CHAIN, {"xi": 0}, None),
    ("unbounded", CHAIN, {"xi": 0.16}, None),
    ("heteroclinic", MAY_LEONARD, {"b": 1.5}, [0.6, 0.3, 0.1]),
    ("unresolved", WEAK_ALLEE, {"m": 0.05}, [1, 1]),
]


def test_the_cells_have_every_regime():
    assert {regime for regime, *_ in CELLS} == set(REGIMES)


@pytest.mark.parametrize(("regime", "source", "changes", "start"), CELLS)
def test_the_lockstep_sweep_agrees_with_the_judge(regime, source, changes, start):
    model = model_from_text(source, changes) if "'" in source else load_model(source)
    row = np.array(list(parameter_values(model, changes).values()), float)
    start = np.array(start or model.start, float)
    swept, judged = classify(model, row[None], start[None], 0), blank_records(1, len(start), 0)
    judge_cell(model, row, start, judged, 0)
    assert [REGIMES[each["regime"][0]] for each in (swept, judged)] == [regime] * 2
    for name in ("extinct", "nudged", "peaks"):
        assert swept[name].tolist() == judged[name].tolist(), name
    # An irregular orbit's range and exponent are those of a sample.
    range_error, exponent_error = (0.05, 0.25) if regime in IRREGULAR else (1e-5, 1e-6)
    for name in ("period", "low", "high"):
        assert swept[name] == approx(judged[name], range_error, 1e-9, nan_ok=True), name
    assert swept["lyapunov"] == approx(judged["lyapunov"], exponent_error, 1e-12, nan_ok=True)


def cell_of(text, start, **values):
    (cell,) = sweep(
        model_from_text(text, values), at={n: [x] for n, x in values.items()}, start=start
    )
    return cell


def late_range(rates, start, until):
    """Of each variable, over the last third of SciPy's orbit."""
    times = np.linspace(2 * until / 3, until, 100_000)
    found = solve_ivp(rates, (0, until), start, "DOP853", times, rtol=1e-10, atol=1e-12)
    return found.y.min(axis=1), found.y.max(axis=1)


@pytest.mark.parametrize("invader", ["w (g - w)", "g (1 - exp(-w)) - w^2"])
def test_an_absent_invader_does_not_give_chaos_its_exponent(invader):
    alone = cell_of(HASTINGS_POWELL, [0.8, 0.2, 8], d=0.01)
    beside = cell_of(f"{HASTINGS_POWELL}\nw' = {invader}", [0.8, 0.2, 8, 0], d=0.01, g=0.5)
    assert (beside.regime, beside.extinct) == ("chaotic", ("w",))
    assert beside.lyapunov == approx(alone.lyapunov, 0.25)


@pytest.mark.parametrize(("growth", "kind"), [(-0.001, "chaotic"), (0.001, None)])
def test_the_longer_look_names_no_chaos_while_a_rare_species_recovers(growth, kind):
    model = model_from_text(f"{HASTINGS_POWELL}\nw' = w (g - w)", {"d": 0.01, "g": growth})
    flow = flow_of(model, parameter_values(model))
    start = flow.state_of([0.8, 0.2, 8, 1e-80])
    tail = join_runs(list(integrate(flow, start, 4000, tolerance=1e-9, budget=10**6)))
    verdict = slow_irregular_motion(flow, tail, is_patient=True)
    assert (verdict and verdict.kind) == kind


def test_a_delayed_signed_variable_is_chaotic_just_as_its_positive_twin_is():
    """Ikeda's equation, and the same with its variable moved up by 10."""
    signed = cell_of("signed x\nx' = a sin(x(t - 2)) - x", [0.5], a=6)
    twin = cell_of("x' = a sin(x(t - 2) - 10) - x + 10", [10.5], a=6)
    assert (signed.regime, twin.regime) == ("chaotic", "chaotic")
    assert signed.min["x"] < 0 < signed.max["x"]
    assert signed.lyapunov == approx(twin.lyapunov, 0.25)


@pytest.mark.parametrize(("shift", "is_kept"), [(100, True), (3000, False)])
def test_a_delayed_signed_variable_keeps_its_range_by_its_own_size(shift, is_kept):
    """Its peaks pass zero as they shift, which in log coordinates would be a great leap."""
    flow = flow_of(model_from_text("signed x\nx' = -2000sin(x(t - 1)/1000)"), {})
    runs = integrate(flow, np.array([500.0]), 100, tolerance=1e-9, budget=10**6)
    cycle = join_runs(list(runs)).since(50)

    def with_peaks_at(height):
        coefficients, rise = cycle.coefficients.copy(), height - cycle.states.max()
        coefficients[:, 0] += rise
        return replace(cycle, coefficients=coefficients, end=cycle.end + rise)

    kept = range_of_runs(flow, [with_peaks_at(-50), with_peaks_at(shift - 50)])
    assert (kept is not None) == is_kept


def test_a_limit_that_is_solved_for_has_its_exponents():
    """So near a Hopf point, the orbit does not come to rest within the steps."""
    found = lyapunov_spectrum("combined", {"f": 0.904})
    eigenvalues = equilibria("combined", {"f": 0.904})[-1].eigenvalues
    assert found.exponents == approx([z.real for z in eigenvalues])
    assert found.divergence == approx(sum(eigenvalues).real)


def test_absent_predators_do_not_make_delayed_prey_chaotic():
    """Hutchinson's equation has no chaos. Mackey and Glass's has, at a far lower rate."""
    text = "x' = r x (1 - x(t - 1)) - x y\ny' = 2x(t - 1) y(t - 1) - 0.5y"
    assert cell_of(text, [0.9, 0], r=1.5708).regime in ("periodic", "unresolved")
    prey = "x' = 0.2x(t - tau)/(1 + x(t - tau)^10) - 0.1x"
    beside = cell_of(f"{prey} - x y\ny' = x(t - tau) y(t - tau) - 0.1y", [0.5, 0], tau=17)
    alone = cell_of(prey, [0.5], tau=17)
    assert (beside.regime, beside.lyapunov) == ("chaotic", approx(alone.lyapunov, 0.25))


def test_a_power_just_below_1_is_judged_in_seasons():
    """Such a species is held as a logarithm, by the flow and by the map alike."""
    cell = cell_of("x' = x (1 + 0.2sin(t) - x/K) - 0.5x^0.95", [20], K=40)
    low, high = late_range(
        lambda t, x: x * (1 + 0.2 * np.sin(t) - x / 40) - 0.5 * x**0.95, [20], 90
    )
    assert (cell.regime, cell.min["x"], cell.max["x"]) == ("periodic", approx(*low), approx(*high))


def test_a_power_just_below_1_is_judged_with_a_delay():
    text = "x' = x (1 - x(t - tau)/40) - 0.5x^0.95"
    resting, cycling = (cell_of(text, [20], tau=tau) for tau in (0.2, 4))
    x = resting.max["x"]
    assert (resting.regime, 1 - x / 40) == ("steady", approx(0.5 * x**-0.05))

    def past(t):
        return [20.0]

    path = []
    for k in range(100):  # the method of steps
        past = solve_ivp(
            lambda t, x, past=past: x * (1 - past(t - 4)[0] / 40) - 0.5 * x**0.95,
            (4 * k, 4 * k + 4), past(4 * k), "DOP853", dense_output=True, rtol=1e-9, atol=1e-12,
        ).sol  # fmt: skip
        path.append(past(np.linspace(4 * k, 4 * k + 4, 2000))[0])
    late = np.concatenate(path[-10:])
    assert (cycling.min["x"], cycling.max["x"]) == approx((min(late), max(late)), 1e-5)


def test_those_that_outlive_the_only_seasonal_species_have_their_own_cycle():
    text = """
        x' = x (1 + 0.2sin(t)) (1 - x) - sqrt(x) y
        y' = y (1 - y/K - z/(1 + y))
        z' = z (y/(1 + y) - 0.5)
    """
    cell = cell_of(text, [0.01, 2, 0.5], K=4)
    low, high = late_range(
        lambda _, u: u * [1 - u[0] / 4 - u[1] / (1 + u[0]), u[0] / (1 + u[0]) - 0.5], [2, 0.5], 450
    )
    assert (cell.regime, cell.peaks) == ("periodic", {"x": 0, "y": 1, "z": 1})
    assert [*cell.min.values(), *cell.max.values()] == approx([0, *low, 0, *high], 1e-5)


@pytest.mark.parametrize("season", ["", "+ 0.2sin(t)"])
@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("x' = x (1 - x) - sqrt(x) y\ny' = y (0.7 {} - y)", [0.1, 2]),
        ("x' = x (1 - x {}) - 3x y/(x + y)\ny' = y (x/(x + y) - 0.3)", [0.6, 0.4]),
    ],
)
def test_a_singular_end_has_no_exponents_with_or_without_seasons(text, start, season):
    with pytest.raises(InputError, match="ends at a singular point"):
        lyapunov_spectrum(model_from_text(text.format(season)), start=start)
