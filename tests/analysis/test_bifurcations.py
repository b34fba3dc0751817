from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

import oracle
from ecophase import InputError, bifurcations, cycles, equilibria, model_from_text, models
from oracle import ROTOR
from tours import model_tour

ON_CYCLES = ("cycle-fold", "period-doubling", "homoclinic")

#: The points of cycles that reference.json leaves out, by model and range. Each was confirmed by
#: the campaign's multiple shooting or, if homoclinic, by counting the cycles on its two sides.
FURTHER = {
    "group-defense A=0.1 mu": [("homoclinic", 0.11374148)],
    "group-defense A=1 mu": [("cycle-fold", 0.06397382), ("homoclinic", 0.10002339)],
    "fear-holling4 alpha": [("cycle-fold", 0.00540664)],
    "food-chain-holling2 alpha=0 xi=0 b1": [
        *(("period-doubling", b1) for b1 in (2.3780024, 2.3907953, 2.3937382, 2.3943813)),
        ("cycle-fold", 2.4466142),
    ],
    "food-chain-holling2 xi=0.1 alpha": [("period-doubling", 0.1910377), ("cycle-fold", 1.601467)],
    "food-chain-holling4 alpha=0 xi=0 b1": [
        *(("period-doubling", b1) for b1 in (1.7499264, 1.7890757, 1.794647, 1.7958914)),
        ("cycle-fold", 1.7999591),
    ],
}


def points(equations, cycles=True, values=None, **vary):
    diagram = bifurcations(model_from_text(equations, values), vary=vary, cycles=cycles)
    return [(point.kind, *point.parameters.values()) for point in diagram.points]


def near(*entries, rel=1e-8):
    return [(kind, *(approx(x, rel=rel, abs=1e-9) for x in rest)) for kind, *rest in entries]


@oracle.cases("bifurcations")
def test_reference(case, command):
    ranges = [f"--vary={name}={low}:{high}" for name, (low, high) in case["vary"].items()]
    found = command("bifurcations", case["model"], *ranges, changes=case["set"])["points"]
    key = " ".join([case["model"], *(f"{k}={v}" for k, v in case["set"].items()), *case["vary"]])
    whole = case["points"] + [{"kind": kind, "at": [at]} for kind, at in FURTHER.get(key, ())]
    for point, expected in zip(found, sorted(whole, key=lambda p: p["at"]), strict=True):
        at = approx(expected["at"], rel=1e-5 if expected["kind"] in ON_CYCLES else 1e-8)
        assert (point["kind"], [*point["parameters"].values()]) == (expected["kind"], at)
        # These doublings all belong to cascades of stable cycles.
        usual = "supercritical" if expected["kind"] == "period-doubling" else None
        assert point["criticality"] == expected.get("criticality", usual)
        assert (point["omega"] or 0) == approx(expected.get("omega", 0), rel=1e-7)


@pytest.mark.parametrize(
    "model",
    model_tour(models(), "combined", "lotka-volterra", "hutchinson", "competition"),
)
def test_every_change_along_a_random_slice_is_reported(model, thorough):
    rng = np.random.default_rng(3)
    changes = 0
    for _ in range(10):
        values = oracle.random_values(model, rng)
        varied = model.parameters[rng.integers(len(model.parameters))]
        ends = varied.low + 0.003 * varied.high, varied.high
        diagram = bifurcations(model, values, vary={varied.name: ends}, cycles=False)
        reported = [entry.parameters[varied.name] for entry in diagram.points + diagram.ends]

        def instability(value, values=values, name=varied.name):
            found = equilibria(model, values | {name: value})
            return sorted((e.meaning, sum(z.real > 0 for z in e.eigenvalues)) for e in found)

        samples = [
            (x, instability(x)) for x in np.sort(rng.uniform(*ends, 30))[:: 1 if thorough else 3]
        ]
        for (low, before), (high, after) in pairwise(samples):
            changes += before != after
            assert before == after or any(low <= x <= high for x in reported), (values, varied)
        for point in diagram.points:
            at = point.parameters[varied.name]
            below, above = (instability(at * (1 + d)) for d in (-1e-7, 1e-7))
            assert below != above, (values, point)
    # At any positive values Lotka-Volterra has one saddle and one centre.
    assert (changes == 0) == (model.id == "lotka-volterra")


