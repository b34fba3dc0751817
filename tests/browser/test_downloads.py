import csv
import io
import os
import struct
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect
from pytest import approx

from ecophase import equilibria, load_model, model_from_text, simulate
from ecophase._model.drafts import Draft
from ecophase._runtime.view.links import write_link
from ecophase._runtime.view.view import default_view
from printing import Pdf
from screens import calm, faults
from serving import ROOT
from tours import thorough_only


def table(page, card, entry):
    name, data = page.download(f"#{card}-card", entry)
    assert name.endswith(".csv")
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"))))


def words(page, card):
    return " ".join(
        ElementTree.fromstring(page.download(f"#{card}-card", "Figure as SVG")[1]).itertext()
    )


def run(script, folder):
    """What it prints. Its figures go to the folder."""
    command, environment = [sys.executable, "-X", "utf8", "-"], {"PYTHONPATH": str(ROOT)}
    return subprocess.run(
        command, input=script, cwd=folder, env=os.environ | environment, capture_output=True,
        check=True,
    ).stdout.decode()  # fmt: skip


def open_dialog(page, card, entry):
    page.choose("Save", entry, f"#{card}-card")
    return ready(page)


def ready(page):
    expect(page.page.locator("#export")).not_to_have_attribute("data-state", "working")
    return page.page.locator("#export")


def saved(page, button):
    with page.page.expect_download() as caught:
        page.page.get_by_role("button", name=button, exact=True).click()
    return caught.value.suggested_filename, caught.value.path().read_bytes()


def test_the_explorer(follow, tmp_path):
    page = follow("?f=0.25").finish("cycles")
    name, png = page.download("#portrait-card", "Figure as PNG")
    assert name == "combined_phase-portrait_f=0.25.png"
    assert png[1:4] == b"PNG" and struct.unpack(">I", png[16:20]) == (1984,)  # 84 mm at 600 dpi
    for card in ("portrait", "series"):
        assert "f = 0.25" in (text := words(page, card)) and "m = 0.1" in text
    interior = equilibria("combined", {"f": 0.25})[-1]
    curves = table(page, "portrait", "Curves as CSV")
    assert list(dict.fromkeys(row["curve"] for row in curves)) == [
        "separatrices into saddles", "separatrices out of saddles", "nullcline of x",
        "nullcline of y", "orbit", "starts", "E1", "E2", "E3", "stable cycle",
    ]  # fmt: skip
    on_show = [point for point in page.trace("phase-portrait", "nullcline of y") if point[0] >= 0]
    written = [[float(r["x"]), float(r["y"])] for r in curves if r["curve"] == "nullcline of y"]
    assert written == [approx(point, rel=1e-6) for point in on_show]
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


def test_the_diagram_and_its_script(follow, tmp_path):
    page = follow("?_tab=bifurcations").finish("diagram")
    assert float(table(page, "points", "Table as CSV")[0]["f"]) == approx(0.9036358853, rel=1e-9)
    assert {row["kind"] for row in table(page, "diagram", "Branches as CSV")} == {
        "equilibrium",
        "cycle",
    }
    assert "stable cycle" in words(page, "diagram")
    output = run(page.download("#masthead", "Python script for this view", "Share")[1], tmp_path)
    assert "hopf {'f': 0.90363588" in output and "stable cycle of period 24.5338" in output
    name, pdf = page.download("#diagram-card", "Figure as PDF")
    assert (tmp_path / name).read_bytes() == pdf


@pytest.mark.parametrize(
    ("query", "cards"),
    [
        (
            "?model=group-defense&A=0.1&mu=0.06&_starts=1,1;3,1&_hide=arrows&_ghost=mu,0.02"
            "&_earlier=1&_log=P&_basins=1",
            ["portrait", "series"],
        ),
        thorough_only("?_tab=compare&_beside=fear-effect&_hide=nullcline-y", ["second-portrait"]),
        thorough_only("?_tab=mechanism&model=food-chain-holling2", ["curves", "plane"]),
    ],
    ids=["explorer", "compare", "mechanism"],
)
def test_the_script_draws_the_very_figures_of_the_page(follow, tmp_path, query, cards):
    page = calm(follow(query))
    run(page.download("#masthead", "Python script for this view", "Share")[1], tmp_path)
    for card in cards:
        if (more := page.page.locator(f"#{card}-card [data-action=more-tools]")).is_visible():
            more.click()
        name, pdf = page.download(f"#{card}-card", "Figure as PDF")
        assert (tmp_path / name).read_bytes() == pdf, name


