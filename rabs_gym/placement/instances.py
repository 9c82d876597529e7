"""Many placement problems side by side, as arrays that the kernels work on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..allocation import LpParameters, Marginals, lp_parameters, new_marginals
from ..model import Scenario
from ..support import Floats, Ints, Rows, Words, hot_kernel
from .observation import HOTSPOTS, Graph, Hotspots, Instance


class Networks(NamedTuple):
    """M scenarios, padded to the largest."""

    link_cost: Floats  # (M, V + 1, V + 1)
    starts: Ints  # (M, V + 1)
    neighbours: NDArray[np.uint32]
    depth: Ints  # (M, V)
    counts: Ints  # (M, 4) lampposts, RABSs, `LpParameters.hops`, H
    amounts: Floats  # (M, 3) access cost, RBs, capacity


class Instances(NamedTuple):
    """B demands, each on one of the networks."""

    map: Ints  # (B,)
    demand: Floats  # (B, V)
    unit_mbps: Floats  # (B, 1); this and the rest make up its `Hotspots`
    level: Rows
    hotspots: Ints
    rings: Words


def new_instances(
    scenarios: Sequence[Scenario], count: int
) -> tuple[Networks, Instances, Marginals]:
    """Pack the scenarios, and make room for `count` demands and one's marginals."""
    size = max(scenario.num_lampposts for scenario in scenarios)
    lp = [lp_parameters(scenario) for scenario in scenarios]
    graphs = [scenario.network.neighbours for scenario in scenarios]
    offsets = np.cumsum([0, *(graph.nnz for graph in graphs)])
    networks = Networks(
        link_cost=lp[0].link_cost[None] if len(lp) == 1 else _padded(lp, size),
        starts=np.zeros((len(lp), size + 1), np.int64),
        neighbours=np.concatenate([graph.indices for graph in graphs]).astype(np.uint32),
        depth=np.zeros((len(lp), size), np.int64),
        counts=np.zeros((len(lp), 4), np.int64),
        amounts=np.zeros((len(lp), 3)),
    )
    for m, scenario in enumerate(scenarios):
        own = scenario.num_lampposts
        networks.starts[m, : own + 1] = graphs[m].indptr + offsets[m]
        networks.depth[m, :own] = scenario.network.depth
        networks.counts[m] = own, scenario.num_rabs, lp[m].hops, scenario.max_hops
        networks.amounts[m] = lp[m].access_cost, lp[m].num_rbs, scenario.capacity_mbps
    instances = Instances(
        map=np.zeros(count, np.int64),
        demand=np.zeros((count, size)),
        unit_mbps=np.ones((count, 1)),
        level=np.zeros((count, size), np.float32),
        hotspots=np.zeros((count, HOTSPOTS), np.int64),
        rings=np.zeros((count, 4, size), np.uint64),
    )
    max_placed = max(scenario.max_placed for scenario in scenarios)
    return networks, instances, new_marginals(size, max_placed, max(rule.hops for rule in lp))


def _padded(lp: list[LpParameters], size: int) -> Floats:
    link_cost = np.full((len(lp), size + 1, size + 1), np.inf)
    for padded, rule in zip(link_cost, lp, strict=True):
        nodes = np.append(np.arange(len(rule.link_cost) - 1), size)
        padded[np.ix_(nodes, nodes)] = rule.link_cost
    return link_cost


@hot_kernel
def instance_at(networks: Networks, instances: Instances, b: int) -> Instance:
    """Give views of one instance."""
    m = instances.map[b]
    counts, amounts = networks.counts[m], networks.amounts[m]
    return Instance(
        LpParameters(networks.link_cost[m], amounts[0], amounts[1], counts[2]),
        Graph(
            networks.starts[m],
            networks.neighbours,
            networks.depth[m],
            counts[1],
            counts[3],
            amounts[2],
        ),
        instances.demand[b][: counts[0]],
        Hotspots(
            instances.unit_mbps[b], instances.level[b], instances.hotspots[b], instances.rings[b]
        ),
    )
