"""Which buildings hold a point, and which links their walls cut."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..support import Bools, Floats, Ints, hot_kernel, kernel
from .layout import Footprint, Layout

_CELL_MARGIN = 1e-6  # Of a cell: a wall on the border between two cells is filed under both.


class _WallGrid(NamedTuple):
    """A spatial index: the walls that touch each cell of a square grid."""

    walls: Floats  # (W, 4): x and y of both ends, in metres
    corner_m: Floats  # (2,)
    cell_m: float
    side: int  # cells along each axis
    starts: Ints  # (side² + 1,) offsets into `members`
    members: Ints


def footprints_holding(buildings: Sequence[Footprint], points_m: Floats) -> list[tuple[int, int]]:
    """List each (point, building) for which the point is inside the footprint or on its wall."""
    if not buildings:
        return []
    import shapely  # Maps without buildings need not wait for it.

    polygons = [shapely.Polygon(outline, holes) for outline, *holes in buildings]
    found = shapely.STRtree(shapely.points(points_m)).query(polygons, "intersects")
    return [(point, building) for building, point in sorted(found.T.tolist())]


def in_sight(layout: Layout, pairs: Ints) -> Bools:
    """Tell for each pair of nodes whether no wall touches the straight line between them.

    A macro BS inside a footprint is on its roof, so that footprint does not block its links.
    """
    if not layout.buildings:
        return np.ones(len(pairs), dtype=np.bool_)
    roofs = [building for _, building in footprints_holding(layout.buildings, layout.macro_m[None])]
    walls = [_walls(footprint) for footprint in layout.buildings]
    under_macro = np.concatenate([np.full(len(w), i in roofs) for i, w in enumerate(walls)])
    nodes_m = layout.nodes_m
    return _clear_pairs(_index(np.vstack(walls), nodes_m), under_macro, nodes_m, pairs)


def _walls(footprint: Footprint) -> Floats:
    return np.vstack([np.hstack([ring, np.roll(ring, -1, axis=0)]) for ring in footprint])


def _index(walls: Floats, nodes_m: Floats) -> _WallGrid:
    corner_m = nodes_m.min(axis=0)
    side = int(np.clip(np.sqrt(len(walls)), 1, 512))
    cell_m = max(float(np.ptp(nodes_m, axis=0).max()), 1.0) / side
    ends = (walls.reshape(-1, 2, 2) - corner_m) / cell_m
    first = np.floor(ends.min(axis=1) - _CELL_MARGIN).clip(0, side).astype(np.int64)
    last = np.floor(ends.max(axis=1) + _CELL_MARGIN).clip(-1, side - 1).astype(np.int64)
    first[(ends.min(axis=1) <= side + _CELL_MARGIN) & (first == side)] = side - 1

    extent = np.maximum(last - first + 1, 0)
    counts = extent.prod(axis=1)
    wall = np.repeat(np.arange(len(walls)), counts)
    nth = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    column, row = np.divmod(nth, extent[wall, 1])
    cell = (first[wall, 0] + column) * side + first[wall, 1] + row
    order = np.argsort(cell, kind="stable")
    starts = np.searchsorted(cell[order], np.arange(side * side + 1))
    return _WallGrid(walls, corner_m, cell_m, side, starts, wall[order])


@hot_kernel
def _touches(wall: Floats, ax: float, ay: float, bx: float, by: float) -> bool:
    px, py, qx, qy = wall[0], wall[1], wall[2], wall[3]
    if max(px, qx) < min(ax, bx) or min(px, qx) > max(ax, bx):
        return False
    if max(py, qy) < min(ay, by) or min(py, qy) > max(ay, by):
        return False
    p_side = (bx - ax) * (py - ay) - (by - ay) * (px - ax)
    q_side = (bx - ax) * (qy - ay) - (by - ay) * (qx - ax)
    a_side = (qx - px) * (ay - py) - (qy - py) * (ax - px)
    b_side = (qx - px) * (by - py) - (qy - py) * (bx - px)
    return p_side * q_side <= 0 and a_side * b_side <= 0


@hot_kernel
def _is_clear(grid: _WallGrid, under_macro: Bools, from_macro: bool, a: Floats, b: Floats) -> bool:
    """Walk the cells under the line from `a` to `b`, column by column, until a wall cuts it."""
    if a[0] > b[0]:
        a, b = b, a
    ax, ay = (a[0] - grid.corner_m[0]) / grid.cell_m, (a[1] - grid.corner_m[1]) / grid.cell_m
    bx, by = (b[0] - grid.corner_m[0]) / grid.cell_m, (b[1] - grid.corner_m[1]) / grid.cell_m
    last = grid.side - 1
    for column in range(min(int(ax), last), min(int(bx), last) + 1):
        enters, leaves = ay, by
        if bx > ax:
            enters = ay + (by - ay) * (max(ax, column) - ax) / (bx - ax)
            leaves = ay + (by - ay) * (min(bx, column + 1) - ax) / (bx - ax)
        low = column * grid.side + min(int(min(enters, leaves)), last)
        high = column * grid.side + min(int(max(enters, leaves)), last)
        for entry in range(grid.starts[low], grid.starts[high + 1]):
            wall = grid.members[entry]
            if from_macro and under_macro[wall]:
                continue
            if _touches(grid.walls[wall], a[0], a[1], b[0], b[1]):
                return False
    return True


@kernel
def _clear_pairs(grid: _WallGrid, under_macro: Bools, nodes_m: Floats, pairs: Ints) -> Bools:
    clear = np.empty(len(pairs), dtype=np.bool_)
    for pair in range(len(pairs)):
        a, b = pairs[pair, 0], pairs[pair, 1]
        from_macro = max(a, b) == len(nodes_m) - 1
        clear[pair] = _is_clear(grid, under_macro, from_macro, nodes_m[a], nodes_m[b])
    return clear
