"""From a solver's problem to statements: its function is evaluated on a symbolic state."""

import itertools
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from ecophase._base.errors import InputError, TextError
from ecophase._base.numbers import LARGEST, SMALLEST
from ecophase._base.words import listed
from ecophase._model.expressions import tree
from ecophase._model.expressions.names import ascii_name
from ecophase._model.expressions.signs import crossing_zero
from ecophase._model.expressions.timing import delay_in
from ecophase._model.expressions.tree import PAST, Call, Name, Node, Number
from ecophase._model.readers import limits
from ecophase._model.readers.guesses import Guesses
from ecophase._model.readers.statements import ParsedText, Statement, assemble
from ecophase._model.readers.tokens import Token
from ecophase._model.readers.vocabulary import JUMP_SPELLINGS, KEYWORDS, SPELLINGS
from . import arrays, formulas
from .formulas import constant, number, scalar
from .history import History, inline_helpers
from .interpreter import Interpreter
from .memory import EarlyExit
from .naming import species_in
from .problems import Problem, ends_of
from .scalars import Scalar, Symbol, TooLong, Undefined, Unknown, Unread, known
from .values import Array, Grid, Value, object_array

#: With no start, each number of variables is tried up to this, which is enough to say "too many".
_MOST_TRIED = 16
#: The beginnings of errors that show only that such a number is not the right one.
_MISFITS = (arrays.OUT_OF_RANGE, "the sizes of", "this gives", "a number is needed", "the ways of")
_TAKEN = {*SPELLINGS, *JUMP_SPELLINGS, *KEYWORDS, "model", "signed", "t"}
_NOWHERE = Token(None, "", 1, 1)


def extract_model(run: Interpreter, problem: Problem) -> tuple[ParsedText, list[str]]:
    """The problem's statements, and remarks on them. Raises a `TextError` if it cannot be read."""
    run.place, run.remarks = problem.place, list(problem.remarks)
    try:
        return _Extractor(run, problem).parsed(), run.remarks
    except Unread as unread:
        run.place = problem.place
        raise run.unknown_from(unread).error from None
    finally:
        run.in_rates, run.past = False, None


