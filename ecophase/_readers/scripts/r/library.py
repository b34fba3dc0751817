"""R's vectors, which keep names and are recycled, and the functions of base R."""

import math
from collections.abc import Callable, Sequence
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import arrays, formulas, problems
from ..arguments import Library
from ..formulas import NOT_A_NUMBER, ONE, ZERO, constant, number, scalar
from ..memory import Leave
from ..values import (
    CALLABLE,
    Arguments,
    Array,
    Builtin,
    Entries,
    Grid,
    Record,
    Scalar,
    Scope,
    Undefined,
    Unknown,
    Unread,
    Value,
    packed,
    sequence,
    unnamed,
)

if TYPE_CHECKING:
    from .language import R

Pair = tuple[str, Value]

LIBRARY = Library(
    {
        **dict.fromkeys(["TRUE", "T"], formulas.TRUE),
        **dict.fromkeys(["FALSE", "F"], formulas.FALSE),
        **dict.fromkeys(["NA", "NaN", "NA_real_"], NOT_A_NUMBER),
        **{"NULL": None, "Inf": formulas.INFINITY, "pi": formulas.CIRCLE},
        ".Machine": Record("struct", {"double.eps": formulas.EPSILON}),
    }
)
rule = LIBRARY.rule
LIBRARY.refuse(problems.NOISE, "rnorm", "rpois", "rbinom")


def names_of(value: Value) -> tuple[str, ...]:
    if type(value) is Scalar:
        return (value.tag,) * bool(value.tag)
    return value.names if type(value) is Array else ()


def pairs_of(value: Value) -> Arguments:
    """Its entries, each with its name."""
    if value is None:
        return []
    if type(value) is Scalar:
        return [(value.tag, value._replace(tag=""))]
    items = arrays.entries(value).ravel(order="F").tolist()
    return list(zip(names_of(value) or [""] * len(items), items, strict=True))


def vector(items: Sequence[Value], names: Sequence[str] = (), kind: str = "array") -> Value:
    """One number, or one text, stands for itself."""
    if len(items) != 1 or kind != "array":
        return sequence(items, kind, names)
    if type(items[0]) is Scalar:
        return items[0]._replace(tag=names[0] if names else "")
    return sequence(items, kind, names) if any(names) else items[0]


def _of_pairs(pairs: Sequence[Pair], kind: str = "array") -> Value:
    return vector([x for _, x in pairs], [name for name, _ in pairs], kind)


def recycled(function: Callable[..., Scalar], *operands: Value) -> Value:
    """The shorter are repeated. Names and shape are those of the first that is long enough."""
    names = [names_of(x) for x in operands]
    if not any(isinstance(x, Array | Grid) for x in operands):
        found = function(*map(scalar, operands))
        return found._replace(tag=next((own[0] for own in names if own), ""))
    parts = [arrays.cell(x) for x in operands]
    size = max(part.size for part in parts) * all(part.size for part in parts)
    shape = next((part.shape for part in parts if part.ndim == 2 and part.size == size), None)
    flat = (p if not p.ndim else np.resize(p.ravel(order="F"), size) for p in parts)
    data = arrays.each(function, *flat)
    if shape:
        return Array(data.reshape(shape, order="F"))
    return vector(data.tolist(), next((own for own in names if len(own) == size), ()))


def combined(arguments: Sequence[Pair], flat: bool = False) -> Value:
    """As by `c`, or with `flat` by `unlist`. Of a list that is partly unknown, names are kept."""
    pairs, kind, doubt = list[Pair](), "array", None
    has_names = any(names_of(x) for _, x in arguments)
    for name, value in arguments:
        if type(value) is Unknown and not name and value.is_constant:
            if has_names or not isinstance(value.error, Undefined):
                pairs += [(k, x) for k, x in value.slots.items() if isinstance(k, str)]
                doubt = value
                continue
        is_list = isinstance(value, Array) and value.kind != "array"
        if is_list and flat:
            value = combined(pairs_of(value), True)
        kind = "list" if (is_list and not flat) or isinstance(value, CALLABLE) else kind
        own = [("", value)] if type(value) is Unknown else pairs_of(value)
        for k, (inner, item) in enumerate(own, start=1):
            tail = f".{inner}" if inner else str(k) * (len(own) > 1)
            pairs.append((name + tail if name else inner, item))
    if doubt:
        partly = Unknown(doubt.error, True)
        partly.slots.update((name, x) for name, x in reversed(pairs) if name)
        return partly
    return _of_pairs(pairs, kind) if pairs else None


