"""Python's modules, functions, classes and objects."""

import builtins
import sys
from typing import Any

from ecophase._model.readers.scripts import values
from ecophase._model.readers.scripts.arguments import Formal, match_arguments
from ecophase._model.readers.scripts.interpreter import Interpreter
from ecophase._model.readers.scripts.scalars import Scalar, Unknown, Unread
from ecophase._model.readers.scripts.syntax import Syntax
from ecophase._model.readers.scripts.values import Array, Function, Grid, Scope, Struct, Value

#: Modules whose functions have the rules of another's.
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
    "", "numpy.", "scipy.integrate.", "ddeint.", "functools.", "types.", "collections.",
    "dataclasses.", "ipywidgets.",
)  # fmt: skip
#: Libraries that change none of their arguments, but for a few functions.
_LIBRARIES = sys.stdlib_module_names | {
    "numpy", "scipy", "matplotlib", "mpl_toolkits", "pylab", "pandas", "seaborn", "sympy", "numba",
    "IPython", "ipywidgets", "plotly", "bokeh", "tqdm", "streamlit", "sklearn", "lmfit", "jax",
    "autograd", "ddeint", "sdeint", "jitcdde", "pydelay", "PIL",
}  # fmt: skip


class Objects(Interpreter):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        #: The modules of `from … import *`.
        self._starred: list[str] = []
        self._modules: dict[str, Scope] = {}

    def unset(self, name: str) -> Value:
        if name in self.library:
            return self.library[name]
        for path in (f"{module}.{name}" for module in reversed(self._starred)):
            if not isinstance(found := self._library_member(path), values.Module):
                return found
        for found in (self.library.get(prefix + name) for prefix in _BARE):
            if isinstance(found, values.Builtin) or (name == "pi" and found):
                return found
        if name in _USUAL or name in vars(builtins):
            return values.Module(_USUAL.get(name, name))
        unknown = self.free_name(name)
        unknown.is_foreign = not _LIBRARIES & {path.partition(".")[0] for path in self._starred}
        return unknown

    def _library_member(self, path: str) -> Value:
        path = _SAME.get(path, path)
        module, _, name = path.rpartition(".")
        options = path, f"{'numpy' if module == 'scipy' else _SAME.get(module, module)}.{name}"
        return next((self.library[x] for x in options if x in self.library), values.Module(path))

    def on_import(self, node: Syntax, scope: Scope) -> None:
        name, *inside = (part.text for part in node.parts)
        self.place, module = node.place, self._module(node.text or name)
        if name == "*" and isinstance(module, values.Module):
            self._starred.append(module.path)
        elif name == "*" and isinstance(module, Scope):
            self.replay({(scope, key): value for key, value in module.slots.items()}, None)
        elif name == "*":
            self.missing.append((node.place.line, f"{node.text}.py"))
        elif not inside or not node.text:
            self.write(scope, name, module)
        elif type(module) is Unknown:
            self.write(scope, name, self.label(self.unknown_part(module, *inside), name))
        else:
            self.write(scope, name, self.field(module, *inside))

    def _module(self, path: str) -> Value:
        if path.partition(".")[0] in _LIBRARIES:
            return values.Module(_SAME.get(path, path))
        name = path.rpartition(".")[2]
        if name not in self._modules and self.script.other(name, ".py"):
            self._modules[name] = Scope()
            self._modules[name].slots["__name__"] = name
            self.include(name, self._modules[name])
        return self._modules.get(name) or self.undefined_value(name)

    def on_declare(self, node: Syntax, scope: Scope) -> None:
        if node.text == "field":
            scope.slots["<fields>"] = (*scope.slots.get("<fields>", ()), node.parts[0].text)
        elif node.text == "global":
            module = scope.chain()[-1]
            scope.shared |= {part.text: module for part in node.parts if scope is not module}
        elif scope is not self.top:  # nonlocal
            for name in (part.text for part in node.parts):
                scope.shared[name] = (scope.outer and scope.outer.holder(name)) or self.top

    def on_function(self, node: Syntax, scope: Scope) -> Function:
        outer = scope.outer if "<class>" in scope.slots and scope.outer else scope
        function = super().on_function(node, outer)
        for head in (head for head in function.heads if head.kind == "pair"):
            default = self.value(head.parts[0], scope)
            function.defaults[head.text] = self.label(default, head.text)
        return function

    def default(self, function: Function, head: Syntax, scope: Scope) -> None:
        scope.slots[head.text] = function.defaults[head.text]

    def variadic(self, takes: str, further: values.Arguments) -> Value:
        if takes == "*":
            return super().variadic(takes, further)
        return Struct("dict", {key: self.label(x, key) for key, x in further if key})

    def enter(self, function: Function, scope: Scope, arguments: values.Arguments) -> None:
        if (owner := function.owner) and arguments:
            line = getattr(instance := arguments[0][1], "classes", [])
            later = line[line.index(owner) + 1 :] if owner in line else owner.classes
            scope.slots["<super>"] = Struct("super", {"self": instance}, later)

    def on_class(self, node: Syntax, scope: Scope) -> Value:
        bases = [self.value(base, scope) for base in node.parts[0].parts]
        inner = Scope(scope)
        inner.slots["<class>"] = node.text
        self.value(node.parts[1], inner)
        line = [c for base in bases if isinstance(base, Struct) for c in (base, *base.classes)]
        # A class comes after all that derive from it.
        order = [c for k, c in enumerate(line) if c not in line[k + 1 :]]
        class_ = Struct("class", inner.slots, order)
        fields = (name for c in (*order[::-1], class_) for name in c.slots.get("<fields>", ()))
        class_.slots["<fields>"] = tuple(dict.fromkeys(fields))
        for base in bases:
            if base is self.library["typing.NamedTuple"]:
                class_.slots["<made>"] = "tuple"
            elif type(base) is Unknown:
                class_.slots[values.ABSENT] = base
        for member in class_.slots.values():
            if isinstance(member, Function) and member.scope is scope:
                member.owner = member.owner or class_
        return class_

    def field(self, holder: Value, name: str) -> Value:
        if isinstance(holder, values.Module):
            return self._library_member(f"{holder.path}.{name}")
        if isinstance(holder, values.Builtin):
            return self._library_member(f"numpy.{holder.name}.{name}")
        if isinstance(holder, Scope) and name in holder.slots:
            return holder.slots[name]
        if isinstance(holder, Array) and name in holder.names:
            return holder.items[holder.names.index(name)]
        if isinstance(holder, Struct) and holder.kind in ("object", "class", "super"):
            return self._member(holder, name)
        kind = "str" if isinstance(holder, str) else getattr(holder, "kind", "array")
        if isinstance(holder, Array | Grid | Struct | Scalar | str):
            if isinstance(getter := self.library.get(f"{kind}.{name}="), values.Builtin):
                return self.apply(getter, holder)
            method = self.library.get(f"{kind}.{name}", values.Module(f"{kind}.{name}"))
            return values.Partial(method, [("", holder)])
        raise Unread(f"there is no field {name[:40]}")

    def _member(self, holder: Struct, name: str) -> Value:
        is_super = holder.kind == "super"
        this = holder.slots["self"] if is_super else holder
        if name == "__dict__":
            return self.apply(self.library["vars"], holder)
        for owner in holder.classes if is_super else (holder, *holder.classes):
            if name not in owner.slots:
                continue
            member = owner.slots[name]
            if isinstance(member, Struct) and member.kind == "decorated":
                ((how, function),) = member.slots.items()
                first = {"classmethod": [holder.classes[0] if holder.kind == "object" else this]}
                if how == "property":
                    return self.apply(function, this)
                return values.Partial(function, values.positional(first.get(how, [])))
            is_method = isinstance(member, Function) and owner.kind == "class" != holder.kind
            return values.Partial(member, [("", this)]) if is_method else member
        are_bases_known = not any(values.ABSENT in c.slots for c in holder.classes)
        if is_super and name == "__init__" and are_bases_known:
            return self.library["print"]
        if self.in_rates and are_bases_known and values.ABSENT not in holder.slots:
            return self.free_name(name)
        return self.undefined_value(name)

    def with_field(self, holder: Value, name: str, new: Value) -> Value:
        for owner in getattr(holder, "classes", ()):
            is_property = getattr(owner.slots.get(name), "kind", "") == "decorated"
            if is_property or "__setattr__" in owner.slots:
                raise Unread("a property is set here")
        return super().with_field(holder, name, new)

    def call(self, callee: Value, arguments: values.Arguments) -> Value:
        if isinstance(callee, Struct) and callee.kind == "class":
            return self._instantiate(callee, arguments)
        if isinstance(callee, Struct) and callee.kind == "object":
            return self.call(self._member(callee, "__call__"), arguments)
        if isinstance(callee, Struct) and callee.kind == "decorated":
            callee = callee.slots.get("staticmethod")
        return super().call(callee, arguments)

    def _instantiate(self, kind: Struct, arguments: values.Arguments) -> Value:
        new = Struct("object", classes=[kind, *kind.classes])
        if any("__init__" in owner.slots for owner in new.classes):
            self.call(self._member(new, "__init__"), arguments)
            return new
        manner = next((c.slots["<made>"] for c in new.classes if "<made>" in c.slots), "")
        names = kind.slots["<fields>"] if manner else ()
        if any(name == "*" for name, _ in arguments):
            raise Unread("these fields cannot be worked out")
        given, _ = match_arguments([Formal(name) for name in names], arguments, False, "this class")
        for name in names:
            value = given[name] if name in given else self._member(new, name)
            if isinstance(value, Struct) and value.kind == "factory":
                value = self.call(value.slots["make"], [])
            new.slots[name] = self.label(value, name)
        if manner == "tuple":
            return Array.of(new.slots.values(), "tuple", names)
        if any("__post_init__" in owner.slots for owner in new.classes):
            self.call(self._member(new, "__post_init__"), [])
        return new

    def call_unused(self, function: Function) -> None:
        """A method gets an object: one that the script has made, or else one with no values."""
        if not (owner := function.owner):
            return super().call_unused(function)
        made = (x for x in self.top.slots.values() if isinstance(x, Struct) and owner in x.classes)
        instance: Value = next((x for x in made if x.kind == "object"), None)
        if instance is None:
            defined_in = (c for c in (owner, *owner.classes) if "__init__" in c.slots)
            first = next((c.slots["__init__"] for c in defined_in), None)
            arguments = self.no_values(first, 1) if isinstance(first, Function) else []
            instance = self._instantiate(owner, arguments)
        self.call(function, [("", instance), *self.no_values(function, 1)])
        return None
