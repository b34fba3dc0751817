"""Python, R and Octave are the referees of the readers of scripts."""

import os
from dataclasses import replace

import pytest

from campaign.scripts.comparison import WRITERS, judge, report, trials, write
from campaign.scripts.interpreters import is_installed, run, save
from campaign.scripts.writing import Script

PROGRAMS = {
    "python": """
from scipy.integrate import solve_ivp
solve_ivp(lambda t, y: [0.7*y[0] - y[0]*y[1], y[0]*y[1] - y[1]], (0, 6), [2, 1])
solve_ivp(lambda t, y: -y, (0, 1), [5])
""",
    "r": """
library(deSolve)
ode(c(2, 1), 0:6, function(t, y, p) list(c(0.7*y[1] - y[1]*y[2], y[1]*y[2] - y[2])), NULL)
ode(5, 0:1, function(t, y, p) list(-y), NULL)
""",
    "octave": """
[t, y] = ode45(@(t, y) [0.7*y(1) - y(1)*y(2); y(1)*y(2) - y(2)], [0 6], [2 1]);
[t, y] = ode45(@(t, y) -y, [0 1], 5);
""",
}
READING = """
equations = '''
x' = rmax*x - x*y
y' = x*y - y
'''
start = [2, 1]
span = 6
[parameters]
rmax = 0.7
"""


@pytest.fixture(scope="module", params=WRITERS)
def language(request):
    if not os.environ.get("CI") and not is_installed(request.param):
        pytest.skip(f"the interpreter of {request.param} is not installed")
    return request.param


@pytest.fixture(scope="module")
def truth(language, tmp_path_factory):
    return run(language, [Script({"a": ""}, PROGRAMS[language])], tmp_path_factory.mktemp("run"))[0]


def verdict_on(reading, truth, folder, **hidden):
    script = Script({"reading.toml": reading}, "", **hidden)
    return judge(save(script, folder), script, truth)


def test_a_script_is_read_as_its_interpreter_runs_it(language, thorough):
    results = trials(language, range(400 if thorough else 10))
    failures = [report(language, *result) for result in results if result[2].failed]
    assert not failures, "\n".join(failures[:5])
    refusals = [f"{seed}: {verdict.reason}" for seed, _, verdict in results if not verdict.opened]
    assert len(refusals) <= 0.15 * len(results), "\n".join(refusals)


def test_a_right_reading_of_the_first_call_is_equal(truth, tmp_path):
    assert verdict_on(READING, truth, tmp_path).outcome == "equal"


@pytest.mark.parametrize(
    ("right", "wrong", "reason"),
    [
        ("rmax = 0.7", "rmax = 0.7001", "orbit"),
        ("x*y - y", "x*y - y^2", "orbit"),
        ("x' = rmax*x - x*y\ny' = x*y - y", "y' = x*y - y\nx' = rmax*x - x*y", "orbit"),
        ("[2, 1]", "[1, 2]", "start"),
        ("span = 6", "span = 6.1", "span"),
        ("'''\nstart = [2, 1]", "z' = -z\n'''\nstart = [2, 1, 1]", "variables"),
    ],
)
def test_a_wrong_reading_fails(right, wrong, reason, truth, tmp_path):
    verdict = verdict_on(READING.replace(right, wrong), truth, tmp_path)
    assert (verdict.outcome, verdict.failed) == ("misread", True)
    assert reason in verdict.reason.partition("\n")[0]


@pytest.mark.parametrize(
    ("hidden", "right", "default"),
    [("rmax", "rmax = 0.7", "rmax = 1"), ("start", "[2, 1]", "[1, 1]"), ("span", "= 6", "= 100")],
)
def test_a_default_passes_only_if_hidden_and_named(
    hidden, right, default, truth, tmp_path, monkeypatch
):
    def outcome(notes, hidden):
        monkeypatch.setattr("campaign.scripts.comparison._notes", lambda model: notes)
        reading = READING.replace(right, default)
        return verdict_on(reading, truth, tmp_path, hidden=hidden, value=0.7).outcome

    assert outcome(f"The {hidden} is not known.", hidden) == "named"
    assert outcome("Something is not known.", hidden) == "misread"
    assert outcome(f"The {hidden} is not known.", None) == "misread"


def test_a_value_is_fitted_only_if_it_is_said_to_be_unknown(truth, tmp_path, monkeypatch):
    def outcome(name, reading):
        notes = f"No value was found. {name} could not be worked out."
        monkeypatch.setattr("campaign.scripts.comparison._notes", lambda model: notes)
        return verdict_on(reading.replace("rmax = 0.7", "rmax = 1"), truth, tmp_path).outcome

    assert outcome("rmax", READING) == "fitted"
    assert outcome("other", READING) == "misread"
    assert outcome("rmax", READING.replace("x*y - y", "x*y - y^2")) == "misread"


def test_only_an_input_error_is_a_refusal(truth, tmp_path, monkeypatch):
    assert verdict_on("equations = 3", truth, tmp_path).outcome == "refused"
    monkeypatch.setattr("campaign.scripts.comparison.load_model", lambda path: {}[path])
    assert verdict_on(READING, truth, tmp_path).outcome == "crashed"


def test_a_script_that_fails_is_the_writers_fault(language, tmp_path):
    """The second script fails only if it cannot see what the first one defined."""
    first = Script({"a": ""}, f"{PROGRAMS[language]}left = 1\n")
    second = replace(first, program=f"{PROGRAMS[language]}right = left\n")
    orbit, fault = run(language, [first, second], tmp_path)
    assert orbit.span == 6
    verdict = verdict_on(READING, fault, tmp_path)
    assert (verdict.outcome, verdict.failed) == ("faulty", True)


@pytest.mark.parametrize("name", WRITERS)
def test_a_seed_names_one_script(name):
    assert write(name, 7) == write(name, 7) != write(name, 8)
