"""Python's built-in functions, its lists and dictionaries, and the standard library's records."""

from typing import Any

from ecophase._model.readers.scripts import arrays, formulas, values
from ecophase._model.readers.scripts.arguments import Library
from ecophase._model.readers.scripts.formulas import constant, number, scalar
from ecophase._model.readers.scripts.interpreter import MOST_UNROLLED, Interpreter
from ecophase._model.readers.scripts.scalars import Scalar, Store, Unknown, Unread, known
from ecophase._model.readers.scripts.values import CALLABLE, Array, Grid, Partial, Struct, Value

LIBRARY = Library(
    {"True": formulas.TRUE, "False": formulas.FALSE, "None": None, "__name__": "__main__"}
)
LIBRARY |= {
    "sys.float_info.epsilon": formulas.EPSILON,
    "typing.NamedTuple": Struct("class", {"<fields>": ()}),
}
rule = LIBRARY.rule
#: The nesting at which a deep copy is given up.
_DEEPEST_COPY = 4


def key_of(value: Value) -> Any:
    return value if isinstance(value, str) else constant(value)


rule("print", "display", "warnings.warn", "warnings.filterwarnings", "numpy.random.seed")(
    lambda *arguments: None
)
LIBRARY.stop_at("exit", "quit", "sys.exit")


@rule("float", "numpy.float64", "numpy.float_", "numpy.double")
def _float(run: Interpreter, x: Value) -> Value:
    if isinstance(x, str):
        return arrays.checked(lambda: number(float(x)))
    if isinstance(x, Array) and x.data.size > 1:
        return run.call(LIBRARY["numpy.array"], [("", x), ("dtype", "float")])
    if type(x) is Unknown and not x.symbol.label:
        return x
    return scalar(x)._replace(type="float", is_unsized=False)


@rule("int")
def _int(x: Value) -> Value:
    if scalar(x).type != "float" or (scalar(x).value or 0.5).is_integer():
        return scalar(x)._replace(type="int")
    if scalar(x).node is formulas.NOW.node:
        return formulas.floor(scalar(x))
    return formulas.truncated(scalar(x), is_whole=True)


rule("bool")(lambda run, x: run.truth(x))


@rule("round", "numpy.round", "numpy.around", "numpy.rint")
def _round(run: Interpreter, x: Value, decimals: Value = None) -> Value:
    if scalar(x).is_dynamic and decimals is None:
        return formulas.nearest(scalar(x))
    digits = 0 if decimals is None else run.count(decimals)
    return formulas.of_constants(lambda u: round(u, digits), x, is_whole=decimals is None)


@rule("len")
def _len(run: Interpreter, x: Value) -> Value:
    return number(x.count if type(x) is Grid else len(x if isinstance(x, str) else run.items_in(x)))


@rule("range", "xrange")
def _range(run: Interpreter, *ends: Value) -> Value:
    found = arrays.checked(range, *map(run.count, ends))
    count = arrays.checked(len, found)
    if count > MOST_UNROLLED:
        return arrays.grid(found.start, found.step, count, True)
    return Array.of(map(number, found), "tuple")


@rule("list", "tuple")
def _container(run: Interpreter, called_as: str, x: Value = None) -> Value:
    if type(x) is Unknown or (type(x) is Grid and x.count > MOST_UNROLLED):
        return x
    return Array.of([] if x is None else run.items_in(x), called_as)


@rule("enumerate")
def _enumerate(run: Interpreter, items: Value, start: Value = formulas.ZERO) -> Value:
    pairs = enumerate(run.items_in(items), run.count(start))
    return Array.of((Array.of([number(k), x], "tuple") for k, x in pairs), "tuple")


@rule("zip")
def _zip(run: Interpreter, *lists: Value, strict: Value = None) -> Value:
    return arrays.zipped(map(run.items_in, lists), "tuple")


