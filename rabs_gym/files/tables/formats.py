"""Choosing the reader for a file."""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from ...support import read_bytes
from .archives import unpacked
from .layers import read_layer
from .records import read_json
from .sheets import read_delimited, read_workbook
from .source import GDAL_SUFFIXES, JSON_SUFFIXES, Source
from .table import HeaderTest, Table

_ADVICE = {
    **dict.fromkeys([".7z", ".bz2", ".rar", ".tar", ".tgz", ".xz"], "unpack it first"),
    **dict.fromkeys([".dbf", ".shx", ".prj"], "name the .shp file beside it"),
    ".xls": "save it as xlsx or CSV",
    ".parquet": "convert it to GeoPackage",
}
_GDAL_STARTS = (b"<?xml", b"<osm", b"<kml", b"<gpx", b"!table")
_JSON_START = re.compile(rb'\x1e?(\[\s*)?\{\s*"')


@contextmanager
def collector_paused() -> Iterator[None]:
    """Rows hold no cycles, yet searching them for some takes a third of a large file's time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@collector_paused()
def read_table(source: Source, is_header: HeaderTest = any, geometry_type: str = "Point") -> Table:
    """Read a file by its extension. Of one that is not known, the first characters tell.

    `is_header` and `geometry_type` pick among the layers, sheets or lists of records.
    """
    with TemporaryDirectory() as folder:
        source = unpacked(source, Path(folder))
        if source.suffix in _ADVICE:
            raise source.unreadable(_ADVICE[source.suffix])
        if source.suffix == ".xlsx":
            return read_workbook(source, is_header)
        if source.suffix in GDAL_SUFFIXES - {".tab"}:  # That may be tab-separated text.
            return read_layer(source, geometry_type)
        start = read_bytes(source.path, source.kind)[:200].lstrip(b"\xef\xbb\xbf \t\r\n")
        if start.lower().startswith(_GDAL_STARTS) or source.suffix == ".xml":
            return read_layer(source, geometry_type)
        if source.suffix in JSON_SUFFIXES or _JSON_START.match(start):
            return read_json(source, is_header, geometry_type)
        return read_delimited(source, is_header)
