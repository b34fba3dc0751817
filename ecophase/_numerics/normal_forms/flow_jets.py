"""The jets of a flow along a periodic orbit, and of the Poincaré map across it.

All is in log coordinates `u`. The variational equations up to third order are solved on each mesh
interval by Radau IIA collocation, which is L-stable (Hairer and Wanner, Solving Ordinary
Differential Equations II). They hold only where the rates are smooth.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

import numpy as np
from numpy.polynomial import legendre, polynomial

from ecophase._base.arrays import Flags, Floats
from ecophase._compile.calculus import derivatives
from ecophase._compile.compiler import CompiledModel, Symbols
from ecophase._compile.graph import Term
from ecophase._compile.native import evaluate_rows
from ecophase._numerics.continuation.driver import LostCurve
from ecophase._numerics.integrate.driver import last_run
from ecophase._numerics.integrate.flow import Flow, bind, with_absent
from ecophase._numerics.integrate.steps import Stop
from ecophase._numerics.periodic_orbits.loop import Loop
from ecophase._numerics.periodic_orbits.solver import CollocationSolver
from .jets import Jet, by_differences, substituted

#: From log coordinates (..., k) and times (...), the rates there and their jets.
FieldJet = Callable[[Floats, Floats], tuple[Floats, Jet]]

_STAGES = 4
_NODES = (legendre.legroots([0] * (_STAGES - 1) + [-1, 1]) + 1) / 2
#: The Butcher matrix: the integral of each node's Lagrange polynomial up to each node.
_BUTCHER = polynomial.polyvander(_NODES, _STAGES) @ polynomial.polyint(
    np.linalg.inv(polynomial.polyvander(_NODES, _STAGES - 1))
)
#: An interval is cut into parts over which the Jacobian's size adds up to the first, as far as the
#: second allows for all parts. Each further estimate has parts half as long.
_REACH, _MOST_PARTS = 3.0, 300
#: A longer chain is composed down to this many maps.
_LONGEST_CHAIN = 24
#: Steps in `u` for differences across a switch. Smaller ones would show the integrator's error.
_DIFFERENCES = (0.03, 0.01, 0.003, 0.001)


def _taylor_terms(symbols: Symbols) -> list[Term]:
    """du/dt, and then its derivatives of each order up to the third."""
    apply, pairs = symbols.graph.apply, list(zip(symbols.u, symbols.units, strict=True))
    x = [unit * apply("sinh", u) if unit else apply("exp", u) for u, unit in pairs]
    sizes = [unit * apply("cosh", u) if unit else apply("exp", u) for u, unit in pairs]
    both = symbols.per_capita(x, symbols.p), symbols.growth(x, symbols.p)
    rates = [per_head or rate / size for per_head, rate, size in zip(*both, sizes, strict=True)]
    found: dict[tuple[int, ...], list[Term]] = {(): rates}
    for key in _multi_indices(len(x))[1:]:
        found[key] = derivatives(found[key[:-1]], {symbols.u[key[-1]]: 1.0})
    return [term for terms in found.values() for term in terms]


def _multi_indices(n: int) -> list[tuple[int, ...]]:
    """For each distinct derivative up to the third, the variables that it is by."""
    keys = (key for order in range(4) for key in product(range(n), repeat=order))
    return [key for key in keys if list(key) == sorted(key)]


def field_of(code: CompiledModel, present: Flags, rows_at: Callable[[Floats], Floats]) -> FieldJet:
    """The field of the species `present`. `rows_at` gives the parameters at a list of times."""
    n, species = len(present), np.flatnonzero(present).tolist()
    keys, function = _multi_indices(n), code.function(_taylor_terms)
    columns = [
        [keys.index(tuple(sorted(key))) for key in product(species, repeat=order)]
        for order in range(4)
    ]

    def field(u: Floats, times: Floats) -> tuple[Floats, Jet]:
        rows = rows_at(times.ravel())
        table = evaluate_rows(function.address, with_absent(u, present), rows, n * len(keys))
        table = table.reshape(*times.shape, -1, n).swapaxes(-1, -2)[..., present, :]
        rates, first, second, third = (table[..., chosen] for chosen in columns)
        return rates[..., 0], Jet(first, second / 2, third / 6)

    return field


def flow_chain(
    field: FieldJet, orbit: Callable[[Floats], Floats], mesh: Floats, estimate: int
) -> tuple[Jet, Floats]:
    """The jets of the flow over consecutive stretches of an orbit, and their start times.

    `orbit` gives `u` at times. Estimates are counted from 0.
    """
    middles = (mesh[:-1] + mesh[1:]) / 2
    matrices = field(orbit(middles), middles)[1].linear
    sizes = np.sqrt(np.abs(matrices * matrices.swapaxes(1, 2))).max(axis=(1, 2))
    if not np.isfinite(sizes).all():
        raise LostCurve
    parts = np.ceil(np.diff(mesh) * sizes / _REACH * 2**estimate)
    most = max(2, _MOST_PARTS * 2**estimate // len(parts))
    counts = np.cumsum(np.append(0, parts.clip(1, most)))
    mesh = np.interp(np.arange(counts[-1] + 1), counts, mesh)
    starts, h = mesh[:-1], np.diff(mesh)
    times = starts[:, None] + h[:, None] * _NODES
    chain = _radau_steps(field(orbit(times.ravel()).reshape(*times.shape, -1), times)[1], h)
    while len(starts) > _LONGEST_CHAIN:
        chain, starts = chain.paired(), starts[::2]
    return chain, starts


def _radau_steps(rates: Jet, h: Floats) -> Jet:
    """Each step's jet, from the rates' jets at its nodes. All orders share one linear system."""
    count, _, k, _ = rates.linear.shape
    size = _STAGES * k
    weights = h[:, None, None] * np.kron(_BUTCHER, np.eye(k))
    coupling = weights.reshape(count, size, _STAGES, k).swapaxes(1, 2) @ rates.linear
    inverse = np.linalg.inv(np.eye(size) - coupling.swapaxes(1, 2).reshape(count, size, size))
    gain = inverse @ weights
    first = inverse.reshape(count, _STAGES, k, _STAGES, k).sum(axis=3)
    forcing = substituted(rates.quadratic, first, first)
    second = (gain @ forcing.reshape(count, size, -1)).reshape(forcing.shape)
    forcing = rates.after(Jet.of_matrix(first)._replace(quadratic=second)).cubic
    return Jet(first[:, -1], second[:, -1], gain[:, -k:] @ forcing.reshape(count, size, -1))


def differenced_chains(image: Callable[[Floats], Floats], u: Floats) -> Iterator[Jet]:
    """Estimates of the jet of a map that is smooth though the rates are not, as at a switch."""
    return (by_differences(image, u, step) for step in _DIFFERENCES)


def poincare_chains(solver: CollocationSolver, cycle: Loop, estimate: int) -> Iterator[Jet]:
    """The jets of a cycle's Poincaré map: one chain, or several if it crosses a switch."""
    face, period = solver.face, cycle.period
    values = face.values_at(solver.points(cycle.u[0, 0], cycle.place))
    field = field_of(face.code, face.present, lambda _: face.code.row_of(values))

    def orbit(times: Floats) -> Floats:
        return cycle.steps.at(times / period)

    if face.code.has_switches:
        flow = bind(face.model, values, True)
        sides = flow.sides(flow.state_at(with_absent(cycle.u[:, 0], face.present)))
        crossed = cycle.mesh[:-1][(sides != np.roll(sides, 1, axis=0)).any(axis=1)]
        if len(crossed):
            gaps = np.diff(crossed, append=crossed[0] + 1)
            times = period * ((crossed + gaps / 2)[[gaps.argmax()]] % 1)  # far from any switch
            image = partial(_flow_map, flow, face.present, period)
            for chain in differenced_chains(image, orbit(times)[0]):
                yield _section_maps(chain, *field(orbit(times), times))
            return
    chain, times = flow_chain(field, orbit, cycle.mesh * period, estimate)
    yield _section_maps(chain, *field(orbit(times), times))


