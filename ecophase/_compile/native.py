"""Calling a model's compiled functions from kernels that are compiled once for all models.

A model's function has the C signature `void(double *u, double *p, double *out)`. Kernels get it
as a bare address, so they do not depend on the model and can be cached on disk.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from ecophase._base.arrays import Floats
from .kernel_cache import KernelCache, optional

F = TypeVar("F", bound=Callable[..., Any])

_POINTER = types.CPointer(types.float64)
_SIGNATURE = types.void(_POINTER, _POINTER, _POINTER)


def kernel(function: F, **options: object) -> F:
    """Compile `function`: cached on disk, free of the GIL, and with IEEE division by zero."""
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    with optional():
        compiled._cache = KernelCache(function, compiled._cache)
    return compiled


def callback(function: Callable[..., None]) -> Any:
    """Compile `function` as a C callback with a model's signature, valid while the result lives."""
    with optional():
        from numba.core.ccallback import CFunc  # `cfunc` compiles before a cache can be set

        signature = _SIGNATURE.args, _SIGNATURE.return_type
        compiled = CFunc(function, signature, locals={}, options={"error_model": "numpy"})
        compiled._cache = KernelCache(function, compiled._cache)
        compiled.compile()
        return compiled
    return numba.cfunc(_SIGNATURE, error_model="numpy")(function)


def inline_kernel(function: F) -> F:
    """Compile a small function into each kernel that calls it."""
    return kernel(function, inline="always")


def borrowing_kernel(function: F) -> F:
    """Compile a kernel that allocates no array, without reference counting, which is slow."""
    with optional("the compiled solvers are slower with this Numba (%s)"):
        from numba.core.compiler import Flags
        from numba.core.cpu import CPUTargetOptions

        # The option is private, and Numba would refuse it only on compiling.
        CPUTargetOptions.parse_as_flags(Flags(), {"_nrt": False})
        return kernel(function, _nrt=False)
    return kernel(function)


def call(address: int, u: Floats, p: Floats, out: Floats) -> None:
    """Within a kernel, call the function at `address` on three contiguous arrays."""
    raise NotImplementedError


@overload(call)
def _call_in_kernel(address, u, p, out):  # type: ignore[no-untyped-def]  # both lists must match
    if any(array.layout != "C" for array in (u, p, out)):
        return None
    return lambda address, u, p, out: _jump(address, u.ctypes.data, p.ctypes.data, out.ctypes.data)


@intrinsic
def _jump(typing_context: Any, address: Any, u: Any, p: Any, out: Any) -> Any:
    """An indirect call, whose function and three arrays are all given as addresses."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer = ir.DoubleType().as_pointer()
        function = ir.FunctionType(ir.VoidType(), [pointer] * 3).as_pointer()
        arrays = [builder.inttoptr(value, pointer) for value in arguments[1:]]
        builder.call(builder.inttoptr(arguments[0], function), arrays)

    return types.void(address, u, p, out), generate


def evaluate_rows(address: int, u: Floats, p: Floats, size: int) -> Floats:
    """The `size` results for each row of `u`. `p` is one row for all, or a row for each."""
    rows = np.ascontiguousarray(u, dtype=float).reshape(-1, u.shape[-1])
    out = np.empty((len(rows), size))
    _call_on_rows(address, rows, np.ascontiguousarray(p if p.ndim == 2 else p[None]), out)
    return out.reshape(*u.shape[:-1], size)


@kernel
def _call_on_rows(address: int, rows: Floats, p: Floats, out: Floats) -> None:
    for i in range(len(rows)):
        call(address, rows[i], p[min(i, len(p) - 1)], out[i])
