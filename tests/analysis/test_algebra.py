"""The algebra's texts are read by Python, and compared with the equilibria that are found."""

import os
import random
import re
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from pypdf import PdfReader
from pytest import approx

import ecophase
import oracle
from campaign.formulas import (
    candidates,
    check_at,
    check_model,
    exactly,
    parameter_sets,
    trial_models,
    value_of,
)
from campaign.tally import WrongAnswer
from ecophase import algebra, model_from_text
from ecophase._analysis.algebra import deriving
from ecophase._analysis.algebra.evaluation import evaluate_solution
from ecophase._analysis.algebra.outline import outline_of
from ecophase._analysis.algebra.trees import length
from ecophase._cli.main import main
from ecophase._model.model import parameter_values
from ecophase._model.readers import limits
from tours import model_tour

LOGISTIC = "x' = r*x*(1 - x/K)"
#: Equations, and who is present at each entry of `equilibria`.
TYPED = {
    "exp": (f"{LOGISTIC} - c*p*y; y' = b*p*y - d*y; p = 1 - exp(-a*x); K = 5; d = 0.4", ",x,xy"),
    "power": ("x' = r*x*(1 - (x/K)^p) - a*x*y; y' = c*x*y - d*y; K = 5; p = 1.5", ",x,xy"),
    "hill": (f"{LOGISTIC} - x^n*y/D; y' = x^n*y/D - y/3; D = h^n + x^n; K = 5; n = 2.5", ",x,xy"),
    "corner": (f"{LOGISTIC} - p*y; y' = p*y - m*y; p = min(a*x, c); K = 5; c = 2", ",x,xy"),
    "singular": (f"{LOGISTIC} - a*x*y/(b + x); y' = s*y*(1 - h*y/x); K = 7", ",x,xy"),
    "stages": ("j' = b*a - g*j; a' = g*j/2 - a - a^2 - p*a*y; y' = p*a*y - e*y; b = 6", ",ja,jay"),
    "signed": (
        "x' = s*(y - x); y' = x*(r - z) - y; z' = x*y - b*z; s = 10; r = 20; signed x, y, z",
        "xyz,xyz",
    ),
    "no linear equation": (
        f"{LOGISTIC} - x^2*y/D; y' = x^2*y/D - m*y - q*y^2; D = b + x^2 + c*y^2; K = 5; m = 0.3",
        ",x,xy",
    ),
    "two on a face": ("u' = a/(1 + v^2) - u; v' = a/(1 + u^2) - v; a = 2.1", "uv,uv"),
    "four in a ring": ("w' = k - w*z; x' = a*w - x; y' = b*x - y; z' = c*y - z; k = 2", "wxyz"),
}

#: At the defaults.
NOTES = {
    "holling-types": tuple(
        f"At these values a*s*(c - h*m) - g*m = 0, so the formula for {what} divides by zero. "
        "It is then x = m/(a*(1 - s)*(c - h*m))."
        for what in ("x (coexistence)", "the nullcline of y")
    )
}

needs_latex = pytest.mark.skipif(
    not shutil.which("pdflatex") and not os.environ.get("CI"), reason="LaTeX is not installed"
)


def typed_model(text):
    return model_from_text(text.replace("; ", "\n"))


def entry_with(result, *present):
    (found,) = (entry for entry in result.equilibria if entry.present == present)
    return found


def threshold(model, present, words, name):
    values = exactly(parameter_values(ecophase.load_model(model)))
    entry = entry_with(algebra(model), *present)
    (condition,) = (own for own in entry.conditions if words in own["meaning"])
    (found,) = (own for own in condition["thresholds"] if own["parameter"] == name)
    scope = next(candidates(entry, values))
    assert value_of(found["given"], scope) > 0
    return (
        found["relation"],
        *(float(value_of(t, scope)) for t in found["values"]),
        *condition["fails"],
    )


@pytest.mark.parametrize(
    "model",
    model_tour(oracle.ORDINARY, "group-defense", "food-chain-holling4"),
)
def test_a_built_in_model(model):
    tally = check_model((model.id, 60, 1))
    assert not tally["FAILURES"] and tally["equilibria of built-in models"] >= 120
    assert tally["statements of built-in models"] >= 50
    result = algebra(model)
    assert (result.notes, result.fixed) == (NOTES.get(model.id, ()), {})
    # No formula that is shown has more names than a line of a paper holds.
    rows = (row for section in outline_of(result._case) for row in section.rows if row.formula)
    assert max(length(tree) for row in rows for tree in row.formula.trees) <= 40


