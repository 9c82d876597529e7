"""Choosing the reader for a file."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from ...support import InputError
from .layers import read_geojson, read_layer
from .sheets import read_delimited, read_workbook
from .source import Source
from .table import HeaderTest, Table

GIS_SUFFIXES = (".geojson", ".json", ".gpkg", ".shp")

_ADVICE = {
    **dict.fromkeys([".zip", ".gz", ".7z"], "unpack it first"),
    **dict.fromkeys([".xls", ".ods"], "save it as xlsx or CSV"),
    **dict.fromkeys([".dbf", ".shx", ".prj"], "name the .shp file beside it"),
    **dict.fromkeys([".kml", ".kmz", ".gml", ".osm", ".pbf", ".parquet"], "convert it to GeoJSON"),
}


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Rows hold no cycles, yet searching them for some takes a third of a large file's time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collector_paused()
def read_table(source: Source, is_header: HeaderTest = any, geometry_type: str = "Point") -> Table:
    """Read a file by its extension. One that is not known is taken for delimited text."""
    if source.suffix in _ADVICE:
        raise InputError(f"cannot read the {source.kind} {source}: {_ADVICE[source.suffix]}")
    if source.suffix in (".gpkg", ".shp"):
        return read_layer(source, geometry_type)
    if source.suffix == ".xlsx":
        return read_workbook(source, is_header)
    if source.part is not None:
        raise InputError(f"{source} has no layers or sheets: leave out '#{source.part}'")
    if source.suffix in GIS_SUFFIXES:
        return read_geojson(source)
    return read_delimited(source, is_header)
