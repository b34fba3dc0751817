"""The command's CSV, figures, links and progress."""

import csv
import io
import os
import re
import time
from contextlib import closing

import pytest
from pytest import approx

import ecophase
from ecophase._cli import progress, running
from ecophase._cli.main import main
from ecophase._runtime.view.links import write_link
from ecophase._runtime.view.view import default_view
from printing import Pdf


def rows_in(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_the_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == "ecophase 0.1.0\n"


def test_csv_has_every_digit(capsys):
    assert main(["simulate", "combined", "--csv", "--points", "25000"]) == 0
    orbit, rows = ecophase.simulate("combined", points=25000), rows_in(capsys.readouterr().out)
    assert [float(row["y"]) for row in rows] == orbit.states["y"].tolist()


def test_what_a_table_cannot_say_goes_to_standard_error(tmp_path, capsys):
    line = "simulate beddington-deangelis --set beta=0.1 --until 1e4 --csv"
    assert main(line.split()) == 0
    assert "without bound" in capsys.readouterr().err
    line = f"simulate combined --until 1e4 --points 500 --figure {tmp_path / 'a.csv'}"
    assert main(line.split()) == 0
    assert "The 500 points are too few" in capsys.readouterr().err


def test_a_remark_that_a_negative_start_overrules_is_not_printed(tmp_path, capsys):
    (path := tmp_path / "spring.txt").write_text("x' = y\ny' = -x")
    for start, is_printed in (("1,0", True), ("-1,0", False)):
        assert main(["simulate", str(path), "--start", start, "--points", "2"]) == 0
        assert ("stops at zero" in capsys.readouterr().err) == is_printed


def test_a_links_pinned_series_and_earlier_orbits(tmp_path, capsys):
    link, path = "?_starts=1,1;6,1&_earlier=1&_ghost=f,0", tmp_path / "a.pdf"
    assert main(["simulate", link, "--figure", str(path)]) == 0
    assert "prey, pinned" in Pdf(path).text and "earlier ones too" in capsys.readouterr().err
    assert main(["portrait", link, "--kind", "time-series", "--figure", str(path)]) == 0
    assert "predators, earlier orbits" in Pdf(path).text


def test_panels(command, tmp_path, capsys):
    panels = command("equilibria", "combined", "--panels", "ξ=0,1/2")["panels"]
    assert panels == [command("equilibria", "combined", changes={"xi": x}) for x in (0, 0.5)]
    line = f"simulate combined --points 2 --panels f=0,2 --csv --figure {tmp_path / 'a.pdf'}"
    assert main([*line.split(), "--caption", "latex"]) == 0
    out, err = capsys.readouterr()
    assert [(r["f"], r["t"]) for r in rows_in(out)] == [
        (f, t) for f in ("0.0", "2.0") for t in ("0.0", "200.0")
    ]
    assert err.endswith("(a) $f = 0$. (b) $f = 2$.\n")
    assert Pdf(tmp_path / "a.pdf").millimetres[0] == approx(174)


@pytest.mark.parametrize("prefix", ["", "http://127.0.0.1:9/lab/", "localhost:8050/"])
def test_a_link_stands_for_its_model_values_and_ranges(command, prefix):
    link = prefix + "?model=group-defense&A=0.1&_starts=1,1;2,3&_span=7&_vary=mu,0.05,0.1&_v=1#a"
    changes = {"A": 0.1}
    assert command("equilibria", link) == command("equilibria", "group-defense", changes=changes)
    assert command("simulate", link, "--points", 2) == command(
        "simulate", "group-defense", "--points", 2, "--start", "2,3", "--until", 7, changes=changes
    )
    assert [(p["kind"], p["parameters"]) for p in command("bifurcations", link)["points"]] == [
        ("hopf", {"mu": approx(0.074562, abs=1e-6)})
    ]
    overridden = command("simulate", link, "--until", 1, "--start", "4,4", changes={"A": 3})
    assert (overridden["parameters"]["A"], overridden["t"][-1]) == (3, 1)
    assert overridden["states"]["N"][0] == 4


def test_a_link_to_a_typed_model_and_to_a_look(command, tmp_path, capsys):
    link = write_link(default_view(ecophase.model_from_text("x' = x (K - x)"))) + "&K=4"
    assert [e["state"] for e in command("equilibria", link)["equilibria"]] == [{"x": 0}, {"x": 4}]
    assert main(["export", link]) == 0 and "value = 4.0" in capsys.readouterr().out
    link = "?_sweep=f,2,3,2&_carry=down&_show=y&_hide=arrows&_zoom=0,3;0,2"
    assert [cell["carry"] for cell in command("sweep", link)["cells"]] == ["down", "down"]
    assert command("portrait", link)["axes"] == {"x": [0, 3], "y": [0, 2]}
    for name in ("sweep", "portrait"):
        assert main([name, link, "--figure", str(tmp_path / f"{name}.pdf")]) == 0
    assert "Predators, y" in Pdf(tmp_path / "sweep.pdf").text
    assert "direction" not in Pdf(tmp_path / "portrait.pdf").text


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("simulate combined --figure a.jpeg", "must end in"),
        ("simulate combined --figure nowhere/a.pdf", "no folder"),
        ("simulate combined --figure a.pdf --size big", "one-column"),
        ("simulate combined --figure a.pdf --log q", "species"),
        ("simulate combined --grey", "add --figure"),
        ("simulate combined --csv --json", "not allowed"),
        ("simulate combined --panels f", "name=value"),
        ("simulate combined --panels q=1,2", "no parameter 'q'"),
        ("simulate combined --panels f=1,x", "must be a number"),
        ("simulate combined --panels f=" + ",".join("1" * 13), "up to 12"),
        ("sweep combined", "--vary"),
        ("sweep combined --vary f=0:1:2 --panels f=1,2", "cannot also vary"),
        ("simulate combined --set f=3 --panels f=1,2", "or be set"),
        ("portrait combined --together --figure a.pdf", "no setting 'together'"),
        ("sweep combined --vary f=0:1:2 --figure a.pdf --curves", "no setting 'curves'"),
        ("sweep combined --vary f=0:1:2 --figure a.pdf --show q", "one of x, y"),
        ("equilibria ?model=nothing", "no model 'nothing'"),
        ("equilibria ?f=abc", "the link's f: f must be a number"),
        ("equilibria ?model=own&_model=cut", "the link's model"),
    ],
)
def test_a_refusal_comes_before_the_work(line, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(running, "ProgressBar", None)  # which any work would need
    assert main(line.split()) == 2
    out, err = capsys.readouterr()
    assert not out and err.count("\n") == 1 and cause in err and not os.listdir()


def test_the_numbers_are_printed_even_if_the_figure_fails(tmp_path, monkeypatch, capsys):
    def full(*_):
        raise ecophase.InputError("the disk is full")

    monkeypatch.setattr("ecophase._declarations.figures.write_whole", full)
    assert main(["equilibria", "combined", "--figure", str(tmp_path / "a.csv")]) == 2
    out, err = capsys.readouterr()
    assert "unstable spiral" in out and err.endswith("ecophase: the disk is full\n")


@pytest.mark.parametrize("is_terminal", [True, False])
def test_the_bar_moves_with_or_without_a_share(is_terminal, monkeypatch):
    stream = io.StringIO()
    monkeypatch.setattr(stream, "isatty", lambda: is_terminal)
    monkeypatch.setattr("sys.stderr", stream)
    progress.ProgressBar().close()
    assert stream.getvalue() == ""
    for name in ("_TERMINAL", "_LOG"):
        monkeypatch.setattr(progress, name, (0.01, 0.01))
    with closing(progress.ProgressBar()) as bar:
        for share, words in ((0, r"computing, \d\d:\d\d"), (0.5, r"\[#{10}\.{10}\] 50% done")):
            bar.tell(share)
            deadline = time.monotonic() + 60
            while not re.search(words, stream.getvalue()):
                assert time.monotonic() < deadline
                time.sleep(0.01)
    assert bool(re.search(r"\r +\r$", stream.getvalue())) == is_terminal
    assert ("\n" in stream.getvalue()) != is_terminal


@pytest.mark.parametrize(("until", "status"), [(2e4, "ok"), (1e15, "out-of-steps")])
def test_an_orbits_progress_rises_evenly_to_one(until, status, monkeypatch):
    monkeypatch.setattr("ecophase._analysis.simulation.trajectory._BUDGET", 200_000)
    shares = []
    assert ecophase.simulate("combined", until=until, progress=shares.append).status == status
    assert shares == sorted(shares) and shares[-1] == 1
    assert max(b - a for a, b in zip([0, *shares], shares, strict=False)) < 0.4
