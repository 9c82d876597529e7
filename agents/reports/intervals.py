"""95 % intervals that hold with few training seeds and with few episodes."""

from collections.abc import Callable

import numpy as np
from scipy import special

from rabs_gym.support import Floats

Statistic = Callable[[Floats], Floats]
"""Reduces the last axis."""


def mean(values: Floats) -> Floats:
    """Give the mean."""
    return values.mean(axis=-1)


def interquartile_mean(values: Floats) -> Floats:
    """Give the mean without the lowest and the highest quarter."""
    cut = values.shape[-1] // 4
    return np.sort(values)[..., cut : values.shape[-1] - cut].mean(axis=-1)


def estimate(
    name: str, values: Floats, statistic: Statistic = mean, less: Floats | None = None
) -> dict[str, float]:
    """Give a statistic of (runs, episodes) values, less that of others, and its 95 % interval.

    Every run met the same instances, so the rows are not independent. The variance has a part from
    the episodes and a part from each side's runs, as in a two-way analysis with random effects.
    Each part has its own quantile of Student's t, and these are averaged as Cochran and Cox do.
    With one run, the mean gets the textbook's t interval.
    """
    sides = [(1, values)] if less is None else [(1, values), (-1, less)]
    value = float(sum(sign * statistic(side.ravel()) for sign, side in sides))
    episodes, half = values.shape[1], np.nan
    if episodes > 1 and np.isfinite(value):
        effects = [sign * _influence(side, statistic) for sign, side in sides]
        variance = np.var(sum(side.mean(axis=0) for side in effects), ddof=1) / episodes
        # Yuen: a trimmed mean has the degrees of freedom of the values that it keeps.
        kept = episodes - 2 * (episodes // 4) if statistic is interquartile_mean else episodes
        spreads, freedoms = [variance], [kept - 1]
        for side in effects:
            if (runs := len(side)) > 1:
                spreads.append(side.mean(axis=1).var(ddof=1) / runs)
                freedoms.append(runs - 1)
                variance += max(spreads[-1] - _noise(side), 0)  # The episodes' part has the noise.
        quantiles = special.stdtrit(freedoms, 0.975)
        half = np.average(quantiles, weights=spreads) * variance**0.5 if variance else 0.0
    return {name: value, f"{name}_low": float(value - half), f"{name}_high": float(value + half)}


def _noise(values: Floats) -> float:
    """Give the variance of the mean that is due neither to the runs nor to the episodes."""
    runs, episodes = values.shape
    rest = values - values.mean(axis=0) - values.mean(axis=1, keepdims=True) + values.mean()
    return float((rest**2).sum() / ((runs - 1) * (episodes - 1)) / values.size)


def _influence(values: Floats, statistic: Statistic) -> Floats:
    """Give values whose mean varies as the statistic does."""
    flat, size = values.ravel(), values.size
    if statistic is mean:
        return values
    if statistic is interquartile_mean:
        cut, ranked = size // 4, np.sort(flat)
        kept = size - 2 * cut
        scale = (size * (size - 1) / (kept * (kept - 1))) ** 0.5
        return scale * values.clip(ranked[cut], ranked[-1 - cut])
    jackknifed = np.array([statistic(np.delete(flat, place)) for place in range(size)])
    return (1 - size) * jackknifed.reshape(values.shape)
