"""Compiling a graph with LLVM. The text that LLVM reads holds nothing that a user typed.

Numba would take ten times as long over a model's functions, and never frees what it compiles.
"""

import math
import struct
import weakref
from collections.abc import Sequence
from contextlib import ExitStack
from functools import cache, partial

import llvmlite.binding as llvm

from .graph import Term, subterms

_BINARY = {"add": "fadd", "sub": "fsub", "mul": "fmul", "div": "fdiv"}
_INTRINSICS = {"fma": "fmuladd", "sqrt": "sqrt"}
#: Rough latencies in processor cycles, where they differ from the 3 of an addition.
_LATENCY = {"constant": 0, "input": 0, "fma": 4, "div": 13, "sqrt": 15, "root": 25, "exp": 50}
_ONE = 1023 << 20  # the upper 32 bits of 1.0
#: Lines of IR from which nothing is optimised, as that takes more than linear time.
_MOST_OPTIMISED = 15_000


class MachineCode:
    """A function `void(double *u, double *p, double *out)`, valid while this object lives.

    With several SIMD `lanes`, each entry of the three arrays is a vector of that many numbers.
    """

    def __init__(self, results: Sequence[Term], lanes: int = 1) -> None:
        target, cpu, features = _host()
        text = _Emitter(lanes).function(results)
        level = 2 if text.count("\n") < _MOST_OPTIMISED else 0
        machine = partial(
            target.create_target_machine, cpu=cpu, features=features, opt=level, jit=True
        )
        # A machine that has compiled holds most of a megabyte, so the engine gets an unused one.
        with machine() as used, llvm.create_context() as ctx, llvm.parse_assembly(text, ctx) as ir:
            ir.triple, ir.data_layout = used.triple, str(used.target_data)
            code = used.emit_object(ir)
        owned = ExitStack()  # closes the engine before the context that its module lives in
        module = llvm.parse_assembly("", owned.enter_context(llvm.create_context()))
        engine = owned.enter_context(llvm.create_mcjit_compiler(module, machine()))
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        self.address: int = engine.get_function_address("function")
        self.size = len(results)
        weakref.finalize(self, owned.close).atexit = False


