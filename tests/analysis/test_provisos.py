"""A formula is only stated with what it needs, and a Jacobian only where there is one."""

import pytest
from pytest import approx

import ecophase
from campaign import formulas
from campaign.formulas import check_shown, exactly, value_of
from campaign.slopes import FEEDING, GROWTH, check_rates, jacobian_of
from campaign.tally import WrongAnswer
from components.formulas import formula_sections
from ecophase import algebra, model_from_text
from ecophase._analysis.algebra import rows
from ecophase._model.model import parameter_values
from tours import tour

HERD = "x' = x*(1 - x) - {0}*y\ny' = -s*y + c*{0}*y"
FAILED = {"h": 1, "m": 0.6}


def statuses(result):
    return [
        (*point["state"].values(), point["stability"])
        for entry in result.equilibria
        for point in entry.points
    ]


def copies(result, form, name):
    """Of the thresholds for that parameter, each with what stands beside it."""
    page = formula_sections(result._case._replace(solved_for=[name]))
    return [
        (row["copies"][form], *(text for text, _ in cells))
        for section, now in zip(page["sections"], page["now"], strict=True)
        for row, cells in zip(section["rows"], now["values"], strict=True)
        if row["kind"] == "threshold"
    ]


@pytest.mark.parametrize(("power", "more"), [("sqrt(x)", {}), ("x^m", {"m": 0.5})])
def test_herding_prey_have_no_jacobian_at_the_origin(power, more):
    model = model_from_text(HERD.format(power), {"s": 0.5, "c": 1, **more})
    result = algebra(model)
    assert statuses(result) == [(0, 0, "singular"), (1, 0, "unstable"), (0.25, 0.375, "unstable")]
    origin, values = result.equilibria[0], exactly(parameter_values(model))
    assert [value_of(text, values) for text in origin.stable] == [0] and origin.conditions == ()
    text = result._terminal_text().split("All extinct")[1].split("\n\n")[0]
    assert "Linearisation cannot tell" in text and "J =" not in text and "never" not in text


def test_an_exponent_decides_whether_there_is_a_jacobian():
    model = model_from_text("x' = -x - x^m*y\ny' = -y + x^m*y", {"m": 1.5})
    origin = algebra(model).equilibria[0]
    assert origin.stable == ("(1 if m >= 1 else 0)",)
    assert [own["provided"] for own in origin.conditions] == [["m >= 1"]] * 2
    assert [statuses(algebra(model, {"m": m})) for m in (0.99, 1, 1.5)] == [
        [(0, 0, word)] for word in ("singular", "stable", "stable")
    ]


TERMS = [*((GROWTH[0], own) for own in FEEDING), *((own, "x*y") for own in GROWTH[1:])]


@pytest.mark.parametrize("terms", tour(TERMS, *range(0, len(TERMS), 3)))
def test_a_point_is_singular_just_if_the_gradients_have_no_limit(terms, thorough):
    growth, feeding = terms
    rates = [f"{growth} - {feeding}", f"c*{feeding} - d*y"]
    for p, q in [(0.5, 1.25), (1.5, 0.8), (1, 1)][: None if thorough else 1]:
        assert check_rates(rates, {"p": p, "q": q, "c": 1.3, "d": 0.4, "k": 0.7}).total() >= 2


def test_the_referee_of_slopes():
    origin = {"x": 0, "y": 0}
    assert jacobian_of(["x - sqrt(x)*y", "-y"], {}, origin) is None
    assert jacobian_of(["x - min(x, y)", "-y"], {}, origin) is None
    assert jacobian_of(["x - x**1.5*y", "-y"], {}, origin).tolist() == [[1, approx(0)], [0, -1]]


@pytest.mark.parametrize(
    ("text", "changes", "expected"),
    [
        # 0/0, or an infinite slope, only where a parameter is zero
        (HERD.format("x/(b + x + y)"), {"b": 0}, ["singular", "unstable", "stable"]),
        (HERD.format("sqrt(b + x)"), {"b": 0}, ["singular", "unstable", "unstable"]),
        (HERD.format("(x*y^(1 - b)/y)"), {"b": 0.3}, ["singular", "singular"]),
        # at a corner for all values, for just these, and at one that leaves the slopes alone
        ("x' = s*x*(b - x) - c*max(0, x - b)", {"b": 1}, ["unstable", "singular"]),
        ("x' = x*(c - x) - s*min(x, b)", {"b": 0.7}, ["unstable", "singular"]),
        (HERD.format("min(x, b)"), {"b": 1}, ["unstable", "unstable", "stable"]),
        ("x' = -s*x - c*abs(x - b) + s*b", {"b": 1}, ["singular"]),
        ("x' = (b - x)*(s + c*abs(x - b))", {"b": 1}, ["stable"]),
    ],
)
def test_special_points(text, changes, expected):
    model = model_from_text(text, {"s": 0.3, "c": 1, "b": 2})
    assert [own[-1] for own in statuses(algebra(model, changes))] == expected


