import pytest
from samples import IDS, lamp_csv, load

ROWS = ("row-1", "row-2", "row-3", "row-4")


@pytest.mark.parametrize(
    ("header", "row", "ids"),
    [
        ("OBJECTID,PoleID,lon,lat", "{n},{id},{x},{y}", IDS),
        ("street_id,ref,lon,lat", "5,{id},{x},{y}", IDS),
        ("street_id,lon,lat", "5,{x},{y}", ROWS),
        ("lon,lat", "{x},{y}", ROWS),
    ],
)
def test_the_likeliest_column(write, header, row, ids):
    assert load(write(lamp_csv(header, row))).layout.ids == ids


def test_a_named_column(write):
    path = write(lamp_csv("id,Nummer,lon,lat", "{n},{id},{x},{y}"))
    assert load(path, id_column="nummer").layout.ids == IDS


def test_a_shared_id_is_pointed_out(write):
    with pytest.warns(UserWarning, match="same ID.*'007'"):
        load(write(lamp_csv().replace("010,", "007,")))
