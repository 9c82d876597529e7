"""How demand moves over a day. The paper has none of this: docs/relocation.md gives the reasons."""

import math
from functools import lru_cache

import numpy as np

from ..model import Layout
from ..support import Floats

# Amplitude and phase at periods of 24, 12 and 8 hours. Public code attributes them to Wang et al.
# 2015, the paper's ref. [16]; we have not checked them against that paper.
_HARMONICS = ((0.518, 3.08), (0.304, 2.08), (0.096, 1.13))
_BUSINESS_PEAK_HOUR = 13


def daily_curve(hours: Floats, hourly: Floats | None = None) -> Floats:
    """Give the factor on the mean demand at these hours: the default, or from 24 hourly values."""
    if hourly is not None:
        return np.interp(hours, np.arange(24), hourly, period=24)
    waves = [
        amplitude * np.sin(order * math.pi * hours / 12 + phase)
        for order, (amplitude, phase) in enumerate(_HARMONICS, start=1)
    ]
    return 1 + np.sum(waves, axis=0)


def working_hours(hours: Floats) -> Floats:
    """Give 1 when people are most at work, and -1 when they are most at home."""
    return np.cos(2 * math.pi * (hours - _BUSINESS_PEAK_HOUR) / 24)


@lru_cache(maxsize=4)
def business_scores(layout: Layout) -> Floats:
    """Rank the lampposts from near 1 in the map's middle to near -1 on its edge, with mean 0."""
    spots = layout.lampposts_m
    distance_m = np.hypot(*(spots - spots.mean(axis=0)).T).round(3)
    ranked = np.sort(distance_m)
    ranks = np.searchsorted(ranked, distance_m) + np.searchsorted(ranked, distance_m, "right")
    return 1 - ranks / len(spots)


def correlated_normals(rng: np.random.Generator, shape: tuple[int, ...], memory: float) -> Floats:
    """Draw standard normals whose successive rows have the correlation `memory`."""
    normal = rng.standard_normal(shape)
    normal[1:] *= math.sqrt(1 - memory**2)
    for row in range(1, len(normal)):
        normal[row] += memory * normal[row - 1]
    return normal
