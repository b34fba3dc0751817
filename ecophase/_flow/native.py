"""Calling a model's compiled functions from kernels that are compiled once for all models.

A model's function has the C signature `void(double *u, double *p, double *out)`. Kernels get it
as a bare address, so they do not depend on the model and Numba can cache them on disk.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .._arrays import Floats

F = TypeVar("F", bound=Callable[..., Any])

_POINTER = types.CPointer(types.float64)
SIGNATURE = types.void(_POINTER, _POINTER, _POINTER)


def kernel(function: F) -> F:
    """Compile `function`: cached on disk, free of the GIL, and with IEEE division by zero."""
    return numba.njit(cache=True, nogil=True, error_model="numpy")(function)


def inline_kernel(function: F) -> F:
    """Compile a small function into each kernel that calls it."""
    return numba.njit(cache=True, nogil=True, error_model="numpy", inline="always")(function)


@intrinsic
def call(typing_context: Any, address: Any, u: Any, p: Any, out: Any) -> Any:
    """Within a kernel, call the function at `address` on three contiguous arrays."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [ir.DoubleType().as_pointer()] * 3)
        pointers = [
            context.make_array(array_type)(context, builder, value).data
            for array_type, value in zip(signature.args[1:], arguments[1:], strict=True)
        ]
        builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), pointers)
        return context.get_dummy_value()

    if any(array.layout != "C" for array in (u, p, out)):
        return None
    return types.void(address, u, p, out), generate


@kernel
def call_on_rows(address: int, rows: Floats, p: Floats, out: Floats) -> None:
    for i in range(len(rows)):
        call(address, rows[i], p, out[i])
