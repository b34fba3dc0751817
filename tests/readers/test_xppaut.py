"""XPPAUT is the referee: of the files that we read, and of those that we write."""

import os
import random
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from campaign.dialects import WRITERS, specimen
from ecophase import InputError, load_model, model_from_text, models, simulate
from ecophase._model.model import parameter_values
from ecophase._model.ode_export import to_ode
from tours import model_tour

needs_xppaut = pytest.mark.skipif(
    not shutil.which("xppaut") and not os.environ.get("CI"), reason="XPPAUT is not installed"
)
FINE = "@ total=4, dt=0.0001, nout=500, meth=runge, bound=1e9\n"


def refereed(text, folder):
    """XPPAUT's times and states."""
    (folder / "model.ode").write_text(text, encoding="utf-8")
    done = subprocess.run(
        ["xppaut", "model.ode", "-silent"], cwd=folder, capture_output=True, text=True, timeout=60
    )
    assert (folder / "output.dat").exists(), done.stdout[-600:]
    table = np.loadtxt(folder / "output.dat", ndmin=2)
    (folder / "output.dat").unlink()
    return table[:, 0], table[:, 1:]


def assert_same_orbit(model, text, folder, within):
    times, states = refereed(text, folder)
    if model._equations.pasts:  # XPPAUT is then of order 1, so its error is extrapolated away
        step = re.search(r"dt=([^,]+), nout=50", text)
        finer = text.replace(step[0], f"dt={float(step[1]) / 2}, nout=100")
        states = 2 * refereed(finer, folder)[1] - states
    assert times[-1] == approx(model.span, rel=1e-3)
    orbit = simulate(model, until=times[-1], points=len(times))
    assert orbit.status == "ok"
    for k, ours in enumerate(orbit.states.values()):
        assert ours == approx(states[:, k], abs=within * np.abs(ours).max())


@pytest.mark.parametrize(
    ("text", "end"),
    [
        ("par a=8,b=3\nx'=a^(1/b)^2-x\ninit x=1\n@ total=40\ndone\n", [4]),
        ("x(0)=2\ninit x=3\nx'=-x\n@ total=1\ndone\n", [1.1036384]),
        ("x'=1-x\ninit x=3\n@ total=1\ndone.\n", [1.7357589]),
        ("x'=x*(1-x)-0.2*x*heav(x-0.5)\ninit x=.1\n@ total=40\ndone\n", [0.8]),
        ("x'=if(x>0.5)then(0.8-x)else(x)\ninit x=.1\n@ total=40\ndone\n", [0.8]),
        (
            "v'=v-v^3/3-w+i\nw'=.08*(v+.7-.8*w)\npar i=0\ninit v=-1,w=-.5\n@ total=400\ndone\n",
            [-1.199408, -0.62426],
        ),
    ],
)
def test_the_command_ends_where_xppaut_does(text, end, tmp_path, command):
    (path := tmp_path / "model.ode").write_text(text)
    assert [x[-1] for x in command("simulate", path)["states"].values()] == approx(end, rel=1e-6)


@pytest.mark.parametrize("method", ["0", "discrete", "D"])
def test_a_map_is_not_solved_as_a_flow(method):
    with pytest.raises(InputError, match="map"):
        model_from_text(f"x'=3.2*x*(1-x)\ninit x=.3\n@ meth={method},total=40\ndone\n")


@needs_xppaut
@pytest.mark.parametrize(
    "lines",
    [
        "x'=2^3^.5-x**2\ny'=-2^2+x^2-y+4",
        "x'=1+x<2\ny'=2*x>1-y/9",
        "x'=(x>1&y<2|x<.5)+.1\ny'=not(x>=1.5)+(x!=y)*.2+(x==x)",
        "x'=sign(1.5-y)*x/9\ny'=heav(0)-sign(0)*3+heav(x-2)",
        "x'=if(y<1)then(1)else(if(y<2)then(-1)else(2))\ny'=1",
        "x'=y\ny'=-x\ninit x=1",
        "x'=s*(y-x)\ny'=x*(28-z)-y\nz'=x*y-8*z/3\npar s=10\ninit x=1,y=1,z=1",
        "x'=max(x,.5)-min(x*x,2)+abs(x-1)\ninit x=.1",
        "f(u,v)=u/(k+v)\n!c=2*k\nnumber k=.5\nq=f(X,c)\ndx/dt=ln(2+q)-log(1+x)*log10(20)+pi/9",
        "x[1..3]'=[j]-x[j]*x1\ninit x[1..3]=.5",
        "x1'=1-x1\nx[2..4]'=x[j-1]-[j]*x[j]",
        "x'=-x\ninit x=3\nx(0)=2",
        "x'=-a*x+b\npar a=2 b=1\np c=3\ni x=1",
    ],
)
def test_a_file_means_what_it_means_in_xppaut(lines, tmp_path):
    text = f"{lines}\n{FINE}done\n"
    (path := tmp_path / "ours.ode").write_text(text)
    assert_same_orbit(load_model(path), text, tmp_path, 2e-4)


