import numpy as np
import pytest
from pytest import approx

import oracle
from ecophase import (  # fmt: skip
    InputError,
    basins,
    caption,
    cycles,
    figure,
    load_model,
    lyapunov_spectrum,
    model_from_text,
    save_figure,
    simulate,
    sweep,
)
from ecophase._analysis.sweeps.classifier import classify
from ecophase._cli.main import main
from ecophase._model.model import parameter_values
from ecophase._output.scene.scene import compute_scene
from ecophase._output.scene.screen import Screen
from ecophase._runtime.view.view import default_view
from tours import thorough_only


def one_cell(model, changes=None, **options):
    model = load_model(model)
    name, value = next(iter(parameter_values(model, changes).items()))
    return sweep(model, changes, vary={name: (value, value, 1)}, **options)[0]


@oracle.cases("regimes")
def test_reference(case, command):
    b1, start = case["set"]["b1"], ",".join(map(str, case["start"]))
    arguments = "sweep", case["model"], f"--vary=b1={b1}:9:1", "--start", start
    (cell,) = command(*arguments, changes=case["set"])["cells"]
    assert (cell["parameters"], cell["regime"]) == ({"b1": b1}, case["regime"])
    assert cell["extinct"] == case["extinct"]
    if "lyapunov" in case:
        assert cell["lyapunov"] == approx(case["lyapunov"], rel=0.25)


def test_extrema_are_located():
    cell = one_cell("combined")
    assert (cell.period, cell.peaks) == (approx(24.533864, rel=1e-6), {"x": 1, "y": 1})
    assert cell.maxima["x"] == approx([2.29194], rel=1e-5)
    assert cell.minima["x"] == approx([0.033798], rel=1e-4)


def test_a_slow_spiral_is_not_a_cycle():
    cells = sweep("combined", vary={"f": (0.9036359, 0.92, 24)})
    assert [cell.regime for cell in cells] == ["steady"] * 24


def test_a_deep_trough_is_not_extinction():
    cell = one_cell("group-defense", {"delta": 0.31}, start=[10, 1])
    assert (cell.regime, cell.extinct) == ("steady", ())


def test_a_crawl_past_a_saddle_is_not_steady():
    cell = one_cell("group-defense", {"A": 0.1, "mu": 0.1115384615})
    assert cell.period == approx(183.8682, rel=1e-5)


def test_ever_longer_crawls_are_heteroclinic():
    lines = [f"{a}' = {a} (1 - {a} - p {b} - 0.8 {c})" for a, b, c in ("xyz", "yzx", "zxy")]
    cell = one_cell(model_from_text("\n".join(lines), {"p": 1.25}), start=[0.2, 0.3, 0.4])
    assert cell.regime == "heteroclinic"


@pytest.mark.parametrize("xi", [0.154, 0.16])
def test_slow_growth_is_unbounded(xi):
    assert one_cell("food-chain-holling2", {"xi": xi}).regime == "unbounded"


@pytest.mark.parametrize(
    ("equations", "regime", "lyapunov"),
    [
        ("x' = -a x", "steady", -1),
        ("x' = -a sin(x)", "steady", -1),
        ("x' = -a x^2", "steady", 0),
        ("x' = a", "unbounded", None),
        ("x' = 1e7 x (y - x)\ny' = a y (2 - y)", "steady", -2),
    ],
)
def test_simple_limits(equations, regime, lyapunov):
    cell = one_cell(model_from_text(equations))
    assert (cell.regime, cell.lyapunov) == (regime, approx(lyapunov, abs=1e-6))


def test_two_independent_rhythms_are_quasiperiodic():
    pair = "{0}' = {2} {0} (1 - {0}/4 - {1}/(1 + {0}))\n{1}' = {2} {1} ({0}/(1 + {0}) - 0.5)\n"
    model = model_from_text(pair.format("x", "y", "a") + pair.format("v", "w", "sqrt(2)"))
    assert one_cell(model, start=[1, 1, 2, 1]).regime == "quasiperiodic"


def test_the_lorenz_spectrum():
    lines = "x' = s (y - x)\ny' = (x - 50) (28 - z) - y + 50\nz' = (x - 50) (y - 50) - 8z/3"
    model = model_from_text(lines, {"s": 10})
    found = lyapunov_spectrum(model, start=[51, 51, 20])
    assert found.exponents == approx([0.906, 0, -14.572], abs=0.04)
    assert one_cell(model, start=[51, 51, 20]).lyapunov == approx(0.906, rel=0.1)


