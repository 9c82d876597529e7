import gymnasium as gym
import numpy as np
import pytest
import torch
from gymnasium.wrappers import vector
from numpy.testing import assert_equal
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.callbacks import MaskableEvalCallback
from sb3_contrib.common.maskable.utils import get_action_masks
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import DummyVecEnv, SubprocVecEnv
from torch import nn

from rabs_agents import LamppostPolicy, SB3VecEnv

V1 = "RabsPlacement-v1"


def test_the_adapter_matches_sb3s_own_vec_env():
    ours = SB3VecEnv(gym.make_vec("RabsPlacement-v0", 3))
    theirs = DummyVecEnv([lambda: gym.make("RabsPlacement-v0", solver="knapsack")] * 3)
    for envs in (ours, theirs):
        envs.seed(4)
    assert (ours.reset() == theirs.reset()).all()
    for step, actions in enumerate(np.random.default_rng(0).integers(25, size=(20, 3)), start=1):
        (*mine, infos), (*other, other_infos) = ours.step(actions), theirs.step(actions)
        assert all((a == b).all() for a, b in zip(mine, other, strict=True))
        assert (get_action_masks(ours) == get_action_masks(theirs)).all()
        if step % 6 == 0:
            assert (
                infos[2]["terminal_observation"] == other_infos[2]["terminal_observation"]
            ).all()


def test_the_adapter_refuses_other_vector_envs():
    with pytest.raises(ValueError, match="SB3VecEnv takes"):
        SB3VecEnv(gym.make_vec("CartPole-v1", 2))


def test_masks_reach_subprocesses_and_evaluation():
    def strict_env():
        class LegalOnly(gym.Wrapper):
            def step(self, action):
                assert self.unwrapped.action_masks()[action]
                return super().step(action)

        return Monitor(LegalOnly(gym.make("rabs_gym:RabsPlacement-v0", solver="knapsack")))

    envs = SubprocVecEnv([strict_env] * 2, start_method="spawn")
    try:
        callback = MaskableEvalCallback(envs, eval_freq=32, n_eval_episodes=4, verbose=0)
        MaskablePPO(LamppostPolicy, envs, n_steps=32, n_epochs=1, seed=0).learn(64, callback)
    finally:
        envs.close()
    assert callback.best_mean_reward > 0


def pair(ours=lambda envs: envs, theirs=lambda env: env, **options):
    options |= {"solver": "knapsack", "num_rabs": 3}
    mode = options.pop("autoreset_mode", "NextStep")
    both = (
        SB3VecEnv(ours(gym.make_vec(V1, 3, autoreset_mode=mode, **options))),
        DummyVecEnv([lambda: Monitor(theirs(gym.make(V1, **options)))] * 3),
    )
    for envs in both:
        envs.seed(4)
        envs.set_options([{}, {"demand_mbps": np.arange(25.0)}, {}])
    return both


def play(envs, apart=True):
    """Give all that a learner sees."""
    seen = [envs.reset()]
    if apart:
        envs.get_attr("unwrapped", indices=1)[0].step(2)  # It will end first.
    for actions in np.random.default_rng(0).integers(25, size=(9, 3)):
        *results, infos = envs.step(actions)
        for info in infos:
            episode = info.pop("episode", None)
            info["episode"] = episode and (round(float(episode["r"]), 6), int(episode["l"]))
        seen.append((results, infos, list(envs.reset_infos), get_action_masks(envs)))
    return seen


@pytest.mark.parametrize("options", [{}, {"max_episode_steps": 2}, {"observe_links": True}])
def test_infos_options_and_episodes_match_sb3s(options):
    apart = "max_episode_steps" not in options
    assert_equal(*(play(envs, apart) for envs in pair(**options)))


@pytest.mark.parametrize("mode", ["NextStep", "Disabled"])
def test_vector_wrappers_work_underneath(mode):
    def wrap(module):
        return lambda env: module.TransformReward(module.FlattenObservation(env), lambda r: 2 * r)

    ours, theirs = pair(wrap(vector), wrap(gym.wrappers), autoreset_mode=mode)
    assert_equal(play(ours), play(theirs))
    assert ours.env_is_wrapped(vector.FlattenObservation, 0) == [True]


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
def test_recorded_statistics_are_the_ones_logged(mode):
    def halved(envs):
        return vector.TransformReward(vector.RecordEpisodeStatistics(envs), lambda r: r / 2)

    logged = [
        [[info["episode"] for info in step[1]] for step in play(envs)[1:]]
        for envs in pair(halved, autoreset_mode=mode)
    ]
    assert logged[0] == logged[1]


def test_normalized_observations_work_when_episodes_end_apart():
    ours, theirs = pair(vector.NormalizeObservation)
    play(ours)
    ours.set_attr("update_running_mean", False)
    ours.seed(4)
    ours.set_options([{}, {"demand_mbps": np.arange(25.0)}, {}])
    (statistics,) = ours.get_attr("obs_rms", 0)
    for mine, other in zip(play(ours)[1:], play(theirs)[1:], strict=True):
        expected = (other[0][0] - statistics.mean) / np.sqrt(statistics.var + 1e-8)
        assert mine[0][0] == pytest.approx(expected, abs=1e-4)


def test_attributes_and_methods_are_each_envs_own():
    ours, theirs = pair()
    for envs in (ours, theirs):
        envs.reset()
        envs.step(np.array([0, 1, 5]))
        envs.set_attr("level", 0)
        envs.set_attr("level", 7, indices=[2])
    for name in ("level", "demand_mbps", "observation_space"):
        assert_equal(ours.get_attr(name, [2, 0]), theirs.get_attr(name, [2, 0]))
    assert ours.env_method("plan", indices=1) == theirs.env_method("plan", indices=1)
    assert ours.envs[1].unwrapped.plan() == theirs.envs[1].unwrapped.plan()
    assert (ours.has_attr("nothing"), ours.get_attr("num_envs", 0)) == (False, [3])


class Relays(nn.Module):
    def __init__(self, num_features):
        super().__init__()
        self.score = nn.Linear(num_features, 1)

    def forward(self, rows, links):
        logits = (links[:, :-1, :-1] @ self.score(rows)).squeeze(2)
        return logits, logits.mean(dim=1)


def test_the_lamppost_policy_hands_links_to_a_network_that_names_them():
    envs, own = SB3VecEnv(gym.make_vec(V1, 4, observe_links=True)), {"network_class": Relays}
    sizes = {"n_steps": 8, "batch_size": 32, "n_epochs": 1}
    model = MaskablePPO(LamppostPolicy, envs, policy_kwargs=own, **sizes).learn(32)
    assert [episode["l"] for episode in model.ep_info_buffer] == [6] * 4
    obs, _ = gym.make(V1, scenario="district", observe_links=True).reset(seed=0)
    logits, _ = model.policy.network(*(torch.tensor(obs[k])[None] for k in ("lampposts", "links")))
    assert model.predict(obs, deterministic=True)[0] == logits.argmax()

    plain = MaskablePPO(LamppostPolicy, envs, **sizes).learn(32)
    assert plain.predict(obs, deterministic=True) == plain.predict(
        obs["lampposts"], None, None, True
    )
    with pytest.raises(ValueError, match="Relays takes links: make the env with observe_links"):
        MaskablePPO(LamppostPolicy, gym.make(V1), policy_kwargs=own)
