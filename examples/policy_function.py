"""A policy as a function: rabs-gym evaluate --agents greedy,examples/policy_function.py:policy"""

import numpy as np

from rabs_gym import PlacementFeature as Feature


def policy(obs: np.ndarray, mask: np.ndarray) -> int:
    """Take the lamppost that gains most, counting part of the hotspot that it brings in reach."""
    score = obs[:, Feature.GAIN] + 0.5 * np.maximum(
        obs[:, Feature.AHEAD_1] - obs[:, Feature.BAR], 0
    )
    return int(np.where(mask, score, -1).argmax())