@pytest.mark.parametrize(
    "changes", [{"xi": 0}, thorough_only({"xi": 0.1}), {"xi": 0, "b1": 2, "beta": 0.08}]
)
def test_the_spectrum_sums_to_the_mean_divergence(changes):
    model = load_model("food-chain-holling2")
    found = lyapunov_spectrum(model, changes)
    species, rates = oracle.rates(model.id, parameter_values(model, changes))
    divergence = oracle.sympy.lambdify(
        species, sum(f.diff(x) for f, x in zip(rates, species, strict=True))
    )
    orbit = simulate(model, changes, until=2e5, points=800_000)
    assert sum(found.exponents) == approx(found.divergence, rel=1e-6)
    assert found.divergence == approx(divergence(*orbit.states.values())[80_000:].mean(), rel=0.01)


def test_carrying_the_state_shows_hysteresis():
    up, down = (
        sweep("group-defense", {"A": 0.1}, vary={"mu": (0.03, 0.09, 7)}, carry=way)
        for way in ("up", "down")
    )
    assert [cell.regime == "steady" for cell in up] == [True] * 5 + [False] * 2
    assert [cell.regime == "steady" for cell in down] == [True] * 2 + [False] * 5


def test_results_do_not_depend_on_chunking():
    model = load_model("food-chain-holling2")
    rows = [parameter_values(model, {"b1": b1}).values() for b1 in np.linspace(1.5, 4, 11)]
    values, starts = np.array([list(row) for row in rows]), np.tile(model.start, (11, 1))
    whole = classify(model, values, starts, 20)
    parts = [classify(model, values[cut], starts[cut], 20) for cut in (slice(3), slice(3, 11))]
    for name, column in whole.items():
        np.testing.assert_array_equal(column, np.concatenate([part[name] for part in parts]))


def test_results_do_not_depend_on_the_worker_count(tmp_path, monkeypatch):
    results = []
    for count in "13":
        monkeypatch.setenv("ECOPHASE_WORKERS", count)
        monkeypatch.setenv("ECOPHASE_CACHE_DIR", str(tmp_path / count))
        results.append(list(sweep("food-chain-holling4", vary={"b1": (1, 4, 70)})))
    assert results[0] == results[1]


def test_a_map_runs_its_last_parameter_fastest():
    cells = sweep("ratio-dependent", vary={"f": (2.7, 10, 2), "A": (2, 6.7, 2)})
    assert [(*cell.parameters.values(), cell.extinct) for cell in cells] == [
        (2.7, 2, ()), (2.7, 6.7, ("x",)), (10, 2, ("x",)), (10, 6.7, ("x",)),
    ]  # fmt: skip


def test_a_cell_that_divides_by_zero_is_unresolved():
    assert [c.regime for c in sweep("group-defense", vary={"K": (0, 10, 2)})] == [
        "unresolved",
        "steady",
    ]


def test_too_many_cells():
    with pytest.raises(InputError, match="limit is 360,000"):
        sweep("combined", vary={"f": (0, 1, 10**6), "A": (0, 1, 10**6)})


def test_two_basins_by_default(command):
    found = command("basins", "fear-holling4", "--grid", 30)["attractors"]
    assert [(a["kind"], a["max"]["x"]) for a in found] == [
        ("steady", approx(0.1104558723)), ("steady", approx(2.833333333)),
    ]  # fmt: skip
    assert sum(a["share"] for a in found) == approx(1)


def test_the_border_of_the_basins_is_the_separatrix():
    found = basins("fear-holling4", grid=30, region={"x": (1, 3), "y": (0, 0.01)})
    (x, y), model = found.starts.values(), load_model("fear-holling4")
    screen = Screen(ranges=((0.5, 3.5), (0, 0.03)), hold=True)
    border = np.vstack([path.curve for path in compute_scene(default_view(model), screen).incoming])
    border = border[(border[:, 0] > 0.5) & (border[:, 1] > 0)]
    height = np.interp(x, *border[np.argsort(border[:, 0])].T)
    lost = np.array([a.max["y"] == 0 for a in found.attractors])[found.labels]
    clear = np.abs(y / height[:, None] - 1) > 0.01
    assert 100 < lost.sum() < 800 and (lost == (y < height[:, None]))[clear].all()


