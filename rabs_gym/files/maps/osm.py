"""Telling the street lamps of an OpenStreetMap export from its benches, bins and crossings."""

import re

import numpy as np

from ...support import Bools, InputError
from ..report import counted, log
from ..tables.table import Table

# A tag is a column of its own (Geofabrik calls it fclass), or one of many in a column of tags.
_TAG_KEYS = ["highway", "fclass", "tags", "othertags", "alltags"]
_KIND_KEYS = ["highway", "fclass", "tags", "amenity"]
_LAMP = re.compile(r"(?:^|;\s*|highway\W+)street_lamp", re.IGNORECASE)


def street_lamps(table: Table) -> Bools:
    """Pick the lamps of an OpenStreetMap export. Every row of another file is a lamp."""
    lamps = np.zeros(len(table), dtype=np.bool_)
    for column in table.named(_TAG_KEYS):
        lamps |= [_LAMP.search(cell) is not None for cell in table.text(column)]
    if lamps.any():
        others = counted(int((~lamps).sum()), "row")
        log.info("%s: skipped %s without highway=street_lamp", table, others)
        return lamps
    if _is_export(table) and any(table.filled(c).any() for c in table.named(_KIND_KEYS)):
        raise InputError(
            f"{table} is an OpenStreetMap export without any highway=street_lamp: "
            "export it again with that tag"
        )
    return ~lamps


def _is_export(table: Table) -> bool:
    has_osm_ids = "@id" in table.names or bool(table.named(["osmid"]))
    return has_osm_ids or any(cell.startswith(("node/", "way/")) for cell in table.cells[0])
