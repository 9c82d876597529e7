"""What agents look up about a map and a demand, over and over."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from rabs_gym.allocation import trailing_zeros
from rabs_gym.model import MACRO, Scenario
from rabs_gym.support import Floats, Ints, kernel

FAR = 255

_known: WeakKeyDictionary[Any, NDArray[np.uint8]] = WeakKeyDictionary()


def ranked_cells(scenario: Scenario, demand: Floats) -> tuple[Floats, Ints]:
    """Give each cell's demand, and the lampposts within H links by it, the largest first."""
    network = scenario.network
    cell_mbps = network.cover @ demand if network.cells_overlap else demand
    ranked = np.argsort(-cell_mbps, kind="stable")
    return cell_mbps, ranked[scenario.in_range[ranked]]


def links_apart(scenario: Scenario) -> NDArray[np.uint8]:
    """Give (V + 1, V) the fewest links between lampposts, or `FAR`. The macro BS is last."""
    network = scenario.network
    if network not in _known:
        apart = _breadth_first(network.neighbours.indptr, network.neighbours.indices)
        apart[MACRO] = np.where(network.depth > 0, np.minimum(network.depth, FAR), FAR)
        _known[network] = apart
    return _known[network]


@kernel
def _breadth_first(starts: Ints, neighbours: Ints) -> NDArray[np.uint8]:
    """Search from 64 lampposts at a time, a bit for each."""
    size, one = len(starts) - 1, np.uint64(1)
    apart = np.full((size + 1, size), FAR, np.uint8)
    for first in range(0, size, 64):
        seen = np.zeros(size, np.uint64)
        for v in range(first, min(first + 64, size)):
            seen[v], apart[v, v] = one << np.uint64(v - first), 0
        front = seen.copy()
        for links in range(1, FAR):
            arrived = np.zeros(size, np.uint64)
            for sender in np.flatnonzero(front):
                for u in neighbours[starts[sender] : starts[sender + 1]]:
                    arrived[u] |= front[sender]
            front = arrived & ~seen
            seen |= front
            for end in np.flatnonzero(front):
                word = front[end]
                while word:
                    apart[end, first + np.int64(trailing_zeros(word))] = links
                    word &= word - one
            if not front.any():
                break
    return apart
