"""Tables from JSON: GeoJSON, Overpass, and plain records as open-data APIs return them."""

import json
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import shapely

from ...support import InputError
from ..report import warn
from .layers import read_json_layer
from .overpass import element_geometries
from .shapes import from_geojson
from .source import Source
from .table import FEATURE_ID, HeaderTest, Table

MAX_DEPTH = 20
MAX_CONTAINERS = 20_000_000

Record = dict[str, Any]

_WRAPPERS = {"properties", "attributes", "fields", "record", "tags"}  # Their keys are the record's.


def read_json(source: Source, is_header: HeaderTest, geometry_type: str) -> Table:
    """Read JSON by its shape. GDAL would take no UTF-16, and would turn some text into dates."""
    document = _load(source)
    match document:
        case {"exceededTransferLimit": True} | {"properties": {"exceededTransferLimit": True}}:
            warn(f"{source} is only the first page of the server's answer: download the whole")
        case {"elements": _, "remark": str(remark)}:
            warn(f"{source} may be incomplete, since Overpass says: {remark[:200]}")
    try:
        match document:
            case {"type": "Topology"}:
                return _from_topology(source, document, geometry_type)
            case {"features": [{"attributes": _}, *_]} | {"features": _, "geometryType": _}:
                return _from_esri(source, document, geometry_type)
            case {"elements": [{"type": "node" | "way" | "relation"}, *_] as elements}:
                return _from_overpass(source, elements, geometry_type)
            case {"type": "Feature"}:
                return _from_records(source, [document], document.get("crs"))
            case {"features": list(features)}:
                source.refuse_part()
                return _from_records(source, features, document.get("crs"))
        return _from_records(source, _chosen_records(source, document, is_header), None)
    except (AttributeError, LookupError, OverflowError, TypeError):
        raise InputError(
            f"{source} is not a GeoJSON FeatureCollection, nor a list of records"
        ) from None
    except RecursionError:
        raise source.too_deep(MAX_DEPTH) from None


def _load(source: Source) -> Any:
    text = source.text()
    if (count := text.count("{") + text.count("[")) > MAX_CONTAINERS:
        raise source.too_large(f"has {count:,} objects and arrays", f"{MAX_CONTAINERS:,}")
    try:
        try:
            return json.loads(text.lstrip("\x1e"))
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
        # One value a line. Blank lines stay, so that an error gives the right line.
        lines = [line.strip("\x1e \t\r") for line in text.split("\n")]
        return json.loads("[" + "\n".join(line and f"{line}," for line in lines) + "0]")[:-1]
    except RecursionError:
        raise source.too_deep(MAX_DEPTH) from None
    except json.JSONDecodeError as error:
        # The second byte of a Japanese or Chinese character can be a backslash.
        hint = ". If it is not Unicode, give its encoding" if "escape" in str(error) else ""
        raise InputError(f"{source} is not valid JSON: {error}{hint}") from None
    except ValueError:
        raise source.unreadable("it has a number with thousands of digits") from None


def _chosen_records(source: Source, document: Any, is_header: HeaderTest) -> list[Record]:
    """An API wraps its records in an envelope, which may hold other lists too."""
    lists = dict(_lists_of_records(document, ())) or {"": [document]}
    suitable = [
        name
        for name, records in lists.items()
        if is_header(list(_flat(records[0]))) or "geometry" in records[0]
    ]
    return lists[source.choose_part("list", list(lists), suitable)]


def _lists_of_records(value: Any, path: tuple[str, ...]) -> Iterator[tuple[str, list[Record]]]:
    if len(path) > MAX_DEPTH:
        raise RecursionError
    if isinstance(value, list) and value and isinstance(value[0], dict):
        yield ".".join(path), value
    elif isinstance(value, dict):
        for name, member in value.items():
            yield from _lists_of_records(member, (*path, name))


