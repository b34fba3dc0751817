"""The outcomes of a long run, for the judge, the sentence and the sweep."""

from typing import Literal, get_args

#: A sweep stores each as its index in this order.
Regime = Literal[
    "unresolved", "steady", "periodic", "quasiperiodic", "chaotic", "unbounded", "heteroclinic"
]
REGIMES: tuple[Regime, ...] = get_args(Regime)
UNRESOLVED, STEADY, PERIODIC, QUASIPERIODIC, CHAOTIC, UNBOUNDED, HETEROCLINIC = range(len(REGIMES))

#: A "closed" orbit repeats, but neither attracts nor repels its neighbours. The last three are
#: statuses with which the solver stops.
Behaviour = Literal[Regime, "closed", "depleted", "overflow", "singular"]


def regime_code(kind: Behaviour) -> int:
    if kind == "closed":
        return PERIODIC
    return REGIMES.index(kind) if kind in REGIMES else UNRESOLVED
