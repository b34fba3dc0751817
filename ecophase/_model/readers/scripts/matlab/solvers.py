"""MATLAB's solvers, and Octave's `lsode`."""

from ecophase._model.readers.scripts import arrays, formulas, problems, values
from ecophase._model.readers.scripts.formulas import NOW, number, scalar
from ecophase._model.readers.scripts.interpreter import Interpreter
from ecophase._model.readers.scripts.problems import Problem
from ecophase._model.readers.scripts.scalars import Scalar, Unknown, Unread
from ecophase._model.readers.scripts.values import CALLABLE, Array, Function, Struct, Value
from .library import LIBRARY, function_of, rule

_ODE_SOLVERS = [f"ode{name}" for name in "45 23 78 89 113 15s 23s 23t 23tb".split()]  # noqa: SIM905
_UNSUPPORTED = {
    **dict.fromkeys(["ddesd", "ddensd"], problems.OTHER_DELAYS),
    **dict.fromkeys(["fde12", "flmm2", "fde_pi12_pc", "FDE_PI12_PC"], problems.FRACTIONAL),
    **dict.fromkeys(["ode15i", "dassl", "daspk"], problems.IMPLICIT),
    **dict.fromkeys(["sde", "sde_euler"], problems.NOISE),
    "pdepe": problems.SPACE,
}
SOLVERS = frozenset([*_ODE_SOLVERS, *_UNSUPPORTED, "lsode", "dde23"])
#: Options that change how well the equations are solved, and not which are.
_OPTIONS = frozenset(
    """reltol abstol normcontrol outputfcn outputsel refine stats initialstep maxstep minstep
    jacobian jpattern jconstant vectorized bdf maxorder mstatedependence masssingular mvpattern
    jumps events mass nonnegative initialy""".split()  # noqa: SIM905
)

LIBRARY.refuse_solvers(_UNSUPPORTED)


@rule("odeset", "ddeset", "optimset")
def _odeset(*arguments: tuple[str, Value]) -> Value:
    given, found = [x for pair in arguments for x in pair if x != ""], dict[Value, Value]()
    while given and not isinstance(given[0], str):
        if not isinstance(older := given.pop(0), Struct):
            raise Unread(older if type(older) is Unknown else "these options are not understood")
        found |= older.slots
    if len(given) % 2 or not all(isinstance(name, str) for name in given[::2]):
        raise Unread("these options are not understood")
    return Struct("struct", found | dict(zip(given[::2], given[1::2], strict=True)))


def _apply_options(run: Interpreter, problem: Problem, options: Value) -> None:
    """Apply `odeset` options, whose names may be abbreviated, to the problem, or refuse it."""
    if type(options) is Unknown:
        where = run.script.where(options.error.line)
        cause = f"{where}: {options.error.cause}"
        problem.refusal = f"the solver's options cannot be worked out ({cause})"
    if not isinstance(options, Struct):
        return
    for name, value in options.slots.items():
        found = [option for option in _OPTIONS if option.startswith(name.lower())]
        option = name.lower() if name.lower() in found else found[0] if len(found) == 1 else ""
        if isinstance(value, Array) and not value.data.size:
            continue
        if not option:
            problem.refusal = f"the solver's option {name[:40]} is not understood"
        elif option == "events":
            problem.remarks.append(run.remark_on_events())
        elif option == "nonnegative":
            problem.passes_zero = False
        elif option == "initialy":
            problem.start = value
        elif option == "mass" and isinstance(value, CALLABLE | str):
            problem.refusal = "a mass matrix that changes is not supported; divide the rates by it"
        elif option == "mass":
            problem.mass = value


@rule(*_ODE_SOLVERS)
def _ode(
    run: Interpreter, function: Value, times: Value, start: Value, options: Value = None,
    *rest: Value,
) -> Value:  # fmt: skip
    """Read `ode45` and its kin. A function named by a text gets a flag before further arguments."""
    callee = function_of(run, function)
    heads = callee.heads if isinstance(callee, Function) else ()
    has_flag = isinstance(function, str) and len(heads) == len(rest) + 3 and rest

    def rates(state: Value) -> Value:
        return run.apply(callee, NOW, state, *(("", *rest) if has_flag else rest))

    problem = Problem(run.place, callee, rates, start, times)
    _apply_options(run, problem, options)
    return run.solve(problem)


@rule("lsode")
def _lsode(
    run: Interpreter, function: Value, start: Value, times: Value, critical: Value = None
) -> Value:
    is_pair = isinstance(function, Array) and function.kind == "list" and function.data.size
    callee = function_of(run, function.items[0] if is_pair else function)  # type: ignore[union-attr]
    return run.solve(Problem(run.place, callee, lambda y: run.apply(callee, y, NOW), start, times))


@rule("dde23")
def _dde23(
    run: Interpreter, function: Value, lags: Value, history: Value, times: Value,
    options: Value = None, *rest: Value,
) -> Value:  # fmt: skip
    place, callee, history = run.place, function_of(run, function), function_of(run, history)

    def before(moment: Scalar) -> Value:
        return run.apply(history, moment, *rest) if isinstance(history, CALLABLE) else history

    def rates(state: Value) -> Value:
        assert run.past
        delays = [scalar(lag) for lag in arrays.loose_entries(run.label(lags, "tau")).ravel()]
        moments = [formulas.subtract(NOW, delay) for delay in delays]
        late = values.object_array(run.past(k, t) for k in range(len(run.species)) for t in moments)
        return run.apply(callee, NOW, state, Array(late.reshape(len(run.species), -1)), *rest)

    start = before(number(problems.ends_of(times)[0])) if isinstance(history, CALLABLE) else history
    past = None if type(history) is Unknown else before
    problem = Problem(place, callee, rates, start, times, past, has_delays=True)
    _apply_options(run, problem, options)
    return run.solve(problem)
