"""Finding a script's right-hand side, its parameters, its start and its time span."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from ..._errors import InputError, TextError
from ..._expressions import ZERO, Name, Negative, Node, Number
from ..._numbers import exact_text
from ..guesses import Guesses
from ..statements import Sheet, check_species
from ..textbook import RATE_NAME
from ..tokens import Token
from .beyond import check_solving
from .operating import Arguments
from .resolving import Resolver, SolverReached
from .syntax import Language, Syntax, called_name, walk
from .values import Function, Open, Symbol, Times, Value, Vector

#: The role of each argument that a solver takes by name.
_KEYWORDS = {
    **dict.fromkeys(["fun", "func"], "function"),
    **dict.fromkeys(["y", "y0"], "start"),
    **dict.fromkeys(["times", "t", "t_span"], "times"),
    **{"parms": "parameters", "args": "args", "tfirst": "tfirst"},
}
#: What scripts call these, where no solver's call says which is which.
_USUAL = {
    "start": re.compile(r"[a-z]_?0|\w*init[\w.]*|state_?0?|start\w*|y?ini|ics?", re.IGNORECASE),
    "times": re.compile(r"t|times?|t_?span|t_?eval", re.IGNORECASE),
    "parameters": re.compile(r"p|par(am(eter)?|m)?s?", re.IGNORECASE),
}
_TIME = re.compile("t|tt|time|times|_t?", re.IGNORECASE)
_STATES = ("y", "u", "x", "z", "X", "Y", "state")


@dataclass
class _Problem:
    place: Token
    function: Value = None
    #: The roles of the function's first arguments, and those that follow them.
    passes: Sequence[str] = ()
    rest: Arguments = field(default_factory=list)
    start: Value = None
    times: Value = None


def sheet_from(script: Syntax, language: Language, guesses: Guesses) -> Sheet:
    return _Finder(language, guesses).sheet(script)


def finished(
    resolver: Resolver, rates: list[tuple[Name, Node]], starts: Sequence[Value], times: Value,
    guesses: Guesses,
) -> Sheet:  # fmt: skip
    """`starts` has an entry for each rate, or none."""
    known = []
    for (key, _), start in zip(rates, starts, strict=False):
        if (value := resolver.constant(start, resolver.symbols[key].place)) is not None:
            size = Number(exact_text(abs(value))) if abs(value) < 1e300 else Number("1e300")
            known.append((key, Negative(size) if value < 0 else size))
    if 0 < len(known) < len(rates) or (starts and not known):
        guesses.remark("Part of the start could not be worked out, and is left out.")
    ends = (times.first, times.last) if isinstance(times, Times) else getattr(times, "items", ())
    first, last = (
        resolver.constant(end, Token(None, "", 1, 1))
        for end in (*ends[:1], *ends[-1:]) or (None, None)
    )
    span = last - first if first is not None and last is not None else 0
    statements = list(resolver.symbols.statements(rates, known))
    return Sheet(statements, [], span if 1e-100 < span < 1e100 else None, first or 0.0)


class _Finder:
    def __init__(self, language: Language, guesses: Guesses) -> None:
        self._resolver, self._guesses = Resolver(language), guesses
        self._symbols, self._top = self._resolver.symbols, self._resolver.top

    def sheet(self, script: Syntax) -> Sheet:
        resolver, solvers = self._resolver, self._resolver.language.solvers
        nodes = list(walk(script))
        calls = [node for node in nodes if called_name(node) in solvers]
        check_solving(nodes, bool(calls), self._guesses)
        last: Value = None
        try:
            last = resolver.run(script.parts, self._top)
            for function in self._functions(last).values() if calls else ():
                if any(called_name(node) in solvers for node in walk(function.syntax)):
                    resolver.call(function, [], function.syntax.place)
        except SolverReached as reached:
            problem = self._solved(reached)
            if len(calls) > 1:
                self._guesses.remark(f"The model is the one solved on line {reached.place.line}.")
            if isinstance(problem.function, Function):
                return self._from_function(problem)
            if isinstance(problem.function, TextError):
                raise problem.function from None
            # The function may stand below its use, or in a file of its own.
            rest = [part for part in script.parts if part.place.line > reached.place.line]
            resolver.run(
                [p for p in rest if p.parts[1:2] and p.parts[1].kind == "function"], self._top
            )
            if isinstance(name := problem.function, str | Open):
                problem.function = self._top.get(name if isinstance(name, str) else name.name)
                if isinstance(problem.function, Function):
                    return self._from_function(problem)
        if calls:
            self._guesses.remark(f"The call on line {calls[0].place.line} could not be followed.")
        return self._without_solver(script, last)

    def _functions(self, last: Value) -> dict[str, Function]:
        names = self._top.names | {"the last function": last}
        found = {id(v): (n, v) for n, v in reversed(names.items()) if isinstance(v, Function)}
        return dict(reversed(found.values()))

    def _solved(self, reached: SolverReached) -> _Problem:
        solver, given = reached.solver, reached.arguments
        roles = {_KEYWORDS[name]: value for name, value in given if name in _KEYWORDS}
        ordered = [value for name, value in given if not name]
        for role in (role for role in solver.arguments if role not in roles and role != "rest"):
            roles |= {role: ordered.pop(0)} if ordered else {}
        rest = [roles["parameters"]] if "parameters" in roles else []
        rest += ordered if "rest" in solver.arguments else []
        if "args" in roles:
            args = roles["args"]
            rest = list(args.items) if isinstance(args, Vector) else []
        passes = ("time", "state") if roles.get("tfirst") not in (None, ZERO) else solver.passes
        further = [(name, value) for name, value in given if name and name not in _KEYWORDS]
        times = roles.get("times")
        return _Problem(
            reached.place, roles.get("function"), passes,
            [*(("", value) for value in rest), *further * solver.passes_named],
            roles.get("start"), Times(ZERO, times) if isinstance(times, Node) else times,
        )  # fmt: skip

    def _usual(self, role: str) -> Value:
        found = [v for n, v in self._top.names.items() if _USUAL[role].fullmatch(n)]
        lists = [value for value in found if isinstance(value, Vector | Times)]
        return lists[0] if len(lists) == 1 else None

    def _without_solver(self, script: Syntax, last: Value) -> Sheet:
        functions = self._functions(last)
        inner = {called_name(node) for f in functions.values() for node in walk(f.syntax.parts[2])}
        timed = [
            name for name, f in functions.items()
            if any(_TIME.fullmatch(argument.text) for argument in f.syntax.parts[0].parts)
            and len(f.syntax.parts[0].parts) > 1
        ]  # fmt: skip
        names = [n for n in timed if n not in inner] or timed
        if not names and (sheet := self._from_lines(last)):
            return sheet
        names = names or [n for n in functions if n not in inner]
        if not names:
            broken = next((node for node in walk(script) if node.kind == "broken"), None)
            if broken:
                broken.place.fail(broken.text)
            raise InputError("no rates were found; paste the function that gives the derivatives")
        readings = [f"the function {name}" for name in names[:6]]
        name = names[self._guesses.choose("The model", readings) if len(names) > 1 else 0]
        function = functions[name]
        arguments = [argument.text for argument in function.syntax.parts[0].parts]
        passes = self._passes(arguments)
        rest: Arguments = []
        if len(arguments) == len(passes) + 1 or "parameters" in passes:
            wanted = arguments[passes.index("parameters") if "parameters" in passes else -1]
            record = self._top.get(wanted)
            if record is None and _USUAL["parameters"].fullmatch(wanted):
                record = self._usual("parameters")
            rest = [("", record)] if record is not None else []
        problem = _Problem(function.syntax.place, function, passes, rest)
        problem.start, problem.times = self._usual("start"), self._usual("times")
        return self._from_function(problem)

    def _passes(self, arguments: list[str]) -> tuple[str, ...]:
        times = [k for k, name in enumerate(arguments) if _TIME.fullmatch(name)]
        if self._resolver.language.has_time_last and len(arguments) > 2:
            return ("out", "state", "parameters", "time")[len(arguments) < 4 :]
        if times[:1] == [1]:
            return "state", "time"
        if not times and len(arguments) > 1:
            self._guesses.remark(
                f"{arguments[0]} is read as time, and {arguments[1]} as the state."
            )
        return ("time", "state")[len(arguments) < 2 :]

    def _from_function(self, problem: _Problem) -> Sheet:
        resolver, place, function = self._resolver, problem.place, problem.function
        assert isinstance(function, Function)
        arguments = function.syntax.parts[0].parts
        passes = problem.passes or self._passes([argument.text for argument in arguments])
        starts: list[Value] = [problem.start] if isinstance(problem.start, Node) else []
        state: Value = Open("y")
        if isinstance(problem.start, Vector) and problem.start.items:
            starts, names = list(problem.start.items), (*problem.start.names, *[""] * 4)
            check_species(len(starts))
            keys = [self._symbols.add(Symbol(place, name)) for name in names[: len(starts)]]
            state = Vector(tuple(keys), names[: len(starts)])
        rest = problem.rest
        given: dict[str, Value] = {"state": state, "out": Vector(()), "parameters": Open("p")}
        given["time"] = self._symbols.add(Symbol(place, "", "t", is_time=True))
        if "parameters" in passes and rest:
            (_, given["parameters"]), *rest = rest
        ordered = [
            (role, resolver.bound("p", given[role], place))
            if role == "parameters"
            else (role, given[role])
            for role in passes
        ]
        rest = [
            (name, resolver.bound("p", v, place) if isinstance(v, Vector) else v)
            for name, v in rest
        ]
        resolver.is_strict = True
        result, scope = resolver.call(function, [*(("", v) for _, v in ordered), *rest], place)
        if "out" in passes:
            result = scope.get(arguments[0].text)
            if isinstance(result, Vector) and any(result.names) and isinstance(state, Vector):
                result = Vector(tuple(resolver.item(result, n, place) for n in state.names))
        own = (
            arguments[passes.index("state")].text if len(arguments) > passes.index("state") else ""
        )
        rates = self._rates(result, state, own, function.syntax.place)
        return finished(resolver, rates, starts, problem.times, self._guesses)

    def _from_lines(self, last: Value) -> Sheet | None:
        """The body of the function, without its head."""
        indexed = [o for o in self._resolver.open.values() if 0 in o.symbols or 1 in o.symbols]
        named = {
            name: value
            for name, value in self._top.names.items()
            if RATE_NAME.fullmatch(name) or name in ("f", "F")
        }
        place = Token(None, "", 1, 1)
        lists = {name: value for name, value in named.items() if isinstance(value, Vector)}
        scalars = [
            value
            for name, value in named.items()
            if isinstance(value, TextError) or _species_in(name) in self._resolver.open
            or (isinstance(value, Name) and indexed
                and self._resolver.constant(value, place) is None)
        ]  # fmt: skip
        result = [*lists.values()][-1] if lists else last
        if not isinstance(result, Vector) or not (lists or self._hints(result)):
            result = Vector(tuple(scalars))
        if not result.items:
            return None
        wanted = [*map(_species_in, lists), *_STATES]
        indexed.sort(key=lambda o: wanted.index(o.name) if o.name in wanted else len(wanted))
        is_state = bool(indexed) and (indexed[0].name in wanted or len(indexed) == 1)
        state = (
            indexed[0]
            if is_state and not _USUAL["parameters"].fullmatch(indexed[0].name)
            else Open("y")
        )
        rates = self._rates(result, state, "", place)
        start = self._usual("start")
        starts = start.items if isinstance(start, Vector) and len(start.items) == len(rates) else ()
        return finished(self._resolver, rates, starts, self._usual("times"), self._guesses)

    def _hints(self, result: Vector) -> list[str]:
        first = result.items[0] if result.items else None
        items = first.items if isinstance(first, Vector) else result.items
        return [
            n for i in items if isinstance(i, Name) and (n := _species_in(self._symbols[i].name))
        ]

    def _rates(
        self, result: Value, state: Value, own: str, place: Token
    ) -> list[tuple[Name, Node]]:
        """`own` is what the function calls the state."""
        if result is None:
            place.fail("this function returns no rates")
        items = list(_entries(result, len(state.items) if isinstance(state, Vector) else None))
        check_species(len(items))
        nodes = [self._resolver.scalar(item, place) for item in items]
        hints = [_species_in(self._symbols[n].name) if isinstance(n, Name) else "" for n in nodes]
        used = self._symbols.used_by(nodes)
        keys = self._species(state, hints, used, own, place)
        for k, key in enumerate(keys):
            symbol, taken = self._symbols[key], {self._symbols[other].name for other in used}
            symbol.name = symbol.name or (hints[k] if hints[k] not in taken else "")
            symbol.body, symbol.fallback = None, "xyzw"[k]
        bodies = (
            self._symbols[n].body if isinstance(n, Name) and self._is_rate(n) else None
            for n in nodes
        )
        return [(key, body or node) for key, body, node in zip(keys, bodies, nodes, strict=True)]

    def _is_rate(self, key: Name) -> bool:
        """Whether a name only carries a rate to the end of the function."""
        symbol = self._symbols[key]
        is_value = self._resolver.constant(key, symbol.place) is not None
        return not is_value or bool(_species_in(symbol.name or symbol.fallback))

    def _species(
        self, state: Value, hints: list[str], used: list[Name], own: str, place: Token
    ) -> list[Name]:
        count, symbols = len(hints), self._symbols
        if isinstance(state, Vector):
            if len(state.items) != count:
                place.fail(f"this gives {count} rates, but the start has {len(state.items)} values")
            keys = [item for item in state.items if isinstance(item, Name)]
            is_used = any(key in used for key in keys) or any(state.names)
        else:
            assert isinstance(state, Open)
            taken = [index for index, key in state.symbols.items() if key in used]
            if any(isinstance(index, int) and index >= count for index in taken):
                place.fail(f"this gives {count} rates, but uses more of the state than that")
            if "" in taken and (count > 1 or 0 in taken):
                symbols[state.symbols[""]].place.fail("write this out for each entry of the state")
            if "" in taken:
                symbols[state.symbols[""]].name = own
                return [state.symbols[""]]
            keys = [state.symbols.get(k) or symbols.add(Symbol(place, "")) for k in range(count)]
            is_used = any(isinstance(index, int) for index in taken)
        if count == 1 and is_used and len(own) <= 3:
            symbols[keys[0]].name = symbols[keys[0]].name or own
        if is_used:
            return keys
        # The state is known by its names alone, as within R's `with`. Then dx is the rate of x.
        if not all(hints) or len(set(hints)) < count:
            if not used or isinstance(state, Vector):
                return keys
            place.fail("it is not clear which rate is whose; call them dx, dy and so on")
        for k, hint in enumerate(hints):
            with suppress(StopIteration):
                keys[k] = next(key for key in used if symbols[key].name == hint)
        return keys


def _species_in(name: str) -> str:
    found = RATE_NAME.fullmatch(name.replace(".", "_"))
    return next(filter(None, found.groups())) if found else ""


def _entries(result: Value, count: int | None) -> Iterator[Value]:
    """In R the rates are the first entry of a list, and what follows them is only output."""
    if not isinstance(result, Vector):
        yield result
    elif (
        result.items
        and isinstance(first := result.items[0], Vector)
        and (len(first.items) > 1 or len(result.items) == 1)
    ):
        yield from _entries(first, count)
    elif len(result.names) > 1 and not result.names[0] and all(result.names[1:]):
        yield result.items[0]
    else:
        yield from result.items
        yield from [ZERO] * ((count or 0) - len(result.items)) if result.is_blank else ()
