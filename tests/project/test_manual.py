"""The manual's examples run, and its links and lists are whole."""

import re
import shlex
from inspect import Parameter, signature
from itertools import pairwise

import pytest

import ecophase
from campaign.readers import model_from_bytes
from ecophase._cli.main import main
from ecophase._model.drafts import Draft
from ecophase._model.readers.dialects import TITLES
from ecophase._runtime.view.presets import preset_view
from ecophase._runtime.view.settings import SETTINGS
from serving import ROOT
from tours import tour

PAGES = {
    path: path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}


def blocks(language):
    found = [
        b for text in PAGES.values() for b in re.findall(f"```{language}\n(.*?)```", text, re.S)
    ]
    assert found
    return found


#: Each command with the lines that the manual shows beneath it.
COMMANDS = [entry.splitlines() for entry in "".join(blocks("console")).split("$ ecophase ")[1:]]
FIRST_BYTES = {".pdf": b"%PDF", ".png": b"\x89PNG", ".svg": b"<?xml"}


def is_printed(shown, output):
    """Whether those are whole lines of it, in order. Spacing is free, and … stands for any text."""
    lines = (" ".join(line.split()) for line in output.splitlines())
    patterns = (".*".join(map(re.escape, " ".join(line.split()).split("…"))) for line in shown)
    return all(any(re.fullmatch(pattern, line) for line in lines) for pattern in patterns)


#: Diagrams in two parameters are slow, and have tests of their own.
QUICK = [line for line, *_ in COMMANDS if not (line.startswith("bif") and line.count("--vary") > 1)]


@pytest.mark.parametrize("entry", tour(COMMANDS, *QUICK, name=lambda entry: entry[0]))
def test_a_command_prints_what_the_manual_shows(entry, capfd, tmp_path, monkeypatch):
    line, *shown = entry
    monkeypatch.chdir(tmp_path)
    (tmp_path / "allee.tex").write_text(*blocks("latex"))
    words = shlex.split(line)
    assert main(words) == 0
    output = "".join(capfd.readouterr())
    assert shown and is_printed(shown, output), output[:3000]
    figures = [tmp_path / after for flag, after in pairwise(words) if flag == "--figure"]
    assert sorted(tmp_path.iterdir()) == sorted([tmp_path / "allee.tex", *figures])
    assert all(path.read_bytes().startswith(FIRST_BYTES[path.suffix]) for path in figures)


def test_the_check_of_a_commands_lines_can_fail():
    output = "x   1.25\ny   2.5\n"
    assert is_printed(["x 1.2…", "y 2.5"], output)
    assert not any(is_printed(shown, output) for shown in (["x 1.2"], ["y 2.5", "x 1.25"], ["z…"]))


def test_the_python_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scope = {}
    for example in blocks("python"):
        exec(example, scope)
    assert len(scope["cells"]) == 2
    assert sorted(path.name for path in tmp_path.iterdir()) == ["fear.csv", "fear.pdf"]


def test_the_example_models():
    assert ecophase.model_from_text(*blocks("equations")).start == (4, 1)
    assert model_from_bytes(blocks("ode")[0].encode(), "a.ode").span == 250
    model = model_from_bytes(blocks("toml")[0].encode(), "a.toml")
    assert [claim.verdict for claim in ecophase.reproduce(model)] == ["agrees"]
    assert preset_view(model, model._presets[0]).values["K"] == 4


def test_the_walk_through():
    model = ecophase.model_from_text(*blocks("latex"))
    assert model.start == (0.5, 0.2)
    assert ecophase.algebra(model).equilibria[-1].state["y"] == "x*(m - 1)"
    late = "m*x(t - tau)/(x(t - tau) + y(t - tau))"
    text = f"x' = x*((1 - x)*(x - gamma)/(x + theta) - alpha*y/(x + y))\ny' = delta*y*({late} - 1)"
    delayed = ecophase.model_from_text(text, {p.name: p.default for p in model.parameters})
    points = ecophase.bifurcations(delayed, vary={"tau": (0, 4)}).points
    assert [(p.kind, round(p.parameters["tau"], 4)) for p in points] == [("hopf", 3.0639)]


def test_each_way_in_has_an_example():
    drafts = [Draft.of(text) for text in blocks("pasted")]
    assert {draft.reading.parsed.dialect for draft in drafts} == set(TITLES) - {"xppaut"}
    assert [len(draft.model({}).species) for draft in drafts] == [2] * len(drafts)


def test_every_public_name_and_setting_is_described():
    library, links = (PAGES[ROOT / "docs" / name] for name in ("library.md", "links.md"))
    assert [
        n
        for n in ecophase.__all__
        if not (re.search(f"`{n}[`(]", library) and getattr(ecophase, n))
    ] == []
    assert [name for name in SETTINGS if f"`_{name}`" not in links] == []


def library_rows(heading):
    """The cells of the table that has that first heading."""
    table = PAGES[ROOT / "docs" / "library.md"].split(f"| {heading} |")[1].split("\n\n")[0]
    return [line.split("|")[1:-1] for line in table.splitlines()[2:]]


def test_each_function_has_the_keywords_that_the_manual_lists():
    listed, real = {}, {}
    for function, keywords, _ in library_rows("Function")[:-1]:
        name = re.search(r"\w+", function)[0]
        own = signature(getattr(ecophase, name)).parameters.values()
        listed[name] = set(re.findall(r"`(\w+)`", keywords))
        real[name] = {each.name for each in own if each.kind == Parameter.KEYWORD_ONLY}
    assert listed == real


def test_each_result_has_the_fields_that_the_manual_lists():
    cells = [row[2] for row in library_rows("Function") if "`: `" in row[2]]
    cells.append(f"`Region`: {[row[0] for row in library_rows('A `Region` has')]}")
    missing = []
    for result, *names in (re.findall(r"`(\w+)`", cell) for cell in cells):
        fields = {*dir(own := getattr(ecophase, result)), *own.__dataclass_fields__}
        missing += [(result, name) for name in names if name.islower() and name not in fields]
    assert any("`Spectrum`" in cell for cell in cells) and missing == []


def test_the_architecture_names_real_files():
    named = re.findall(r"`([\w/.]+(?:/|\.pyi?|\.js))`", PAGES[ROOT / "docs" / "architecture.md"])
    folders = (
        "ecophase",
        "components",
        "callbacks",
        "assets",
        "tests",
        "models",
        "examples",
        "benchmarks",
        "campaign",
    )
    paths = [ROOT / "app.py", *(p for f in folders for p in [ROOT / f, *(ROOT / f).rglob("*")])]
    real = [p.as_posix() + ("/" if p.is_dir() else "") for p in paths]
    unknown = {name for name in named if not any(p.endswith(f"/{name}") for p in real)}
    assert unknown == {"/_ecophase/"}  # a route


def test_links_lead_somewhere():
    """To a file, and to a heading within it."""
    links = [
        ((path.parent / name).resolve() if name else path, anchor)
        for path, text in PAGES.items()
        for name, anchor in re.findall(
            r"]\(([^)#]*)#?([^)]*)\)", re.sub(r"(?s)```.*?```|`.*?`", "", text)
        )
    ]

    def anchors(path):
        headings = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8"))
        return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]

    broken = [(p, a) for p, a in links if not p.exists() or (a and a not in anchors(p))]
    assert links and broken == []
