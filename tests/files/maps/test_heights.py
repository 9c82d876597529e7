import pytest
from samples import WALL, box, collection, feature, load

from rabs_gym.support.validation import InputError


@pytest.fixture
def heights_m(write, lamps):
    def heights_m(values, column="H", **arguments):
        features = [
            feature("Polygon", [box(12 * n, -30, 12 * n + 10, -20)], **{column: value})
            for n, value in enumerate(values)
        ]
        path = write(collection(features), "buildings.geojson")
        layout = load(lamps, buildings=path, **{"height_column": column} | arguments).layout
        return layout.building_heights_m

    return heights_m


@pytest.mark.parametrize(("unit", "value"), [(None, 12), ("ft", 12 / 0.3048), ("levels", "4")])
def test_units_and_unknown_heights(heights_m, report, unit, value):
    assert heights_m([value, 0, None, -999], height_unit=unit) == (pytest.approx(12), *[None] * 3)
    assert "3 of 4 unknown" in report.text


def test_a_cells_own_unit_wins(heights_m):
    with pytest.warns(UserWarning, match="1 value of H as unknown: 'tall'"):
        found = heights_m(["12 m", "12,5m", "100 ft", "40'6\"", "tall", "9"])
    assert found == pytest.approx((12, 12.5, 30.48, 12.3444, None, 9))


@pytest.mark.parametrize(
    ("values", "column", "doubt"),
    [
        ([60, 90, 200], "H", "median building would be 90.0 m"),
        ([25] * 10, "H", "median building would be 25.0 m"),  # On 100 square metres each.
        ([2, 3, 5], "H", "median building would be 3.0 m"),
        ([10, 12, 1400], "H", "tallest"),
        ([30], "height_ft", "name says ft"),
        ([8], "building:levels", "name says levels"),
    ],
)
def test_a_unit_that_looks_wrong(heights_m, values, column, doubt):
    with pytest.warns(UserWarning, match=f"{doubt}.*height_unit"):
        heights_m(values, column)


@pytest.mark.parametrize("column", ["height", "TOP_GL", "building:levels", "HEIGHTROOF"])
def test_a_likely_column_is_pointed_out_but_not_used(heights_m, column):
    with pytest.warns(UserWarning, match=f"may have heights in '{column}'.*height_column"):
        assert heights_m([12], column, height_column=None) == (None,)


@pytest.mark.parametrize(
    ("values", "arguments", "message"),
    [
        ([12], {"height_column": "roof"}, "set height_column to one of 'H'"),
        ([12], {"height_unit": "yards"}, "unknown height_unit"),
        ([12], {"height_column": None, "height_unit": "ft"}, "needs height_column"),
        (["shed"], {}, "holds no heights"),
    ],
)
def test_faults(heights_m, values, arguments, message):
    with pytest.raises(InputError, match=message):
        heights_m(values, **arguments)


def test_each_part_keeps_its_own_buildings_height(write, lamps):
    features = [
        feature("Polygon", [box(900, 0, 910, 9)], height=30),
        feature("MultiPolygon", [[box(60, 0, 70, 9)], [box(80, 0, 90, 9)]], height=20),
        feature("Polygon", [box(*WALL)], height=6),
    ]
    path = write(collection(features), "buildings.geojson")
    scenario = load(lamps, buildings=path, height_column="height", max_path_loss_db=200)
    assert scenario.layout.building_heights_m == (20, 20, 6)
    assert [1, 4] in scenario.network.links.tolist()  # Over the low wall.
