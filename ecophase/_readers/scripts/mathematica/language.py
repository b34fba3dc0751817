"""The equations that Mathematica's solvers are given, and the functions that may stand in them."""

from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any

from ...._errors import TextError
from ...sources import Source
from .. import formulas, problems
from ..arguments import Library
from ..formulas import NOW, ZERO, scalar
from ..interpreter import Interpreter
from ..problems import Problem
from ..syntax import Syntax, called_name, listed, operator, walk
from ..values import Arguments, Array, Builtin, Scalar, Scope, Unread, Value, sequence
from . import parser
from .rewriting import Rewriter, flat

_OTHER_KINDS = {
    **dict.fromkeys(["RecurrenceTable", "RSolve"], problems.MAPS),
    **dict.fromkeys(["ItoProcess", "StratonovichProcess"], problems.NOISE),
}
_ORDINARY = ("NDSolve", "NDSolveValue", "ParametricNDSolve", "ParametricNDSolveValue", "DSolve")
#: They change how well the equations are solved, and not which are.
_OPTIONS = frozenset(
    """Method MaxSteps MaxStepSize MaxStepFraction StartingStepSize AccuracyGoal PrecisionGoal
    WorkingPrecision InterpolationOrder StepMonitor EvaluationMonitor Compiled""".split()  # noqa: SIM905
)

LIBRARY = Library(
    {
        **dict.fromkeys(["Pi", "π"], formulas.CIRCLE),
        **{"E": formulas.EULER, "Infinity": formulas.INFINITY},
        **{"True": formulas.TRUE, "False": formulas.FALSE},
    }
)
LIBRARY.refuse("a rule that cannot be applied is", "Rule", "ReplaceAll")
LIBRARY.refuse(problems.NOISE, "RandomReal", "RandomVariate")
LIBRARY.refuse(problems.PULSES, "DiracDelta")
LIBRARY.refuse(problems.FRACTIONAL, "CaputoD", "FractionalD")
LIBRARY.refuse(problems.SPACE, "D", "Laplacian")


def _of_numbers(function: Callable[..., Scalar], counts: range, *names: str) -> None:
    @LIBRARY.rule(*names)
    def apply(run: Interpreter, *parts: Value) -> Value:
        if len(parts) not in counts:
            raise Unread(f"{names[0]} is not understood with {len(parts)} arguments")
        return function(*map(scalar, parts))


def _log(*parts: Scalar) -> Scalar:
    return reduce(formulas.divide, (formulas.applied("log", x) for x in reversed(parts)))


def _arc_tan(x: Scalar, y: Scalar | None = None) -> Scalar:
    return formulas.applied("atan", x) if y is None else formulas.arc_tangent(y, x)


_ONE, _TWO, _SOME = range(1, 2), range(2, 3), range(1, 9)
for _name, _function in formulas.OF_ONE.items():
    _of_numbers(
        _function, _ONE, "Arc" + _name[1:].title() if _name in ("asin", "acos") else _name.title()
    )
_of_numbers(_log, range(1, 3), "Log")
_of_numbers(_arc_tan, range(1, 3), "ArcTan")
_of_numbers(formulas.power, _TWO, "Power")
_of_numbers(formulas.remainder, _TWO, "Mod")
_of_numbers(formulas.truth, _ONE, "Boole")
_of_numbers(formulas.choice, range(3, 4), "If")
_of_numbers(lambda x: formulas.extreme("max", [x, ZERO]), _ONE, "Ramp")
_of_numbers(lambda *x: formulas.extreme("min", x), _SOME, "Min")
_of_numbers(lambda *x: formulas.extreme("max", x), _SOME, "Max")
_of_numbers(
    lambda *parts: formulas.product(formulas.applied("heav", x) for x in parts),
    _SOME, "UnitStep", "HeavisideTheta",
)  # fmt: skip