def test_an_unstable_cycle_parts_a_point_from_a_cycle():
    changes = {"A": 0.1, "mu": 0.06}
    found = basins("group-defense", changes, grid=20, region={"N": (0, 4), "P": (0, 3)})
    assert [a.kind for a in found.attractors] == ["periodic", "steady"]
    assert found.attractors[0].period == approx(cycles("group-defense", changes)[1].period)


def test_closed_orbits_are_no_attractors():
    found = basins(model_from_text("x' = x - x y\ny' = x y - y"), grid=15)
    assert found.attractors[0].kind == "neutral" and found.attractors[0].share > 0.95


def test_an_epidemic_ends_on_a_continuum():
    model = model_from_text("S' = -b S I\nI' = b S I - 0.1I\nR' = 0.1I", {"b": 0.3})
    cell = one_cell(model, start=[0.99, 0.01, 0])
    assert (cell.regime, cell.lyapunov, cell.extinct) == ("steady", 0, ("I",))
    assert cell.max["S"] == approx(0.99 * np.exp(-3 * (1 - cell.max["S"])))
    exponents = lyapunov_spectrum(model, start=[0.99, 0.01, 0]).exponents
    assert exponents == approx([0, 0, 0.3 * cell.max["S"] - 0.1])


def test_a_plateau_is_one_peak():
    model = model_from_text("x' = x (1 - x/K) - x y/(1 + x)\ny' = 0.5x y/(1 + x) - 0.25y")
    assert {cell.peaks["x"] for cell in sweep(model, vary={"K": (20, 400, 20)})} == {1}


def test_overharvested_starts_are_named():
    found = basins(model_from_text("x' = x (1 - x) - 0.21"), region={"x": (0, 1)}, grid=20)
    assert [(a.kind, a.max["x"], a.share) for a in found.attractors] == [
        ("steady", approx(0.7), approx(0.7)),
        ("steady", 0, approx(0.3)),
    ]


def test_no_step_leaps_out_of_a_deep_trough():
    """Just short of unbounded growth the top predators stay below 15, and starve very slowly."""
    cells = sweep("food-chain-holling2", {"xi": 0.46 / 3}, vary={"b1": (7 / 6, 2.8, 2)})
    assert [cell.regime for cell in cells] == ["periodic"] * 2
    assert cells[1].max["z"] == approx(14.68, rel=0.01)


#: It rests at sqrt(a) + b.
_ROOT = "x' = sqrt(a) + b - x"
#: Between its folds at r = ±0.385 the state stays on the side that it came from.
_BISTABLE = "x' = r + (x - 2) - (x - 2)^3\nx(0) = 2.1"


def resting(cells):
    return [(*cell.parameters.values(), round(cell.max["x"], 4)) for cell in cells]


@pytest.mark.parametrize("entry", [[1, 2, 5], np.array([1, 2, 5]), range(1, 4), [1, 2]])
def test_a_list_is_no_range(entry):
    with pytest.raises(InputError) as caught:
        sweep("combined", vary={"f": entry})
    assert str(caught.value).endswith('vary={"f": (low, high, count)} or at={"f": [values]}')


@pytest.mark.parametrize("kind", [list, tuple, np.array, iter])
def test_chosen_values_keep_their_order(kind):
    cells = sweep(model_from_text(_ROOT), at={"a": kind([25, 1, 100, 4, 1])})
    assert resting(cells) == [(25, 6), (1, 2), (100, 11), (4, 3), (1, 2)]
    assert resting([cells[-2], *cells[:1]]) == [(4, 3), (25, 6)]
    assert list(cells.table["a"]) == [25, 1, 100, 4, 1]
    assert list(cells.table["max_x"]) == approx([6, 2, 11, 3, 2], rel=1e-4)


def test_chosen_values_of_two_parameters_and_beside_a_range():
    model = model_from_text(_ROOT)
    both = sweep(model, at={"b": [7, 0], "a": [9, 1, 4]})
    assert resting(both) == [(7, 9, 10), (7, 1, 8), (7, 4, 9), (0, 9, 3), (0, 1, 1), (0, 4, 2)]
    mixed = sweep(model, at={"a": [9, 1]}, vary={"b": (0, 1, 2)})
    assert resting(mixed) == [(0, 9, 3), (0, 1, 1), (1, 9, 4), (1, 1, 2)]
    assert resting(sweep(model, at={"a": [4]})) == [(4, 3)]


