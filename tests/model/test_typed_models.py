"""Equations as people type them, and the analyses on models of any form."""

import random
from itertools import product

import numpy as np
import pytest
from pytest import approx

import oracle
from ecophase import InputError, basins, bifurcations, equilibria, model_from_text, simulate
from ecophase._base.errors import TextError
from ecophase._model.blocks import BLOCKS, equations_from_blocks
from ecophase._model.drafts import Draft
from ecophase._model.expressions.latex import latex_lines
from ecophase._model.model import parameter_values
from ecophase._model.readers.dialects import read_text
from ecophase._model.readers.plain import read_plain
from ecophase._numerics.steady_states.numeric import numeric_equilibria

BAZYKIN = "x' = x - x y/(1+alpha x) - 0.01x^2\ny' = -y + x y/(1+alpha x) - delta y^2"


def thresholds(model, values=None, **vary):
    diagram = bifurcations(model, values, vary=vary, cycles=False)
    return [(p.kind, *(approx(x, rel=1e-6) for x in p.parameters.values())) for p in diagram.points]


def test_auto_pp2():
    model = model_from_text("x' = 3x(1-x) - x y - p(1-exp(-5x))\ny' = -y + 3x y")
    assert thresholds(model, p=(0, 1)) == [
        ("transcritical", 0.6),
        ("hopf", 0.67159385),
        ("transcritical", 0.821904),
        ("fold", 0.83292932),
    ]


def test_bazykin():
    model = model_from_text(BAZYKIN)
    assert thresholds(model, {"delta": 0}, alpha=(0, 1)) == [
        ("hopf", 0.010206229), ("hopf", 0.97979377), ("transcritical", 0.99),
    ]  # fmt: skip
    assert thresholds(model, alpha=(0, 1), delta=(0, 0.5)) == [
        ("bogdanov-takens", 0.45362433, 0.17512759),
        ("bogdanov-takens", 0.86070446, 0.0060587944),
        ("cusp", 0.90123269, 0.0035684194),
        ("generalized-hopf", 0.9566232, 0.00095044825),
    ]


@pytest.mark.parametrize("g", [0.01, 0.3, 0.9, 5])
def test_coral_reef(g):
    model = model_from_text(
        "T = 1-M-C\nM' = 0.1M C - g M/(M+T) + 0.8M T\nC' = T C - 0.44C - 0.1M C"
    )
    found = thresholds(model, {"g": g}, g=(0.01, 1))
    assert found == [("transcritical", x) for x in (0.17952, 0.39272727, 0.8)]


def test_rosenzweig_macarthur_has_one_attractor():
    model = model_from_text("N' = 0.8N(1-N/15) - 2.5N P/(N+1)\nP' = 1.25N P/(N+1) - 0.4P")
    assert [(a.kind, a.share) for a in basins(model).attractors] == [("periodic", 1)]


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("dx/dt = r x (1 − x/K)", "x' = r*x*(1 - x/K)"),
        ("ẋ = α·x² – β₁x⁻¹,", "x' = alpha*x^2 - beta1*x^-1"),
        ("𝑑𝑥/𝑑𝑡 = 𝑟𝑥[1 − 𝜇𝑥]", "x' = r*x*(1 - mu*x)"),
        ("x′(t) = 2x(t) ** 3  # note", "x' = 2*x^3"),
        ("x' = rx - axy\ny' = -y", "x' = r*x - a*x*y\ny' = -y"),
        ("x' = gamma lambda N E I S e beta", "x' = gamma*lambda*N*E*I*S*e*beta"),
        ("x' = decay rmax x", "x' = decay*rmax*x"),
        ("x' = 2e - 3e-2x", "x' = 2*e - 3e-2*x"),
        ("x' = -x^2 + ½x", "x' = -(x^2) + (1/2)*x"),
        ("x' = f(2x, x)\nf(x, u) = x/(h + u)", "x' = 2*x/(h + x)"),
        ("f(u) = u x\ng(x) = f(x^2)\nx' = g(a)", "x' = a^2*x"),
        ("x' = A\nA = B + 1\nB = ln(x)", "B = log(x)\nA = B + 1\nx' = A"),
    ],
)
def test_as_on_paper(typed, plain):
    assert read_text(typed).equations == read_plain(plain, ()).equations


