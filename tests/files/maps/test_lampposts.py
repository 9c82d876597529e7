import pytest
from samples import IDS, assert_four_lamps, lamp_csv, lamp_row, load

from rabs_gym.model.layout import MAX_LAMPPOSTS
from rabs_gym.support.validation import InputError


def test_rows_are_skipped_merged_and_cropped_with_a_count_of_each(write, report):
    extra = "blank,,\nzero,0,0\n" + lamp_row("twin", 30, 40) + lamp_row("far", 0, 200.1)
    assert_four_lamps(load(write(lamp_csv() + extra), radius_m=200))
    for count in ("skipped 2 rows with no", "5 in range, of 6", "merged 1 repeated", "kept 4"):
        assert count in report.text


@pytest.mark.parametrize(("radius_m", "count"), [(89.99, 2), (90.01, 3)])
def test_the_radius_is_on_the_ground(write, radius_m, count):
    path = write(lamp_csv("id,X,Y", crs="EPSG:3857"))
    assert load(path, crs="EPSG:3857", radius_m=radius_m).layout.ids == IDS[:count]


def test_nothing_in_range_gives_the_nearest(lamps):
    with pytest.raises(InputError, match=r"nearest is 50 m away.*order looks right"):
        load(lamps, radius_m=20)


def test_swapped_latitude_and_longitude_are_noticed(write, lamps):
    with pytest.raises(InputError, match=r"look swapped.*try 42.36,-71.09"):
        load(lamps, macro=(-71.09, 42.36), radius_m=500)
    with pytest.raises(InputError, match="look swapped"):
        load(write(lamp_csv("id,lat,lon")), radius_m=500)


def test_a_stray_lamppost_needs_a_radius(write):
    with pytest.raises(InputError, match=r"line 6 is 300 km.*set a radius_m"):
        load(write(lamp_csv() + lamp_row("stray", 300_000, 0)))


def test_too_many_lampposts_are_refused_with_a_radius_that_fits(write):
    path = write("x,y\n" + "".join(f"{n + 1},0\n" for n in range(MAX_LAMPPOSTS + 9)))
    with pytest.raises(InputError, match=f"set radius_m to {MAX_LAMPPOSTS} or less"):
        load(path, crs="local", macro=(0, 0))
