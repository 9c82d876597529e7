import numpy as np
import pytest
from samples import IDS, OFFSETS_M, assert_four_lamps, lamp_csv, lamp_row, load, position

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


def test_a_swapped_file_is_offered_both_repairs_with_their_places(write):
    path = write(lamp_csv("id,lat,lon"))
    places = r"42.36°N 71.09°W.*, set swap_axes.* 71.09°S 42.36°E.*: try -71.09,42.36"
    with pytest.raises(InputError, match=places):
        load(path)
    assert_four_lamps(load(path, swap_axes=True))


def test_a_needless_swap_is_pointed_out(lamps):
    assert_four_lamps(load(lamps, swap_axes=False))
    with pytest.raises(InputError, match="leave out swap_axes"):
        load(lamps, swap_axes=True)


def test_a_longitude_past_90_in_the_latitude_column(write):
    tokyo = (35.68, 139.77)
    path = write("lat,lon\n{},{}".format(*position(30, 40, origin=tokyo)))
    with pytest.raises(InputError, match="set swap_axes"):
        load(path, macro=tokyo)
    layout = load(path, macro=tokyo, swap_axes=True).layout
    np.testing.assert_allclose(layout.lampposts_m, [(30, 40)], atol=0.01)


def test_several_files_are_combined_with_their_demand(write):
    _, *rows = lamp_csv(row="{x},{y},1{n}").splitlines(keepends=True)
    first = write("".join(["lon,lat,demand_mbps\n", *rows[:2]]), "a.csv")
    second = write("".join(["X,Y,Demand Mbps\n", *rows[2:]]), "b.csv")
    scenario = load([first, second])
    np.testing.assert_allclose(scenario.layout.lampposts_m, OFFSETS_M, atol=0.01)
    assert scenario.layout.ids == ("row-1", "row-2", "row-3", "row-4")
    assert scenario.demand_mbps == (10, 11, 12, 13)


def test_one_of_several_files_may_be_out_of_range(write, lamps):
    far = write("id,lon,lat\n" + lamp_row("far", 900, 0))
    with pytest.warns(UserWarning, match="no lamppost of .*file.csv is within 200 m"):
        assert_four_lamps(load([far, lamps], radius_m=200))


def test_the_radius_is_around_any_macro_bs(lamps):
    macros = [position(0, 0)[::-1], "{1},{0}".format(*position(130, 50))]
    layout = load(lamps, macro=macros, radius_m=55).layout
    assert layout.ids == (IDS[0], IDS[3])
    np.testing.assert_allclose(layout.macros_m, [(0, 0), (130, 50)], atol=0.01)
    with pytest.warns(UserWarning, match="macro BS 1 is 860 m from the nearest"):
        load(lamps, macro=[macros[0], position(30, 900)[::-1]], radius_m=55)
    with pytest.raises(InputError, match="from the first macro BS"):
        load(lamps, macro=[position(0, 0)[::-1], position(130, 50)])