def test_a_threshold_is_copied_with_its_proviso_and_says_which_way_it_runs():
    result, edge = algebra("rosenzweig-macarthur", FAILED), "m/(a*(c - h*m))"
    hopf = "(c + h*m)/(a*h*(c - h*m))"
    assert copies(result, "Python", "K") == [
        (f"K < {edge} if c > h*m else K > {edge}", "reversed: K > -6"),
        (f"K > {edge} if c > h*m else K < {edge}", "reversed: K < -6"),
        (f"K < {hopf} if c > h*m else K > {hopf}", "–"),
    ]
    latex = copies(result, "LaTeX", "K")[0][0]
    assert latex.endswith(r"\text{, if } c > h m \text{ (else reversed) }")
    usual = copies(algebra("rosenzweig-macarthur"), "Python", "K")
    assert [own[1] for own in usual] == ["now K < 2", "now K > 2", "6"]
    (own,) = (t for t in result.equilibria[-1].conditions[1]["thresholds"] if t["parameter"] == "K")
    assert (own["relation"], own["given"], own["now"]) == (">", "c - h*m", "<")


def test_a_closed_root_that_is_the_positive_one_only_while_the_prey_are():
    values = {"f": 14.8, "A": 14.1, "alpha": 2.3, "r": 2.9, "a": 2.3, "b": 0.066, "c": 2}
    values |= {"m": 4.5, "gamma": 5.3, "e": 109, "n": 0.31}
    assert check_shown(ecophase.load_model("fear-holling2"), values) >= 15
    text = algebra("fear-holling2", values)._terminal_text()
    assert "/(2*c*f), provided x > 0 (not so now)" in text


def test_every_output_has_the_proviso():
    result = algebra("rosenzweig-macarthur", FAILED)
    line = "It holds when K > m/(a*(c - h*m)), if c > h*m (else reversed)    [reversed: K < -6]"
    assert line in result._terminal_text()
    for text in (result._repr_markdown_(), result.latex()):
        assert text.count("else reversed") == text.count("reversed: ") == 4


@pytest.mark.parametrize(
    ("model", "changes", "root"), [("holling-types", {}, 2), ("group-defense", {"mu": 0}, 0.4)]
)
def test_a_quadratic_that_has_lost_its_leading_term(model, changes, root):
    result = algebra(model, changes)
    values = parameter_values(ecophase.load_model(model), changes)
    (own,) = result.equilibria[-1].roots
    assert [float(value_of(text, exactly(values))) for text in own.closed] == approx([root] * 2)
    assert result._terminal_text().count("the equation is linear") == 2


@pytest.mark.parametrize(
    ("model", "changes"),
    [
        ("rosenzweig-macarthur", FAILED),
        ("rosenzweig-macarthur", {"h": 0}),
        ("rosenzweig-macarthur", {"h": 1, "m": 0.5}),  # c = h m
        ("holling-types", {}),
        ("holling-types", {"s": 1}),
        ("group-defense", {"mu": 0}),
        ("group-defense", {"A": 0}),
        ("fear-holling4", {"delta2": 0}),  # -delta2 < 0 no longer always holds
        ("food-chain-holling2", {"xi": 0, "a1": 0, "b2": 0, "c": 0, "beta": 0}),
        ("competition", {"a12": 0, "a21": 0}),
        ("fear-effect", {"r": 0.05, "h": 3}),
    ],
)
def test_what_is_shown_is_true_at_special_values(model, changes):
    model = ecophase.load_model(model)
    assert check_shown(model, parameter_values(model, changes)) >= 15


@pytest.mark.parametrize("fault", ["proviso", "way", "linear"])
def test_the_check_of_what_is_shown_can_fail(fault, monkeypatch):
    model = ecophase.load_model("holling-types" if fault == "linear" else "rosenzweig-macarthur")

    def spoilt(case):
        page = formula_sections(case)
        for row in (row for own in page["sections"] for row in own["rows"] if row["copies"]):
            row["copies"]["Python"] = row["copies"]["Python"].split(" if ")[0]
        return page

    if fault == "proviso":
        monkeypatch.setattr(formulas, "formula_sections", spoilt)
    elif fault == "way":
        monkeypatch.setattr(
            rows.OutlineRow,
            "ways",
            property(lambda row, own=rows.OutlineRow.ways: own.fget(row)[::-1]),
        )
    else:
        monkeypatch.setattr(rows.OutlineRow, "python_values", lambda row: ["1"])
    with pytest.raises(WrongAnswer):
        check_shown(model, parameter_values(model, {} if fault == "linear" else FAILED))


def test_a_threshold_runs_no_way_at_a_candidate_that_is_a_pole():
    """With no conversion the prey's formula gives a pole of the response, but for rounding."""
    model = formulas.block_model(
        {"growth": "allee", "response": "holling2", "fear": "no", "food": "no", "refuge": "yes",
         "harvesting": "no"}
    )  # fmt: skip
    values = {"r": 1.18, "K": 15.965, "L": 1.91798, "e": 0.438743, "rho": 0.342442, "h": 0.310643}
    assert check_shown(model, parameter_values(model, values | {"gamma": 0})) >= 15