def test_the_sentence_and_the_branches():
    diagram = bifurcations("ratio-dependent", {"f": 11}, vary={"f": (0, 12)})
    assert [p.meaning for p in diagram.points] == ["Above f = 7.6903 the prey die out."]
    stable = {b.meaning: sorted(b.parameters["f"][[0, -1]]) for b in diagram.branches if b.stable}
    assert stable == {
        "coexistence": approx([0, 7.690275]),
        "predators only": approx([7.690275, 12]),
    }


def test_a_tiny_closed_branch():
    found = points("x' = x (1e-6 - (x - 2)^2 - (p - 0.37)^2)", p=(0, 1))
    assert found == near(("fold", 0.369), ("fold", 0.371))


def test_two_hopf_points_close_together():
    found = points(ROTOR + "1e-10 - (p - 0.41)^2 - R", cycles=False, p=(0, 1))
    assert found == near(("hopf", 0.40999), ("hopf", 0.41001))


def test_two_folds_close_together():
    found = points("x' = p - 0.3 + 3e-4 (x - 2) - (x - 2)^3", p=(0, 1))
    assert found == near(("fold", 0.3 - 2e-6), ("fold", 0.3 + 2e-6))


def test_a_neutral_saddle_is_not_a_hopf_point():
    assert points("x' = p (x - 1)\ny' = 1 - y", p=(0.5, 2)) == []


@pytest.mark.parametrize(
    ("equations", "kind"),
    [
        ("x' = x (p - 1 - x^2)", "pitchfork"),
        ("x' = (x - 3) (p - 1 - (x - 3)^2)", "pitchfork"),
        ("x' = (x - 3) (p + 2 - x)", "transcritical"),
        ("x' = x (p - 1 - x)", "transcritical"),
    ],
)
def test_crossings(equations, kind):
    assert points(equations, p=(0, 2.3)) == near((kind, 1))


def test_symmetric_competitors_split():
    found = points("x' = 1 + x (2 - x - p y)\ny' = 1 + y (2 - y - p x)", p=(0.5, 4))
    # The even state x = y loses stability where x = 1, so where 1 + (2 - 1 - p) = 0.
    assert found == near(("pitchfork", 2))


def test_a_branch_that_runs_to_infinity_ends_cleanly():
    diagram = bifurcations("beddington-deangelis", vary={"beta": (0.1, 0.5)}, cycles=False)
    (end,) = diagram.ends
    assert end.parameters["beta"] == approx(0.3) and "infinity" in end.reason


def test_a_closed_branch_of_cycles_with_no_hopf_point():
    found = points(ROTOR + "0.09 - (R - 1)^2 - (p - 0.5)^2", p=(0, 1))
    assert found == near(("cycle-fold", 0.2), ("cycle-fold", 0.8), rel=1e-6)


def test_a_branch_of_cycles_between_two_hopf_points_is_followed_once():
    model = model_from_text(ROTOR + "0.09 - (p - 0.5)^2 - R")
    diagram = bifurcations(model, vary={"p": (0, 1)})
    (branch,) = [b for b in diagram.branches if b.kind == "cycle"]
    assert branch.stable and not diagram.ends
    assert (branch.max["x"] - 5) ** 2 == approx(
        0.09 - (branch.parameters["p"] - 0.5) ** 2, abs=1e-6
    )


def test_a_species_invades_a_cycle():
    found = points(ROTOR + "1 - R\nz' = z (p u^2 - 1 - z)", p=(1.5, 3))
    assert found == near(("cycle-transcritical", 2), rel=1e-6)


def test_a_torus_point():
    second = "\na' = k (a - 3) - 0.37 (b - 3)\nb' = k (b - 3) + 0.37 (a - 3)\n"
    equations = ROTOR + "1 - R" + second + "k = p - 1 + R - (a - 3)^2 - (b - 3)^2"
    assert points(equations, p=(-0.3, 0.3)) == near(("torus", 0))


def test_the_homoclinic_end_parts_a_cycle_from_none():
    diagram = bifurcations("group-defense", {"A": 1}, vary={"mu": (0.05, 0.2)})
    assert [p.kind for p in diagram.points] == ["cycle-fold", "transcritical", "homoclinic", "hopf"]
    end = diagram.points[2].parameters["mu"]
    counts = [
        sum(c.stable for c in cycles("group-defense", {"A": 1, "mu": end * (1 + side)}))
        for side in (-1e-5, 1e-5)
    ]
    assert counts == [1, 0]


def test_a_saddle_node_on_the_cycle():
    equations = ROTOR.replace("w = 1", "w = p - u") + "1 - R"
    assert sorted(points(equations, p=(0.8, 2))) == near(("fold", 1), ("homoclinic", 1), rel=1e-6)


