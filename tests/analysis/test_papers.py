import re

import pytest

from ecophase import InputError, equilibria, load_model, models, reproduce
from ecophase._analysis.claims.verdicts import verdict_on
from ecophase._model.files import parse_model
from ecophase._runtime.view.links import read_link

#: By model, the printed values that do not agree. Every other claim must.
DISAGREEMENTS = {
    "ratio-dependent": {
        "6": "differs", "cγ − e, which gives 6": "differs",
        "exactly when r < a and cγ < e, which gives stable": "differs",
        "exactly when r > a and αnA + (r − a)/b < e, which gives stable": "differs",
    },
    "fear-holling2": {"(2.5, 0.67)": "differs"},
    "beddington-deangelis": {
        "0.515674": "close", "(0, 19.456)": "differs", "(0, 15.461)": "differs",
        "bounded": "differs", "β y (m + y + nA)/D², which gives 0.6470755": "differs",
        "always": "differs",
    },
    "group-defense": {
        "stable": "differs", "prey only": "differs",
        "exactly when Δ > 0 and K > N₃, which gives a point": "differs",
    },
    "fear-holling4": {
        "(0.1104617645, 0.1312357995)": "differs", "-0.000165": "differs",
        "exactly when b > 0, a > 0 and b > a, which gives unstable": "differs",
    },
}  # fmt: skip
LOGISTIC = """equations = "x' = r*x - b*x^2"
parameters = { r = 2, b = 1 }
[[claims]]
source = "Text"
about = "The upper point"
printed = "As below"
with = ["x"]
"""
CHAIN_THRESHOLDS = {
    "food-chain-holling2": [2.1138, 2.7686, 1.7531, 2.3512, 1.2956, 1.8030, 8.8305, 5.6217],
    "food-chain-holling4": [1.6641, 2.0576, 1.3958, 1.6952, 1.1366, 1.3331],
}


@pytest.mark.thorough
def test_every_claim(command):
    claims, notes = command("reproduce").values()
    assert [note.split(":")[0].removeprefix("No verdict on ") for note in notes] == [
        "beddington-deangelis, Eq. 4", "fear-holling4, Eq. 8",
        "ratio-dependent, Eq. 10", "ratio-dependent, After Eq. 10",
    ]  # fmt: skip
    assert len(claims) >= 40 and len({claim["model"] for claim in claims}) == 7
    for claim in claims:
        assert bool(claim["explanation"]) == (claim["verdict"] != "agrees"), claim
        view, notices = read_link(claim["link"])
        assert view.model.id == claim["model"] and not notices
    for model, expected in DISAGREEMENTS.items():
        own = [c for c in claims if c["model"] == model and c["verdict"] != "agrees"]
        assert {claim["printed"]: claim["verdict"] for claim in own} == expected
    for model, expected in CHAIN_THRESHOLDS.items():
        own = [c for c in claims if c["model"] == model and "gives way" in c["about"]]
        assert [float(claim["computed"]) for claim in own] == pytest.approx(expected, abs=6e-5)
        assert all(
            c["inference"] and not d["inference"] for c, d in zip(own[::2], own[1::2], strict=True)
        )
        assert {claim["verdict"] for claim in own[1::2]} == {"differs"}


def test_no_claim_leans_on_the_one_before():
    leaning = r"^(It|Its|That|This|These|Those|Their)\b|\bthere\b|\bits eigen"
    claims = [claim for model in models() for claim in model._claims]
    assert [claim["about"] for claim in claims if re.search(leaning, claim["about"])] == []


def test_a_wrong_theorem_links_to_values_at_which_it_fails():
    """Each is confirmed by the exact equilibria, which owe nothing to the algebra."""

    def at(model, about):
        (claim,) = (claim for claim in reproduce(model) if claim.about == about)
        view = read_link(claim.link)[0]
        assert (claim.verdict, view.tab) == ("differs", "algebra")
        return view.values, equilibria(model, view.values)

    p, found = at("ratio-dependent", "When the origin is stable")
    assert p["r"] < p["a"] and p["c"] * p["gamma"] < p["e"] and found[0].stability == "saddle"
    p, found = at("beddington-deangelis", "When the eigenvalue λ₂ at the origin is positive")
    assert found[0].jacobian[1][1] < 0
    p, found = at("group-defense", "When the interior point with fewer prey, E₃, exists")
    cost, food = p["delta"] + p["theta"] * p["m"] * p["A"], p["m"] * p["A"]
    constant = cost * (p["beta"] + p["kappa"] * food) - p["zeta"] * food
    assert constant < 0  # so Δ > 0, and N₃ < 0 < K
    assert [e.meaning for e in found] == ["all extinct", "prey only"]


@pytest.mark.parametrize(
    ("claim", "verdict", "computed"),
    [
        ("check = 'formula'\nformula = 'r/b'\nequals = 'x'", "agrees",
         "the same in all 309 cases tried"),
        ("check = 'formula'\nformula = 'r*b'\nequals = 'x'", "differs", "1 at b = 2"),
        ("check = 'theorem'\nwhen = 'r > 1'\nthen = 'stable'", "agrees", None),
        ("check = 'theorem'\nwhen = 'r > 1'\nthen = 'stable'\nconverse = true", "differs",
         "stable at r = 0.8"),
    ],
)  # fmt: skip
def test_a_formula_and_a_theorem_in_a_users_file(claim, verdict, computed):
    (found,) = reproduce(parse_model(LOGISTIC + claim, "own"))
    assert found.verdict == verdict and computed in (found.computed, None)


def test_a_theorem_that_never_applies_does_not_agree():
    with pytest.raises(InputError, match="applies at none"):
        reproduce(
            parse_model(LOGISTIC + "check = 'theorem'\nwhen = 'r < 0'\nthen = 'stable'", "own")
        )


def test_a_verdict_follows_the_equations():
    file = load_model("ratio-dependent")._file.replace("- e*y", "- 1.2*e*y")
    verdicts = {claim.about: claim.verdict for claim in reproduce(parse_model(file, "changed"))}
    assert verdicts["Transcritical point in f"] == "differs"
    assert verdicts["Place of the prey-only point"] == "agrees"


@pytest.mark.parametrize(
    ("printed", "value", "verdict"),
    [("1.72", 1.726, "agrees"), ("1.73", 1.726, "agrees"), ("1.74", 1.726, "close"),
     ("-1.72", -1.726, "agrees"), ("1.720", 1.726, "close"), ("1.5", 1.726, "differs")],
)  # fmt: skip
def test_the_printed_precision(printed, value, verdict):
    assert verdict_on(printed, [value]) == verdict


def test_a_malformed_claim_is_named():
    file = "equations = \"x' = -x\"\n[[claims]]\nprinted = '1'\ncheck = 'nothing'"
    with pytest.raises(InputError, match="claim 1 of odd"):
        reproduce(parse_model(file, "odd"))


def test_eleven_lessons_and_short_notes():
    presets = [preset for model in models() for preset in model._presets]
    assert len({preset.lesson for preset in presets} - {""}) == 11
    assert all(2 <= len(re.findall(r"[.?](?: [A-Z]|$)", preset.note)) <= 3 for preset in presets)
