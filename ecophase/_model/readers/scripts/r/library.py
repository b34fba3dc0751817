"""R's vectors and lists, which keep names and are recycled, and its base functions."""

from collections.abc import Callable, Iterable, Sequence
from itertools import product
from typing import Any

import numpy as np

from ecophase._model.readers.scripts import arrays, formulas, indexing, problems, values
from ecophase._model.readers.scripts.arguments import Library
from ecophase._model.readers.scripts.formulas import NOT_A_NUMBER, ONE, constant, number, scalar
from ecophase._model.readers.scripts.interpreter import Interpreter
from ecophase._model.readers.scripts.scalars import Scalar, Undefined, Unknown, Unread, text_in
from ecophase._model.readers.scripts.values import Argument, Array, Grid, Scope, Struct, Value

#: A longer range that `c` joins to others is taken for times, and only the ends are kept.
_MOST_JOINED = 300
LIBRARY = Library(
    {
        **dict.fromkeys(["TRUE", "T"], formulas.TRUE),
        **dict.fromkeys(["FALSE", "F"], formulas.FALSE),
        **dict.fromkeys(["NA", "NaN", "NA_real_"], NOT_A_NUMBER),
        **{"NULL": None, "Inf": formulas.INFINITY, "pi": formulas.PI_VALUE},
        ".Machine": Struct("struct", {"double.eps": formulas.EPSILON}),
    }
)
rule = LIBRARY.rule
LIBRARY.refuse(problems.NOISE, "rnorm", "rpois", "rbinom")


def kind_of(value: Value) -> str:
    return getattr(value, "kind", "array")


def names_of(value: Value) -> tuple[str, ...]:
    if type(value) is Scalar:
        return (value.tag,) if value.tag else ()
    return value.names if type(value) is Array else ()


def pairs_of(value: Value) -> values.Arguments:
    """A value's entries, each with its name."""
    if value is None:
        return []
    if type(value) is Scalar:
        return [(value.tag, value._replace(tag=""))]
    items = arrays.entries(value).ravel(order="F").tolist()
    return list(zip(names_of(value) or [""] * len(items), items, strict=True))


def items_of(value: Value) -> list[Value]:
    return [item for _, item in pairs_of(value)]


def recycled_length(lengths: Iterable[int]) -> int:
    """The longest of the lengths, or 0 if any is."""
    every = list(lengths)
    return max(every, default=0) if all(every) else 0


def vector(items: Sequence[Value], names: Sequence[str] = (), kind: str = "array") -> Value:
    """A vector of the items. One number, or one string, stands for itself."""
    if len(items) != 1 or kind != "array":
        return Array.of(items, kind, names)
    if type(items[0]) is Scalar:
        return items[0]._replace(tag=names[0] if names else "")
    return Array.of(items, kind, names) if any(names) else items[0]


def of_pairs(pairs: Sequence[Argument], kind: str = "array") -> Value:
    return vector([x for _, x in pairs], [name for name, _ in pairs], kind)


def recycle(function: Callable[..., Scalar], *operands: Value) -> Value:
    """Applies a function entry by entry. Names and shape are the first longest operand's."""
    names = [names_of(x) for x in operands]
    if not any(isinstance(x, Array | Grid) for x in operands):
        found = function(*map(scalar, operands))
        return found._replace(tag=next((tags[0] for tags in names if tags), ""))
    parts = [arrays.loose_entries(x) for x in operands]
    size = recycled_length(part.size for part in parts)
    shape = next((part.shape for part in parts if part.ndim == 2 and part.size == size), None)
    flat = (p if not p.ndim else np.resize(p.ravel(order="F"), size) for p in parts)
    data = arrays.elementwise(function, *flat)
    if shape:
        return Array(data.reshape(shape, order="F"))
    return vector(data.tolist(), next((tags for tags in names if len(tags) == size), ()))


