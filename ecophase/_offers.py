"""What a package offers to the others: the names that its `__init__.py` lists for type checkers.

Each is imported on first use, so that a command which integrates nothing does not wait for Numba,
and a page can load before NumPy does.
"""

import ast
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path


@cache
def offers_of(package: str) -> dict[str, tuple[str, str]]:
    """For each name, the module that has it and its name there."""
    tree = ast.parse(Path(str(sys.modules[package].__file__)).read_bytes())
    listed = (line for node in tree.body if isinstance(node, ast.If) for line in node.body)
    lines = (node for node in listed if isinstance(node, ast.ImportFrom))
    return {
        alias.asname or alias.name: (f"{package}.{line.module}", alias.name)
        for line in lines
        for alias in line.names
    }


def offered_by(package: str) -> Callable[[str], object]:
    """The package's `__getattr__`."""

    def find(name: str) -> object:
        if name not in offers_of(package):
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module, own_name = offers_of(package)[name]
        return getattr(import_module(module), own_name)

    return find
