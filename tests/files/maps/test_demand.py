import pytest
from samples import box, collection, feature, lamp_csv, lamp_row, load

import rabs_gym
from rabs_gym.support.validation import InputError

BY_ID = "id,demand_mbps\nSüd 4,4\nA-3,3\n010,2.5\n007,1\n"
DEMAND = (1, 2.5, 3, 4)


def test_a_column_of_the_lamppost_file(write):
    row = "{id},{x},{y},1{n}"
    assert load(write(lamp_csv("id,lon,lat,Demand (Mbps)", row))).demand_mbps == (10, 11, 12, 13)
    path = write(lamp_csv("id,lon,lat,peak", row))
    assert load(path).demand_mbps is None
    assert load(path, demand_column="peak", radius_m=70).demand_mbps == (10, 11)


def test_lamps_at_one_position_add_up_but_a_repeated_record_counts_once(write):
    text = lamp_csv("id,lon,lat,demand_mbps", "{id},{x},{y},1{n}")
    again = text.splitlines()[1]
    assert load(write(text + again)).demand_mbps == (10, 11, 12, 13)
    with pytest.warns(UserWarning, match="added up"):
        assert load(write(text + again.replace("007,", "008,"))).demand_mbps == (20, 11, 12, 13)


@pytest.mark.parametrize(
    "content",
    [
        BY_ID,
        BY_ID.replace("id", "Standort"),
        ("Survey\n\n" + BY_ID.replace(",", ";").replace(".", ",")).encode("utf-16"),
        "demand_mbps\n1\n2.5\n3\n4\n",
        "demand_mbps\n1\n2,5\n3\n4\n",
        "demand_mbps,\n1,\n2.5,\n3,\n4,\n",
    ],
)
def test_a_demand_file_by_id_or_by_row(write, lamps, content):
    assert load(lamps, demand=write(content)).demand_mbps == DEMAND


@pytest.mark.parametrize("rows", ["1\n2\n3\n", "9\n1\n2\n3\n9\n"])
def test_rows_follow_the_cropped_map_or_the_whole_file(write, rows):
    lamps = write(lamp_csv().replace("\n", "\n" + lamp_row("far", 900, 0), 1), "lamps.csv")
    assert load(lamps, radius_m=100, demand=write("demand_mbps\n" + rows)).demand_mbps == (1, 2, 3)


def test_demand_for_a_preset(write):
    path = write("id,demand_mbps\n" + "".join(f"{n},{2 * n}\n" for n in reversed(range(25))))
    assert rabs_gym.make_scenario("paper", demand=path).demand_mbps == tuple(range(0, 50, 2))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (BY_ID.replace("007,", "7,"), "no demand .* for 1 lamppost: '007'"),
        (BY_ID.replace("2.5", "NaN"), "no demand .* for 1 lamppost: '010'"),
        (BY_ID.replace("2.5", "-2"), "line 4: demand_mbps is negative"),
        (BY_ID.replace("2.5", "lots"), "line 4: demand_mbps is not a finite number"),
        (BY_ID + "007,8\n", "line 6: a second demand"),
        (BY_ID.replace("demand_mbps", "load"), "set demand_column to one of 'id', 'load'"),
        ("demand_mbps\n1\n2\n", "2 rows of demand, but the map has 4"),
        ("from_id,to_id,demand_mbps\n007,010,1\n", "choose with demand_id_column"),
    ],
)
def test_faults_are_named(write, lamps, content, message):
    with pytest.raises(InputError, match=message):
        load(lamps, demand=write(content))


def test_unknown_ids_are_pointed_out(write, lamps):
    with pytest.warns(UserWarning, match="ignored 1 ID of no lamppost: 'Z'"):
        assert load(lamps, demand=write(BY_ID + "Z,9\n")).demand_mbps == DEMAND


def test_a_row_counter_is_not_taken_for_ids(write):
    rows = [lamp_row(n, 30 * n, 0) for n in (1, 2, 3, 4)]
    lamps = write("id,lon,lat\n" + "".join(rows), "lamps.csv")
    with pytest.raises(InputError, match="IDs or row numbers"):
        load(lamps, radius_m=100, demand=write(",demand_mbps\n0,10\n1,20\n2,30\n3,40\n"))


def points(write, *rows):
    return write("demand_mbps,lon,lat\n" + "".join(lamp_row(*row) for row in rows))


def test_points_are_summed_onto_the_nearest_lamppost(write, lamps):
    path = points(write, (1, 74, 45), (2, 76, 45), (4, 20, 20), (8, 0, -140), (16, 0, -160))
    with pytest.warns(UserWarning, match="left out 1 point with 16 Mbit/s"):
        assert load(lamps, radius_m=150, demand_points=path).demand_mbps == (5, 0, 8, 2)


def test_a_grid_square_stands_at_its_centre(write, lamps):
    squares = collection([feature("Polygon", [box(-100, -30, -20, 50)], demand_mbps=7)])
    assert load(lamps, demand_points=write(squares, "a.geojson")).demand_mbps == (0, 7, 0, 0)


def test_points_on_a_preset_are_in_metres(write):
    path = write("x,y,demand_mbps\n70,20,3\n80,30,4\n")
    assert rabs_gym.make_scenario("paper", demand_points=path).demand_mbps == (0, 7) + (0,) * 23


@pytest.mark.parametrize(
    ("row", "message"), [((1, 900, 0), "nearest is 900 m"), (("", 9, 0), "line 2.*blank")]
)
def test_faulty_points(write, lamps, row, message):
    with pytest.raises(InputError, match=message):
        load(lamps, demand_points=points(write, row))
