"""A plan as GeoJSON, for a GIS or a web map."""

from typing import Any

from ..model import MACRO, Plan, Scenario
from ..support import InputError
from .maps.projection import Plane

_DECIMALS = 8  # Of a degree: about a millimetre.


def plan_to_geojson(plan: Plan, scenario: Scenario) -> dict[str, Any]:
    """Give an RFC 7946 FeatureCollection. Each feature's `kind` is macro, rabs or link."""
    layout = scenario.layout
    if layout.origin is None:
        raise InputError(
            "GeoJSON needs latitude and longitude, and this map is in local metres: "
            "use a real map (lampposts and macro), or save the plan as JSON"
        )
    if len(plan.demand_mbps) != len(layout.ids) or plan.lamppost_ids != [
        layout.ids[lamppost] for lamppost in plan.placement
    ]:
        raise InputError("the plan was made for another map: its lampposts are not this map's")
    lon_lat = Plane(layout.origin).to_lon_lat(layout.nodes_m).round(_DECIMALS).tolist()
    names = [*layout.ids, "macro"]

    macro = _feature(
        {"type": "Point", "coordinates": lon_lat[MACRO]},
        kind="macro",
        id=names[MACRO],
        served_mbps=float(plan.served_mbps),
        served_lp_mbps=float(plan.served_lp_mbps),
    )
    rabss = [
        _feature(
            {"type": "Point", "coordinates": lon_lat[lamppost]},
            kind="rabs",
            id=names[lamppost],
            lamppost=int(lamppost),
            demand_mbps=float(plan.demand_mbps[lamppost]),
            served_mbps=plan.served_at(lamppost),
            access_rbs=int(plan.access_rbs[lamppost]),
        )
        for lamppost in plan.placement
    ]
    links = [
        _feature(
            _line(lon_lat[link.source], lon_lat[link.target]),
            kind="link",
            source=names[link.source],
            target=names[link.target],
            rbs=int(link.rbs),
            flow_mbps=float(link.flow_mbps),
        )
        for link in plan.links
    ]
    return {"type": "FeatureCollection", "features": [macro, *rabss, *links]}


def _feature(geometry: dict[str, Any], **properties: Any) -> dict[str, Any]:
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _line(start: list[float], end: list[float]) -> dict[str, Any]:
    """Cut a link at the antimeridian (RFC 7946, 3.1.9), or it is drawn around the world."""
    if abs(start[0] - end[0]) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    edge = 180.0 if start[0] > 0 else -180.0
    span = end[0] + 2 * edge - start[0]
    lat = start[1] + (end[1] - start[1]) * ((edge - start[0]) / span if span else 0)
    return {"type": "MultiLineString", "coordinates": [[start, [edge, lat]], [[-edge, lat], end]]}
