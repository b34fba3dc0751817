"""The problems of DifferentialEquations.jl. Each is read when it is made, and again when solved."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from ecophase._model.readers.scripts import problems, values
from ecophase._model.readers.scripts.formulas import NOW, ONE, ZERO, number
from ecophase._model.readers.scripts.problems import Problem
from ecophase._model.readers.scripts.scalars import Scalar, Undefined, Unknown, Unread
from ecophase._model.readers.scripts.syntax import called_name, walk
from ecophase._model.readers.scripts.values import CALLABLE, Array, Builtin, Function, Struct, Value
from . import toolkit
from .library import LIBRARY, arity, rule
from .scopes import Scopes, with_all_methods

_UNSUPPORTED = {
    **dict.fromkeys(
        ["DiscreteProblem", "DeterministicIteratedMap", "DiscreteDynamicalSystem"], problems.MAPS
    ),
    **dict.fromkeys(
        ["SDEProblem", "JumpProblem", "SDDEProblem", "RODEProblem", "CoupledSDEs"], problems.NOISE
    ),
    **dict.fromkeys(["FODEProblem", "FODESystem", "FDEsolver"], problems.FRACTIONAL),
    **{"DAEProblem": problems.IMPLICIT, "PDESystem": problems.SPACE},
}
#: Functions whose first argument is a problem.
_TAKE_A_PROBLEM = ("solve", "remake", "init", "trajectory", "EnsembleProblem")
_SYSTEMS = ("CoupledODEs", "ContinuousDynamicalSystem")
_PROBLEMS = "ODE DDE SplitODE SteadyState SecondOrderODE DynamicalODE Hamiltonian BV"
SOLVERS = frozenset(
    [*_UNSUPPORTED, *_TAKE_A_PROBLEM, *_SYSTEMS, *(f"{kind}Problem" for kind in _PROBLEMS.split())]
)
#: Words in the names of problems that are no differential equations.
_NOT_DYNAMIC = ("Optimization", "Nonlinear", "Linear", "Integral", "Bifurcation", "DataDriven")
#: Options that change how well the equations are solved, or what is kept of the orbit.
_OPTIONS = frozenset(
    """alg abstol reltol saveat dt dtmax dtmin adaptive maxiters dense tstops d_discontinuities
    progress verbose isoutofdomain alg_hints sensealg force_dtmin unstable_check constant_lags
    jac jac_prototype tgrad syms analytic order_discontinuity_t0""".split()  # noqa: SIM905
)
_KNOWN_PARTS = _OPTIONS | {"f", "f2", "u0", "tspan", "p", "h", "mass_matrix", "callback"}
#: The part of a problem that holds the values for a system of ModelingToolkit's, by name.
VALUES = "<problem values>"
#: The lists, records and functions within a problem that are watched for changes.
_MOST_WATCHED = 100
_CHANGED = f"the integrator is changed between its steps, and {problems.PULSES} not supported"

LIBRARY.refuse_solvers(_UNSUPPORTED)
rule("PositiveDomain", "TerminateSteadyState", "SavingCallback", "terminate!")(
    lambda *arguments: "stops"
)
rule("CallbackSet")(lambda *parts: "stops" if all(part == "stops" for part in parts) else "changes")


@rule("ContinuousCallback", "DiscreteCallback")
def _callback(test: Value, *effects: Value, **options: Value) -> Value:
    hooks = [options.get(key) for key in ("affect_neg!", "initialize", "finalize")]
    return "stops" if all(map(_only_terminates, [*effects, *hooks])) else "changes"


def _only_terminates(effect: Value) -> bool:
    if not isinstance(effect, Function):
        return effect is None or effect is LIBRARY["terminate!"]
    body = with_all_methods(effect).body
    while body.kind in ("block", "return") and len(body.parts) == 1:
        body = body.parts[0]
    return called_name(body) == "terminate!" and body.parts[-1].kind == "name"


def refuse_unread(run: Scopes, callee: Value, arguments: values.Arguments, doubt: Unknown) -> None:
    """Refuse a call that poses or solves a problem but is not understood, so no other stands in."""
    name, first = getattr(callee, "name", ""), arguments[0][1] if arguments else None
    made = first.slots.get("<problem>") if isinstance(first, Struct) else None
    if isinstance(callee, Builtin) and name in _TAKE_A_PROBLEM and made:
        run.refuse(doubt, None if made.is_replaced else made)
        made.is_replaced = True
    elif isinstance(first, Struct) and VALUES in first.slots:  # a setter has no ! in its name
        run.invalidate(first, doubt.error)
    elif _is_problem(callee) and not made:
        run.refuse(f"{name[:40]} is not supported; write the model as an ODEProblem")


def _is_problem(callee: Value) -> bool:
    if not isinstance(callee, Unknown) or not isinstance(callee.error, Undefined):
        return False
    return callee.name.endswith("Problem") and not any(word in callee.name for word in _NOT_DYNAMIC)


@rule("ODEFunction", "DDEFunction")
def _ode_function(f: Value, **options: Value) -> Value:
    return Struct("function", {"f": f, **options})


rule("SplitFunction")(lambda f, f2, **options: _ode_function(f, f2=f2, **options))


def _merge_values(parts: dict[str, Any]) -> dict[str, Any]:
    """For ModelingToolkit, merge new pairs for the start or the parameters into the old."""
    if not isinstance(parts["f"], Struct) or parts["f"].kind != "system":
        return parts
    new = toolkit.values_in(parts.get("u0")) | toolkit.values_in(parts.get("p"))
    return parts | {VALUES: parts.get(VALUES, {}) | new, "u0": None, "p": None}


def _pose(
    run: Scopes, parts: dict[str, Any], replaces: Problem | None = None, *remarks: str
) -> Struct:
    """Hand the interpreter the `Problem` of these parts, and return the script's object for it."""
    if isinstance(wrapped := parts["f"], Struct) and wrapped.kind == "function":
        parts = parts | wrapped.slots
    try:
        parts = _merge_values(parts)
        plain = toolkit.as_plain_problem(run, parts["f"], parts[VALUES]) if VALUES in parts else {}
        problem = _problem(run, parts | plain)
    except Unread as unread:
        problem = Problem(run.place, refusal=run.unknown_from(unread))
    problem.replaces, problem.place = replaces, replaces.place if replaces else run.place
    problem.remarks += [*run.cautions, *remarks]
    run.solve(problem)
    return Struct("problem", parts | {"<problem>": problem})


