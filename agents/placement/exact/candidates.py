"""The lampposts that an optimal placement may need."""

import numpy as np

from rabs_gym.model import Scenario
from rabs_gym.support import Bools, Floats, Ints, kernel


def candidates(scenario: Scenario, demand: Floats) -> Ints:
    """List the lampposts in range, less those that N others dominate.

    One lamppost dominates another if it has at least its demand, and each of its usable links at
    no lower rate. With N of them, one is always free to take over from the dominated lamppost.
    """
    depth, hops = scenario.network.depth, scenario.hop_limit
    near = np.flatnonzero(scenario.in_range)
    near = near[np.argsort(-demand[near], kind="stable")]
    nodes = np.append(near, scenario.num_lampposts)
    cost = scenario.network.link_cost[np.ix_(nodes, nodes)]
    can_feed = np.append(depth[near] < hops, True)
    return np.sort(near[_undominated(cost, can_feed, scenario.num_rabs)])


@kernel
def _undominated(cost: Floats, can_feed: Bools, num_rabs: int) -> Bools:
    """Mark who stays. Lampposts come by falling demand, and the macro BS last."""
    kept = np.ones(len(cost), np.bool_)
    for _ in range(2):  # Dropping a lamppost drops its links, which lets others be dominated.
        for v in range(len(cost) - 2, -1, -1):
            ends = np.flatnonzero(kept & (cost[v] < np.inf) & (can_feed | can_feed[v]))
            betters = 0
            for u in np.flatnonzero(kept[:v]):
                for w in ends:
                    if w != u and cost[u, w] > cost[v, w]:
                        break
                else:
                    betters += 1
            kept[v] &= betters < num_rabs
    return kept[:-1]
