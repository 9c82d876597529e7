import pytest
import shapely
from samples import (
    FEET,
    IDS,
    WALL,
    assert_four_lamps,
    assert_one_wall,
    box,
    collection,
    feature,
    lamp_csv,
    lamp_row,
    load,
    position,
)

from rabs_gym.support.validation import InputError

MACRO = 4


@pytest.fixture
def with_buildings(write, lamps):
    def with_buildings(*features, **arguments):
        path = write(collection(features), "buildings.geojson")
        return load(lamps, buildings=path, max_path_loss_db=200, **arguments)

    return with_buildings


def blocked(scenario):
    pairs = {(a, b) for b in range(scenario.num_lampposts + 1) for a in range(b)}
    return pairs - set(map(tuple, scenario.network.links.tolist()))


FOOTPRINTS = {
    "plain": feature("Polygon", [box(*WALL)]),
    "open ring": feature("Polygon", [box(*WALL)[:-1]]),
    "3-D parts": feature(
        "MultiPolygon",
        [[[(*corner, 20) for corner in box(*part)]] for part in [(-90, 50, -80, 60), WALL]],
    ),
    "bow tie": feature("Polygon", [[box(*WALL)[corner] for corner in (0, 2, 1, 3, 0)]]),
}


@pytest.mark.parametrize("form", FOOTPRINTS)
def test_a_footprint_blocks_the_link_through_it(with_buildings, form):
    assert blocked(with_buildings(FOOTPRINTS[form])) == {(1, MACRO)}


@pytest.mark.parametrize("name", ["buildings.shp", "buildings.gpkg"])
def test_buildings_in_another_system_than_the_lampposts(write_layer, lamps, name):
    path = write_layer(name, [shapely.Polygon(box(*WALL, FEET))], ["wall"], FEET)
    assert blocked(load(lamps, buildings=path, max_path_loss_db=200)) == {(1, MACRO)}


def test_crs_for_the_lampposts_leaves_geojson_in_degrees(write):
    buildings = write(collection([FOOTPRINTS["plain"]]), "buildings.geojson")
    lamps = write(lamp_csv("id,X,Y", crs=FEET))
    assert blocked(load(lamps, buildings=buildings, crs=FEET, max_path_loss_db=200)) == {(1, MACRO)}


def test_a_roof_blocks_every_link_but_the_macros(with_buildings, report):
    assert blocked(with_buildings(feature("Polygon", [box(-10, -10, 20, 10)]))) == {(0, 2)}
    assert "on a roof" in report.text


def test_a_lamppost_indoors_is_left_out(with_buildings):
    with pytest.warns(UserWarning, match="1 lamppost inside a building: 'A-3'"):
        scenario = with_buildings(feature("Polygon", [box(-10, -100, 10, -80)]))
    assert scenario.layout.ids == ("007", "010", "Süd 4")


def test_a_lamppost_in_a_courtyard_stays_but_is_walled_in(with_buildings):
    scenario = with_buildings(feature("Polygon", [box(-10, -100, 10, -80), box(-5, -95, 5, -85)]))
    assert scenario.layout.ids == IDS
    assert blocked(scenario) == {(0, 2), (1, 2), (2, 3), (2, MACRO)}


def test_only_buildings_that_reach_into_the_map_are_kept(with_buildings):
    long, far = box(-5000, 60, -20, 70), box(900, 900, 950, 950)
    scenario = with_buildings(feature("Polygon", [long]), feature("Polygon", [far]))
    [(outline,)] = scenario.layout.buildings
    assert shapely.Polygon(outline).area == pytest.approx(4980 * 10)


def test_features_without_a_polygon(with_buildings):
    door = feature("Point", position(1, 1))
    with pytest.warns(UserWarning, match="left out 1 feature"):
        with_buildings(FOOTPRINTS["plain"], door)
    with pytest.raises(InputError, match="holds no polygons"):
        with_buildings(door)


def test_buildings_of_another_place(with_buildings):
    with pytest.warns(UserWarning, match="the nearest is 900 m away"):
        with_buildings(feature("Polygon", [box(900, -5, 950, 5)]))
    with pytest.raises(InputError, match="swapped"):
        with_buildings(feature("Polygon", [[corner[::-1] for corner in box(*WALL)]]))


def test_plain_geojson_stays_in_wgs84_beside_lamps_in_another_datum(write):
    buildings = write(collection([FOOTPRINTS["plain"]]), "buildings.geojson")
    lamps = write(lamp_csv(crs="EPSG:4267"))  # NAD27, about 40 m off here.
    scenario = load(lamps, buildings=buildings, crs="EPSG:4267")
    assert_four_lamps(scenario)
    assert_one_wall(scenario)


@pytest.mark.parametrize("spell", [shapely.to_geojson, str, "SRID=0;{}".format])
def test_footprints_in_a_column_of_a_table(write, lamps, spell):
    cell = spell(shapely.Polygon(box(*WALL))).replace('"', '""')
    assert_one_wall(load(lamps, buildings=write(f'Survey of 2025\nname;shape\nwall;"{cell}"')))


def test_several_files_are_combined(write, lamps):
    shed = write(collection([feature("Polygon", [box(60, 0, 70, 9)])]), "shed.geojson")
    wall = write(collection([FOOTPRINTS["plain"]]), "wall.geojson")
    assert len(load(lamps, buildings=[wall, shed, wall]).layout.buildings) == 2


def test_buildings_between_two_macro_bss_are_kept(write):
    lamps = write("id,lon,lat\n" + lamp_row("a", 20, 0) + lamp_row("b", 180, 0))
    boxes = [box(95, -5, 105, 5), box(95, 200, 105, 210)]
    buildings = write(collection([feature("Polygon", [ring]) for ring in boxes]), "b.geojson")
    macros = [position(0, 0)[::-1], position(200, 0)[::-1]]
    scenario = load(lamps, macro=macros, radius_m=30, buildings=buildings)
    assert len(scenario.layout.buildings) == 1
    assert [0, 1] not in scenario.network.links.tolist()