@rule("c")
def _c(run: "R", *arguments: Pair) -> Value:
    ends = [x for _, x in arguments]
    if any(type(x) is Grid and x.count > 300 for x in ends):  # times, of which the ends are kept
        first, last = (x if type(x) is Grid else None for x in (ends[0], ends[-1]))
        numbers = [arrays.numbers(x) if type(x) is not Grid else [] for x in (ends[0], ends[-1])]
        count = sum(map(arrays.length_of, ends))
        return Grid(
            first.first if first else constant(numbers[0][0]),
            last.last if last else constant(numbers[1][-1]),
            count,
            False,
            False,
        )
    return combined([(n, run.labelled(x, n) if n and not names_of(x) else x) for n, x in arguments])


@rule("append")
def _append(run: "R", x: Value, values: Value) -> Value:
    return combined(unnamed([x, values]))


@rule("list")
def _list(run: "R", *arguments: Pair) -> Value:
    return _of_pairs([(n, run.labelled(x, n) if n else x) for n, x in arguments], "list")


@rule("data.frame", "tibble")
def _frame(run: "R", *arguments: Pair, stringsAsFactors: Value = None) -> Value:
    rows = max((arrays.length_of(x) for _, x in arguments), default=0)
    if not all(name for name, _ in arguments):
        raise Unread("a data frame is understood where each column is given a name")
    return _of_pairs(
        [(n, run.labelled(_rep(run, x, length__out=number(rows)), n)) for n, x in arguments],
        "frame",
    )


@rule("expand.grid")
def _expand_grid(run: "R", *arguments: Pair) -> Value:
    columns = [run.listed(x) for _, x in arguments][::-1]
    arrays.filled([len(column) for column in columns], None)  # refuses too many rows
    flipped = list(zip(*product(*columns), strict=True))[::-1]
    return _frame(run, *((n, vector(x)) for (n, _), x in zip(arguments, flipped, strict=False)))


@rule("unlist")
def _unlist(run: "R", x: Value, use__names: Value = formulas.TRUE) -> Value:
    found = x if type(x) is Unknown else combined([("", x)], flat=True)
    return found if run.flag(use__names) else _unname(run, found)


@rule("as.list")
def _as_list(run: "R", x: Value) -> Value:
    if isinstance(x, Scope):
        return _of_pairs([(n, v) for n, v in x.slots.items() if isinstance(n, str)], "list")
    return x if type(x) is Unknown else _of_pairs(pairs_of(x), "list")


@rule("unname")
def _unname(run: "R", x: Value) -> Value:
    if isinstance(x, Array):
        return Array(x.data, x.kind)
    return x._replace(tag="") if type(x) is Scalar else x


@rule("as.numeric", "as.double")
def _as_numeric(run: "R", x: Value) -> Value:
    if type(x) is Unknown or type(x) is Grid:
        return x
    return vector([scalar(item)._replace(type="float") for _, item in pairs_of(x)])


@rule("as.vector", "drop")
def _as_vector(run: "R", x: Value) -> Value:
    is_matrix = isinstance(x, Array) and x.data.ndim > 1
    return _as_numeric(run, x) if is_matrix or getattr(x, "kind", "array") == "array" else x


@rule(
    "invisible",
    "suppressWarnings",
    "suppressMessages",
    "force",
    "identity",
    "print",
    "cmpfun",
    "I",
    "try",
    "isolate",
)
def _same(run: "R", x: Value = None, *arguments: Pair) -> Value:
    return x


@rule("system.time", "cat", "message", "warning", "stopifnot", "set.seed", "capture.output")
def _no_value(run: "R", *arguments: Pair) -> Value:
    return run.unknown("this has no value here")


@rule("stop", "quit", "q")
def _stop(run: "R", *arguments: Pair) -> Value:
    raise Leave("stop")


@rule("names")
def _names(run: "R", x: Value) -> Value:
    return vector(names) if (names := [n for n, _ in pairs_of(x)]) and any(names) else None


