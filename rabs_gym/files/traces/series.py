"""Demand over time, from a long table (a row for each time and series) or a wide one."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...support import Floats, InputError, PathLike, one_of, real_number
from ..options import DEMAND_COLUMN, PATH_OPTIONS, TRACE_OPTIONS
from ..report import counted, listed, log, warn
from ..tables.formats import read_table
from ..tables.ids import names_ids
from ..tables.source import open_source
from ..tables.table import FEATURE_ID, Table, column_names, key, words
from .clock import names_times, read_times, time_columns
from .hourly import whole_days

_SERIES_KEYS = ["series", "site", "cell", "square", "pole", "lamp"]
_CALENDAR_KEYS = ["year", "month", "week", "weekday", "dayofweek", "weekend", "minute"]
_COUNTER_KEYS = ["index", "row", "unnamed0", key(FEATURE_ID)]  # pandas' index, saved twice
_QUANTITY = re.compile(
    r"[kmgt]?(bits?|bytes?|bps)|[kmgt]b|traffic|throughput|volume|data|internet|sms|calls?|voice|"
    r"users?|ues?|rnti|sessions?|connections?|count|packets?|p?rbs?|mcs|cqi|sinr|rsr[pq]|load|"
    r"util\w*|percent|pct|latency|delay|temp\w*|power|energy|var|std|lat(itude)?|lon(gitude)?"
)


def read_trace(path: PathLike, ids: Sequence[str], **options: Any) -> Floats:
    """Give (hours, V) demand in Mbit/s, for whole days from a local midnight.

    Args:
        path: A long or a wide table.
        ids: The layout's lamppost IDs, each of which needs a series.
        options: Entries of `TRACE_OPTIONS`, other than the files.
    """
    ids, options = list(map(str, ids)), checked_options(options)
    if shared := [name for name, count in Counter(ids).items() if count > 1]:
        raise InputError(f"cannot match a trace: more than one lamppost is called {listed(shared)}")
    return scaled(_read_hourly(path, ids, options), options)


def read_curve(path: PathLike, **options: Any) -> Floats:
    """Give the (24,) daily curve of all series together, from local midnight, with mean 1."""
    hourly = _read_hourly(path, None, checked_options(options))
    curve = hourly.sum(axis=1).reshape(-1, 24).mean(axis=0)
    if not curve.any():
        raise InputError(f"{path} holds only zeros, so it has no daily curve")
    return curve / curve.mean()


def checked_options(options: dict[str, Any]) -> dict[str, Any]:
    """Refuse an unknown option, and drop those that are None."""
    for name in options:
        one_of("trace option", name, sorted(TRACE_OPTIONS.keys() - PATH_OPTIONS))
    return {name: value for name, value in options.items() if value is not None}


def open_trace(path: PathLike, options: dict[str, Any]) -> tuple[Table, list[str]]:
    """Give a trace's table, and its columns of time."""
    source = open_source(path, "trace", options.get("trace_encoding"))
    named = set(map(key, column_names(options.get("time_column"))))
    table = read_table(source, lambda names: _is_header(names, named))
    return table, time_columns(table, options.get("time_column"))


@np.errstate(over="ignore")  # `Day` refuses what is not finite.
def scaled(values: Floats, options: dict[str, Any]) -> Floats:
    """Give a trace's values in Mbit/s."""
    return real_number("trace_scale", options.get("trace_scale", 1), above=0) * values


def names_series(name: str) -> bool:
    """Tell whether a column's name says that it tells series apart."""
    return names_ids(name) or key(name) in _SERIES_KEYS


def _read_hourly(path: PathLike, ids: list[str] | None, options: dict[str, Any]) -> Floats:
    """Give (hours, series) for these IDs, or for every series of the file."""
    if "trace_position_columns" in options:
        raise InputError("trace_position_columns needs trace_points too")
    table, timing = open_trace(path, options)
    wanted = set(ids or [])
    others = [c for c in table.names if c not in timing and (c in wanted or holds_data(c))]

    series_column = _series_column(table, others, wanted, options.get("series_column"))
    if series_column is not None:
        others = [name for name in others if name != series_column]
        value_column = demand_column(table, others, options.get("value_column"))
        names, samples = _long_samples(table, series_column, value_column, ids)
        row_series = pd.factorize(table.text(series_column))[0]
    else:
        if "value_column" in options:
            name = str(options["value_column"])
            chosen = [name] if name in table.names else column_names(options["value_column"])
            others = [table.column(one, "value_column") for one in chosen]
        elif ids is None:
            others = table.named([key(DEMAND_COLUMN)]) or _alike(table, others)
        names, samples = _wide_samples(table, others, ids)
        row_series = np.zeros(len(table), dtype=np.int64)

    local_s, steady_s = read_times(table, timing, row_series, options)
    rows = samples["row"].to_numpy()
    return whole_days(table, samples.assign(local_s=local_s[rows], steady_s=steady_s[rows]), names)