@LIBRARY.rule("Piecewise")
def _piecewise(run: Interpreter, cases: Value, otherwise: Value = ZERO) -> Value:
    result = scalar(otherwise)
    for case in reversed(run.listed(cases)):
        if not isinstance(case, Array) or case.data.size != 2:
            raise Unread("each case needs a value and its condition")
        result = formulas.choice(scalar(case.items[1]), scalar(case.items[0]), result)
    return result


class Mathematica(Interpreter):
    library, ending = LIBRARY, ".wl"
    solvers = frozenset([*_ORDINARY, *_OTHER_KINDS])

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._values: dict[tuple[str, int], Value] = {}

    def parse(self, source: Source) -> Syntax:
        return parser.parse(source)

    def run(self, tree: Syntax, scope: Scope) -> Value:
        """With no solver, the last equations with a derivative are the model."""
        rewriter = Rewriter(self.solvers, self._pose)
        rewriter.species = {n.parts[-1].text for n in walk(tree) if called_name(n) == "Derivative"}
        results = [rewriter.value(statement) for statement in tree.parts]
        lists = [x for x in results if any(called_name(n) == "Derivative" for n in walk(x))]
        is_broken = any(part.kind == "broken" for part in tree.parts)
        if lists and not rewriter.solved and not is_broken:
            lines = [x for x in results if x[:2] == ("operator", "==")]
            whole = listed(tree.place, lines) if lists[-1] in lines else lists[-1]
            self._pose(
                Syntax(
                    "call",
                    "",
                    lists[-1].place,
                    (Syntax("name", "NDSolve", tree.place), rewriter.value(whole)),
                )
            )
        return None

    def operate(self, symbol: str, *operands: Value) -> Value:
        return formulas.OPERATORS[symbol](*map(scalar, operands))

    def made_list(self, kind: str, parts: Arguments) -> Value:
        return sequence((x for _, x in parts), "list")

    def arguments(self, nodes: Any, scope: Scope) -> Arguments:
        return [("", self.value(node, scope)) for node in nodes]

    def on_pair(self, node: Syntax, scope: Scope) -> Value:
        """A value that the script has named."""
        if (key := (node.text, hash(node.place))) not in self._values:
            self._values[key] = self.labelled(self.value(node.parts[0], scope), node.text)
        return self._values[key]

    def on_broken(self, node: Syntax, scope: Scope) -> Value:
        return self.unknown(TextError(*node.place[2:4], node.text))

    def on_assign(self, node: Syntax, scope: Scope) -> Value:
        raise Unread("an assignment is not understood here")

    def _pose(self, node: Syntax) -> None:
        self.place = node.place
        if called_name(node) in _OTHER_KINDS:
            problems.refused(self, _OTHER_KINDS[called_name(node)])
            return
        problem = Problem(node.place, None, lambda _: None, has_delays=True)
        try:
            _Equations(self, node, problem).read()
        except TextError as error:
            problem.refusal = self.unknown(error)
        self.solve(problem)


