"""Each way to compute what a claim is about. A check gives numbers, or words.

`claim` is the claim's table from the model's file; docs/model-files.md lists its keys.
"""

from collections.abc import Callable, Mapping

import numpy as np

from ecophase._analysis.bifurcations.diagram import bifurcations
from ecophase._analysis.bifurcations.result import Bifurcation
from ecophase._analysis.long_run.regimes import REGIMES, UNBOUNDED, UNRESOLVED
from ecophase._analysis.sweeps.classifier import classify
from ecophase._base.errors import InputError
from ecophase._base.tables import Record
from ecophase._model.catalogue import load_model
from ecophase._model.model import Model, community
from ecophase._numerics.steady_states.result import Equilibrium
from ecophase._systems.needs import equilibria_of

Values = dict[str, float]
Answer = list[float] | str

#: Values at which a range is searched. A regime that fills under a sixtieth of it may be missed.
_SAMPLES = 61


def _has_species(state: Mapping[str, float], claim: Record) -> bool:
    present = {name for name, x in state.items() if x != 0}
    return "with" not in claim or present == set(claim["with"])


def equilibrium(model: Model, values: Values, claim: Record) -> Equilibrium:
    """The equilibrium with the claim's species. Of several, that with the least of the first."""
    for found in equilibria_of(model, values):
        if _has_species(found.state, claim):
            return found
    raise InputError("no such equilibrium")


def _points(model: Model, values: Values, claim: Record) -> list[Bifurcation]:
    name, *ends = claim["vary"]
    points = bifurcations(model, values, vary={name: ends}, cycles=False).points
    if found := [p for p in points if p.kind == claim["kind"] and _has_species(p.state, claim)]:
        return found
    raise InputError(f"no {claim['kind']} point in the range")


def _threshold(model: Model, values: Values, claim: Record) -> Answer:
    """The highest value in the range at which the claim's bifurcation occurs."""
    return list(_points(model, values, claim)[-1].parameters.values())


def _cycle_stability(model: Model, values: Values, claim: Record) -> Answer:
    kind = _points(model, values, {**claim, "kind": "hopf"})[-1].criticality
    return {"supercritical": "stable", "subcritical": "unstable"}.get(str(kind), "undecided")


def _oscillation(model: Model, values: Values, claim: Record) -> Answer:
    """Compared by |Im λ / Re λ|, the turns that an orbit makes while its oscillation decays."""
    pair = equilibrium(model, values, claim), equilibrium(load_model(claim["than"]), {}, claim)
    ratio, other = (abs(e.eigenvalues[-1].imag / e.eigenvalues[-1].real) for e in pair)
    return "stronger" if ratio > other else "weaker"


def _long_runs(model: Model, rows: list[Values]) -> dict[str, np.ndarray]:
    table = np.array([list(row.values()) for row in rows])
    return classify(model, table, np.tile(np.array(model.start, float), (len(rows), 1)), 0)


def _fate(model: Model, values: Values, claim: Record) -> Answer:
    """Whether the orbit is bounded or, for a claim about them, its survivors."""
    cell = _long_runs(model, [values])
    if cell["regime"][0] in (UNRESOLVED, UNBOUNDED):
        return REGIMES[cell["regime"][0]]
    survivors = community(model, (~cell["extinct"][0]).tolist())
    return survivors if claim["check"] == "survivors" else "bounded"


def _regimes(model: Model, values: Values, claim: Record) -> Answer:
    rows = [values]
    if "vary" in claim:
        name, low, high = claim["vary"]
        rows = [values | {name: x} for x in np.linspace(low, high, _SAMPLES)]
    found = set(_long_runs(model, rows)["regime"].tolist())
    return ", ".join(REGIMES[regime] for regime in sorted(found - {UNRESOLVED} or found))


def _jacobian(model: Model, values: Values, claim: Record) -> Answer:
    row, column = claim["entry"]
    return [np.array(equilibrium(model, values, claim).jacobian)[row - 1, column - 1]]


CHECKS: dict[str, Callable[[Model, Values, Record], Answer]] = {
    "state": lambda *case: list(equilibrium(*case).state.values()),
    "type": lambda *case: equilibrium(*case).description,
    "stability": lambda *case: equilibrium(*case).stability.replace("saddle", "unstable"),
    "eigenvalue": lambda *case: [equilibrium(*case).eigenvalues[-1].real],
    "jacobian": _jacobian,
    "count": lambda model, values, claim: str(
        sum(_has_species(e.state, claim) for e in equilibria_of(model, values))
    ),
    "threshold": _threshold,
    "cycle-stability": _cycle_stability,
    "oscillation": _oscillation,
    "survivors": _fate,
    "bounded": _fate,
    "regimes": _regimes,
}
