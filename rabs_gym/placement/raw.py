"""The raw observation: the state, and no advice."""

import numpy as np

from ..allocation import Marginals, find_marginals
from ..model import Layout
from ..support import Bools, Ints, Rows, hot_kernel
from .features import RawFeature as Column
from .observation import Instance, squash


def raw_spots(layout: Layout) -> Rows:
    """Give (V, 2) positions from the first macro BS, with the farthest lamppost at distance 1."""
    offsets_m = layout.lampposts_m - layout.macros_m[0]
    return (offsets_m / (np.hypot(*offsets_m.T).max() or 1)).astype(np.float32)


@hot_kernel
def observe_raw(
    instance: Instance,
    nodes: Ints,
    count: int,
    rabs_left: int,
    found: Marginals,
    rows: Rows,
    mask: Bools,
) -> float:
    """Do what `observe` does, with the columns of `RawFeature`."""
    lp, graph, demand, _ = instance
    served, _ = find_marginals(lp, demand, nodes, count, False, found)
    unit, share_left = graph.capacity_mbps / graph.num_rabs, rabs_left / graph.num_rabs
    for v in range(len(demand)):
        row = rows[v]
        mask[v] = found.hops[v] > 0 and not found.is_placed[v]
        row[Column.DEMAND.value] = squash(demand[v], unit)
        row[Column.PLACED.value], row[Column.LEGAL.value] = found.is_placed[v], mask[v]
        row[Column.X.value], row[Column.Y.value] = graph.spots[v, 0], graph.spots[v, 1]
        row[Column.RABS_LEFT.value] = share_left
    return served