def combine(arguments: Sequence[Argument], flat: bool = False) -> Value:
    """R's `c`, or with `flat` its `unlist`. Of a list that is partly unknown, names are kept."""
    pairs, kind, doubt = list[Argument](), "array", None
    has_names = any(names_of(x) for _, x in arguments)
    for name, value in arguments:
        is_partial = has_names or type(getattr(value, "error", None)) is not Undefined
        if isinstance(value, Unknown) and value.is_constant and is_partial and not name:
            pairs += [(k, x) for k, x in value.slots.items() if isinstance(k, str)]
            doubt = value
            continue
        is_list = isinstance(value, Array) and value.kind != "array"
        if is_list and flat:
            value = combine(pairs_of(value), True)
        kind = "list" if (is_list and not flat) or isinstance(value, values.CALLABLE) else kind
        entries = [("", value)] if type(value) is Unknown else pairs_of(value)
        for k, (inner, item) in enumerate(entries, start=1):
            tail = f".{inner}" if inner else str(k) if len(entries) > 1 else ""
            pairs.append((name + tail if name else inner, item))
    if doubt:
        partly = Unknown(doubt.error, True)
        partly.slots.update((name, x) for name, x in reversed(pairs) if name)
        return partly
    return of_pairs(pairs, kind) if pairs else None


def as_function(run: Interpreter, value: Value) -> Value:
    """A string stands for the function or the operator of that name."""
    if not isinstance(value, str):
        return value
    return LIBRARY[value] if value in formulas.OPERATORS else run.function_named(value, run.scope)


def bind_entries(run: Interpreter, scope: Scope, data: Value) -> None:
    """Sets a variable for each named entry. Of two entries with one name, the first counts."""
    pairs = list(data.slots.items()) if type(data) is Unknown else pairs_of(data)
    for name, value in reversed([p for p in pairs if isinstance(p[0], str) and p[0]]):
        run.write(scope, name, run.label(value, name))


def as_table(x: Value) -> values.Entries:
    if kind_of(x) != "array":
        raise Unread("this is no matrix")
    return indexing.as_table(arrays.entries(x))


@rule("c")
def _c(run: Interpreter, *arguments: Argument) -> Value:
    ends = [x for _, x in arguments]
    if any(type(x) is Grid and x.count > _MOST_JOINED for x in ends):
        head, tail = ends[0], ends[-1]
        first = head.first if type(head) is Grid else constant(arrays.numbers(head)[0])
        last = tail.last if type(tail) is Grid else constant(arrays.numbers(tail)[-1])
        return Grid(first, last, sum(map(arrays.length_of, ends)), is_even=False)
    return combine([(n, run.label(x, n) if n and not names_of(x) else x) for n, x in arguments])


rule("append")(lambda x, values_: combine(values.positional([x, values_])))


@rule("list")
def _list(run: Interpreter, *arguments: Argument) -> Value:
    return of_pairs([(n, run.label(x, n) if n else x) for n, x in arguments], "list")


@rule("rep", "rep.int")
def repeat(
    run: Interpreter, x: Value, times: Value = ONE, *, each: Value = ONE, length__out: Value = None
) -> Value:
    pairs, counts = pairs_of(x), [run.count(count) for count in run.items_in(times)]
    wanted = None if length__out is None else run.count(length__out)
    arrays.full([wanted or len(pairs), run.count(each), max(counts, default=0)], None)
    pairs = [pair for pair in pairs for _ in range(run.count(each))]
    if wanted is not None:
        pairs = (pairs * wanted)[:wanted]
    elif len(counts) == 1:
        pairs *= counts[0]
    else:
        counted = arrays.checked(list, zip(pairs, counts, strict=True))
        pairs = [pair for pair, n in counted for _ in range(n)]
    return of_pairs(pairs, kind_of(x))


@rule("data.frame", "tibble")
def _frame(run: Interpreter, *arguments: Argument, stringsAsFactors: Value = None) -> Value:
    rows = max((arrays.length_of(x) for _, x in arguments), default=0)
    if not all(name for name, _ in arguments):
        raise Unread("a data frame is understood where each column is given a name")
    columns = ((n, repeat(run, x, length__out=number(rows))) for n, x in arguments)
    return of_pairs([(n, run.label(x, n)) for n, x in columns], "frame")


