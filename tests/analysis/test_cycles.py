import numpy as np
import pytest
from pytest import approx

import oracle
from ecophase import basins, cycles, load_model, model_from_text, models, sweep
from ecophase._model.model import parameter_values
from tours import model_tour, thorough_only


@oracle.cases("cycles")
def test_reference(case, command):
    found = command("cycles", case["model"], changes=case["set"])["cycles"]
    assert len(found) == len(case["cycles"])
    for cycle, expected in zip(found, case["cycles"], strict=True):
        assert cycle["period"] == approx(expected["period"], rel=1e-7)
        assert cycle["multipliers"] == [[approx(expected["multiplier"], rel=1e-5, abs=0), 0]]
        assert cycle["stable"] == (expected["multiplier"] < 1)
        for bound in ("min", "max"):
            assert list(cycle[bound].values()) == approx(expected[bound], rel=1e-5)


def test_two_cycles_just_past_their_fold():
    assert [c.stable for c in cycles("group-defense", {"A": 0.1, "mu": 0.0439265})] == [False, True]
    assert cycles("group-defense", {"A": 0.1, "mu": 0.0439264}) == ()


def test_a_tiny_cycle_just_past_a_hopf_point():
    (cycle,) = cycles("combined", {"f": 0.9036358})
    assert cycle.stable and cycle.period == approx(2 * np.pi / 0.28707682, rel=1e-6)


def test_three_nested_cycles_with_known_multipliers():
    model = model_from_text(
        """
        u = x - 5
        v = y - 5
        R = u^2 + v^2
        g = (1 - R) (4 - R) (9 - R) / 200
        x' = g u - v
        y' = g v + u
        """
    )
    found = sorted(cycles(model), key=lambda cycle: cycle.max["x"])
    assert [cycle.max["x"] for cycle in found] == approx([6, 7, 8])
    slopes = np.array([-24, 60, -360]) / 100
    assert [cycle.multipliers[0] for cycle in found] == approx(np.exp(2 * np.pi * slopes), rel=1e-5)


def test_lotka_volterra_has_closed_orbits_but_no_limit_cycle():
    found = cycles(model_from_text("x' = 1.1x - 0.4x y\ny' = 0.1x y - 0.4y"))
    assert found == () and "closed" in found.notes[0]


def test_multipliers_of_three_species_against_differences():
    values = parameter_values(load_model("food-chain-holling2"), {"b1": 2.25, "xi": 0})
    found = cycles("food-chain-holling2", values)
    (cycle,) = [c for c in found if c.stable]
    start = np.array(list(cycle.state.values()))

    def ahead(state):
        return oracle.orbit("food-chain-holling2", values, state, [0, cycle.period])[-1]

    assert ahead(start) == approx(start, rel=1e-7)
    monodromy = [(ahead(start + d) - ahead(start - d)) / 2e-5 for d in 1e-5 * np.eye(3)]
    assert cycle.multipliers[0] == approx(np.linalg.eigvals(monodromy).real.min(), rel=1e-4)
    assert "not exhaustive" in found.notes[0]


@pytest.mark.parametrize("model", model_tour(models()[:6], "combined", "group-defense"))
def test_the_cycle_that_an_orbit_settles_on_is_listed(model):
    rng, name = np.random.default_rng(5), model.parameters[0].name
    for _ in range(25):
        values = oracle.random_values(model, rng)
        (cell,) = sweep(model, values, vary={name: (values[name], values[name], 1)})
        if cell.regime == "periodic":
            periods = [cycle.period for cycle in cycles(model, values) if cycle.stable]
            assert approx(cell.period, rel=1e-4) in periods, values


@pytest.mark.parametrize(
    ("model", "values"),
    [
        ("food-chain-holling2", {"xi": 0, "b1": 2.47}),
        ("food-chain-holling4", {"xi": 0, "b1": 1.78}),
    ],
)
def test_every_cycle_of_the_basins_is_listed(model, values):
    settled = [a.period for a in basins(model, values, grid=12).attractors if a.kind == "periodic"]
    listed = [cycle.period for cycle in cycles(model, values) if cycle.stable]
    assert settled and all(approx(period, rel=1e-4) in listed for period in settled)


