"""Figures as files."""

import errno
import os
import sys
from functools import cache
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from PIL import Image
from pytest import approx

import ecophase
from ecophase import InputError, portrait, save_figure
from ecophase._declarations.figures import subjects_of
from ecophase._output.figures.compose import compose
from ecophase._output.figures.legend import legend_of
from ecophase._output.paper.styles import Styles
from ecophase._output.paper.ticks import ticks_of
from printing import Pdf, faults_in
from tours import tour

CHAIN = "food-chain-holling2"
NESTED = {"A": 0.1, "mu": 0.06}
SVG = "{http://www.w3.org/2000/svg}"

#: Each kind of figure: its result, its options, and some words that it must hold.
CASES = {
    "portrait": (
        lambda: portrait("group-defense", NESTED, starts=[(1, 1), (3, 1)]),
        {"ghost": {"mu": 0.02}},
        ["Prey, N", "nullcline of predators", "unstable cycle", "saddle", "E3"],
    ),
    "3D": (lambda: portrait(CHAIN), {"surfaces": "x"}, ["Top predators, z", "saddle-focus"]),
    "log": (lambda: portrait("combined", {"f": 0}, log=["x"]), {}, ["10⁻³", "stable cycle"]),
    "line": (lambda: portrait(ecophase.model_from_text("x' = x (1 - x)")), {}, ["rate of change"]),
    "series": (lambda: ecophase.simulate(CHAIN), {"together": True}, ["Time", "Predators, y"]),
    "runs": (
        lambda: portrait("combined", starts=[(1, 1), (6, 1)]),
        {"kind": "time-series", "together": True, "earlier": True, "ghost": {"f": 0}},
        ["prey, pinned", "predators, pinned", "prey, earlier orbits", "predators, earlier orbits"],
    ),
    "terms": (lambda: portrait("food-chain-holling4"), {"kind": "terms"}, ["(b)", "Holling IV: "]),
    "linear": (lambda: portrait("combined"), {"kind": "linearisation"}, ["Determinant", "E2"]),
    "diagram": (
        lambda: ecophase.bifurcations("group-defense", vary={"mu": (0.01, 0.6)}),
        {},
        ["Group defense, μ", "HC homoclinic", "unstable equilibrium"],
    ),
    "regions": (
        lambda: ecophase.bifurcations("holling-types", vary={"g": (0.02, 0.08), "K": (3, 10)}),
        {},
        ["BT Bogdanov-Takens", "homoclinic", ": steady coexistence"],
    ),
    "gallery": (lambda: result_of("regions"), {"kind": "gallery"}, ["(e) 5: ", "stable cycle"]),
    "orbits": (
        lambda: ecophase.sweep("group-defense", NESTED, vary={"mu": (0.03, 0.09, 8)}, carry="both"),
        {},
        ["sweeping up", "sweeping down"],
    ),
    "map": (
        lambda: ecophase.sweep("combined", vary={"f": (0, 3, 6), "A": (0, 3, 6)}),
        {"curves": True},
        ["steady, prey lost", "Hopf"],
    ),
    "basins": (lambda: ecophase.basins("group-defense", {"mu": 0.09}, grid=12), {}, ["prey only"]),
    "maxima": (lambda: ecophase.lyapunov_spectrum(CHAIN), {}, ["The next one"]),
    "panels": (
        lambda: [portrait("combined", {"f": f}) for f in (0, 0.8, 2)],
        {},
        ["(a) f = 0", "(b) f = 0.8", "(c) f = 2"],
    ),
}


@cache
def result_of(case):
    return CASES[case][0]()


@pytest.fixture
def steady():
    return ecophase.equilibria("combined")


@pytest.mark.parametrize("case", tour(CASES, *CASES.keys() - {"regions", "gallery"}, name=str))
def test_a_pdf_is_text_and_vectors_at_each_size(case, tmp_path, thorough):
    path, (_, options, words) = tmp_path / "figure.pdf", CASES[case]
    sizes = [("one-column", 84, True), ("two-column", 174, False), ("slide", 254, False)]
    # The narrowest is the hardest, so half of the cases take it.
    for size, width, grey in (
        sizes if thorough else [sizes[max(list(CASES).index(case) % 4 - 1, 0)]]
    ):

        def save(size=size, grey=grey):
            save_figure(result_of(case), path, size=size, grey=grey, **options)

        assert faults_in(save) == []
        pdf = Pdf(path)
        assert [word for word in words if word not in pdf.text] == []
        assert pdf.millimetres[0] == approx(width) and pdf.millimetres[1] < 230
        assert min(pdf.sizes) >= 8 and pdf.images == 0 and pdf.fonts == {"/Type0"}
        assert bool(pdf.colours) != grey
        assert "= 0.5," not in pdf.text  # the values belong to the caption


