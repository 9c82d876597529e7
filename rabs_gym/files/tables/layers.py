"""Tables with geometries, from GeoJSON, GeoPackage and Shapefile."""

import json
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from ...support import InputError
from ..report import log
from .source import Source
from .table import Geometries, Table, cell_grid, cell_text

FEATURE_ID = "feature id"
"""The column for the ID that a GIS file gives a feature beside its attributes."""

# GDAL picks its driver by content, and some of its formats point at other files or at servers.
_SIGNATURES = {".gpkg": b"SQLite format 3\0", ".shp": b"\0\0\x27\x0a"}


def read_geojson(source: Source) -> Table:
    """Read a FeatureCollection. GDAL would not take UTF-16, and turns some text into dates."""
    try:
        document = json.loads(source.text())
    except (json.JSONDecodeError, RecursionError) as error:
        # The second byte of a Japanese or Chinese character can be a backslash.
        hint = ". If it is not Unicode, give its encoding" if "escape" in str(error) else ""
        raise InputError(f"{source} is not valid JSON: {error}{hint}") from None
    try:
        features = [document] if document["type"] == "Feature" else document["features"]
        records = [_attributes(feature) for feature in features]
        geometries = _geometries([feature.get("geometry") for feature in features])
    except (AttributeError, KeyError, TypeError):
        raise InputError(f"{source} is not a GeoJSON FeatureCollection") from None
    names = list(dict.fromkeys(name for record in records for name in record))
    rows = [[cell_text(record.get(name)) for name in names] for record in records]
    return _table(source, names, rows, geometries, _named_crs(source, document))


def read_layer(source: Source, geometry_type: str) -> Table:
    """Read a Shapefile, or a GeoPackage's layer: the named one, or the only one of this type."""
    import pyogrio  # Slow to load, and few files need it.

    path = source.path.resolve()
    try:
        with path.open("rb") as file:
            if not file.read(16).startswith(_SIGNATURES[source.suffix]):
                raise InputError(f"{source} is not a {source.suffix} file, despite its name")
        types = dict(pyogrio.list_layers(path).tolist())
        suitable = [name for name, kind in types.items() if geometry_type in str(kind)]
        layer = source.choose_part("layer", list(types), suitable)
        meta, feature_ids, wkb, columns = pyogrio.raw.read(
            path,
            layer=layer,
            encoding=source.encoding if source.suffix == ".shp" else None,
            force_2d=True,
            return_fids=True,
            datetime_as_string=True,
        )
    except (OSError, RuntimeError, UnicodeError) as error:
        raise InputError(f"cannot read the {source.kind} {source}: {error}") from None
    if len(types) > 1:
        log.info("%s: using the layer %r", source, layer)
    names = list(meta["fields"])
    if source.suffix == ".gpkg":  # A Shapefile's are only row numbers.
        names, columns = [*names, FEATURE_ID], [*columns, feature_ids]
    rows = [[cell_text(column[row]) for column in columns] for row in range(len(feature_ids))]
    geometries = None if wkb is None else shapely.from_wkb(wkb, on_invalid="fix")
    return _table(source, names, rows, geometries, meta["crs"])


def _table(
    source: Source, names: list[str], rows: list[list[str]], geometries: Any, crs: str | None
) -> Table:
    if not rows:
        raise InputError(f"the {source.kind} {source} has no features")
    grid, places = cell_grid(rows, len(names)), range(1, len(rows) + 1)
    return Table(source, names, grid, places, "feature", geometries=geometries, crs=crs)


def _attributes(feature: dict[str, Any]) -> dict[str, Any]:
    own_id = {FEATURE_ID: feature["id"]} if "id" in feature else {}
    return (feature.get("properties") or {}) | own_id


def _geometries(members: list[Any]) -> Geometries:
    """Build the plain points in one call, since a city has tens of thousands of them."""
    xy = np.array([_plain_point(member) for member in members], dtype=np.float64).reshape(-1, 2)
    geometries = shapely.points(xy)
    for row in np.flatnonzero(np.isnan(xy).any(axis=1)):
        geometries[row] = _geometry(members[row])
    return geometries


def _plain_point(member: Any) -> tuple[float, float]:
    match member:
        case {"type": "Point", "coordinates": [float(x), float(y), *_]}:
            return x, y
    return np.nan, np.nan


def _geometry(member: Any) -> shapely.Geometry | None:
    """Build a GeoJSON geometry. A broken one comes out empty, and a missing one as None."""
    if member is None:
        return None
    try:
        if member["type"] == "MultiPolygon":  # Part by part: a bad part must not lose the rest.
            parts = [{"type": "Polygon", "coordinates": rings} for rings in member["coordinates"]]
            return shapely.GeometryCollection([_geometry(part) for part in parts])
        if member["type"] == "Polygon":
            outline, *holes = ([xyz[:2] for xyz in ring] for ring in member["coordinates"])
            return shapely.Polygon(outline, [hole for hole in holes if len(hole) >= 3])
        return shape(member)
    except (AttributeError, LookupError, TypeError, ValueError, ShapelyError):
        return shapely.Polygon()


def _named_crs(source: Source, document: dict[str, Any]) -> str | None:
    """Give the `crs` member, which RFC 7946 dropped and many exports still write."""
    match document.get("crs"):
        case None:
            return None
        case {"properties": {"name": str(name)}}:
            return name
        case {"properties": {"code": code}}:
            return f"EPSG:{code}"
    raise InputError(f"{source} has a crs member that names no system: remove it, and give crs")
