"""The interpreter's state. Writes are journalled, so that both branches of an `if` can be
evaluated, undone and merged.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ecophase._base.errors import TextError
from ecophase._model.readers.tokens import Token
from . import formulas, naming
from .scalars import Scalar, Store, Unknown, Unread, serial
from .values import ABSENT, Array, Scope, Struct, Value, object_array

#: The depth to which the contents of nested lists and records are invalidated.
_DEEPEST = 3

Writes = dict[tuple[Store, Any], Any]
Test = Scalar | Unknown


class Checkpoint(NamedTuple):
    """A point in the journal, to which the state can be rolled back."""

    length: int
    serial: int


class EarlyExit(Exception):
    """`return`, `break` or `continue`; or "stop", by which a script ends with an error."""

    def __init__(self, kind: str, value: Value = None) -> None:
        self.kind, self.value = kind, value


@dataclass
class _Region:
    """A function's body, a loop or one pass of it, with the exits that a condition guards."""

    kind: str
    mark: Checkpoint
    depth: int
    exits: list[tuple[Test, Value, Writes]] = field(default_factory=list)


class Memory:
    #: The kind of list that two branches may return with different lengths, as R's outputs have.
    ragged_kind: ClassVar[str] = ""

    def __init__(self) -> None:
        self._journal: list[tuple[Store, Any, Any]] = []
        self._regions: list[_Region] = []
        #: The conditions under which the present statement runs, each with when it was met.
        self.path: list[tuple[Test, int]] = []
        #: Whether the function that a solver calls is being read, and the place that is reached.
        self.in_rates = False
        self.place = Token(None, "", 1, 1)

    def unknown(self, cause: str | TextError, name: object = "") -> Unknown:
        error = TextError(*self.place[2:4], cause) if isinstance(cause, str) else cause
        return Unknown(error, not self.in_rates, name if isinstance(name, str) else "")

    def write(self, store: Store, key: Any, value: Any) -> None:
        self._journal.append((store, key, store.slots.get(key, ABSENT)))
        if value is ABSENT:
            store.slots.pop(key, None)
        else:
            store.slots[key] = value

    def rewrite(self, array: Array, data: Any) -> None:
        if array.view_of:
            base, places = array.view_of
            if isinstance(data, np.ndarray):
                whole = base.data.flatten()
                whole[places] = data
                data = whole.reshape(base.data.shape)
            return self.rewrite(base, data)
        self.write(array, 0, data)
        for other in array.aliases:
            self.rewrite(other, self.unknown("this may be changed under another name"))
        return None

    def invalidate(self, value: Value, cause: str | TextError, depth: int = 0) -> None:
        """Makes the contents of a value unknown, since they may have been changed."""
        if isinstance(value, Array) and isinstance(data := value.stored, np.ndarray):
            if value.kind != "array" and depth < _DEEPEST:
                for item in data.ravel():
                    self.invalidate(item, cause, depth + 1)
            if value.kind != "tuple":
                self.rewrite(value, self.unknown(cause))
        elif isinstance(value, Struct | Unknown | Scope):
            for key, item in list(value.slots.items()):
                if isinstance(item, Array | Struct) and depth < _DEEPEST:
                    self.invalidate(item, cause, depth + 1)
                if isinstance(item, Scalar | Array | Struct | str | None):
                    self.write(value, key, self.unknown(cause, key))
            self.write(value, ABSENT, self.unknown(cause))  # it may have gained keys

    def checkpoint(self) -> Checkpoint:
        return Checkpoint(len(self._journal), serial())

    def changes(self, mark: Checkpoint) -> Writes:
        """What has been written since the checkpoint, to the stores that are older than it."""
        written = self._journal[mark.length :]
        return {(s, k): s.slots.get(k, ABSENT) for s, k, _ in written if s.created < mark.serial}

    def undo(self, mark: Checkpoint) -> Writes:
        changes = self.changes(mark)
        for store, key, old in reversed(self._journal[mark.length :]):
            if store.created < mark.serial and old is ABSENT:
                store.slots.pop(key, None)
            elif store.created < mark.serial:
                store.slots[key] = old
        del self._journal[mark.length :]
        return changes

    def make_unknown(self, changes: Writes, cause: str | TextError) -> bool:
        """Makes those slots unknown, and tells whether any of them was still known."""
        was_known = False
        for (store, key), new in changes.items():
            old = store.slots.get(key, ABSENT)
            if old is new or (type(old) is Unknown and type(new) is Unknown):
                continue
            value: Any = self.unknown(cause, key)
            if type(old) is np.ndarray and type(new) is np.ndarray and old.shape == new.shape:
                pairs = list(zip(old.ravel(), new.ravel(), strict=True))
                was_known |= any(a is not b and type(a) is not Unknown for a, b in pairs)
                value = object_array(a if a is b else self.unknown(cause) for a, b in pairs)
                value = value.reshape(old.shape)
            else:
                was_known |= type(old) is not Unknown
            self.write(store, key, value)
        return was_known

    def with_exits(self, kind: str, work: Callable[[], Value]) -> Value:
        """Evaluates a function's body or a loop, and merges its early exits into the result."""
        self._regions.append(region := _Region(kind, self.checkpoint(), len(self.path)))
        try:
            result = work()
        except EarlyExit as exit_:
            if exit_.kind == kind:
                result = exit_.value
            elif not region.exits:
                raise
            elif exit_.kind == "stop":
                self.undo(region.mark)
                _, result, changes = region.exits.pop()
                self.replay(changes, result)
            else:
                raise Unread("these ways out of a loop are too tangled to follow") from None
        finally:
            self._regions.pop()
        for test, value, changes in reversed(region.exits):
            result = self._merge_effects(test, (value, changes), (result, self.undo(region.mark)))
        return result

    def merge_branches(
        self, test: Test, yes: Callable[[], Value], no: Callable[[], Value]
    ) -> Value:
        """Evaluates both branches of a condition that is open, and merges their effects."""
        place, outcomes = self.place, list[tuple[Value, Writes]]()
        for branch in (yes, no):
            mark, guard = self.checkpoint(), test
            if branch is no and type(test) is Scalar:  # exits are tried in order
                guard = formulas.logical("not", test) if outcomes else formulas.TRUE
            self.path.append((guard, mark.serial))
            try:
                outcomes.append((branch(), self.changes(mark)))
            except EarlyExit as exit_:
                self._record_exit(exit_)
            finally:
                self.path.pop()
                self.undo(mark)
        self.place = place
        if len(outcomes) == 2:
            return self._merge_effects(test, *outcomes)
        if not outcomes:
            raise EarlyExit("stop")
        return self.replay(outcomes[0][1], outcomes[0][0])

    def _record_exit(self, exit_: EarlyExit) -> None:
        """Records an early exit. A branch that ends in an error gives no orbit, and is dropped."""
        region = next((r for r in reversed(self._regions) if r.kind == exit_.kind), None)
        if region:
            test: Test = formulas.TRUE
            for guard, _ in self.path[region.depth :]:
                if type(test) is Scalar:
                    test = formulas.logical("and", test, guard) if type(guard) is Scalar else guard
            changes = {at: _snapshot(x, region.mark) for at, x in self.changes(region.mark).items()}
            region.exits.append((test, _snapshot(exit_.value, Checkpoint(0, 0)), changes))

    def replay(self, changes: Writes, result: Value) -> Value:
        for (store, key), value in changes.items():
            self.write(store, key, value)
        return result

    def _merge_effects(
        self, test: Test, yes: tuple[Value, Writes], no: tuple[Value, Writes]
    ) -> Value:
        for store, key in yes[1] | no[1]:
            old = store.slots.get(key, ABSENT)
            a, b = (changes.get((store, key), old) for _, changes in (yes, no))
            is_variable = isinstance(store, Scope) and isinstance(key, str)
            if isinstance(store, Scope) and is_variable and (a is ABSENT or b is ABSENT):
                other = self.value_if_unset(store, key, b if a is ABSENT else a, test)
                a, b = (other if x is ABSENT else x for x in (a, b))
            merged = self._merge(test, a, b)
            if is_variable and merged is not a and merged is not b:
                merged = self.label(merged, key)
            self.write(store, key, merged)
        return self._merge(test, yes[0], no[0])

    def value_if_unset(self, scope: Scope, name: str, value: Value, test: Test) -> Value:
        """What a name stands for in the branch that does not set it. The other sets `value`."""
        raise NotImplementedError

    def label(self, value: Value, name: str) -> Value:
        return naming.label_value(value, name, self.place)

    def _merge(self, test: Test, a: Any, b: Any) -> Any:
        if a is b or (isinstance(a, str) and isinstance(b, str) and a == b):
            return b
        try:
            if type(a) is np.ndarray and type(b) is np.ndarray and a.shape == b.shape:
                return object_array(self._merge_each(test, a.ravel(), b.ravel())).reshape(a.shape)
            if type(a) is Array and type(b) is Array:
                if a.data.squeeze().shape == b.data.squeeze().shape:
                    merged = a.like(self._merge(test, a.data, b.data.reshape(a.data.shape)))
                    merged.aliases = [a, b]
                    return merged
                if a.kind == b.kind == self.ragged_kind:
                    longer = max(a, b, key=lambda x: x.data.size)
                    size, extra = longer.data.size, self.unknown("this is not always there")
                    rows = ([*x.items, *[extra] * size][:size] for x in (a, b))
                    return longer.like(object_array(self._merge_each(test, *rows)))
            if type(a) is Struct and type(b) is Struct and a.kind == b.kind == "struct":
                keys = [*{**a.slots, **b.slots}]
                sides = ([side.slots.get(key, ABSENT) for key in keys] for side in (a, b))
                items = self._merge_each(test, *sides)
                return Struct("struct", dict(zip(keys, items, strict=True)))
            if type(test) is Scalar:
                return formulas.choice(test, formulas.scalar(a), formulas.scalar(b))
            if type(a) is Scalar and type(b) is Scalar and a.value == b.value is not None:
                return b
        except Unread:
            if type(test) is Scalar and test.value is not None:
                formulas.inline(test)
                return a if test.value else b
        doubt = next((x for x in (test, a, b) if type(x) is Unknown), None)
        return self.unknown(doubt.error if doubt else "the ways of this condition differ in kind")

    def _merge_each(self, test: Test, a: Any, b: Any) -> Iterator[Value]:
        return (self._merge(test, x, y) for x, y in zip(a, b, strict=True))


def _snapshot(value: Any, mark: Checkpoint) -> Any:
    """A snapshot of the value, if it is an array that is younger than the checkpoint."""
    if type(value) is not Array or value.created < mark.serial or type(value.stored) is Unknown:
        return value
    if value.kind == "array" or any(item is value for item in value.items):
        return value.like(value.data)
    return value.like(object_array(_snapshot(item, mark) for item in value.items))
