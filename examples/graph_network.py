"""Train a graph network on the raw observation: python examples/graph_network.py [STEPS]"""

import sys

import gymnasium as gym
import pandas as pd
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3.common.vec_env import VecNormalize
from torch import Tensor, nn

import rabs_agents


class GraphNetwork(nn.Module):
    """In each round a lamppost hears the mean of its neighbours, and the map's maximum."""

    def __init__(self, num_features: int, width: int = 24, rounds: int = 2) -> None:
        super().__init__()
        self.embed = nn.Linear(num_features + 1, width)
        self.updates = nn.ModuleList(nn.Linear(3 * width, width) for _ in range(rounds))
        self.score, self.value = nn.Linear(width, 1), nn.Linear(width, 1)

    def forward(self, rows: Tensor, links: Tensor) -> tuple[Tensor, Tensor]:
        """Turn (B, V, features) rows and (B, V + 1, V + 1) links into logits and values."""
        among, to_macro = links[:, :-1, :-1], links[:, :-1, -1:]
        weights = among / (among.sum(dim=2, keepdim=True) + 1e-3)
        hidden = self.embed(4 * torch.cat([rows, to_macro], dim=2) - 2).relu()
        for update in self.updates:
            everywhere = hidden.amax(dim=1, keepdim=True).expand_as(hidden)
            hidden = hidden + update(torch.cat([hidden, weights @ hidden, everywhere], 2)).relu()
        return self.score(hidden).squeeze(2), self.value(hidden.mean(dim=1)).squeeze(1)


def main(steps: int = 150_000) -> pd.DataFrame:
    """The model holds its env, so `evaluate` shows it the raw rows and the links."""
    batch = gym.make_vec("rabs_gym:RabsPlacement-v1", 256, observation="raw", observe_links=True)
    model = MaskablePPO(
        rabs_agents.LamppostPolicy,
        VecNormalize(rabs_agents.SB3VecEnv(batch), norm_obs=False, gamma=1.0),
        policy_kwargs={"network_class": GraphNetwork},
        learning_rate=lambda left: 5e-3 * left,
        n_steps=6,
        batch_size=256,
        n_epochs=2,
        gamma=1.0,
        gae_lambda=0.8,
        seed=0,
    ).learn(steps)
    table = rabs_agents.evaluate({"random": "random", "greedy": "greedy", "graph network": model})
    return rabs_agents.summarize(table)[["agent", "served_lp_mbps", "share_lp_mean"]]


if __name__ == "__main__":
    print(main(*map(int, sys.argv[1:])))