def test_the_doubled_branch_is_followed():
    diagram = bifurcations("food-chain-holling2", {"xi": 0}, vary={"b1": (2.28, 2.385)})
    assert [p.kind for p in diagram.points] == ["period-doubling"] * 2
    first, second = diagram.points
    (cycle,) = [
        c
        for c in cycles("food-chain-holling2", {"xi": 0} | {"b1": second.parameters["b1"] - 1e-6})
        if c.stable
    ]
    assert cycle.multipliers[0] == approx(-1, abs=1e-3) and cycle.period > 2 * first.period


def test_a_cusp(curves_only):
    found = points("x' = a - 1 + (b - 1) (x - 3) - (x - 3)^3", a=(0, 2), b=(0, 2.5))
    assert found == near(("cusp", 1, 1))


def test_a_generalized_hopf_point(curves_only):
    found = points(ROTOR + "a - 1 + (b - 1) R - R^2", a=(0.3, 2), b=(0.2, 2))
    assert found == near(("generalized-hopf", 1, 1), rel=1e-7)


def test_a_hopf_curve_stops_at_its_bogdanov_takens_point():
    diagram = bifurcations("group-defense", vary={"mu": (0.01, 0.6), "A": (0.01, 8)}, cycles=False)
    highest = max(b.parameters["A"].max() for b in diagram.branches if b.kind == "hopf")
    assert highest == approx(4.940763654)


@pytest.mark.parametrize("vary", [{}, {"f": (1, 0)}, {"f": (1, 1)}, {"f": (0,)}, {"q": (0, 1)}])
def test_bad_ranges(vary):
    with pytest.raises(InputError):
        bifurcations("combined", vary=vary)


@pytest.mark.parametrize(
    ("equations", "ends", "at"),
    [
        ("x' = x - p x^2 - x y\ny' = x y - y", (-0.5, 0.5), 0),
        ("D = 1 + p x + 0.1y\nx' = x - x y/D\ny' = x y/D - y", (0, 0.5), 0.1),
    ],
)
def test_a_family_of_closed_orbits_is_no_branch_of_cycles(equations, ends, at):
    diagram = bifurcations(model_from_text(equations), vary={"p": ends})
    assert [(p.parameters["p"], p.criticality) for p in diagram.points] == [
        (approx(at), "degenerate")
    ]
    assert {b.kind for b in diagram.branches} == {"equilibrium"} and "family" in diagram.notes[0]


def test_a_fold_of_stiff_cycles():
    lines = "x' = (8e-4 y - x y + x (1 - x))/0.04\ny' = (-8e-4 y - x y + f z)/0.0004\nz' = x - z"
    diagram = bifurcations(model_from_text(lines), vary={"f": (0, 3)})
    assert [(p.kind, p.parameters["f"]) for p in diagram.points] == near(
        ("cycle-fold", 0.5126445), ("hopf", 0.5226138), ("hopf", 2.2539032),
        ("cycle-fold", 2.309279), rel=1e-6,
    )  # fmt: skip
    small = [b for b in diagram.branches if b.kind == "cycle" and b.parameters["f"].min() > 2.25]
    assert small and not small[0].stable


def test_a_wide_range_has_each_branch_once():
    model = model_from_text("x' = x (1 - x/K) - x y/(1 + x)\ny' = 0.5x y/(1 + x) - 0.25y")
    diagram = bifurcations(model, vary={"K": (0, 500)})
    assert [b.stable for b in diagram.branches if b.kind == "cycle"] == [True] and not diagram.ends


@pytest.mark.parametrize(
    "rate",
    [
        "r x - d x - sqrt(x) y/(1 + sqrt(x))",
        "x (r - d - y/(sqrt(x) + x))",
        "x ((r x - d x - sqrt(x) y/(1 + sqrt(x)))/x)",
        "x (r - d - y x^(-0.3))",
    ],
)
def test_prey_invade_a_steep_origin_however_their_rate_is_typed(rate):
    model = model_from_text(f"x' = {rate}\ny' = y (sqrt(x)/(1 + sqrt(x)) - 0.2)", {"r": 0.4})
    diagram = bifurcations(model, vary={"d": (0.1, 0.6)}, cycles=False)
    assert [(p.kind, p.parameters["d"]) for p in diagram.points] == [("transcritical", approx(0.4))]
    assert [b.stable for b in diagram.branches if b.meaning == "all extinct"] == [False, True]
