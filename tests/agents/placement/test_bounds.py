import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from scipy import sparse
from truth import TOWNS, brute_force, random_instance, random_town, seeds, street, town_instance

from rabs_agents.placement.exact.bounds import upper_bound
from rabs_agents.placement.exact.cuts import minimum_cuts
from rabs_gym import Layout
from rabs_gym.allocation import Program
from rabs_gym.allocation.program import Solution


@pytest.fixture
def lp_alone(monkeypatch):
    monkeypatch.setattr(Program, "solve_milp", lambda *_: Solution(None, np.inf, False))


@pytest.mark.parametrize("town", TOWNS)
def test_with_time_to_spare_the_bound_is_the_optimum(town):
    assert upper_bound(*town_instance(town), 60) == pytest.approx(town["optimum_lp_mbps"], abs=1e-3)


@pytest.mark.parametrize("time_limit_s", [1e-6, 0.003, 60])
def test_no_bound_is_below_the_optimum(lp_alone, time_limit_s):
    for town in TOWNS:
        bound = upper_bound(*town_instance(town), time_limit_s)
        assert town["optimum_lp_mbps"] - 1e-3 < bound <= sum(town["demand_mbps"]) + 1e-3


@settings(max_examples=20)
@given(seeds)
def test_the_bound_holds_at_any_rates_and_for_both_kinds_of_cell(seed):
    instance = (random_town, random_instance)[seed % 2](seed, most=6)
    assert upper_bound(*instance, 60) >= brute_force(*instance, whole=False) - 1e-5


def test_the_cuts_make_a_hotspot_pay_for_its_relays(lp_alone):
    scenario = street(4, num_rabs=3, num_rbs=10_000)
    assert upper_bound(scenario, np.array([0, 0, 300, 0.0]), 60) == pytest.approx(300)
    fork = scenario.replace(layout=Layout([(100, 0), (200, 0), (300, 0), (0, 100)]))
    assert upper_bound(fork, np.array([0, 0, 300, 120.0]), 60) == pytest.approx(120 + 300 * 2 / 3)


@given(seeds)
def test_a_cut_is_broken_by_what_the_maximum_flow_leaves_behind(seed):
    rng = np.random.default_rng(seed)
    feeds = np.tril(rng.random((14, 14)) < 0.4, -1)
    feeds[:3], feeds[:, 11:] = False, False
    room, groups = rng.random(14) * (rng.random(14) < 0.8), [np.array([11, 12]), np.array([13])]
    graph = nx.DiGraph([(("out", v), ("in", u)) for v, u in zip(*feeds.nonzero(), strict=True)])
    graph.add_edges_from((("in", v), ("out", v), {"capacity": room[v]}) for v in range(14))
    graph.add_edges_from((("out", v), "macro") for v in np.flatnonzero(~feeds.any(axis=1)))
    excess = minimum_cuts(sparse.csr_array(feeds), room, groups) @ room
    for number, group in enumerate(groups):
        graph.add_edges_from((number, ("in", v)) for v in group)
        flow = nx.maximum_flow_value(graph, number, "macro")
        assert excess[number] == pytest.approx(room[group].sum() - flow, abs=1e-7)
