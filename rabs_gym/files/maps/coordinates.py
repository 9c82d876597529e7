"""Finding everything in a table that could be its rows' positions."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import filterfalse, islice, product

import numpy as np
import shapely

from ...support import Bools, Floats, InputError
from ..tables.numerals import is_blank
from ..tables.table import Table, words

# The words for the east and the north axis. X and Y say least: they often hold degrees.
_AXES = {
    "degrees": (
        {"lon", "long", "lng", "longitude", "longitud", "longitudine"},
        {"lat", "latitude", "latitud", "latitudine"},
    ),
    "grid": ({"easting", "eastings", "east"}, {"northing", "northings", "north"}),
    "plain": ({"x"}, {"y"}),
}
_AFFIX = re.compile(r"(coord(?:inates?)?|point|gps|utm)", re.IGNORECASE)

_NUMBER = r"[-+]?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?"
_DECIMAL = r"[-+]?\d+\.\d+"
_WKT = re.compile(
    rf"^(?:SRID=(?P<srid>\d+);)?\s*(?:MULTI)?POINT\s*Z?M?\s*\(+\s*"
    rf"(?P<x>{_NUMBER})\s+(?P<y>{_NUMBER})[^,]*\)$",
    re.IGNORECASE,
)
# An address may come before the brackets. Without them, "42,36" is one number and not two.
_BRACKETED = re.compile(rf"\(\s*(?P<y>{_NUMBER})°?\s*[,;]\s*(?P<x>{_NUMBER})°?\s*\)$")
_BARE = re.compile(rf"^(?P<y>{_DECIMAL})\s*[,;]\s*(?P<x>{_DECIMAL})$")


@dataclass(frozen=True)
class Coordinates:
    """One reading of a table's positions.

    Attributes:
        label: Its columns, as `position_columns` would name them.
        xy: (rows, 2), east first, in the file's units; NaN where there is no position.
        filled: The rows that hold something, readable or not.
        in_degrees: Whether the columns say that they are latitude and longitude.
        crs: The system, if the file names it.
    """

    label: str
    xy: Floats
    filled: Bools
    in_degrees: bool = False
    crs: str | None = None


def column_pairs(names: Sequence[str]) -> list[tuple[str, str]]:
    """Pair the (east, north) columns whose names differ only by the axis: POINT_X and POINT_Y."""
    return [
        (east, north)
        for east_words, north_words in _AXES.values()
        for (east, east_rest), (north, north_rest) in product(
            _on_axis(names, east_words), _on_axis(names, north_words)
        )
        if east_rest == north_rest
    ]


def found_coordinates(table: Table) -> list[Coordinates]:
    """List a GIS file's points, or else every pair of columns and every column of points."""
    if table.geometries is not None and shapely.is_geometry(table.geometries).any():
        return [_from_geometries(table)]
    singles = [
        name
        for name, cells in zip(table.names, table.cells.T, strict=True)
        if _holds_points(cells) and not _match_point(name)
    ]
    pairs = [_from_pair(table, *pair) for pair in column_pairs(table.names)]
    return pairs + [_from_single(table, name) for name in singles]


def named_coordinates(table: Table, names: list[str], option: str) -> Coordinates:
    """Read the columns that the user named: east first, unless the names themselves tell."""
    if len(names) not in (1, 2) or len(set(names)) != len(names):
        raise InputError(f"{option} must name two columns, X,Y, or one column of points")
    columns = [table.column(name, option) for name in names]
    if len(columns) == 1:
        return _from_single(table, columns[0])
    if any(_on_axis(columns[:1], _AXES[kind][1]) for kind in ("degrees", "grid")):
        columns.reverse()
    return _from_pair(table, *columns)


def _on_axis(names: Sequence[str], axis_words: set[str]) -> list[tuple[str, list[str]]]:
    """Give each name that has one of these words, with its other words."""
    split = [(name, words(_AFFIX.sub(r" \1 ", name))) for name in dict.fromkeys(names)]
    return [
        (name, [word for word in parts if word not in axis_words])
        for name, parts in split
        if axis_words.intersection(parts)
    ]


def _from_pair(table: Table, east: str, north: str) -> Coordinates:
    xy = np.column_stack([table.numbers(east), table.numbers(north)])
    xy[np.isnan(xy).any(axis=1)] = np.nan
    in_degrees = bool(_on_axis([north], _AXES["degrees"][1]))
    return Coordinates(f"{east},{north}", xy, table.filled(east) | table.filled(north), in_degrees)


def _match_point(cell: str) -> re.Match[str] | None:
    return _WKT.search(cell) or _BRACKETED.search(cell) or _BARE.search(cell)


def _holds_points(cells: Sequence[str]) -> bool:
    sample = list(islice(filterfalse(is_blank, cells), 50))
    return 2 * sum(_match_point(cell) is not None for cell in sample) > len(sample)


def _from_single(table: Table, column: str) -> Coordinates:
    matches = [_match_point(cell) for cell in table.text(column)]
    xy = np.array([(float(m["x"]), float(m["y"])) if m else (np.nan, np.nan) for m in matches])
    wkt = [match for match in matches if match and match.re is _WKT]
    codes = {match["srid"] for match in wkt} - {None}
    if len(codes) > 1:
        raise InputError(f"{table} mixes coordinate systems in {column}: convert them to one")
    crs = f"EPSG:{codes.pop()}" if codes else None
    return Coordinates(column, xy, table.filled(column), in_degrees=not wkt, crs=crs)


def _from_geometries(table: Table) -> Coordinates:
    single = shapely.get_num_coordinates(table.geometries) == 1
    xy = np.full((len(table), 2), np.nan)
    xy[single] = shapely.get_coordinates(np.asarray(table.geometries)[single])
    return Coordinates("geometry", xy, shapely.is_geometry(table.geometries), crs=table.crs)
