"""Checks of the long run and of the cycles, at one set of values."""

from collections.abc import Callable, Sequence

import numpy as np

import ecophase
from ecophase._arrays import Floats

from .referee import HIGHEST, Referee
from .specimens import Disguise, Specimen
from .tally import Tally, WrongAnswer, doubts, require


def check_fate(specimen: Specimen, disguise: Disguise, tally: Tally) -> None:
    other, units = disguise.put_on(specimen), disguise.units(specimen)
    cell, twin = _cell(specimen), _cell(other)
    for each, source in ((cell, specimen), (twin, other)):
        tally.result("fates", ["unresolved"] * (each.regime == "unresolved"), source)
    tally[f"regime {cell.regime}"] += 1
    if cell.regime != "unresolved":
        tally["fates that the referee could not reach"] += not _is_confirmed(specimen, cell)
    # Chaos may be a long transient, whose length depends on rounding.
    if not {cell.regime, twin.regime} & {"unresolved", "chaotic"}:
        story = f"{cell} but in disguise {twin}"
        require((cell.regime, set(cell.extinct)) == (twin.regime, set(twin.extinct)), story)
        if cell.period and twin.period:
            require(abs(twin.period * disguise.pace / cell.period - 1) < 2e-4, story)
            require(cell.peaks == twin.peaks, story)
        if cell.max and twin.max and cell.regime in ("steady", "periodic"):
            require(_agree([twin.max[n] / u for n, u in units.items()], cell.max), story)
    _check_cycles(specimen, disguise, cell, tally)


def _agree(
    found: Sequence[float] | Floats, claimed: dict[str, float], within: float = 1e-3
) -> bool:
    return np.allclose(found, list(claimed.values()), within, 1e-9 * max(claimed.values()))


def _cell(specimen: Specimen) -> ecophase.Cell:
    name, value = next(iter(specimen.values.items()))
    return ecophase.sweep(specimen.model, vary={name: (value, value, 1)})[0]


def _is_confirmed(specimen: Specimen, cell: ecophase.Cell) -> bool:
    """False if the referee's work ran out on the way to the claimed end."""
    try:
        return _is_reached(specimen, cell, stiff=False)
    except WrongAnswer:
        # LSODA can miss that an orbit is stiff, and use up its work while that still leads away.
        if _is_reached(specimen, cell, stiff=True):
            return True
        raise


def _is_reached(specimen: Specimen, cell: ecophase.Cell, stiff: bool) -> bool:
    start = np.array(list(specimen.start.values()))
    referee = Referee(specimen, start, stiff=stiff)
    if cell.regime == "unbounded":
        heights = _gaps(referee, 1.0, lambda: -max(referee.highest))
        has_escaped = not referee.levels.max() < HIGHEST or heights[-1] < -np.log(
            1e12 * start.max()
        )
        # After a vast boom, the trough outlasts any referee.
        has_sunk = referee.levels.min() < -1e8 and max(referee.highest) > np.log(1e3 * start.max())
        is_rising = heights[-1] < min(heights[:-1], default=np.inf)
        require(has_escaped or has_sunk or is_rising, f"{cell}, but it stays bounded")
        return has_escaped
    assert cell.max and cell.min
    high, low = (np.array(list(bound.values())) for bound in (cell.max, cell.min))
    sizes = np.where(high > 0, high, start)

    def gap() -> float:
        if cell.regime == "steady":
            # In logarithms, or a trough that grows shallower would seem to stay as far away.
            levels = np.abs(referee.levels - np.log(sizes))
            return float(np.where(high > 0, levels, referee.densities / sizes).max())
        first = referee.densities
        referee.highest = referee.levels.tolist()
        lap = referee.advance(cell.period or 20 / abs(cell.lyapunov or 0.01), 1500)
        if lap is None:
            return np.nan
        if not cell.period:  # it keeps within the range, and sweeps most of it
            ranges = np.ptp(lap, axis=0) / (high - low + 1e-300)
            return float(max((lap / sizes).max() - 1.2, 0.3 - ranges.max(), 0))
        late = 1e-5 * cell.period * np.abs(specimen.function(*np.maximum(first, 1e-120)))
        peaks = np.maximum(np.exp(referee.highest), lap.max(axis=0))
        errors = np.abs(lap[-1] - first) - late, np.abs(peaks - high)
        return float((errors / sizes).max())

    gaps = _gaps(referee, cell.period or 1.0, gap)
    arrived = len(gaps) > 2 and max(gaps[-3:]) < 2e-3
    story = f"{cell}, but the referee is at {referee.densities} with gaps {gaps[-6:]}"
    require(arrived or len(gaps) < 4 or gaps[-1] < 0.97 * max(gaps[-4:-1]), story)
    return arrived


def _gaps(referee: Referee, first: float, gap: Callable[[], float]) -> list[float]:
    """After ever longer stretches, until the gap has stayed closed or the work runs out."""
    gaps: list[float] = []
    for k in range(45):
        if referee.advance(first * 2.0**k) is None or np.isnan(latest := gap()):
            break
        gaps.append(latest)
        if len(gaps) > 5 and 0 <= min(gaps[-4:]) <= max(gaps[-4:]) < 2e-3:
            break
    return gaps or [np.inf]


def _check_cycles(
    specimen: Specimen, disguise: Disguise, cell: ecophase.Cell, tally: Tally
) -> None:
    both = specimen, disguise.put_on(specimen)
    found, twins = (ecophase.cycles(each.model) for each in both)
    for each, source in zip((found, twins), both, strict=True):
        tally.result("lists of cycles", doubts(each.notes), source)
    for cycle in found:
        tally["cycles"] += 1
        tally["cycles that the referee could not follow"] += not _closes(specimen, cycle)
    if cell.period and not doubts(found.notes) and not any("family" in n for n in found.notes):
        periods = [cycle.period for cycle in found if cycle.stable]
        require(np.isclose(periods, cell.period, 2e-4).any(), f"{cell} is not among {found}")
    if not doubts(found.notes + twins.notes):
        is_planar = len(specimen.rates) == 2
        own, other = ([c for c in each if c.stable or is_planar] for each in (found, twins))
        require(
            [c.stable for c in own] == [c.stable for c in other]
            and np.allclose([c.period for c in own], [c.period * disguise.pace for c in other]),
            f"{own} but in disguise {other}",
        )


def _closes(specimen: Specimen, cycle: ecophase.Cycle) -> bool:
    """False if the cycle repels too strongly, both ways in time, for an orbit to stay on it."""
    sizes = np.abs(cycle.multipliers)
    direction = -1.0 if len(specimen.rates) == 2 and not cycle.stable else 1.0
    start = np.array(list(cycle.state.values()))
    is_whole = ((start > 0) == (np.array(list(cycle.max.values())) > 0)).all()
    if (direction > 0 and sizes.max() > 1e3 and start.all()) or not is_whole:
        return False
    lap = Referee(specimen, start, direction).advance(cycle.period)
    if lap is not None:
        gap = np.abs(lap[0] - start) / (np.array(list(cycle.max.values())) + 1e-300)
        require(gap.max() < 1e-3, f"{cycle} does not close: it ends at {lap[0]}")
    return lap is not None
