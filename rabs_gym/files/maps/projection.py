"""From a file's coordinates to true metres on the ground, and back to degrees."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyproj import CRS, Proj, Transformer
from pyproj.exceptions import ProjError

from ...support import Floats, InputError, real_number

WGS84 = CRS("EPSG:4326")

MAX_REACH_M = 100_000
"""This far from its origin, the plane stretches a link by 4 parts in 100,000."""


@dataclass(frozen=True)
class Plane:
    """The plane on which a map is laid out.

    Attributes:
        origin: The (lat, lon) at the centre of its azimuthal equidistant projection. None for a
            map in local metres, whose coordinates are used as they are.
        crs: The system that the user gave for files that name none.
    """

    origin: tuple[float, float] | None
    crs: CRS | None = None

    def system_of(self, xy: Floats, named: str | None, in_degrees: bool = False) -> CRS | None:
        """Give the system of a file's (x, y) rows, or None if nothing tells."""
        if named is not None:
            return parse_crs(named)
        if self.crs is not None and self.crs.is_geographic:
            return self.crs if _look_like_degrees(xy) else None
        if not _look_like_degrees(xy):  # Even columns called Latitude may hold feet or metres.
            return self.crs
        if in_degrees or self.crs is None:
            return WGS84
        # `crs` may be meant for another file, such as a CSV in feet beside a GeoJSON in degrees.
        near = np.hypot(*self.to_metres(xy, WGS84).T) < MAX_REACH_M
        return WGS84 if near.any() else self.crs

    def to_metres(self, xy: Floats, system: CRS) -> Floats:
        """Project (x, y) rows, east first. What is not a place on Earth becomes NaN."""
        try:
            lon, lat = Transformer.from_crs(system, WGS84, always_xy=True).transform(*xy.T.tolist())
        except ProjError:
            raise InputError(f"cannot convert {system.name} to latitude and longitude") from None
        points_m = np.column_stack(self._projection()(lon, lat))
        on_earth = np.isfinite(points_m).all(axis=1) & (np.abs(lon) <= 360)
        return np.where(on_earth[:, None], points_m, np.nan)

    def to_lon_lat(self, points_m: Floats) -> Floats:
        """Give the WGS 84 (lon, lat) of points on the plane."""
        east_m, north_m = points_m.T.tolist()
        return np.column_stack(self._projection()(east_m, north_m, inverse=True))

    def _projection(self) -> Proj:
        assert self.origin is not None
        return Proj(proj="aeqd", lat_0=self.origin[0], lon_0=self.origin[1], datum="WGS84")


def is_local(crs: object) -> bool:
    """Tell whether the `crs` argument asks for a map in plain metres."""
    return str(crs).strip().lower() == "local"


def parse_crs(name: Any) -> CRS:
    """Look up a coordinate system by its EPSG code, or by anything else that PROJ reads."""
    try:
        crs = CRS.from_user_input(name)
    except ProjError:
        crs = None
    if crs is None or not (crs.is_geographic or crs.is_projected):
        raise InputError(
            f"unknown coordinate system {name!r}: crs takes a code such as EPSG:2249, "
            "or 'local' for plain metres"
        )
    return crs


def plane_around(macro: Any, crs: Any) -> tuple[Plane, Floats]:
    """Give the plane for the `macro` and `crs` arguments, and the macro BS's place on it."""
    try:
        parts = re.split(r"\s*[,;\s]\s*", macro.strip("()[] ")) if isinstance(macro, str) else macro
        first, second = (float(part) for part in parts)
    except (TypeError, ValueError):
        form = "x,y" if is_local(crs) else "lat,lon, such as 42.3629,-71.0862"
        raise InputError(f"macro must be two numbers, {form}; not {macro!r}") from None
    first, second = real_number("macro", first), real_number("macro", second)
    if is_local(crs):
        return Plane(None), np.array([first, second])
    if abs(first) > 90 or abs(second) > 180:
        raise InputError(
            f"macro {first},{second} is not a latitude and a longitude. It is lat,lon whatever "
            "the files' system, and x,y only when crs is 'local'"
        )
    return Plane((first, second), None if crs is None else parse_crs(crs)), np.zeros(2)


def _look_like_degrees(xy: Floats) -> bool:
    """Go by most rows, since a few may be mistyped, and allow for swapped columns."""
    known = xy[~np.isnan(xy).any(axis=1)]
    return bool(2 * (np.abs(known) <= 360).all(axis=1).sum() > len(known))
