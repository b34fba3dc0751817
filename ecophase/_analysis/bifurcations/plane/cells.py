"""The cells into which the curves cut the window, as polygons in scaled parameters."""

from collections.abc import Sequence

import numpy as np
import shapely
from scipy.spatial import Voronoi
from shapely import Polygon

from ecophase._base.arrays import Floats
from ecophase._numerics.continuation.faces import RANGE_LENGTH

#: Half the width that a curve is given, to close its joints; the widest gap bridged from its end.
_STROKE, _GAP = 1e-4, 0.04
#: A cell with no room for a circle of this radius is within the error of the curves' chords.
THINNEST = 4e-4

_WINDOW = shapely.box(0, 0, RANGE_LENGTH, RANGE_LENGTH)
#: Distant points that bound every other Voronoi tile. Qhull is used, as GEOS fails where many
#: places lie on one circle.
_FAR_POINTS = 10 * RANGE_LENGTH * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])


def cells_between(curves: Sequence[Floats]) -> list[Polygon]:
    """The cells into which the curves cut the window, largest first. Small gaps are bridged."""
    lines = [shapely.LineString(places).simplify(_STROKE / 5) for places in curves]
    walls = np.array([*lines, _WINDOW.exterior])
    for k, line in enumerate(lines.copy()):
        others = np.delete(walls, k)
        for end in shapely.points(shapely.get_coordinates(line)[[0, -1]]):
            gaps = shapely.distance(end, others)
            # One that ends on a curve that runs beside it has not met the next one yet.
            for other in others[(gaps < _GAP) & (gaps > _STROKE)][:3]:
                lines.append(shapely.shortest_line(end, other))
    strokes = shapely.buffer(np.array(lines, object), _STROKE, quad_segs=2)
    return _polygons_in(_WINDOW.difference(shapely.union_all(strokes)))


def _polygons_in(shape: shapely.Geometry) -> list[Polygon]:
    parts = (part for part in shapely.get_parts(shape) if isinstance(part, Polygon))
    return sorted((part for part in parts if part.area), key=lambda part: -part.area)


def inscribed_circle(cell: Polygon) -> tuple[Floats, float]:
    """The centre and the radius of the largest circle within it."""
    radius = shapely.maximum_inscribed_circle(cell, cell.area / cell.length / 10)
    return np.array(radius.coords[0]), radius.length


def second_point(cell: Polygon, centre: Floats, radius: float) -> Floats:
    """A second sample point in the cell: as far from the centre as keeps it clear of the border."""
    points = np.vstack([centre, shapely.get_coordinates(cell.buffer(-radius / 2, quad_segs=2))])
    return np.asarray(points[np.hypot(*(points - centre).T).argmax()])


def voronoi_parts(cell: Polygon, places: Floats) -> list[shapely.Geometry]:
    """For each place, the part of the cell that is nearest to it."""
    tiling = Voronoi(np.vstack([places, _FAR_POINTS]))
    corners = (tiling.vertices[tiling.regions[k]] for k in tiling.point_region[: len(places)])
    return [shapely.multipoints(each).convex_hull.intersection(cell) for each in corners]


def adjacent_pairs(places: Floats) -> list[tuple[int, int]]:
    """The indices of each two places whose Voronoi tiles touch."""
    pairs = Voronoi(np.vstack([places, _FAR_POINTS])).ridge_points.tolist()
    return [(i, j) for i, j in pairs if max(i, j) < len(places)]


def merge(parts: Sequence[shapely.Geometry]) -> list[Polygon]:
    """The union of the parts, with the widths of the curves between them filled in."""
    grown = shapely.buffer(np.array(parts, object), 1.5 * _STROKE, quad_segs=1)
    return _polygons_in(shapely.union_all(grown).intersection(_WINDOW).simplify(_STROKE / 2))


def outline_of(patch: Polygon) -> Floats:
    """The patch's outline as one closed path, which reaches each hole by a cut there and back."""
    patch = shapely.orient_polygons(patch)
    outer = np.array(patch.exterior.coords)
    return np.vstack([outer, *(np.vstack([hole.coords, outer[:1]]) for hole in patch.interiors)])
