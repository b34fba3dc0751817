import pytest
from pytest import approx

from ecophase._cli.main import main


def test_models(command):
    listed = command("models")["models"]
    assert len(listed) == 15 and listed[0]["id"] == "combined" and all(m["title"] for m in listed)


def test_equilibria_with_a_greek_name_and_a_decimal_comma(command):
    interior = command("equilibria", "group-defense", "--set", "μ=0,5", "--set", "A=1")
    assert interior["equilibria"][-1]["state"] == {"N": 1, "P": 1.8}
    assert interior["equilibria"][-1]["eigenvalues"] == [[0, 0], [0.35, 0]]
    assert interior["equilibria"][-1]["stability"] == "non-hyperbolic"


def test_simulate(command):
    orbit = command("simulate", "fear-holling4", "--until", 1000, "--points", 3)
    assert orbit["t"] == [0, 500, 1000] and orbit["status"] == "ok"
    assert orbit["states"]["x"][-1] == approx(0.09028331, rel=1e-6)


def test_an_unbounded_orbit_is_valid_json(command):
    orbit = command("simulate", "beddington-deangelis", "--set", "beta=0.1", "--until", 1e4)
    assert orbit["status"] == "unbounded"


def test_a_table(capsys):
    assert main(["equilibria", "ratio-dependent"]) == 0
    assert "1.726016698" in capsys.readouterr().out.splitlines()[-1]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("equilibria nothing", "no model 'nothing'"),
        ("equilibria missing.toml", "cannot be read"),
        ("equilibria combined --set q=1", "no parameter 'q'"),
        ("equilibria combined --set f", "name=value"),
        ("equilibria combined --set f=nan", "must be a number"),
        ("simulate combined --start 1", "2 values"),
        ("simulate combined --start=-1,1", "negative"),
        ("simulate combined --until 0", "above 0"),
        ("simulate combined --points 1", "points"),
        ("serve --port 99999", "--port"),
        ("frobnicate", "invalid choice"),
    ],
)
def test_bad_input_exits_2_with_one_line(line, cause, capsys):
    assert main(line.split()) == 2
    output = capsys.readouterr()
    assert not output.out and output.err.count("\n") == 1 and cause in output.err