@pytest.mark.parametrize("case", CASES)
def test_in_grey_no_two_entries_of_the_key_look_alike(case):
    options = dict(CASES[case][1])
    panels = compose(subjects_of(result_of(case), options.pop("kind", None), options)).panels
    styles, entries = Styles(panels, 0.5, True), legend_of(panels)
    lines = [
        (entry.words, styles.pen(entry.trace))
        for entry in entries
        if entry.trace
        and entry.trace.get("mode", "lines") == "lines"
        and entry.words != "direction"
    ]
    alike = []
    for (one, first), (other, second) in combinations(lines, 2):
        inks = [(1 - float(pen.ink)) * pen.opacity for pen in (first, second)]
        widths = sorted(pen.width for pen in (first, second))
        is_same = (
            first.dashes == second.dashes and np.ptp(inks) < 0.3 and widths[1] < 1.8 * widths[0]
        )
        alike += [(one, other)] * int(is_same)
    assert entries and alike == []
    fills = [styles.fill(entry.area) for entry in entries if entry.area]
    assert len(set(fills)) == len(fills)


def test_marks_are_printed_where_their_numbers_say(tmp_path):
    """Read from the SVG by its own ticks, as a reader would."""
    found = ecophase.equilibria("ratio-dependent")
    save_figure(found, tmp_path / "a.svg", hide=["arrows"], zoom={"x": (-1, 16), "y": (-0.1, 0.9)})
    root = ElementTree.parse(tmp_path / "a.svg").getroot()
    texts = {
        t.text: (float(t.get("x")), float(t.get("y")))
        for t in root.iter(f"{SVG}text")
        if t.get("x")
    }
    marks = [(float(use.get("x")), float(use.get("y"))) for use in root.iter(f"{SVG}use")][:4]
    half_capital = 0.36 * 8.5
    for (across, up), point in zip(marks, found, strict=True):
        x = 5 + 5 * (across - texts["5"][0]) / (texts["10"][0] - texts["5"][0])
        y = 0.2 + 0.2 * (up + half_capital - texts["0.2"][1]) / (texts["0.4"][1] - texts["0.2"][1])
        assert [x, y] == approx(list(point.state.values()), abs=1e-4)


@pytest.mark.parametrize(
    ("kind", "ends", "texts"),
    [
        ("linear", (-0.5, 11), "0 2 4 6 8 10"),
        ("linear", (-0.03, 0.03), "−0.03 −0.02 −0.01 0 0.01 0.02 0.03"),
        ("linear", (0.9999996, 1.0000045), "1.000000 1.000001 1.000002 1.000003 1.000004"),
        ("linear", (0, 3.5e-9), "0 0.5×10⁻⁹ 1.0×10⁻⁹ 1.5×10⁻⁹ 2.0×10⁻⁹ 2.5×10⁻⁹ 3.0×10⁻⁹ 3.5×10⁻⁹"),
        ("log", (-1.1, 0.8), "0.1 0.2 0.5 1 2 5"),
        ("log", (-41, 2), "10⁻⁴⁰ 10⁻³⁵ 10⁻³⁰ 10⁻²⁵ 10⁻²⁰ 10⁻¹⁵ 10⁻¹⁰ 10⁻⁵ 10⁰"),
    ],
)  # fmt: skip
def test_ticks_say_where_they_are(kind, ends, texts):
    ticks = ticks_of({"type": kind, "range": ends}, 200, lambda _: 10)
    assert " ".join(ticks.texts) == texts
    plain = str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789")
    typed = (
        text.replace("×10", "e").replace("10⁻", "1e⁻").replace("10⁰", "1") for text in ticks.texts
    )
    values = np.array([float(text.translate(plain)) for text in typed])
    at = np.log10(values) if kind == "log" else values
    assert ticks.places == approx((at - ends[0]) / np.ptp(ends), abs=1e-6)


