import json
import os
import signal
import subprocess
import sys

import psutil
import pytest

from serving import ROOT, is_alive, wait_for
from tours import thorough_only


@pytest.mark.parametrize(
    "line",
    [
        thorough_only("simulate combined --until 1e15"),
        "sweep food-chain-holling2 --vary b1=2:6:300 --vary xi=0:0.1:300",
        thorough_only("bifurcations food-chain-holling4 --set xi=0 --vary b1=0:7"),
    ],
)
def test_ctrl_c_ends_a_command_and_its_workers(line):
    command = [sys.executable, "-m", "ecophase", *line.split()]
    with psutil.Popen(
        command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:  # fmt: skip
        try:
            wait_for(lambda: _work_done(process) > 2.5, 120)
            workers = process.children(recursive=True)
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 130
            wait_for(lambda: not any(map(is_alive, workers)), 30)
            assert "Traceback" not in process.communicate()[1]
        finally:
            process.poll() is None and process.kill()


def _work_done(process):
    return sum(p.cpu_times().user for p in [process, *process.children(recursive=True)])


@pytest.mark.parametrize(
    "landing",
    [
        "raise SystemError from KeyboardInterrupt()",
        "type('Finalised', (), {'__del__': lambda _: signal.raise_signal(2)})(); time.sleep(60)",
        "exec('signal.raise_signal(2)')",
    ],
    ids=["in a kernel's return", "in a finaliser", "in generated code"],
)
def test_ctrl_c_is_quiet_wherever_it_lands(landing, tmp_path):
    (tmp_path / "program.py").write_text(
        "import signal, sys, time\nfrom ecophase._cli import main\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"def land(_): {landing}\nmain._list_models = land\nsys.exit(main.main())"
    )
    command, paths = [sys.executable, "-m", "program", "models"], {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run(command, cwd=ROOT, env=os.environ | paths, capture_output=True)
    assert (done.returncode, done.stderr) == (130, b"")


def test_a_long_command_shows_its_progress():
    command = [sys.executable, "-m", "ecophase", "simulate", "combined", "--until", "1e15"]
    with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert any("% done" in line and "left" in line for line in process.stderr)
        finally:
            process.kill()


@pytest.mark.parametrize("is_stuck", [False, True], ids=["in Python", "in compiled code"])
def test_an_interrupted_map_keeps_its_curves(is_stuck, tmp_path):
    """Ctrl-C lands as the regions are named. Compiled code does not notice it."""
    (tmp_path / "program.py").write_text(
        "import signal, sys, time\nfrom ecophase._cli import main\n"
        "from ecophase._analysis.bifurcations.plane.stages import PlaneStages\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "def land(_):\n"
        f"    if {is_stuck}: signal.signal(signal.SIGINT, lambda *_: None)\n"
        "    signal.raise_signal(signal.SIGINT); time.sleep(600)\n"
        "PlaneStages._add_regions = land\nsys.exit(main.main())"
    )
    line = "bifurcations group-defense --vary mu=0.01:0.6 --vary A=0.01:8 --json --figure"
    done = subprocess.run(
        [sys.executable, "-m", "program", *line.split(), str(tmp_path / "map.svg")], cwd=ROOT,
        env=os.environ | {"PYTHONPATH": str(tmp_path)}, capture_output=True, text=True, timeout=300,
    )  # fmt: skip
    found = json.loads(done.stdout)
    assert (done.returncode, found["complete"], found["regions"]) == (130, False, [])
    assert {branch["kind"] for branch in found["branches"]} == {
        "transcritical", "fold", "hopf", "homoclinic", "cycle-fold",
    }  # fmt: skip
    assert "incomplete" in found["notes"][-1] and "It is incomplete" in done.stderr
    assert done.stderr.endswith("ecophase: interrupted, so this output is incomplete\n")
    assert "homoclinic" in (tmp_path / "map.svg").read_text()
