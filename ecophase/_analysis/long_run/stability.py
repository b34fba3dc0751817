"""Whether small displacements grow from an equilibrium or a cycle, among the species present."""

import numpy as np

from ecophase._base.arrays import Flags, Floats
from ecophase._compile.compiler import compiled
from ecophase._numerics.integrate.driver import whole_orbit
from ecophase._numerics.integrate.flow import Flow
from ecophase._numerics.integrate.steps import Stop
from ecophase._numerics.integrate.variational import scaled_product, variations
from ecophase._numerics.periodic_orbits.shooting import flow_map
from ecophase._numerics.steady_states.result import Equilibrium
from . import thresholds as th
from .result import Attraction, Repeat


def growth_rates_among(flow: Flow, matrix: Floats, species: Flags, zero: float = 0.0) -> Floats:
    """The growth rates of those species' block of a Jacobian; 0 within `zero` times its size."""
    block = matrix[species][:, species]
    rates = flow.growth_rates(np.linalg.eigvals(block))
    return np.where(np.abs(rates) <= zero * np.abs(block).max(initial=0), 0.0, rates)


def attraction_by(largest: float) -> Attraction:
    """The attraction that the largest growth rate implies. That rate may be NaN."""
    return "repels" if largest > 0 else "attracts" if largest < 0 else "undecided"


def attraction_of_equilibrium(flow: Flow, equilibrium: Equilibrium, present: Flags) -> Attraction:
    matrix = equilibrium._matrix
    if equilibrium.stability == "stable" or not present.any():
        return "attracts"
    if equilibrium.kind == "sliding" or matrix is None or equilibrium.continuum:
        return "undecided"
    if present.all():  # these have exact signs
        return attraction_by(equilibrium._growth_rates.max(initial=-np.inf))
    return attraction_by(growth_rates_among(flow, matrix, present, th.NO_SIGN).max())


def leading_multipliers(matrices: Floats, velocities: Floats) -> Floats:
    """The largest modulus of each cycle's Floquet multipliers, without the trivial one.

    The monodromy `matrices` (cycles, n, n) are projected along the flow onto a Poincaré section
    across the fastest variable, whose own column is therefore not used.
    """
    cycles, fastest = np.arange(len(matrices)), np.abs(velocities).argmax(axis=1)
    along = velocities / velocities[cycles, fastest, None]
    maps = matrices - along[:, :, None] * matrices[cycles, fastest][:, None]
    maps[cycles, :, fastest] = 0
    is_sound = np.isfinite(maps).all(axis=(1, 2))
    maps[~is_sound] = 0
    if maps.shape[1] == 2:
        sizes = np.abs(np.trace(maps, axis1=1, axis2=2))
    else:
        sizes = np.abs(np.linalg.eigvals(maps)).max(axis=1)
    return np.where(is_sound, sizes, np.nan)


def attraction_of_cycle(flow: Flow, repeat: Repeat, long: bool = False) -> Attraction:
    """Whether a vector field's cycle attracts, by its multipliers. `long` is as in `integrate`."""
    code = compiled(flow.model)
    if not code.has_jumps and (flow.logarithmic == code.logarithmic).all():
        size, error = _variational_multiplier(flow, repeat, long)
    elif nearby := flow_map(flow, repeat.state, repeat.period, repeat.present):
        size = leading_multipliers(nearby.matrix[None], nearby.speed[None])[0]
        error = th.GROWING_MULTIPLIER - 1
    else:
        return "undecided"
    if len(repeat.state) == 2 and abs(size - 1) < error:
        return "neutral"
    return attraction_by(size - (th.GROWING_MULTIPLIER + error))


def _variational_multiplier(flow: Flow, repeat: Repeat, long: bool) -> tuple[float, float]:
    """The leading multiplier's modulus from the variational equation, and its error."""
    present = repeat.present
    lap = whole_orbit(
        flow, repeat.state, repeat.period, tolerance=th.TOLERANCE, budget=th.LAP_STEPS,
        long=long and present.sum() > 2,
    )  # fmt: skip
    if lap.stop != Stop.ARRIVED:
        return np.nan, 0.0
    if present.sum() == 2:  # by Liouville's formula
        return float(np.exp(variations(flow, lap, present, 1.0)[1])), th.LIOUVILLE_ERROR
    velocity, sizes = flow.rates(repeat.state)[present], []
    scale = np.where(flow.logarithmic, 1, flow.scales.sizes(repeat.state))[present]
    for reach in (th.COARSE_REACH, th.FINE_REACH):
        matrix, log_size = scaled_product(variations(flow, lap, present, reach)[0])
        matrix = matrix * np.exp(log_size) * scale / scale[:, None]
        sizes.append(float(leading_multipliers(matrix[None], velocity[None] / scale)[0]))
        if sizes[0] < th.CLEAR_MULTIPLIER:
            break
    return sizes[-1], th.FINE_ERROR * abs(sizes[-1] - sizes[0])


def normals_of(points: Floats) -> Floats:
    """The normals of the hyperplanes that hold the (k, n) points, as with identical patches."""
    if len(points) <= points.shape[1] or not np.isfinite(points).all():
        return np.zeros((0, points.shape[1]))
    _, spreads, directions = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    return np.asarray(directions[spreads < th.HYPERPLANE_SPREAD * spreads[0]])
