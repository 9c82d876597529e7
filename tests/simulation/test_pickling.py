import pickle

import gymnasium as gym
import joblib
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

import rabs_gym  # noqa: F401


def read_only_buffers(thing, _):
    buffers = []
    data = pickle.dumps(thing, protocol=5, buffer_callback=buffers.append)
    return pickle.loads(data, buffers=[bytes(buffer) for buffer in buffers])


def mapped_file(thing, path):
    joblib.dump(thing, path)
    return joblib.load(path, mmap_mode="r")


@pytest.mark.parametrize("round_trip", [read_only_buffers, mapped_file])
@pytest.mark.parametrize("batched", [False, True])
@pytest.mark.parametrize("name", ["RabsPlacement-v1", "RabsRelocation-v1"])
def test_an_env_goes_on_alike_after_a_round_trip(name, batched, round_trip, tmp_path):
    options = {"solver": "knapsack", "num_rabs": 2, "observe_links": True}
    options |= {"num_slots": 1} if "Relocation" in name else {}
    env = gym.make_vec(name, 2, **options) if batched else gym.make(name, **options)

    def go_on(env):
        first, second = (np.array([0, 1]), np.array([5, 6])) if batched else (0, 5)
        results = [env.reset(seed=None), env.step(first), env.unwrapped.edge_index]
        one = env.envs[1] if batched else env.unwrapped
        return [*results, one.action_masks(), env.step(second), one.plan().served_mbps]

    env.reset(seed=0)
    go_on(env)
    twin = round_trip(env, tmp_path / "env")
    assert data_equivalence(go_on(twin), go_on(env), exact=True)