rule("reversed")(lambda run, items: Array.of(run.items_in(items)[::-1], "tuple"))


@rule("map")
def _map(run: Interpreter, function: Value, *lists: Value) -> Value:
    items = run.map_over(lambda row: run.call(function, run.spread(row, "*")), _zip(run, *lists))
    return Array.of(items, "tuple")


rule("tqdm.tqdm", "tqdm.auto.tqdm", "tqdm.notebook.tqdm")(lambda items, **options: items)


@rule("sum", "min", "max", "any", "all")
def _reduce(run: Interpreter, called_as: str, *parts: Value) -> Value:
    if called_as == "sum" and parts:
        total = parts[1] if len(parts) > 1 else formulas.ZERO
        for item in run.items_in(parts[0]):
            total = run.operate("+", _bool_as_int(total), _bool_as_int(item))
        return total
    if len(parts) == 1 and type(parts[0]) is Grid:
        return arrays.reduce_along(called_as, parts[0])
    items = run.items_in(parts[0]) if len(parts) == 1 else parts
    return formulas.REDUCTIONS[called_as]([scalar(item) for item in items])


def _bool_as_int(x: Value) -> Value:
    return x._replace(type="int") if type(x) is Scalar and x.type == "bool" else x


rule("callable")(lambda x: number(isinstance(known(x), CALLABLE)))


@rule("isinstance")
def _isinstance(x: Value, kinds: Value) -> Value:
    def holds(kind: Value) -> bool:
        if isinstance(kind, Struct):
            return kind in getattr(x, "classes", ())
        name = getattr(kind, "name", getattr(kind, "path", "")).rpartition(".")[2]
        is_builtin = name in ("list", "tuple", "dict", "str", "ndarray", "int", "float")
        if not is_builtin or getattr(x, "is_unsized", False):
            raise Unread("this type is not understood")
        actual = "array" if type(x) is Grid else getattr(x, "type", getattr(x, "kind", ""))
        return name.removeprefix("nd") == ("str" if isinstance(x, str) else actual)

    known(x)
    return number(any(map(holds, kinds.items if isinstance(kinds, Array) else [kinds])))


rule("str.lower")(lambda text: text.lower())
rule("str.upper")(lambda text: text.upper())
rule("str.split")(lambda text, sep=None: Array.of(arrays.checked(text.split, sep), "list"))


# Lists.


@rule("list.extend")
def _extend(run: Interpreter, self: Array, items: Value) -> None:
    run.rewrite(self, Array.of([*self.items, *run.items_in(items)]).data)


rule("list.append")(lambda run, self, item: _extend(run, self, Array.of([item], "list")))
rule("list.reverse")(lambda run, self: run.rewrite(self, self.data[::-1]))


@rule("sorted")
def _sorted(run: Interpreter, items: Value, *, reverse: Value = None) -> Value:
    run.fix_in_rates(*(listed := run.items_in(items)))
    return Array.of(sorted(listed, key=constant, reverse=run.flag(reverse)), "list")


@rule("list.sort")
def _sort(run: Interpreter, self: Array, *, reverse: Value = None) -> None:
    run.rewrite(self, arrays.entries(_sorted(run, self, reverse=reverse)))


@rule("list.insert")
def _insert(run: Interpreter, self: Array, index: Value, item: Value) -> None:
    (items := self.items).insert(run.count(index), item)
    run.rewrite(self, Array.of(items).data)


@rule("list.pop")
def _pop(run: Interpreter, self: Array, index: Value = None) -> Value:
    item = arrays.checked((items := self.items).pop, -1 if index is None else run.count(index))
    run.rewrite(self, values.object_array(items))
    return item


@rule("copy.copy", "list.copy", "dict.copy")
def _copy(x: Value) -> Value:
    if isinstance(x, Struct):
        return Struct(x.kind, dict(x.slots), x.classes)
    return x.like(x.data) if isinstance(x, Array) else x


