import pickle

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from truth import TOWNS, seeds, town_instance

from rabs_gym import Layout, allocate, make_scenario, random_city

SHED = [(40, -5), (60, -5), (60, 5), (40, 5)]


@pytest.mark.parametrize("town", TOWNS)
def test_the_reference_towns(town):
    scenario, demand = town_instance(town)
    first_hops = (scenario.network.links[:, 1] == len(demand)).sum()
    assert first_hops == town["lampposts_linked_to_a_macro"]
    assert len(scenario.network.links) - first_hops == town["links_between_lampposts"]
    for solver in ("knapsack", "linprog"):
        plan = allocate(scenario, demand, town["placement"], solver=solver)
        assert plan.served_lp_mbps == pytest.approx(town["placement_lp_mbps"], abs=1e-4)


@pytest.mark.parametrize(("roof_m", "linked"), [(15.9, True), (16, False), (None, False)])
@pytest.mark.parametrize("north_m", [0, 5])  # Across the roof, and along its wall.
def test_a_link_must_pass_above_the_roof(roof_m, linked, north_m):
    # From 28 m down to 8 m over 100 m, the line is 16 m up at the far wall.
    spots = [(100, north_m), (0, 50)]
    layout = Layout(spots, (0, north_m), [SHED], building_heights_m=[roof_m])
    assert (make_scenario(layout=layout, macro_height_m=28).network.macro_of[0] == 0) == linked


def test_a_macro_bs_is_three_metres_above_a_known_roof_and_else_at_25():
    layout = Layout([(0, 50)], [(50, 0), (0, 0)], [SHED], building_heights_m=[40])
    assert make_scenario(layout=layout).network.macro_heights_m.tolist() == [43, 25]


def test_a_roof_blocks_the_other_macro_bs_and_the_best_link_is_taken():
    layout = Layout([(70, 0), (-10, 0), (30, 0)], [(0, 0), (50, 0)], [SHED])
    plan = allocate(make_scenario(layout=layout), [50] * 3, [0, 1, 2])
    assert {link.target: link.macro for link in plan.links} == {0: 1, 1: 0, 2: 1}
    assert plan.links[0].ends_m(layout).tolist() == [[50, 0], [70, 0]]


def test_a_cell_ends_at_its_radius_and_at_any_building():
    layout = Layout([(35, 0), (65, 0), (35, 30), (35, -31)], (0, 0), [SHED], building_heights_m=[1])
    network = make_scenario(layout=layout, cells="shared", cell_radius_m=30).network
    assert sorted(network.cell(0)) == [0, 2]
    assert [0, 1] in network.links.tolist()


@settings(max_examples=6)
@given(seeds)
def test_links_match_a_sweep_along_each_line(seed):
    city = random_city(25, seed, heights=True, num_macros=2)
    network = make_scenario("paper", layout=city).network
    blocks = [shapely.Polygon(footprint[0]) for footprint in city.buildings]

    def is_clear(a, a_m, b):
        line = shapely.LineString([a, b])
        for block, roof_m in zip(blocks, city.building_heights_m, strict=True):
            along = np.hypot(*(shapely.get_coordinates(line & block) - a).T) / line.length
            if (a_m + (8 - a_m) * along <= roof_m).any() and not block.contains(shapely.Point(a)):
                return False
        return True

    macros = list(zip(city.macros_m, network.macro_heights_m, strict=True))
    seen = [any(is_clear(*macro, spot) for macro in macros) for spot in city.lampposts_m]
    assert (network.macro_of >= 0).tolist() == seen


def test_heights_and_macro_bss_leave_the_rest_of_a_random_city_alone():
    flat, tall = random_city(200, 3), random_city(200, 3, heights=True, num_macros=3)
    assert Layout(tall.lampposts_m, tall.macros_m[0], tall.buildings) == flat != tall
    assert len(np.unique(tall.macros_m, axis=0)) == 3
    assert pickle.loads(pickle.dumps(tall)) == tall


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"building_heights_m": [1, 2]}, "has 2 heights, but the map has 1"),
        ({"building_heights_m": [np.nan]}, "None for unknown"),
        ({"building_heights_m": [10**400]}, "too large"),
        ({"macro_m": np.zeros((101, 2))}, "the limit is 100"),
        ({"macro_m": (1e300, 0)}, "beyond the limit"),
    ],
)
def test_bad_heights_and_macro_bss_are_refused(values, message):
    with pytest.raises(ValueError, match=message):
        Layout([(0, 9)], buildings=[SHED], **values)
