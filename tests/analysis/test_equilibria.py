import numpy as np
import pytest
from pytest import approx

import oracle
from ecophase import InputError, bifurcations, equilibria, load_model, model_from_text
from ecophase._model.model import parameter_values
from tours import model_tour


def states(found):
    return np.array([list(e.state.values()) for e in found])


def assert_same(found, expected):
    assert len(found) == len(expected)
    for state, eigenvalues in expected:
        (match,) = [e for e in found if list(e.state.values()) == approx(state, rel=1e-8, abs=0)]
        for eigenvalue in eigenvalues:
            gap = min(abs(eigenvalue - z) for z in match.eigenvalues)
            assert gap <= 1e-8 * abs(eigenvalue)


@oracle.cases("equilibria")
def test_reference(case):
    expected = [(e["state"], [complex(*z) for z in e["eigenvalues"]]) for e in case["equilibria"]]
    assert_same(equilibria(case["model"], case["set"]), expected)


@pytest.mark.parametrize(
    "model", model_tour(oracle.ORDINARY, "combined", "fear-holling4", "food-chain-holling2")
)
def test_exact_algebra_at_random_values(model, thorough):
    rng = np.random.default_rng(2)
    for _ in range(8 if thorough else 2):
        values = oracle.random_values(model, rng)
        assert_same(equilibria(model, values), oracle.exact_equilibria(model.id, values))


@pytest.mark.parametrize(
    "model", model_tour(oracle.ORDINARY, "combined", "ratio-dependent", "food-chain-holling4")
)
def test_both_ends_of_every_slider_give_true_equilibria(model):
    for parameter in model.parameters:
        for end in (parameter.low, parameter.high):
            values = parameter_values(model, {parameter.name: end})
            species, rates = oracle.rates(model.id, values)
            for e in equilibria(model, values):
                if e.stability != "singular":
                    point = dict(zip(species, e.state.values(), strict=True))
                    residual = max(abs(float(rate.subs(point))) for rate in rates)
                    assert residual < 1e-11 * max(1, *e.state.values()), values


def test_types_and_meanings():
    found = equilibria("ratio-dependent")
    assert [(e.description, e.meaning) for e in found] == [
        ("unstable node", "all extinct"),
        ("saddle", "predators only"),
        ("saddle", "prey only"),
        ("stable spiral", "coexistence"),
    ]
    assert equilibria("food-chain-holling2")[-1].kind == "saddle-focus"


def test_a_double_root_is_one_non_hyperbolic_point():
    counts = [len(equilibria("group-defense", {"A": 1, "mu": 0.5 + d})) for d in (-1e-15, 0, 1e-15)]
    assert counts == [4, 3, 2]
    assert equilibria("group-defense", {"A": 1, "mu": 0.5})[-1].stability == "non-hyperbolic"


@pytest.mark.parametrize("name", ["A", "alpha"])
def test_the_origin_is_singular_without_food(name):
    origin = equilibria("ratio-dependent", {name: 0})[0]
    assert (origin.state, origin.stability) == ({"x": 0, "y": 0}, "singular")
    assert origin.eigenvalues == () and origin.jacobian is None


def test_a_point_far_out():
    values = parameter_values(load_model("beddington-deangelis"), {"f": 1e-9})
    found = equilibria("beddington-deangelis", values)
    assert found[-1].state["y"] > 1e9
    assert_same(found, oracle.exact_equilibria("beddington-deangelis", values))


def test_a_continuum_is_reported_once():
    found = equilibria("combined", {"r": 0.1, "b": 0})
    assert [(e.continuum, e.meaning) for e in found] == [(("x",), "prey only")]


def test_a_located_hopf_point_has_no_real_part():
    (point,) = bifurcations("combined", vary={"f": (0, 3)}, cycles=False).points
    found = equilibria("combined", point.parameters)
    assert [e.bifurcation for e in found] == [None, None, "hopf"] and "Hopf" in found.notes[-1]
    assert found[-1].eigenvalues == (approx(-1j * point.omega), approx(1j * point.omega))
    assert found[-1].trace == 0 and equilibria("combined", {"f": 0.9036})[-1].trace > 0


@pytest.mark.parametrize(
    ("equations", "p", "kinds"),
    [
        ("x' = x (3p - 1 - x)", 0.333333333334, ["transcritical"] * 2),
        ("x' = 3p - 1 - (x - 2)^2", 0.333333333334, ["fold"] * 2),
        ("x' = x (1 - x/p) (x/2 - 1)", 2, [None, "transcritical"]),
    ],
)
def test_equilibria_that_meet_name_their_bifurcation(equations, p, kinds):
    assert [e.bifurcation for e in equilibria(model_from_text(equations, {"p": p}))] == kinds


def test_a_centre(typed):
    assert equilibria(typed("x' = x - x*y\ny' = x*y - y"))[-1].kind == "centre"


@pytest.mark.parametrize(
    ("other", "renaming"),
    [
        ("ratio-dependent", "h=0 w=1 mu=0 theta=0 xi=n"),
        (
            "beddington-deangelis",
            "a=0 b=0 mu=0 theta=0 w=1 m=1 alpha=1 h=m xi=n c=alpha gamma=beta/alpha e=mu",
        ),
        (
            "group-defense",
            "f=0 a=0 w=0 m=0 b=r/K c=alpha gamma=zeta/alpha e=delta h=beta alpha=kappa xi=m",
        ),
    ],
)
def test_combined_reduces_to(other, renaming):
    """The rates in the two model files are the same function, for all parameter values."""
    import sympy

    def rates(model, changes):
        scope = {p.name: sympy.Symbol(p.name) for p in model.parameters} | changes
        scope |= dict(zip(model.species, sympy.symbols("x y"), strict=True))
        return model._equations.evaluate(scope, sympy.Rational)

    model = load_model(other)
    symbols = {p.name: sympy.Symbol(p.name) for p in model.parameters}
    pairs = (part.split("=") for part in renaming.split())
    changes = {name: sympy.sympify(text, locals=symbols) for name, text in pairs}
    for ours, theirs in zip(rates(load_model("combined"), changes), rates(model, {}), strict=True):
        assert sympy.cancel(ours - theirs) == 0


@pytest.mark.parametrize(
    ("changes", "cause"),
    [({"K": 0}, "K = 0"), ({"nope": 1}, "no parameter"), ({"r": float("nan")}, "r must be")],
)
def test_bad_values(changes, cause):
    with pytest.raises(InputError, match=cause):
        equilibria("group-defense", changes)
