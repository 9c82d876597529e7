"""What must hold for every registered environment."""

import copy
import pickle
from itertools import combinations

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence
from gymnasium.vector import AutoresetMode
from stable_baselines3.common.env_checker import check_env as sb3_check_env
from stable_baselines3.common.monitor import Monitor

import rabs_gym  # noqa: F401

pytestmark = pytest.mark.parametrize("env_id", [i for i in gym.registry if i.startswith("Rabs")])


def short(env_id):
    return {"num_slots": 2, "energy_budget_wh": 7} if "Relocation" in env_id else {}


def play(env, seed, legal=False):
    rng, steps = np.random.default_rng(seed), [env.reset(seed=seed)]
    while len(steps) == 1 or not steps[-1][2]:
        mask = steps[-1][-1]["action_mask"]
        steps.append(env.step(rng.choice(np.flatnonzero(mask | (not legal)))))
    return steps


@pytest.mark.filterwarnings("ignore:.*(unconventional shape|no screen|alternative render)")
@pytest.mark.parametrize("observe_links", [False, True])
def test_both_checkers_pass(env_id, observe_links):
    env = gym.make(env_id, observe_links=observe_links).unwrapped
    check_env(env, skip_render_check=observe_links)
    sb3_check_env(env)


def test_solvers_and_rewards_add_up_alike(env_id):
    for seed in range(4):
        rewards = {}
        for solver in ("linprog", "knapsack"):
            for reward in ("dense", "sparse"):
                options = {"solver": solver, "reward": reward, "tx_power_w": 1e-4}
                env = gym.make(env_id, **options, **short(env_id))
                steps = play(env, seed, legal=seed % 2)
                rewards[solver, reward] = [step[1] for step in steps[1:]]
                total = sum(rewards[solver, reward]) * env.unwrapped.reward_scale
                served = steps[-1][-1]["served_lp_mbps"]
                assert total == pytest.approx(served * short(env_id).get("num_slots", 1))
                assert served == pytest.approx(env.unwrapped.plan().served_lp_mbps)
        assert rewards["linprog", "dense"] == pytest.approx(rewards["knapsack", "dense"], abs=1e-9)
        assert rewards["linprog", "sparse"][:5] == [0] * 5


@pytest.mark.parametrize(
    "values",
    [{"sigma": 3}, {"mean_demand_mbps": 0}, {"num_rabs": 1}, {"num_rabs": 40}, {"num_rbs": 1}],
)
def test_observations_stay_in_their_space(env_id, values):
    env = gym.make(env_id, solver="knapsack", **values, **short(env_id))
    for seed in range(10):
        assert all(step[0] in env.observation_space for step in play(env, seed, seed % 2))


def test_successive_results_share_no_memory(env_id):
    env, envs = gym.make(env_id, observe_links=True), gym.make_vec(env_id, 2, observe_links=True)
    for one, action in ((env, 0), (envs, [0, 1])):
        steps = [one.reset(seed=0), one.step(action), one.step(action)]
        kept = [value for step in steps for value in (step[0] | step[-1]).values()]
        kept = [
            v for v in [*kept, one.unwrapped.action_masks()] if isinstance(v, np.ndarray | list)
        ]
        assert not any(a is b or np.shares_memory(a, b) for a, b in combinations(kept, 2))


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_continues_alike_and_on_its_own(env_id, clone):
    env = gym.make(env_id, solver="knapsack", **short(env_id) | {"num_rabs": 2})
    env.reset(seed=0)
    env.step(0)

    def go_on(env):
        steps = [env.step(1)]
        while not steps[-1][2]:
            steps.append(env.step(2))
        return [*steps, env.reset()]

    twin = clone(env)
    assert data_equivalence(go_on(env), go_on(twin), exact=True)


def test_bad_steps_raise(env_id):
    env = gym.make(env_id, **short(env_id)).unwrapped
    with pytest.raises(gym.error.ResetNeeded):
        env.step(0)
    env.reset(seed=0)
    for action in (-1, env.action_space.n, 1.5, True, None):
        with pytest.raises(ValueError, match="is not a whole number from 0 to"):
            env.step(action)
    with pytest.raises(ValueError, match="did you mean 'demand_mbps'"):
        env.reset(options={"demand": 1})
    play(env, 0)
    with pytest.raises(gym.error.ResetNeeded):
        env.step(0)


def test_masks_come_through_a_monitor(env_id):
    env = Monitor(gym.make(env_id, **short(env_id)))
    last = play(env, 0, legal=True)[-1][-1]
    assert (env.get_wrapper_attr("action_masks")() == last["action_mask"]).all()
    assert last["episode"]["r"] > 0


@pytest.mark.parametrize("mode", list(AutoresetMode))
def test_the_batched_env_matches_sync_vector_env(env_id, mode):
    options = {"solver": "knapsack", "num_rabs": 3, **short(env_id)}
    ours = gym.make_vec(env_id, 4, autoreset_mode=mode, **options)
    theirs = gym.make_vec(env_id, 4, "sync", vector_kwargs={"autoreset_mode": mode}, **options)
    assert ours.metadata["autoreset_mode"] is mode
    rng = np.random.default_rng(0)

    def same(mine, other):
        assert data_equivalence(mine[:-1], other[:-1], exact=True)
        assert mine[-1].keys() == other[-1].keys()
        for key in {"served_lp_mbps", "action_mask", "placement", "positions"} & mine[-1].keys():
            valid = other[-1][f"_{key}"]
            assert mine[-1][key][valid].tolist() == other[-1][key][valid].tolist()
        assert data_equivalence(mine[-1].get("final_obs"), other[-1].get("final_obs"), exact=True)
        return mine

    same(ours.reset(seed=5), theirs.reset(seed=5))
    for step in range(150):
        actions = rng.integers(25, size=4)
        done = same(ours.step(actions), theirs.step(actions))[2]
        # One early reset puts the envs out of step with each other.
        chosen = np.arange(4) == 1 if step == 0 else done & (mode is AutoresetMode.DISABLED)
        if chosen.any():
            same(*(envs.reset(options={"reset_mask": chosen}) for envs in (ours, theirs)))


def test_rendering(env_id):
    env = gym.make(env_id, scenario="manhattan", render_mode="rgb_array")
    _, info = env.reset(seed=0)
    before = env.render()
    env.step(info["action_mask"].argmax())
    assert (before.shape, before.dtype) == ((640, 800, 3), np.uint8)
    assert (env.render() != before).any()
    with pytest.warns(UserWarning, match="no screen"):
        gym.make(env_id, render_mode="human").reset(seed=0)