def test_a_row_of_panels_is_one_action(visit):
    page = visit(marks=True)
    expect(page.page.locator('[data-marks="f"] > span')).to_have_count(1)
    dialog = open_dialog(page, "portrait", "Row of panels…")
    expect(page["export-caption"]).to_contain_text("(a) f = 0.5. (b) f = 2.")  # around the Hopf
    assert dialog.locator("img").evaluate("image => image.naturalWidth") == approx(1400, abs=5)

    values = dialog.get_by_label("Values of the panels")
    values.fill("0, oops")
    values.press("Enter")
    expect(dialog.get_by_role("status")).to_contain_text("must be a number")
    values.fill("0, 1/2, 3")
    dialog.get_by_label("Style").select_option("Greyscale")
    dialog.get_by_label("Size").select_option("Slide")
    expect(page["export-caption"]).to_contain_text("(a) f = 0. (b) f = 0.5. (c) f = 3.")
    ready(page).get_by_role("button", name="Copy as LaTeX").click()
    expect(dialog.get_by_role("status")).to_have_text("The caption is copied.")
    assert page.page.evaluate("navigator.clipboard.readText()").endswith("(c) $f = 3$.")
    name, data = saved(page, "Save PDF")
    pdf = Pdf(data)
    assert name == "combined_phase-portrait-over-f_grey.pdf" and not pdf.colours
    assert "(b) f = 0.5" in pdf.text and pdf.millimetres == approx([254, 142.875])
    rows = list(csv.DictReader(io.StringIO(saved(page, "Numbers as CSV")[1].decode())))
    interior = [float(row["x"]) for row in rows if row["label"] == "E3"]
    assert interior == [equilibria("combined", {"f": f})[-1].state["x"] for f in (0, 0.5, 3)]

    # The dialog alone is measured: the page behind it is inert.
    page.page.add_style_tag(content="#page > :not(dialog) { display: none }")
    for width, height in ((1366, 768), (1024, 768), (390, 664)):
        page.page.set_viewport_size({"width": width, "height": height})
        assert [fault for fault in faults(page) if "slider" not in fault] == []


@pytest.mark.parametrize("second", [thorough_only(""), ";A,1,3,2", "&_carry=both"])
def test_a_sweep(follow, second):
    page = follow(f"?_tab=sweeps&_sweep=f,0.5,2,2{second}").finish("sweep")
    first = table(page, "sweep", "Cells as CSV")[0]
    assert (first["regime"], float(first["period"])) == ("periodic", approx(24.533864))
    wanted = {"": "Lyapunov", ";A,1,3,2": "prey lost", "&_carry=both": "sweeping down"}[second]
    assert wanted in words(page, "sweep")
    if "carry" in second:
        expect(page["sweep-legend"]).to_contain_text("sweeping downsweeping up")


def test_the_model_files_with_noise_on(visit, tmp_path):
    model = Draft.of("x' = x*(1 - x)").model({}, title="Müller")
    page = visit(write_link(default_view(model)) + "&_noise=x,0.1&_seed=7&_span=5")
    name, data = page.download("#masthead", "Model file for XPPAUT (.ode)", "Share")
    assert name == "Müller_model.ode" and data.decode().splitlines()[:2] == [
        "# Müller",
        "# Left out: the noise 0.1*x*dW in the rate of x, in Ito's sense",
    ]
    expect(page.page.locator("#notices")).to_contain_text("has the model without noise")
    name, data = page.download("#masthead", "Model file (.toml)", "Share")
    expect(page.page.locator("#notices")).to_be_empty()
    runs = table(page, "series", "Runs as CSV")
    (tmp_path / name).write_bytes(data)
    page.open("").page.set_input_files("#model-file", tmp_path / name)
    page.page.wait_for_url("**_noise=x,0.1&_seed=7**")
    assert table(page.settle(), "series", "Runs as CSV") == runs


def test_typed_text_stays_text_in_files(follow, tmp_path):
    entries = {"x": {"label": "=SUM(1)\\evil{"}}
    model = Draft.of("x' = x (1 - x)  # \"\"\"; raise SystemExit(3) '''").model(
        entries,
        title='"""\nraise SystemExit(3) <b>$x$',
    )
    page = follow(write_link(default_view(model)))
    assert table(page, "table", "Equilibria as CSV")[-1]["meaning"].startswith("'=SUM")
    assert (
        r"\textbackslash{}evil\{" in page.download("#table-card", "Equilibria as LaTeX")[1].decode()
    )
    assert "<b>$x$" in words(page, "portrait")
    output = run(page.download("#masthead", "Python script for this view", "Share")[1], tmp_path)
    assert f"{equilibria(model_from_text(model._written))[-1].state} stable node" in output
