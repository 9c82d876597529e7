"""Four made-up lampposts, placed along geodesics so that their true offsets are known."""

import io
import json
import math
import zipfile

import numpy as np
import shapely
from pyproj import Geod, Transformer

import rabs_gym

GEOD = Geod(ellps="WGS84")
MACRO = (42.36, -71.09)
FEET = "EPSG:2249"

IDS = ("007", "010", "A-3", "Süd 4")
OFFSETS_M = [(30, 40), (-60, 0), (0, -90), (120, 50)]
WALL = (-35, -5, -25, 5)  # Between the macro BS and lamppost 1, and across no other link.


def position(east_m, north_m, crs="EPSG:4326", origin=MACRO):
    """Give the coordinates, east first, of the point at this offset from the origin."""
    bearing = math.degrees(math.atan2(east_m, north_m))
    lon, lat, _ = GEOD.fwd(origin[1], origin[0], bearing, math.hypot(east_m, north_m))
    if crs == "EPSG:4326":
        return lon, lat
    return Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform(lon, lat)


def lamp_csv(header="id,lon,lat", row="{id},{x},{y}", crs="EPSG:4326"):
    """Write the four lampposts. A row may also use their `lon`, `lat` and number `n`."""
    lines = [header]
    for n, (name, offset) in enumerate(zip(IDS, OFFSETS_M, strict=True)):
        (x, y), (lon, lat) = position(*offset, crs), position(*offset)
        lines.append(row.format(id=name, x=x, y=y, lon=lon, lat=lat, n=n))
    return "\n".join(lines) + "\n"


def lamp_row(name, east_m, north_m):
    return "{},{},{}\n".format(name, *position(east_m, north_m))


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def lamp_features(crs="EPSG:4326"):
    pairs = zip(IDS, OFFSETS_M, strict=True)
    return [feature("Point", position(*offset, crs), id=name) for name, offset in pairs]


def collection(features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def box(west, south, east, north, crs="EPSG:4326"):
    corners = [(west, south), (east, south), (east, north), (west, north), (west, south)]
    return [position(*corner, crs) for corner in corners]


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def load(lampposts, **arguments):
    return rabs_gym.make_scenario(lampposts=lampposts, **{"macro": MACRO} | arguments)


def lamp_positions():
    """Give each lamppost's ID, longitude and latitude."""
    return [(name, *position(*offset)) for name, offset in zip(IDS, OFFSETS_M, strict=True)]


def assert_one_wall(scenario):
    [(outline,)] = scenario.layout.buildings
    assert shapely.Polygon(outline).symmetric_difference(shapely.box(*WALL)).area < 0.5


def assert_four_lamps(scenario):
    assert scenario.layout.ids == IDS
    np.testing.assert_allclose(scenario.layout.lampposts_m, OFFSETS_M, atol=0.01)


def hourly_csv(times, header="time,a,b"):
    """Write a wide trace in which a counts the rows from 0, and b from 100."""
    return "\n".join([header, *(f"{time},{n},{100 + n}" for n, time in enumerate(times))])