@rule("copy.deepcopy")
def _deep_copy(x: Value) -> Value:
    def copied(value: Value, depth: int) -> Value:
        if depth > _DEEPEST_COPY:
            raise Unread("this is nested too deeply")
        if isinstance(value, Struct) and value.kind != "class":
            slots = {key: copied(x, depth + 1) for key, x in value.slots.items()}
            return Struct(value.kind, slots, value.classes)
        if isinstance(value, Array) and value.kind != "array":
            return value.like(values.object_array(copied(item, depth + 1) for item in value.items))
        return _copy(value) if isinstance(value, Array) else value

    return copied(x, 0)


# Dictionaries and records.


@rule("dict", "collections.OrderedDict")
def _dict(run: Interpreter, /, *base: Value, **named: Value) -> Value:
    parts = [x for b in base for x in ([b] if isinstance(b, Struct) else run.items_in(b))]
    parts += [Array.of(pair, "tuple") for pair in named.items()]
    return run.make_list("dict", values.positional(parts))


@rule("dict.update")
def _update(run: Interpreter, /, *dictionaries: Any, **named: Value) -> Value:
    new: Any = _dict(run, *dictionaries[1:], **named)
    return run.replay({(dictionaries[0], key): value for key, value in new.slots.items()}, None)


@rule("dict.get")
def _get(run: Interpreter, self: Struct, key: Value, default: Value = None) -> Value:
    default = run.label(default, key) if isinstance(key, str) else default
    if key_of(key) in self.slots:
        return self.slots[key_of(key)]
    return values.contents(self).get(None, default)


@rule("dict.setdefault")
def _set_default(run: Interpreter, self: Struct, key: Value, default: Value = None) -> Value:
    run.write(self, key_of(key), value := _get(run, self, key, default))
    return value


@rule("dict.pop")
def _pop_key(run: Interpreter, self: Struct, key: Value, default: Value = None) -> Value:
    value = _get(run, self, key, default)
    run.write(self, key_of(key), values.ABSENT)
    return value


rule("dict.keys")(lambda run, self: Array.of(run.items_in(self), "tuple"))


@rule("dict.values")
def _values(self: Any) -> Value:
    return Array.of(values.contents(self).values(), "tuple")


rule("dict.items")(lambda run, self: _zip(run, self, _values(self)))


@rule("types.SimpleNamespace", "argparse.Namespace")
def _namespace(run: Interpreter, /, **named: Value) -> Value:
    return Struct("object", {name: run.label(x, name) for name, x in named.items()})


@rule("vars", "tuple._asdict")
def _fields(x: Value) -> Value:
    if isinstance(x, Array):
        return Struct("dict", dict(zip(x.names, x.items, strict=False)))
    if not isinstance(known(x), Struct):
        raise Unread("this has no fields")
    return _as_dictionary(x)  # type: ignore[arg-type]


def _as_dictionary(store: Store) -> Struct:
    """A dictionary that shares the store's slots."""
    view = Struct("dict")
    view.slots, view.created = store.slots, store.created
    return view


rule("globals")(lambda run: _as_dictionary(run.top))
rule("dataclasses.asdict")(lambda x: _deep_copy(_fields(x)))
rule("dataclasses.astuple")(lambda x: _values(_deep_copy(_fields(x))))
rule("getattr")(lambda run, x, name: run.field(known(x), str(key_of(name))))


@rule("setattr")
def _setattr(run: Interpreter, x: Value, name: Value, value: Value) -> None:
    run.with_field(known(x), key := str(key_of(name)), run.label(value, key))


@rule("exec")
def _exec(run: Interpreter, code: Value) -> Value:
    if run.scope.is_function:
        raise Unread("exec is not understood within a function")
    return run.evaluate_text(code, run.scope)


rule("super")(lambda run, *given: run.scope.get("<super>"))