def assert_exported(model, folder, within=1e-5):
    text = to_ode(model, parameter_values(model), model.start, model.span)
    assert_same_orbit(model, text, folder, within)
    (path := folder / "copy.ode").write_text(text, "utf-8")
    copy = load_model(path)
    assert (copy.species, copy.signed, copy.start) == (model.species, model.signed, model.start)
    assert parameter_values(copy) == parameter_values(model)
    assert_same_orbit(copy, text, folder, within)


@needs_xppaut
@pytest.mark.parametrize(
    "model",
    model_tour(models(), "combined", "food-chain-holling4", "hutchinson", "ratio-dependent"),
)
def test_a_built_in_model_runs_in_xppaut(model, typed, tmp_path):
    """Over a time in which chaos cannot part the two orbits."""
    path = tmp_path / "short.toml"
    path.write_text(model._file.replace(f"span = {model.span:g}", "span = 50"), encoding="utf-8")
    assert_exported(load_model(path), tmp_path)


@needs_xppaut
@pytest.mark.parametrize(
    "text",
    [
        "x' = x*(1 + sin(t)/2 - x(t - 2*a) - y(t - 1))\ny' = x(t - 1)*y - y/2\na = 0.2",
        "x' = x*(1 + t/99 + cos(pi*t) - x)",
        "x' = 1 - x*("
        + " + ".join(f"0.01234567890123456789{k}*rate_{k}" for k in range(45))
        + " + 1)",
        "x' = arg1*x*(1 - x/poisson) - normal*sum*x^2/mod + T/9 - t0*x",
        "N' = r*N*(1 - N/K)\nn' = R*N/K - n\nK = 1e12\nN(0) = 5e9",
        "x' = -2^2 + a^b^c*5 - x^-1*x^2 + (-x)^2/99\na = 1.5\nb = 2\nc = 0.5",
        "signed x, y\nx' = y\ny' = (1 - x^2)*y - x",
    ],
    ids=[
        "delays",
        "forcing",
        "a long line",
        "reserved names",
        "a high density",
        "powers",
        "signed",
    ],
)
def test_an_export_runs_in_xppaut(text, tmp_path):
    assert_exported(model_from_text(text), tmp_path, 1e-4)


@needs_xppaut
@pytest.mark.parametrize(
    ("title", "comment"),
    [
        ("Müller", "Müller"),
        ("Лотка 捕食者 ξ²", "Лотка 捕食者 ξ²"),
        ("🦊" * 300, "🦊" * 200),
        ("a\0b\x1ac\x85x'=1\u2028done\rd\\", "a b c x'=1 done d/"),
        ("x[1..3] {", "x[1..3] {"),
        ("x stands for hares", '"x stands for hares"'),
        ("of either sign: x", '"of either sign: x"'),
    ],
    ids=range(7),
)
def test_a_title_is_only_a_comment(title, comment, tmp_path):
    model = replace(model_from_text("x' = x*(2 - x)"), title=title)
    assert to_ode(model, {}, model.start, 1).splitlines()[0] == f"# {comment}"
    assert_exported(model, tmp_path)


@needs_xppaut
def test_an_export_that_slides_runs_in_xppaut(tmp_path):
    text = "x' = x*(1 - x/2) - x*y\ny' = x*y - y/2 - if(y > 0.4 and not_, y, 0)\ny(0) = 0.1"
    assert_exported(model_from_text(text), tmp_path, 2e-3)


@needs_xppaut
def test_random_files_agree_with_xppaut(tmp_path):
    rng, compared = random.Random(3), 0
    for _ in range(25):
        text = WRITERS["xppaut"](specimen(rng)).replace("done", f"{FINE}@ total=.05, nout=50\ndone")
        model = model_from_text(text)
        orbit = simulate(model)
        if orbit.status == "ok" and max(abs(x).max() for x in orbit.states.values()) < 20:
            assert_same_orbit(model, text, tmp_path, 2e-3)
            compared += 1
    assert compared > 12
