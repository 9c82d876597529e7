import pytest
from samples import FEET, assert_four_lamps, lamp_csv, lamp_row, load, position

from rabs_gym.support.validation import InputError


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("id,lat,long", "{id},{y},{x}"),
        ("id,LNG,LAT", "{id},{x},{y}"),
        ("id,Latitude,Longitude", "{id},{y},{x}"),
        ("id,X,Y", "{id},{x},{y}"),
        ("id,POINT_Y,POINT_X", "{id},{y},{x}"),
        ("id,Location", '{id},"({y}, {x})"'),
        ("id,Location 1", '{id},"1 Main St\n({y}, {x})"'),
        ("id,geo_point_2d", '{id},"{y}, {x}"'),
        ("id,lon_lat", '{id},"{x}, {y}"'),
        ("id,the_geom", "{id},POINT ({x} {y})"),
        ("id,wkt", "{id},POINT Z ({x} {y} 9)"),
        ("id,lat,lon,X,Y", "{id},,,{x},{y}"),
        ("id,lat,lon,X,Y", "{id},0,0,{x},{y}"),
        ("id,lat,lon,X,Y", "{id},42.3,-71.1,{x},{y}"),
        ("id,lat,lon,X,Y", "{id},{y},{x},{x},{y}"),
    ],
)
def test_columns_in_degrees(write, header, row):
    assert_four_lamps(load(write(lamp_csv(header, row))))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("id,XCOORD,YCOORD", "{id},{x},{y}"),
        ("id,Easting,Northing", "{id},{x},{y}"),
        ("id,Northing,Easting", "{id},{y},{x}"),
        ("id,Latitude,Longitude", "{id},{y},{x}"),
        ("id,wkt", "{id},POINT ({x} {y})"),
    ],
)
def test_projected_columns_need_their_system(write, header, row):
    path = write(lamp_csv(header, row, FEET))
    with pytest.raises(InputError, match="set crs"):
        load(path)
    assert_four_lamps(load(path, crs=FEET))


@pytest.mark.parametrize("srid", [0, -1])
def test_crs_applies_to_wkt_in_an_undefined_system(write, srid):
    text = lamp_csv("id,geom", f"{{id}},SRID={srid};POINT({{x}} {{y}})", FEET)
    assert_four_lamps(load(write(text), crs=FEET))


def test_wkt_may_name_its_system(write):
    assert_four_lamps(load(write(lamp_csv("id,geom", "{id},SRID=2249;POINT({x} {y})", FEET))))


def test_pairs_that_disagree_need_a_choice(write, report):
    path = write(lamp_csv("id,X,Y,depot_lon,depot_lat", "{id},{x},{y},-71.09{n},42.36"))
    with pytest.raises(InputError, match="'depot_lon,depot_lat' and 'X,Y': choose with position_c"):
        load(path)
    assert_four_lamps(load(path, position_columns="x,y"))
    assert "positions from X,Y" in report.text


def test_a_few_rows_that_disagree_are_pointed_out(write):
    spots = [position(10 * n, 20) for n in range(30)]
    rows = [f"{x},{y},{x + 0.001 * (n == 4)},{y}" for n, (x, y) in enumerate(spots)]
    with pytest.warns(UserWarning, match="differs from 'X,Y' in 1 row"):
        load(write("\n".join(["lon,lat,X,Y", *rows])))


def test_a_pair_in_an_unknown_system_is_pointed_out(write):
    path = write(lamp_csv("id,X,Y,lat,lon", "{id},{x},{y},{lat},{lon}", FEET))
    with pytest.warns(UserWarning, match="could not be checked against 'X,Y'"):
        assert_four_lamps(load(path))
    assert_four_lamps(load(path, crs=FEET))


def test_unknown_columns_are_listed_and_can_be_named(write):
    path = write(lamp_csv("id,rechts,hoch"))
    with pytest.raises(InputError, match="position_columns to two of 'id', 'rechts', 'hoch'"):
        load(path)
    assert_four_lamps(load(path, position_columns="rechts,hoch"))


def test_named_latitude_may_come_first(lamps):
    assert_four_lamps(load(lamps, position_columns="lat,lon"))


def test_an_unreadable_position_is_named(write):
    with pytest.warns(UserWarning, match=r"left out 1 row.*line 6"):
        assert_four_lamps(load(write(lamp_csv() + lamp_row("9", 5, 5).replace(",42", ",ca. 42"))))
