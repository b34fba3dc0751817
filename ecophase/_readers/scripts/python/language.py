"""What Python's operators, indices, classes and imports mean."""

import builtins
import sys
from collections.abc import Iterable
from operator import itemgetter
from typing import Any, ClassVar

import numpy as np

from ...sources import Source
from .. import arrays, formulas
from ..arguments import Formal, matched
from ..formulas import number, scalar
from ..interpreter import Interpreter
from ..memory import ABSENT
from ..syntax import Syntax
from ..values import (
    Arguments,
    Array,
    Builtin,
    Function,
    Grid,
    Module,
    Partial,
    Record,
    Scalar,
    Scope,
    Unknown,
    Unread,
    Value,
    packed,
    sequence,
    unnamed,
)
from . import parser
from .containers import LIBRARY, key_of
from .numerics import as_array, cast
from .solvers import SOLVERS

#: Each stands for the other's functions, as far as those have rules.
_SAME = {
    **dict.fromkeys(["jax.numpy", "autograd.numpy", "pylab", "matplotlib.pylab"], "numpy"),
    **{"jax.experimental.ode": "jax", "scipy.integrate.odepack": "scipy.integrate"},
}
#: What a snippet with no imports means by these names.
_USUAL = {
    "np": "numpy", "jnp": "numpy", "numpy": "numpy", "math": "math", "sp": "scipy",
    "scipy": "scipy", "integrate": "scipy.integrate", "spi": "scipy.integrate", "plt": "matplotlib",
    "pd": "pandas", "special": "scipy.special",
}  # fmt: skip
#: Where a function is looked for that is neither set nor imported.
_BARE = (
    "",
    "numpy.",
    "scipy.integrate.",
    "ddeint.",
    "functools.",
    "types.",
    "collections.",
    "dataclasses.",
)
#: Libraries that change none of their arguments, unless the function is among `_CHANGING`.
_LIBRARIES = sys.stdlib_module_names | {
    "numpy", "scipy", "matplotlib", "mpl_toolkits", "pylab", "pandas", "seaborn", "sympy", "numba",
    "IPython", "ipywidgets", "plotly", "bokeh", "tqdm", "streamlit", "sklearn", "lmfit", "jax",
    "autograd", "ddeint", "sdeint", "jitcdde", "pydelay", "PIL",
}  # fmt: skip
_CHANGING = frozenset(
    "shuffle copyto put place putmask at setattr delattr insort heappush heappop setitem next".split()  # noqa: SIM905
)
_READING_METHODS = (
    "tofile",
    "format",
    "join",
    "index",
    "count",
    "argmax",
    "argmin",
    "round",
    "std",
)


