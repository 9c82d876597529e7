"""A trace's time columns, and the local time of each row."""

from contextlib import suppress
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ...support import InputError, Ints, one_of
from ..report import listed, log, warn
from ..tables.table import Table, column_names, words
from .dates import DATE_ORDERS, DAY_S, TIME_OF_DAY, UNDATED_S, Stamps, parse_stamps, time_text

MAX_YEARS = 20

_TIME_WORDS = {"time", "timestamp", "datetime", "date", "day", "hour", "slot"}


class Times(NamedTuple):
    """Each row's time in seconds: on the city's clocks, and on one that never jumps."""

    local_s: Ints
    steady_s: Ints


def names_times(name: str) -> bool:
    """Tell whether a column's name says that it holds dates or times."""
    return bool(_TIME_WORDS.intersection(words(name)))


def time_columns(table: Table, time_column: Any) -> list[str]:
    """Give the column of times, or a column of dates and one of times of day."""
    if time_column is not None:
        names = [str(time_column)] if str(time_column) in table.names else column_names(time_column)
        if len(names) not in (1, 2):
            raise InputError("time_column must name one column, or two as DATE,TIME")
        return [table.column(name, "time_column") for name in names]
    for date in table.named(["date", "day"]):
        for time in table.named(["time", "hour"]):
            if ":" not in table.text(date)[0].removesuffix(" 00:00:00") and _is_clock(table, time):
                return [date, time]
    partial = table.named(["date", "hour", "slot", "day"])
    choices = (
        table.named(["timestamp", "datetime", "time"])
        or [name for name in table.names if names_times(name) and name not in partial]
        or partial[:1]
        or [name for name in table.names[:1] if not name]  # As pandas writes its index.
    )
    if len({tuple(table.text(name)) for name in choices}) != 1:
        raise InputError(
            f"{table} has {'more than one' if choices else 'no'} time column: "
            f"set time_column to one of {listed(choices or table.names, 30)}"
        )
    return choices[:1]


def read_times(table: Table, columns: list[str], series: Ints, options: dict[str, Any]) -> Times:
    """Read each row's time, by the `date_order`, `time_zone` and `file_time_zone` options."""
    order = options.get("date_order")
    if order is not None:
        order = one_of("date_order", str(order).lower(), DATE_ORDERS)
    zone, file_zone = _zone(options, "time_zone"), _zone(options, "file_time_zone")
    written_s, utc_s = _stamps(table, columns, order)
    log.info("%s: times from %s", table, " and ".join(columns))
    _refuse_long_span(table, written_s)
    _warn_of_bare_counts(table, columns[0], written_s)
    if utc_s is None and file_zone is not None:
        utc_s = _to_utc(table, written_s, series, file_zone)
    elif utc_s is None and _confirmed_as_utc(table, written_s):
        utc_s = written_s

    if utc_s is None and zone is not None:
        raise InputError(
            f"the times of {table} have no UTC offset: set file_time_zone to the zone that they "
            f"are written in, such as UTC or {zone}"
        )
    if utc_s is None:
        return Times(written_s, written_s)
    if zone is not None:
        return Times(_seconds(pd.to_datetime(utc_s, unit="s", utc=True).tz_convert(zone)), utc_s)
    if np.array_equal(utc_s, written_s):
        warn(f"{table} is in UTC, so days start at midnight UTC: set time_zone for local days")
    return Times(written_s, utc_s)


def _refuse_long_span(table: Table, written_s: Ints) -> None:
    first, last = written_s.argmin(), written_s.argmax()
    if written_s[last] - written_s[first] > MAX_YEARS * 366 * DAY_S:
        raise InputError(
            f"{table} runs from {time_text(written_s[first])} ({table.place(first)}) to "
            f"{time_text(written_s[last])} ({table.place(last)}), and the limit is "
            f"{MAX_YEARS} years: check those two times"
        )


def _warn_of_bare_counts(table: Table, column: str, written_s: Ints) -> None:
    """Slots 0 to 95 may be four days of hours, or one day of quarter-hours."""
    is_count = written_s.max() < UNDATED_S and not TIME_OF_DAY.fullmatch(table.text(column)[0])
    if is_count and "hour" not in words(column):
        warn(
            f"{table}: the numbers in {column!r} were read as hours from midnight. If they are, "
            "call the column hour; if not, write times such as 2024-03-31 14:15"
        )


def _is_clock(table: Table, column: str) -> bool:
    cell = table.text(column)[0]
    return bool(TIME_OF_DAY.fullmatch(cell)) or (cell.isdigit() and len(cell) <= 2)


def _stamps(table: Table, columns: list[str], order: str | None) -> Stamps:
    stamps = parse_stamps(table, columns[0], order)
    if len(columns) == 1:
        return stamps
    of_day_s = parse_stamps(table, columns[1], order).written_s
    # Days that are only counted, 0, 1, 2, would have been read as hours.
    for row in np.flatnonzero((of_day_s > DAY_S) | (stamps.written_s % DAY_S != 0)):
        raise InputError(f"{table.place(row)}: {listed(columns)} are not a date and a time of day")
    utc_s = None if stamps.utc_s is None else stamps.utc_s + of_day_s
    return Stamps(stamps.written_s + of_day_s, utc_s)


def _confirmed_as_utc(table: Table, written_s: Ints) -> bool:
    """Look for a second column, such as Unix time, which shows that the times are in UTC."""
    for name in filter(names_times, table.names):
        with suppress(InputError):
            utc_s = parse_stamps(table, name, None).utc_s
            if utc_s is not None and np.array_equal(utc_s, written_s):
                log.info("%s: %s shows that the times are in UTC", table, name)
                return True
    return False


def _zone(options: dict[str, Any], option: str) -> ZoneInfo | None:
    if option not in options:
        return None
    name = str(options[option])
    try:
        return ZoneInfo("UTC" if name.lower() == "utc" else name)
    except (KeyError, OSError, ValueError):
        raise InputError(f"unknown {option} {name!r}: give one such as Europe/Rome") from None


def _to_utc(table: Table, written_s: Ints, series: Ints, zone: ZoneInfo) -> Ints:
    # When the clocks go back, a series passes a time twice: first in summer time.
    rows = pd.DataFrame({"series": series, "written_s": written_s})
    steps = np.sign(rows.groupby("series")["written_s"].diff())
    newest_first = steps.groupby(series).transform("sum") < 0
    first_pass = ~np.where(newest_first, rows.duplicated(keep="last"), rows.duplicated())
    written = pd.to_datetime(written_s, unit="s")
    moments = written.tz_localize(zone, ambiguous=first_pass, nonexistent="NaT")
    for row in np.flatnonzero(moments.isna()):
        raise InputError(f"{table.place(row)}: the clocks of {zone} skip {written[row]}")
    return _seconds(moments.tz_convert("UTC"))


def _seconds(moments: pd.DatetimeIndex) -> Ints:
    return moments.tz_localize(None).to_numpy().astype("datetime64[s]").astype(np.int64)
