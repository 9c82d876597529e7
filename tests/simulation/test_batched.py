"""The batched env beside the `SyncVectorEnv` that it stands in for."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode

import rabs_gym  # noqa: F401

DEMAND = np.arange(25.0)


def both(env_id="RabsPlacement-v1", mode=AutoresetMode.NEXT_STEP, **options):
    options |= {"solver": "knapsack", "num_rabs": 3, "disable_env_checker": True}
    pair = (
        gym.make_vec(env_id, 3, autoreset_mode=mode, **options),
        gym.make_vec(env_id, 3, "sync", vector_kwargs={"autoreset_mode": mode}, **options),
    )
    alike(pair, lambda envs: envs.reset(seed=7))
    return pair


def alike(pair, do):
    ours, theirs = map(do, pair)
    assert data_equivalence(ours, theirs, exact=True)
    return ours


@pytest.mark.parametrize("mode", list(AutoresetMode))
@pytest.mark.parametrize("limit", [2, 3, -1])
def test_a_time_limit_truncates(mode, limit):
    pair, truncations = both(mode=mode, max_episode_steps=limit), 0
    for step, actions in enumerate(np.random.default_rng(0).integers(25, size=(12, 3))):
        _, _, terminated, truncated = alike(pair, lambda envs, a=actions: envs.step(a)[:4])
        truncations += truncated.sum()
        again = (terminated | truncated) & (mode is AutoresetMode.DISABLED) | [0, step == 0, 0]
        if again.any():
            alike(pair, lambda envs, m=again > 0: envs.reset(options={"reset_mask": m})[0])
    assert (truncations > 0) == (limit > 0)


def test_call_and_get_attr_answer_for_each_env():
    pair = both(render_mode="rgb_array", max_episode_steps=9)
    alike(pair, lambda envs: envs.step([0, 1, 5]))
    for name in ("action_masks", "demand_mbps", "edge_index", "reward_scale", "np_random_seed"):
        alike(pair, lambda envs, name=name: envs.get_attr(name))
    for name in ("scenario", "observation_space", "action_space", "render_mode", "plan"):
        assert pair[0].call(name) == pair[1].call(name)
    alike(pair, lambda envs: [plan.served_mbps for plan in envs.call("plan", allocation="floor")])
    alike(pair, lambda envs: envs.envs[2].render())
    alike(pair, lambda envs: [(s.id, s.max_episode_steps, s.kwargs) for s in envs.get_attr("spec")])
    with pytest.raises(AttributeError):
        pair[0].get_attr("nothing")


def test_each_day_has_its_own_plan():
    pair = both("RabsRelocation-v1", num_slots=1)
    for actions in ([0, 1, 5], [1, 25, 6], [25, 2, 7]):
        alike(pair, lambda envs, a=actions: envs.step(a))
    alike(pair, lambda envs: [(plan.schedule, plan.served_mbps) for plan in envs.call("plan")])


def test_set_attr_sets_each_env():
    envs, _ = both()
    envs.set_attr("level", [1, 2, 3])
    envs.set_attr("label", "a")
    assert (envs.get_attr("level"), envs.get_attr("label")) == ((1, 2, 3), ("a", "a", "a"))
    with pytest.raises(ValueError, match="2 values were given for 3 envs"):
        envs.set_attr("level", [1, 2])
    with pytest.raises(AttributeError):
        envs.set_attr("reward_scale", 2)


def test_the_generators_are_those_of_single_envs():
    pair = both()
    held = {envs: envs.get_attr("np_random") for envs in pair}
    for _ in range(3):
        alike(pair, lambda envs: (held[envs][1].random(), envs.reset()))
    for envs in pair:
        envs.set_attr("np_random", [np.random.default_rng(seed) for seed in (4, 4, 5)])
    alike(pair, lambda envs: (envs.reset(), envs.reset(), envs.get_attr("np_random_seed")))


def test_one_env_resets_and_steps_alone():
    pair = both()
    alike(pair, lambda envs: envs.envs[1].step(5))
    alike(pair, lambda envs: envs.envs[2].reset(seed=1, options={"demand_mbps": DEMAND}))
    alike(pair, lambda envs: (envs.call("action_masks"), envs.step([0, 1, 5])))


def test_each_env_takes_options_of_its_own():
    ours, theirs = both()
    options = [None, {"demand_mbps": DEMAND}, {}]
    expected = [env.reset(options=each)[0] for env, each in zip(theirs.envs, options, strict=True)]
    assert np.array_equal(ours.reset(options=options)[0], expected)
    alike((ours, theirs), lambda envs: envs.reset())


def test_the_action_of_an_env_that_resets_is_ignored():
    pair = both(max_episode_steps=1)
    alike(pair, lambda envs: (envs.step([0, 1, 5]), envs.step([-1, 99, 0])))
    with pytest.raises(ValueError, match="action -1 is not"):
        pair[0].step([-1, 0, 0])


@pytest.mark.parametrize("env_id", ["RabsPlacement-v1", "RabsRelocation-v1"])
@pytest.mark.parametrize("observation", ["features", "raw"])
def test_threads_change_no_result(env_id, observation):
    options = {"observation": observation, "cells": "shared", "cell_radius_m": 60}
    pair = [gym.make_vec(env_id, 200, threads=threads, **options) for threads in (1, 3)]
    alike(pair, lambda envs: envs.reset(seed=0))
    for actions in np.random.default_rng(0).integers(25, size=(15, 200)):
        alike(pair, lambda envs, a=actions: envs.step(a))
    with pytest.raises(ValueError, match="threads must be at least 1"):
        gym.make_vec(env_id, 2, threads=0)
