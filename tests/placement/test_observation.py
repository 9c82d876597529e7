"""The columns, worked out again from their definitions in docs/environment.md."""

import gymnasium as gym
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from truth import graph_of, hops_through, random_instance, seeds

from rabs_gym import PlacementFeature, make_scenario, score_placements


def defined_rows(scenario, demand, placed, left):
    graph, macro = graph_of(scenario), len(demand)
    limit, access_cost = scenario.max_hops, 1 / scenario.network.access_rate_mbps
    depth = nx.single_source_shortest_path_length(graph, macro, limit)
    apart = dict(nx.all_pairs_shortest_path_length(graph.subgraph(range(macro)), 3))
    hops = hops_through(scenario, placed)
    legal = hops.keys() - set(placed)
    near = [v for v, links in depth.items() if 0 < links <= scenario.max_placed + 1]
    hotspots = sorted(near, key=lambda v: (-demand[v], v))[:64]
    top = hotspots[: scenario.num_rabs]
    unit = min(demand[top].sum() or np.inf, scenario.capacity_mbps) / len(top)

    def size(mbps):
        return mbps / (mbps + unit)

    def nth(lampposts, n=0):
        return size(demand[lampposts[n]]) if len(lampposts) > n else 0

    def cost(v):
        routes = nx.all_simple_edge_paths(graph.subgraph([macro, v, *placed]), macro, v, limit)
        return access_cost + min(sum(1 / graph.edges[e]["rate"] for e in r) for r in routes)

    def served(nodes):
        return score_placements(scenario, demand, [nodes or [-1]])[0]

    def room(v):
        return min(limit - hops[v], left - 1)

    def ring(v, links):
        return [u for u in hotspots if apart[v].get(u) == links]

    def ahead(v, links):
        nearer = {u for w in legal for k in range(1, min(links, room(w) + 1)) for u in ring(w, k)}
        return [u for u in ring(v, links) if u not in hops and u not in nearer and room(v) >= links]

    open_spots = [v for v in hotspots if v in legal]
    asked = sum(demand[v] * cost(v) for v in placed if v in hops)
    wanted = asked + sum(demand[v] * cost(v) for v in open_spots[:left])
    for v in range(macro):
        row = {
            "DEMAND": size(demand[v]),
            "PLACED": v in placed,
            "LEGAL": v in legal,
            "DEPTH": 1 / depth.get(v, np.inf),
            "RABS_LEFT": left / scenario.num_rabs,
            "RBS_LEFT": max(1 - asked / scenario.num_rbs, 0),
            "URGENCY": 1 / max(left, 1),
            "BAR": nth(open_spots, left - 1) if left else 0,
            "RB_PRESSURE": wanted / (wanted + scenario.num_rbs),
            "HEADROOM": size(scenario.capacity_mbps / scenario.num_rabs),
        }
        if v in hops:
            row |= {"HOPS": 1 / hops[v], "HOPS_LEFT": 1 - 1 / (limit - hops[v] + 1)}
            row["EFFICIENCY"] = scenario.num_rbs / scenario.capacity_mbps / cost(v)
        if v in legal and left:
            one, two = ahead(v, 1), ahead(v, 2)
            chains = [demand[a] + demand[b] for a in one for b in two if graph.has_edge(a, b)]
            row |= {"GAIN": size(served([*placed, v]) - served(placed))}
            row |= {"AHEAD_1": nth(one), "AHEAD_2": nth(two), "AHEAD_3": nth(ahead(v, 3))}
            row |= {"AHEAD_1_NEXT": nth(one, 1), "AHEAD_2_NEXT": nth(two, 1)}
            row["CHAIN"] = size(max(chains, default=0))
            if room(v) >= 1:
                row["SHORTCUT"] = nth(
                    [u for u in ring(v, 1) if u in legal and hops[u] > hops[v] + 1]
                )
            if one:
                row["RIVAL"] = nth(
                    [u for u in ring(one[0], 1) if u in legal - {v} and room(u) >= 1]
                )
        yield [row.get(column.name, 0) for column in PlacementFeature]


def compare_an_episode(scenario, demand, seed):
    env = gym.make("RabsPlacement-v0", scenario=scenario, solver="knapsack")
    (rows, info), done = env.reset(options={"demand_mbps": demand}), False
    rng, seen = np.random.default_rng(seed), rows.any(axis=0)
    for left in range(scenario.num_rabs, -1, -1):
        expected = list(defined_rows(scenario, demand, info["placement"], left))
        assert rows == pytest.approx(np.array(expected, float), abs=1e-6)
        if done:
            return seen
        action = rng.choice(np.flatnonzero(info["action_mask"] | (rng.random() < 0.15)))
        rows, _, done, _, info = env.step(action)
        seen |= rows.any(axis=0)


@given(seeds)
def test_every_column_on_small_maps(seed):
    assert compare_an_episode(*random_instance(seed), seed).any()


def test_every_column_on_maps_with_more_lampposts_than_hotspots():
    seen = []
    for seed, name in enumerate(["district", "manhattan", "district"]):
        scenario = make_scenario(name)
        demand = scenario.draw_demand(np.random.default_rng(seed))
        seen.append(compare_an_episode(scenario, demand, seed))
    assert np.any(seen, axis=0).all()
