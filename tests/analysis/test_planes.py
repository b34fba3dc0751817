"""Diagrams in two parameters: the curves of cycles, and the regions."""

from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import shapely
from pytest import approx
from scipy.integrate import solve_ivp

import ecophase
from callbacks.channels import CHANNELS
from campaign.crossings import crossings, disagreements
from ecophase import bifurcations, model_from_text
from ecophase._analysis.bifurcations.jobs import diagram_job
from ecophase._analysis.bifurcations.plane import sampling, stages
from ecophase._analysis.bifurcations.plane.conditions import kind_of
from ecophase._analysis.bifurcations.plane.cycle_curves import CycleCurves
from ecophase._analysis.bifurcations.plane.regions import regions_of
from ecophase._analysis.bifurcations.plane.seeds import seeds_on
from ecophase._analysis.bifurcations.plane.window import ParameterPlane, Transect
from ecophase._analysis.bifurcations.result import INCOMPLETE
from ecophase._cli.main import main
from ecophase._declarations.figures import subjects_of
from ecophase._model.model import parameter_values
from ecophase._numerics.continuation.faces import RANGE_LENGTH
from ecophase._output.scene.screen import Screen
from ecophase._runtime.jobs.job import pack, unpack
from ecophase._runtime.jobs.running import run_job
from ecophase._runtime.view.view import default_view
from maps import BY_START, crossings_at, curves, kinds, names, places
from oracle import ROTOR
from tours import thorough_only

DEFENSE = {"mu": (0.01, 0.6), "A": (0.01, 8)}
SQUARE = {"a": (0, 2), "b": (0, 2)}


@cache
def defense():
    return bifurcations("group-defense", vary=DEFENSE)


def test_the_whole_map_of_group_defense():
    diagram = defense()
    assert kinds(diagram) == dict.fromkeys(
        [
            ("transcritical", True), ("fold", True), ("fold", False), ("hopf", True),
            ("cycle-fold", True), ("homoclinic", True), ("homoclinic", False),
        ],
        1,
    )  # fmt: skip
    assert places(diagram) == [("bogdanov-takens", approx(0.110538, 1e-5), approx(4.940764))]
    assert crossings_at(diagram, "homoclinic", 1, 2) == approx([0.0962105386], rel=3e-6)
    assert crossings_at(diagram, "cycle-fold", 1, 2) == approx([0.08640594852], rel=3e-6)
    assert crossings_at(diagram, "homoclinic", 1, 0.1) == approx([0.11374148], rel=3e-6)
    ends = [tuple(piece[k]) for piece in curves(diagram, "homoclinic") for k in (0, -1)]
    assert min(ends, key=lambda end: end[1])[1] == approx(0.01)
    assert max(ends, key=lambda end: end[1]) == approx(places(diagram)[0][1:])
    (end,) = diagram.ends
    assert "folds of cycles merges with a homoclinic curve" in end.reason and diagram.notes == []
    assert names(diagram) == [
        "predators lost",
        "steady coexistence, or predators lost",
        "steady coexistence",
        "steady coexistence, or cycles",
        "steady coexistence, or cycles, or predators lost",
        "cycles",
        "cycles, or predators lost",
    ]
    assert sum(region.share for region in diagram.regions) == approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("source", "vary"),
    [
        ("group-defense", DEFENSE),
        thorough_only("fear-holling4", {"alpha": (0, 0.05), "beta": (0.2, 0.8)}),
    ],
)
def test_each_outcome_of_a_region_has_a_start_that_leads_to_it(source, vary):
    diagram = defense() if vary is DEFENSE else bifurcations(source, vary=vary)
    for region in diagram.regions:
        at = {name: [x] for name, x in region.parameters.items()}
        cells = [ecophase.sweep(source, at=at, start=x)[0] for x in region.attractor_starts]
        assert [{"regime": c.regime, "extinct": list(c.extinct)} for c in cells] == region.outcomes
        assert region.certain and region.meaning.endswith(BY_START) == (len(region.outcomes) > 1)
        assert region.starts and all(x in region.attractor_starts for x in region.starts)
    panels = subjects_of(diagram, "gallery", {})
    assert [list(map(list, panel.view.starts)) for panel in panels] == [
        region.attractor_starts for region in diagram.regions
    ]