def _flow_map(flow: Flow, present: Flags, time: float, u: Floats) -> Floats:
    start = flow.state_at(with_absent(u, present))
    last = last_run(flow, start, time, tolerance=1e-12, budget=10**5)
    if last.stop != Stop.ARRIVED:
        raise LostCurve
    return flow.log_coordinates(last.end)[present]


def _section_maps(chain: Jet, flow: Floats, rates: Jet) -> Jet:
    """From the flow's chain, the maps from a plane across the flow at each start to the next.

    A state near a plane is carried onto it by the inverse of the flow box, (t, ξ) ↦ φ_t(ξ).
    """
    count, k = flow.shape
    speed = np.linalg.norm(flow, axis=1)[:, None, None]
    planes = np.linalg.qr(flow[..., None], mode="complete")[0][..., 1:]
    rates = Jet(*(part / speed for part in rates))
    # Picard's iteration for φ gains one order each time. Time is the first variable.
    first = Jet.of_matrix(np.concatenate([flow[..., None] / speed, planes], axis=2))
    box = first
    for _ in range(2):
        slopes = rates.after(box)
        box = Jet(first.linear, _integral(slopes.linear, 1), _integral(slopes.quadratic, 2))
    onto = box.inverse().take((np.roll(np.arange(count), -1), slice(1, k)))
    return onto.after(chain.after(Jet.of_matrix(planes)))


def _integral(form: Floats, degree: int) -> Floats:
    """The integral of a homogeneous polynomial by its first variable, from 0."""
    k = form.shape[-2]
    powers = np.array([key.count(0) for key in product(range(k), repeat=degree)])
    return np.concatenate([form / (powers + 1), *[0 * form] * (k - 1)], axis=-1)
