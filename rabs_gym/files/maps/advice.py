"""What to try when no lamppost is near a macro BS."""

import re
from contextlib import suppress
from pathlib import Path
from zoneinfo import TZPATH

import numpy as np

from ...support import Floats
from ..report import distance_text
from .positions import SWAP_AXES, Positions
from .projection import MAX_REACH_M, WGS84, Plane, away_from

_CITY = re.compile(r"\t([-+]\d\d)(\d\d)\d*([-+]\d{3})(\d\d)\d*\t\S+/(\S+)")  # ±DDMM±DDDMM


def advice(
    positions: Positions, plane: Plane, macros_m: Floats, nearest_m: float, swapped: bool
) -> str:
    """Try the two usual slips: the file's columns in reverse, and the macro BS as lon,lat.

    In degrees, either repair brings lampposts and macro BS together. Only one is on the right part
    of the Earth, and the other distorts every distance. So both are offered, each with its place.
    """
    if plane.origin is None or positions.system is None:
        return "Check macro and radius_m"
    (lat, lon), xy, system = plane.origin, positions.coordinates.xy, positions.system

    def mends(away_m: Floats) -> bool:
        return bool((away_m < min(nearest_m / 10, MAX_REACH_M)).any())

    repairs = []
    if mends(away_from(macros_m, plane.to_metres(xy[:, ::-1], system))):
        remedy = f"{'leave out' if swapped else 'set'} {SWAP_AXES}"
        repairs.append(f"If the map is at {_where(lat, lon)}, {remedy}")
    if abs(lon) <= 90 and mends(np.hypot(*Plane((lon, lat)).to_metres(xy, system).T)):
        remedy = f"macro is the wrong way round: try {lon},{lat}"
        repairs.append(f"If the map is at {_where(lon, lat)}, {remedy}")
    if repairs:
        return ". ".join(["Latitude and longitude, or X and Y, look swapped", *repairs])
    return (
        f"The coordinates were read as {system.name}, and their order looks right: "
        "check macro, radius_m and crs ('local' for plain metres)"
    )


def _where(lat: float, lon: float) -> str:
    """Give a place, with the nearest of the cities after which time zones are named."""
    text = f"{abs(lat):.2f}°{'NS'[lat < 0]} {abs(lon):.2f}°{'EW'[lon < 0]}"
    for folder in TZPATH:
        with suppress(OSError, ValueError):
            cities = _CITY.findall(Path(folder, "zone.tab").read_text("utf-8"))
            angles = np.array([city[:4] for city in cities], dtype=np.float64).reshape(-1, 2, 2)
            lat_lon = angles[..., 0] + np.copysign(angles[..., 1] / 60, angles[..., 0])
            away_m = np.hypot(*Plane((lat, lon)).to_metres(lat_lon[:, ::-1], WGS84).T)
            name = cities[np.nanargmin(away_m)][4].replace("_", " ")
            return f"{text} ({distance_text(np.nanmin(away_m))} from {name})"
    return text
