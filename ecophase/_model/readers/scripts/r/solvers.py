"""The solvers of deSolve, and the calls of phaseR and Grind."""

from ecophase._model.readers.scripts import arrays, problems
from ecophase._model.readers.scripts.formulas import NOW, ZERO, number
from ecophase._model.readers.scripts.interpreter import Interpreter
from ecophase._model.readers.scripts.problems import Problem
from ecophase._model.readers.scripts.scalars import Undefined, Unknown, Unread
from ecophase._model.readers.scripts.values import Argument, Arguments, Array, Value
from .library import LIBRARY, as_function, items_of, names_of, rule, vector

_DESOLVE = (
    "ode", "lsoda", "lsodar", "lsode", "lsodes", "vode", "radau", "rk", "rk4", "euler", "dede",
)  # fmt: skip
_UNSUPPORTED = {
    **dict.fromkeys(["ode.1D", "ode.2D", "ode.3D", "ode.band"], problems.SPACE),
    **dict.fromkeys(["snssde1d", "snssde2d", "ssa", "ssa.adaptivetau"], problems.NOISE),
    **{"daspk": problems.IMPLICIT, "zvode": "complex variables are"},
}
#: Calls of phaseR that integrate no orbit.
_WITHOUT_ORBIT = ("flowField", "nullclines", "phasePortrait", "stability", "findEquilibrium")
SOLVERS = frozenset(
    [*_DESOLVE, *_UNSUPPORTED, *_WITHOUT_ORBIT, "trajectory", "numericalSolution", "run", "plane"]
)
#: Options that change how well the equations are solved, and not which are. The solver hands all
#: other arguments on to the function.
_OPTIONS = frozenset(
    """rtol atol jacfunc jactype verbose tcrit hmin hmax hini ynames maxordn maxords maxord bandup
    banddown maxsteps mf control nroot sparsetype nnz inz lrw liw""".split()  # noqa: SIM905
)
_COMPILED_OPTIONS = ("dllname", "initfunc", "forcings", "initforc", "rpar", "nout", "outnames")

LIBRARY.refuse_solvers(_UNSUPPORTED)


def _problem(
    run: Interpreter, function: Value, start: Value, times: Value, extra_args: Arguments
) -> Problem:
    function = as_function(run, function)

    def rates(state: Value) -> Value:
        return run.call(function, [("", NOW), ("", state), *extra_args])

    return Problem(run.place, function, rates, start, times)


@rule(*_DESOLVE)
def _desolve(
    run: Interpreter, called_as: str, y: Value, times: Value, func: Value, parms: Value = None,
    *arguments: Argument,
) -> Value:  # fmt: skip
    """Turn a deSolve call into a `Problem`; unknown arguments go to `func`."""
    given = [(key, x) for key, x in arguments if x is not None]
    by_prefix = called_as in ("ode", "dede")
    keys = ["method" if by_prefix and "method".startswith(key) else key for key, _ in given]
    method = given.pop(keys.index("method"))[1] if "method" in keys else None
    options = dict(given)
    consumed = {*_OPTIONS, *_COMPILED_OPTIONS, "events", "rootfun", "rootfunc", "mass", "lags"}
    extra_args = [("", parms), *(pair for pair in given if pair[0] not in consumed)]
    problem = _problem(run, func, y, times, extra_args)
    problem.has_delays, problem.mass = called_as == "dede" or "lags" in options, options.get("mass")
    if isinstance(method, str) and "iteration".startswith(method):
        problem.refusal = f"{problems.MAPS} not supported"
    elif "events" in options:
        problem.refusal = f"{problems.PULSES} not supported"
    elif any(key in options for key in _COMPILED_OPTIONS):
        problem.refusal = "the rates are in compiled code, which cannot be read"
    if "rootfun" in options or "rootfunc" in options:
        problem.remarks.append(run.remark_on_events())
    return run.solve(problem)


@rule("lagvalue")
def _lagvalue(run: Interpreter, t: Value, nr: Value = None) -> Value:
    if not run.past:
        raise Unread("lagvalue gives a delay, and needs the solver dede")
    wanted = range(1, len(run.species) + 1) if nr is None else map(run.count, run.items_in(nr))
    return vector([run.past(k - 1, t) for k in wanted])


LIBRARY.refuse(problems.OTHER_DELAYS, "lagderiv")


