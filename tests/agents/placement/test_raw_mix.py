import numpy as np

from rabs_agents.placement.raw_mix import MAX_LAMPPOSTS, raw_scenario
from rabs_gym import make_scenario


def degrees(scenario):
    return sorted((scenario.link_matrix() > 0).sum(axis=0))


def test_no_map_has_the_graph_of_a_preset():
    rng = np.random.default_rng(0)
    presets = [degrees(make_scenario(name)) for name in ("multihop", "district", "manhattan")]
    for scenario in (raw_scenario(rng) for _ in range(60)):
        assert 16 <= scenario.num_lampposts <= MAX_LAMPPOSTS
        assert degrees(scenario) not in presets
