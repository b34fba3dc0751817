"""Work is cut by what it costs, and hopeless work is refused with its limit and a way on."""

import re

import numpy as np
import pytest
from pytest import approx

import ecophase
from ecophase import InputError, model_from_text
from ecophase._analysis.ensembles.ensemble import small_ensemble
from ecophase._analysis.ensembles.jobs import ensemble_job
from ecophase._analysis.sweeps.grid import grid_job
from ecophase._cli.main import main
from ecophase._model.axes import Axis
from ecophase._model.model import parameter_values
from ecophase._output.scene.noise import ensemble_jobs, ensemble_of
from ecophase._output.scene.scene import compute_scene
from ecophase._output.scene.screen import Screen
from ecophase._runtime.jobs import slices
from ecophase._runtime.jobs.job import run_parcel, unpack
from ecophase._runtime.view.links import read_link
from ecophase._systems.delay import equilibria as delay_limits
from ecophase._systems.forced import system as seasons
from ecophase._systems.noise import cost, plans
from ecophase._systems.noise.cost import steps_per_run
from ecophase._systems.noise.plans import plan_for
from ecophase._systems.noise.sample_path import sampled_run
from ecophase._systems.noise.stepping import runs_of
from serving import ROOT

SEASONAL = "x' = x (1 + e sin(2 pi t/T) - x/K) - x y/(1 + x)\ny' = y (x/(1 + x) - 0.3)"


def seasonal(period):
    return model_from_text(SEASONAL, {"e": 0.5, "T": period, "K": 1})


def plan_of(model, noise, runs, until, **values):
    given = parameter_values(model, values)
    return plan_for(model, given, model.start, noise, runs, 0, until, 21, None)


def grid(name, *axes, carry=None):
    model = ecophase.load_model(name)
    return grid_job(model, parameter_values(model), [Axis(*a) for a in axes], model.start, carry)


def runs(count):
    model = ecophase.load_model("delayed-fear")
    return ensemble_job(model, plan_of(model, {"y": 0.1}, count, 5))


@pytest.mark.parametrize(
    ("job", "count"),
    [
        (lambda: grid("food-chain-holling2", ("b1", 2, 3.2, 20)), 3),
        (lambda: grid("combined", ("f", 0, 3, 5), ("A", 0, 2, 5)), 4),
        (lambda: grid("group-defense", ("mu", 0.05, 0.6, 11), carry="down"), 11),
        (lambda: grid("delayed-fear", ("tau", 0, 3, 4)), 4),
        (lambda: runs(300), 38),
    ],
    ids=["line", "map", "carried", "delayed", "runs"],
)
def test_time_slices_change_no_result(job, count, monkeypatch):
    def computed(job, seconds):
        monkeypatch.setattr(slices, "_SIZES", {})
        monkeypatch.setattr(slices, "BATCH", seconds)
        monkeypatch.setattr(slices, "SLICE", seconds)
        results, calls = [], 0
        for chunk in range(job.chunks):
            found, shares = results[-1] if job.chained and chunk else None, []
            while isinstance(found := run_parcel((job.order, chunk, found)), tuple):
                shares.append(found[0])
            assert shares == sorted(set(shares)) and max(shares, default=0) < 1
            results, calls = [*results, found], calls + len(shares) + 1
        return list(map(unpack, results)), calls

    (whole, few), (sliced, many) = computed(job(), 1e9), computed(job(), 0)
    assert (few, many) == (job().chunks, count)
    np.testing.assert_equal(sliced, whole)


