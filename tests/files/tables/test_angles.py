import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import assert_four_lamps, lamp_positions, load

from rabs_gym.files.tables.angles import parse_angle_pair, parse_lon_lat

SPELLINGS = [
    "{d}°{m:02}'{s:07.4f}\"{letter}",
    "{letter} {d}° {m}\u2032 {s:.4f}\u2033",
    "{d}\u00ba {m}\u2019 {s:.4f}'' {letter}",
    "{d} {m} {s:.4f} {letter}",
    "{d}:{m}:{s:.4f}{letter}",
    "{d}-{m}-{s:.4f}{letter}",
    "{d}d{m}m{s:.4f}s{letter}",
    "{d} deg {m}' {s:.4f}\" {letter}",
    "{d}°{minutes:.6f}'{letter}",
    "{letter}{d} {minutes:.6f}",
    "{degrees:.8f}° {letter}",
    "{degrees:.8f}{letter}",
    "{sign}{d}°{m}'{s:.4f}\"",
    "{sign}{degrees:.8f}°",
]


def spelled(angle, letters, spelling):
    degrees = abs(angle)
    d, minutes = int(degrees), degrees % 1 * 60
    marks = {"letter": letters[angle < 0], "sign": "-" * (angle < 0)}
    parts = {"d": d, "m": int(minutes), "s": minutes % 1 * 60}
    return spelling.format(degrees=degrees, minutes=minutes, **parts, **marks)


@pytest.mark.parametrize("spelling", SPELLINGS)
@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.floats(-180, 180), st.floats(-90, 90))
def test_each_spelling_gives_the_angle_back(spelling, lon, lat):
    east, north = spelled(lon, "EW", spelling), spelled(lat, "NS", spelling)
    expected = pytest.approx((lon, lat), abs=1e-7)
    assert parse_lon_lat(east, north) == expected
    assert parse_lon_lat(east.replace(".", ","), north.replace(".", ",")) == expected
    assert parse_angle_pair(f"{north}, {east}") == expected
    assert parse_angle_pair(f"{north} {east}") == expected


@pytest.mark.parametrize(
    ("header", "row"),
    [("id;lat;lon", "{};{};{}"), ("id;lon;lat", "{};{};{}"), ("id;place", "{};{} {}")],
)
def test_in_a_table_the_letters_tell_the_axes(write, header, row):
    rows = [
        row.format(name, spelled(lat, "NS", SPELLINGS[0]), spelled(lon, "EW", SPELLINGS[0]))
        for name, lon, lat in lamp_positions()
    ]
    assert_four_lamps(load(write("\n".join([header, *rows]))))


@pytest.mark.parametrize("east", ["10°75'E", "-10°E", "E10W", "10°N", "10.5°30'E", "10°O"])
def test_what_contradicts_itself_is_no_position(east):
    assert np.isnan(parse_lon_lat(east, "60°N")).any()