def _problem(run: Scopes, parts: dict[str, Value]) -> Problem:
    """Build a `Problem` from the function, start, span, parameters, history and options."""
    f, start, times, history = (parts.get(key) for key in ("f", "u0", "tspan", "h"))
    p = parts.get("p") or run.undefined_value("p")
    asked: values.Arguments = []  # the one entry of the past that the rates ask for
    takes_idxs = any(head.text == "idxs" for head in getattr(history, "heads", ()))

    def at(*given: Value, idxs: Value = None) -> Value:
        assert run.past
        if len(given) not in (2, 3) or isinstance(given[-1], CALLABLE):
            raise Unread(f"{problems.OTHER_DELAYS} not supported")
        asked[:] = [("idxs", idxs)] if type(idxs) is Scalar and takes_idxs else []
        past = [run.past(k, given[-1]) for k in range(len(run.species))]
        asked.clear()
        state = run.state_like(past, start)
        state = state if idxs is None else run.item(state, [idxs], "")
        return run.with_item(given[0], [slice(None)], "", state) if len(given) == 3 else state

    def rates(state: Value) -> Value:
        first = term(f, state)
        return run.operate(".+", first, term(parts["f2"], state)) if "f2" in parts else first

    def term(f: Value, state: Value) -> Value:
        given = [state, p, NOW] if history is None else [state, Builtin("the history", at), p, NOW]
        methods = (f, *f.others) if isinstance(f, Function) else ()
        if not any(arity(method).start == len(given) + 1 for method in methods):
            return run.apply(f, *given)
        run.apply(f, out := run.zero_state(len(run.species), start), *given)
        return out

    def history_at(moment: Scalar) -> Value:
        methods = (history, *history.others) if isinstance(history, Function) else ()
        if methods and not any(2 in arity(method) for method in methods):
            run.apply(history, out := run.zero_state(len(run.species), start), p, moment)
            return out
        return run.call(history, [*values.positional([p, moment]), *asked])

    if history is not None and start is None:
        start = history_at(number(problems.ends_of(times)[0]))
    span = Array.of([ZERO, times]) if type(times) is Scalar else times
    problem = Problem(run.place, f, rates, start, span)
    problem.history, problem.has_delays = history_at if history else None, history is not None
    problem.mass, problem.is_sketch = parts.get("mass_matrix"), "<problem at rest>" in parts
    unknown = [k for k in parts if k not in _KNOWN_PARTS and not k.startswith(("save_", "<prob"))]
    if parts.get("callback") == "stops":
        problem.remarks.append(run.remark_on_events())
    elif parts.get("callback") is not None:
        problem.refusal = f"{problems.PULSES} not supported"
    if unknown:
        problem.refusal = f"the solver's argument {unknown[0][:40]} is not understood"
    return problem