@cache
def _host() -> tuple[llvm.Target, str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return llvm.Target.from_triple(llvm.get_process_triple()), llvm.get_host_cpu_name(), features


def _scheduled(results: Sequence[Term]) -> list[Term]:
    """Instruction scheduling: each term midway between its earliest start and its latest.

    Chains that do not wait for each other then alternate, and the processor overlaps them.
    """
    terms = subterms(results)
    latency = {term: _LATENCY.get(term.operation, 3) for term in terms}
    before: dict[Term, int] = {}
    after = dict.fromkeys(terms, 0)
    for term in terms:
        before[term] = max((before[a] + latency[a] for a in term.arguments), default=0)
    for term in reversed(terms):
        after[term] += latency[term]
        for argument in term.arguments:
            after[argument] = max(after[argument], after[term])
    return sorted(terms, key=lambda term: before[term] - after[term])


class _Emitter:
    """Writes a graph as the text of LLVM IR."""

    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        scalars = "double", "i1", "i64", "i32"
        types = scalars if lanes == 1 else [f"<{lanes} x {scalar}>" for scalar in scalars]
        self.real, self.flag, self.long, self.short = types
        self.lines: list[str] = []
        self.declarations: set[str] = set()

    def function(self, results: Sequence[Term]) -> str:
        names: dict[Term, str] = {}
        for term in _scheduled(results):
            names[term] = self._value(term, [names[argument] for argument in term.arguments])
        for i, term in enumerate(results):
            pointer = self._emit(f"getelementptr {self.real}, ptr %out, i64 {i}")
            self.lines.append(f"store {self.real} {names[term]}, ptr {pointer}, align 8")
        head = "define void @function(ptr noalias %u, ptr noalias %p, ptr noalias %out) nounwind {"
        return "\n".join([*self.declarations, head, *self.lines, "ret void", "}"])

    def _constant(self, value: float, kind: str = "double") -> str:
        text = f"0x{struct.pack('>d', value).hex()}" if kind == "double" else str(value)
        return text if self.lanes == 1 else f"<{', '.join([f'{kind} {text}'] * self.lanes)}>"

    def _emit(self, instruction: str) -> str:
        name = f"%v{len(self.lines)}"
        self.lines.append(f"{name} = {instruction}")
        return name

    def _value(self, term: Term, a: list[str]) -> str:
        if term.constant is not None:
            return self._constant(term.constant)
        if isinstance(term.detail, tuple):
            array, index = term.detail
            pointer = self._emit(f"getelementptr {self.real}, ptr %{array}, i64 {index}")
            return self._emit(f"load {self.real}, ptr {pointer}, align 8")
        return self._apply(term.operation, *a)

    def _apply(self, operation: str, *operands: str | float) -> str:
        a = [x if isinstance(x, str) else self._constant(x) for x in operands]
        if operation in _BINARY:
            return self._emit(f"{_BINARY[operation]} {self.real} {a[0]}, {a[1]}")
        match operation:
            case "less":
                return self._select("olt", *a)
            case "scale":
                return self._select("oeq", a[1], self._constant(0), a[1], self._apply("mul", *a))
            case "exp":
                return self._exp(a[0])
            case "root":
                return self._root(*a)
        name = operation
        if operation in _INTRINSICS:
            suffix = "f64" if self.lanes == 1 else f"v{self.lanes}f64"
            name = f"llvm.{_INTRINSICS[operation]}.{suffix}"
        elif self.lanes > 1:
            return self._lane_by_lane(name, a)
        self.declarations.add(f"declare {self.real} @{name}({', '.join([self.real] * len(a))})")
        return self._emit(f"call {self.real} @{name}({', '.join(f'{self.real} {x}' for x in a)})")

    def _lane_by_lane(self, name: str, a: list[str]) -> str:
        """Call a function of the C library on each SIMD lane, as it takes one number at a time."""
        self.declarations.add(f"declare double @{name}({', '.join(['double'] * len(a))})")
        vector = "poison"
        for lane in range(self.lanes):
            xs = [f"double {self._emit(f'extractelement {self.real} {x}, i64 {lane}')}" for x in a]
            result = self._emit(f"call double @{name}({', '.join(xs)})")
            vector = self._emit(f"insertelement {self.real} {vector}, double {result}, i64 {lane}")
        return vector

    def _select(self, test: str, a: str, b: str, yes: str, no: str) -> str:
        holds = self._emit(f"fcmp {test} {self.real} {a}, {b}")
        return self._emit(f"select {self.flag} {holds}, {self.real} {yes}, {self.real} {no}")

    def _exp(self, x: str) -> str:
        """exp as 2^k exp(r), by Cody and Waite's (1980) range reduction. Inline, it vectorises."""
        shift = 1.5 * 2**52 + 1023  # adding it rounds to a whole number, held in the lowest bits
        rounded = self._apply("fma", x, 1 / math.log(2), shift)
        k = self._apply("sub", rounded, shift)
        r = self._apply("fma", k, -0.6931471803691238, x)  # log 2, in two parts
        power = r = self._apply("fma", k, -1.9082149292705877e-10, r)
        parts: list[str | float] = [1 / math.factorial(i) for i in range(1, 14)]
        while len(parts) > 1:  # Estrin's scheme
            pairs = zip(parts[::2], parts[1::2], strict=False)
            unpaired = parts[-1:] if len(parts) % 2 else []
            parts = [*(self._apply("fma", b, power, a) for a, b in pairs), *unpaired]
            power = self._apply("mul", power, power)
        bits = self._emit(f"bitcast {self.real} {rounded} to {self.long}")
        bits = self._emit(f"shl {self.long} {bits}, {self._constant(52, 'i64')}")
        scale = self._emit(f"bitcast {self.long} {bits} to {self.real}")
        value = self._apply("mul", self._apply("fma", parts[0], r, 1.0), scale)
        return self._apply("less", x, -708.0, 0.0, self._apply("less", 709.0, x, math.inf, value))

    def _root(self, x: str, exponent: str) -> str:
        """A rough x^exponent, as the bits of a double are nearly linear in its logarithm."""
        half = self._constant(32, "i64")
        bits = self._emit(f"bitcast {self.real} {x} to {self.long}")
        bits = self._emit(f"lshr {self.long} {bits}, {half}")
        bits = self._emit(f"trunc {self.long} {bits} to {self.short}")
        upper = self._emit(f"sitofp {self.short} {bits} to {self.real}")
        upper = self._apply("fma", self._apply("sub", upper, _ONE), exponent, _ONE)
        bits = self._emit(f"fptosi {self.real} {upper} to {self.short}")
        bits = self._emit(f"zext {self.short} {bits} to {self.long}")
        bits = self._emit(f"shl {self.long} {bits}, {half}")
        return self._emit(f"bitcast {self.long} {bits} to {self.real}")