def test_two_attractors_of_one_kind_each_have_a_start(few_samples):
    """The circles with R = a and R = 2 + b attract, and the one with R = 1.5 parts their basins."""
    model = model_from_text(ROTOR + "(a - R)(R - 1.5)(R - 2 - b)")
    (region,) = bifurcations(model, vary={"a": (0.2, 1), "b": (0, 1)}).regions
    assert sorted((x - 5) ** 2 + (y - 5) ** 2 < 1.5 for x, y in region.attractor_starts) == [
        False,
        True,
    ]

    model = model_from_text("x' = -(x - a)(x - 3)(x - 4 - b)")
    (region,) = bifurcations(model, vary={"a": (0.2, 1), "b": (0, 1)}).regions
    assert sorted(x < 3 for (x,) in region.attractor_starts) == [False, True]


def test_an_interrupt_carries_the_curves_so_far():
    def interrupt(share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        bifurcations("group-defense", vary=DEFENSE, progress=interrupt)
    diagram = caught.value.diagram
    assert kinds(diagram) == kinds(bifurcations("group-defense", vary=DEFENSE, cycles=False))
    assert (diagram.complete, diagram.notes, defense().complete) == (False, [INCOMPLETE], True)


def test_the_page_says_that_an_unfinished_map_is_incomplete():
    view = replace(
        default_view(ecophase.load_model("group-defense")),
        vary=tuple((n, *x) for n, x in DEFENSE.items()),
    )
    channel, chunk = CHANNELS["diagram"], unpack(pack(defense()))
    (job,) = channel.jobs(view, Screen())
    shown = [channel.show(view, Screen(), [(job, {k: chunk})]) for k in (3, job.chunks - 1)]
    assert [each["notes"] for each in shown] == [[INCOMPLETE], []]


def test_a_loop_is_named_by_the_saddles_that_it_visits(curves_only):
    """A loop at the inner saddle becomes one through (0.2, 0) and (1, 0) as that saddle leaves by
    the latter, which is where m = 1/(1 + b)."""
    model = model_from_text("x' = x (x - 0.2)(1 - x) - x y/(1 + b x^2)\ny' = y (x/(1 + b x^2) - m)")
    diagram = bifurcations(model, vary={"b": (0.5, 6), "m": (0.15, 0.5)})
    loops = {b.connection: b.parameters for b in diagram.branches if b.kind == "homoclinic"}
    invades = {name: at["m"] * (1 + at["b"]) for name, at in loops.items()}
    assert invades["heteroclinic"].max() < 1 + 1e-4 and invades["homoclinic"].min() > 1 - 1e-4
    assert sorted(end.reason.split(" the ")[1].split()[0] for end in diagram.ends) == sorted(loops)
    drawn = [trace.name for trace in ecophase.figure(diagram).data if "clinic" in trace.name]
    assert drawn == ["homoclinic", "heteroclinic"]


def test_curves_agree_with_diagrams_across_them_and_regions_with_a_sweep():
    model, diagram = ecophase.load_model("group-defense"), defense()
    found = list(crossings(model, {}, DEFENSE, diagram.branches, 2, np.random.default_rng(0)))
    assert len(found) == 14 and max(crossing.error for crossing in found) < 1e-5
    compared, wrong = disagreements(model, {}, DEFENSE, diagram, 41)
    assert compared > 1400 and wrong == []


def test_the_checks_of_curves_and_regions_can_fail():
    model, diagram = ecophase.load_model("group-defense"), defense()
    (fold,) = (branch for branch in diagram.branches if branch.kind == "cycle-fold")
    moved = replace(fold, parameters=fold.parameters | {"mu": fold.parameters["mu"] * 1.0001})
    (crossing,) = crossings(model, {}, DEFENSE, [moved], 1, np.random.default_rng(0))
    assert 1e-5 < crossing.error < 1e-3
    lost, _, steady, *_ = diagram.regions
    misnamed = replace(diagram, regions=[replace(steady, outcomes=lost.outcomes)])
    compared, wrong = disagreements(model, {}, DEFENSE, misnamed, 21)
    assert compared == len(wrong) > 0


def test_a_job_gives_the_equilibria_first_and_then_the_same_diagram():
    model = ecophase.load_model("group-defense")
    ranges = [[name, float(low), float(high)] for name, (low, high) in DEFENSE.items()]
    chunks = run_job(diagram_job(model, {"values": {}, "ranges": ranges}))
    first, *_, last = (chunk for _, chunk in sorted(chunks.items()))
    for chunk, whole in (
        (first, bifurcations(model, vary=DEFENSE, cycles=False)),
        (last, defense()),
    ):
        own = unpack(pack(whole))
        assert pack({key: chunk[key] for key in own}) == pack(own)
    assert {branch["kind"] for branch in first["branches"]} == {"fold", "hopf", "transcritical"}
    assert first["regions"] == []


def test_folds_of_cycles_start_at_a_generalized_hopf_point(few_samples):
    model, shares = model_from_text(ROTOR + "a - 1 + (b - 1) R - R^2"), []
    diagram = bifurcations(model, vary={"a": (0.3, 2), "b": (0.2, 2)}, progress=shares.append)
    assert places(diagram) == [("generalized-hopf", approx(1), approx(1))]
    ((a, b),) = (piece.T for piece in curves(diagram, "cycle-fold"))
    assert a == approx(1 - (b - 1) ** 2 / 4, abs=2e-7) and (b.min(), b.max()) == approx((1, 2))
    assert names(diagram) == ["cycles", "steady coexistence", "steady coexistence, or cycles"]
    assert diagram.regions[2].share == approx(1 / 12 / (1.7 * 1.8), rel=0.01)
    assert diagram.ends == diagram.notes == [] and shares == sorted({*shares, 1.0})


@pytest.mark.parametrize(
    ("centre", "radius"),
    [
        thorough_only(1.0, 0.5, id="met by several lines"),
        pytest.param(1.24, 0.16, id="found where two points disagree"),
    ],
)
def test_a_closed_curve_with_no_named_point(centre, radius):
    growth = f"{radius}^2 - (a - {centre})^2 - (b - {centre})^2 - (R - 1)^2"
    diagram = bifurcations(model_from_text(ROTOR + growth), vary=SQUARE)
    assert kinds(diagram) == {("cycle-fold", True): 1}
    assert diagram.points == diagram.ends == diagram.notes == []
    (ring,) = curves(diagram, "cycle-fold")
    assert np.hypot(*(ring - centre).T) == approx(radius, abs=2e-6)
    assert np.hypot(*np.diff(ring, axis=0).T).sum() == approx(2 * np.pi * radius, rel=1e-4)
    assert names(diagram) == ["steady coexistence", "steady coexistence, or cycles"]
    inside = np.pi * radius**2 / 4
    assert [region.share for region in diagram.regions] == approx([1 - inside, inside], abs=2e-4)


def test_a_torus_curve_starts_at_a_zero_hopf_point(curves_only):
    """In x² + y² and z this is a planar model, whose Hopf curve is a = b + b²/4."""
    equations = (
        "R = x^2 + y^2\nx' = (b + z - R/2) x - y\ny' = (b + z - R/2) y + x\nz' = a - z^2 - R\n"
        "x(0) = -0.1\ny(0) = -0.1\nz(0) = -0.1"
    )
    diagram = bifurcations(model_from_text(equations), vary={"a": (-0.2, 1), "b": (-1, 1)})
    assert places(diagram) == [("zero-hopf", approx(0, abs=1e-9), approx(0, abs=1e-9))]
    assert [b.kind for b in diagram.branches if b.period is not None] == ["torus"]
    ((a, b),) = (piece.T for piece in curves(diagram, "torus"))
    assert a == approx(b + b**2 / 4, abs=3e-6) and (a.min(), a.max()) == approx((0, 1), abs=1e-9)


def test_a_curve_of_heteroclinic_loops(few_samples):
    model = model_from_text("x' = x (x - l)(1 - x) - x y\ny' = y (x - m)")
    vary = {"l": (0.05, 0.6), "m": (0.3, 1.1)}
    diagram = bifurcations(model, vary=vary)
    (loop,) = (branch for branch in diagram.branches if branch.period is not None)
    assert (loop.kind, loop.stable) == ("homoclinic", True) and diagram.ends == []
    assert loop.connection == "heteroclinic"
    found = crossings(model, {}, vary, [loop], 3, np.random.default_rng(0))
    assert max(crossing.error for crossing in found) < 1e-5
    assert names(diagram) == [
        "steady coexistence, or all lost", "all lost", "y lost, or all lost", "cycles, or all lost",
    ]  # fmt: skip


@pytest.mark.parametrize(
    "window", [thorough_only(((0.1, 0.6), (0.25, 0.33))), ((0.39, 0.41), (0.294, 0.299))]
)
def test_the_meshs_error_does_not_break_up_a_curve_of_loops(window, few_samples):
    """The value is from shooting between the two saddles."""
    model = model_from_text("x' = x (x - l)(1 - x) - x y/(1 + 2x)\ny' = y (x/(1 + 2x) - m)")
    diagram = bifurcations(model, vary=dict(zip("lm", window, strict=True)))
    assert len(curves(diagram, "homoclinic")) == 1 and diagram.ends == diagram.notes == []
    assert crossings_at(diagram, "homoclinic", 0, 0.4) == approx([0.2958975], rel=2e-6)


def test_a_loop_through_a_singular_origin_is_as_stable_as_its_cycles():
    model = model_from_text("x' = x (1 - x) - c x y/(x + y)\ny' = y (0.8 x/(x + y) - d)")
    window = ParameterPlane(model, parameter_values(model), (("c", 1.2, 2.4), ("d", 0.15, 0.6)))
    with np.errstate(all="ignore"):
        (seed,) = seeds_on(window, Transect(1, RANGE_LENGTH / 4), False)[0]
        CycleCurves(window, diagram := ecophase.Diagram()).follow(seed, 10**5)
    assert kinds(diagram) == {("homoclinic", True): 1}
    (d,) = crossings_at(diagram, "homoclinic", 0, 1.5)
    assert [cycle.stable for cycle in ecophase.cycles(model, {"c": 1.5, "d": d + 1e-5})] == [True]


def test_a_canard_is_no_loop(curves_only):
    """FitzHugh and Nagumo's model has a saddle only within the wedge of its folds."""
    model = model_from_text("v' = v - v^3/3 - w + I\nw' = 0.08 (v + 0.7 - b w)\nv(0) = -1")
    diagram = bifurcations(model, vary={"I": (0.55, 0.7), "b": (1.2, 1.6)})
    current, b = np.vstack(curves(diagram, "homoclinic")).T
    assert (np.abs(current - 0.7 / b) - 2 / 3 * (1 - 1 / b) ** 1.5).max() < 1e-5


def test_where_equilibria_cross_there_is_a_note_and_no_fold():
    model = model_from_text("x' = a (x - 2) - (x - 2)^2\ny' = 1 + b - y")
    diagram = bifurcations(model, vary={"a": (-1, 1), "b": (0, 1)}, cycles=False)
    assert diagram.branches == diagram.ends == []
    assert [note[:26] for note in diagram.notes] == ["Two branches of equilibria"]


def test_folds_of_cycles_with_hollings_type_i(few_samples):
    model = model_from_text("x' = x (1 - x/K) - y min(x, 1)\ny' = y (min(x, 1) - m)")
    vary = {"K": (3.5, 5), "m": (0.28, 0.7)}
    diagram = bifurcations(model, vary=vary)
    assert kinds(diagram) == {("cycle-fold", True): 1} and diagram.ends == diagram.notes == []
    for m in (0.29, 0.6):
        (K,) = crossings_at(diagram, "cycle-fold", 1, m)
        counts = [len(ecophase.cycles(model, {"m": m, "K": K * x})) for x in (1 - 1e-5, 1 + 1e-5)]
        assert counts == [0, 2]
    assert names(diagram) == ["steady coexistence, or cycles", "steady coexistence"]


@pytest.mark.thorough
def test_the_chain_of_hastings_and_powell_over_its_death_rates():
    """The curves of equilibria have closed forms, and SciPy gives the top predators' invasion."""
    vary = {"d1": (0.48, 1), "d2": (0.006, 0.02)}
    model, changes = ecophase.load_model("food-chain-holling2"), {"xi": 0}
    diagram = bifurcations(model, changes, vary=vary)
    assert places(diagram) == [("zero-hopf", approx(5 / 6), approx(0.4 / 23))]
    assert Counter(b.kind for b in diagram.branches if b.period is not None) == {
        "cycle-transcritical": 1, "cycle-fold": 3, "period-doubling": 2,
    }  # fmt: skip
    (end,) = diagram.ends
    assert "folds of cycles ends, with no top predators left" in end.reason
    (invasion,) = curves(diagram, "cycle-transcritical")
    assert sorted(invasion[[0, -1], 0]) == approx([0.48, 5 / 6])
    d1, d2 = end.parameters.values()
    assert crossings_at(diagram, "cycle-transcritical", 0, d1) == approx([d2], rel=1e-5)

    def rates(_, state, d1):
        x, y, _ = state
        return [
            x * (1 - x - 5 * y / (1 + 3 * x)),
            y * (5 * x / (1 + 3 * x) - d1),
            y / (10 + 20 * y),
        ]

    def peak(t, state, d1):
        return rates(t, state, d1)[1]

    peak.direction = -1
    for d1 in (0.5, 0.7):
        run = solve_ivp(
            rates, (0, 600), [0.5, 0.3, 0], "DOP853", args=[d1], events=peak, rtol=1e-11, atol=1e-13
        )
        growth = np.diff(run.y_events[0][-2:, 2]) / np.diff(run.t_events[0][-2:])
        assert crossings_at(diagram, "cycle-transcritical", 0, d1) == approx(growth, rel=1e-5)
    loops = [b for b in diagram.branches if b.kind in ("cycle-fold", "period-doubling")]
    found = crossings(model, changes, vary, loops[:3], 1, np.random.default_rng(0))
    assert max(crossing.error for crossing in found) < 1e-5
    assert set(names(diagram)) == {
        "steady coexistence", "cycles", "top predators lost", "cycles with top predators lost",
        "steady coexistence, or cycles with top predators lost", "steady coexistence, or cycles",
        "cycles, or cycles with top predators lost",
    }  # fmt: skip
    assert disagreements(model, changes, vary, diagram, 13)[1] == []


def test_a_curve_of_folds_passes_its_cusp_and_reaches_a_parameter_of_zero():
    model = ecophase.load_model("food-chain-holling2")
    window = ParameterPlane(model, parameter_values(model), (("b1", 1.5, 7), ("xi", 0, 0.14)))
    with np.errstate(all="ignore"):
        seeds = seeds_on(window, Transect(0, 4 * 0.03 / 0.14, 0, 1), False)[0]
        folds = [seed for seed in seeds if kind_of(seed.test) == "cycle-fold"]
        *_, second, first = sorted(folds, key=lambda seed: seed.x[-2])
        followed = CycleCurves(window, diagram := ecophase.Diagram())
        assert followed.follow(first, 10**5) and followed.has(second)
    (fold,) = curves(diagram, "cycle-fold")
    assert fold[[0, -1], 1] == approx(0, abs=1e-12) and diagram.ends == []
    assert crossings_at(diagram, "cycle-fold", 1, 0.03)[1] == approx(2.62475, rel=1e-5)  # by AUTO


def test_a_continuum_adds_no_curve_of_its_own():
    """At one amount of food, predators alone are at rest at any density."""
    diagram = bifurcations("fear-holling2", vary={"f": (0, 12), "A": (0, 10)}, cycles=False)
    assert kinds(diagram) == {("transcritical", False): 1, ("hopf", True): 1}


def test_a_border_that_is_no_curve_is_said_to_be_one():
    """The equilibrium runs off to infinity at a = b."""
    diagram = bifurcations(model_from_text("x' = 1 + (a - b) x"), vary={"a": (0, 1), "b": (0, 2)})
    assert names(diagram) == ["a steady state", "unbounded growth"] and diagram.branches == []
    assert [(r.share, r.certain) for r in diagram.regions] == [
        (approx(0.75, abs=0.01), False), (approx(0.25, abs=0.01), False),
    ]  # fmt: skip
    (note,) = diagram.notes
    assert note.startswith("A curve is missing between regions 1 and 2.")


@pytest.mark.parametrize(
    ("equations", "wanted"),
    [
        ("x' = x (1 + a - y)\ny' = y (x - 1 - b)", ["closed orbits, each start keeping its own"]),
        (
            "x' = a - 1 + (b - 1) (x - 3) - (x - 3)^3",
            ["a steady state", "one of two steady states"],
        ),
        (
            "S' = -(a + 0.1) S I + I b\nI' = (a + 0.1) S I - I b\nS(0) = 0.9\nI(0) = 0.1",
            ["steady coexistence", "I lost"],
        ),
    ],
)
def test_the_names_of_other_regions(equations, wanted, few_samples):
    assert names(bifurcations(model_from_text(equations), vary=SQUARE)) == wanted


def test_a_budget_that_runs_out_gives_the_finished_part(monkeypatch, few_samples):
    monkeypatch.setattr(stages, "BUDGET", 100)
    monkeypatch.setattr(stages, "_ONE_WAY", 1000)
    monkeypatch.setattr(sampling, "_MOST_BETWEEN", 30)
    diagram = bifurcations("group-defense", vary={"mu": (0.07, 0.13), "A": (1, 3)})
    (part,) = (branch for branch in diagram.branches if branch.period is not None)
    assert 0 < np.ptp(part.parameters["A"]) < 1.9
    assert diagram.ends and all("to limit the work" in end.reason for end in diagram.ends)
    assert "Not every curve of cycles is followed, to limit the work." in diagram.notes
    assert not all(region.certain for region in diagram.regions)


def test_a_region_says_where_its_orbits_did_not_settle(monkeypatch):
    """Below m = 0.15 or so, the prey take longer to recover than any orbit is followed."""
    monkeypatch.setattr(sampling, "_ANALYSED", 2)
    monkeypatch.setattr(sampling, "_SWEPT", 2)
    model = model_from_text("x' = x^2 (1 - x)/(x + b) - 2 x y/(1 + 4x)\ny' = y (2x/(1 + 4x) - m)")
    window = ParameterPlane(model, parameter_values(model), (("b", 0.2, 0.4), ("m", 0.02, 0.3)))
    with np.errstate(all="ignore"):
        whole = [shapely.box(0, 0, RANGE_LENGTH, RANGE_LENGTH)]
        (region,), (note,) = regions_of(sampling.PlaneSamples(window), whole)
    assert (region.meaning, region.certain) == ("cycles", False)
    assert note.startswith("At some points of region 1 no orbit settled")


def test_no_species_cycles_alone():
    """Near a heteroclinic cycle two species lie so low that the third's peaks repeat."""
    model = model_from_text(
        "x' = x (1 - x - a y - b z)\ny' = y (1 - b x - y - a z)\nz' = z (1 - a x - b y - z)"
    )
    start = np.random.default_rng(0).random((40, 3))[15] ** 3
    vary = {"a": (0.9914520487299, 0.9914520487299, 1)}
    (cell,) = ecophase.sweep(model, {"b": 1.324618651509}, vary=vary, start=start)
    assert cell.regime in ("heteroclinic", "unresolved")


def test_the_command_prints_the_regions(command, capsys, few_samples):
    words = "bifurcations", "competition", "--vary", "a12=0:2", "--vary", "a21=0:2"
    regions = command(*words)["regions"]
    assert sorted(region["meaning"] for region in regions) == [
        "mice lost", "mice lost, or voles lost" + BY_START, "steady coexistence", "voles lost",
    ]  # fmt: skip
    assert [region["share"] for region in regions] == approx([0.25] * 4, abs=1e-3)
    assert command(*words, "--no-cycles")["regions"] == []
    assert main(words) == 0
    assert capsys.readouterr().out.split("\n\n")[1].split("\n")[0].split() == [
        "region",
        "share",
        "a12",
        "a21",
        "meaning",
    ]