@rule("ODEProblem")
def _ode_problem(
    run: Scopes, /, f: Value, u0: Value, tspan: Value, p: Value = None, **options: Value
) -> Value:
    return _pose(run, {"f": f, "u0": u0, "tspan": tspan, "p": p, **options})


@rule("SplitODEProblem", "DDEProblem")
def _split_or_dde_problem(
    run: Scopes, called_as: str, /, f: Value, *parts: Value, **options: Value
) -> Value:
    if called_as == "DDEProblem":  # the start may be left out, and is then the history's last value
        keys = ("u0", "h", "tspan", "p")[bool(parts) and isinstance(parts[0], CALLABLE) :]
    else:  # the rates are the sum of two functions, which a `SplitFunction` may hold
        keys = ("f2", "u0", "tspan", "p")[isinstance(f, Struct) and "f2" in f.slots :]
    if not len(keys) - 1 <= len(parts) <= len(keys):
        raise Unread(f"{called_as} is not understood with these arguments")
    return _pose(run, {"f": f, **dict(zip(keys, parts, strict=False)), **options})


@rule("SteadyStateProblem")
def _steady(run: Scopes, /, f: Value, u0: Value = None, p: Value = None, **options: Value) -> Value:
    if u0 is None:
        raise Unread("the steady state of a problem is not worked out")
    return _pose(run, {"f": f, "u0": u0, "p": p, "<problem at rest>": None, **options})


@rule(*_SYSTEMS)
def _system(
    run: Scopes, f: Value, u0: Value = None, p: Value = None, *, diffeq: Value = None,
    t0: Value = ZERO,
) -> Value:  # fmt: skip
    """A system of DynamicalSystems.jl, which has no span until a trajectory is asked for."""
    options = dict(run.spread(diffeq, "**")) if diffeq else {}
    if u0 is None:
        first = run.item(_parts_of(f)["tspan"], [ONE], "")
        return Struct("problem", _parts_of(f) | options | {"<problem from>": first})
    times = None if t0 is ZERO else Array.of([t0, run.unknown("no trajectory gives its end")])
    return _pose(run, {"f": f, "u0": u0, "tspan": times, "p": p, "<problem from>": t0, **options})


@rule("trajectory")
def _trajectory(
    run: Scopes, /, ds: Value, total: Value, u0: Value = None, **options: Value
) -> Value:
    """Solve a system of DynamicalSystems.jl over a span that includes the transient `Ttr`."""
    first = options.pop("t0", _parts_of(ds).get("<problem from>"))
    last = run.operate("+", run.operate("+", first, options.pop("Ttr", ZERO)), total)
    options = {key: x for key, x in options.items() if key not in ("Δt", "Dt", "container")}
    options["tspan"] = Array.of([first, last])
    _solve_problem(run, ds, None, options | {"u0": u0} if u0 else options)
    return run.unknown(problems.SOLVER_RESULT)


rule("set_parameter!")(lambda run, ds, key, x: run.with_item(_parts_of(ds)["p"], [key], "", x))


def _parts_of(prob: Value) -> dict[str, Value]:
    if not isinstance(prob, Struct) or prob.kind != "problem":
        raise Unread(prob if type(prob) is Unknown else "this is no problem that is understood")
    return values.contents(prob)


rule("remake")(lambda prob, **changes: Struct("problem", _merge_values(_parts_of(prob) | changes)))


