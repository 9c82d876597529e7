"""From a city's lamppost file to a `Layout`, remembering what became of each row."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...model import MAX_LAMPPOSTS, Footprint, Layout
from ...model.sight import footprints_holding
from ...support import Bools, Floats, InputError, Ints
from ..report import counted, distance_text, listed, log, warn
from ..tables.formats import read_table
from ..tables.ids import lamppost_ids
from ..tables.source import open_source
from ..tables.table import Cells, Table, column_names, key
from .buildings import read_buildings
from .coordinates import column_pairs
from .osm import street_lamps
from .positions import Positions, locate, system_name
from .projection import MAX_REACH_M, Plane, parse_crs, plane_around

LEFT_OUT = -1

_POINT_KEYS = {"wkt", "geometry", "geom", "thegeom", "location", "position", "coordinates"}


@dataclass(frozen=True)
class Register:
    """The rows behind a layout, so that demand can follow them to the right lamppost.

    Attributes:
        ids: Each row's ID.
        lampposts: The number of the lamppost that each row became or joined, or `LEFT_OUT`.
        table: The lamppost file, if the layout was just read from one.
        id_column: Its column of IDs.
    """

    layout: Layout
    ids: Cells
    lampposts: Ints
    table: Table | None = None
    id_column: str | None = None

    @classmethod
    def of(cls, layout: Layout) -> "Register":
        """Give a finished layout one row for each lamppost."""
        return cls(layout, np.array(layout.ids, dtype=object), np.arange(len(layout.ids)))


def read_map(options: dict[str, Any]) -> Register:
    """Read the lampposts in range and the buildings among them, by `make_scenario`'s arguments."""
    radius_m, encoding = options.get("radius_m"), options.get("encoding")
    plane, macro_m = plane_around(options["macro"], options.get("crs"))
    columns = column_names(options.get("position_columns"))
    source = open_source(options["lampposts"], "lamppost file", encoding)
    table = read_table(source, lambda names: _has_positions(names, columns))
    positions = locate(table, plane, columns, "position_columns")
    own_crs = positions.coordinates.crs
    if own_crs and plane.crs and not plane.crs.equals(parse_crs(own_crs), ignore_axis_order=True):
        warn(f"{table} names its own system, {system_name(positions)}, so crs does not apply to it")
    id_column, ids = lamppost_ids(table, options.get("id_column"))

    points_m = positions.points_m
    rows = _rows_in_range(table, positions, plane, macro_m, radius_m)
    first_rows = _first_at_position(points_m, rows)
    kept = np.unique(first_rows)
    log.info("%s: merged %s", table, counted(len(rows) - len(kept), "repeated position"))
    _check_count(np.hypot(*(points_m[kept] - macro_m).T))

    buildings: list[Footprint] = []
    if "buildings" in options:
        source = open_source(options["buildings"], "building file", encoding)
        reach_m = np.hypot(*(points_m[kept] - macro_m).T).max()
        buildings = read_buildings(source, plane, macro_m, reach_m + 1)  # A metre for rounding.
        kept = kept[_outdoors(buildings, points_m[kept], ids[kept])]
        if footprints_holding(buildings, macro_m[None]):
            log.info("the macro BS is on a roof, which does not block its links")
    if repeated := [name for name, count in Counter(ids[kept]).items() if count > 1]:
        warn(f"{table} gives the same ID to lampposts in different places: {listed(repeated)}")
    log.info("%s: kept %s", table, counted(len(kept), "lamppost"))

    lampposts = np.full(len(table), LEFT_OUT)
    lampposts[kept] = np.arange(len(kept))
    lampposts[rows] = lampposts[first_rows]
    layout = Layout(points_m[kept], macro_m, buildings, ids[kept], plane.origin)
    return Register(layout, ids, lampposts, table, id_column)


def _has_positions(names: Sequence[str], columns: list[str]) -> bool:
    """Tell whether a row is a header with the named position columns, or with any pair."""
    if columns:
        return set(map(key, columns)) <= set(map(key, names))
    return bool(column_pairs(names)) or bool(_POINT_KEYS & set(map(key, names)))


