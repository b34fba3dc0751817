"""Nullclines, by marching squares (ContourPy), with each vertex then refined by bisection.

For a rational rate, the factors of its numerator are contoured. A polynomial has no poles, and an
irreducible one changes sign across its curve, so this finds every branch and joins nothing falsely.
The grid gets extra lines at the curve's turning points and asymptotes and between them, so that no
feature hides inside a cell. Any other rate is sampled, and the bisection tells a pole from a zero.
"""

from contextlib import suppress

import numpy as np
from contourpy import contour_generator
from flint import fmpq

from ecophase._base.arrays import Floats
from ecophase._compile.native import kernel
from ecophase._numerics.integrate.flow import Flow
from ecophase._numerics.polynomials import arithmetic
from ecophase._numerics.polynomials.arithmetic import NotExact, Polynomial, rational
from ecophase._numerics.polynomials.rates import Ratio
from .window import Window

#: Along each axis: of a polynomial, of a sampled rate, and of a surface, which costs their cube.
_CELLS, _SAMPLED_CELLS, _SURFACE_CELLS = 120, 140, 26
#: Of a cell's edge. They leave 1e-11 and 2e-5 of it, and a cell is only a few pixels wide.
_BISECTIONS, _SAMPLED_BISECTIONS = 36, 16
#: A closed piece with fewer vertices may be part of something that the grid is too coarse for.
_BEAD = 16
#: In widths of the window, about a cell. A root with a smaller imaginary part gets a grid line too.
_NEARLY_REAL = 0.01
#: A density of 0 has no logarithm, so it is sampled at this share of its neighbours: under a pixel.
_OFF_AXIS = 1e-9


def nullcline(flow: Flow, species: int, window: Window, quick: bool) -> list[Floats]:
    """The polylines on which one rate of a two-species model is zero.

    If `quick`, the grid gets no extra lines.
    """
    grids, lines = window.species_grids(_CELLS + 1), None
    if any(grid[0] == grid[-1] for grid in grids):
        return []
    if flow.exact:
        with suppress(NotExact):
            lines = _rational_nullcline(flow.exact[species], grids, quick)
    if lines is None:
        lines = _sampled_nullcline(flow, species, window.species_grids(_SAMPLED_CELLS + 1))
    return [line[:, window.species] for line in lines]


def _rational_nullcline(rate: Ratio, grids: list[Floats], quick: bool) -> list[Floats]:
    if rate.numerator.is_zero():
        return []
    signed = arithmetic.signed_in(rate.numerator)
    walls = [i for i in range(2) if i not in signed and not grids[i][0]]
    lines = [_straight(grids, i, 0.0) for i in walls if rate.has_factor(i)]
    for factor in arithmetic.positive_factors(rate.numerator):
        if len(variables := arithmetic.variables_of(factor)) == 2:
            lines += _contours(factor, grids, quick)
            continue
        (i,) = variables
        with arithmetic.precision_for([factor]):
            roots = [float(root) for root in arithmetic.positive_roots(factor, i)]
        lines += [_straight(grids, i, x) for x in roots if grids[i][0] <= x <= grids[i][-1]]
    return lines


def surface_grid(window: Window) -> Floats:
    """Points through a window of three species, with the last axis running fastest."""
    grids = [window.grid(axis, _SURFACE_CELLS) for axis in range(3)]
    return np.stack(np.meshgrid(*grids, indexing="ij"), axis=-1).reshape(-1, 3)


def nullcline_volumes(flow: Flow, species: int, window: Window) -> list[Floats] | None:
    """Values on the surface grid, whose zero levels are the surfaces.

    The walls, where a species is absent, are left out. None if a pole would add a false surface.
    """
    order = np.argsort(window.species)
    if not flow.exact:
        return _sampled_volumes(flow, species, surface_grid(window)[:, order])
    sizes = np.abs(window.clipped(np.array([window.low, window.high]))).max(axis=0)
    x, y, z = (window.grid(axis, _SURFACE_CELLS) / sizes[axis] for axis in order)
    volumes = []
    for factor in arithmetic.positive_factors(flow.exact[species].numerator) if sizes.all() else ():
        table = _float_coefficients(_rescaled(factor, sizes[order]))
        values = np.polynomial.polynomial.polygrid3d(x, y, z, table).transpose(window.species)
        if values.min() < 0 < values.max():
            volumes.append(values.ravel())
    return volumes


