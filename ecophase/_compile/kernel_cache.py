"""The compiled kernels on disk. A fault here, or a new Numba, costs a recompile and nothing else.

Numba's own cache will not do. It notices a change to a kernel's own file, but not to a kernel or
constant from another. It trusts its files, and lets any error of reading or writing through. And
before it loads an entry it imports its whole compiler, which costs half a second and 50 MB.

Ours takes its place through names that Numba keeps private. Each is looked up only within
`optional`, and a kernel that is not loaded is compiled as usual.
"""

import hashlib
import inspect
import logging
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numba
import numpy as np

from ecophase._base.environment import kernel_folders

#: The newest Numba whose code is known to run without its compiler imported. A missing symbol would
#: end the process, so a newer one imports the compiler first, as its own cache does.
CHECKED_NUMBA = (0, 68)

_NOT_KEPT = "the compiled solvers cannot be kept (%s); each start compiles them again"
_logged: set[str] = set()


@contextmanager
def optional(warning: str = _NOT_KEPT) -> Iterator[None]:
    """Suppress any error in the block, and log the `warning` once, with the cause."""
    try:
        yield
    except Exception as error:
        if warning not in _logged:
            _logged.add(warning)
            cause = getattr(error, "strerror", None) or repr(error)
            logging.getLogger("ecophase.cache").warning(warning, cause)


class KernelCache:
    """A kernel's files, one per signature: read from any folder, written to the first writable."""

    def __init__(self, function: Callable[..., Any], null_cache: Any) -> None:
        """Numba's `null_cache` keeps nothing. It answers all but the two calls that we replace."""
        self._function, self._null_cache = function, null_cache
        if not (hasattr(null_cache, "load_overload") and hasattr(null_cache, "save_overload")):
            raise TypeError("Numba's cache has other methods")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._null_cache, name)

    @optional()
    def load_overload(self, signature: Any, context: Any) -> Any:
        from numba.core.compiler import CompileResult
        from numba.core.runtime import rtsys

        if numba.version_info.short > CHECKED_NUMBA:
            context.refresh()
        rtsys.initialize(context)
        key = signature, context.codegen().magic_tuple()
        for path in self._paths(key):
            if content := _read(path):
                stored_key, parts = pickle.loads(content)
                if stored_key == key:
                    return CompileResult._rebuild(context, *parts)
        return None

    @optional()
    def save_overload(self, signature: Any, result: Any) -> None:
        from numba.core.serialize import dumps

        if result.library.has_dynamic_globals:
            raise ValueError(f"{self._function.__name__} holds an address of this process")
        # To load the environment of a function that it calls is to import that function's module.
        *parts, environments = result._reduce()
        parts.append(tuple(each for each in environments if each.consts))
        key = signature, result.codegen.magic_tuple()
        content, (*preferred, last) = dumps((key, parts)), self._paths(key)
        for path in preferred:
            with suppress(OSError):
                return _write(path, content)
        _write(last, content)

    @cached_property
    def _source_hash(self) -> str:
        """A hash of all that goes into a kernel's code, wherever the package is installed.

        Not known sooner, because a kernel may call one that is defined below it.
        """
        here = Path(__file__)
        parts = [_digest(here), _digest(here.with_name("native.py")), self._function.__module__]
        parts += [numba.__version__, sys.implementation.cache_tag]
        return _short_hash([*parts, *_dependencies(self._function, set())])

    def _paths(self, key: object) -> list[Path]:
        name = f"{self._function.__name__}-{self._source_hash}-{_short_hash(key)}.kernel"
        return [folder / name for folder in kernel_folders()]


def _read(path: Path) -> bytes | None:
    """The content, unless the file is missing or fails its checksum."""
    with suppress(OSError):
        checksum, _, content = path.read_bytes().partition(b"\n")
        if checksum == hashlib.sha256(content).hexdigest().encode():
            return content
    return None


def _write(path: Path, content: bytes) -> None:
    """Write with a checksum, and atomically, as two processes may compile the same kernel."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{uuid.uuid4().hex}.draft")
    try:
        draft.write_bytes(hashlib.sha256(content).hexdigest().encode() + b"\n" + content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _short_hash(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


@cache
def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_in(inner)


def _is_ours(value: object) -> bool:
    home = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
    return str(home).startswith("ecophase.")


def _dependencies(function: Any, seen: set[Any]) -> Iterator[str]:
    """The function's file, and each constant, class and kernel of ours that it names."""
    seen.add(function)
    yield f"{function.__qualname__} {_digest(Path(inspect.getfile(function)))}"
    names = list(dict.fromkeys(_names_in(function.__code__)))
    values = [function.__globals__.get(name) for name in names]
    values += [cell.cell_contents for cell in function.__closure__ or ()]
    modules = [value for value in values if isinstance(value, ModuleType) and _is_ours(value)]
    values += [vars(module).get(name) for module in modules for name in names]
    for value in (inspect.unwrap(value) for value in values if not isinstance(value, ModuleType)):
        if isinstance(value, np.ndarray):
            yield repr(value.tolist())
        elif isinstance(value, int | float | complex | str | tuple):
            yield repr(value)
        elif inspect.isclass(value) and _is_ours(value):
            yield _digest(Path(inspect.getfile(value)))
        elif inspect.isfunction(value) and _is_ours(value) and value not in seen:
            yield from _dependencies(value, seen)
