"""Models that conserve a total, against the same models with one species eliminated by hand."""

import pytest
from pytest import approx

from ecophase import bifurcations, cycles, equilibria, model_from_text, sweep

SIS = "S' = -beta*S*I + 0.25*I\nI' = beta*S*I - 0.25*I\nS(0) = 0.99\nI(0) = 0.01"
PLANKTON = "G = P Z/(0.3 + P)\nP' = N P/(1 + N) - G - 0.05P\nZ' = g G - m Z\n"


def listed(diagram):
    return [(p.kind, approx(*p.parameters.values(), rel=1e-7)) for p in diagram.points]


@pytest.mark.parametrize(("start", "total"), [(None, 1), ([1.5, 0.5], 2)])
def test_the_threshold_is_at_the_starts_total(start, total):
    diagram = bifurcations(model_from_text(SIS), vary={"beta": (0.05, 1)}, start=start)
    assert listed(diagram) == [("transcritical", 0.25 / total)]
    assert diagram.notes == [
        f"S + I is conserved, so this analysis is at the start's total: S + I = {total}."
    ]


def test_the_command_takes_a_start(command, tmp_path):
    (path := tmp_path / "sis.toml").write_text(f"equations = '''{SIS}'''\n[parameters]\nbeta = 1")
    found = command("bifurcations", path, "--vary=beta=0.01:1", "--start=4,1")["points"]
    assert [p["parameters"] for p in found] == [{"beta": approx(0.05)}]


def test_the_equilibria_at_the_total_are_named():
    found = equilibria(model_from_text(SIS, {"beta": 0.5}))
    assert found.notes[-1].endswith("There (1, 0) is unstable and (0.5, 0.5) is stable.")


def test_a_closed_plankton_model():
    values = {"g": 0.6, "m": 0.2}
    whole = model_from_text(PLANKTON + "N' = 0.05P + m Z + (1 - g) G - N P/(1 + N)", values)
    reduced = model_from_text(PLANKTON + "N = 2 - P - Z", values)
    start = {"P": 0.5, "Z": 0.2, "N": 1.3}
    found = bifurcations(whole, vary={"m": (0.15, 0.7)}, start=start)
    expected = bifurcations(reduced, vary={"m": (0.15, 0.7)}).points
    assert listed(found) == [
        (p.kind, p.parameters["m"]) for p in expected if sum(p.state.values()) < 2
    ]
    assert [p.kind for p in found.points] == ["hopf", "transcritical"]
    (cycle,), (same,) = cycles(whole, start=start), cycles(reduced)
    assert (cycle.period, *cycle.multipliers) == approx((same.period, *same.multipliers), rel=1e-5)


def test_a_total_whose_weights_vary():
    """y + e x is conserved, so y invades x = 1 + 1/e where that is above 4."""
    model = model_from_text("x' = -x y + 4y\ny' = e (x y - 4y)")
    found = bifurcations(model, vary={"e": (0.1, 2)}, start=[1, 1])
    assert listed(found) == [("transcritical", 1 / 3)]


@pytest.mark.parametrize("unit", [1, 1e6, 1e-6])
def test_the_points_at_a_total_do_not_depend_on_a_unit(unit):
    text = f"""
        v = x/{unit}
        share = 0.708/((2.4194 + 0.12v)(1 + 0.0237y))
        growth = 2.32v n/70.8 - 0.654v - share v y
        gain = 0.167share (v + 1.88) y - e y
        x' = {unit} growth
        y' = gain
        n' = -growth - gain
    """
    start = [60 * unit, 6.31, 14.1]
    found = bifurcations(model_from_text(text), vary={"e": (0.02, 0.39)}, cycles=False, start=start)
    assert sorted((p.kind, p.parameters["e"]) for p in found.points) == [
        ("hopf", approx(0.08768113)),
        ("hopf", approx(0.37264362)),
        ("transcritical", approx(0.07883736)),
        ("transcritical", approx(0.09187554)),
    ]


@pytest.mark.parametrize(("unit", "pace"), [(1, 1), (500, 25), (1e-6, 1000)])
def test_a_stiff_orbit_comes_to_rest_at_the_starts_total(unit, pace):
    eaten = f"0.041*0.13*x/(y/{unit} + 0.284*0.13*x)*y/{unit}"
    prey, predators = f"r*x*n/66.8 - 1.21*x - {eaten}", f"0.0486*{eaten} - 0.000309*y/{unit}"
    model = model_from_text(
        f"x' = {pace}*({prey})\ny' = {pace * unit}*({predators})\n"
        f"n' = -{pace}*({prey} + {predators})\nx(0) = 28.4\ny(0) = {21.1 * unit}\nn(0) = 47.2"
    )
    ratio = 0.13 * (0.0486 * 0.041 / 0.000309 - 0.284)
    n = 66.8 * (1.21 + 0.000309 * ratio / 0.0486) / 22.6
    x = (96.7 - n) / (1 + ratio)
    (cell,) = sweep(model, vary={"r": (22.6, 22.6, 1)})
    assert cell.max == approx({"x": x, "y": unit * ratio * x, "n": n}, rel=1e-9)
