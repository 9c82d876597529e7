"""Record `search` as a Minari data set, and clone it: python examples/minari_dataset.py [EPISODES]

Minari keeps the data set in ~/.minari, or in $MINARI_DATASETS_PATH. It will not write over one.
"""

import sys

import gymnasium as gym
import minari
import numpy as np
import pandas as pd
import torch
from torch import Tensor, nn

import rabs_agents

DATASET = "rabs/multihop/search-v0"


def record(episodes: int) -> None:
    """Play each of `search`'s placements in a legal order, the richest lamppost first."""
    env = gym.make("rabs_gym:RabsPlacement-v1", solver="knapsack")
    collector = minari.DataCollector(env, record_infos=True)
    for seed in range(episodes):
        (_, info), done = collector.reset(seed=seed), False
        demand = env.get_wrapper_attr("demand_mbps")
        chosen = np.zeros(len(demand))
        chosen[rabs_agents.solve("search", demand_mbps=demand).placement] = 1
        while not done:
            action = np.lexsort([demand, chosen, info["action_mask"]])[-1]
            _, _, done, _, info = collector.step(action)
    collector.create_dataset(DATASET, eval_env=env, algorithm_name="search")


def clone() -> nn.Module:
    """Teach an MLP, which scores each lamppost's row, to choose as the data set does."""
    episodes = list(minari.load_dataset(DATASET).iterate_episodes())
    rows = torch.tensor(np.concatenate([each.observations[:-1] for each in episodes]))
    masks = torch.tensor(np.concatenate([each.infos["action_mask"][:-1] for each in episodes]))
    actions = torch.tensor(np.concatenate([each.actions for each in episodes]))
    network = nn.Sequential(nn.Linear(rows.shape[-1], 64), nn.ReLU(), nn.Linear(64, 1))
    optimizer = torch.optim.Adam(network.parameters(), 1e-2)
    for batch in torch.randint(len(actions), (1500, 128)):
        logits = network(rows[batch]).squeeze(2).masked_fill(masks[batch] == 0, -np.inf)
        optimizer.zero_grad()
        nn.functional.cross_entropy(logits, actions[batch]).backward()
        optimizer.step()
    return network


def main(episodes: int = 500) -> pd.DataFrame:
    torch.manual_seed(0)
    if DATASET not in minari.list_local_datasets():
        record(episodes)
    network = clone()

    def act(obs: np.ndarray, mask: np.ndarray) -> Tensor:
        logits = network(torch.as_tensor(obs)).squeeze(1)
        return logits.masked_fill(~torch.as_tensor(mask), -np.inf).argmax()

    table = rabs_agents.evaluate({"random": "random", "greedy": "greedy", "clone": act})
    return rabs_agents.summarize(table)[["agent", "served_lp_mbps", "share_lp_mean"]]


if __name__ == "__main__":
    print(main(*map(int, sys.argv[1:])))
