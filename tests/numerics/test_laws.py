"""Conserved totals are found at any scale, and none that is only rounding at the usual start."""

import numpy as np
import pytest
import sympy
from pytest import approx
from scipy.optimize import brentq

from ecophase import equilibria, model_from_text, sweep
from ecophase._numerics.steady_states.laws import laws_at
from tours import tour

FLOWS = (
    "{0}", "{0}*{1}", "{0}*{1}/(1 + {0})", "{0}^2*{1}/(3 + {0}^2)", "sqrt({0})*{1}",
    "(1 - exp(-{0}))*{1}", "{0}*(1 - {0})", "{0}*{2}", "{0}*(2 + sin(t))",
)  # fmt: skip


@pytest.mark.parametrize("seed", tour(range(4), 0, 1))
def test_the_laws_of_a_network_in_any_units(seed):
    random = np.random.default_rng(seed)
    for _ in range(40):
        names = list("wxyz"[: random.integers(2, 5)])
        units = 10.0 ** random.integers(-15, 16, len(names))
        scaled = {name: f"({name}/{unit})" for name, unit in zip(names, units, strict=True)}
        flows = []
        for flow in random.choice(FLOWS, random.integers(1, 5), replace=False):
            a, b, *_ = random.permutation(names)
            past = scaled[b].replace(b, f"{b}(t - 2)")
            flows.append(f"1e{random.integers(-2, 2)}*{flow.format(scaled[a], scaled[b], past)}")
        gains = random.integers(-2, 3, (len(names), len(flows)))
        text = ""
        for name, unit, row in zip(names, units, gains, strict=True):
            terms = (f"({gain})*{flow}" for gain, flow in zip(row, flows, strict=True))
            text += f"{name}' = {unit}*({' + '.join(terms)})\n"
        basis = [list(law) for law in sympy.Matrix(gains.T).nullspace()]
        laws = np.array(sympy.Matrix(basis).rref()[0], float).reshape(-1, len(names)) / units
        expected = [approx((law / law[law != 0][0]).tolist(), rel=1e-11, abs=0) for law in laws]
        model = model_from_text(text + "".join(f"{name}(0) = 1\n" for name in names))
        assert laws_at(model, {}).tolist() == expected, text


@pytest.mark.parametrize(
    ("text", "laws"),
    [
        ("x' = x - x y/(1 + y)\ny' = -x/(1 + y)", [[1, 1]]),
        ("x' = y - x\ny' = x - y - 1e-15y^2", []),
        ("x' = y - x\ny' = x - y - if(y > 1e6, y, 0)", []),
        ("x' = y - x\ny' = x - y - if(t > 500, y, 0)", []),
    ],
)
def test_rounding_hides_no_law_and_makes_none(text, laws):
    model = model_from_text(f"{text}\nx(0) = 1\ny(0) = 1")
    assert laws_at(model, {}).tolist() == [approx(law) for law in laws]


@pytest.mark.parametrize("n", [8e9, 6e23])
def test_an_epidemic_far_larger_than_the_models_own_start(n):
    model = model_from_text(f"S' = -b S I/{n}\nI' = b S I/{n} - 0.1I\nR' = 0.1I\nb = 0.3")
    left, start = brentq(lambda s: s - np.exp(-3 * (1 - s)), 0, 0.5), [n, 1e-9 * n, 0]
    expected = approx({"S": n * left, "I": 0, "R": n * (1 - left)}, rel=1e-6)
    assert [point.state for point in equilibria(model, start=start)] == [expected]
    assert [cell.max for cell in sweep(model, at={"b": [0.3]}, start=start)] == [expected]
