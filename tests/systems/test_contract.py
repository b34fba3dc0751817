"""Every analysis over every kind of system: it is served, or refused with the system's reason."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import ecophase
from campaign.readers import model_from_bytes
from ecophase import InputError, model_from_text
from ecophase._analysis.algebra import ALGEBRA
from ecophase._analysis.bifurcations import ONE_PARAMETER, TWO_PARAMETERS
from ecophase._analysis.cycles import CYCLES
from ecophase._analysis.long_run import LONG_RUN
from ecophase._analysis.lyapunov import SPECTRUM
from ecophase._analysis.simulation.trajectory import _even_times
from ecophase._analysis.sweeps import SWEEP
from ecophase._cli.main import main
from ecophase._declarations.analyses import ANALYSES
from ecophase._model.expressions.latex import latex_lines
from ecophase._model.expressions.tree import Time
from ecophase._model.model import parameter_values
from ecophase._model.ode_export import to_ode
from ecophase._model.readers.plain import read_plain
from ecophase._numerics.integrate.driver import integrate
from ecophase._numerics.maps.periodic_points import solve_periodic_point
from ecophase._numerics.steady_states.laws import laws_at
from ecophase._systems.contract import Autonomous, Differential, Iterated, System
from ecophase._systems.kinds import KINDS, system_of
from ecophase._systems.needs import EQUILIBRIA, NOISE, Needs
from printing import Pdf
from serving import ROOT

A, START = 0.5, (0.7, 0.4)


class Sample(NamedTuple):
    """A model of one kind, with parameters K = 2 and a = 0.5, and what is known of it."""

    text: str
    #: Where an orbit from `START` is at t = 1, by a method that shares nothing with ours.
    at_one: Callable[[], Sequence[float]]
    #: The kind that is left when a = 0.
    idle: str = "ordinary"
    #: The rule of one species with a stable state near 1, whose slowest mode is real.
    settling: str = ""


def predation(capacity, more, is_delayed=False, **known):
    """The delay is 1 when a = 0.5, so the past is the start throughout."""

    def rates(t, state):
        x, y = state
        return x * (1 - x / (2 + more(t))) - x * (START[1] if is_delayed else y), y * (x - 0.5)

    prey = f"x' = x*(1 - x/({capacity})) - x*y{'(t - 2*a)' if is_delayed else ''}"
    return Sample(
        f"{prey}\ny' = y*(x - 1/2)\nK = 2\na = {A}",
        lambda: solve_ivp(rates, (0, 1), START, rtol=1e-12, atol=1e-12).y[:, -1],
        **known,
    )


SAMPLES = {
    "ordinary": predation("K + a - 1.9", lambda t: A - 1.9, settling="x' = x*(1 - x)"),
    "delayed": predation("K", lambda t: 0, True, settling="x' = x*(1 - x(t - 0.2))"),
    "seasonal": predation(
        "K + a*sin(t)", lambda t: A * np.sin(t), settling="x' = x*(1 + sin(2*pi*t)/2 - x)"
    ),
    "forced": predation("K + a*t", lambda t: A * t),
    "both": predation("K + a*sin(t)", lambda t: A * np.sin(t), True),
}
ORBITS = Needs("orbits", object)
#: In the order of the manual's table.
CALLS = {
    ORBITS: ecophase.simulate,
    NOISE: lambda model: ecophase.ensemble(model, noise={"x": 0.1}, runs=3, until=5),
    EQUILIBRIA: ecophase.equilibria,
    CYCLES: ecophase.cycles,
    ONE_PARAMETER: lambda model: ecophase.bifurcations(model, vary={"K": (1.9, 2.1)}),
    TWO_PARAMETERS: lambda model: ecophase.bifurcations(
        model, vary={"K": (1.9, 2.1), "a": (0.3, 3)}, cycles=False
    ),
    LONG_RUN: lambda model: ecophase.basins(model, grid=2),
    SWEEP: lambda model: ecophase.sweep(model, vary={"K": (1.9, 2.1, 2)}),
    SPECTRUM: ecophase.lyapunov_spectrum,
    ALGEBRA: ecophase.algebra,
}
#: For each command: its options, its table's first columns, and words of its figure.
LINES = {
    "equilibria": ("combined", "point,x,y", "unstable spiral"),
    "algebra": ("group-defense", "of,part,name,formula", "stable spiral"),
    "portrait": ("combined --start 1,1 --start 2,2 --log y", "curve,piece", "earlier orbits"),
    "simulate": ("combined", "t,x,y", "Time"),
    "cycles": ("combined", "period,stable,min_x", "stable cycle"),
    "bifurcations": ("combined --vary f=0:3 --show y", "kind,f,x,y", "Predators, y"),
    "sweep": ("combined --vary f=0:3:3 --carry both", "f,carry,regime", "sweeping down"),
    "basins": ("combined --grid 3", "kind,share,meaning", "100%: coexistence"),
    "ensemble": ("combined --noise x=0.1 --runs 20", "t,mean_x", "Fell below 0.001"),
    "lyapunov": ("combined", "exponent,error", "The next one"),
    "reproduce": ("group-defense", "model,source,about", "agrees"),
}


@pytest.fixture(params=KINDS, ids=lambda kind: kind.kind)
def system(request) -> System:
    model = model_from_text(SAMPLES[request.param.kind].text)
    found = system_of(model, parameter_values(model))
    assert type(found) is request.param
    return found


def test_an_idle_delay_or_forcing_leaves_a_simpler_kind(system):
    assert system_of(system.model, {"K": 2, "a": 0}).kind == SAMPLES[system.kind].idle


@pytest.mark.parametrize("needs", CALLS, ids=lambda needs: needs.analysis)
def test_each_analysis_serves_or_says_why_not(system, needs):
    if reason := needs.refusal(system.model, system.values):
        with pytest.raises(InputError, match=re.escape(reason)):
            CALLS[needs](system.model)
    else:
        assert ecophase.figure(CALLS[needs](system.model)).data


@pytest.mark.parametrize("name", [analysis.command or analysis.name for analysis in ANALYSES])
def test_every_analysis_has_a_table_and_a_figure(name, tmp_path, capsys):
    options, header, words = LINES[name]
    assert main([name, *options.split(), "--csv", "--figure", str(tmp_path / "a.pdf")]) == 0
    out, err = capsys.readouterr()
    rows = list(csv.DictReader(io.StringIO(out)))
    assert out.startswith(header) and rows and "\r" not in out
    assert all(None not in row and None not in row.values() for row in rows)
    assert words in Pdf(tmp_path / "a.pdf").text
    assert err.splitlines()[-1].startswith("Caption: ")


def test_every_kind_has_a_portrait(system):
    whole = ecophase.portrait(system.model)
    if system.kind != "ordinary":
        assert list(whole.curves.keys() - {"stable cycle", "unstable cycle"}) == ["orbit"]
        assert any("projection" in note for note in whole.notes)
        assert ecophase.caption(whole).startswith("Projection")
        assert "was found" not in whole._repr_html_()
    assert ecophase.figure(whole, kind="terms").data


def test_the_flow_advances_as_another_method_does(system):
    flow = system.flow()
    *_, last = integrate(flow, flow.state_of(START), 1, tolerance=1e-11, budget=10_000)
    assert flow.densities(last.end) == approx(SAMPLES[system.kind].at_one(), rel=1e-9)


@pytest.mark.parametrize("kind", [k for k in KINDS if {Autonomous, Iterated} & set(k.__mro__)])
def test_growth_rates_are_how_fast_a_displacement_dies_away(kind):
    model = model_from_text(SAMPLES[kind.kind].settling)
    system = system_of(model, {})
    assert type(system) is kind
    if isinstance(system, Autonomous):
        spectrum = system.equilibria()[-1].eigenvalues
    else:
        point = solve_periodic_point(system.period_map(), np.array([True]), np.zeros(1), 1)
        spectrum = point.multipliers
    one, other = (ecophase.simulate(model, start=[x], until=9, points=10) for x in (0.9, 1.1))
    gap = other.states["x"] - one.states["x"]
    assert system.growth_rates(spectrum).max() == approx(np.log(gap[9] / gap[8]), abs=2e-3)


@pytest.mark.parametrize("kind", [kind.kind for kind in KINDS if Differential in kind.__mro__])
def test_an_export_reads_back(kind):
    model = model_from_text(SAMPLES[kind].text)
    text = to_ode(model, parameter_values(model), (0.7, 0.4), 20)
    orbit = ecophase.simulate(model, start=(0.7, 0.4), until=20, points=4001)
    again = model_from_bytes(text.encode(), "a.ode")
    assert (again.start, again.notes) == ((0.7, 0.4), ())
    assert ecophase.simulate(again, points=4001).states["y"] == approx(orbit.states["y"], rel=1e-9)


def in_discrete_time(text):
    model = model_from_text(text)
    return replace(model, _equations=replace(model._equations, time=Time.DISCRETE))


def test_the_kind_of_time_is_in_the_fingerprint():
    one, other = (make("x' = x/2")._equations for make in (model_from_text, in_discrete_time))
    assert one.fingerprint != other.fingerprint


def test_a_conserved_total_goes_by_the_kind_of_time():
    exchange = in_discrete_time("x' = 0.7x + 0.1y\ny' = 0.3x + 0.9y")
    (law,) = laws_at(exchange, {})
    assert law / law[0] == approx([1, 1])
    assert len(laws_at(in_discrete_time("x' = x y\ny' = -x y"), {})) == 0


def test_equations_are_written_and_sampled_by_the_kind_of_time():
    model, parsed = in_discrete_time("x' = x/2"), read_plain("x' = x/2")
    assert replace(parsed, equations=model._equations).plain == "x(t+1) = x/2\n"
    assert latex_lines(model._equations) == [("x(t+1)", r"\frac{x}{2}")]
    assert to_ode(model, {}, (1,), 5).split("\n")[-5:-2] == [
        "x(t+1)=x/2",
        "init x=1",
        "@ total=5, meth=discrete, bound=1e300",
    ]
    assert _even_times(model, 3, 1001).tolist() == [0, 1, 2, 3]


def test_the_manual_says_what_is_served():
    manual = (ROOT / "docs" / "kinds.md").read_text(encoding="utf-8")
    rows = [
        line.split("|")[2:-1] for line in manual.split("\n") if line.count("|") == len(KINDS) + 2
    ][2:]
    models = [model_from_text(SAMPLES[kind.kind].text) for kind in KINDS]
    refused = [[bool(n.refusal(m, parameter_values(m))) for m in models] for n in CALLS]
    assert refused == [[cell == " – " for cell in row] for row in rows]


def test_a_refusal_ends_the_command(capsys):
    assert main(["cycles", "hutchinson"]) == 2
    reason = "cycles are not solved for where there is a delay; a sweep shows the stable ones"
    assert capsys.readouterr() == ("", f"ecophase: {reason}\n")