def test_models_from_the_building_blocks(thorough):
    chosen = random.Random(0).sample(trial_models()[len(oracle.ORDINARY) :], 10)
    for choices, _ in chosen if thorough else chosen[:2]:
        tally = check_model((choices, 12, 0))
        assert not tally["FAILURES"] and tally["equilibria of block models"]


@pytest.mark.parametrize(("text", "present"), TYPED.values(), ids=TYPED)
def test_a_typed_model(text, present):
    result = algebra(model := typed_model(text))
    assert ["".join(entry.present) for entry in result.equilibria] == present.split(",")
    assert result.notes == ()
    assert sum(check_at(model, result, values) for values in parameter_sets(model, 12, 0)) >= 12


@pytest.mark.parametrize("names", ["uvwxy", "uvwxyz"])
def test_routh_hurwitz_beyond_four_species(names, monkeypatch):
    """The Jacobian is a companion matrix. Each Hurwitz determinant alone decides some values."""
    monkeypatch.setattr(limits, "MOST_SPECIES", 6)
    first, *others = names
    rates = [f"{first}' = " + " ".join(f"- a{x}*{x}" for x in names)]
    rates += [f"{x}' = {before}" for before, x in zip(names, others, strict=False)]
    text = "\n".join([*rates, f"signed {', '.join(names)}"])
    model = model_from_text(text, {f"a{x}": 1 for x in names})
    ((solution,),) = (face["solutions"] for face in deriving.general_derivation(model)["faces"])
    draw, verdicts = np.random.default_rng(0), set()
    for _ in range(300):
        pairs = draw.normal(-0.2, 0.3, 2) + 1j * draw.uniform(0.5, 2, 2)
        eigenvalues = [*pairs, *pairs.conj(), *-draw.uniform(1, 3, len(names) - 4)]
        values = dict(zip((f"a{x}" for x in names), np.poly(eigenvalues)[1:].tolist(), strict=True))
        (point,) = evaluate_solution(solution, values, [])
        if min(values.values()) > 0:
            assert point["stable"] == (max(pairs.real) < 0)
            verdicts.add(tuple(point["holds"][-2:]))
    assert verdicts >= {(True, True), (True, False), (False, True)}


@pytest.mark.parametrize("field", ["exists", "stable", "state"])
def test_the_comparison_can_fail(field):
    model = ecophase.load_model("rosenzweig-macarthur")
    *others, inside = (result := algebra(model)).equilibria
    wrong = {"exists": ("-1",), "stable": (), "state": inside.state | {"y": "1"}}[field]
    result = replace(result, equilibria=(*others, replace(inside, **{field: wrong})))
    with pytest.raises(WrongAnswer):
        check_at(model, result, parameter_values(model))


def test_the_formulas_are_a_papers(command):
    found = command("algebra", "group-defense")
    assert [entry["present"] for entry in found["equilibria"]] == [[], ["N"], ["N", "P"]]
    inside = found["equilibria"][-1]
    ((root,), cost) = inside["roots"], "(delta + theta*m*A)"
    quadratic = f"mu*{cost}*N**2 - zeta*N + {cost}*(beta + kappa*m*A) - zeta*m*A"
    assert (root["of"], root["polynomial"]) == ("N", quadratic)
    assert inside["state"] == {"N": "N", "P": "r*(beta + kappa*m*A + mu*N**2)*(K - N)/(alpha*K)"}
    assert inside["exists"] == ["N", "K - N"]
    assert inside["stable"] == [
        "beta + kappa*m*A + mu*N**2 - 2*mu*N*(K - N)",
        "zeta - 2*mu*N*(delta + theta*m*A)",
    ]
    assert found["jacobian"][0][1] == "-alpha*N/(beta + kappa*m*A + mu*N**2)"


