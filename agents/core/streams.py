"""Random numbers by purpose, so that no two uses ever share a draw."""

from enum import IntEnum

import numpy as np


class Stream(IntEnum):
    """What the numbers are for. Results depend on these values, so they never change."""

    BENCHMARK = 0
    EVALUATION = 1
    AGENT = 2
    TRAINING = 3
    VALIDATION = 4
    TUNING = 5
    CITIES = 7

    def rng(self, seed: int, *keys: int) -> np.random.Generator:
        """Give the generator for a seed and, say, an episode. No `reset(seed=...)` gives it."""
        return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(self.value, *keys)))
