"""Stable-Baselines3's own algorithms, with their stock MLP and no masks."""

import io
import json
import zipfile
from typing import Any

from gymnasium import spaces
from sb3_contrib import MaskablePPO, RecurrentPPO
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


def load_archive(content: bytes) -> Any:
    """Load a model that SB3's `save` wrote. This runs the pickled code in it."""
    try:
        data = json.loads(zipfile.ZipFile(io.BytesIO(content)).read("data"))
        home = data["policy_class"]["__module__"]
    except (zipfile.BadZipFile, KeyError, ValueError) as error:
        raise InputError(f"the SB3 archive is damaged ({error})") from None
    algorithm: Any = PPO if "clip_range" in data else A2C
    for mark, other in (
        ("maskable", MaskablePPO),
        ("rabs_agents", MaskablePPO),
        ("recurrent", RecurrentPPO),
        ("dqn", DQN),
    ):
        algorithm = other if mark in home else algorithm
    return algorithm.load(io.BytesIO(content), device="cpu")
