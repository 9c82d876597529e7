"""Answers that owe nothing to the code under test, and small instances to ask about."""

import json
from itertools import combinations, pairwise
from pathlib import Path

import networkx as nx
import numpy as np
from hypothesis import strategies
from scipy import optimize

from rabs_gym import Layout, make_scenario

# Solved by a separate implementation of the paper, to four decimals.
REFERENCE = [json.loads(line) for line in Path(__file__).with_name("reference_cases.jsonl").open()]

TOWNS = [json.loads(line) for line in Path(__file__).with_name("reference_towns.jsonl").open()]

seeds = strategies.integers(0, 2**32)


def reference_instance(case):
    return make_scenario(case["scenario"], **case["overrides"]), np.array(case["demand_mbps"])


def town_instance(town):
    keys = ("lampposts_m", "macro_m", "buildings", "building_heights_m")
    layout = Layout(**{key: town[key] for key in keys})
    return make_scenario("paper", layout=layout, **town["values"]), np.array(town["demand_mbps"])


def random_town(seed, most=12, uneven=None):
    """Like `random_instance`, with shared cells, a building of some height and two macro BSs."""
    scenario, demand = random_instance(seed, most, uneven)
    rng, spots = np.random.default_rng([seed, 1]), scenario.layout.lampposts_m.copy()
    spots[1::2] = spots[:-1:2] + rng.uniform(0, 35, spots[1::2].shape)  # Pairs, so cells overlap.
    block = rng.uniform(70, 180, 2) + np.array([(0, 0), (30, 0), (30, 30), (0, 30)])
    indoors = ((spots >= block[0]) & (spots <= block[2])).all(axis=1)
    spots[indoors] += 31
    macros, heights = [(0, 0), block.mean(axis=0)], [rng.uniform(4, 14)]
    layout = Layout(spots, macros, [block], building_heights_m=heights)
    return scenario.replace(layout=layout, cells="shared", cell_radius_m=40), demand


def street(lampposts=3, **values):
    """Lampposts 100 m apart in a row from the macro BS. Each links to its neighbours alone."""
    layout = Layout([(100 * (i + 1), 0) for i in range(lampposts)])
    return make_scenario("multihop", layout=layout, **{"num_rabs": lampposts} | values)


def random_instance(seed, most=12, uneven=None):
    """Draw a scenario and a demand. At low power, the rates differ from link to link."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(3, most + 1))
    spots = np.vstack([rng.uniform(20, 60, (1, 2)), rng.uniform(0, 260, (size - 1, 2))])
    uneven = rng.random() < 0.5 if uneven is None else uneven
    scenario = make_scenario(
        layout=Layout(spots),
        max_path_loss_db=rng.uniform(116, 124),
        tx_power_w=10 ** rng.uniform(-6, -4.5) if uneven else 0.1,
        num_rabs=rng.integers(1, size // 2 + 3),
        num_rbs=rng.integers(1, 300),
        max_hops=rng.integers(1, 6),
        mean_demand_mbps=rng.uniform(10, 60) if uneven else 200,
    )
    return scenario, scenario.draw_demand(rng) * (rng.random(size) < 0.85)


def graph_of(scenario):
    """The links with their rates. The macro BS is node V."""
    network, graph = scenario.network, nx.Graph()
    graph.add_nodes_from(range(scenario.num_lampposts + 1))
    for (a, b), rate in zip(network.links.tolist(), network.backhaul_rate_mbps, strict=True):
        graph.add_edge(a, b, rate=rate)
    return graph


def hops_through(scenario, placement):
    """Map each lamppost that placed RABSs bring within H links to its fewest links."""
    graph, macro = graph_of(scenario), scenario.num_lampposts
    relays = nx.single_source_shortest_path_length(graph.subgraph([macro, *placement]), macro)
    hops = {}
    for relay, before in sorted(relays.items(), key=lambda item: -item[1]):
        hops |= {v: before + 1 for v in graph[relay] if v != macro and before < scenario.max_hops}
    return hops


def route_value(scenario, demand, placement, whole=False, split=False):
    """Solve (9), or (6) for a fixed placement, with a flow for every simple route."""
    macro, placed = scenario.num_lampposts, sorted(set(placement))
    graph = graph_of(scenario).subgraph([macro, *placed])
    routes = list(nx.all_simple_paths(graph, macro, placed, scenario.max_hops))
    if not routes:
        return 0.0
    links, access_rate = list(graph.edges), scenario.network.access_rate_mbps
    uses = [[set(link) in map(set, pairwise(route)) for route in routes] for link in links]
    uses += [[route[-1] == lamppost for route in routes] for lamppost in placed]
    rates = [graph.edges[link]["rate"] for link in links] + [access_rate] * len(placed)
    is_access = np.arange(len(rates)) >= len(links)
    pools = [is_access, ~is_access] if split else [np.ones(len(rates))]
    matrix = np.block(
        [[np.array(uses), -np.diag(rates)], [np.zeros((len(pools), len(routes))), np.array(pools)]]
    )
    limits = [0] * len(rates) + [scenario.num_rbs / len(pools)] * len(pools)
    # (6e): a cell's RBs offer no more than its shares of the demands, each given out once.
    shares = [(i, u) for i, v in enumerate(placed) for u in scenario.network.cell(v)]
    offers = np.zeros((len(placed) + len(demand), matrix.shape[1] + len(shares)))
    offers[: len(placed), matrix.shape[1] - len(placed) : matrix.shape[1]] = np.eye(len(placed))
    for column, (i, u) in enumerate(shares, start=matrix.shape[1]):
        offers[i, column], offers[len(placed) + u, column] = -1, 1
    column = np.arange(offers.shape[1])
    is_flow = column < len(routes)
    is_rbs = ~is_flow & (column < matrix.shape[1])
    matrix = np.vstack([np.pad(matrix, ((0, 0), (0, len(shares)))), offers])
    limits += [0] * len(placed) + list(demand / access_rate)
    return -optimize.milp(
        -1.0 * is_flow,
        integrality=is_rbs & whole,
        constraints=optimize.LinearConstraint(matrix, ub=limits),
        options={"mip_rel_gap": 1e-10},
    ).fun


def brute_force(scenario, demand, whole):
    placements = combinations(range(scenario.num_lampposts), scenario.max_placed)
    return max(route_value(scenario, demand, placement, whole) for placement in placements)
