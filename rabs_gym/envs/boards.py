"""Many placement problems side by side, as arrays that the kernels work on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..allocation.closed_form import Rules, rules_of
from ..allocation.survey import Survey, new_survey
from ..compiled import hot_kernel
from ..model.scenario import Scenario
from ..validation import Floats, Ints
from .observation import HOTSPOTS, Graph, Outlook, Rows, Words


class Maps(NamedTuple):
    """M scenarios, padded to the largest."""

    link_cost: Floats  # (M, V + 1, V + 1)
    starts: Ints  # (M, V + 1)
    neighbours: NDArray[np.uint32]
    depth: Ints  # (M, V)
    counts: Ints  # (M, 4) lampposts, RABSs, `Rules.hops`, H
    amounts: Floats  # (M, 3) access cost, RBs, capacity


class Boards(NamedTuple):
    """B demands, each on one of the maps."""

    map: Ints  # (B,)
    demand: Floats  # (B, V)
    unit_mbps: Floats  # (B, 1); this and the rest make up an `Outlook`
    level: Rows
    hotspots: Ints
    rings: Words


def new_boards(scenarios: Sequence[Scenario], count: int) -> tuple[Maps, Boards, Survey]:
    """Pack the scenarios, and make room for `count` demands and for surveying one at a time."""
    size = max(scenario.num_lampposts for scenario in scenarios)
    rules = [rules_of(scenario) for scenario in scenarios]
    graphs = [scenario.network.neighbours for scenario in scenarios]
    offsets = np.cumsum([0, *(graph.nnz for graph in graphs)])
    maps = Maps(
        link_cost=rules[0].link_cost[None] if len(rules) == 1 else _padded(rules, size),
        starts=np.zeros((len(rules), size + 1), np.int64),
        neighbours=np.concatenate([graph.indices for graph in graphs]).astype(np.uint32),
        depth=np.zeros((len(rules), size), np.int64),
        counts=np.zeros((len(rules), 4), np.int64),
        amounts=np.zeros((len(rules), 3)),
    )
    for m, scenario in enumerate(scenarios):
        own = scenario.num_lampposts
        maps.starts[m, : own + 1] = graphs[m].indptr + offsets[m]
        maps.depth[m, :own] = scenario.network.depth
        maps.counts[m] = own, scenario.num_rabs, rules[m].hops, scenario.max_hops
        maps.amounts[m] = rules[m].access_cost, rules[m].num_rbs, scenario.capacity_mbps
    boards = Boards(
        map=np.zeros(count, np.int64),
        demand=np.zeros((count, size)),
        unit_mbps=np.ones((count, 1)),
        level=np.zeros((count, size), np.float32),
        hotspots=np.zeros((count, HOTSPOTS), np.int64),
        rings=np.zeros((count, 4, size), np.uint64),
    )
    max_placed = max(scenario.max_placed for scenario in scenarios)
    return maps, boards, new_survey(size, max_placed, max(rule.hops for rule in rules))


def _padded(rules: list[Rules], size: int) -> Floats:
    link_cost = np.full((len(rules), size + 1, size + 1), np.inf)
    for padded, rule in zip(link_cost, rules, strict=True):
        nodes = np.append(np.arange(len(rule.link_cost) - 1), size)
        padded[np.ix_(nodes, nodes)] = rule.link_cost
    return link_cost


@hot_kernel
def board(maps: Maps, boards: Boards, b: int) -> tuple[Rules, Graph, Floats, Outlook]:
    """Give views of one board: the first four arguments of `prepare` and `observe`."""
    m = boards.map[b]
    counts, amounts = maps.counts[m], maps.amounts[m]
    return (
        Rules(maps.link_cost[m], amounts[0], amounts[1], counts[2]),
        Graph(maps.starts[m], maps.neighbours, maps.depth[m], counts[1], counts[3], amounts[2]),
        boards.demand[b][: counts[0]],
        Outlook(boards.unit_mbps[b], boards.level[b], boards.hotspots[b], boards.rings[b]),
    )
