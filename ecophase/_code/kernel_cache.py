"""Where Numba keeps a module's compiled kernels.

Numba notices a change to a kernel's own file, but not to a kernel or constant that it imports.
Each module therefore gets a folder named after everything that its kernels are made from.
"""

import hashlib
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import llvmlite.binding as llvm
import numba

_LOCK = threading.RLock()


def cache_root() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or Path(__file__).parent / "__pycache__")


def compiler_stamp() -> str:
    """What Numba's own keys depend on."""
    parts = numba.__version__, sys.version, llvm.get_host_cpu_name(), __file__
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:10]


@contextmanager
def cached_for(module: str) -> Iterator[None]:
    """If the folder cannot be written, Numba falls back on the user's cache folder."""
    with _LOCK:
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_root() / _stamp(module))
        try:
            yield
        finally:
            numba.config.CACHE_DIR = usual


@cache
def _stamp(name: str) -> str:
    module = sys.modules[name]
    digest = hashlib.sha256(Path(str(module.__file__)).read_bytes())
    for key, value in vars(module).items():
        home = getattr(value, "__module__", None)
        if key.isupper() and isinstance(value, int | float):
            digest.update(repr(value).encode())
        elif home != name and (hasattr(value, "py_func") or key in ("call", "Stop")):
            digest.update(_stamp(home).encode())
    return digest.hexdigest()[:10]
