"""Where Julia's names live: in functions, loops and modules."""

from collections.abc import Callable
from typing import Any

from ecophase._model.readers.scripts.indexing import EndIndexing
from ecophase._model.readers.scripts.scalars import Scalar, Store
from ecophase._model.readers.scripts.syntax import Syntax
from ecophase._model.readers.scripts.values import Array, Function, Scope, Value


def with_all_methods(function: Function) -> Function:
    """The function with all its methods, since whoever holds it sees those added later."""
    name, scope = function.syntax.text, function.scope
    new = scope.slots.get(name)
    is_same = isinstance(new, Function) and new.syntax.text == name and new.scope is scope
    return scope.slots[name] if is_same else function


class Scopes(EndIndexing):
    has_loop_scopes = True

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        #: The remarks for each problem from here on.
        self.cautions: list[str] = []
        #: For each store of an integrator's, what to do if the script writes to it.
        self.watchers: dict[Store, Callable[[], None]] = {}
        #: The globals that a loop has set without `global`, each with that loop's scope and line.
        self._soft: dict[tuple[Scope, str], tuple[Scope, int]] = {}
        self._exports: dict[Scope, list[str]] = {}

    def scope_to_set(self, name: str, scope: Scope, manner: str) -> Scope:
        """An enclosing local is shared. A loop shares the globals, as in a notebook."""
        holder, (*inner, module) = scope.holder(name), scope.chain()
        border = next((s for s in inner if s.is_function or name in s.shared), None)
        if manner == "let":
            return scope
        if holder and holder.outer:
            return holder
        if not (name in border.shared if border else holder is module):
            return scope
        if inner and not border:
            self._soft[module, name] = inner[-1], self.place.line
        else:
            self._soft.pop((module, name), None)
        return module

    def on_name(self, node: Syntax, scope: Scope) -> Value:
        value, name = super().on_name(node, scope), node.text
        holder = self._soft and isinstance(value, Scalar | Array) and scope.holder(name)
        if holder and (soft := self._soft.get((holder, name))) and soft[0] not in scope.chain():
            remarks = self.remarks if self.in_rates else self.cautions
            remark = (
                f"The global {name[:40]} is set on {self.script.where(soft[1])}, as in a notebook. "
                "Run as a file, Julia leaves it as it was."
            )
            if remark not in remarks:
                remarks.append(remark)
        return value

    def run_file(self, tree: Syntax, scope: Scope) -> Value:
        """A module that is the whole script is its top level."""
        is_alone = len(self.script.given) == 1 and not self._included and len(tree.parts) == 1
        if is_alone and scope is self.top and tree.parts[0][:2] == ("block", "module"):
            tree = tree.parts[0].parts[1]
        return super().run_file(tree, scope)

    def on_block(self, node: Syntax, scope: Scope) -> Value:
        if node.text != "module":
            return super().on_block(node, Scope(scope, True) if node.text == "let" else scope)
        name, body = node.parts
        self.write(scope, name.text, module := Scope())
        module.slots |= {name.text: module, "Main": self.top, "..": scope}
        self.run_file(body, module)
        return None

    def on_declare(self, node: Syntax, scope: Scope) -> None:
        names = [part.text for part in node.parts]
        if node.text == "local":
            scope.slots.update(dict.fromkeys(names))
        elif node.text == "export":
            self._exports.setdefault(scope, []).extend(names)
        elif scope.outer:
            scope.shared.update(dict.fromkeys(names, scope.chain()[-1]))

    def on_import(self, node: Syntax, scope: Scope) -> None:
        """Only the script's own modules bring names: those listed, or else those they export."""
        first, *path = node.text.lstrip(".").split(".")
        module = scope.get("..") if node.text.startswith("..") else scope
        module, path = (self.top, path) if first == "Main" else (module, [first, *path])
        for name in path:
            module = module.get(name) if isinstance(module, Scope) else None
        if isinstance(module, Scope):
            scope.slots.update(dict.fromkeys(path[-1:], module))
            for name in [part.text for part in node.parts] or self._exports.get(module, []):
                if (holder := module.holder(name)) and not scope.holder(name):
                    scope.shared[name] = holder