def test_a_cycle_is_not_listed_again_as_many_turns():
    text = """
        g = 1.73*0.663x/(1 + 1.9*0.663x)
        G = 0.075y z/(1 + 0.273y)
        x' = 0.801x (1 - x/6.13) - g y - 0.299x
        y' = 0.211g y - 0.0621y - G
        z' = G - 0.00466z
    """
    found = cycles(model_from_text(text), start=[4.63, 0.688, 3.25])
    assert [(c.period, c.stable) for c in found] == [
        (approx(92.983881), False),
        (approx(506.99126), True),
    ]


def test_four_stable_cycles_of_four_species():
    """Each of a and b rests at 1 or at 3, and together they set the frequency of the rotor."""
    switch = "\n{0}' = -({0} - 1) ({0} - 2) ({0} - 3)"
    rotor = oracle.ROTOR.replace("w = 1", "w = a + 0.3b") + "1 - R"
    found = cycles(model_from_text(rotor + switch.format("a") + switch.format("b")))
    frequencies = [2 * np.pi / cycle.period for cycle in found if cycle.stable]
    assert frequencies == approx([3.9, 3.3, 1.9, 1.3])


@pytest.mark.parametrize(
    "equations",
    [
        "x' = 10.4x (1 - x/3.55) (x/0.462 - 1) - g y\ny' = 0.193g y - 0.106y\n"
        "g = 9.44x/((1 + 15.1x) (1 + 0.00531y))",
        "x' = 1.1x/(1 + 0.5y) - 0.11x - g y\ny' = 0.5g y - 0.341y\ng = x/(1 + 0.8x)",
    ],
    ids=["stiff", "ever wider"],
)
def test_there_is_surely_no_cycle(equations):
    found = cycles(model_from_text(equations))
    assert (found, found.notes) == ((), ())


def test_no_cycle_exactly_at_a_hopf_point():
    model = model_from_text("x' = x (1 - x/K) - x y/(1 + x)\ny' = 0.5x y/(1 + x) - 0.25y", {"K": 3})
    assert cycles(model) == () == cycles(model_from_text("x' = 1 - 3x + x^2 y\ny' = 2x - x^2 y"))
    assert sweep(model, vary={"K": (3, 3, 1)})[0].regime == "steady"


def test_a_vast_cycle():
    values = {"f": 0.181, "A": 7.46, "alpha": 1.39, "beta": 0.897, "mu": 0.666, "r": 9.3, "m": 1.48}
    (cycle,) = cycles("beddington-deangelis", values | {"n": 0.786})
    assert cycle.period == approx(350.83783) and cycle.max["x"] > 1e26


def test_a_cycle_in_tiny_units():
    equations = "x' = x (1 - x/K) - y (1 - exp(-x/h))\ny' = y (1 - exp(-x/h) - 0.5)"
    usual, tiny = (cycles(model_from_text(equations, {"h": h, "K": 4 * h})) for h in (1, 1e-9))
    assert tiny[0].period == approx(usual[0].period) and "numerically" in tiny.notes[0]


@pytest.mark.parametrize("by", ["sweep", thorough_only("cycles")])
def test_the_stiff_oregonator(by):
    lines = "x' = s (y + x (1 - 8.375e-6 x - y))\ny' = (z - (1 + x) y)/s\nz' = 0.161 (x - z)"
    model = model_from_text(lines, {"s": 77.27})
    (found,) = sweep(model, vary={"s": (77.27, 77.27, 1)}) if by == "sweep" else cycles(model)
    assert found.period == approx(302.858, rel=1e-5) and (by == "sweep" or found.stable)


def test_a_search_in_which_orbits_do_not_settle_says_that_a_stable_cycle_may_be_missed():
    """There is one, of period 17,469, but with a multiplier of 0.976 orbits near it slowly."""
    text = """
        D = 1 + 0.872 (0.748 x)^2 + 5.66*4.33
        x' = 0.0694 x (1 - x/0.818) (x/0.029 - 1) - (0.748 x)^2 y/D
        y' = 11.2 ((0.748 x)^2 + 4.33) y/D - 1.8974 y - 0.0841 y z/(1 + 0.0205 y)
        z' = 0.0841 y z/(1 + 0.0205 y) - 0.000628 z
        x(0) = 0.413
        y(0) = 0.137
        z(0) = 0.307
    """
    found = cycles(model_from_text(text))
    assert list(found) == [] and "a stable cycle may have been missed" in found.notes[-1]
