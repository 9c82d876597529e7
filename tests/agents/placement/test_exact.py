import numpy as np
import pytest
from hypothesis import given, settings
from route_formulation import route_optimum
from truth import REFERENCE, brute_force, random_instance, reference_instance, seeds

from rabs_agents import solve
from rabs_agents.placement.exact import milp
from rabs_agents.placement.exact.candidates import candidates
from rabs_gym import Layout, make_scenario


def optima(scenario, demand):
    fractional, whole = (solve(a, scenario, demand_mbps=demand) for a in ("milp-lp", "milp"))
    assert fractional.status == whole.status == "optimal"
    assert fractional.bound_mbps == pytest.approx(fractional.served_lp_mbps)
    assert whole.bound_mbps == whole.served_mbps
    return pytest.approx([fractional.served_lp_mbps, whole.served_mbps], rel=1e-6, abs=1e-5)


@pytest.mark.parametrize("case", REFERENCE)
def test_the_reference_optima(case):
    scenario, demand = reference_instance(case)
    plan = solve("milp-lp", scenario, demand_mbps=demand)
    assert plan.served_lp_mbps == pytest.approx(case["optimum_lp_mbps"], abs=1e-4)
    if case.get("optimum_mbps") is not None:
        assert [case["optimum_lp_mbps"], case["optimum_mbps"]] == optima(scenario, demand)


@settings(max_examples=25)
@given(seeds)
def test_the_optima_equal_brute_force(seed):
    instance = random_instance(seed, most=6)
    assert [brute_force(*instance, whole) for whole in (False, True)] == optima(*instance)


@given(seeds)
def test_the_optima_equal_the_papers_formulation_with_no_help_from_search(seed):
    instance = random_instance(seed, most=9)
    with pytest.MonkeyPatch.context() as patch:
        for module in ("milp", "milp_lp"):
            patch.setattr(f"rabs_agents.placement.exact.{module}.search_placement", lambda *_: [])
        patch.setattr(milp, "_MOST_ROUNDS", 25 * (seed % 2))  # Half go straight to all of (6).
        found = optima(*instance)
    assert [route_optimum(*instance, whole)[0] for whole in (False, True)] == found


def test_where_every_link_is_direct_only_the_largest_demands_are_candidates():
    assert candidates(make_scenario("paper"), np.arange(25.0)).tolist() == list(range(19, 25))


@pytest.mark.parametrize("factor", [1e-9, 1e6])
def test_scaling_demand_and_rates_together_scales_the_answer(factor):
    scenario, demand = reference_instance(REFERENCE[2])
    scaled = scenario.replace(rb_bandwidth_mhz=2 * factor, tx_power_w=0.1 * factor)
    for agent, total in (("milp-lp", "served_lp_mbps"), ("milp", "served_mbps")):
        one = solve(agent, scenario, demand_mbps=demand)
        other = solve(agent, scaled, demand_mbps=demand * factor)
        assert getattr(other, total) / factor == pytest.approx(getattr(one, total), rel=1e-7)


@pytest.mark.parametrize("time_limit_s", [1e-6, 0.05])
def test_out_of_time_there_is_a_true_bound_and_a_plan_no_worse_than_search(time_limit_s):
    case = REFERENCE[11]
    scenario, demand = reference_instance(case)
    search, fractional, whole = (
        solve(agent, scenario, demand_mbps=demand, time_limit_s=time_limit_s)
        for agent in ("search", "milp-lp", "milp")
    )
    assert search.served_lp_mbps <= fractional.served_lp_mbps
    assert fractional.bound_mbps >= case["optimum_lp_mbps"] - 1e-4
    assert search.served_mbps <= whole.served_mbps
    assert whole.bound_mbps >= solve("milp", scenario, demand_mbps=demand).served_mbps
    for plan, value in ((fractional, fractional.served_lp_mbps), (whole, whole.served_mbps)):
        assert plan.status == ("optimal" if plan.bound_mbps == value else "time_limit")
    assert whole.status == "time_limit" or time_limit_s > 1e-6


def test_a_map_too_large_is_refused():
    crowd = Layout(np.random.default_rng(0).uniform(0, 300, (600, 2)))
    with pytest.raises(ValueError, match=r"too large for milp.*use the agent search"):
        solve("milp", "paper", layout=crowd)