@pytest.mark.parametrize(
    ("model", "degrees"),
    [("combined", [4]), ("ratio-dependent", [3]), ("fear-holling4", [7]),
     ("food-chain-holling4", [2, 3]), ("rosenzweig-macarthur", [])],
)  # fmt: skip
def test_no_spurious_root_raises_a_degree(model, degrees):
    steps = algebra(model)._case.derivation["faces"][-1]["solutions"][0]["steps"]
    assert [step["degree"] for step in steps if step["degree"] > 1] == degrees


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (("ratio-dependent", "y", "Prey decline", "f"), (">", 7.690275, "transcritical")),
        (("ratio-dependent", "y", "Prey decline", "A"), (">", 5.696500, "transcritical")),
        (("beddington-deangelis", "y", "Prey decline", "f"), (">", 2.088891, "transcritical")),
        (("beddington-deangelis", "y", "y is positive", "beta"), (">", 0.525674, "transcritical")),
        (("rosenzweig-macarthur", "xy", "trace", "K"), ("<", 6, "hopf")),
        (("group-defense", "NP", "are real", "mu"), ("<", 25 / 48, "fold")),
    ],
)
def test_a_threshold(given, expected):
    relation, value, kind = threshold(*given)
    assert (relation, value, kind) == (expected[0], approx(expected[1], abs=1e-6), expected[2])


@pytest.mark.parametrize(
    ("model", "vary", "kinds"),
    [
        ("group-defense", {"mu": (0.001, 0.6)}, {"transcritical", "hopf", "fold"}),
        ("food-chain-holling2", {"b1": (0.5, 7)}, {"hopf"}),
        (TYPED["signed"][0], {"r": (0.5, 30)}, {"pitchfork", "hopf"}),
    ],
)
def test_each_condition_fails_at_the_bifurcation_that_it_names(model, vary, kinds):
    model = typed_model(model) if "=" in model else ecophase.load_model(model)
    conditions, seen = [c for e in algebra(model).equilibria for c in e.conditions], set()
    for point in ecophase.bifurcations(model, vary=vary, cycles=False).points:
        scope = exactly(parameter_values(model, point.parameters) | point.state)
        at_equality = [c for c in conditions if abs(float(value_of(c["positive"], scope))) < 1e-7]
        named = {kind for condition in at_equality for kind in condition["fails"]}
        assert point.kind in named, point
        seen.add(point.kind)
    assert seen == kinds


@pytest.mark.parametrize(
    ("model", "changes", "fixed", "notes"),
    [
        ("combined", {"m": 0}, {"m": 0}, 1),  # the general formula divides by m
        ("group-defense", {"mu": 0}, {}, 2),  # the quadratic only loses its degree
        ("group-defense", {"A": 1, "mu": 0.5}, {}, 0),  # a double root
        ("ratio-dependent", {"A": 0}, {"A": 0}, 1),  # the predators alone merge with the origin
        ("rosenzweig-macarthur", {"h": -0.05}, {}, 0),
    ],
)
def test_values_at_the_edge(model, changes, fixed, notes):
    result = algebra(model, changes)
    assert result.fixed == fixed and len(result.notes) == notes
    points = [point["state"] for entry in result.equilibria for point in entry.points]
    found = [approx(e.state) for e in ecophase.equilibria(model, changes)]
    assert sorted(points, key=lambda s: (sum(map(bool, s.values())), *s.values())) == found
    assert sum(all(state.values()) for state in points) == 1


def test_a_case_that_a_division_hides():
    general = algebra("competition")
    assert entry_with(general, "x", "y").provided == ("1 - a12*a21",)
    special = algebra("competition", {"a12": 0.5, "a21": 2, "K1": 50})
    assert [(own["present"], own["reason"]) for own in special.unsolved] == [
        (["x", "y"], "it is a continuum")
    ]


def test_a_default_of_zero_leaves_the_formulas_general_and_says_so():
    result = algebra(typed_model("x' = x - x*y - x^2; y' = x*y - y/2 - m*y^2 + m*y; m = 0"))
    assert result.fixed == {} and "m" in entry_with(result, "x", "y").state["x"]
    result = algebra(typed_model("x' = r*x - x^2; r = 0"))
    assert result.fixed == {} and [entry.state for entry in result.equilibria] == [
        {"x": "0"},
        {"x": "r"},
    ]
    assert len(result.notes) == 1 and "do not give the equilibria" in result.notes[0]