@rule("setNames", "names<-")
def _set_names(run: "R", object_: Value, nm: Value) -> Value:
    names = [x for _, x in pairs_of(nm)]
    if type(object_) is Unknown and object_.is_constant:  # now its length is known
        object_ = sequence(Unknown(object_.error, True) for _ in names)
    items = [x for _, x in pairs_of(object_)]
    if not all(isinstance(name, str) for name in names):
        raise Unread("names must be texts")
    own = [*map(str, names), *[""] * len(items)][: len(items)]
    named = [run.labelled(x, n) if n else x for x, n in zip(items, own, strict=True)]
    return vector(named, own, getattr(object_, "kind", "array"))


@rule("colnames<-", "rownames<-", "dimnames<-")
def _set_dimnames(run: "R", x: Value, names: Value) -> Value:
    if arrays.entries(x).ndim != 2:
        raise Unread("this is no matrix")
    return x


rule("structure")(lambda run, x, *, names: _set_names(run, x, names))


@rule("modifyList")
def _modify_list(run: "R", x: Value, val: Value) -> Value:
    for name, value in pairs_of(val):
        old = run.item(x, [name], "[[")
        is_nested = all(getattr(each, "kind", "array") == "list" for each in (old, value))
        x = run.with_field(x, name, _modify_list(run, old, value) if is_nested else value)
    return x


@rule("replace")
def _replace(run: "R", x: Value, list_: Value, values: Value) -> Value:
    return run.with_item(x, [list_], "", values)


def _pasting(name: str, usual: str) -> None:
    @rule(name)
    def paste(run: "R", *parts: Value, sep: Value = usual) -> Value:
        columns = [
            [x if isinstance(x, str) else f"{constant(x):.15g}" for _, x in pairs_of(p)]
            for p in parts
        ]
        count = max(map(len, columns), default=0) * all(columns)
        texts = [str(_text(sep)).join(c[k % len(c)] for c in columns) for k in range(count)]
        return vector([text[:200] for text in texts])


def _text(value: Value) -> str:
    if not isinstance(value, str):
        raise Unread(value if type(value) is Unknown else "a text is needed here")
    return value


_pasting("paste", " ")
_pasting("paste0", "")

# Sequences and matrices.

rule("length")(lambda run, x: number(0 if x is None else arrays.length_of(x)))
rule("seq_len")(lambda run, n: arrays.grid(1, 1, run.count(n), True))
rule("seq_along")(lambda run, x: arrays.grid(1, 1, arrays.length_of(x), True))
rule("numeric", "double")(lambda run, length=ZERO: _rep(run, ZERO, length))
rule("rev")(lambda run, x: _of_pairs(pairs_of(x)[::-1], getattr(x, "kind", "array")))
rule("cumsum")(lambda run, x: vector(arrays.cumulative(x).tolist(), names_of(x)))


@rule("is.null")
def _is_null(run: "R", x: Value) -> Value:
    if type(x) is Unknown:
        raise Unread(x)
    return number(x is None)


@rule("vector")
def _vector(run: "R", mode: Value, length: Value = ZERO) -> Value:
    is_list = _text(mode) == "list"
    return Array(
        arrays.filled([run.count(length)], None if is_list else ZERO),
        "list" if is_list else "array",
    )


@rule("seq", "seq.int")
def _seq(
    run: "R", from_: Value = None, to: Value = None, by: Value = None, length__out: Value = None
) -> Value:
    for end in (from_, to) if run.in_rates else ():
        formulas.fix(scalar(end) if end is not None else ONE)
    if length__out is None:
        first, last = (ONE, from_) if to is None else (ONE if from_ is None else from_, to)
        return arrays.through(first, run.step(first, last) if by is None else by, last)
    count = math.ceil(constant(length__out))
    if from_ is not None and to is not None:
        return arrays.spaced(from_, to, count)
    step = 1 if by is None else constant(by)
    first_value = constant(to) - step * (count - 1) if to is not None else constant(from_ or ONE)
    return arrays.grid(first_value, step, count)