def _from_records(source: Source, records: list[Record], crs: Any) -> Table:
    members = [
        record.pop("geometry") if _is_geometry(record.get("geometry")) else None
        for record in records
    ]
    rows = [_attributes(record) for record in records]
    return _table(source, rows, from_geojson(members), _named_crs(source, crs))


def _from_topology(source: Source, document: Record, geometry_type: str) -> Table:
    """Shapes share their arcs, so a small file can stand for any number of corners."""

    def corners(value: Any) -> int:
        if isinstance(value, dict):
            return corners(value.get("arcs")) + corners(value.get("geometries"))
        if isinstance(value, int):
            return len(document["arcs"][max(value, ~value)])
        return sum(map(corners, value)) if isinstance(value, list) else 0

    if (count := corners(list(document["objects"].values()))) > MAX_CONTAINERS:
        raise source.too_large(f"has {count:,} corners", f"{MAX_CONTAINERS:,}")
    crs = _named_crs(source, document.get("crs"))
    table = read_json_layer(source, "TopoJSON", document, geometry_type)
    return replace(table, crs=crs, degrees_are_wgs84=True)


def _from_esri(source: Source, document: Record, geometry_type: str) -> Table:
    """GDAL builds the geometries. It would drop the attributes that `fields` does not list."""
    rows = [_flat(feature.pop("attributes", None) or {}) for feature in document["features"]]
    layer = read_json_layer(source, "ESRIJSON", document, geometry_type)
    if len(layer) != len(rows):
        raise source.unreadable("some of its features are broken")
    return _table(source, rows, layer.geometries, layer.crs)


def _from_overpass(source: Source, elements: list[Record], geometry_type: str) -> Table:
    source.refuse_part()
    pairs = element_geometries(elements, geometry_type)
    rows = [{"osm_id": element.get("id"), **element.get("tags", {})} for element, _ in pairs]
    return _table(source, rows, np.array([shape for _, shape in pairs], dtype=object), "EPSG:4326")


def _table(source: Source, rows: list[Record], geometries: Any, crs: str | None) -> Table:
    names = list(dict.fromkeys(chain.from_iterable(rows)))

    def values(index: int) -> Iterator[Any]:
        return (row.get(names[index]) for row in rows)

    shapes = geometries if shapely.is_geometry(geometries).any() else None
    places, noun = range(1, len(rows) + 1), "record" if shapes is None else "feature"
    return Table(source, names, values, places, noun, ".", shapes, crs, degrees_are_wgs84=True)


def _is_geometry(value: Any) -> bool:
    return isinstance(value, dict) and "type" in value and not value.keys() & {"x", "lat"}


def _attributes(record: Record) -> Record:
    if record.get("type") != "Feature" and record.keys() - {"id", "properties", "geometry"}:
        return _flat(record)
    own_id = {FEATURE_ID: record["id"]} if "id" in record else {}
    return _flat(record.get("properties") or {}) | own_id


def _flat(record: Record, depth: int = 0) -> Record:
    """Give each nested value a column, such as `location.latitude`. A geometry stays one cell."""
    if depth > MAX_DEPTH:
        raise RecursionError
    if dict not in map(type, record.values()):
        return record
    flat: Record = {}
    for name, value in record.items():
        if not isinstance(value, dict) or {"type", "coordinates"} <= value.keys():
            flat.setdefault(name, value)
        elif name in _WRAPPERS:
            flat |= _flat(value, depth + 1)
        else:
            flat |= {f"{name}.{inner}": cell for inner, cell in _flat(value, depth + 1).items()}
    return flat


def _named_crs(source: Source, member: Any) -> str | None:
    """Read the `crs` member, which RFC 7946 dropped and many exports still write."""
    match member:
        case None:
            return None
        case {"properties": {"name": str(name)}} | str(name):
            return name
        case {"properties": {"code": code}}:
            return f"EPSG:{code}"
    raise InputError(f"{source} has a crs member that names no system: remove it, and give crs")