@rule("EnsembleProblem")
def _ensemble(prob: Value, *, prob_func: Value = None, **options: Value) -> Value:
    """An ensemble stands for its first member. The other options only gather the results."""
    made = _parts_of(prob)["<problem>"]
    return Struct("ensemble", {"prob": prob, "prob_func": prob_func, "<problem>": made})


def _solve_problem(run: Scopes, prob: Value, alg: Value, options: dict[str, Value]) -> Struct:
    """Pose the problem with the solver's options. The first call replaces it as it was made."""
    remarks = []
    if isinstance(prob, Struct) and prob.kind == "ensemble":
        options = {k: x for k, x in options.items() if k not in ("trajectories", "batch_size")}
        vary, prob = prob.slots["prob_func"], prob.slots["prob"]
        if vary:
            remarks = [f"Of the ensemble on {run.script.where(run.place.line)}, the first is used."]
            prob = run.apply(vary, run.apply(LIBRARY["deepcopy"], prob), ONE, ONE)
    parts = _parts_of(prob)
    made = parts["<problem>"]
    assert isinstance(made, Problem)
    if type(alg) is Unknown and "FunctionMap" in alg.error.cause:
        raise Unread(f"{problems.MAPS} not supported")
    posed = _pose(run, parts | options, None if made.is_replaced else made, *remarks)
    made.is_replaced = True
    return posed


@rule("solve")
def _solve(run: Scopes, /, prob: Value, alg: Value = None, *rest: Value, **options: Value) -> Value:
    _solve_problem(run, prob, alg, options)
    return run.unknown(problems.SOLVER_RESULT)


class Integrator(Struct):
    """A problem that the script steps through itself. It is read while nothing else changes it."""

    def __init__(self, run: Scopes, posed: Struct) -> None:
        state = run.unknown(problems.SOLVER_RESULT)
        parameters = posed.slots.get("p") or state
        super().__init__("integrator", {"u": state, "ps": state, "p": parameters})
        self._problem: Problem | None = posed.slots["<problem>"]
        self._inputs = [posed.slots.get(key) for key in ("f", "f2", "p")]
        self._first = self._watched()
        run.watchers.update(dict.fromkeys([self, state], partial(self.change, run)))

    def _watched(self) -> list[object]:
        seen: set[Value] = set()
        return [part for value in self._inputs for part in _reachable(value, seen)]

    def step(self, run: Scopes) -> None:
        if list(map(id, self._watched())) != list(map(id, self._first)):
            self.change(run)

    def change(self, run: Scopes) -> None:
        if problem := self._problem:
            self._problem = None
            run.refuse(_CHANGED, problem)


def _reachable(value: Value, seen: set[Value]) -> Iterator[object]:
    """The value and all that it holds. A function holds the values of its free variables."""
    yield (value := with_all_methods(value) if isinstance(value, Function) else value)
    is_full = len(seen) > _MOST_WATCHED
    if not isinstance(value, Array | Struct | Function) or value in seen or is_full:
        return
    seen.add(value)
    if isinstance(value, Function):
        heads, _, body = value.syntax.parts
        targets = [n.parts[0] for n in walk(body) if n.kind in ("assign", "for")]
        bound = [p for n in (heads, *targets) for p in (n.parts if n.kind == "list" else [n])]
        names = {n.text for n in walk(body) if n.kind == "name"} - {n.text for n in bound}
        parts = [value.scope.get(name) for name in sorted(names)]
    elif isinstance(value, Struct):
        parts = [*value.slots.values()] if value.kind in ("object", "dict") else []
    else:
        parts = [value.stored] if isinstance(value.stored, Unknown) else value.items
    for part in parts:
        yield from _reachable(part, seen)


@rule("init")
def _init(run: Scopes, /, prob: Value, alg: Value = None, **options: Value) -> Value:
    return Integrator(run, _solve_problem(run, prob, alg, options))


@rule("step!", "solve!", "add_tstop!", "set_proposed_dt!", "savevalues!", "u_modified!")
def _step(run: Scopes, integrator: Value, *arguments: values.Argument) -> Value:
    if not isinstance(integrator, Integrator):
        raise Unread("this is no integrator that is understood")
    integrator.step(run)
    return run.unknown(problems.SOLVER_RESULT)
