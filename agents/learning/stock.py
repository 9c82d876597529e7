"""Stable-Baselines3's own algorithms, with their stock MLP and no masks."""

from typing import Any

from gymnasium import spaces
from stable_baselines3 import A2C, DQN, PPO

from rabs_gym.support import InputError

from ..core import Policy
from .checkpoint import Checkpoint
from .policy import load_weights

STOCK: dict[str, Any] = {"ppo": PPO, "a2c": A2C, "dqn": DQN}


def stock_policy(checkpoint: Checkpoint, shape: tuple[int, int]) -> Policy:
    """Rebuild a stock policy, which fits only the size of map that it was trained on."""
    algo, trained = checkpoint.config["recipe"]["algo"], checkpoint.config["observation_shape"]
    if list(shape) != trained:
        raise InputError(
            f"this {algo} run's MLP is for {trained[0]} actions, and the map has {shape[0]}: "
            "only maskable-ppo's weights fit any map"
        )
    policy_class = STOCK[algo].policy_aliases["MlpPolicy"]
    policy = policy_class(spaces.Box(0, 1, shape), spaces.Discrete(shape[0]), lambda _: 0.0)
    load_weights(policy, checkpoint.part("policy"))
    return lambda rows, _: policy.predict(rows, deterministic=True)[0]