@rule("expand.grid")
def _expand_grid(run: Interpreter, *arguments: Argument) -> Value:
    columns = [run.items_in(x) for _, x in arguments][::-1]
    arrays.full([len(column) for column in columns], None)  # refuses too many rows
    flipped = list(zip(*product(*columns), strict=True))[::-1]
    return _frame(run, *((n, vector(x)) for (n, _), x in zip(arguments, flipped, strict=False)))


@rule("unlist")
def _unlist(run: Interpreter, x: Value, use__names: Value = formulas.TRUE) -> Value:
    found = x if type(x) is Unknown else combine([("", x)], flat=True)
    return found if run.flag(use__names) else unname(found)


@rule("as.list")
def _as_list(x: Value) -> Value:
    if isinstance(x, Scope):
        return of_pairs([(n, v) for n, v in x.slots.items() if isinstance(n, str)], "list")
    return x if type(x) is Unknown else of_pairs(pairs_of(x), "list")


@rule("unname")
def unname(x: Value) -> Value:
    if isinstance(x, Array):
        return Array(x.data, x.kind)
    return x._replace(tag="") if type(x) is Scalar else x


@rule("as.numeric", "as.double")
def _as_numeric(x: Value) -> Value:
    if type(x) is Unknown or type(x) is Grid:
        return x
    return vector([scalar(item)._replace(type="float") for _, item in pairs_of(x)])


@rule("as.vector", "drop")
def as_vector(x: Value) -> Value:
    is_matrix = isinstance(x, Array) and x.data.ndim > 1
    return _as_numeric(x) if is_matrix or kind_of(x) == "array" else x


rule(
    "invisible", "suppressWarnings", "suppressMessages", "force", "identity", "print", "cmpfun",
    "I", "try", "isolate",
)(lambda x=None, *arguments: x)  # fmt: skip
LIBRARY.ignore("cat", "message", "warning", "capture.output")
LIBRARY.ignore("system.time", "stopifnot", "set.seed")
LIBRARY.stop_at("stop", "quit", "q")


@rule("names")
def _names(x: Value) -> Value:
    return vector(names) if (names := [n for n, _ in pairs_of(x)]) and any(names) else None


@rule("setNames", "names<-")
def set_names(run: Interpreter, object_: Value, nm: Value) -> Value:
    names = items_of(nm)
    if type(object_) is Unknown and object_.is_constant:  # now its length is known
        object_ = Array.of(Unknown(object_.error, True) for _ in names)
    items = items_of(object_)
    if not all(isinstance(name, str) for name in names):
        raise Unread("names must be texts")
    tags = [*map(str, names), *[""] * len(items)][: len(items)]
    named = [run.label(x, n) if n else x for x, n in zip(items, tags, strict=True)]
    return vector(named, tags, kind_of(object_))


@rule("colnames<-", "rownames<-", "dimnames<-")
def _set_dimnames(x: Value, names: Value) -> Value:
    if arrays.entries(x).ndim != 2:
        raise Unread("this is no matrix")
    return x


rule("structure")(lambda run, x, *, names: set_names(run, x, names))


@rule("modifyList")
def _modify_list(run: Interpreter, x: Value, val: Value) -> Value:
    for name, value in pairs_of(val):
        old = run.item(x, [name], "[[")
        is_nested = all(kind_of(each) == "list" for each in (old, value))
        x = run.with_field(x, name, _modify_list(run, old, value) if is_nested else value)
    return x


rule("replace")(lambda run, x, list_, values_: run.with_item(x, [list_], "", values_))


@rule("paste", "paste0")
def _paste(called_as: str, *parts: Value, sep: Value = values.ABSENT) -> Value:
    columns = [
        [x if isinstance(x, str) else f"{constant(x):.15g}" for x in items_of(p)] for p in parts
    ]
    if sep is values.ABSENT:
        sep = " " if called_as == "paste" else ""
    rows = range(recycled_length(map(len, columns)))
    return vector([text_in(sep).join(c[k % len(c)] for c in columns)[:200] for k in rows])


# Functions of functions, environments and files.


rule("do.call")(lambda run, what, args: run.call(as_function(run, what), pairs_of(args)))


