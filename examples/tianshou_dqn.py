"""Train a masked DQN with Tianshou and score it: python examples/tianshou_dqn.py [STEPS]"""

import sys
from typing import Any

import gymnasium as gym
import numpy as np
import pandas as pd
import torch
from tianshou.algorithm import DQN
from tianshou.algorithm.modelfree.dqn import DiscreteQLearningPolicy
from tianshou.algorithm.optim import AdamOptimizerFactory
from tianshou.data import Batch, Collector, VectorReplayBuffer
from tianshou.env import DummyVectorEnv
from tianshou.trainer import OffPolicyTrainerParams
from torch import Tensor, nn

import rabs_agents


class WithMask(gym.ObservationWrapper):
    """Tianshou looks for the mask in the observation."""

    def __init__(self, env: gym.Env) -> None:
        super().__init__(env)
        mask = gym.spaces.MultiBinary(int(self.get_wrapper_attr("action_space").n))
        self.observation_space = gym.spaces.Dict(obs=env.observation_space, mask=mask)

    def observation(self, observation: Any) -> dict[str, Any]:
        return {"obs": observation, "mask": self.get_wrapper_attr("action_masks")()}


class QNetwork(nn.Module):
    """A lamppost's Q value is the state's value plus an advantage from its own row."""

    def __init__(self, num_features: int = 22, width: int = 32) -> None:
        super().__init__()
        self.embed = nn.Sequential(
            nn.Linear(num_features, width), nn.ReLU(), nn.Linear(width, width), nn.ReLU()
        )
        self.advantage, self.value = nn.Linear(width, 1), nn.Linear(width, 1)

    def forward(self, obs: np.ndarray, state: Any = None, info: Any = None) -> tuple[Tensor, Any]:
        hidden = self.embed(torch.as_tensor(obs))
        return self.advantage(hidden).squeeze(2) + self.value(hidden.mean(dim=1)), state


def make_env() -> gym.Env:
    return WithMask(gym.make("rabs_gym:RabsPlacement-v1", solver="knapsack"))


def main(steps: int = 12_000) -> pd.DataFrame:
    torch.manual_seed(0)
    np.random.seed(0)
    envs = DummyVectorEnv([make_env] * 16)
    envs.seed(0)
    policy = DiscreteQLearningPolicy(
        model=QNetwork(), action_space=make_env().action_space, eps_training=0.2
    )
    dqn = DQN(policy=policy, optim=AdamOptimizerFactory(lr=3e-3), gamma=1, target_update_freq=50)
    schedule = OffPolicyTrainerParams(
        training_collector=Collector(
            dqn, envs, VectorReplayBuffer(steps, 16), exploration_noise=True
        ),
        max_epochs=1,
        epoch_num_steps=steps,
        collection_step_num_env_steps=96,
        update_step_num_gradient_steps_per_sample=1 / 12,
        show_progress=False,
    )
    dqn.run_training(schedule)

    def act(obs: np.ndarray, mask: np.ndarray) -> np.ndarray:
        return policy(Batch(obs=Batch(obs=obs[None], mask=mask[None]), info={})).act[0]

    table = rabs_agents.evaluate({"random": "random", "greedy": "greedy", "DQN": act})
    return rabs_agents.summarize(table)[["agent", "served_lp_mbps", "share_lp_mean"]]


if __name__ == "__main__":
    print(main(*map(int, sys.argv[1:])))