class _Equations:
    """Each must be a rate, a start, or an event that only stops the run."""

    def __init__(self, run: Mathematica, node: Syntax, problem: Problem) -> None:
        self._run, self._node, self._problem = run, node, problem
        self._rates: dict[str, Syntax] = {}
        self._starts: dict[str, tuple[Syntax, Syntax]] = {}
        self._time = ""

    def read(self) -> None:
        run, problem, given = self._run, self._problem, self._node.parts[1:]
        if not given:
            self._node.place.fail("the solver needs equations")
        ranges = [
            p
            for p in given[2:]
            if (p.kind == "list" and len(p.parts) > 1 and p.parts[1].kind != "name")
            or (p.kind == "list" and p is given[2])
        ]
        if len(ranges) > 1:
            ranges[1].place.fail(f"{problems.SPACE} not supported")
        for option in (p for p in given[2:] if called_name(p) == "Rule"):
            if option.parts[1].text not in _OPTIONS:
                option.place.fail(
                    f"the solver's option {option.parts[1].text[:40]} is not understood"
                )
        for equation in flat(given[0]):
            self._take(equation)
        if not self._rates:
            self._node.place.fail(
                "no equation has a first derivative alone on the left, as x'[t] == … has"
            )
        ends = [run.value(end, run.top) for end in ranges[0].parts[1:]] if ranges else []
        problem.times = sequence([ZERO, *ends][-2:]) if ends else None
        starts = (self._start(name, ends[-2] if len(ends) > 1 else ZERO) for name in self._rates)
        problem.start, problem.rates = sequence(starts, "array", [*self._rates]), self._evaluated

    def _take(self, equation: Syntax) -> None:
        if called_name(equation) == "WhenEvent":
            if any(called_name(part) == "Rule" or part.kind == "assign" for part in walk(equation)):
                equation.place.fail(f"{problems.PULSES} not supported")
            self._problem.remarks.append(problems.stops_early(self._run))
            return
        if equation.kind == "broken":
            equation.place.fail(equation.text)
        if equation[:2] != ("operator", "=="):
            equation.place.fail("this is no equation that is understood")
        left, right = equation.parts
        if left.kind == right.kind == "list" and len(left.parts) == len(right.parts):
            for pair in zip(left.parts, right.parts, strict=True):
                self._take(equation._replace(parts=pair))
            return
        factors = list(_factors(left))
        if head := next(
            (x for x in factors if x.kind == "call" and called_name(x.parts[0]) == "Derivative"),
            None,
        ):
            name, time = head.parts[0].parts[-1], head.parts[-1]
            if (
                len(head.parts) != 2
                or name.kind != "name"
                or time.kind != "name"
                or name.text in self._rates
            ):
                head.place.fail(
                    "write each first derivative once, alone on the left, as in x'[t] == …"
                )
            others = (x for x in factors if x is not head)
            self._rates[name.text], self._time = (
                reduce(lambda a, b: operator("/", b.place, a, b), others, right),
                time.text,
            )
            return
        for side in flat(_sides(left)):
            if side.kind != "call" or len(side.parts) != 2 or side.parts[0].kind != "name":
                side.place.fail("write each first derivative alone on the left, as in x'[t] == …")
            if (
                side.parts[1].kind == "name"
                and not self._starts
                and side.parts[1].text == (self._time or "t")
            ):
                side.place.fail(f"{problems.IMPLICIT} not supported")
            self._starts[side.parts[0].text] = side.parts[1], right

    def _start(self, name: str, first: Value) -> Value:
        run = self._run
        if name not in self._starts:
            return run.lacking(name)
        moment, value = (run.value(part, run.top) for part in self._starts[name])
        run.place = self._starts[name][0].place
        if type(moment) is Scalar and type(first) is Scalar and moment.value == first.value:
            return value
        return run.unknown("it is not given at the first time")

    def _evaluated(self, state: Value) -> Value:
        run, scope = self._run, Scope()
        for name, (moment, _) in self._starts.items():
            if name not in self._rates or moment.text == self._time:
                raise Unread(f"{problems.IMPLICIT} not supported")
        for k, name in enumerate(self._rates):
            scope.slots[name] = Builtin(name, lambda _, moment, *, _k=k: run.past(_k, moment))  # type: ignore[misc]
        scope.slots[self._time] = NOW
        for node in (part for rate in self._rates.values() for part in walk(rate)):
            if called_name(node) == "Derivative":
                node.place.fail("a derivative may stand only on the left")
        return sequence(run.value(rate, scope) for rate in self._rates.values())


def _factors(node: Syntax) -> Iterator[Syntax]:
    while node[:2] == ("operator", "*"):
        yield node.parts[1]
        node = node.parts[0]
    yield node


def _sides(node: Syntax) -> Syntax:
    """x[0] and y[0], in x[0] == y[0] == 1."""
    return (
        listed(node.place, [*map(_sides, node.parts)]) if node[:2] == ("operator", "==") else node
    )