def _rows_in_range(
    table: Table, positions: Positions, plane: Plane, macro_m: Floats, radius_m: float | None
) -> Ints:
    lamps = street_lamps(table)
    away_m = np.hypot(*(positions.points_m - macro_m).T)
    unplaced = lamps & np.isnan(away_m)
    log.info("%s: skipped %s with no position", table, counted(int(unplaced.sum()), "row"))
    lamps &= ~unplaced
    if not lamps.any():
        raise InputError(f"{table} has no street lamp with a position")
    limit_m, nearest_m = min(radius_m or np.inf, MAX_REACH_M), away_m[lamps].min()
    if nearest_m > limit_m:
        raise InputError(
            f"no lamppost of {table} is within {distance_text(limit_m)} of the macro BS: the "
            f"nearest is {distance_text(nearest_m)} away. {_advice(positions, plane, nearest_m)}"
        )
    rows = np.flatnonzero(lamps & (away_m <= (radius_m or np.inf)))
    farthest = rows[away_m[rows].argmax()]
    if away_m[farthest] > MAX_REACH_M:
        raise InputError(
            f"{table.place(farthest)} is {distance_text(away_m[farthest])} from the macro BS and "
            f"the limit is {distance_text(MAX_REACH_M)}: set a radius_m below that, or check "
            "crs ('local' for plain metres)"
        )
    log.info("%s: %s in range, of %s", table, f"{len(rows):,}", counted(int(lamps.sum()), "lamp"))
    return rows


def _advice(positions: Positions, plane: Plane, nearest_m: float) -> str:
    """Try the two usual slips: the macro BS as lon,lat, and the file's columns in reverse."""
    if plane.origin is None or positions.system is None:
        return "Check macro and radius_m"
    (lat, lon), xy, system = plane.origin, positions.coordinates.xy, positions.system

    def mends(points_m: Floats) -> bool:
        return bool((np.hypot(*points_m.T) < min(nearest_m / 10, MAX_REACH_M)).any())

    if abs(lon) <= 90 and mends(Plane((lon, lat)).to_metres(xy, system)):
        return f"Latitude and longitude look swapped, in the file or in macro: try {lon},{lat}"
    if mends(plane.to_metres(xy[:, ::-1], system)):
        return (
            "Latitude and longitude, or X and Y, look swapped in the file: "
            "swap the names of the two columns"
        )
    return (
        f"The coordinates were read as {system.name}, and their order looks right: "
        "check macro, radius_m and crs ('local' for plain metres)"
    )


def _first_at_position(points_m: Floats, rows: Ints) -> Ints:
    """Give for each of `rows` the first of them that is on the same centimetre."""
    spots_cm = np.rint(100 * points_m[rows]).astype(np.int64)
    _, first, spot = np.unique(spots_cm, axis=0, return_index=True, return_inverse=True)
    return rows[first[spot.ravel()]]


def _check_count(away_m: Floats) -> None:
    if len(away_m) > MAX_LAMPPOSTS:
        fitting_m = np.ceil(np.sort(away_m)[MAX_LAMPPOSTS]) - 1
        raise InputError(
            f"{len(away_m):,} lampposts are in range and the limit is {MAX_LAMPPOSTS:,}: "
            f"set radius_m to {fitting_m:.0f} or less"
        )


def _outdoors(buildings: list[Footprint], points_m: Floats, ids: Cells) -> Bools:
    outdoors = np.ones(len(points_m), dtype=np.bool_)
    outdoors[[point for point, _ in footprints_holding(buildings, points_m)]] = False
    if not outdoors.any():
        raise InputError("every lamppost in range is inside a building: check the building file")
    if not outdoors.all():
        inside = ids[~outdoors]
        warn(f"left out {counted(len(inside), 'lamppost')} inside a building: {listed(inside)}")
    return outdoors