class Python(Interpreter):
    library, ending, solvers = LIBRARY, ".py", SOLVERS
    has_references, first = True, 1
    _ELEMENTWISE: ClassVar[dict[str, str]] = {"&": "and", "|": "or", "~": "not"}

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        #: The modules of `from … import *`.
        self._starred: list[str] = []
        self._modules: dict[str, Scope] = {}

    def parse(self, source: Source) -> Syntax:
        return parser.parse(source)

    # Names and modules.

    def unset(self, name: str) -> Value:
        if name in self.library:
            return self.library[name]
        for path in (f"{module}.{name}" for module in reversed(self._starred)):
            if not isinstance(found := self._at(path), Module):
                return found
        for found in (self.library.get(prefix + name) for prefix in _BARE):
            if isinstance(found, Builtin) or name == "pi" and found:
                return found
        if name in _USUAL or name in vars(builtins):
            return Module(_USUAL.get(name, name))
        unknown = self.open(name)
        unknown.is_foreign = not _LIBRARIES & {path.partition(".")[0] for path in self._starred}
        return unknown

    def _at(self, path: str) -> Value:
        path = _SAME.get(path, path)
        module, _, name = path.rpartition(".")
        options = path, f"{_SAME.get(module, module)}.{name}", f"numpy.{name}" * (module == "scipy")
        return next((self.library[x] for x in options if x in self.library), Module(path))

    def on_import(self, node: Syntax, scope: Scope) -> Value:
        name, *inside = (part.text for part in node.parts)
        self.place, module = node.place, self._module(node.text or name)
        if name == "*" and isinstance(module, Module):
            self._starred.append(module.path)
        elif name == "*" and isinstance(module, Scope):
            self.redo({(scope, key): value for key, value in module.slots.items()}, None)
        elif name == "*":
            self.missing.append((node.place.line, f"{node.text}.py"))
        elif not inside or not node.text:
            self.write(scope, name, module)
        elif type(module) is Unknown:
            self.write(scope, name, self.labelled(self.part(module, *inside), name))
        else:
            self.write(scope, name, self.field(module, *inside))
        return None

    def _module(self, path: str) -> Value:
        if path.partition(".")[0] in _LIBRARIES:
            return Module(_SAME.get(path, path))
        name = path.rpartition(".")[2]
        if name not in self._modules and self.script.other(name, ".py"):
            self._modules[name] = Scope()
            self._modules[name].slots["__name__"] = name
            self.include(name, self._modules[name])
        return self._modules.get(name) or self.lacking(name)

    def on_declare(self, node: Syntax, scope: Scope) -> Value:
        if node.text == "field":
            scope.slots["<fields>"] = (*scope.slots.get("<fields>", ()), node.parts[0].text)
        elif node.text == "global":
            module = scope
            while module.outer:
                module = module.outer
            scope.shared |= {part.text: module for part in node.parts if scope is not module}
        else:
            super().on_declare(node, scope)
        return None

    # Operators.

    def truth(self, value: Value) -> Scalar:
        if value is None or isinstance(value, str | Function | Partial | Builtin):
            return number(bool(value))
        if isinstance(value, Record):
            return number(value.kind != "dict" or bool(self.slots_of(value)))
        if isinstance(value, Array) and value.kind != "array":
            return number(bool(value.data.size))
        return super().truth(value)

    def slots_of(self, record: Record) -> dict[Any, Value]:
        if ABSENT in record.slots:
            raise Unread(record.slots[ABSENT])
        return record.slots

    def operate(self, symbol: str, *operands: Value) -> Value:
        if symbol == "not":
            return formulas.logical("not", self.truth(operands[0]))
        if symbol == "xor" and all(scalar(x).type == "int" for x in operands):
            return number(self.count(operands[0]) ^ self.count(operands[1]))
        if symbol == "xor":
            raise Unread("in Python ^ is no power; write **")
        if symbol == "pos":
            return operands[0]
        if symbol in ("is", "is not", "in", "not in"):
            holds = self._is(*operands) if symbol[:2] == "is" else self._is_in(*operands)
            return number(holds != ("not" in symbol))
        if any(x is None or isinstance(x, str) for x in operands) and symbol in ("==", "!="):
            return number(self._equals(*operands) == (symbol == "=="))
        kinds = {
            x.kind if isinstance(x, Array | Record) else "array"
            for x in operands
            if isinstance(x, Array | Record | Grid)
        }
        if kinds and "array" not in kinds:
            return self._of_containers(symbol, *operands)
        if symbol == "@":
            return arrays.result(arrays.matrix_product(*(as_array(x).data for x in operands)))
        function = self._function_for(symbol)
        if not kinds:
            return function(*map(scalar, operands))
        if len(operands) == 2 and (line := arrays.scaled(symbol, *operands)):
            return line
        parts = (
            as_array(x).data if isinstance(x, Array | Grid) else arrays.cell(x) for x in operands
        )
        return as_array(Array(arrays.each(function, *parts)), is_copy=True)

    def _function_for(self, symbol: str) -> Any:
        name = self._ELEMENTWISE.get(symbol, symbol)
        if name not in formulas.OPERATORS:
            raise Unread(f"{symbol} is not understood in a formula")
        if symbol not in (*self._ELEMENTWISE, "+", "-"):
            return formulas.OPERATORS[name]

        def checked(*parts: Scalar) -> Scalar:
            are_truths = all(part.type == "bool" for part in parts)
            if are_truths != (symbol in self._ELEMENTWISE):
                raise Unread(f"{symbol} of such values depends on their types; write it with `if`")
            return formulas.OPERATORS[name](*parts)

        return checked

    def _of_containers(self, symbol: str, a: Value = None, b: Value = None) -> Value:
        """Lists are joined and repeated, and are not added or scaled."""
        if isinstance(a, Record) and isinstance(b, Record) and symbol == "|":
            return Record("dict", self.slots_of(a) | self.slots_of(b))
        if isinstance(a, Array) and isinstance(b, Array) and symbol == "+":
            return sequence([*a.items, *b.items], a.kind)
        items, times = (a, b) if isinstance(a, Array) else (b, a)
        if isinstance(items, Array) and symbol == "*" and scalar(times).type == "int":
            return sequence(items.items * min(self.count(times), 1000), items.kind)
        raise Unread(f"{symbol} does not work entry by entry on a list; make it a NumPy array")

    def _is(self, a: Value, b: Value) -> bool:
        for x in (a, b):
            if type(x) is Unknown:
                raise Unread(x)
        are_truths = all(type(x) is Scalar and x.type == "bool" for x in (a, b))
        return self._equals(a, b) if are_truths else a is b

    def _equals(self, a: Value, b: Value) -> bool:
        for x in (a, b):
            if type(x) is Unknown:
                raise Unread(x)
        if type(a) is Scalar and type(b) is Scalar:
            return self.flag(formulas.compared("==", a, b))
        return a == b

    def _is_in(self, item: Value, holder: Value) -> bool:
        if isinstance(item, str) and isinstance(holder, str):
            return item in holder
        return any(self._equals(item, other) for other in self.listed(holder))

    def on_assign(self, node: Syntax, scope: Scope) -> Value:
        if not node.text:
            return super().on_assign(node, scope)
        target, old = node.parts[0], self.value(node.parts[0], scope)
        other = self.value(node.parts[1], scope)
        self.place = node.place
        is_in_place = isinstance(old, Array | Record) and old.kind != "tuple"
        try:
            if isinstance(old, Array) and old.kind == "list" and node.text == "+":
                other = sequence(self.listed(other), "list")
            new = self.operate(node.text, old, other)
        except Unread as unread:
            new = self.failed(unread)
        if isinstance(old, Array) and isinstance(new, Array) and is_in_place:
            self.rewrite(old, cast(old, new.data) if old.kind == "array" else new.data)
            new = old
        elif isinstance(old, Record) and isinstance(new, Record):
            new = self.redo({(old, key): value for key, value in new.slots.items()}, old)
        elif is_in_place and isinstance(new, Unknown):
            self.spoil(old, new.error)
        return self.assign(target, new, scope)

    # Containers.

    def made_list(self, kind: str, parts: Arguments) -> Value:
        for name, value in parts:
            if name == "*" and type(value) is Unknown:
                raise Unread(value)
        if kind != "dict":
            return sequence((value for _, value in parts), kind)
        slots: dict[Any, Value] = {}
        for _, entry in parts:
            if isinstance(entry, Record):
                slots |= self.slots_of(entry)
            else:
                key, value = self.listed(entry)
                slots[key_of(key)] = self.labelled(value, key) if isinstance(key, str) else value
        return Record("dict", slots)

    def iterated(self, value: Value) -> Iterable[Value]:
        if isinstance(value, Record) and value.kind == "dict":
            return [k if isinstance(k, str) else number(k) for k in self.slots_of(value)]
        if isinstance(value, Array) and value.data.ndim > 1:
            return [value.moved(itemgetter(k)) for k in range(len(value.data))]
        if not isinstance(value, Array | Grid | Unknown):
            raise Unread(
                formulas.doubt_in(value) if getattr(value, "is_unsized", 0) else "this is no list"
            )  # type: ignore[arg-type]
        return super().iterated(value)

    def spread(self, value: Value, mark: str) -> Arguments:
        if mark == "*":
            return unnamed(self.listed(value))
        if not isinstance(value, Record) or value.kind != "dict":
            raise Unread(value if type(value) is Unknown else "this is no dictionary")
        return [(str(key), x) for key, x in self.slots_of(value).items()]

    def _index(self, indices: list[Value]) -> tuple[Any, ...]:
        def one(index: Value) -> Any:
            if index is None or isinstance(index, slice):
                return index
            if not isinstance(index, Array | Grid):
                return self.count(index)
            data = as_array(index).data
            counts = np.array([self.count(entry) for entry in data.ravel()], int).reshape(
                data.shape
            )
            return counts.astype(bool) if arrays.is_mask(index) else counts

        return tuple(map(one, indices))

    def item(self, holder: Value, indices: list[Value], bracket: str) -> Value:
        if isinstance(holder, Record) and holder.kind == "dict" and len(indices) == 1:
            if (key := key_of(indices[0])) not in holder.slots and key not in self.slots_of(holder):
                raise Unread(f"there is no entry {str(key)[:40]}")
            return holder.slots[key]
        if isinstance(holder, Builtin):  # as in np.r_[…]
            return self.call(holder, unnamed(indices))
        if type(holder) is Grid and len(indices) == 1 and type(indices[0]) is Scalar:
            return self._of_grid(holder, indices[0])
        if type(holder) is Grid and len(indices) == 1 and type(indices[0]) is slice:
            kept = arrays.checked(range(holder.count).__getitem__, indices[0])
            ends = [arrays.entry_of(holder, k).value or 0 for k in (*kept[:1], *kept[-1:])] or [
                0,
                0,
            ]
            return Grid(ends[0], ends[1], len(kept), holder.is_whole, holder.is_even)
        if type(holder) is Scalar and holder.moves and len(self.species) == 1:
            holder = sequence([holder])  # ddeint gives one variable as a number or as an array
        array = holder if isinstance(holder, Array) else Array(arrays.entries(holder))
        move = itemgetter(self._index(indices))
        return arrays.checked(array.moved, move, None if array.kind == "array" else False)

    def _of_grid(self, line: Grid, index: Value) -> Value:
        k = self.count(index)
        return arrays.entry_of(line, k + line.count * (k < 0))

    def with_item(self, holder: Value, indices: list[Value], bracket: str, new: Value) -> Value:
        if isinstance(holder, Record) and holder.kind == "dict" and len(indices) == 1:
            self.write(holder, key_of(indices[0]), new)
            return holder
        if not isinstance(holder, Array) or holder.kind == "tuple":
            if type(holder) is Grid:
                return self.with_item(as_array(holder), indices, bracket, new)
            raise Unread("this has no entries that can be set")
        if len(indices) == 1 and arrays.is_moving_mask(indices[0]):
            self.rewrite(holder, cast(holder, arrays.masked(holder.data, indices[0], new)))
            return holder
        data, index = holder.data.copy(), self._index(indices)
        is_one = not isinstance(arrays.checked(data.__getitem__, index), np.ndarray)
        if holder.kind == "list" and not is_one:
            items = holder.items
            arrays.checked(items.__setitem__, *index, self.listed(new))
            data = packed(items)
        elif is_one:
            data[index] = new if holder.kind == "list" or type(new) is Unknown else scalar(new)
        else:
            arrays.checked(data.__setitem__, index, as_array(new).data)
        self.rewrite(holder, cast(holder, data))
        return holder

    def lose(self, target: Syntax, error: Any, scope: Scope, manner: str = "") -> None:
        super().lose(target, error, scope, manner)
        if target.kind == "index" and type(self.value(target.parts[0], scope)) is Grid:
            self.lose(target.parts[0], error, scope)

    # Functions, classes and objects.

    def on_function(self, node: Syntax, scope: Scope) -> Value:
        outer = scope.outer if "<class>" in scope.slots and scope.outer else scope
        self.functions[id(node)] = function = Function(node, outer)
        for head in (head for head in node.parts[0].parts if head.kind == "pair"):
            function.defaults[head.text] = self.labelled(
                self.value(head.parts[0], scope), head.text
            )
        return function

    def default(self, function: Function, head: Syntax, scope: Scope) -> None:
        scope.slots[head.text] = function.defaults[head.text]

    def enter(
        self, function: Function, scope: Scope, arguments: Arguments, takers: list[Formal],
        further: Arguments,
    ) -> None:  # fmt: skip
        for name, takes in takers:
            if takes == "*":
                scope.slots[name] = sequence((x for key, x in further if not key), "tuple")
            else:
                scope.slots[name] = Record(
                    "dict", {k: self.labelled(x, k) for k, x in further if k}
                )
        if (owner := self.owner_of(function)) and arguments:
            scope.slots["<super>"] = Record("super", {"self": arguments[0][1]}, owner.of)

    def owner_of(self, function: Function) -> Record | None:
        owner = function.defaults.get("<class>")
        return owner if isinstance(owner, Record) else None

    def on_class(self, node: Syntax, scope: Scope) -> Value:
        bases = [self.value(base, scope) for base in node.parts[0].parts]
        inner = Scope(scope)
        inner.slots["<class>"] = node.text
        self.value(node.parts[1], inner)
        known = [base for base in bases if isinstance(base, Record)]
        own = Record("class", inner.slots, [c for base in known for c in (base, *base.of)])
        fields = [name for base in reversed(own.of) for name in base.slots.get("<fields>", ())]
        own.slots["<fields>"] = tuple(dict.fromkeys([*fields, *own.slots.get("<fields>", ())]))
        for base in bases:
            own.slots |= {"<made>": "tuple"} if base is self.library["typing.NamedTuple"] else {}
            own.slots |= {ABSENT: base} if type(base) is Unknown else {}
        for member in own.slots.values():
            if isinstance(member, Function) and member.scope is scope:
                member.defaults.setdefault("<class>", own)
        return own

    def field(self, holder: Value, name: str) -> Value:
        if isinstance(holder, Module):
            return self._at(f"{holder.path}.{name}")
        if isinstance(holder, Builtin):
            return self._at(f"numpy.{holder.name}.{name}")
        if isinstance(holder, Scope) and name in holder.slots:
            return holder.slots[name]
        if isinstance(holder, Array) and name in holder.names:
            return holder.items[holder.names.index(name)]
        if isinstance(holder, Record) and holder.kind in ("object", "class", "super"):
            return self._member(holder, name)
        kind = holder.kind if isinstance(holder, Array | Record) else "array"
        if isinstance(holder, Array | Grid | Record | Scalar):
            if isinstance(known := self.library.get(f"{kind}.{name}="), Builtin):
                return self.call(known, [("", holder)])
            return Partial(
                self.library.get(f"{kind}.{name}", Module(f"{kind}.{name}")), [("", holder)]
            )
        raise Unread(f"there is no field {name[:40]}")

    def _member(self, holder: Record, name: str) -> Value:
        is_super = holder.kind == "super"
        own = holder.slots["self"] if is_super else holder
        if name == "__dict__":
            return self.call(self.library["vars"], [("", holder)])
        for owner in (holder, *holder.of)[is_super:]:
            if name not in owner.slots:
                continue
            member = owner.slots[name]
            if isinstance(member, Record) and member.kind == "decorated":
                ((how, function),) = member.slots.items()
                first = {"classmethod": [holder.of[0] if holder.kind == "object" else own]}
                if how == "property":
                    return self.call(function, [("", own)])
                return Partial(function, unnamed(first.get(how, [])))
            is_method = isinstance(member, Function) and owner.kind == "class" != holder.kind
            return Partial(member, [("", own)]) if is_method else member
        if is_super and name == "__init__" and not any(ABSENT in c.slots for c in holder.of):
            return self.library["print"]
        if self.in_rates and not any(ABSENT in c.slots for c in (holder, *holder.of)):
            return self.open(name)
        return self.lacking(name)

    def with_field(self, holder: Value, name: str, new: Value) -> Value:
        if not isinstance(holder, Record | Scope):
            raise Unread("this has no fields that can be set")
        for owner in getattr(holder, "of", ()):
            if (
                getattr(owner.slots.get(name), "kind", "") == "decorated"
                or "__setattr__" in owner.slots
            ):
                raise Unread("a property is set here")
        self.write(holder, name, new)
        return holder

    def call(self, callee: Value, arguments: Arguments) -> Value:
        if isinstance(callee, Record) and callee.kind == "class":
            return self._made(callee, arguments)
        if isinstance(callee, Record) and callee.kind == "object":
            return self.call(self._member(callee, "__call__"), arguments)
        return super().call(callee, arguments)

    def _made(self, kind: Record, arguments: Arguments) -> Value:
        new = Record("object", of=[kind, *kind.of])
        if any("__init__" in owner.slots for owner in new.of):
            self.call(self._member(new, "__init__"), arguments)
            return new
        manner = next((c.slots["<made>"] for c in new.of if "<made>" in c.slots), "")
        names = kind.slots["<fields>"] if manner else ()
        if any(name == "*" for name, _ in arguments):
            raise Unread("these fields cannot be worked out")
        given, _ = matched([Formal(name) for name in names], arguments, False, "this class")
        for name in names:
            value = given[name] if name in given else self._member(new, name)
            if isinstance(value, Record) and value.kind == "factory":
                value = self.call(value.slots["make"], [])
            new.slots[name] = self.labelled(value, name)
        if manner == "tuple":
            return sequence(new.slots.values(), "tuple", names)
        if any("__post_init__" in owner.slots for owner in new.of):
            self.call(self._member(new, "__post_init__"), [])
        return new

    def call_unused(self, function: Function) -> None:
        """A method gets an object: one that the script has made, or else one with no values."""
        if not (owner := self.owner_of(function)):
            return super().call_unused(function)
        made = (x for x in self.top.slots.values() if isinstance(x, Record) and owner in x.of)
        own: Value = next((x for x in made if x.kind == "object"), None)
        if own is None:
            first = next(
                (c.slots["__init__"] for c in (owner, *owner.of) if "__init__" in c.slots), None
            )
            own = self._made(owner, self.no_values(first, 1) if isinstance(first, Function) else [])
        self.call(function, [("", own), *self.no_values(function, 1)])
        return None

    def after_unread(self, callee: Value, arguments: Arguments, doubt: Unknown) -> None:
        path = callee.path if isinstance(callee, Module) else getattr(callee, "name", "")
        kind, _, name = path.rpartition(".")
        changed = [value for key, value in arguments if key == "out"]
        if name in ("exec", "eval", "globals", "locals"):
            changed += [self.scope, self.top]
        elif (
            name in _CHANGING
            or name == "fill_diagonal"
            or (type(callee) is Unknown and callee.is_foreign)
        ):
            changed += [value for _, value in arguments]
        elif kind in ("array", "list", "dict", "ode") and name not in _READING_METHODS:
            is_reading = kind == "array" and isinstance(callee, Builtin) and name != "fill"
            changed += [] if is_reading else [arguments[0][1]]
        for value in changed:
            self.spoil(value, doubt.error)

    def rates_in(self, result: Value) -> Value:
        return as_array(result) if isinstance(result, Array) else result

    def roles_of(self, names: list[str]) -> list[str]:
        is_method = names[:1] == ["self"]
        return [""] * is_method + super().roles_of(names[is_method:])
