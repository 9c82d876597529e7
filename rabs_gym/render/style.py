"""The colours and sizes that pictures and pages share."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..support import Floats

# Okabe and Ito's colours, which colour-blind readers can tell apart.
LAMPPOST, RABS, LINK, FLIGHT = "#e69f00", "#0072b2", "#009e73", "#cc79a7"
CELL, MACRO_BS, BUILDING, UNKNOWN_HEIGHT = "#56b4e9", "#222222", "#d9d9d9", "#eadfcb"

ROOFS = [
    (10.0, "roof under 10 m", "#efefef"),
    (20.0, "roof 10–20 m", "#dedede"),
    (40.0, "roof 20–40 m", "#c6c6c6"),
    (math.inf, "roof 40 m or more", "#a6a6a6"),
]
"""Each class of building: the height that it stays under, its name and its colour."""

MOST_SHARE = 3.0
"""How far a dot may outgrow that of the top demand."""


def dot_area(share: ArrayLike, largest: float) -> Floats:
    """Give the area of a lamppost's dot, from its share of the top demand."""
    return 3 + largest * np.minimum(share, MOST_SHARE)


def link_width(share: ArrayLike) -> Floats:
    """Give the width of a link, from its share of the top flow."""
    return 1.2 + 5 * np.asarray(share)


def key_values(top: float) -> list[float]:
    """Give two round values, a large and a small one, for the key to a size."""
    return [round_down(top), round_down(top / 5)] if top > 0 else []


def round_down(value: float) -> float:
    """Give the largest of 1, 2 or 5 times a power of ten that is at most `value`."""
    power = 10.0 ** math.floor(math.log10(value))
    return power * max(step for step in (1, 2, 5) if step == 1 or step * power <= value)
