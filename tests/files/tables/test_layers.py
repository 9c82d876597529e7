import pytest
import shapely
from samples import (
    FEET,
    IDS,
    OFFSETS_M,
    assert_four_lamps,
    box,
    collection,
    feature,
    lamp_features,
    load,
    position,
)

from rabs_gym.support.validation import InputError


def points(crs):
    return shapely.points([position(*offset, crs) for offset in OFFSETS_M])


@pytest.mark.parametrize("name", ["lamps.gpkg", "lamps.shp"])
@pytest.mark.parametrize("crs", ["EPSG:4326", FEET, "EPSG:3857"])
def test_a_layer_names_its_own_system(write_layer, name, crs):
    assert_four_lamps(load(write_layer(name, points(crs), IDS, crs)))


def test_a_shapefile_without_its_prj_needs_crs(write_layer):
    path = write_layer("lamps.shp", points(FEET), IDS, FEET)
    path.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match="names no coordinate system"):
        load(path)
    assert_four_lamps(load(path, crs=FEET))


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
def test_a_geopackage_in_local_metres(write_layer):
    path = write_layer("lamps.gpkg", shapely.points(OFFSETS_M), IDS, None)
    assert_four_lamps(load(path, crs="local", macro=(0, 0)))


def test_the_files_system_wins_over_crs(write_layer):
    with pytest.warns(UserWarning, match="names its own system"):
        assert_four_lamps(load(write_layer("a.gpkg", points(FEET), IDS, FEET), crs="EPSG:3857"))


def test_layers_are_chosen_by_type_and_then_by_name(write_layer):
    write_layer("city.gpkg", [shapely.Polygon(box(5, -20, 20, -5, FEET))], ["hall"], FEET, "houses")
    path = write_layer("city.gpkg", points(FEET), IDS, FEET, "lamps")
    assert len(load(path, buildings=path).layout.buildings) == 1
    write_layer("city.gpkg", points(FEET)[:1], ["oak"], FEET, "trees")
    with pytest.raises(InputError, match="'lamps', 'trees': choose one"):
        load(path)
    assert_four_lamps(load(f"{path}#lamps"))


def test_geojson_in_utf16_with_a_crs_member(write):
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::2249"}}
    text = collection(lamp_features(FEET), crs=crs)
    assert_four_lamps(load(write(text.encode("utf-16"), "lamps.geojson")))


def test_geojson_geometries_of_every_kind(write, report):
    features = lamp_features()
    features[0] = feature("Point", [*position(*OFFSETS_M[0]), 8.5], id=IDS[0])
    features[1] = feature("MultiPoint", [position(*OFFSETS_M[1])], id=IDS[1])
    features.append(feature("LineString", box(0, 0, 9, 9), id="cable"))
    features.append({"type": "Feature", "properties": None, "geometry": None})
    with pytest.warns(UserWarning, match=r"left out 1 row.*feature 5"):
        assert_four_lamps(load(write(collection(features), "lamps.geojson")))
    assert "skipped 2 rows with no position" in report.text