@rule("rep", "rep.int")
def _rep(
    run: "R", x: Value, times: Value = ONE, *, each: Value = ONE, length__out: Value = None
) -> Value:
    pairs, counts = pairs_of(x), [run.count(count) for count in run.listed(times)]
    wanted = None if length__out is None else run.count(length__out)
    arrays.filled([wanted or len(pairs), run.count(each), max(counts, default=0)], None)
    pairs = [pair for pair in pairs for _ in range(run.count(each))]
    if wanted is not None:
        pairs = (pairs * wanted)[:wanted]
    elif len(counts) == 1:
        pairs *= counts[0]
    else:
        pairs = [
            pair
            for pair, n in arrays.checked(list, zip(pairs, counts, strict=True))
            for _ in range(n)
        ]
    return _of_pairs(pairs, getattr(x, "kind", "array"))


def _end(name: str) -> None:
    @rule(name)
    def end(run: "R", x: Value, n: Value) -> Value:
        if type(x) is Grid and run.count(n) == 1:
            return number(x.first if name == "head" else x.last)
        pairs, count = pairs_of(x), run.count(n)
        if arrays.entries(x).ndim > 1 or getattr(x, "kind", "") == "frame" or not count:
            raise Unread(f"{name} is understood of a vector")
        return _of_pairs(
            pairs[:count] if name == "head" else pairs[-count:], getattr(x, "kind", "array")
        )


_end("head")
_end("tail")


