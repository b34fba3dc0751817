"""Finding the models that a script solves, and letting the user choose among them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from importlib import import_module

from ..._errors import InputError, TextError
from ..._expressions import names_in
from ..guesses import WHICH, Guesses
from ..sources import Script, Source
from ..statements import Sheet, assembled
from .excerpts import excerpt
from .interpreter import Exhausted, Interpreter
from .memory import Leave
from .problems import Problem, sheet_of
from .syntax import Syntax, called_name, walk
from .unsolved import problems_without_solver
from .values import Function, Unread

#: Calls of a solver that are read: in all, and at one place.
_MOST_READ, _MOST_AT_PLACE = 24, 6


@dataclass
class _Found:
    problem: Problem
    outcome: Sheet | InputError
    remarks: list[str] = field(default_factory=list)
    #: The equations, and those with their values, start and span.
    equations: object = None
    whole: object = None


def _language(dialect: str, script: Script) -> type[Interpreter]:
    language = getattr(import_module(f"{__package__}.{dialect}.language"), dialect.title())
    script.shortened = cache(partial(excerpt, ending=language.ending, solvers=language.solvers))
    return language


def excerpts_of(dialect: str, script: Script) -> list[Source]:
    _language(dialect, script)
    return list(map(script.shortened, script.given))


def read_script(dialect: str, script: Script, guesses: Guesses) -> Sheet:
    language = _language(dialect, script)
    try:
        sheet = _Finder(language, script).chosen(guesses)
    except TextError as error:
        raise TextError(error.line, error.column, error.cause, script.where(error.line)) from None
    for name in script.found:
        guesses.remark(f"{name}, which lies beside the script, is read with it.")
    return sheet


class _Finder:
    def __init__(self, language: type[Interpreter], script: Script) -> None:
        self._run = language(script, self._solve)
        self._found: list[_Found] = []
        self._tried: list[Problem] = []
        self._is_cut_short = False

    def _solve(self, run: Interpreter, problem: Problem) -> None:
        here = sum(other.place == problem.place for other in self._tried)
        if len(self._tried) == _MOST_READ or here == _MOST_AT_PLACE:
            self._is_cut_short |= not here
            return
        self._tried.append(problem)
        try:
            sheet, remarks = sheet_of(run, problem)
            reading = assembled(sheet, Guesses())
            whole = reading.equations, reading.values, reading.start, sheet.span
            found = _Found(problem, sheet, remarks, reading.equations, whole)
        except Exhausted:
            raise
        except InputError as error:
            found = _Found(problem, error)
        old = (k for k, other in enumerate(self._found) if other.problem is problem.replaces)
        at = next(old, len(self._found))
        self._found[at : at + 1] = [found]

    def chosen(self, guesses: Guesses) -> Sheet:
        try:
            self._search()
        except Exhausted:
            if not any(isinstance(found.outcome, Sheet) for found in self._found):
                raise
            self._is_cut_short = True
        usable = list(self._distinct())
        refusals = [found for found in self._found if isinstance(found.outcome, InputError)]
        if not usable:
            assert isinstance(error := refusals[0].outcome, InputError)
            raise error
        readings = self._readings(usable)
        index = _index_of(guesses.wanted(WHICH), usable, readings)
        found = usable[index]
        if others := [f"{k + 1}, {text}" for k, text in enumerate(readings) if k != index]:
            guesses.choose(WHICH, readings, index, f". The script also solves: {'; '.join(others)}")
        for remark in [*found.remarks, *self._left_out(refusals, usable)]:
            guesses.remark(remark)
        assert isinstance(found.outcome, Sheet)
        return found.outcome

    def _search(self) -> None:
        run = self._run
        trees = [run.parse(source) for source in run.script.in_order(run.solvers)]
        last = None
        for tree in trees:
            last = run.run(tree, run.top)
        self._call_unused()
        if self._found:
            return
        broken = [node for tree in trees for node in walk(tree) if node.kind == "broken"]
        for node in broken:
            if any(part.text in run.solvers for part in node.parts):
                node.place.fail(node.text)
        for problem in problems_without_solver(run, trees[-1], last):
            self._solve(run, problem)
        if broken and not any(isinstance(found.outcome, Sheet) for found in self._found):
            broken[0].place.fail(broken[0].text)
        if not self._found:
            raise InputError(
                "no rates were found; give the function for the derivatives, or the solver's call"
            )

    def _call_unused(self) -> None:
        """Functions that lead to a solver and that the script does not call, the outermost first."""
        run, done = self._run, set[int]()
        while waiting := [f for key, f in run.functions.items() if key not in {*done, *run.calls}]:
            calls = {id(f.syntax): _called_in(f.syntax) for f in run.functions.values()}
            leading = set(run.solvers)
            for _ in range(4):
                leading |= {
                    f.syntax.text for f in run.functions.values() if calls[id(f.syntax)] & leading
                }
            reached = {(p.place.line, p.place.column) for p in self._tried}
            waiting = [f for f in waiting if calls[id(f.syntax)] & leading - {""}]
            inner = set().union(*(calls[id(f.syntax)] for f in waiting))
            waiting.sort(key=lambda f: f.syntax.text in inner)
            done |= set(run.functions) - {id(f.syntax) for f in waiting[1:]}
            if waiting and not (reached and _only_repeats(waiting[0], run)):
                run.place, mark = waiting[0].syntax.place, run.mark()
                with suppress(Unread, Leave):
                    run.call_unused(waiting[0])
                run.undo(mark)

    def _distinct(self) -> Iterator[_Found]:
        """One call that is made again with other values gives one model."""
        read = [found for found in self._found if isinstance(found.outcome, Sheet)]
        kept: list[_Found] = []
        for found in read:
            alike = [other for other in read if other.equations == found.equations]
            if found.problem.is_sketch and not all(other.problem.is_sketch for other in alike):
                continue
            same = (
                o
                for o in kept
                if o.equations == found.equations and o.problem.place == found.problem.place
            )
            if any(other.whole == found.whole for other in kept):
                continue
            if first := next(same, None):
                where = self._run.script.where(found.problem.place.line)
                first.remarks.append(
                    f"The call on {where} is made more than once; the first is used."
                )
            else:
                kept.append(found)
        # One that lacks values yields to the same equations with them.
        return (
            f
            for f in kept
            if not _lacks_values(f)
            or all(_lacks_values(o) for o in kept if o.equations == f.equations)
        )

    def _readings(self, usable: list[_Found]) -> list[str]:
        where = self._run.script.where
        labels = [
            f"{f.problem.name or 'the rates'} on {where(f.problem.place.line)}" for f in usable
        ]
        return [
            label + f", call {labels[:k].count(label) + 1}" * (label in labels[:k])
            for k, label in enumerate(labels)
        ]

    def _left_out(self, refusals: list[_Found], usable: list[_Found]) -> Iterator[str]:
        where, seen = self._run.script.where, {found.problem.place for found in usable}
        for found in refusals:
            if found.problem.place not in seen and not found.problem.is_sketch:
                seen.add(found.problem.place)
                error = found.outcome
                cause = error.cause if isinstance(error, TextError) else error
                yield f"The model on {where(found.problem.place.line)} cannot be read: {cause}."
        if self._is_cut_short:
            yield "The script is long, and any further models in it were not read."


def _index_of(wanted: str | None, usable: list[_Found], readings: list[str]) -> int:
    """By its number from 1, or by its function's name. A choice of an earlier text counts as none."""
    numbers, names = [str(k + 1) for k in range(len(usable))], [f.problem.name for f in usable]
    for keys in (readings, numbers, names):
        if wanted in keys:
            return keys.index(wanted)
    if wanted is None or " on " in wanted:
        return 0
    choices = "; ".join(f"{k}, {reading}" for k, reading in zip(numbers, readings, strict=True))
    raise InputError(f"there is no model {wanted[:40]!r} in this script; it has {choices}")


def _called_in(function: Syntax) -> set[str]:
    return {called_name(node) for node in walk(function) if node.kind == "call"}


def _only_repeats(function: Function, run: Interpreter) -> bool:
    """Whether it reaches a solver only through functions that have been read already."""
    unread = {f.syntax.text for key, f in run.functions.items() if key not in run.calls}
    return _called_in(function.syntax).isdisjoint(run.solvers | unread - {""})


def _lacks_values(found: _Found) -> bool:
    assert isinstance(found.outcome, Sheet)
    statements = found.outcome.statements
    return not {n for s in statements for n in names_in(s.body)} <= {s.name for s in statements}
