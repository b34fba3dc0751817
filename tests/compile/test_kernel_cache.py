"""Faults in the cache of compiled solvers, on a small package that is built as ours is."""

import ast
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from ecophase._compile.kernel_cache import CHECKED_NUMBA
from serving import ROOT

_INNER = """
from ._compile.native import kernel
FACTORS = ({factor},)
@kernel
def scaled(x):
    return FACTORS[0] * x + {offset}
"""
_OUTER = """
from . import _inner
from ._compile.native import borrowing_kernel, call, kernel
@kernel
def answer(x):
    return _inner.scaled(x)
@borrowing_kernel
def relay(address, u, out):
    call(address, u, u, out)
def twice(u, p, out):
    out[0] = 2 * u[0]
"""
_PROGRAM = """
{before}
from ecophase._outer import answer
print(answer(1.0), answer(2), "compiled" if answer.stats.cache_misses else "loaded")
"""


class Install:
    def __init__(self, folder):
        self.folder, self.package, self.home = folder, folder / "ecophase", folder / "home"
        shutil.copytree(
            ROOT / "ecophase", self.package, ignore=shutil.ignore_patterns("__pycache__")
        )
        (self.package / "_outer.py").write_text(_OUTER)
        self.upgrade(2, 0)

    def upgrade(self, factor, offset):
        (self.package / "_inner.py").write_text(_INNER.format(factor=factor, offset=offset))

    def run(self, before=""):
        return self.python("-c", _PROGRAM.format(before=before))

    def python(self, *arguments):
        """What it prints, and its log."""
        own = {"PYTHONPATH": str(self.folder), "PYTHONDONTWRITEBYTECODE": "1"}
        own |= dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(self.home))
        environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | own
        command = [sys.executable, *arguments]
        done = subprocess.run(
            command, cwd=self.folder, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.strip(), done.stderr

    def files(self):
        found = sorted(self.folder.rglob("answer-*.kernel"))
        assert found
        return found


@pytest.fixture
def install(tmp_path):
    return Install(tmp_path)


def _zeros_inside(data):
    return data[: len(data) // 4] + bytes(512) + data[len(data) // 4 + 512 :]


def test_a_damaged_file_costs_one_recompile(install):
    assert install.run() == ("2.0 4 compiled", "")
    for damage in (lambda _: b"", lambda d: d[:-99], _zeros_inside):
        for path in install.files():
            path.write_bytes(damage(path.read_bytes()))
        assert install.run() == ("2.0 4 compiled", "")
    assert install.run() == ("2.0 4 loaded", "")


def test_one_signatures_code_is_never_taken_for_anothers(install):
    install.run()
    first, second = install.files()
    first.write_bytes(second.read_bytes())
    assert install.run()[0] == "2.0 4 compiled"


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX limits")
def test_a_full_disk_is_said_once(install):
    limit = "import resource\nresource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    printed, log = install.run(limit)
    assert printed == "2.0 4 compiled" and log.count("\n") == 1 and "cannot be kept" in log


def test_a_read_only_install_notices_an_upgrade(install):
    (install.package / "_compile" / "__pycache__").touch()  # modes do not bind root, but this does
    assert install.run() == ("2.0 4 compiled", "")
    assert all(install.home in path.parents for path in install.files())
    assert install.run()[0] == "2.0 4 loaded"
    install.upgrade(2, 1)
    assert install.run()[0] == "3.0 5 compiled"


#: Each name that the cache or `native.py` uses, and that Numba does not document.
PRIVATE = [
    "numba.core.dispatcher.Dispatcher._cache",
    "numba.core.ccallback.CFunc",
    "numba.core.ccallback.CFunc._cache",
    "numba.core.ccallback.CFunc.compile",
    "numba.core.compiler.CompileResult",
    "numba.core.compiler.CompileResult._rebuild",
    "numba.core.compiler.CompileResult._reduce",
    "numba.core.compiler.CompileResult.codegen",
    "numba.core.compiler.Flags",
    "numba.core.cpu.CPUTargetOptions",
    "numba.core.cpu.CPUTargetOptions.parse_as_flags",
    "numba.core.cpu.CPUContext.codegen",
    "numba.core.codegen.JITCPUCodegen.magic_tuple",
    "numba.core.codegen.CPUCodeLibrary.has_dynamic_globals",
    "numba.core.runtime.rtsys",
    "numba.core.runtime.rtsys.__class__.initialize",
    "numba.core.serialize.dumps",
    "numba.version_info",
    "load_overload",
    "save_overload",
]


@pytest.mark.skipif(sys.platform != "linux", reason="forks a process that has loaded LLVM")
@pytest.mark.parametrize(
    "how", ["gone", *(pytest.param(how, marks=pytest.mark.thorough) for how in ("other", "raises"))]
)
def test_a_changed_private_name_costs_a_recompile_and_one_warning(install, how, thorough):
    names = PRIVATE[:: 1 if thorough else 2]
    program = Path(__file__).with_name("new_numba.py")
    printed, errors = install.python(program, how, "nothing", *names)
    found = [(name, x, len(log)) for name, x, log in map(ast.literal_eval, printed.splitlines())]
    assert errors == ""
    assert found == [("nothing", (2, 4, 6), 0), *((name, (2, 4, 6), 1) for name in names)]


def test_a_numba_without_the_option_to_skip_reference_counts(install):
    printed, log = install.run(
        "from numba.core.cpu import CPUTargetOptions\n"
        "CPUTargetOptions._nrt = None\n"
        "import numpy\n"
        "from ecophase import _outer\n"
        "from ecophase._compile.native import callback\n"
        "function, x = callback(_outer.twice), numpy.ones(1)\n"
        "_outer.relay(function.address, x, x)\n"
        "assert x[0] == 2"
    )
    assert printed == "2.0 4 compiled" and log.count("\n") == 1 and "slower" in log


def test_only_a_newer_numba_imports_its_compiler_to_load_a_kernel(install):
    install.run()
    tell = "import atexit, sys\natexit.register(lambda: print('numba.np.linalg' in sys.modules))"
    checked = "\nfrom ecophase._compile import kernel_cache\nkernel_cache.CHECKED_NUMBA = {}"
    assert install.run(tell + checked.format((99, 0))) == ("2.0 4 loaded\nFalse", "")
    assert install.run(tell + checked.format((0, 1))) == ("2.0 4 loaded\nTrue", "")


def test_the_pinned_numba_is_checked():
    """If the test above passes with a new pin, raise the constant, or each start is slower."""
    pin = re.search(r"^numba==(\d+)\.(\d+)", (ROOT / "requirements.txt").read_text(), re.M)
    assert tuple(map(int, pin.groups())) <= CHECKED_NUMBA
