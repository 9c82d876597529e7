import pytest
from samples import assert_four_lamps, collection, feature, lamp_features, load, position

from rabs_gym.support.validation import InputError


def export(write, lamp_tags, other_tags=None):
    features = lamp_features()
    for number, lamp in enumerate(features):
        lamp["properties"] |= {"osm_id": number, **lamp_tags}
    if other_tags:
        features.append(feature("Point", position(5, 5), id="other", **other_tags))
    return write(collection(features), "export.geojson")


@pytest.mark.parametrize(
    ("lamp_tags", "other_tags"),
    [
        ({"highway": "street_lamp"}, {"amenity": "bench"}),
        ({"highway": "bus_stop;street_lamp"}, {"highway": "crossing"}),
        ({"fclass": "street_lamp"}, {"fclass": "traffic_signals"}),
        ({"tags": {"highway": "street_lamp"}}, {"tags": {"support": "street_lamp"}}),
        ({"other_tags": '"highway"=>"street_lamp"'}, {"other_tags": '"amenity"=>"bench"'}),
    ],
)
def test_only_lamps_are_kept(write, report, lamp_tags, other_tags):
    assert_four_lamps(load(export(write, lamp_tags, other_tags)))
    assert "skipped 1 row without highway=street_lamp" in report.text


@pytest.mark.parametrize("tags", [{"amenity": "bench"}, {"highway": "crossing"}])
def test_an_export_without_lamps_is_refused(write, tags):
    with pytest.raises(InputError, match="without any highway=street_lamp"):
        load(export(write, tags))


def test_an_export_without_tags_is_all_lamps(write):
    assert_four_lamps(load(export(write, {"amenity": None})))


def test_a_citys_own_highway_column_is_no_tag(write):
    features = lamp_features()
    features[0]["properties"]["Highway"] = "Main Street"
    assert_four_lamps(load(write(collection(features), "lamps.geojson")))
