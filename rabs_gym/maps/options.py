"""The arguments that describe a real map and measured demand. Each is also a flag."""

from typing import NamedTuple


class Option(NamedTuple):
    """How the command line parses an argument, and what it says about it."""

    kind: type
    metavar: str
    meaning: str


MAP_OPTIONS = {
    "lampposts": Option(str, "FILE", "Lamppost file: CSV, TSV, xlsx, GeoJSON, GPKG or Shapefile."),
    "macro": Option(str, "LAT,LON", "The macro BS; X,Y on a map in local metres."),
    "radius_m": Option(float, "METRES", "Keep the lampposts this close to the macro BS."),
    "buildings": Option(str, "FILE", "Building footprints, which block links."),
    "crs": Option(str, "SYSTEM", "Coordinate system, such as EPSG:2249, or 'local' for metres."),
}
DEMAND_OPTIONS = {
    "demand": Option(str, "FILE", "Measured demand: a table with a demand_mbps column."),
}
PATH_OPTIONS = {
    name for name, option in (MAP_OPTIONS | DEMAND_OPTIONS).items() if option.metavar == "FILE"
}
