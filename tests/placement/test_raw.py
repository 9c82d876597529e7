import gymnasium as gym
import numpy as np
import pytest
from truth import street

from rabs_gym import RawFeature, RawRelocationFeature


def columns(rows, names):
    return {column.name: pytest.approx(rows[:, column].tolist()) for column in names}


def test_the_placement_columns_by_hand():
    env = gym.make("RabsPlacement-v0", scenario=street(4, num_rabs=2), observation="raw")
    unit = env.unwrapped.reward_scale / 2
    env.reset(options={"demand_mbps": unit * np.array([0, 1, 3, 1])})
    assert columns(env.step(0)[0], RawFeature) == {
        "DEMAND": [0, 0.5, 0.75, 0.5],
        "PLACED": [1, 0, 0, 0],
        "LEGAL": [0, 1, 0, 0],
        "X": [0.25, 0.5, 0.75, 1],
        "Y": [0] * 4,
        "RABS_LEFT": [0.5] * 4,
    }


def test_the_relocation_columns_by_hand():
    day = {"speed_m_s": 10, "grasp_s": 20, "flight_power_w": 360, "energy_budget_wh": 6}
    env = gym.make("RabsRelocation-v0", scenario=street(2), observation="raw", **day)
    env.reset(seed=0)
    assert columns(env.step(0)[0], RawRelocationFeature) == {
        "HERE": [0, 0, 1],
        "TENANT": [0.5, 0, 0],
        "TENANT_ENERGY": [0.5, 0, 0],
        "ENERGY_LEFT": [1] * 3,
        "DAY_LEFT": [1] * 3,
        "HOUR_SIN": [0.5] * 3,
        "HOUR_COS": [1] * 3,
    }


@pytest.mark.parametrize("env_id", ["RabsPlacement-v0", "RabsRelocation-v0"])
def test_only_the_observation_differs(env_id):
    values = {"scenario": "manhattan", "cells": "shared", "cell_radius_m": 50, "solver": "knapsack"}
    raw, full = (gym.make(env_id, observation=name, **values) for name in ("raw", "features"))
    rng, (_, info) = np.random.default_rng(0), raw.reset(seed=0)
    full.reset(seed=0)
    for _ in range(10):
        action = rng.choice(np.flatnonzero(info["action_mask"]))
        (rows, *ours, info), (_, *theirs, other) = raw.step(action), full.step(action)
        assert ours == theirs
        assert (info["action_mask"] == other["action_mask"]).all()
        assert rows in raw.observation_space
