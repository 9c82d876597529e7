"""Building footprints from a GIS file."""

import numpy as np
import shapely

from ...model import Footprint
from ...support import Floats, InputError
from ..report import counted, distance_text, log, warn
from ..tables.formats import GIS_SUFFIXES, read_table
from ..tables.source import Source
from ..tables.table import Geometries, Table
from .coordinates import Coordinates
from .positions import place, system_name, unknown_system
from .projection import MAX_REACH_M, Plane


def read_buildings(
    source: Source, plane: Plane, macro_m: Floats, reach_m: float
) -> list[Footprint]:
    """Read each footprint that comes within `reach_m` of the macro BS, whole.

    A link between two points of that disc stays inside it, so no other building can block one.
    """
    if source.suffix not in GIS_SUFFIXES:
        raise InputError(f"the building file {source} must be GeoJSON, GeoPackage or Shapefile")
    table = read_table(source, geometry_type="Polygon")
    polygons = _on_plane(table, _polygons_of(table), plane)
    invalid = ~shapely.is_valid(polygons)
    # "structure" keeps what overlapping rings enclose; the default would cut it out as a hole.
    polygons[invalid] = shapely.make_valid(
        polygons[invalid], method="structure", keep_collapsed=False
    )
    polygons, _ = _split(polygons)

    away_m = shapely.distance(polygons, shapely.Point(macro_m))
    near, nearest_m = polygons[away_m <= reach_m], away_m.min(initial=np.inf)
    if nearest_m > MAX_REACH_M:
        raise InputError(
            f"{source} has no footprint within {distance_text(MAX_REACH_M)} of the macro BS: "
            "check its coordinate system, and whether latitude and longitude are swapped"
        )
    if not near.size:
        warn(f"no building of {source} is in range: the nearest is {distance_text(nearest_m)} away")
    total = counted(len(polygons), "footprint")
    log.info("%s: %s, %d in range, %d repaired", source, total, len(near), invalid.sum())
    return [
        tuple(shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(polygon))
        for polygon in near
    ]


def _split(geometries: Geometries) -> tuple[Geometries, Geometries]:
    """Give the single polygons within geometries, and the index that each came from."""
    parts, owners = shapely.get_parts(geometries, return_index=True)
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts, index = shapely.get_parts(parts, return_index=True)
        owners = owners[index]
    wanted = (shapely.get_type_id(parts) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(parts)
    return parts[wanted], owners[wanted]


def _polygons_of(table: Table) -> Geometries:
    geometries = np.full(len(table), None) if table.geometries is None else table.geometries
    polygons, rows = _split(geometries)
    if not polygons.size:
        raise InputError(f"the building file {table} holds no polygons")
    others = np.setdiff1d(np.arange(len(table)), rows)
    if others.size:
        warn(
            f"left out {counted(others.size, 'feature')} without a readable polygon "
            f"(first at {table.place(others[0])})"
        )
    return polygons


def _on_plane(table: Table, polygons: Geometries, plane: Plane) -> Geometries:
    xy = shapely.get_coordinates(polygons)
    corners = Coordinates("geometry", xy, np.ones(len(xy), dtype=np.bool_), crs=table.crs)
    placed = place(corners, plane)
    if placed is None:
        raise unknown_system(table, [corners], plane)
    system = system_name(placed)
    if not np.isfinite(placed.points_m).all():
        raise InputError(f"{table} has corners that are not positions in {system}")
    log.info("%s: footprints in %s", table, system)
    return shapely.set_coordinates(shapely.force_2d(polygons), placed.points_m)
