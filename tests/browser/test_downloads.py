import csv
import io
import struct
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from pytest import approx

from ecophase import equilibria, load_model, model_from_text, simulate
from ecophase._model.drafts import Draft
from ecophase._view.links import write_link
from ecophase._view.view import default_view
from serving import ROOT


def table(page, card, entry):
    name, data = page.download(f"#{card}-card", entry)
    assert name.endswith(".csv")
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"))))


def words(page, card):
    return " ".join(
        ElementTree.fromstring(page.download(f"#{card}-card", "Figure as SVG")[1]).itertext()
    )


def run(script):
    command = [sys.executable, "-X", "utf8", "-"]
    return subprocess.run(
        command, input=script, cwd=ROOT, capture_output=True, check=True
    ).stdout.decode()


def test_the_explorer(visit, tmp_path):
    page = visit("?f=0.25").finish("cycles")
    name, png = page.download("#portrait-card", "Figure as PNG")
    assert name == "combined_phase-portrait_f=0.25.png"
    assert png[1:4] == b"PNG" and struct.unpack(">II", png[16:24]) == (1920, 1280)
    for card in ("portrait", "series"):
        assert "f = 0.25" in (text := words(page, card)) and "m = 0.1" in text
    interior = equilibria("combined", {"f": 0.25})[-1]
    row = table(page, "table", "Equilibria as CSV")[-1]
    assert (float(row["x"]), float(row["eigenvalues_2_im"])) == (
        interior.state["x"],
        interior.eigenvalues[1].imag,
    )
    last = table(page, "series", "Series as CSV")[-1]
    assert (last["t"], float(last["y"])) == (
        "200.0",
        approx(simulate("combined", {"f": 0.25}).states["y"][-1], rel=1e-7),
    )
    assert table(page, "table", "Cycles as CSV")[0]["stable"] == "True"
    latex = page.download("#table-card", "Equilibria as LaTeX")[1].decode()
    assert f"$E_{{3}}$ & ${interior.state['x']:.6g}$" in latex and "$f = 0.25$" in latex
    for entry in ("Model file (.toml)", "Model file for XPPAUT (.ode)"):
        name, data = page.download("#masthead", entry, "Share")
        (tmp_path / name).write_bytes(data)
        assert equilibria(load_model(tmp_path / name))[-1].state == interior.state


def test_the_diagram_and_its_script(visit):
    page = visit("?_tab=bifurcations").finish("diagram")
    assert float(table(page, "points", "Table as CSV")[0]["f"]) == approx(0.9036358853, rel=1e-9)
    assert {row["kind"] for row in table(page, "diagram", "Branches as CSV")} == {
        "equilibrium",
        "cycle",
    }
    assert "stable cycle" in words(page, "diagram")
    output = run(page.download("#masthead", "Python script for this view", "Share")[1])
    assert "hopf {'f': 0.90363588" in output and "stable cycle of period 24.5338" in output


@pytest.mark.parametrize("second", ["", ";A,1,3,2"])
def test_a_sweep(visit, second):
    page = visit(f"?_tab=sweeps&_sweep=f,0.5,2,2{second}").finish("sweep")
    first = table(page, "sweep", "Cells as CSV")[0]
    assert (first["regime"], float(first["period"])) == ("periodic", approx(24.533864))
    assert ("prey lost" if second else "Lyapunov") in words(page, "sweep")


def test_typed_text_stays_text_in_files(visit):
    entries = {"x": {"label": "=SUM(1)\\evil{"}}
    model = Draft.of("x' = x (1 - x)  # \"\"\"; raise SystemExit(3) '''").model(
        entries,
        title='"""\nraise SystemExit(3) <b>$x$',
    )
    page = visit(write_link(default_view(model)))
    assert table(page, "table", "Equilibria as CSV")[-1]["meaning"].startswith("'=SUM")
    assert (
        r"\textbackslash{}evil\{" in page.download("#table-card", "Equilibria as LaTeX")[1].decode()
    )
    assert "<b>$x$" in words(page, "portrait")
    output = run(page.download("#masthead", "Python script for this view", "Share")[1])
    assert f"{equilibria(model_from_text(model._written))[-1].state} stable node" in output
