"""SciPy's solvers, and `ddeint`."""

from collections.abc import Callable
from dataclasses import replace

from ecophase._model.readers.scripts import arrays, problems, values
from ecophase._model.readers.scripts.formulas import NOW, number
from ecophase._model.readers.scripts.interpreter import Interpreter
from ecophase._model.readers.scripts.problems import Problem
from ecophase._model.readers.scripts.scalars import Scalar, Unknown, Unread
from ecophase._model.readers.scripts.syntax import Syntax
from ecophase._model.readers.scripts.values import Argument, Arguments, Array, Scope, Struct, Value
from .containers import LIBRARY, rule
from .numerics import as_array

_UNSUPPORTED = {
    **dict.fromkeys(
        ["sdeint.itoint", "sdeint.stratint", "sdeint.itoEuler", "sdeint.itoSRI2"], problems.NOISE
    ),
    "jitcdde.jitcdde": "JiTCDDE's symbolic equations are",
    "scipy.integrate.solve_bvp": "boundary value problems are",
}
SOLVERS = frozenset(
    ["odeint", "solve_ivp", "ode", "ddeint", *(path.rpartition(".")[2] for path in _UNSUPPORTED)]
)
#: Options that change how well the equations are solved, and not which are.
_ODEINT_OPTIONS = frozenset(
    """Dfun col_deriv full_output ml mu rtol atol tcrit h0 hmax hmin ixpr mxstep mxhnil mxordn
    mxords printmessg""".split()  # noqa: SIM905
)
_SOLVE_IVP_OPTIONS = frozenset(
    "first_step max_step min_step rtol atol jac jac_sparsity lband uband".split()  # noqa: SIM905
)

LIBRARY.refuse_solvers(_UNSUPPORTED)
for _module in ("numpy.random", "random"):
    LIBRARY.refuse(problems.NOISE, *(f"{_module}.{name}" for name in ("normal", "randn", "gauss")))


def _extra_arguments(run: Interpreter, given: Value) -> Arguments:
    """The arguments in `args`. A value that is no tuple is one argument."""
    if type(given) is Unknown:
        return [("*", given)]
    if isinstance(given, Array):
        return run.spread(given, "*")
    return [] if given is None else [("", given)]


def _option_refusal(options: dict[str, Value], known: frozenset[str]) -> str:
    unknown = sorted(options.keys() - known)
    return f"the solver's argument {unknown[0][:40]} is not understood" if unknown else ""


def _start(run: Interpreter, y0: Value) -> Value:
    try:
        return as_array(y0) if isinstance(y0, Array) else y0
    except Unread as unread:
        return run.unknown_from(unread)


@rule("scipy.integrate.odeint")
def _odeint(
    run: Interpreter, /, func: Value, y0: Value, t: Value, args: Value = None, *more: Value,
    tfirst: Value = None, **options: Value,
) -> Value:  # fmt: skip
    extra_args, order = _extra_arguments(run, args), -1 if run.flag(tfirst) else 1

    def rates(state: Value) -> Value:
        return run.call(func, [*[("", state), ("", NOW)][::order], *extra_args])

    refusal = _option_refusal(options, _ODEINT_OPTIONS)
    return run.solve(Problem(run.place, func, rates, _start(run, y0), t, refusal=refusal))


@rule("jax.odeint")
def _jax_odeint(
    run: Interpreter, /, func: Value, y0: Value, t: Value, *args: Value, **options: Value
) -> Value:
    return _odeint(run, func, y0, t, Array.of(args, "tuple"), **options)


def _ivp(
    run: Interpreter, fun: Value, times: Value, y0: Value, args: Value, is_column: bool = False
) -> Problem:
    extra_args = _extra_arguments(run, args)

    def rates(state: Value) -> Value:
        state = Array(arrays.entries(state).reshape(-1, 1)) if is_column else state
        return run.call(fun, [("", NOW), ("", state), *extra_args])

    return Problem(run.place, fun, rates, _start(run, y0), times)


