"""A wheel built from a clean copy of the sources works outside the checkout."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from ecophase._base.environment import kernel_folders
from printing import Pdf
from serving import ROOT, Server


def test_an_installed_package(tmp_path, visit, thorough):
    source, target = tmp_path / "source", tmp_path / "site"
    leftovers = shutil.ignore_patterns(".*", "__pycache__", "build", "dist", "node_modules")
    shutil.copytree(ROOT, source, ignore=leftovers)
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "--no-index", "--target", target, source], check=True)
    shutil.rmtree(source)
    assert {path.name for path in target.iterdir()} == {
        "bin",
        "ecophase",
        "ecophase-0.1.0.dist-info",
    }

    # A compiled solver is named after its source, wherever that lies, so the checkout's will do.
    environment = {"PYTHONPATH": str(target), "NUMBA_CACHE_DIR": str(kernel_folders()[0])}
    command = [target / "bin" / "ecophase"]
    line = [*command, "portrait", "combined", "--json", "--figure", "a.pdf"]
    printed = subprocess.check_output(line, cwd=tmp_path, env=os.environ | environment)
    assert json.loads(printed)["equilibria"][-1]["state"]["x"] == pytest.approx(0.4893258888)
    assert "unstable spiral" in Pdf(tmp_path / "a.pdf").text

    command += ["serve", "--port", "{port}", "--workers", "1"]
    with Server(tmp_path, command=command, cwd=tmp_path, **environment) as server:
        page = visit("?f=0.25", at=server).finish("cycles")
        assert [row[3] for row in page.rows()] == ["saddle", "saddle", "unstable spiral"]
        assert len(page.rows("cycle-table")) == 1
        if thorough:
            assert "stable cycle" in Pdf(page.download("#portrait-card", "Figure as PDF")[1]).text
        page.page.goto("about:blank")
