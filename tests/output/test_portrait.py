from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import oracle
from ecophase import load_model, model_from_text, models
from ecophase._output.scene.scene import compute_scene
from ecophase._output.scene.screen import Screen
from ecophase._runtime.view.presets import preset_view
from ecophase._runtime.view.view import default_view
from tours import model_tour


def scene_of(model, values=None, **settings):
    view = default_view(load_model(model))
    return compute_scene(replace(view, values=view.values | (values or {}), **settings), Screen())


def drawn(lines):
    points = np.vstack(lines)
    return points[np.isfinite(points).all(axis=1)]


@pytest.mark.parametrize(
    "model", [m for m in oracle.ORDINARY if len(m.species) == 2], ids=lambda model: model.id
)
def test_nullclines_are_true_and_pass_through_every_equilibrium(model):
    rng = np.random.default_rng(6)
    for _ in range(4):
        values = oracle.random_values(model, rng)
        scene = scene_of(model, values, basins=True)  # on axes that hold every equilibrium
        species, rates = oracle.rates(model.id, values)
        for rate, lines in zip(rates, scene.nullclines, strict=True):
            function, points = oracle.sympy.lambdify(species, rate), drawn(lines)
            around = [
                function(*(points + d * 1e-6 * scene.window.high).T)
                for d in np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
            ]
            assert (np.abs(function(*points.T)) <= np.ptp(around, axis=0) + 1e-14).all()
            for place in scene.places:
                fine = [np.linspace(line[:-1], line[1:], 400).reshape(-1, 2) for line in lines]
                assert np.abs((drawn(fine) - place) / scene.window.high).max(axis=1).min() < 3e-3


@pytest.mark.parametrize("k", [300, 3000, 30000])
def test_a_thin_slanted_spike_has_no_gaps(k):
    model = model_from_text(f"x' = x (y - 0.357 - {k} (x - 0.413 - 0.3y)^2)\ny' = -y")
    points = drawn(scene_of(model, zoom=((0.1, 1), (0.1, 1))).nullclines[0])
    x, y = points[points[:, 1].argsort()].T
    assert y == approx(0.357 + k * (x - 0.413 - 0.3 * y) ** 2, abs=1e-8)
    assert [y[0], y[-1]] == approx([0.357, 1]) and np.diff(y).max() < 0.9 / 119


def test_upright_nullclines():
    lines = scene_of("group-defense", {"A": 1, "mu": 0.48}).nullclines[1]
    assert sorted(line[0, 0] for line in lines if line[0, 0] == line[1, 0]) == approx([5 / 6, 1.25])


@pytest.mark.parametrize("factor", ["1", "exp(x/9)"])
def test_no_join_across_a_pole(factor):
    model = model_from_text(
        f"x' = x {factor.replace('1', '(1)')} (1/(x - 2.013) - y + 3)\ny' = y (4 - x)"
    )
    points = drawn(scene_of(model, zoom=((0.1, 5), (0.1, 6))).nullclines[0])
    assert (points[:, 0] < 2).any() and (points[:, 0] > 3).any()
    assert points[:, 1] == approx(1 / (points[:, 0] - 2.013) + 3, abs=1e-3)


@pytest.mark.parametrize(
    ("model", "values", "words"),
    [
        ("combined", {}, "cycle of period 24.53"),
        ("ratio-dependent", {"f": 10}, "prey die out while predators settle at 0.2933"),
        ("fear-holling4", {}, "other starts settle at (2.833, 0), prey only"),
        ("beddington-deangelis", {"beta": 0.2}, "prey grow without bound"),
        ("food-chain-holling2", {}, "looks like chaos"),
        ("food-chain-holling4", {}, "looks like chaos"),
        ("food-chain-holling2", {"xi": 0.16}, "top predators grow without bound"),
    ],
)
def test_the_long_run_sentence(model, values, words):
    assert words in scene_of(model, values).sentence


@pytest.mark.parametrize("f", [0.9036358853, 0.9036359, 0.9036])
def test_a_rounded_hopf_point_is_named(f):
    scene = scene_of("combined", {"f": f})
    assert "(Hopf), to within rounding" in scene.sentence and "not known" not in scene.sentence
    assert [e.bifurcation for e in scene.equilibria] == [None, None, "hopf"]
    assert [z.real for z in scene.equilibria[-1].eigenvalues] == [0, 0]


def test_a_value_beside_a_hopf_point_is_not_on_it():
    scene = scene_of("combined", {"f": 0.9041})
    assert "Hopf" not in scene.sentence and scene.equilibria[-1].stability == "stable"


def test_swings_are_mentioned_only_where_they_show():
    assert "swings" not in scene_of("ratio-dependent").sentence
    assert "swings that fade" in scene_of("combined", {"f": 1.5}).sentence


@pytest.mark.parametrize(
    "model",
    model_tour(models(), "combined", "ratio-dependent", "food-chain-holling4", "delayed-fear"),
)
def test_every_preset_has_a_known_long_run(model):
    sentences = [compute_scene(preset_view(model, p), Screen()).sentence for p in model._presets]
    assert sentences and [text for text in sentences if "not known" in text] == []


def filled(scene):
    """The share of each axis that the newest orbit spans."""
    unit = scene.window.to_unit(scene.orbits[-1].curve)
    return np.nanmax(unit, axis=0) - np.nanmin(unit, axis=0)


@pytest.mark.parametrize("model", ["food-chain-holling2", "food-chain-holling4", "fear-holling4"])
def test_a_swinging_orbit_fills_its_frame(model):
    assert filled(scene_of(model)).min() > 0.55


def test_a_boom_that_leaves_one_axis_does_not_flatten_the_other():
    """The prey pass 10,000 and the predators 5,000, before they settle at (3.6, 11.4)."""
    scene = scene_of("beddington-deangelis", {"f": 0.5, "A": 1}, starts=((6, 1),))
    assert scene.series[1][1].max() > 5000
    assert scene.window.high == approx(1.12 * 4 * np.array([6, 11.434]), rel=1e-3)


def test_basins_keep_every_equilibrium_in_view():
    assert scene_of("fear-holling4", basins=True).window.high[0] > 2.8333


def test_the_chaos_lesson_shows_two_starts_parting():
    model = load_model("food-chain-holling2")
    preset = next(p for p in model._presets if p.id == "chaos-parting")
    scene = compute_scene(preset_view(model, preset), Screen())
    times = np.arange(1400)
    first, second = (np.interp(times, *run[2]) for run in (scene.earlier[0], scene.series))
    assert np.abs(first - second)[:600].max() < 0.15 < 1.5 < np.abs(first - second).max()