@pytest.mark.parametrize(
    ("typed", "remark"),
    [
        ("x' = xy\ny' = 1", "xy is read as x × y"),
        ("x' = a(1-x)", "a(…) is read as a × (…)"),
        ("x' = ab x", "ab is read as one name"),
        ("x' = e^(-x)", "e^(…) is read as the exponential function"),
        ("x' = 1/2x", "1/2 is read as a fraction, times what follows"),
        ("x' = 2e-3 + e", "2e-3 is read as the number 0.002"),
    ],
)
def test_a_doubtful_reading_is_stated(typed, remark):
    assert any(remark in guess.sentence for guess in read_text(typed).guesses)


def test_values_and_starts_in_the_text():
    model = model_from_text("x' = r x\nr = -0.5\nx(0) = 3")
    assert (parameter_values(model), model.start) == ({"r": -0.5}, (3,))


@pytest.mark.parametrize(
    ("typed", "line", "column", "cause"),
    [
        ("x' = 1\ny' = (x + 1", 2, 6, "never closed"),
        ("x' = x +", 1, 9, "expected a number"),
        ("x' = a/2x", 1, 9, "above the fraction line or below"),
        ("x' = 0,5 x", 1, 7, "decimal mark"),
        ("x' = x 2", 1, 8, "expected an operator"),
        ("x' = sin x", 1, 6, "is a function"),
        ("x' = sine(x)", 1, 6, "no function sine"),
        ("x' = x(t - x)", 1, 1, "delays that depend on the state"),
        ("x' = a\na = b\nb = a", 2, 1, "circle"),
        ("x' = 1\nx' = 2", 2, 1, "twice"),
        ("x' = 9^9^9^9", 1, 10, "exponent may be 100"),
        ("x' = " + "(" * 50 + "x" + ")" * 50, 1, 47, "nest"),
        ("x' = __import__('os')", 1, 6, "expected"),
    ],
)
def test_an_error_names_its_place_and_cause(typed, line, column, cause):
    with pytest.raises(TextError, match=cause) as caught:
        read_text(typed)
    assert (caught.value.line, caught.value.column) == (line, column)


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("x' = x #" + "." * 10_000, "10,000 characters"),
        ("x' = " + " + ".join(f"a{k}" for k in range(61)), "60 parameters"),
        ("\n".join(f"{name}' = 1" for name in "vwxyz"), "1 to 4"),
        (
            "f0(u) = u u\n"
            + "".join(f"f{k + 1}(u) = f{k}(f{k}(u))\n" for k in range(30))
            + "x' = f30(x)",
            "written out",
        ),
    ],
)
def test_limits(typed, cause):
    with pytest.raises(InputError, match=cause):
        model_from_text(typed)


def test_a_tower_of_helpers_stays_cheap():
    tower = "".join(f"h{k + 1} = h{k} h{k}/(1 + h{k}^2) + 1\n" for k in range(150))
    found = equilibria(model_from_text(f"h0 = x + 1\n{tower}x' = h150 - x"))
    assert [e.state["x"] for e in found] == approx([1.7548776662])


def test_random_text_is_read_or_refused(thorough):
    rng = random.Random(7)
    pieces = [
        *"xy+-*/^(), ='",
        "2",
        "0.5",
        "1e3",
        "exp(",
        "min(",
        "α",
        "²",
        "\ny' = ",
        "\nh = ",
        "h",
        "0",
    ]
    accepted, count = 0, 6000 if thorough else 1500
    for _ in range(count):
        text = "x' = " + "".join(rng.choices(pieces, k=rng.randint(1, 7)))
        try:
            model = model_from_text(text)
        except InputError:
            continue
        accepted += 1
        assert all("$" not in right for _, right in latex_lines(model._equations))
    assert accepted > count / 30


@pytest.mark.parametrize("model", oracle.ORDINARY, ids=lambda model: model.id)
def test_the_numerical_search_matches_exact_algebra(model):
    rng = np.random.default_rng(4)
    for _ in range(6):
        values = oracle.random_values(model, rng)
        exact, found = equilibria(model, values), numeric_equilibria(model, values)
        assert len(found) == len(exact) and "searched for numerically" in found.notes[0]
        for e in exact:
            assert (approx(e.state, rel=1e-9), e.description) in [
                (f.state, f.description) for f in found
            ]


