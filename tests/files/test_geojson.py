import json

import pytest
from samples import FEET, MACRO, OFFSETS_M, lamp_csv, load, position
from sites import TWO_SITES_MBPS, two_sites

import rabs_gym
from rabs_gym.support.validation import InputError


def features_of(scenario, demand, placement):
    plan = rabs_gym.allocate(scenario, demand, placement)
    return json.loads(json.dumps(rabs_gym.plan_to_geojson(plan, scenario)))["features"]


def test_a_plan_on_a_map_in_feet_comes_out_in_degrees(write):
    scenario = load(write(lamp_csv("id,X,Y", crs=FEET)), crs=FEET)
    macro, rabs, link = features_of(scenario, [500, 0, 0, 0], [0])
    assert macro["geometry"]["coordinates"] == [MACRO[1], MACRO[0]]
    assert rabs["geometry"]["coordinates"] == pytest.approx(position(*OFFSETS_M[0]), abs=1e-7)
    ends = [macro["geometry"]["coordinates"], rabs["geometry"]["coordinates"]]
    assert sorted(link["geometry"]["coordinates"]) == sorted(ends)
    assert (rabs["properties"]["id"], rabs["properties"]["demand_mbps"]) == ("007", 500)
    assert {link["properties"]["source"], link["properties"]["target"]} == {"macro", "007"}
    assert 0 < link["properties"]["flow_mbps"] == rabs["properties"]["served_mbps"] <= 500


def test_a_link_is_cut_at_the_antimeridian(write):
    scenario = load(write("lat,lon\n-16.8,-179.9998\n"), macro=(-16.8, 179.9998))
    parts = features_of(scenario, [50], [0])[-1]["geometry"]["coordinates"]
    assert sorted(lon for part in parts for lon, _ in part) == [-180, -179.9998, 179.9998, 180]


def test_a_local_map_or_another_maps_plan_is_refused(lamps):
    preset = rabs_gym.make_scenario("paper")
    plan = rabs_gym.allocate(preset, [10] * 25, [0])
    with pytest.raises(InputError, match="local metres"):
        rabs_gym.plan_to_geojson(plan, preset)
    with pytest.raises(InputError, match="another map"):
        rabs_gym.plan_to_geojson(plan, load(lamps))


def test_first_hops_start_at_their_own_macro_bs_and_cells_list_their_lampposts():
    features = features_of(two_sites(), TWO_SITES_MBPS, [0, 2, 3])
    found = {
        (about["kind"], about.get("id", about.get("target"))): about | feature["geometry"]
        for feature in features
        for about in [feature["properties"]]
    }
    macros = [found["macro", f"macro {row}"] for row in range(3)]
    assert macros[2]["coordinates"] == pytest.approx(position(1000, 0, origin=(45, -30)), abs=1e-7)
    assert found["link", "c"]["source"] == "macro 2"
    assert found["link", "c"]["coordinates"][0] == macros[2]["coordinates"]
    served = [found["rabs", name]["served_mbps"] for name in "acd"]
    assert [m["served_mbps"] for m in macros] == pytest.approx([served[0], 0, sum(served[1:])])
    assert [m["height_m"] for m in macros] == [25, 53, 25]
    assert found["rabs", "a"]["demand_mbps"] == 100
    cell = found["cell", "a"]
    assert (cell["lamppost_ids"], cell["shares_mbps"]) == (["a", "b"], [60, 40])