def _straight(grids: list[Floats], fixed: int, value: float) -> Floats:
    line = np.full((2, 2), value)
    line[:, 1 - fixed] = grids[1 - fixed][[0, -1]]
    return line


def _contours(factor: Polynomial, grids: list[Floats], quick: bool) -> list[Floats]:
    size = np.array([np.abs(grid).max() for grid in grids])
    factor = _rescaled(factor, size)
    grids = [grid / np.abs(grid).max() for grid in grids]
    x, y = grids if quick else (_refined_grid(factor, i, grids) for i in range(2))
    table = _float_coefficients(factor)
    lines = _zero_contours(table, x, y)
    # A slanted spike that is thinner than a cell falls apart into beads around single nodes.
    if not quick and any(len(line) < _BEAD and (line[0] == line[-1]).all() for line in lines):
        x, y = (np.interp(np.arange(8 * len(g) - 7) / 8, np.arange(len(g)), g) for g in (x, y))
        lines = _zero_contours(table, x, y)
    return [_on_curve(line, x, y, table) * size for line in lines]


def _zero_contours(table: Floats, x: Floats, y: Floats) -> list[Floats]:
    """The zero contours of a polynomial, in grid indices."""
    across = np.vander(x, table.shape[0], increasing=True)
    up = np.vander(y, table.shape[1], increasing=True)
    contours = contour_generator(z=up @ table.T @ across.T, line_type="Separate").lines(0.0)
    return [np.asarray(line) for line in contours]


def _rescaled(polynomial: Polynomial, size: Floats) -> Polynomial:
    """In variables that run up to 1, so that its values stay within floating point."""
    variables = polynomial.context().gens()
    return polynomial.compose(*(x * rational(s) for x, s in zip(variables, size, strict=True)))


def _float_coefficients(polynomial: Polynomial) -> Floats:
    """Indexed by the power of each variable, and scaled so that the largest is 1."""
    table = np.zeros([degree + 1 for degree in polynomial.degrees()])
    largest = max(map(abs, polynomial.coeffs()), default=fmpq(1))
    for powers, coefficient in polynomial.terms():
        table[tuple(map(int, powers))] = float(coefficient / largest)
    return table


def _refined_grid(factor: Polynomial, i: int, grids: list[Floats]) -> Floats:
    """Grid i with lines where the curve turns, has an asymptote or leaves the window."""
    other = 1 - i
    conditions = [arithmetic.resultant(factor, factor.derivative(j), other) for j in range(2)]
    conditions += [factor.subs({other: rational(edge)}) for edge in grids[other][[0, -1]]]
    grid = grids[i]
    marks = []
    for condition in filter(arithmetic.changes_sign, conditions):
        coefficients = _float_coefficients(condition).ravel()
        # On a variable that is at most 1, a top term this small does nothing but overflow.
        roots = np.roots(np.polynomial.polynomial.polytrim(coefficients, 1e-30)[::-1])
        marks += [x for x in roots[abs(roots.imag) < _NEARLY_REAL].real if grid[0] < x < grid[-1]]
    if not marks:
        return grid
    cuts = np.unique(marks)
    # The curve bends most near these lines, so the grid closes in on them.
    gaps = np.diff(grid)[np.searchsorted(grid, cuts) - 1]
    nearby = cuts[:, None] + gaps[:, None] * np.array([-0.4, -0.15, -0.03, 0.03, 0.15, 0.4])
    lines = np.concatenate([grid, cuts, (cuts[1:] + cuts[:-1]) / 2, nearby.ravel()])
    return np.unique(lines.clip(grid[0], grid[-1]))


