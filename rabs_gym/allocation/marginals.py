"""What one more RABS would find at each lamppost: its route, and the rise in the LP."""

from typing import NamedTuple

import numpy as np

from ..model import MACRO
from ..support import Bools, Floats, Ints, hot_kernel
from .closed_form import LpParameters, fill, lp_value, route_costs


class Marginals(NamedTuple):
    """What one more RABS would bring: the results of `find_marginals`, and its scratch space."""

    hops: Ints  # (V,) the fewest links from the macro BS through placed RABSs; 0 if out of reach
    reach: Floats  # (H, V) `route_costs` for every lamppost
    is_placed: Bools  # (V,)
    gain_mbps: Floats  # (V,)
    is_shortcut: Bools  # (V,) whether a RABS here would cheapen a route to a placed one
    labels: Floats  # (H, N + 1) `route_costs` of the placed RABSs
    trial_labels: Floats


def new_marginals(num_lampposts: int, max_placed: int, hops: int) -> Marginals:
    """Make room for `find_marginals`."""
    return Marginals(
        hops=np.zeros(num_lampposts, np.int64),
        reach=np.zeros((hops, num_lampposts)),
        is_placed=np.zeros(num_lampposts, np.bool_),
        gain_mbps=np.zeros(num_lampposts),
        is_shortcut=np.zeros(num_lampposts, np.bool_),
        labels=np.zeros((hops, max_placed + 1)),
        trial_labels=np.zeros((hops, max_placed + 1)),
    )


@hot_kernel
def find_marginals(
    lp: LpParameters, demand: Floats, nodes: Ints, count: int, with_gains: bool, found: Marginals
) -> tuple[float, float]:
    """Fill `found` for RABSs on the first `count` of `nodes`, which needs a spare slot after them.

    Returns the Mbit/s that these RABSs serve and the RBs that they leave.
    """
    link_cost, last, size = lp.link_cost, lp.hops - 1, len(demand)
    labels, reach = found.labels, found.reach
    route_costs(link_cost, lp.hops, nodes, count, labels)
    served, spare = fill(labels[last], lp.access_cost, lp.num_rbs, demand, nodes, count)

    for v in range(size):
        reach[0, v] = link_cost[MACRO, v]
        found.hops[v] = reach[0, v] < np.inf
        found.is_placed[v] = found.is_shortcut[v] = False
        found.gain_mbps[v] = 0.0
    for i in range(count):
        found.is_placed[nodes[i]] = True
    for h in range(1, lp.hops):
        for v in range(size):
            reach[h, v] = reach[h - 1, v]
        for i in range(count):
            cost, row = labels[h - 1, i], link_cost[nodes[i]]
            if cost < (labels[h - 2, i] if h > 1 else np.inf):  # Else the last round has used it.
                for v in range(size):
                    via = cost + row[v]
                    reach[h, v] = via if via < reach[h, v] else reach[h, v]
        for v in range(size):
            if found.hops[v] == 0 and reach[h, v] < np.inf:
                found.hops[v] = h + 1
    if not with_gains:
        return served, spare

    for i in range(count):
        row = link_cost[nodes[i]]
        for h in range(1, lp.hops):
            cost = labels[h, i]
            for v in range(size):
                found.is_shortcut[v] |= reach[h - 1, v] + row[v] < cost
    for v in range(size):
        if found.hops[v] == 0 or found.is_placed[v]:
            continue
        nodes[count] = v
        if found.is_shortcut[v]:
            after = lp_value(lp, demand, nodes, count + 1, found.trial_labels)
        elif demand[v] * (reach[last, v] + lp.access_cost) <= spare:
            after = served + demand[v]
        else:
            labels[last, count] = reach[last, v]
            after, _ = fill(labels[last], lp.access_cost, lp.num_rbs, demand, nodes, count + 1)
        found.gain_mbps[v] = max(after - served, 0.0)
    return served, spare
