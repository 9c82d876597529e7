"""Random numbers within kernels."""

import numpy as np

from rabs_gym.support import Words, hot_kernel


def new_dice(rng: np.random.Generator) -> Words:
    """Make the state of `uniform`."""
    return rng.integers(1, 2**63, 1).astype(np.uint64)


@hot_kernel
def low_number(count: int, state: Words) -> int:
    """Draw a number below `count`, the low ones most often."""
    return min(int(6 * (1 + count / 6) ** uniform(state)) - 6, count - 1)


@hot_kernel
def uniform(state: Words) -> float:
    """Draw from [0, 1) with a 64-bit congruential generator, whose state is the caller's own."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(state[0] >> np.uint64(11)) * 2.0**-53