@rule("scipy.integrate.solve_ivp")
def _solve_ivp(
    run: Interpreter, /, fun: Value, t_span: Value, y0: Value, method: Value = None,
    t_eval: Value = None, dense_output: Value = None, events: Value = None,
    vectorized: Value = None, args: Value = None, **options: Value,
) -> Value:  # fmt: skip
    problem = _ivp(run, fun, t_span, y0, args, run.flag(vectorized))
    problem.refusal = _option_refusal(options, _SOLVE_IVP_OPTIONS)
    if events is not None:
        problem.remarks.append(run.remark_on_events())
    return run.solve(problem)


@rule("ddeint.ddeint")
def _ddeint(run: Interpreter, func: Value, g: Value, tt: Value, fargs: Value = None) -> Value:
    place, extra_args = run.place, _extra_arguments(run, fargs)

    def history(moment: Scalar) -> Value:
        return run.rates_in(run.apply(g, moment))

    start = history(number(problems.ends_of(tt)[0]))

    def lagged(moment: Value) -> Value:
        assert run.past
        past = [run.past(k, moment) for k in range(len(run.species))]
        return past[0] if type(start) is Scalar else Array.of(past)

    def rates(_: Value) -> Value:
        run.state = values.Builtin("the state", lagged)
        return run.call(func, [("", run.state), ("", NOW), *extra_args])

    return run.solve(Problem(place, func, rates, start, tt, history, has_delays=True))


# The class `ode`, whose object gathers the problem before `integrate` solves it.


rule("scipy.integrate.ode")(
    lambda f, jac=None: Struct("ode", {"f": f, "f_params": None, "t": number(0.0), "y": None})
)


_SETTERS: dict[str, Callable[..., dict[str, Value]]] = {
    "ode.set_integrator": lambda *name, **options: {},
    "ode.set_jac_params": lambda *given: {},
    "ode.set_f_params": lambda *given: {"f_params": Array.of(given, "tuple")},
    "ode.set_initial_value": lambda y, t=None: {"y": y, "t": t or number(0.0)},
}


@rule(*_SETTERS)
def _call_setter(run: Interpreter, called_as: str, solver: Struct, *arguments: Argument) -> Value:
    given = [value for key, value in arguments if not key]
    changes = arrays.checked(_SETTERS[called_as], *given, **{k: x for k, x in arguments if k})
    return run.replay({(solver, key): value for key, value in changes.items()}, solver)


rule("ode.t=")(lambda solver: solver.slots["t"])
rule("ode.successful")(lambda solver: number(True))


def record_loop_bound(run: Interpreter, condition: Syntax, scope: Scope) -> None:
    """Records the end of the span in `while solver.successful() and solver.t < 50`."""
    if condition.kind != "operator":
        return
    if condition.text == "&&":
        for part in condition.parts:
            record_loop_bound(run, part, scope)
    elif condition.text in ("<", "<=") and condition.parts[0][:2] == ("field", "t"):
        solver = run.value(condition.parts[0].parts[0], scope)
        if isinstance(solver, Struct) and solver.kind == "ode":
            run.write(solver, "<until>", run.value(condition.parts[1], scope))


@rule("ode.integrate")
def _integrate(run: Interpreter, solver: Struct, t: Value) -> Value:
    """Read `ode.integrate`. Scripts call it step by step, so their loop's bound ends the span."""
    f, args, t0, start = (solver.slots[key] for key in ("f", "f_params", "t", "y"))
    unknown = run.unknown("the solver goes on step by step")
    earlier, *setting = solver.slots.get("<run>", (None,))
    if earlier is None or (type(t0) is Scalar and type(start) is not Unknown):
        problem = _ivp(run, f, Array.of([t0, solver.slots.get("<until>", unknown)]), start, args)
        solver.slots["<run>"] = problem, f, args, start
        run.solve(problem)
    elif any(a is not b for a, b in zip(setting, (f, args, start), strict=True)):
        cause = "changes of the state or the values between steps (pulses) are not supported"
        run.solve(replace(earlier, refusal=cause, replaces=earlier))
    run.write(solver, "t", unknown)
    return unknown