class _RateFormulas:
    """The species and their rates, as the solver's function gives them. Each symbol gets a name."""

    def __init__(self, species: list[Symbol], rates: list[Scalar]) -> None:
        self.species, self.rates = species, rates
        self._bodies: dict[Symbol, Node] = {}
        self._names: dict[Symbol, str] = {}
        #: The species that each rate is named after, as dN is after N, or else "".
        self.hints = [species_in(getattr(rate.node, "label", "")) for rate in rates]
        self._history = History({}, 0.0)

    def statements(self, starts: Sequence[float | None], begins: float) -> list[Statement]:
        self._history = History(dict(zip(self.species, starts, strict=False)), begins)
        rates = [self._simplify(_without_carrier(rate)) for rate in self.rates]
        others = self._symbols_used(rates)
        self._choose_names(others)
        lines = [("rate", s, rate) for s, rate in zip(self.species, rates, strict=True)]
        lines += [("helper", s, self._bodies[s]) for s in others if s.body]
        known = ((s, x) for s, x in zip(self.species, starts, strict=False) if x is not None)
        lines += [("start", s, tree.number_of(x)) for s, x in known]
        return [
            Statement(kind, self._names[s], self._with_names(body, s.place), s.place)  # type: ignore[arg-type]
            for kind, s, body in lines
        ]

    def doubts(self) -> list[tuple[str, TextError]]:
        """Each parameter with no value, and why it has none."""
        return [(name, symbol.doubt) for symbol, name in self._names.items() if symbol.doubt]

    def remarks(self, run: Interpreter) -> Iterator[str]:
        where, names = run.script.where, [self._names[symbol] for symbol in self.species]
        if self.hints != names and sorted(self.hints) == sorted(names):
            yield (
                f"The rates of {listed(self.hints)} come back in that order, but the start has "
                f"{listed(names)}. They are matched by place, as the solver matches them."
            )
        for line, file in run.missing:
            earlier = (s for s in self._names if s.doubt or (s.body and s.place.line <= line))
            if any(s.doubt or (s.body and not s.body.is_dynamic) for s in earlier):
                yield f"{file[:60]}, which {where(line)} reads, is not here; it may set values."
        if self._history.differs:
            yield "The history is not the start, so it is written into the rates as a forcing."

    def _simplify(self, node: Node) -> Node:
        """The formula with symbols inlined, and without a history that only repeats the start."""
        if isinstance(node, Symbol):
            if node.body and node not in self._bodies:
                self._bodies[node] = body = self._simplify(node.body.node)
                limits.check_size(body, limits.MOST_NODES, node.place)
            return self._bodies[node] if node.body and node.is_inline else node
        is_choice = tree.operator_of(node) == "if"
        if is_choice and (late := self._history.without_history(*tree.children(node))):
            return self._simplify(late)
        return tree.map_children(node, self._simplify)

    def _symbols_used(self, rates: list[Node]) -> list[Symbol]:
        found, waiting = set[Symbol](), list(rates)
        while waiting:
            limits.check_size(node := waiting.pop(), limits.MOST_NODES, _NOWHERE)
            for part in tree.nodes_in(node):
                if isinstance(part, Symbol) and part not in found:
                    found.add(part)
                    if part.body:
                        waiting.append(self._bodies[part])
        return sorted(found - set(self.species), key=lambda symbol: int(symbol.name))

    def _choose_names(self, others: list[Symbol]) -> None:
        """A species with no name takes that of its rate, or of the state, or else a letter."""
        taken = {symbol.label for symbol in (*self.species, *others)}
        wishes, hints = {}, self.hints
        for k, symbol in enumerate(self.species):
            hint = hints[k] if hints.count(hints[k]) == 1 else ""
            if len(hints) == 1:
                hint = symbol.fallback or hint
            wishes[symbol] = symbol.label or (hint if hint not in taken else "")
        wishes |= {symbol: symbol.label for symbol in others}
        is_parameter = {s: not s.body or not s.body.has_symbols for s in others}
        for symbol in sorted(wishes, key=lambda s: (not wishes[s], not is_parameter.get(s, True))):
            letters = ""
            if symbol in self.species:
                letters = "xyzw"[self.species.index(symbol)] + "uvwxyz"
            free = (letter for letter in letters if letter not in self._names.values())
            wish = wishes[symbol] or next(free, "") or symbol.fallback or "y"
            self._names[symbol] = _spelling(wish, set(self._names.values()))

    def _with_names(self, node: Node, place: Token) -> Node:
        if isinstance(node, Symbol):
            return Name(self._names[node])
        if isinstance(node, Number):
            if not node.text[0].isdigit() and node.text[0] != ".":
                place.fail("infinity and NaN cannot stand in the equations")
            return limits.number(place._replace(text=node.text))
        named = [self._with_names(child, place) for child in tree.children(node)]
        return tree.with_children(node, named)


