from datetime import UTC, datetime, timedelta

import pytest
from samples import hourly_csv

from rabs_gym.files.traces.series import read_trace
from rabs_gym.support.validation import InputError


def times(spelling, day=14):
    start = datetime(2025, 5, day, tzinfo=UTC)
    return [(start + timedelta(hours=hour)).strftime(spelling) for hour in range(48)]


def counts(path, **options):
    return read_trace(path, "ab", **options)[:, 0].tolist()


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S",
        "%Y-%m-%dT%H:%M:%S+02:00",
        "%Y/%m/%d %H:%M",
        "%Y%m%d%H%M",
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%d.%m.%Y %H.%M",
        "%H:%M %d/%m/%Y",
        "%d-%b-%y %H:%M",
        '"%a, %d %B %Y %H:%M"',
    ],
)
def test_spellings(write, spelling):
    assert counts(write(hourly_csv(times(spelling)))) == list(range(48))


def test_spreadsheet_days(write):
    assert counts(write(hourly_csv(f"{45791 + n / 24:.8f}" for n in range(24)))) == list(range(24))


def test_midnight_written_as_the_end_of_the_day(write):
    text = hourly_csv(times("%Y-%m-%d %H:%M")).replace("15 00:00", "14 24:00")
    assert counts(write(text)) == list(range(48))


def test_an_ambiguous_date_needs_its_order(write):
    path = write(hourly_csv(times("%d/%m/%Y %H:%M", day=3)))
    with pytest.raises(InputError, match="line 2: the date '03/05/2025' is ambiguous"):
        counts(path)
    assert counts(path, date_order="dmy") == list(range(48))
    with pytest.raises(InputError, match="gap"):
        counts(path, date_order="mdy")


@pytest.mark.parametrize(
    ("text", "message"),
    [("soon", "cannot read 'soon'"), ("May 14 03:00", "cannot read"), ("2025-05-14 03:00Z", "UTC")],
)
def test_a_time_that_does_not_fit(write, text, message):
    with pytest.raises(InputError, match=message):
        counts(write(hourly_csv(times("%Y-%m-%d %H:%M")).replace("2025-05-14 03:00", text)))