def test_what_has_no_formula_is_named_and_keeps_its_conditions():
    result = algebra(typed_model("x' = r*x*exp(-f*y) - x^2 - x*y; y' = x*y - m*y; r = 3"))
    assert [entry.present for entry in result.equilibria] == [(), ("x",)]
    assert entry_with(result, "x").stable == ("m - r",)
    (inside,) = result.unsolved
    assert inside["reason"] == "no closed form was found" and len(inside["equations"]) == 1
    assert [own["surely"] for own in inside["conditions"]] == ["always", "always"]
    jumping = algebra(typed_model("x' = r*x - x^2 - if(x > 1, h*x, 0)"))
    assert jumping.jacobian == (("r - (h if 1 < x else 0) - 2*x",),) and not jumping.equilibria
    assert [own["reason"] for own in jumping.unsolved] == ["the rates jump"] * 2


def test_the_limit_on_time_costs_only_the_part_that_reaches_it(monkeypatch):
    monkeypatch.setattr(deriving, "PART_SECONDS", 1.0)
    rates = (
        f"{u}' = {u}*(r{u} - a{u}*{u}^2 - b{u}*{v}^2*{w} - c{u}*{w}^2*{v} - d{u}*{v}^3*{w}^3*{u})"
        for u, v, w in ("xyz", "yzx", "zxy")
    )
    values = {f"{letter}{u}": 1 for letter in "rabcd" for u in "xyz"}
    result = algebra(model_from_text("\n".join(rates), values))
    assert result.unsolved == ({"present": ["x", "y", "z"], "reason": "it takes too long"},)
    assert result.notes == ("No formula for coexistence: it takes too long.",)
    assert len(result.equilibria) == 7 and result.jacobian


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux limits a process's memory")
def test_the_limit_on_memory(monkeypatch):
    monkeypatch.setattr(deriving, "MOST_BYTES", 1)
    result = algebra(typed_model("x' = (a + b*x + c*x^2 + d + e + f + g + h + k + m)^9 - x"))
    assert result.notes[0] == "The Jacobian is not derived: it needs too much memory."


def test_a_name_that_python_reserves():
    result = algebra(model_from_text("x' = lambda*x - x^3", {"lambda": 2}))
    assert [entry.state for entry in result.equilibria] == [{"x": "0"}, {"x": "sqrt(lambda_)"}]


def test_the_commands_text(capsys):
    assert main(["algebra", "ratio-dependent"]) == 0
    out = capsys.readouterr().out
    assert "y = n*A*(gamma*c - alpha*e)/(e*m)    [0.2933]" in out
    assert re.search(r"Prey are lost when f > \S.*\[7\.69\]", out)
    assert main(["algebra", "combined", "--latex", "--panels", "f=1,2"]) == 2
    assert "cannot have --panels" in capsys.readouterr().err
    assert r"\frac" in algebra("combined")._repr_markdown_()


def compiled(text, folder):
    (folder / "a.tex").write_text(text, "utf-8")
    run = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "a.tex"]
    log = subprocess.run(run, cwd=folder, capture_output=True, check=True).stdout
    assert b"Overfull" not in log
    return " ".join(page.extract_text() for page in PdfReader(folder / "a.pdf").pages)


@needs_latex
def test_provisos_in_the_latex_file(tmp_path):
    text = compiled(algebra("group-defense", {"mu": 0, "A": 10, "theta": 0}).latex(), tmp_path)
    assert all(words in text for words in ["reversed:", "not so now", "the equation is linear"])


@needs_latex
@pytest.mark.parametrize("is_typed", [False, True])
def test_the_latex_file_compiles(is_typed, tmp_path, capsys):
    odd = "prey_1' = rate*prey_1*(1 - prey_1/K) - min(prey_1, 2)*exp(-K)"
    (path := tmp_path / "odd.toml").write_text(
        f'title = "50% & 狼 $x_1$"\nequations = "{odd}"\nparameters = {{ rate = 1e-7, K = 30 }}',
        "utf-8",
    )
    assert main(["algebra", str(path) if is_typed else "group-defense", "--latex"]) == 0
    text = compiled(capsys.readouterr().out, tmp_path)
    wanted = ["50% & ? "] if is_typed else ["Predators are lost when", "0.401939"]
    assert all(words in text for words in [*wanted, "Equations", "Nullclines", "Figure 1"])