def test_a_batch_is_sized_by_the_one_before(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(slices.time, "thread_time", lambda: clock[0])

    def sizes(job, seconds):
        found = []
        for batch in slices.time_slice(job, range(2000), 8):
            clock[0] += seconds * len(batch)
            found.append(len(batch))
        return found

    assert [sizes("cheap", 2**-16), sizes("cheap", 2**-16)] == [[8, 64, 512, 1416], [2000]]
    assert [sizes("dear", 2**-5), sizes("dear", 2**-5), sizes("dear", 9)] == [[8, 32], [32], [32]]
    assert sizes("dear", 9) == [8]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (
            "ensemble delayed-fear --noise y=0.1 --runs 8 --set tau=1e6 --until 1e7",
            "limit is 20,000,000; slow the fastest rate, or shorten the time to",
        ),
        (
            "ensemble delayed-fear --noise y=0.1 --runs 8 --set tau=1e5 --until 2e5",
            "one delay may hold 1,000,000 steps, and this one holds more; shorten",
        ),
        ("ensemble combined --noise y=1e6", "limit is 20,000,000; weaken the noise"),
        (
            "ensemble combined --noise y=0.1 --runs 1000000 --until 1e5",
            "limit is 1e11; ask for",
        ),
        ("bifurcations delayed-fear --vary tau=0:1e6", "a diagram is 400; keep the delay below"),
        ("bifurcations delayed-fear --set tau=2e4 --vary f=0:4", "a diagram is 400; keep"),
        ("bifurcations hutchinson --vary tau=0:1e3 --vary r=0:2", "in two parameters is 50; keep"),
        ("equilibria delayed-fear --set tau=1e6", "for counting roots is about 10,000; keep the"),
        ("sweep delayed-fear --vary tau=0:1e6:400", "basins is 4,000; keep the delay below"),
    ],
)
def test_a_hopeless_command_is_refused(line, words, capsys):
    assert main(line.split()) == 2
    output = capsys.readouterr()
    assert output.out == "" and words in output.err.splitlines()[-1]


@pytest.mark.parametrize(
    ("period", "words"),
    [(1e-9, "put the forcing's mean in its place"), (1e9, "shorten the period")],
)
@pytest.mark.parametrize(
    "analysis",
    [
        ecophase.cycles,
        ecophase.lyapunov_spectrum,
        lambda model: ecophase.bifurcations(model, vary={"K": (0.5, 3)}),
        lambda model: ecophase.sweep(model, vary={"K": (0.5, 3, 400)}),
    ],
)
def test_a_season_far_from_the_models_time_scale_is_refused(analysis, period, words):
    with pytest.raises(InputError, match=f"the limit for .*; {words}"):
        analysis(seasonal(period))


def test_the_way_on_is_taken():
    with pytest.raises(InputError, match=r"limit is 200,000,000; .* shorten the time to 0\.005"):
        ecophase.simulate(seasonal(1e-9))
    assert ecophase.simulate(seasonal(1e-9), until=1e-6).status == "ok"
    combined = ecophase.load_model("combined")
    for model, noise, count, until in [
        (combined, 1e6, 8, 100), (combined, 0.1, 1_000_000, 1e5), (seasonal(1e-9), 0.1, 8, 100),
    ]:  # fmt: skip
        plan = plan_of(model, {"y": noise}, count, until)
        with pytest.raises(InputError) as refusal:
            steps_per_run(model, plan)
        time, fewer = re.search(r"time to (\S+)|ask for (\S+)", str(refusal.value)).groups()
        change = {"until": float(time)} if time else {"runs": int(float(fewer))}
        assert steps_per_run(model, plan._replace(**change)) > 1e5


def test_a_range_may_reach_down_to_no_season_and_a_long_delay_may_be_harmless():
    model = model_from_text("x' = x (1 + 0.5 sin(w t) - x)", {"w": 1})
    assert ecophase.bifurcations(model, vary={"w": (0, 2)}).branches
    calm = model_from_text("x' = x (r - 3x - x(t - tau))", {"r": 1, "tau": 2e4})
    diagram = ecophase.bifurcations(calm, vary={"r": (0.9, 1)})
    assert (diagram.points, [branch.stable for branch in diagram.branches]) == ([], [False, True])


def test_brief_seasons_have_the_exponents_of_the_mean_model():
    """Those of a limit cycle: 0, and its Floquet exponent."""
    model, mean = seasonal(0.004), ecophase.lyapunov_spectrum(seasonal(1), {"e": 0, "K": 2.2})
    assert ecophase.lyapunov_spectrum(model, {"K": 2.2}).exponents == approx(
        mean.exponents, abs=0.02
    )
    with pytest.raises(InputError, match=r"exponents of an unsettled orbit is 0\.001"):
        ecophase.lyapunov_spectrum(seasonal(1e-4))


