"""Demand over time at sites or grid squares, summed onto the nearest lampposts."""

from typing import Any

import numpy as np
import pandas as pd

from ...model import Layout
from ...support import Bools, Floats, Ints, PathLike
from ..maps.coordinates import column_pairs
from ..maps.lampposts import LEFT_OUT
from ..maps.nearest import nearest_lampposts, with_centres
from ..maps.positions import locate
from ..maps.projection import plane_of
from ..report import counted, log, warn
from ..tables.table import Table, check_shape, column_names
from .clock import read_times
from .hourly import whole_days
from .series import checked_options, demand_column, holds_data, names_series, open_trace, scaled


def read_trace_points(
    path: PathLike, layout: Layout, crs: Any = None, radius_m: float | None = None, **options: Any
) -> Floats:
    """Give (hours, V) demand in Mbit/s from a row for each time and point.

    Args:
        path: A table of time, position and demand.
        layout: The map, which ends `radius_m` from its macro BSs.
        crs: The system of positions, if the file names none.
        options: Entries of `TRACE_OPTIONS`, other than the files.
    """
    options = checked_options(options)
    table, timing = open_trace(path, options)
    columns = column_names(options.get("trace_position_columns"))
    positions = locate(
        with_centres(table), plane_of(layout, crs), columns, "trace_position_columns"
    )
    label = positions.coordinates.label
    taken = {*timing, label, *label.split(","), *np.ravel(column_pairs(table.names))}
    others = [name for name in table.names if name not in taken and holds_data(name)]
    labels = _label_columns(table, others, options.get("series_column"))
    others = [name for name in others if name not in labels and not names_series(name)]
    column = demand_column(table, others, options.get("value_column"))

    # A series is a position and its IDs, since the sectors of a site share a position.
    keys = pd.DataFrame(positions.points_m).assign(**{name: table.text(name) for name in labels})
    row_series = keys.groupby(list(keys), sort=False, dropna=False).ngroup().to_numpy()
    first_rows = np.unique(row_series, return_index=True)[1]
    lampposts, area = nearest_lampposts(layout, table, positions.points_m[first_rows], radius_m)
    on_map = lampposts != LEFT_OUT
    needed = on_map[row_series]
    values = table.amounts(column, needed)
    log.info("%s: values from %s", table, column)

    local_s, steady_s = read_times(table, timing, row_series, options)
    samples = pd.DataFrame({"row": np.arange(len(table)), "value": values}).assign(
        series=(np.cumsum(on_map) - 1)[row_series], local_s=local_s, steady_s=steady_s
    )
    names = [f"the point of {table.place_noun} {table.places[row]}" for row in first_rows[on_map]]
    hourly = whole_days(table, samples[needed], names)
    check_shape(table.source, len(hourly), len(layout.ids))
    _report_outside(table, scaled(values, options), row_series, on_map, area)
    trace = np.zeros((len(layout.ids), len(hourly)))
    np.add.at(trace, lampposts[on_map], scaled(hourly, options).T)
    return trace.T


def _label_columns(table: Table, others: list[str], named: str | None) -> list[str]:
    """Give the columns of IDs, but for one that numbers the rows."""
    if named is not None:
        return [table.column(named, "series_column")]
    return [
        name for name in filter(names_series, others) if len(set(table.text(name))) < len(table)
    ]


def _report_outside(
    table: Table, row_mbps: Floats, row_series: Ints, on_map: Bools, area: str
) -> None:
    if on_map.all():
        log.info("%s: no demand fell outside the map", table)
        return
    mean_mbps = pd.Series(row_mbps).where(row_mbps >= 0).groupby(row_series).mean()
    outside_mbps, total_mbps = mean_mbps[~on_map].sum(), mean_mbps.sum()
    warn(
        f"{table}: {100 * outside_mbps / (total_mbps or 1):.1f} % of the demand is outside the "
        f"map: left out {counted(int((~on_map).sum()), 'point')} with {outside_mbps:g} Mbit/s on "
        f"average, for having no position {area}"
    )
