"""The geometries of Overpass JSON, which GDAL does not read."""

from typing import Any

import shapely
from shapely.errors import ShapelyError

Element = dict[str, Any]


def element_geometries(elements: list[Element], geometry_type: str) -> list[tuple[Element, Any]]:
    """Pair the nodes with points, or the ways and relations with polygons. None if incomplete."""
    by_id = {(element["type"], element.get("id")): element for element in reversed(elements)}

    def line(way: Element) -> shapely.LineString:
        """`out geom` writes a way's corners in place, and `out body` refers to their nodes."""
        way = way if "geometry" in way or "ref" not in way else by_id["way", way["ref"]]
        corners = way.get("geometry") or [by_id["node", node] for node in way["nodes"]]
        return shapely.LineString([(corner["lon"], corner["lat"]) for corner in corners])

    def geometry(element: Element) -> shapely.Geometry | None:
        try:
            if geometry_type == "Point":
                return shapely.Point(element["lon"], element["lat"])
            ways = [way for way in element.get("members", [element]) if way["type"] == "way"]
            return shapely.build_area(shapely.union_all([line(way) for way in ways]))
        except (LookupError, OverflowError, TypeError, ValueError, ShapelyError):
            return None

    # Beside elements with tags, those without are only the corners and the rings of others.
    things = [one for one in elements if one.get("tags")] or elements
    wants_nodes = geometry_type == "Point"
    return [(one, geometry(one)) for one in things if (one["type"] == "node") == wants_nodes]