def test_responses_that_were_not_followed_are_named():
    model = model_from_text("x' = x (1 + 0.5 sin(t/50000) - x)")
    assert "a stable response too may be missing" in ecophase.cycles(model).notes[-1]


def test_a_stiff_start_is_no_reason_to_refuse():
    """The rate falls from 1e5 to nothing by t = 1, so the run takes some 70,000 steps."""
    model = model_from_text("x' = 100000 z (1 - x)\nz' = -5 z")
    plan = plan_of(model, {"x": 0.01}, 8, 1000)
    assert 5e4 < steps_per_run(model, plan) < 4e5


def test_a_delay_that_fills_up_unforeseen_ends_with_the_limit():
    model = ecophase.load_model("delayed-fear")
    with pytest.raises(InputError, match="one delay may hold"):
        runs_of(model, plan_of(model, {"y": 0.1}, 8, 1e7, tau=1e6), 0, 8)


def test_a_frame_computes_the_runs_that_it_can_afford():
    def shown(link):
        view = read_link(f"?model=fear-effect&{link}")[0]
        found, scene = ensemble_of(view, Screen()), compute_scene(view, Screen())
        assert scene.notes[0].startswith("Without noise: ")
        return found and len(found.final["y"]), "until its runs" in scene.sentence, view

    cases = [shown(link) for link in ("_noise=y,0.1", "_noise=y,8", "_noise=y,50")]
    assert [(count, is_said, len(ensemble_jobs(view))) for count, is_said, view in cases] == [
        (200, False, 0), (32, False, 1), (None, True, 1),
    ]  # fmt: skip
    *without, view = shown("_noise=y,1e6")
    assert without == [None, True]
    with pytest.raises(InputError, match="weaken the noise"):
        ensemble_jobs(view)


@pytest.mark.parametrize("until", [600, 60_000])
def test_a_long_run_is_drawn_by_its_steps(until):
    """With faint noise it goes round the unit circle, up to 16 times between two of its points."""
    model = model_from_text(
        "signed x, y\nx' = x (1 - x^2 - y^2) - y\ny' = y (1 - x^2 - y^2) + x\nx(0) = 1\ny(0) = 0"
    )
    found = small_ensemble(model, plan := plan_of(model, {"x": 1e-4}, 8, until))
    series, curve, _, is_cut = found._trail
    middles = (curve[1:, 1:] + curve[:-1, 1:]) / 2
    assert np.hypot(*middles.T) == approx(1, abs=0.01) and is_cut == (until > 600)
    assert np.interp(found.t, series[:, 0], series[:, 1]) == approx(found.paths["x"][0])
    for part in np.array_split(series[:, 1], 40):
        assert (part.min(), part.max()) == approx((-1, 1), abs=0.01)
    assert len(series) <= 5 * 600 + 1
    saved = sampled_run(model, plan)
    assert np.diff(saved[:, 0]).max() < max(0.2, 1.2 * until / 60_000) and len(saved) <= 60_001
    assert np.interp(found.t, saved[:, 0], saved[:, 1]) == approx(found.paths["x"][0])


def test_the_manual_has_every_limit():
    manual = (ROOT / "docs" / "limits.md").read_text("utf-8")
    whole = [plans.MOST_RUNS, plans.MOST_KEPT, plans.Plan._field_defaults["budget"]]
    whole += [turns for entry in delay_limits.LIMITS.values() for turns in entry[:2]]
    rough = [cost.MOST_STEPS, *(x for entry in seasons.LIMITS.values() for x in entry[:2])]
    texts = [f"{x:,}" for x in whole] + [f"1e{round(np.log10(x))}" for x in rough]
    assert [text for text in texts if not re.search(rf"(?<![\d,]){text}(?!,?\d)", manual)] == []
