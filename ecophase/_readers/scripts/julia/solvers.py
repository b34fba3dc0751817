"""The problems of DifferentialEquations.jl. Each is read when it is made, and again when solved."""

from typing import TYPE_CHECKING

from .. import problems
from ..formulas import NOW, ZERO, number
from ..memory import ABSENT
from ..problems import Problem
from ..values import (
    CALLABLE,
    Builtin,
    Function,
    Record,
    Scalar,
    Unknown,
    Unread,
    Value,
    sequence,
    unnamed,
)
from .library import LIBRARY, arity

if TYPE_CHECKING:
    from .language import Julia

_OTHER_KINDS = {
    **dict.fromkeys(
        ["DiscreteProblem", "DeterministicIteratedMap", "DiscreteDynamicalSystem"], problems.MAPS
    ),
    **dict.fromkeys(["SDEProblem", "JumpProblem", "SDDEProblem", "RODEProblem"], problems.NOISE),
    **dict.fromkeys(["FODEProblem", "FODESystem", "FDEsolver"], problems.FRACTIONAL),
    **{"DAEProblem": problems.IMPLICIT, "PDESystem": problems.SPACE},
}
SOLVERS = frozenset([*_OTHER_KINDS, "ODEProblem", "DDEProblem", "solve", "remake"])
#: They change how well the equations are solved, or what is kept of the orbit.
_OPTIONS = frozenset(
    """alg abstol reltol saveat dt dtmax dtmin adaptive maxiters dense tstops d_discontinuities
    progress verbose isoutofdomain alg_hints sensealg force_dtmin unstable_check constant_lags
    jac jac_prototype tgrad syms analytic order_discontinuity_t0""".split()  # noqa: SIM905
)
_PARTS = ("f", "u0", "tspan", "p", "h", "mass_matrix", "callback")
rule = LIBRARY.rule

for _name, _cause in _OTHER_KINDS.items():
    rule(_name)(lambda run, *arguments, _cause=_cause: problems.refused(run, _cause))
rule("PositiveDomain", "TerminateSteadyState", "SavingCallback", "terminate!")(
    lambda run, *arguments: "stops"
)
rule("CallbackSet")(
    lambda run, *parts: "stops" if all(part == "stops" for part in parts) else "changes"
)
rule("ContinuousCallback", "DiscreteCallback")(
    lambda run, test, effect, *arguments: "stops" if effect is LIBRARY["terminate!"] else "changes"
)


@rule("ODEFunction", "DDEFunction")
def _function(run: "Julia", f: Value, **options: Value) -> Value:
    return Record("function", {"f": f, **options})


def _posed(run: "Julia", parts: dict[str, Value], replaces: Problem | None = None) -> Record:
    if isinstance(wrapped := parts["f"], Record) and wrapped.kind == "function":
        parts = parts | wrapped.slots
    problem = _problem(run, parts)
    problem.replaces, problem.place = replaces, replaces.place if replaces else run.place
    run.solve(problem)
    return Record("problem", parts | {"<problem>": problem})


def _problem(run: "Julia", parts: dict[str, Value]) -> Problem:
    f, start, times, history = (parts.get(key) for key in ("f", "u0", "tspan", "h"))
    p = parts.get("p") or run.lacking("p")

    def at(_: "Julia", *given: Value, idxs: Value = None) -> Value:
        assert run.past
        if len(given) not in (2, 3) or isinstance(given[-1], CALLABLE):
            raise Unread(f"{problems.OTHER_DELAYS} not supported")
        values = [run.past(k, given[-1]) for k in range(len(run.species))]
        state = run.state_like(values, start)
        state = state if idxs is None else run.item(state, [idxs], "")
        return run.with_item(given[0], [slice(None)], "", state) if len(given) == 3 else state

    def rates(state: Value) -> Value:
        given = [state, *[Builtin("the history", at)] * (history is not None), p, NOW]
        methods = (f, *f.others) if isinstance(f, Function) else ()
        if not any(arity(method).start == len(given) + 1 for method in methods):
            return run.call(f, unnamed(given))
        out = run.state_like([ZERO] * len(run.species), start)
        run.call(f, unnamed([out, *given]))
        return out

    def before(moment: Scalar) -> Value:
        if isinstance(history, Function) and not any(
            2 in arity(m) for m in (history, *history.others)
        ):
            out = run.state_like([ZERO] * len(run.species), start)
            run.call(history, unnamed([out, p, moment]))
            return out
        return run.call(history, unnamed([p, moment]))

    if history is not None and start is None:
        start = before(number(problems.ends_of(times)[0]))
    problem = Problem(
        run.place, f, rates, start, sequence([ZERO, times]) if type(times) is Scalar else times
    )
    problem.history, problem.has_delays = before if history else None, history is not None
    problem.mass = parts.get("mass_matrix")
    strange = [
        key
        for key in parts
        if key not in (*_PARTS, *_OPTIONS) and key[:5] not in ("save_", "<prob")
    ]
    if parts.get("callback") == "stops":
        problem.remarks.append(problems.stops_early(run))
    elif parts.get("callback") is not None:
        problem.refusal = f"{problems.PULSES} not supported"
    if strange:
        problem.refusal = f"the solver's argument {strange[0][:40]} is not understood"
    return problem


@rule("ODEProblem")
def _ode_problem(
    run: "Julia", f: Value, u0: Value, tspan: Value, p: Value = None, **options: Value
) -> Value:
    return _posed(run, {"f": f, "u0": u0, "tspan": tspan, "p": p, **options})


@rule("DDEProblem")
def _dde_problem(run: "Julia", f: Value, *parts: Value, **options: Value) -> Value:
    """The start may be left out, and is then the history's last value."""
    keys = ("u0", "h", "tspan", "p")[bool(parts) and isinstance(parts[0], CALLABLE) :]
    if not 2 <= len(keys) - 1 <= len(parts) <= len(keys):
        raise Unread("DDEProblem is not understood with these arguments")
    return _posed(run, {"f": f, **dict(zip(keys, parts, strict=False)), **options})


def _parts_of(prob: Value) -> dict[str, Value]:
    if not isinstance(prob, Record) or prob.kind != "problem":
        raise Unread(prob if type(prob) is Unknown else "this is no problem that is understood")
    if ABSENT in prob.slots:
        raise Unread(prob.slots[ABSENT])
    return prob.slots


@rule("remake")
def _remake(run: "Julia", prob: Value, **changes: Value) -> Value:
    return Record("problem", _parts_of(prob) | changes)


@rule("solve")
def _solve(run: "Julia", prob: Value, alg: Value = None, *rest: Value, **options: Value) -> Value:
    """The first call takes the place of the problem as it was made."""
    parts = _parts_of(prob)
    made = parts["<problem>"]
    assert isinstance(made, Problem)
    if type(alg) is Unknown and "FunctionMap" in alg.error.cause:
        run.solve(
            Problem(
                made.place,
                None,
                lambda _: None,
                refusal=f"{problems.MAPS} not supported",
                replaces=made,
            )
        )
    else:
        _posed(run, parts | options, None if made.is_replaced else made)
    made.is_replaced = True
    return run.unknown("this is the result of a solver")
