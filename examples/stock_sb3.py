"""Train a stock SB3 model and score it: python examples/stock_sb3.py [STEPS]"""

import sys

import gymnasium as gym
from sb3_contrib import MaskablePPO

import rabs_agents


def main(steps: int = 100_000) -> None:
    """Anything with SB3's `predict` is an agent."""
    envs = rabs_agents.SB3VecEnv(gym.make_vec("rabs_gym:RabsPlacement-v1", num_envs=64))
    model = MaskablePPO("MlpPolicy", envs, n_steps=24, batch_size=256, gamma=1.0, seed=0)
    model.learn(steps)
    table = rabs_agents.evaluate({"random": "random", "greedy": "greedy", "stock MLP": model})
    print(rabs_agents.summarize(table)[["agent", "served_lp_mbps", "share_lp_mean"]])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