def test_dense_dots_are_an_image_and_the_file_is_small(tmp_path, thorough):
    cells = ecophase.sweep(CHAIN, {"xi": 0}, vary={"b1": (2, 6, 400 if thorough else 100)})
    for ending in ("pdf", "svg"):
        save_figure(cells, path := tmp_path / f"a.{ending}", size="two-column")
        assert path.stat().st_size < 2_000_000
    pdf = Pdf(tmp_path / "a.pdf")
    assert pdf.images == 1 and "Predator saturation, b₁" in pdf.text


def test_svg_png_and_html(tmp_path):
    whole = result_of("3D")
    for name in ("a.svg", "a.PNG", "a.html"):
        save_figure(whole, tmp_path / name, size=100)
    root = ElementTree.parse(tmp_path / "a.svg").getroot()
    assert "saddle-focus" in [text.text for text in root.iter(f"{SVG}text")]
    assert not list(root.iter(f"{SVG}image"))
    with Image.open(tmp_path / "a.PNG") as image:
        assert image.width == int(100 / 25.4 * 600) and image.info["dpi"][0] == approx(600, abs=0.1)
        assert image.info["Description"] == ecophase.caption(whole)
    html = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert f"<figcaption>{ecophase.caption(whole)}<" in html and "<script src" not in html


def test_the_users_matplotlib_settings_neither_apply_nor_change(steady, tmp_path):
    save_figure(steady, tmp_path / "usual.pdf")
    own = {"text.usetex": True, "savefig.bbox": "tight", "pdf.fonttype": 3, "lines.marker": "o"}
    with matplotlib.rc_context(own):
        save_figure(steady, tmp_path / "styled.pdf")
        assert {name: matplotlib.rcParams[name] for name in own} == own
    assert (tmp_path / "usual.pdf").read_bytes() == (tmp_path / "styled.pdf").read_bytes()


@pytest.mark.parametrize(
    ("name", "keywords", "cause"),
    [
        ("a.jpg", {}, r"must end in \.pdf, \.svg, \.png, \.html or \.csv"),
        ("pdf", {}, "must end in"),
        ("missing/a.pdf", {}, "there is no folder"),
        ("file/a.pdf", {}, "there is no folder"),
        ("folder.pdf", {}, "no file that can be replaced"),
        ("a" * 300 + ".pdf", {}, "cannot be written"),
        ("a.html", {"grey": True}, "can be grey"),
        ("a.pdf", {"size": "huge"}, "60 to 400 mm"),
        ("a.pdf", {"size": 5}, "60 to 400 mm"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_refusal_leaves_nothing_behind(steady, tmp_path, name, keywords, cause):
    (tmp_path / "folder.pdf").mkdir()
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=cause):
        save_figure(steady, tmp_path / name, **keywords)
    assert sorted(os.listdir(tmp_path)) == ["file", "folder.pdf"]


@pytest.mark.parametrize(
    ("fault", "raised"),
    [
        (OSError(errno.ENOSPC, "No space left"), InputError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_failed_export_keeps_the_older_file(steady, tmp_path, monkeypatch, fault, raised):
    (path := tmp_path / "a.pdf").write_bytes(b"older")
    usual = Path.write_bytes

    def half(self, content):
        usual(self, content[:100])
        raise fault

    monkeypatch.setattr(Path, "write_bytes", half)
    with pytest.raises(raised):
        save_figure(steady, path)
    assert os.listdir(tmp_path) == ["a.pdf"] and path.read_bytes() == b"older"


def test_a_missing_library_is_named_with_its_command(steady, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(InputError, match=r"python[\d.]*\S* -m pip install matplotlib$"):
        save_figure(steady, tmp_path / "a.pdf")
    save_figure(steady, tmp_path / "a.html")
    assert os.listdir(tmp_path) == ["a.html"]


def test_the_reading_of_faults_can_fail(steady, tmp_path, monkeypatch):
    monkeypatch.setattr("ecophase._output.paper.legend.LINE", 0.3)
    assert any("overlaps" in f for f in faults_in(lambda: save_figure(steady, tmp_path / "a.pdf")))