def _is_header(names: Sequence[str], time_keys: set[str]) -> bool:
    if len(names) < 2:  # A title such as "Traffic by hour".
        return False
    return time_keys <= set(map(key, names)) if time_keys else any(map(names_times, names))


def holds_data(name: str) -> bool:
    """Pass over a column that numbers the rows or describes their times: it is no series."""
    return bool(name) and not names_times(name) and key(name) not in _CALENDAR_KEYS + _COUNTER_KEYS


def _alike(table: Table, columns: list[str]) -> list[str]:
    """Give the columns of numbers, if they are one quantity at several places and may be added."""
    numbers = {name: table.numbers(name) for name in columns}
    columns = [name for name in numbers if not np.isnan(numbers[name]).all()]  # Not remarks.
    # Names such as 001 and 002, L1 and L2, or "cell A" and "cell B" differ only by a label.
    spelled = [words(re.sub(r"\d+", " ", name)) for name in columns]
    if len({tuple(word for word in parts if len(word) > 1) for parts in spelled}) <= 1:
        return columns
    quantities = {frozenset(filter(_QUANTITY.fullmatch, parts)) for parts in spelled}
    sizes = [size for name in columns if (size := float(np.nanmax(numbers[name]))) > 0] or [1]
    remedy = "set value_column (--value-column) to the demand, or to several to add, as A,B"
    if len(quantities) > 1 or max(sizes) > 1000 * min(sizes):
        raise InputError(
            f"{table} seems to hold unlike quantities, {listed(columns, 30)}: {remedy}"
        )
    warn(f"{table}: added up {listed(columns)}. If they are not all in one unit, {remedy}")
    return columns


def _series_column(table: Table, others: list[str], ids: set[str], name: str | None) -> str | None:
    """Give a long table's column of IDs, or None for a wide table."""
    if name is not None:
        return table.column(name, "series_column")
    choices = [c for c in others if c not in ids and names_series(c)]
    if len(choices) > 1:
        raise InputError(f"{table} may have IDs in {listed(choices)}: choose with series_column")
    return choices[0] if choices else None


def demand_column(table: Table, others: list[str], name: str | None) -> str:
    """Give a long table's column of values: the one that is named, or the only one left."""
    if name is not None:
        return table.column(name, "value_column")
    choices = table.named([key(DEMAND_COLUMN)]) or others
    if len(choices) != 1:
        raise InputError(
            f"cannot tell which column of {table} is the demand: "
            f"set value_column to one of {listed(choices or table.names, 30)}"
        )
    return choices[0]


def _long_samples(
    table: Table, series_column: str, value_column: str, ids: list[str] | None
) -> tuple[list[str], pd.DataFrame]:
    labels = table.text(series_column)
    names = _matched(table, list(dict.fromkeys(labels)), ids)
    series = pd.Index(names).get_indexer(labels)
    values = table.amounts(value_column, needed=series >= 0)
    log.info("%s: %d series by %s, values from %s", table, len(names), series_column, value_column)
    samples = pd.DataFrame({"row": np.arange(len(table)), "series": series, "value": values})
    return names, samples[series >= 0]


def _wide_samples(
    table: Table, columns: list[str], ids: list[str] | None
) -> tuple[list[str], pd.DataFrame]:
    names = _matched(table, list(dict.fromkeys(columns)), ids)
    log.info("%s: a series from each of the columns %s", table, listed(names))
    series, rows = np.divmod(np.arange(len(names) * len(table)), len(table))
    values = np.concatenate([table.amounts(name) for name in names])
    return names, pd.DataFrame({"row": rows, "series": series, "value": values})


def _matched(table: Table, found: list[str], ids: list[str] | None) -> list[str]:
    if not found:
        raise InputError(f"{table} has no column of values")
    if ids is None:
        return found
    known, wanted = set(found), set(ids)
    if missing := [name for name in ids if name not in known]:
        raise InputError(
            f"{table} has no series for {counted(len(missing), 'lamppost')}: {listed(missing)}. "
            f"It has {listed(found)}. Name a long table's IDs with series_column, or pass the "
            "file as trace_points if it has positions, or as curve to take only its daily curve"
        )
    if extra := [name for name in found if name not in wanted]:
        warn(f"{table}: ignored {len(extra):,} series of no lamppost on the map: {listed(extra)}")
    return ids
