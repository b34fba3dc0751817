"""Assignments. What one fails to set becomes unknown, and never keeps its old value."""

from collections.abc import Sequence

from ecophase._base.errors import TextError
from . import formulas, naming
from .calls import Calls
from .scalars import Scalar, Unknown, Unread
from .syntax import Syntax, root_of
from .values import Array, Scope, Value


class Assignments(Calls):
    def scope_to_set(self, name: str, scope: Scope, manner: str) -> Scope:
        """The scope in which an assignment sets the name."""
        return scope.shared.get(name, scope)

    def on_assign(self, node: Syntax, scope: Scope) -> Value:
        target, source = node.parts
        value = self.value(source, scope)
        self.place = node.place
        return self.assign(target, value, scope, node.text)

    def assign(self, target: Syntax, value: Value, scope: Scope, manner: str = "") -> Value:
        """Sets a name, an entry or several. Whatever it fails to set becomes unknown."""
        try:
            if target.kind == "name":
                return self.bind(target.text, value, self.scope_to_set(target.text, scope, manner))
            if target.kind == "list":
                self._unpack(target.parts, value, scope)
            else:
                self.store(target, value, scope, manner)
        except Unread as unread:
            self.place = target.place
            self.unassign(target, self.unknown_from(unread).error, scope, manner)
        return value

    def bind(self, name: str, value: Value, home: Scope) -> Value:
        test, since = self.path[-1] if self.path else (None, 0)
        is_one_way = type(test) is Scalar and home.created < since  # the merged value gets the name
        if not (is_one_way and type(value) is Scalar and value.size < naming.MOST_INLINED):
            naming.inline_overwritten(home.slots.get(name), value, name)
            value = self.label(value, name)
        self.write(home, name, value)
        return value

    def unassign(self, target: Syntax, error: TextError, scope: Scope, manner: str = "") -> None:
        """Makes the target of a failed assignment unknown."""
        if target.kind in ("list", "spread"):
            for part in target.parts:
                self.unassign(part, error, scope)
            return
        if target.kind != "name" and self.has_references:
            self.invalidate(self.value(target.parts[0], scope) if target.parts else None, error)
        elif name := self.root(target):
            self.write(self.scope_to_set(name, scope, manner), name, self.unknown(error, name))

    def root(self, target: Syntax) -> str:
        return root_of(target)

    def _unpack(self, targets: Sequence[Syntax], value: Value, scope: Scope) -> None:
        rest = next((k for k, target in enumerate(targets) if target.kind == "spread"), None)
        if type(value) is Unknown and rest is None:
            indices = range(self.first_index, self.first_index + len(targets))
            items = [self.unknown_part(value, formulas.number(k)) for k in indices]
        else:
            items = self.unpacked(self.items_in(value), len(targets), rest)
        for target, item in zip(targets, items, strict=False):
            self.assign(target.parts[0] if target.kind == "spread" else target, item, scope)

    def unpacked(self, items: list[Value], count: int, rest: int | None) -> list[Value]:
        if rest is not None and len(items) >= count - 1:
            end = len(items) - (count - 1 - rest)
            return [*items[:rest], Array.of(items[rest:end], "list"), *items[end:]]
        if len(items) < count or (not self.first_index and len(items) > count):
            raise Unread(f"the sizes of these lists differ: {count} names for {len(items)} values")
        return items

    def store(self, target: Syntax, value: Value, scope: Scope, manner: str) -> None:
        """Assigns to an entry or a field."""
        if target.kind not in ("index", "field", "call"):
            raise Unread("this cannot be assigned to")
        holder = self.holder_of(target.parts[0], scope, manner)
        indices: list[Value] = [target.text]
        if target.kind != "field":
            indices = self.indices(holder, target.parts[1:], scope)
        self.place = target.place
        if len(indices) == 1 and isinstance(name := indices[0], str):
            value = value if self.path and self.in_rates else self.label(value, name)
        if type(holder) is Unknown:
            new: Value = self._with_part(holder, indices, value)
        elif target.kind == "field":
            new = self.with_field(holder, target.text, value)
        else:
            new = self.with_item(holder, indices, target.text, value)
        if new is not holder:
            self.assign(target.parts[0], new, scope, manner)

    def holder_of(self, node: Syntax, scope: Scope, manner: str) -> Value:
        """What an entry or a field is about to be set in."""
        return self.value(node, scope)

    def _with_part(self, holder: Unknown, indices: list[Value], value: Value) -> Unknown:
        if len(indices) != 1 or not isinstance(indices[0], str):
            raise Unread(holder)
        if not self.has_references:
            holder, slots = Unknown(holder.error, holder.is_constant), holder.slots
            holder.slots.update(slots)
        self.write(holder, indices[0], value)
        return holder

    def on_broken(self, node: Syntax, scope: Scope) -> Value:
        error = TextError(*node.place[2:4], node.text)
        if self.in_rates:
            raise error
        self._steps -= 10 * len(node.parts)
        for part in (part for part in node.parts if part.kind == "name"):
            self.invalidate(scope.get(part.text) if self.has_references else None, error)
            self.unassign(part, error, scope)
        return self.unknown(error)
