import gymnasium as gym
import numpy as np
import pytest
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.callbacks import MaskableEvalCallback
from sb3_contrib.common.maskable.utils import get_action_masks
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import DummyVecEnv, SubprocVecEnv

from rabs_agents import LamppostPolicy, SB3VecEnv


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
