"""Dates and times in their common spellings."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...support import InputError, Ints
from ..tables.table import Table

HOUR_S, DAY_S = 3600, 86_400
UNDATED_S = 1000 * DAY_S  # Times without a date count from 1970, and end before this.
DATE_ORDERS = ("dmy", "mdy", "ymd")

TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?", re.IGNORECASE)

_ELAPSED = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?")  # A spreadsheet's [h]:mm
_NUMBER = re.compile(r"\d+([.,]\d+)?")
_COMPACT = re.compile(r"(19|20)\d{6}(\d\d){0,3}")
_SHORT_DATE = re.compile(r"(?<![\d:./-])(\d\d?)([./-]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?![\d:])")
_YEAR = re.compile(r"(19|20)\d\d|\d-[a-z]{3}-\d\d", re.IGNORECASE)
_NAMED_OFFSET = re.compile(r"(?:UTC|GMT) ?(?=[-+]\d)")
_END_OF_DAY = re.compile(r"(?<![\d:])24:00(?=(:00)?(?![\d:]))")
_DOTTED_TIME = re.compile(r" (\d\d?)\.(\d\d)$")
_LONGEST = 100
_SPREADSHEET_1970 = 25_569  # Spreadsheets count days from the end of 1899.


class Stamps(NamedTuple):
    """Times in seconds since 1970: as the file writes them, and in UTC if the file tells."""

    written_s: Ints
    utc_s: Ints | None


def parse_stamps(table: Table, column: str, date_order: str | None) -> Stamps:
    """Read a column of times. Each spelling is parsed once, however many series share it."""
    codes, texts = pd.factorize(table.text(column))

    def place(text: str) -> str:
        return table.place(np.argmax(table.text(column) == text))

    order = date_order or _evident_order(texts, place)
    moments = []
    for text in texts:
        try:
            moments.append(moment := _moment(text, order))
            if not 1900 <= moment.year <= 2200:
                raise ValueError("such a year stands for an unknown time")
        except (ValueError, OverflowError):
            raise InputError(
                f"{place(text)}: cannot read {text[:_LONGEST]!r} as a time"
                f"{f' in {order} order' if order else ''}; write it as 2024-03-31 14:00"
            ) from None

    offsets = [moment.utcoffset() for moment in moments]
    written_s = np.array([round(moment.tz_localize(None).timestamp()) for moment in moments])
    if all(offset is None for offset in offsets):
        return Stamps(written_s[codes], None)
    if None in offsets:
        text = texts[offsets.index(None)]
        raise InputError(f"{place(text)}: {text!r} has no UTC offset, though other times do")
    offsets_s = np.array([int(offset.total_seconds()) for offset in offsets])
    return Stamps(written_s[codes], (written_s - offsets_s)[codes])


def time_text(seconds: int) -> str:
    """Spell a time for a message. One that was given without a date is an hour's number."""
    if 0 <= seconds < UNDATED_S:
        return f"hour {seconds / HOUR_S:g}"
    return str(np.datetime64(int(seconds), "s").astype("datetime64[m]")).replace("T", " ")


def _evident_order(texts: Sequence[str], place: Callable[[str], str]) -> str | None:
    """Tell day from month by a day above 12. With two-digit years, the year could be first."""
    dates = {text: match for text in texts if (match := _SHORT_DATE.search(text))}
    if not dates:
        return None
    if all(len(date[4]) == 4 for date in dates.values()):
        if any(int(date[1]) > 12 for date in dates.values()):
            return "dmy"
        if any(int(date[3]) > 12 for date in dates.values()):
            return "mdy"
    text, date = next(iter(dates.items()))
    raise InputError(
        f"{place(text)}: the date {date[0]!r} is ambiguous: set date_order to dmy, mdy or ymd"
    )


def _moment(text: str, order: str | None) -> pd.Timestamp:
    if len(text) > _LONGEST:
        raise ValueError("the parser would take long to refuse it")
    if elapsed := _ELAPSED.fullmatch(text):
        hours, minutes, seconds = map(int, elapsed.groups("0"))
        return pd.Timestamp(HOUR_S * hours + 60 * minutes + seconds, unit="s")
    if _COMPACT.fullmatch(text):
        return pd.to_datetime(text.ljust(14, "0"), format="%Y%m%d%H%M%S")
    if _NUMBER.fullmatch(text):
        return _from_number(float(text.replace(",", ".")))
    if _END_OF_DAY.search(text):
        return _moment(_END_OF_DAY.sub("00:00", text), order) + pd.Timedelta(days=1)
    if TIME_OF_DAY.fullmatch(text):
        return pd.Timestamp(f"1970-01-01 {text}")
    if date := _SHORT_DATE.search(text):
        parts = dict(zip(order or "", date.group(1, 3, 4), strict=True))
        year = int(parts["y"]) + (2000 if len(parts["y"]) <= 2 else 0)
        # Built from numbers, since the text parser would swap a day and month that do not fit.
        day = pd.Timestamp(year=year, month=int(parts["m"]), day=int(parts["d"]))
        before, after = text[: date.start()], text[date.end() :].lstrip(", T")
        time = TIME_OF_DAY.search(before)
        text = f"{day.date()} {time[0] if time else ''} {after}".replace("  ", " ")
    if not _YEAR.search(text):
        raise ValueError("without a year, the parser would make one up")
    # The parser would take GMT+1 in the POSIX sense, as an hour behind.
    return pd.Timestamp(_NAMED_OFFSET.sub("", _DOTTED_TIME.sub(r" \1:\2", text)))


def _from_number(value: float) -> pd.Timestamp:
    """Go by size: hours from the first midnight, a spreadsheet's days, or Unix time."""
    if value < 20_000:
        return pd.Timestamp(round(value * HOUR_S), unit="s")
    if value < 80_000:
        return pd.Timestamp(round((value - _SPREADSHEET_1970) * DAY_S), unit="s")
    for per_second in (1, 1e3, 1e6, 1e9):
        if 1e8 <= value / per_second < 5e9:
            return pd.Timestamp(round(value / per_second), unit="s", tz="UTC")
    raise ValueError("no way of counting time gives a number of this size")
