"""Finding the models that a script solves, and letting the user choose among them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module

from ecophase._base.errors import InputError, TextError
from ecophase._base.words import listed
from ecophase._model.readers.guesses import WHICH, Guesses
from ecophase._model.readers.sources import Script
from ecophase._model.readers.statements import ParsedText, assemble
from .evaluator import Exhausted
from .excerpts import excerpt
from .extraction import extract_model
from .interpreter import Interpreter
from .memory import EarlyExit
from .problems import Problem
from .scalars import Unread
from .syntax import called_in, walk
from .unsolved import problems_without_solver

#: Calls of a solver that are read: in all, and at one place.
_MOST_READ, _MOST_AT_PLACE = 24, 6
#: The calls through which an unused function may lead to a solver.
_DEEPEST_CALLER = 4


@dataclass(eq=False)
class _SolverCall:
    problem: Problem
    outcome: ParsedText | InputError
    remarks: list[str] = field(default_factory=list)
    #: The equations, and those with their values, start and span.
    equations: object = None
    whole: object = None
    values: dict[str, float] = field(default_factory=dict)
    lacks_values: bool = False


def prepare(dialect: str, script: Script) -> type[Interpreter]:
    """The dialect's interpreter, by whose solvers the script's files are then shortened.

    Only the language in use is imported, since each has hundreds of rules to register.
    """
    module = import_module(f".{dialect}.language", __package__)
    language: type[Interpreter] = getattr(module, dialect.title())
    script.shortened = cache(lambda file: excerpt(file, script, language.ending, language.solvers))
    return language


def read_script(dialect: str, script: Script, guesses: Guesses) -> ParsedText:
    language = prepare(dialect, script)
    try:
        parsed = _Finder(language, script).choose(guesses)
    except TextError as error:
        raise TextError(error.line, error.column, error.cause, script.where(error.line)) from None
    for name in script.found:
        guesses.remark(f"{name}, which lies beside the script, is read with it.")
    return parsed


class _Finder:
    def __init__(self, language: type[Interpreter], script: Script) -> None:
        self._run = language(script, self._solve)
        self._found: list[_SolverCall] = []
        self._tried: list[Problem] = []
        self._is_cut_short, self._has_solver = False, True

    def _solve(self, run: Interpreter, problem: Problem) -> None:
        here = sum(other.place == problem.place for other in self._tried)
        if len(self._tried) == _MOST_READ or here == _MOST_AT_PLACE:
            self._is_cut_short |= not here
            return
        self._tried.append(problem)
        try:
            parsed, remarks = extract_model(run, problem)
            reading = assemble(parsed, Guesses())
            whole = reading.equations, reading.values, reading.start, parsed.span
            found = _SolverCall(problem, parsed, remarks, reading.equations, whole, reading.values)
            found.lacks_values = not reading.values.keys() >= set(reading.equations.parameters)
        except Exhausted:
            raise
        except InputError as error:
            found = _SolverCall(problem, error)
        old = (k for k, other in enumerate(self._found) if other.problem is problem.replaces)
        at = next(old, len(self._found))
        self._found[at : at + 1] = [found]

    def choose(self, guesses: Guesses) -> ParsedText:
        try:
            self._search()
        except Exhausted:
            if not any(isinstance(found.outcome, ParsedText) for found in self._found):
                raise
            self._is_cut_short = True
        usable, wanted = list(self._distinct()), guesses.wanted(WHICH)
        refusals = [found for found in self._found if isinstance(found.outcome, InputError)]
        readings = self._labels(usable)
        first = next((found for found in self._found if not found.problem.is_sketch), None)
        if not usable or (first in refusals and wanted is None and self._has_solver):
            raise _with_choices(refusals[0].outcome, readings)
        index = _index_of(wanted, usable, readings)
        found = usable[index]
        if others := _numbered(readings, index):
            guesses.choose(WHICH, readings, index, f"With which= or --which, choose: {others}.")
        unread = refusals if self._has_solver else []
        for remark in [*found.remarks, *self._remarks_on_refusals(unread, usable)]:
            guesses.remark(remark)
        assert isinstance(found.outcome, ParsedText)
        return found.outcome

    def _search(self) -> None:
        run = self._run
        trees = [run.parse(source) for source in run.script.in_order(run.solvers)]
        last = None
        for tree in trees:
            last = run.run_file(tree, run.top)
        solved = len(self._found)
        self._call_unused()
        # A function that is only handed the rates, and that nothing calls, says nothing of them.
        others = self._found[solved:]
        unused = [f for f in others if not getattr(f.problem.function, "is_argument", False)]
        self._found[solved:] = sorted(unused, key=lambda f: isinstance(f.outcome, InputError))
        if self._found:
            return
        self._has_solver = False
        broken = [node for tree in trees for node in walk(tree) if node.kind == "broken"]
        for node in broken:
            if any(part.text in run.solvers for part in node.parts):
                node.place.fail(node.text)
        for problem in problems_without_solver(run, trees[-1], last):
            self._solve(run, problem)
        if broken and not self._found and not others:
            broken[0].place.fail(broken[0].text)
        self._found = self._found or others
        if not self._found:
            raise InputError(
                "no rates were found; give the function for the derivatives, or the solver's call"
            )

    def _call_unused(self) -> None:
        """Calls the functions that lead to a solver and that nothing calls, outermost first."""
        run, done = self._run, set[int]()
        calls: dict[int, set[str]] = {}
        for _ in range(_MOST_READ):
            functions = dict(run.functions)
            calls |= {key: called_in(f.syntax) for key, f in functions.items() if key not in calls}
            unused = [key for key in functions if key not in done and key not in run.calls]
            leading = set(run.solvers)
            for _ in range(_DEEPEST_CALLER):
                leading |= {functions[k].syntax.text for k in unused if calls[k] & leading} - {""}
            if not (waiting := [key for key in unused if calls[key] & leading]):
                return
            inner = set().union(*(calls[key] for key in waiting))
            done.add(key := min(waiting, key=lambda key: functions[key].syntax.text in inner))
            run.place, mark = functions[key].syntax.place, run.checkpoint()
            with suppress(Unread, EarlyExit):
                run.call_unused(functions[key])
            run.undo(mark)

    def _distinct(self) -> Iterator[_SolverCall]:
        """The distinct models. A call that is made again with other values gives only one."""
        read = [found for found in self._found if isinstance(found.outcome, ParsedText)]
        kept: list[_SolverCall] = []
        for found in read:
            alike = [other for other in read if other.equations == found.equations]
            if found.problem.is_sketch and not all(other.problem.is_sketch for other in alike):
                continue
            same = [other for other in kept if other.equations == found.equations]
            if any(other.whole == found.whole for other in same):
                continue
            if first := next((o for o in same if o.problem.place == found.problem.place), None):
                where = self._run.script.where(found.problem.place.line)
                said = f"The call on {where} is made more than once; the first is used"
                if not any(remark.startswith(said) for remark in first.remarks):
                    first.remarks.append(f"{said}{_differences(first, found)}.")
            else:
                kept.append(found)
        # A model that lacks values yields to the same equations with them.
        complete = [found.equations for found in kept if not found.lacks_values]
        return (f for f in kept if not f.lacks_values or f.equations not in complete)

    def _labels(self, usable: list[_SolverCall]) -> list[str]:
        where = self._run.script.where
        labels = [
            f"{f.problem.name or 'the rates'} on {where(f.problem.place.line)}" for f in usable
        ]
        return [
            f"{label}, call {labels[:k].count(label) + 1}" if label in labels[:k] else label
            for k, label in enumerate(labels)
        ]

    def _remarks_on_refusals(
        self, refusals: list[_SolverCall], usable: list[_SolverCall]
    ) -> Iterator[str]:
        where, seen = self._run.script.where, {found.problem.place for found in usable}
        for found in refusals:
            if found.problem.place not in seen and not found.problem.is_sketch:
                seen.add(found.problem.place)
                error = found.outcome
                cause = error.cause if isinstance(error, TextError) else str(error)
                cause = cause.partition(" (there are ")[0]
                yield f"The model on {where(found.problem.place.line)} cannot be read: {cause}."
        if self._is_cut_short:
            yield "The script is long, and any further models in it were not read."


def _index_of(wanted: str | None, usable: list[_SolverCall], readings: list[str]) -> int:
    """The wanted model, by its number from 1 or its function. A stale choice gives the first."""
    numbers, names = [str(k + 1) for k in range(len(usable))], [f.problem.name for f in usable]
    for keys in (readings, numbers, names):
        if wanted in keys:
            return keys.index(wanted)
    if not wanted or " on " in wanted:
        return 0
    raise InputError(
        f"there is no model {wanted[:40]!r} in this script; it has {_numbered(readings)}"
    )


def _with_choices(error: ParsedText | InputError, readings: list[str]) -> InputError:
    """Another model is no answer to a script whose first is refused, unless it is chosen."""
    assert isinstance(error, InputError)
    if not readings:
        return error
    more = ". The script's other models can be chosen with which= or --which: "
    more += _numbered(readings)
    if isinstance(error, TextError):
        return TextError(error.line, error.column, error.cause + more)
    return InputError(f"{error}{more}")


def _numbered(readings: list[str], but: int = -1) -> str:
    return "; ".join(f"{k + 1}, {reading}" for k, reading in enumerate(readings) if k != but)


def _differences(first: _SolverCall, later: _SolverCall) -> str:
    changed = [name for name, x in first.values.items() if later.values.get(name, x) != x]
    return f", with {listed([f'{n} = {first.values[n]:g}' for n in changed])}" if changed else ""
