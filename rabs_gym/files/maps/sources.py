"""From the map and demand arguments to a scenario's values."""

from typing import Any

from ...model import Layout
from ...support import Floats, InputError, real_number
from ..options import DEMAND_COLUMN
from ..tables.source import open_source
from ..tables.table import column_names, key
from .demand import demand_by_row, demand_from_file, demand_from_points
from .lampposts import Register, read_map
from .projection import Plane, is_local, parse_crs

# An argument that nothing reads is a mistake to point out, so each needs one of its files.
_NEEDS = {
    "lampposts": ["macro"],
    "macro": ["lampposts"],
    "radius_m": ["lampposts"],
    "buildings": ["lampposts"],
    "position_columns": ["lampposts"],
    "id_column": ["lampposts"],
    "crs": ["lampposts", "demand_points"],
    "demand_column": ["lampposts", "demand", "demand_points"],
    "demand_id_column": ["demand"],
    "demand_position_columns": ["demand_points"],
}


def read_sources(
    layout: Layout, map_options: dict[str, Any], demand_options: dict[str, Any]
) -> dict[str, Any]:
    """Read a real map, measured demand, or both.

    Args:
        layout: The map that demand belongs to if `map_options` name none.
        map_options: The given entries of `MAP_OPTIONS`.
        demand_options: The given entries of `DEMAND_OPTIONS`.

    Returns:
        `layout` and `name` for a real map, and `demand_mbps`, which is None for a new map
        without measured demand.
    """
    options = map_options | demand_options
    for name, needed in _NEEDS.items():
        if name in options and not options.keys() & needed:
            raise InputError(f"{name} needs {' or '.join(needed)} too")
    if "demand" in options and "demand_points" in options:
        raise InputError("give demand or demand_points, not both")
    if "radius_m" in options:
        options["radius_m"] = real_number("radius_m", options["radius_m"], above=0)

    if "lampposts" not in options:
        demand_mbps = _measured_demand(Register.of(layout), options)
        return {} if demand_mbps is None else {"demand_mbps": demand_mbps}
    register = read_map(options)
    assert register.table is not None
    return {
        "layout": register.layout,
        "name": register.table.source.path.stem,
        "demand_mbps": _measured_demand(register, options),
    }


def _measured_demand(register: Register, options: dict[str, Any]) -> Floats | None:
    column, encoding = options.get("demand_column", DEMAND_COLUMN), options.get("encoding")
    if "demand" in options:
        source = open_source(options["demand"], "demand file", encoding)
        return demand_from_file(register, source, column, options.get("demand_id_column"))
    if "demand_points" in options:
        layout = register.layout
        source = open_source(options["demand_points"], "demand point file", encoding)
        columns = column_names(options.get("demand_position_columns"))
        plane = _plane_of(layout, options.get("crs"))
        return demand_from_points(layout, source, column, columns, plane, options.get("radius_m"))
    table = register.table
    if table is not None and ("demand_column" in options or table.named([key(column)])):
        return demand_by_row(register, table, column)
    return None


def _plane_of(layout: Layout, crs: Any) -> Plane:
    if crs is not None and is_local(crs) != (layout.origin is None):
        place = "in local metres" if layout.origin is None else "a real one"
        raise InputError(f"crs {crs!r} does not fit the map, which is {place}")
    return Plane(layout.origin, None if crs is None or is_local(crs) else parse_crs(crs))