@rule("lapply", "map")
def _lapply(run: Interpreter, X: Value, FUN: Value, *arguments: Argument) -> Array:
    function = as_function(run, FUN)
    found = run.map_over(lambda x: run.call(function, [("", x), *arguments]), X)
    return Array.of(found, "list", names_of(X))


def _simplify(run: Interpreter, found: Any) -> Value:
    lengths = {1 if type(x) is Scalar else arrays.length_of(x) for x in found.items}
    if lengths == {1}:
        return combine(pairs_of(found))
    return run.call(LIBRARY["cbind"], pairs_of(found)) if len(lengths) == 1 else found


@rule("sapply", "map_dbl")
def _sapply(run: Interpreter, X: Value, FUN: Value, *arguments: Argument) -> Value:
    found = _lapply(run, X, FUN, *arguments)
    keys = items_of(X)
    is_named_by_texts = not names_of(X) and all(isinstance(key, str) for key in keys)
    return _simplify(run, set_names(run, found, X) if is_named_by_texts else found)


@rule("vapply")
def _vapply(
    run: Interpreter, X: Value, FUN: Value, FUN__VALUE: Value, *arguments: Argument
) -> Value:
    found = _lapply(run, X, FUN, *arguments)
    return _simplify(run, found.like(values.object_array(unname(x) for x in found.items)))


@rule("apply")
def _apply(run: Interpreter, X: Value, MARGIN: Value, FUN: Value, *arguments: Argument) -> Value:
    if run.count(MARGIN) not in (1, 2):
        raise Unread("apply is understood over rows or over columns")
    lines = as_table(X) if run.count(MARGIN) == 1 else as_table(X).T
    rows = Array.of((vector(line.tolist()) for line in lines), "list")
    return _sapply(run, rows, FUN, *arguments)


@rule("Map")
def _map(run: Interpreter, f: Value, *arguments: Argument) -> Value:
    function, columns = as_function(run, f), [(n, run.items_in(x)) for n, x in arguments]
    count = recycled_length(len(column) for _, column in columns)

    def one(k: Value) -> Value:
        return run.call(function, [(n, c[int(constant(k)) % len(c)]) for n, c in columns])

    found = run.map_over(one, Array.of(map(number, range(count))))
    names = names_of(arguments[0][1]) if count and len(columns[0][1]) == count else ()
    return Array.of(found, "list", names)


rule("mapply")(lambda run, FUN, *arguments: _simplify(run, _map(run, FUN, *arguments)))
rule("match.fun")(lambda run, FUN: as_function(run, FUN))
rule("environment")(lambda run: run.scope)
rule("globalenv")(lambda run: run.top)
rule("new.env")(lambda run: Scope(run.scope))
rule("get")(lambda run, x: run.scope.get(text_in(x)) or run.unset(x))
rule("exists")(lambda run, x: number(run.scope.holder(text_in(x)) is not None or x in LIBRARY))


def _scope(run: Interpreter, envir: Value) -> Scope:
    if type(envir) is Unknown and envir.symbol.label == ".GlobalEnv":
        return run.top
    if not isinstance(envir, Scope | None):
        raise Unread("this environment is not understood")
    return envir or run.scope


rule("assign")(lambda run, x, value, *, envir=None: run.bind(text_in(x), value, _scope(run, envir)))


@rule("list2env")
def _list2env(run: Interpreter, x: Value, envir: Value = None) -> Value:
    scope = Scope(run.scope) if envir is None else _scope(run, envir)
    bind_entries(run, scope, of_pairs(pairs_of(x)[::-1], "list"))
    return scope


@rule("attach")
def _attach(run: Interpreter, what: Value) -> None:
    """What is attached lies behind the global variables."""
    run.top.outer = run.top.outer or Scope()
    bind_entries(run, run.top.outer, of_pairs(pairs_of(what), "list"))


@rule("source", "load")
def _source(run: Interpreter, file: Value, *arguments: Argument) -> None:
    if not (isinstance(file, str) and file.lower().endswith("grind.r")):
        run.include(file, run.top)


rule("here", "file.path")(lambda *parts: text_in(parts[-1] if parts else None))
