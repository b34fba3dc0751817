"""Runs a batch of scripts in the real interpreter, whose solvers are watched by a driver."""

import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .writing import Script

_DRIVERS = Path(__file__).parent / "drivers"
#: For each language, the name under which a program is saved, and the command that runs a batch.
_COMMANDS = {
    "python": ("program.py", [sys.executable, "-P", str(_DRIVERS / "run_python.py")]),
    "r": ("program.R", ["Rscript", "--vanilla", str(_DRIVERS / "run_r.R")]),
    "octave": ("main.m", ["octave-cli", "--norc", "--no-history", str(_DRIVERS / "run_octave.m")]),
}
_SECONDS_EACH, _LARGEST = 10, 1e4


@dataclass(frozen=True)
class Orbit:
    """The solution of a script's first solver call, at evenly spaced times."""

    times: NDArray[np.float64]
    #: Of shape (times, variables).
    states: NDArray[np.float64]

    @property
    def span(self) -> float:
        return float(self.times[-1] - self.times[0])


def is_installed(language: str) -> bool:
    if not shutil.which(_COMMANDS[language][1][0]):
        return False
    probe = ["Rscript", "--vanilla", "-e", "library(deSolve)"]
    return language != "r" or subprocess.run(probe, capture_output=True).returncode == 0


def save(script: Script, folder: Path) -> Path:
    """Returns the file to open."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in script.files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder / next(iter(script.files))


def run(language: str, scripts: Sequence[Script], root: Path) -> list[Orbit | str]:
    """Each script's orbit, or else what is wrong with the script."""
    name, command = _COMMANDS[language]
    folders = [root / str(k) for k in range(len(scripts))]
    for script, folder in zip(scripts, folders, strict=True):
        save(script, folder)
        (folder / name).write_text(script.program, encoding="utf-8")
    done = subprocess.run(
        [*command, *map(str, folders)],
        cwd=root,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "LC_ALL": "C.UTF-8"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        timeout=60 + _SECONDS_EACH * len(scripts),
    )
    if done.returncode:
        raise RuntimeError(f"{command[0]} failed: {done.stderr.decode(errors='replace')[-2000:]}")
    return [_result(folder) for folder in folders]


def _result(folder: Path) -> Orbit | str:
    if (folder / "fault.txt").exists():
        return (folder / "fault.txt").read_text(encoding="utf-8").strip()
    if not (folder / "orbit.txt").exists():
        return "it calls no solver"
    table = np.loadtxt(folder / "orbit.txt", ndmin=2)
    orbit = Orbit(table[:, 0], table[:, 1:])
    if not np.all((orbit.states > -1e-10) & (orbit.states < _LARGEST)):
        return "its orbit is not positive and bounded"
    return orbit