@kernel
def _on_curve(line: Floats, x: Floats, y: Floats, table: Floats) -> Floats:
    """Vertices given in grid indices, each moved along its cell's edge onto the curve."""
    points = np.empty_like(line)
    for k in range(len(line)):
        column, row = line[k, 0], line[k, 1]
        # The vertex lies on a grid line, to rounding; the other index tells the edge.
        if abs(column - round(column)) < abs(row - round(row)):
            j = min(int(row), len(y) - 2)
            x0 = x1 = x[round(column)]
            y0, y1, share = y[j], y[j + 1], row - j
        else:
            j = min(int(column), len(x) - 2)
            y0 = y1 = y[round(row)]
            x0, x1, share = x[j], x[j + 1], column - j
        positive = _horner(table, x0, y0) > 0
        if positive != (_horner(table, x1, y1) > 0):
            low, high = 0.0, 1.0
            for _ in range(_BISECTIONS):
                share = (low + high) / 2
                if (_horner(table, x0 + share * (x1 - x0), y0 + share * (y1 - y0)) > 0) == positive:
                    low = share
                else:
                    high = share
        points[k, 0], points[k, 1] = x0 + share * (x1 - x0), y0 + share * (y1 - y0)
    return points


@kernel
def _horner(table: Floats, x: float, y: float) -> float:
    total = 0.0
    for i in range(table.shape[0] - 1, -1, -1):
        inner = 0.0
        for j in range(table.shape[1] - 1, -1, -1):
            inner = inner * y + table[i, j]
        total = total * x + inner
    return total


def _sampled_nullcline(flow: Flow, species: int, grids: list[Floats]) -> list[Floats]:
    lines = []
    wall = np.column_stack([0 * grids[0], grids[1]] if species == 0 else [grids[0], 0 * grids[1]])
    signed = flow.scales.signed
    has_wall = not signed[species] and grids[species][0] == 0
    if has_wall and (flow.logarithmic[species] or not _rate(flow, species, wall[1:]).any()):
        lines.append(wall[[0, -1]])
    x, y = (g if s else np.maximum(g, _OFF_AXIS * g[1]) for g, s in zip(grids, signed, strict=True))
    values = _rate(flow, species, np.stack(np.meshgrid(x, y), axis=-1))
    for line in contour_generator(z=np.ma.masked_invalid(values), line_type="Separate").lines(0.0):
        # Each vertex lies on the edge between two grid points.
        ends = [f(np.asarray(line).round(9)).astype(int) for f in (np.floor, np.ceil)]
        low, high = (np.column_stack([x[end[:, 0]], y[end[:, 1]]]) for end in ends)
        points, is_zero = _bisected(flow, species, low, high)
        if is_zero.any():
            lines.append(np.where(is_zero[:, None], points, np.nan))
    return lines


def _sampled_volumes(flow: Flow, species: int, points: Floats) -> list[Floats] | None:
    points = np.where(
        flow.scales.signed, points, np.maximum(points, _OFF_AXIS * points.max(axis=0))
    )
    values = _rate(flow, species, points)
    if not np.isfinite(values).all():
        return None
    side = round(len(points) ** (1 / 3))
    index = np.arange(len(points)).reshape(side, side, side)
    for axis in range(3):
        a, b = (np.moveaxis(index, axis, 0)[part].ravel() for part in (slice(-1), slice(1, None)))
        crossing = values[a] * values[b] < 0
        if not _bisected(flow, species, points[a[crossing]], points[b[crossing]])[1].all():
            return None
    return [values] if values.min() < 0 < values.max() else []


def _rate(flow: Flow, species: int, densities: Floats) -> Floats:
    return flow.rates(flow.state_of(densities))[..., species]


def _bisected(flow: Flow, species: int, low: Floats, high: Floats) -> tuple[Floats, np.ndarray]:
    """The change of sign on each edge, and whether it is a zero rather than a pole."""
    first, last = _rate(flow, species, low), _rate(flow, species, high)
    for _ in range(_SAMPLED_BISECTIONS):
        middle = (low + high) / 2
        values = _rate(flow, species, middle)
        same = ((values > 0) == (first > 0))[:, None]
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return middle, np.abs(values) <= np.maximum(np.abs(first), np.abs(last))
