"""Equations in every dialect: what they are read as, what is guessed, and what is refused."""

import random
import tomllib
from pathlib import Path

import pytest
from pytest import approx

from callbacks.editing import draft
from campaign.dialects import WRITERS, specimen
from campaign.readers import READERS, fuzzed, round_trips
from ecophase import InputError, load_model, model_from_text
from ecophase._base.errors import TextError
from ecophase._cli.main import main
from ecophase._model.drafts import Draft
from ecophase._model.files import parse_model
from ecophase._model.model import parameter_values
from ecophase._model.readers.plain import read_plain
from ecophase._runtime.view.links import read_link

CASES = tomllib.loads((Path(__file__).parents[1] / "pasted.toml").read_text("utf-8"))["case"]


def assert_means(model, plain):
    meant, rng = read_plain(plain, parameter_values(model)), random.Random(1)
    assert (model.species, list(model.signed)) == (meant.equations.species, meant.signed)
    assert set(parameter_values(model)) == set(meant.equations.parameters)
    assert meant.values.items() <= parameter_values(model).items()
    for _ in range(8):
        scope = {name: rng.uniform(0.1, 4) for name in (*model.species, *parameter_values(model))}
        rates = model._equations.evaluate(scope, float)
        assert rates == approx(meant.equations.evaluate(scope, float), rel=1e-12)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["what"])
def test_a_pasted_text_gives_the_model_that_it_means(case, tmp_path):
    model = model_from_text(case["typed"])
    assert_means(model, case["means"])
    values = parameter_values(model)
    assert values == approx(case.get("values", values))
    assert list(model.start) == case.get("start", [1] * len(model.species))
    assert model.span == case.get("span", 100)
    # What is stored is plain, and needs no guess.
    assert read_plain(model._written, values).equations.rates == model._equations.rates
    assert parse_model(model._file, model.id) == model
    (path := tmp_path / "pasted.txt").write_text(case["typed"], encoding="utf-8")
    assert_means(load_model(path), case["means"])
    shown = read_link(draft({"text": case["typed"]})["link"])[0].model
    assert_means(shown, case["means"])
    assert (parameter_values(shown), shown.labels) == (values, model.species)


@pytest.mark.parametrize("dialect", WRITERS)
def test_a_random_model_survives_each_dialect(dialect, thorough):
    assert round_trips(dialect, 1, 60 if thorough else 4) == []


@pytest.mark.parametrize("dialect", READERS)
def test_a_damaged_text_is_read_or_refused(dialect, thorough):
    count = 300 if thorough else 60
    failures, read = fuzzed(dialect, 1, count)
    assert failures == [] and count / 30 < read < count * 29 / 30


@pytest.mark.parametrize(
    ("typed", "subject", "likely", "other"),
    [
        ("N' = rN", "rN", "N' = r*N", "N' = rN"),
        ("x' = ab x", "ab", "x' = ab*x", "x' = a*b*x"),
        ("x' = x - bx2", "bx2", "x' = x - b*x^2", "x' = x - bx2"),
        ("x' = x e^(-x)", "e^(…)", "x' = x*exp(-x)", "x' = x*e^(-x)"),
        ("x' = 8/3 x", "8/3", "x' = (8/3)*x", "x' = 8/(3*x)"),
        ("x' = -1", "x", "x' = -1", "signed x\nx' = -1"),
    ],
)
def test_each_guess_has_another_reading(typed, subject, likely, other):
    model = model_from_text(typed)
    assert_means(model, likely)
    (guess,) = [guess for guess in model._guesses if guess.subject == subject]
    assert_means(Draft.of(typed, choices={subject: guess.others[0]}).model({}), other)


def test_a_name_that_is_given_a_value_is_no_product():
    assert_means(model_from_text("N' = rN - N", {"rN": 2}), "N' = rN - N")
    assert_means(model_from_text("N' = rN - N\nrN = 2"), "N' = rN - N\nrN = 2")


@pytest.mark.parametrize(
    ("typed", "line", "column", "cause"),
    [
        ("\\dot{x} = \\int_0^1 x", 1, 11, "int"),
        ("\\dot{x} = x \\\\\n\\dot{y} = \\frac{x}{y", 2, 19, "never closed"),
        ("def f(t, y):\n    return [special.gammaln(y[0])]", 2, 13, "no function gammaln"),
        ("f <- function(t, y, p) {\n  list(lagvalue(t - 1))\n}", 2, 8, "delay"),
        ("dydt(1) = y(1) * rand;", 1, 18, "noise"),
        ("f <- function(t, y, p) list(y)\node(1, 0:9, f, method = 'iteration')", 2, 1, "maps"),
        ("f(u, p, t) = [u[1]]\nSDEProblem(f, g, [1], (0, 9))", 2, 1, "noise"),
        ("ode15s(@(t, y) y, [0 9], 1, odeset('Mass', @(t) t));", 1, 1, "mass matrix"),
        ("{x'[t] == x[t], WhenEvent[x[t] > 3, x[t] -> 1]}", 1, 17, "pulses"),
        ("b = k -> 2; {x'[t] == b x[t]}", 1, 7, "rule"),
        ("\\dot x = 1\\frac{1}{2} x", 1, 11, "between a whole number and a fraction"),
        ("{x'[t] == x[t/2]}", 1, 11, "delays that change with time"),
        ("{x'[t] == x[5]}", 1, 11, "delays that change with time"),
    ],
)
def test_a_refusal_has_a_place_and_a_cause(typed, line, column, cause):
    with pytest.raises(TextError, match=cause) as caught:
        model_from_text(typed)
    assert (caught.value.line, caught.value.column) == (line, column)


def test_a_script_is_never_run(tmp_path):
    mark = tmp_path / "ran"
    model = model_from_text(f"open({str(mark)!r}, 'w')\ndef f(t, y):\n    return [-y[0]]")
    assert_means(model, "y' = -y")
    assert not mark.exists()


def test_the_command_prints_its_guesses_beside_its_answer(tmp_path, capsys):
    (path := tmp_path / "logistic.txt").write_text("dN/dt = rN(1 - N/K)")
    assert main(["equilibria", str(path), "--set", "K=1/4", "--json"]) == 0
    output = capsys.readouterr()
    assert "rN is read as r × N" in output.err and '"N": 0.25' in output.out


@pytest.mark.parametrize("dialect", WRITERS)
def test_a_model_past_the_limits_is_refused(dialect):
    text = WRITERS[dialect](specimen(random.Random(1)))
    with pytest.raises(InputError, match="characters"):
        Draft.of(text.replace("+", "+ 1" * 40_000 + " +", 1), dialect=dialect)


@pytest.mark.parametrize("dialect", ["julia", ""])
def test_a_product_among_a_functions_arguments_is_refused(dialect):
    with pytest.raises(InputError):
        Draft.of("function lv!(du, 9u, 1, t)\n du[1] = -u[1]\nend\n", dialect=dialect).model({})
