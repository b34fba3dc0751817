import codecs
import random

import pytest
from pytest import approx

from campaign.readers import model_from_bytes
from ecophase import InputError, equilibria, load_model, models
from ecophase._cli.main import main
from ecophase._model.model import parameter_values

COURSE_FILE = """\
# Räuber und Beute
" a note for the menu
P r=0.8, K = 15  a=2.5
param unused=3
number Half=1
!c = A/2
resp(u) = u/(half+U)
p = Resp(n)
dN/dt = R*n*(1-N/k) \\
        - a*p*W
w' = c*P*w - .4*w
aux total = n + w + t
N(0)=3
init W=0.5
@ total=250, dt=.05 xlo=0
d
this is after the end
"""


def states(model):
    return [[*e.state.values()] for e in equilibria(model)]


def test_a_course_file():
    model = model_from_bytes(COURSE_FILE.encode(), "course.ode")
    assert (model.species, model.start, model.span) == (("N", "w"), (3, 0.5), 250)
    assert parameter_values(model) == {"r": 0.8, "K": 15, "a": 2.5, "Half": 1}
    assert states(model)[-1][0] == approx(8 / 17)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_saved_on_windows(encoding):
    saved = COURSE_FILE.replace("\n", "\r\n").encode(encoding)
    assert model_from_bytes(saved, "a.ODE") == model_from_bytes(COURSE_FILE.encode(), "a.ode")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("y' = delay(x, y)", "line 2, column 5: .* delays that depend on the state"),
        ("wiener w", "noise"),
        ("y' = ran(1)", "noise"),
        ("y(t+1) = y", "maps"),
        ("@ METH=Discrete", "maps"),
        ("global 1 x-1 {x=0}", "events"),
        ("y' = q*y", "q is used but never declared"),
        ("par a=1, A=2", "letter case"),
        ("par a=one", "must be a number"),
        ("init q=1", "no equation"),
    ],
)
def test_what_an_ode_file_may_not_hold(line, cause):
    with pytest.raises(InputError, match=cause):
        model_from_bytes(f"x' = -x\n{line}\ndone".encode(), "a.ode")


@pytest.mark.parametrize("ending", ["ode", "toml"])
@pytest.mark.parametrize("model", models(), ids=lambda model: model.id)
def test_every_model_survives_export_and_import(model, ending, tmp_path, capfd):
    assert main(["export", model.id, "--format", ending]) == 0
    (path := tmp_path / f"copy.{ending}").write_text(capfd.readouterr().out, encoding="utf-8")
    copy = load_model(path)
    assert states(copy) == states(model) and parameter_values(copy) == parameter_values(model)
    assert (copy.start, copy.span) == (model.start, model.span)


@pytest.mark.parametrize("name", ["a.ode", "a.toml"])
def test_a_damaged_file_is_read_or_refused(name, thorough):
    rng = random.Random(11)
    whole = (
        COURSE_FILE if name == "a.ode" else models()[1]._file[:1600].rpartition("\n[[")[0]
    ).encode()
    outcomes = set()
    for _ in range(1500 if thorough else 500):
        at, other = rng.randrange(len(whole)), rng.randrange(len(whole))
        patch = rng.choice([b"", bytes([rng.randrange(256)]), whole[other : other + 9], codecs.BOM])
        try:
            model_from_bytes(whole[:at] + patch + whole[at + rng.randrange(4) :], name)
            outcomes.add("read")
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('equations = "x\' = a*x"', "no value for a"),
        ('equations = "x\' = x"\nformat = 2', "format = 1"),
        ("equations = \"x' = x\"\ntitel = 'a'", "unknown key, 'titel'"),
        ('equations = "x\' = x"\nstart = [1, 2]', "1 values"),
        ("equations = ", "not valid TOML"),
    ],
)
def test_bad_model_files(text, cause):
    with pytest.raises(InputError, match=cause):
        model_from_bytes(text.encode(), "a.toml")


def test_a_folder_of_models(tmp_path, monkeypatch):
    (tmp_path / "course.ode").write_text(COURSE_FILE, encoding="utf-8")
    (tmp_path / "broken.toml").write_text("equations = 3")
    (tmp_path / "combined.toml").write_text('equations = "x\' = x"')
    monkeypatch.setenv("ECOPHASE_MODELS_DIR", str(tmp_path))
    assert [model.id for model in models()[15:]] == ["course"]
    assert [note.partition(":")[0] for note in models().notes] == ["broken.toml", "combined.toml"]
    with pytest.raises(InputError, match="text in quotes"):
        load_model("broken")