class _Extractor:
    def __init__(self, run: Interpreter, problem: Problem) -> None:
        self._run, self._problem = run, problem
        self._starts: list[float | None] = []
        self._doubts: list[tuple[str, TextError]] = []
        self._begins = 0.0
        self._span: float | None = None

    def parsed(self) -> ParsedText:
        problem = self._problem
        self._check_function()
        self._read_times()
        start = self._read_start(problem.start)
        if isinstance(start, Array) and len(self._starts) > limits.MOST_SPECIES:
            raise Unread(_too_many(len(self._starts)))
        is_positive = all(x is None or x >= 0 for x in self._starts)
        system = self._system(start, is_positive)
        parsed = self._parsed_from(system)
        if any(symbol.was_guarded for symbol in system.species) and _may_fall_below_zero(parsed):
            parsed = self._parsed_from(system := self._system(start, False))
        self._doubts[:0] = system.doubts()
        self._run.remarks[:0] = self._remarks_on_doubts()
        self._run.remarks += system.remarks(self._run)
        return parsed

    def _parsed_from(self, system: _RateFormulas) -> ParsedText:
        lines, begins = system.statements(self._starts, self._begins), self._begins
        return ParsedText(lines, [], self._span, begins, passes_zero=self._problem.passes_zero)

    def _check_function(self) -> None:
        problem, function = self._problem, self._problem.function
        if problem.refusal:
            raise Unread(problem.refusal)
        if type(function) is Unknown and isinstance(function.error, Undefined):
            name = function.name[:40]
            raise Unread(
                f"the function {name} is not in this file; open the file that has it together "
                "with this one (--with in a command), or paste it in"
            )
        known(function)

    def _record_unknown(self, what: str, unread: Unread) -> None:
        self._doubts.append((what, self._run.unknown_from(unread).error))

    def _remarks_on_doubts(self) -> Iterator[str]:
        """One remark for all the unknown values that have the same cause."""
        alike: dict[tuple[int, str], dict[str, None]] = {}
        for what, error in self._doubts:
            if not isinstance(error, Undefined):
                alike.setdefault((error.line, error.cause), {})[what] = None
        for (line, cause), things in alike.items():
            where = self._run.script.where(line)
            text = f"{listed([*things])} could not be worked out ({where}: {cause})."
            yield "T" + text[1:] if text.startswith("the ") else text

    def _read_times(self) -> None:
        if self._problem.times is None:
            return
        try:
            first, last = ends_of(self._problem.times)
            if not SMALLEST < abs(last - first) < LARGEST:
                raise Unread(f"it runs from {first:g} to {last:g}")
        except Unread as unread:
            with suppress(Unread, IndexError):
                self._begins = constant(arrays.entries(self._problem.times).ravel()[0])
            return self._record_unknown("the time span", unread)
        self._begins, self._span = first, float(f"{abs(last - first):.15g}")
        if last < first:
            self._run.remarks.append("The script runs time backwards; here it runs forwards.")

    def _read_start(self, start: Value) -> Value:
        """The start, or None if not even its length is known."""
        if start is None:
            return None
        try:
            data = arrays.entries(start)
        except Unread as unread:
            if isinstance(cause := unread.cause, Unknown) and isinstance(cause.error, TooLong):
                raise Unread(_too_many("hundreds")) from None
            self._record_unknown("the start", unread)
            return None
        if not data.size:
            raise Unread("the start is empty")
        for entry in data.ravel(order="F"):
            try:
                self._starts.append(constant(entry))
            except Unread as unread:
                self._starts.append(None)
                self._record_unknown("the start", unread)
        return Array(data) if type(start) is Grid else start

    def _system(self, start: Value, is_positive: bool) -> _RateFormulas:
        if start is not None:
            names = start.names if type(start) is Array else (getattr(start, "tag", ""),)
            return self._with_names(start, len(self._starts), names, is_positive)
        errors: list[TextError] = []
        for count in range(1, _MOST_TRIED + 1):
            try:
                system = self._with_names(None, count, (), is_positive)
            except Unread as unread:
                errors.append(self._run.unknown_from(unread).error)
                if errors[-1].cause.startswith(_MISFITS):
                    continue
                raise
            if count > limits.MOST_SPECIES:
                raise Unread(_too_many(count))
            if count == 1 and self._problem.start is not None and self._fits(2):
                self._run.remarks.append("These rates suit any number of species; one is taken.")
            return system
        raise Unread(Unknown(errors[1], False))

    def _fits(self, count: int) -> bool:
        with suppress(Unread):
            return bool(self._with_names(None, count, (), True))
        return False

    def _with_names(
        self, start: Value, count: int, names: Sequence[str], is_positive: bool
    ) -> _RateFormulas:
        """Where the state has no names and the rates need them, dN is the rate of N."""
        system = self._evaluate(start, count, names, is_positive)
        used = {s for rate in system.rates for s in formulas.symbols_in(rate.node)}
        lacking = {s.label for s in used if isinstance(s.doubt, Undefined)}
        hints, is_unused = system.hints, used.isdisjoint(system.species)
        if any(names) or not lacking:
            return system
        if all(hints) and len(set(hints)) == count and lacking & set(hints):
            return self._evaluate(start, count, hints, is_positive, bound=hints)
        if (start is None and is_unused) or any(symbol.is_entry_of_state for symbol in used):
            raise Unread("it is not clear which rate is whose; call them dx, dy and so on")
        return system

    def _evaluate(
        self, start: Value, count: int, names: Sequence[str], is_positive: bool,
        bound: Sequence[str] = (),
    ) -> _RateFormulas:  # fmt: skip
        """Evaluates the rates. If that changes outer variables, once more with those unknown."""
        run, problem = self._run, self._problem
        names = [*names, *[""] * count][:count]
        species = [Symbol(problem.place, name) for name in names]
        state = list(map(formulas.variable, species))
        for symbol in species:
            symbol.is_density = is_positive
        run.in_rates, run.species = True, species
        run.past = self._past if problem.has_delays else None
        like = start if start is not None or not any(names) else Array.of(state, "array", names)
        before = run.checkpoint()
        try:
            for name, x in zip(bound, state, strict=False):
                run.write(run.top, name, x)
            mark = run.checkpoint()
            rates = self._rates(run.state_like(state, like), count)
            cause = "the rates change this each time that they are computed"
            if run.make_unknown(run.undo(mark), TextError(*problem.place[2:4], cause)):
                for store, key in run.changes(mark):
                    if type(lost := store.slots.get(key)) is Unknown:
                        lost.is_constant = False
                rates = self._rates(run.state_like(state, like), count)
        finally:
            run.undo(before)
            run.in_rates = False
        return _RateFormulas(species, rates)

    def _rates(self, state: Value, count: int) -> list[Scalar]:
        run, problem = self._run, self._problem
        run.state = state
        try:
            result = run.rates_in(problem.rates(state))
        except EarlyExit:
            raise Unread("the function for the rates ends with an error") from None
        if result is None:
            raise Unread("this function returns no rates")
        data = arrays.loose_entries(result).ravel(order="F")
        rates = [scalar(entry) for entry in data]
        if len(rates) != count:
            raise Unread(f"this gives {len(rates)} rates, but the start has {count} values")
        if problem.mass is not None:
            mass = arrays.entries(problem.mass)
            matrix = mass.reshape(1, 1) if mass.size == 1 else mass
            rates = [scalar(rate) for rate in arrays.solve(matrix, object_array(rates))]
        return rates

    def _past(self, k: int, when: Value) -> Scalar:
        """A delayed value. A history that is not the start is written into its formula."""
        run, moment = self._run, scalar(when)
        if not 0 <= k < len(run.species):
            raise Unread(arrays.OUT_OF_RANGE)
        now, node = formulas.variable(run.species[k]), inline_helpers(moment.node)
        if isinstance(node, Call) and node.function == "max" and self._problem.history is None:
            later = [x for x in node.arguments if x != number(self._begins).node]
            node = later[0] if len(later) == 1 else node  # before the start, the start counts
        if node == formulas.NOW.node:
            return now
        if delay_in(node) is None:
            raise Unread("delays that change with time are not supported; write (t - tau)")
        late = now._replace(node=Call(PAST, (now.node, node)), size=moment.size + 2)
        if self._problem.history is None:
            return late
        earlier = arrays.loose_entries(self._problem.history(moment)).ravel(order="F")
        if len(earlier) not in (1, len(run.species)):
            raise Unread("the sizes of the history and of the start differ")
        is_before = formulas.compare("<", moment, number(self._begins))
        return formulas.choice(is_before, scalar(earlier[k % len(earlier)]), late)


def _without_carrier(rate: Scalar) -> Node:
    """dN only carries a rate to the end of the function. A parameter that is a rate stays."""
    node = rate.node
    if isinstance(node, Symbol) and node.body:
        is_carrier = rate.value is None or species_in(node.label or node.fallback.rstrip("1234"))
        return node.body.node if is_carrier else node
    return node


def _spelling(wish: str, taken: set[str]) -> str:
    name = re.sub(r"\W", "_", ascii_name(wish), flags=re.ASCII).strip("_")[: limits.MOST_NAME - 5]
    name = name if name[:1].isalpha() else f"p{name}"
    numbered = (f"{name}_{k}" for k in itertools.count(2))
    options = itertools.chain([f"{name}_" if name in _TAKEN else name], numbered)
    return next(option for option in options if option not in taken)


def _too_many(count: object) -> str:
    return f"a model may have {limits.MOST_SPECIES} variables, and this has {count}"


def _may_fall_below_zero(parsed: ParsedText) -> bool:
    try:
        reading = assemble(parsed, Guesses())
    except InputError:
        return False  # it is refused either way
    parameters = dict.fromkeys(reading.equations.parameters, 1.0) | reading.values
    return bool(crossing_zero(reading.equations, parameters, ()))