def _phase_r_problem(
    run: Interpreter, f: Value, y0: Value, times: Value, parms: Value, system: Value, names: Value
) -> Problem:
    """The `Problem` of a phaseR call. Starts are a matrix's rows or, in 1D, a vector's entries."""
    count = 1 if system == "one.dim" else 2
    labels = items_of(names) or (names_of(y0) if count == 2 else ())
    if 0 < len(labels) < count:
        raise Unread('two species need two names; for one, give system = "one.dim"')
    try:
        data = arrays.full([count], run.undefined_value("")) if y0 is None else arrays.entries(y0)
        first = data[0] if data.ndim == 2 and data.shape[1] == count else data.ravel(order="F")
    except Unread as unread:
        first = arrays.full([count], run.unknown_from(unread))
    start = Array.of(first[:count].tolist(), "array", [str(name) for name in labels][:count])
    problem = _problem(run, f, start, times, [("", parms)])
    problem.is_sketch = times is None
    return problem


@rule("trajectory")
def _trajectory(
    run: Interpreter, deriv: Value, y0: Value = None, n: Value = None, tlim: Value = None,
    tstep: Value = None, parameters: Value = None, system: Value = None, *arguments: Argument,
    state__names: Value = None, t__end: Value = None, t__start: Value = ZERO,
) -> Value:  # fmt: skip
    times = Array.of([t__start, t__end]) if tlim is None and t__end is not None else tlim
    return run.solve(_phase_r_problem(run, deriv, y0, times, parameters, system, state__names))


@rule("numericalSolution")
def _numerical_solution(
    run: Interpreter, deriv: Value, y0: Value = None, tlim: Value = None, tstep: Value = None,
    parameters: Value = None, *arguments: Argument, state__names: Value = None,
) -> Value:  # fmt: skip
    return run.solve(_phase_r_problem(run, deriv, y0, tlim, parameters, None, state__names))


@rule(*_WITHOUT_ORBIT)
def _phase_r_call_without_orbit(
    run: Interpreter, called_as: str, deriv: Value, *arguments: Argument
) -> Value:
    options = {key[:3]: x for key, x in arguments if key[:3] in ("par", "sys", "sta")}
    index = 2 if called_as in ("flowField", "nullclines") else 1  # that of the parameters
    limits = sum(key.replace(".", "") in ("xlim", "ylim", "ystar", "y0") for key, _ in arguments)
    positional = [x for key, x in arguments if not key][max(index - limits, 0) :]
    by_name = [x for key, x in arguments if len(key) > 3 and "parameters".startswith(key)]
    parms = [*by_name, *positional, None][0]
    system = "one.dim" if called_as == "phasePortrait" else options.get("sys")
    return run.solve(_phase_r_problem(run, deriv, None, None, parms, system, options.get("sta")))


def _solve_grind_call(
    run: Interpreter, times: Value, odes: Value, state: Value, parms: Value, arguments: Arguments
) -> Value:
    """Solve a Grind call. Its model, parameters and start default to `model`, `p` and `s`."""
    function = odes or run.function_named("model", run.scope)
    if type(function) is Unknown and isinstance(function.error, Undefined) and not odes:
        raise Unread("this is not a call of Grind's")
    start = state if state is not None else run.top.get("s") or run.free_name("s")
    parms = parms if parms is not None else run.top.get("p") or run.free_name("p")
    problem, options = _problem(run, function, start, times, [("", parms)]), dict(arguments)
    problem.is_sketch, problem.has_delays = times is None, run.flag(options.get("delay"))
    if options.get("after") is not None or options.get("events") is not None:
        problem.refusal = f"{problems.PULSES} not supported"
    elif run.flag(options.get("solution")) or options.get("method") == "iteration":
        cause = "Grind's solution=TRUE gives no rates"
        problem.refusal = f"{problems.MAPS} not supported" if "method" in options else cause
    return run.solve(problem)


@rule("run")
def _run(
    run: Interpreter, tmax: Value = None, tstep: Value = None, state: Value = None,
    parms: Value = None, odes: Value = None, *arguments: Argument, times: Value = None,
    tmin: Value = ZERO,
) -> Value:  # fmt: skip
    ends = Array.of([tmin, number(100) if tmax is None else tmax])
    return _solve_grind_call(run, times or ends, odes, state, parms, list(arguments))


@rule("plane")
def _plane(
    run: Interpreter, *arguments: Argument, state: Value = None, parms: Value = None,
    odes: Value = None,
) -> Value:  # fmt: skip
    return _solve_grind_call(run, None, odes, state, parms, list(arguments))
