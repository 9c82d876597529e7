import dataclasses
import pickle

import numpy as np
import pytest

from rabs_gym import Layout, make_scenario


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("paper", (25, 325, 150, 200, 6, 3, 300)),
        ("multihop", (25, 228, 123, 200, 6, 3, 300)),
        ("district", (100, 1318, 123, 100, 10, 4, 1000)),
        ("manhattan", (132, 1092, 150, 100, 10, 3, 1000)),
    ],
)
def test_presets(name, expected):
    scenario = make_scenario(name)
    keys = ["max_path_loss_db", "mean_demand_mbps", "num_rabs", "max_hops", "num_rbs"]
    sizes = scenario.num_lampposts, len(scenario.network.links)
    assert (*sizes, *map(scenario.settings.get, keys)) == expected
    spots = scenario.layout.lampposts_m.tolist()
    assert spots == sorted(spots, key=lambda spot: spot[::-1])


def test_demand_follows_equation_5():
    scenario = make_scenario(mean_demand_mbps=80, sigma=0.7)
    demand = scenario.draw_demands(np.random.default_rng(0), 20_000)
    assert demand.mean() == pytest.approx(80, rel=0.005)
    assert np.log(demand).std() == pytest.approx(0.7, rel=0.005)
    assert abs(np.corrcoef(demand[:, 0], demand[:, 1])[0, 1]) < 0.03


def test_a_traffic_model_of_ones_own():
    scenario = make_scenario(traffic=lambda rng, scenario: scenario.layout.lampposts_m[:, 0])
    assert scenario.draw_demand(np.random.default_rng(0))[:2].tolist() == [25, 75]
    with pytest.raises(ValueError, match="traffic model's demand is negative"):
        make_scenario(traffic=lambda rng, _: -np.ones(25)).draw_demand(np.random.default_rng(0))


def test_a_scenario_cannot_be_changed():
    scenario = pickle.loads(pickle.dumps(make_scenario()))
    with pytest.raises(dataclasses.FrozenInstanceError):
        scenario.num_rbs = 5
    with pytest.raises(ValueError, match="read-only"):
        scenario.layout.lampposts_m[0] = 0
    assert scenario.replace(num_rbs=5, tx_power_w=1).radio.tx_power_w == 1
    assert scenario == make_scenario()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scenario": "multihopp"}, "unknown preset 'multihopp': did you mean 'multihop'"),
        ({"num_rb": 3}, "did you mean 'num_rbs'"),
        ({"num_rabs": 0}, "num_rabs must be at least 1"),
        ({"num_rbs": 0}, "num_rbs must be at least 1"),
        ({"max_hops": -1}, "max_hops must be at least 1"),
        ({"num_rbs": 2.5}, "num_rbs must be a whole number"),
        ({"sigma": np.nan}, "sigma must be a finite number"),
        ({"tx_power_w": 0}, "tx_power_w must be above 0"),
        ({"demand_mbps": [1] * 24}, "has 24 values, but the map has 25"),
        ({"demand_mbps": [1] * 24 + [-2]}, r"negative \(-2\) at lamppost 24"),
        ({"demand_mbps": [np.nan] * 25}, "NaN at lamppost 0"),
        ({"max_path_loss_db": 90}, "the macro BS reaches no lamppost: the nearest is 35 m away"),
        ({"energy_budget_wh": 5}, "for the relocation task"),
    ],
)
def test_bad_input_is_refused_by_name(arguments, message):
    with pytest.raises(ValueError, match=message):
        make_scenario(**arguments)


def test_too_many_lampposts_are_refused():
    with pytest.raises(ValueError, match="5,001 lampposts and the limit is 5,000"):
        Layout(np.zeros((5001, 2)))