@rule("matrix")
def _matrix(
    run: "R", data: Value = NOT_A_NUMBER, nrow: Value = None, ncol: Value = None,
    byrow: Value = None, dimnames: Value = None,
) -> Value:  # fmt: skip
    items = packed(x for _, x in pairs_of(data))
    rows, columns = (None if n is None else max(run.count(n), 1) for n in (nrow, ncol))
    rows = rows or -(-items.size // (columns or 1))
    shape = arrays.filled([rows, columns or -(-items.size // max(rows, 1))], None).shape
    flat = arrays.checked(np.resize, items, math.prod(shape))
    return Array(flat.reshape(shape, order="C" if run.flag(byrow) else "F"))


@rule("array")
def _array(run: "R", data: Value, dim: Value) -> Value:
    sizes = run.listed(dim)
    if len(sizes) != 2:
        raise Unread("an array is understood with two axes")
    return _matrix(run, data, *sizes)


def _as_table(x: Value) -> Entries:
    if getattr(x, "kind", "array") != "array":
        raise Unread("this is no matrix")
    data = arrays.entries(x)
    return data if data.ndim == 2 else data.reshape(-1, 1)


rule("as.matrix")(lambda run, x: Array(_as_table(x)))
rule("t")(lambda run, x: Array(_as_table(x).T))
rule("ncol")(
    lambda run, x: number(
        x.data.size if getattr(x, "kind", "") == "frame" else _as_table(x).shape[1]
    )
)
rule("crossprod")(lambda run, x, y: Array(arrays.matrix_product(_as_table(x).T, _as_table(y))))
rule("solve")(lambda run, a, b: _as_vector(run, Array(arrays.solved(_as_table(a), _as_table(b)))))


@rule("nrow")
def _nrow(run: "R", x: Value) -> Value:
    is_frame = isinstance(x, Array) and x.kind == "frame" and x.data.size
    return number(arrays.length_of(x.items[0]) if is_frame else len(_as_table(x)))  # type: ignore[union-attr]


def _binding(name: str) -> None:
    @rule(name)
    def bind(run: "R", *arguments: Pair) -> Value:
        parts = [(arrays.entries(x).ndim == 2, _as_table(x)) for _, x in arguments if x is not None]
        tables = [t.T if is_matrix and name == "rbind" else t for is_matrix, t in parts]
        height = max(map(len, tables), default=0)
        whole = arrays.checked(
            np.hstack, [np.resize(t, (height, 1)) if t.shape[1] == 1 else t for t in tables]
        )
        return Array(whole.T if name == "rbind" else whole)


_binding("rbind")
_binding("cbind")


@rule("diag")
def _diag(run: "R", x: Value, nrow: Value = None) -> Value:
    if arrays.length_of(x) == 1 and nrow is None:
        return Array(arrays.identity(run.count(x)))
    data = arrays.diagonal(arrays.entries(x if nrow is None else _rep(run, x, length__out=nrow)))
    return Array(data)


@rule("diag<-")
def _set_diag(run: "R", x: Value, value: Value) -> Value:
    arrays.checked(np.fill_diagonal, data := _as_table(x).copy(), packed(arrays.numbers(value)))
    return Array(data)


@rule("outer")
def _outer(run: "R", X: Value, Y: Value) -> Value:
    return Array(
        arrays.each(
            formulas.multiply, *(arrays.entries(x).reshape(s) for x, s in ((X, (-1, 1)), (Y, -1)))
        )
    )


# Arithmetic.


def _entrywise(function: Callable[..., Scalar], *names: str) -> None:
    rule(*names)(lambda run, x: recycled(function, x))


def _reduction(name: str) -> None:
    @rule(name)
    def reduce(run: "R", *parts: Value, na__rm: Value = None) -> Value:
        if len(parts) == 1 and type(parts[0]) is Grid:
            return arrays.reduced(name, parts[0])
        if name == "mean" and len(parts) != 1:
            raise Unread("mean takes one vector")
        items = (
            x
            for part in parts
            for x in ([part] if getattr(part, "moves", False) else arrays.numbers(part))
        )
        return formulas.REDUCTIONS[name]([scalar(x) for x in items])._replace(tag="")


def _operator(symbol: str) -> None:
    rule(symbol)(lambda run, a, b: run.operate(symbol, a, b))


def _parallel(name: str) -> None:
    rule(f"p{name}")(
        lambda run, x, *rest: recycled(lambda *row: formulas.extreme(name, row), x, *rest)
    )


for _name, _function in formulas.OF_ONE.items():
    _entrywise(_function, _name)
_entrywise(formulas.ceiling, "ceiling")
_entrywise(
    lambda x: formulas.numerical(math.trunc, x) if x.type == "float" else x._replace(type="int"),
    "as.integer",
    "trunc",
)
_entrywise(formulas.truth, "as.logical", "isTRUE")
for _name in formulas.REDUCTIONS:
    _reduction(_name)
for _name in "+-*/^":
    _operator(_name)
_parallel("min")
_parallel("max")
rule("rowSums")(lambda run, x: arrays.reduced("sum", Array(_as_table(x)), 1))
rule("colSums")(lambda run, x: arrays.reduced("sum", Array(_as_table(x)), 0))
rule("atan2")(lambda run, y, x: recycled(formulas.arc_tangent, y, x))
rule("range")(lambda run, x: vector([arrays.reduced(name, x) for name in ("min", "max")]))


@rule("round")
def _round(run: "R", x: Value, digits: Value = ZERO) -> Value:
    if getattr(x, "moves", False) and not run.count(digits):
        return formulas.nearest(scalar(x))
    return recycled(lambda u: formulas.numerical(lambda v: round(v, run.count(digits)), u), x)


@rule("log")
def _log(run: "R", x: Value, base: Value = None) -> Value:
    found = recycled(formulas.OF_ONE["log"], x)
    return found if base is None else run.operate("/", found, _log(run, base))


@rule("ifelse", "if_else")
def _ifelse(run: "R", test: Value, yes: Value, no: Value) -> Value:
    """It is as long as the test, and has its names."""
    if not isinstance(test, Array | Grid):
        if isinstance(known := run.test(test), bool):
            return _unname(run, run.item(yes if known else no, [ONE], "[["))
        yes, no = (x.items[0] if isinstance(x, Array) and x.data.size else x for x in (yes, no))
    found = recycled(lambda x, a, b: formulas.choice(formulas.truth(x), a, b), test, yes, no)
    if isinstance(test, Array | Grid) and arrays.length_of(found) != arrays.length_of(test):
        raise Unread("the sizes of these lists do not fit together")
    return found if names_of(test) else _unname(run, found)


@rule("approxfun")
def _approxfun(
    run: "R", x: Value, y: Value, *, method: Value = "linear", rule_: Value = ONE
) -> Value:
    """Beyond its table it gives NA, or with rule 2 the nearest value."""
    if method != "linear":
        raise Unread("approxfun is understood with straight lines only")
    knots, values = arrays.numbers(x), arrays.numbers(y)
    return Builtin("approxfun", lambda _, v: formulas.interpolated(scalar(v), knots, values))


@rule("approx")
def _approx(run: "R", x: Value, y: Value, xout: Value, *, rule_: Value = ONE) -> Value:
    return sequence([xout, run.call(_approxfun(run, x, y), [("", xout)])], "list", ["x", "y"])


# Functions of functions, and environments.


@rule("do.call")
def _do_call(run: "R", what: Value, args: Value) -> Value:
    return run.call(run.as_function(what), pairs_of(args))


@rule("lapply", "map")
def _lapply(run: "R", X: Value, FUN: Value, *arguments: Pair) -> Value:
    function = run.as_function(FUN)
    found = run.mapped(lambda x: run.call(function, [("", x), *arguments]), X)
    return sequence(found, "list", names_of(X))


def _simplified(run: "R", found: Any) -> Value:
    lengths = {1 if type(x) is Scalar else arrays.length_of(x) for x in found.items}
    if lengths == {1}:
        return combined(pairs_of(found))
    return run.call(LIBRARY["cbind"], pairs_of(found)) if len(lengths) == 1 else found


@rule("sapply", "map_dbl")
def _sapply(run: "R", X: Value, FUN: Value, *arguments: Pair) -> Value:
    found = _lapply(run, X, FUN, *arguments)
    keys = [x for _, x in pairs_of(X)]
    is_named_by_texts = not names_of(X) and all(isinstance(key, str) for key in keys)
    return _simplified(run, _set_names(run, found, X) if is_named_by_texts else found)


@rule("vapply")
def _vapply(run: "R", X: Value, FUN: Value, FUN__VALUE: Value, *arguments: Pair) -> Value:
    found = _lapply(run, X, FUN, *arguments)
    return _simplified(run, found.like(packed(_unname(run, x) for x in found.items)))


@rule("apply")
def _apply(run: "R", X: Value, MARGIN: Value, FUN: Value, *arguments: Pair) -> Value:
    if run.count(MARGIN) not in (1, 2):
        raise Unread("apply is understood over rows or over columns")
    lines = _as_table(X) if run.count(MARGIN) == 1 else _as_table(X).T
    return _sapply(
        run, sequence((vector(line.tolist()) for line in lines), "list"), FUN, *arguments
    )


@rule("Map")
def _map(run: "R", f: Value, *arguments: Pair) -> Value:
    function, columns = run.as_function(f), [(n, run.listed(x)) for n, x in arguments]
    count = max((len(column) for _, column in columns), default=0) * all(c for _, c in columns)

    def one(k: Value) -> Value:
        return run.call(function, [(n, c[int(constant(k)) % len(c)]) for n, c in columns])

    found = run.mapped(one, sequence(map(number, range(count))))
    return sequence(
        found, "list", names_of(arguments[0][1]) if count and len(columns[0][1]) == count else ()
    )


rule("mapply")(lambda run, FUN, *arguments: _simplified(run, _map(run, FUN, *arguments)))
rule("match.fun")(lambda run, FUN: run.as_function(FUN))
rule("environment")(lambda run: run.scope)
rule("globalenv")(lambda run: run.top)
rule("new.env")(lambda run: Scope(run.scope))
rule("get")(lambda run, x: run.scope.get(_text(x)) or run.unset(x))
rule("exists")(lambda run, x: number(run.scope.holder(_text(x)) is not None or x in LIBRARY))


def _scope(run: "R", envir: Value) -> Scope:
    if type(envir) is Unknown and envir.symbol.label == ".GlobalEnv":
        return run.top
    if not isinstance(envir, Scope | None):
        raise Unread("this environment is not understood")
    return envir or run.scope


@rule("assign")
def _assign(run: "R", x: Value, value: Value, *, envir: Value = None) -> Value:
    return run.bind(_text(x), value, _scope(run, envir))


@rule("list2env")
def _list2env(run: "R", x: Value, envir: Value = None) -> Value:
    scope = Scope(run.scope) if envir is None else _scope(run, envir)
    run.fill(scope, _of_pairs(pairs_of(x)[::-1], "list"))
    return scope


@rule("attach")
def _attach(run: "R", what: Value) -> Value:
    """What is attached lies behind the global variables."""
    run.top.outer = run.top.outer or Scope()
    run.fill(run.top.outer, _of_pairs(pairs_of(what), "list"))
    return None


@rule("source", "load")
def _source(run: "R", file: Value, *arguments: Pair) -> Value:
    if not (isinstance(file, str) and file.lower().endswith("grind.r")):
        run.include(file, run.top)
    return None


rule("here", "file.path")(lambda run, *parts: _text(parts[-1] if parts else None))