@rule("collections.namedtuple")
def _named_tuple(run: Interpreter, name: Value, fields: Value, *, defaults: Value = None) -> Value:
    names = fields.replace(",", " ").split() if isinstance(fields, str) else run.items_in(fields)
    names, last = [str(key_of(x)) for x in names], run.items_in(defaults) if defaults else []
    slots = dict(zip(names[::-1], last[::-1], strict=False))
    return Struct("class", slots | {"<fields>": tuple(names), "<made>": "tuple"})


@rule("tuple._replace", "dataclasses.replace")
def _replace(run: Interpreter, /, *given: Value, **changes: Value) -> Value:
    old: Any = given[0] if given else None
    if isinstance(old, Array):
        pairs = zip(old.names, old.items, strict=False)
        items = (run.label(changes.get(name, x), name) for name, x in pairs)
        return Array.of(items, "tuple", old.names)
    if not isinstance(old, Struct) or not old.classes:
        raise Unread("this has no fields")
    kept = {name: run.field(old, name) for name in old.classes[0].slots["<fields>"]}
    return run.call(old.classes[0], list((kept | changes).items()))


@rule("dataclasses.dataclass")
def _dataclass(kind: Value = None, **options: Value) -> Value:
    if not isinstance(kind, Struct):
        return LIBRARY["dataclasses.dataclass"]
    kind.slots["<made>"] = "object"
    return kind


@rule("dataclasses.field")
def _field(*, default: Value = None, default_factory: Value = None) -> Value:
    return Struct("factory", {"make": default_factory}) if default_factory else default


@rule("property", "staticmethod", "classmethod")
def _decorator(called_as: str, function: Value) -> Value:
    return Struct("decorated", {called_as: function})


@rule("functools.partial")
def _partial(*arguments: tuple[str, Value]) -> Value:
    if not arguments:
        raise Unread("partial needs a function")
    return Partial(arguments[0][1], list(arguments[1:]))


@rule("numba.njit", "numba.jit", "jax.jit", "functools.lru_cache", "functools.cache")
def _transparent_decorator(function: Value = None, **options: Value) -> Value:
    if isinstance(function, CALLABLE):
        return function
    return values.Builtin("jit", _transparent_decorator)


@rule("ipywidgets.interact", "ipywidgets.interactive", "ipywidgets.interact_manual")
def _interact(run: Interpreter, /, *function: Value, **controls: Value) -> Value:
    """A control with a range begins at the function's default, or else in the middle."""
    if not function:
        return Partial(LIBRARY["ipywidgets.interact"], list(controls.items()))
    given, defaults = list[tuple[str, Value]](), getattr(function[0], "defaults", {})
    for name, control in controls.items():
        if isinstance(control, Array) and control.kind == "tuple" and name not in defaults:
            low, high, *step = map(constant, control.items if control.data.size > 1 else [None] * 2)
            is_whole = all(scalar(x).type == "int" for x in control.items)
            middle = (high - low) // 2 if is_whole else (high - low) / 2
            middle = middle // step[0] * step[0] if step and step[0] else middle
            given.append((name, number(low + middle)))
        elif isinstance(control, Array) and name not in defaults:
            given.append((name, control.items[0] if control.data.size else None))
        elif not isinstance(control, Array):
            given.append((name, control))
    run.call(function[0], given)
    return function[0]


_WIDGETS = ("FloatSlider", "IntSlider", "FloatLogSlider", "fixed")
rule(*(f"ipywidgets.{inner}{kind}" for inner in ("", "widgets.") for kind in _WIDGETS))(
    lambda value, **options: value
)


@rule(*(f"streamlit.{at}{kind}" for at in ("", "sidebar.") for kind in ("slider", "number_input")))
def _web_slider(
    label: Value, min_value: Value = None, max_value: Value = None, value: Value = None,
    *step: Value, **options: Value,
) -> Value:  # fmt: skip
    return scalar(min_value if value is None else value)