def test_the_state_is_carried_by_rising_value():
    cells = sweep(model_from_text(_BISTABLE), at={"r": [0, 6, -6]}, carry="both")
    assert resting(cells) == [(0, 1), (6, 4), (-6, 0), (0, 3), (6, 4), (-6, 0)]
    assert list(cells.table["carry"]) == [cell.carry for cell in cells] == ["up"] * 3 + ["down"] * 3


def test_the_cache_tells_chosen_values_from_a_range_with_the_same_ends():
    model = model_from_text(_ROOT)
    assert resting(sweep(model, vary={"a": (1, 49, 3)})) == [(1, 2), (25, 6), (49, 8)]
    assert resting(sweep(model, at={"a": [1, 4, 49]})) == [(1, 2), (4, 3), (49, 8)]
    assert resting(sweep(model, at={"a": [1, 9, 49]})) == [(1, 2), (9, 4), (49, 8)]


def test_figures_place_chosen_values_to_scale(tmp_path):
    model = model_from_text(_ROOT)
    line = sweep(model, at={"a": [100, 1, 4]})
    (steady,) = (trace for trace in figure(line).data if "steady" in trace.name)
    assert (list(steady.x), list(steady.y)) == ([1, 4, 100], approx([2, 3, 11], rel=1e-4))
    assert "It takes a at 1, 4 and 100" in caption(line)
    plane = sweep(model, vary={"b": (0, 1, 2)}, at={"a": 2.0 ** np.arange(9, -1, -1)})
    (cells,) = (trace for trace in figure(plane).data if trace.type == "heatmap")
    assert (list(cells.x), list(cells.y)) == ([0, 1], [2**k for k in range(10)])
    assert "2 by 10 values" in caption(plane)
    assert "It takes a at chosen values from 1 to 512" in caption(plane)
    save_figure(plane, tmp_path / "map.svg")


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({}, "one or two parameters"),
        ({"at": [1, 2]}, "one or two parameters"),
        ({"at": {"f": [1], "A": [1]}, "vary": {"mu": (0, 1, 2)}}, "one or two parameters"),
        ({"at": {"f": [1]}, "vary": {"f": (0, 1, 2)}}, "must differ"),
        ({"at": {"none": [1]}}, "no parameter 'none'"),
        ({"at": {"f": []}}, "1 to 360,000 values for f"),
        ({"at": {"f": 2}}, "a list of values for f"),
        ({"at": {"f": "1,2"}}, "a list of values for f"),
        ({"at": {"f": np.ones((2, 2))}}, "a list of values for f"),
        ({"at": {"f": [1, "2"]}}, "each value of f must be a number"),
        ({"at": {"f": [1, np.nan]}}, "each value of f must be"),
        ({"at": {"f": [1] * 601, "A": [1] * 600}}, "limit is 360,000"),
        ({"at": {"f": [1, 2], "A": [1, 2]}, "carry": "up"}, "one parameter only"),
    ],
)
def test_bad_chosen_values_are_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        sweep("combined", **given)


def test_the_command_takes_chosen_values(command, capsys):
    cells = command("sweep", "combined", "--at", "f=3,1/2", "--vary", "A=0:1:2")["cells"]
    assert [cell["parameters"] for cell in cells] == [
        {"A": A, "f": f} for A in (0, 1) for f in (3, 0.5)
    ]
    assert main(["sweep", "?_sweep=A,0,1,2", "--at", "f=3,0.5,1", "--csv"]) == 0
    firsts = [row.split(",")[0] for row in capsys.readouterr().out.split()]
    assert firsts == ["f", "3.0", "0.5", "1.0"]
    for bad, cause in [
        ("--at f=0:1:3", "--at takes name=value,value"),
        ("--at f=1 --at f=2", "names f twice"),
        ("--at f=1,x", "--at f must be a number"),
        ("--at f=1,2 --panels f=1,2", "cannot also vary"),
    ]:
        assert main(["sweep", "combined", *bad.split()]) == 2
        assert cause in capsys.readouterr().err
