import numpy as np
import pytest
from hypothesis import given
from truth import (
    REFERENCE,
    hops_through,
    random_instance,
    reference_instance,
    route_value,
    seeds,
    street,
)

from rabs_agents import solve
from rabs_gym import Layout, make_scenario

AGENTS = ["random", "greedy", "greedy-split", "marginal", "search", "milp", "milp-lp"]
LEARNED = ["ppo", "ppo-search", "ppo-raw"]


@pytest.mark.parametrize("case", REFERENCE)
def test_the_reference_cases(case):
    scenario, demand = reference_instance(case)
    assert solve("greedy", scenario, demand_mbps=demand).placement == case["greedy_placement"]
    share = solve("search", scenario, demand_mbps=demand).served_lp_mbps / case["optimum_lp_mbps"]
    assert 0.98 < share < 1 + 1e-7


def test_search_spends_rabss_on_quiet_relays():
    layout = Layout([(100, 0), (200, 0), (300, 0), (0, 90), (0, 95), (0, 100)])
    scenario = make_scenario(layout=layout, num_rabs=3, demand_mbps=[0, 0, 500, 50, 50, 50])
    served = {agent: solve(agent, scenario).served_lp_mbps for agent in ("marginal", "search")}
    assert served == pytest.approx({"marginal": 150, "search": 500})


@given(seeds)
def test_marginal_takes_the_largest_rise_and_search_does_no_worse(seed):
    scenario, demand = random_instance(seed, most=8)
    plans = {a: solve(a, scenario, demand_mbps=demand) for a in ("greedy", "marginal", "search")}
    placement = plans["marginal"].placement
    for step, chosen in enumerate(placement):
        before = placement[:step]
        legal = hops_through(scenario, before).keys() - set(before)
        values = {v: route_value(scenario, demand, [*before, v]) for v in legal}
        assert values[chosen] == pytest.approx(max(values.values()))
    assert plans["search"].served_lp_mbps >= max(p.served_lp_mbps for p in plans.values()) - 1e-9


def test_random_is_uniform_among_the_legal_lampposts():
    scenario = make_scenario(num_rabs=1)
    firsts = [solve("random", scenario, seed=seed).placement[0] for seed in range(400)]
    lampposts, counts = np.unique(firsts, return_counts=True)
    assert set(lampposts) == hops_through(scenario, []).keys()
    assert counts.min() > 0.5 * counts.mean()


def test_greedy_split_keeps_the_placement_and_halves_the_rbs():
    whole, split = solve("greedy", "paper"), solve("greedy-split", "paper")
    assert split.placement == whole.placement
    assert split.served_lp_mbps == pytest.approx(150 * 9.6)


@pytest.mark.parametrize("agent", AGENTS + LEARNED)
def test_edge_cases_work(agent):
    assert solve(agent, demand_mbps=np.zeros(25)).served_lp_mbps == 0
    assert solve(agent, num_rbs=1).served_mbps == 0
    crowded = solve(agent, street(num_rabs=9), demand_mbps=[40, 40, 40])
    assert crowded.served_lp_mbps == pytest.approx(120)
    assert solve(agent, street(1), demand_mbps=[40]).placement == [0]