def test_constant_harvesting_leaves_the_axis():
    model = model_from_text("x' = x (1 - x) - H - x y\ny' = y (x - 0.6)", {"H": 0.21})
    assert [[*e.state.values()] for e in equilibria(model)] == [[0.3, 0], [0.7, 0], [0.6, 0.05]]
    assert thresholds(model, H=(0.01, 0.4)) == [("transcritical", 0.24), ("fold", 0.25)]


def test_herding_prey_die_out_in_finite_time():
    model = model_from_text("x' = -sqrt(x)\ny' = -y")
    orbit = simulate(model, until=4, points=5)
    assert orbit.status == "ok" and orbit.states["x"] == approx([1, 0.25, 0, 0, 0], abs=1e-7)
    assert orbit.states["y"] == approx(np.exp(-orbit.t))
    assert [e.stability for e in equilibria(model)] == ["singular"]


def test_an_ivlev_response_stays_right_in_a_deep_trough():
    orbit = simulate(model_from_text("x' = -(1 - exp(-x))"), until=600, points=4)
    assert orbit.states["x"] == approx(np.log1p((np.e - 1) * np.exp(-orbit.t)), rel=1e-7, abs=0)


@pytest.mark.parametrize(
    "term", ["sin(x)", "cos(x)", "tan(x)", "asin(x)", "acos(x)", "atan(x)", "sinh(x)", "cosh(x)",
             "tanh(x)", "log(x)", "sqrt(x)", "exp(x)", "x^1.5", "2^x", "x^x", "abs(x - 1)",
             "min(x, 2)", "max(3*x, 1)"],
)  # fmt: skip
def test_each_function_and_its_derivative(term):
    x = oracle.sympy.Symbol("x", positive=True)
    exact = oracle.sympy.sympify(term, {"x": x})
    model = model_from_text(f"x' = {term} - ({float(exact.subs(x, 0.5))!r})")
    (found,) = [e for e in equilibria(model) if e.state["x"] == approx(0.5, rel=1e-12)]
    assert found.eigenvalues[0] == approx(float(exact.diff(x).subs(x, 0.5)), rel=1e-12)


def test_every_combination_of_blocks_is_a_model(thorough):
    for options in list(product(*BLOCKS.values()))[:: 1 if thorough else 5]:
        text, entries = equations_from_blocks(dict(zip(BLOCKS, options, strict=True)))
        model = Draft.of(text).model(entries)
        assert model.labels == ("prey", "predators") and not model.notes
        assert all(parameter.meaning for parameter in model.parameters), text


def test_the_usual_blocks_give_rosenzweig_macarthur():
    text, entries = equations_from_blocks({})
    model = Draft.of(text).model(entries)
    assert equilibria(model)[-1].state["x"] == approx(0.6 / (0.5 - 0.6 * 0.4))


def test_a_branch_that_barely_reaches_into_the_range():
    """The prey's equilibria meet where (K - L)^2 = 4 K L H/r."""
    text = "x' = 22.6x (1 - x/K)(x/0.147 - 1) - 0.163x^2 y - 1.88x\ny' = 0.0061x^2 y - 0.000682y"
    folds = sorted(np.roots([1, -2 * 0.147 * (1 + 2 * 1.88 / 22.6), 0.147**2]))
    for low in (0.04, 0.083):
        points = bifurcations(model_from_text(text), vary={"K": (low, 3.7)}, cycles=False).points
        assert [p.parameters["K"] for p in points if p.kind == "fold"] == approx(folds)


@pytest.mark.parametrize("crowding", ["0", "x^2"])
def test_prey_in_herds_begin_to_grow_at_a_singular_origin(crowding):
    text = f"x' = x - d x - {crowding} - y sqrt(x)/(1 + sqrt(x))\ny' = y (0.1sqrt(x) - 9)"
    model = model_from_text(text)
    assert equilibria(model, {"d": 2})[0].stability == "singular"
    diagram = bifurcations(model, vary={"d": (0.5, 2)}, cycles=False)
    assert [(p.kind, p.parameters["d"]) for p in diagram.points] == [("transcritical", approx(1))]
    origin = [b for b in diagram.branches if not b.max["x"].any()]
    assert [b.stable for b in origin] == [False, True]


def test_displayed_equations_stand_in_an_environment_that_latex_has():
    displayed = model_from_text("x' = -x")._repr_latex_()
    assert displayed.split("\n") == ["$$", r"\begin{aligned}\dot{x} &= -x\end{aligned}", "$$"]
