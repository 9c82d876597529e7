"""The exact optima: `milp-lp` with fractional RBs, and `milp` with whole RBs."""

import dataclasses
import time
from typing import NamedTuple

import numpy as np

from rabs_gym.allocation.closed_form import served_mbps
from rabs_gym.allocation.flows import whole_part
from rabs_gym.allocation.program import Program
from rabs_gym.allocation.whole_rbs import allocate, best_whole_rbs, build_plan, grant_of
from rabs_gym.model.checker import differs
from rabs_gym.model.plan import Plan, Status
from rabs_gym.model.scenario import Scenario
from rabs_gym.validation import Floats, InputError

from .candidates import candidates
from .formulations import flow_program, has_even_rates, level_program
from .search import in_legal_order, search_placement

MAX_MILP_LAMPPOSTS = 1500
MAX_MILP_FLOWS = 300_000

_BETTER = 2e-5  # Of one access RB's rate: the least gain over the cut-off that HiGHS can tell.


class Optimum(NamedTuple):
    """The best placement known, with fractional RBs."""

    placement: list[int]
    status: Status
    bound_mbps: float


def check_milp_size(scenario: Scenario, whole: bool) -> None:
    """Refuse a scenario whose programme would not fit in memory."""
    network, hops = scenario.network, scenario.hop_limit
    near = (network.depth > 0) & (network.depth <= hops)
    links_of = np.diff(network.neighbours.indptr)
    flows = int((links_of * (hops - network.depth))[near].sum())
    if near.sum() > MAX_MILP_LAMPPOSTS:
        size = f"{near.sum():,} lampposts within {hops} hops (the limit is {MAX_MILP_LAMPPOSTS:,})"
    elif flows > MAX_MILP_FLOWS and (whole or not has_even_rates(scenario)):
        size = f"{flows:,} flow variables (the limit is {MAX_MILP_FLOWS:,})"
    else:
        return
    raise InputError(
        f"the map is too large for {'milp' if whole else 'milp-lp'}, with {size}: "
        "use the agent search, or lower radius_m, max_hops or max_path_loss_db"
    )


def lp_optimum(
    scenario: Scenario, demand: Floats, rng: np.random.Generator, time_limit_s: float
) -> Optimum:
    """Solve (6) with fractional RBs. Out of time, the placement is at least that of `search`."""
    check_milp_size(scenario, whole=False)
    deadline = time.monotonic() + time_limit_s
    lampposts = candidates(scenario, demand)
    if has_even_rates(scenario):
        program, perches = level_program(scenario, demand, lampposts)
    else:
        program, perches = flow_program(scenario, demand, lampposts, whole=False)
    found = [search_placement(scenario, demand, rng)]
    solution = program.solve_milp(deadline - time.monotonic())
    if solution.values is not None:
        found.append(in_legal_order(scenario, lampposts[perches.taken(solution.values)].tolist()))
    # The closed form has the last word on the value, so that no solver tolerance is in it.
    values = [served_mbps(scenario, demand, np.array(nodes, np.int64)) for nodes in found]
    best = -1 if values[-1] > values[0] * (1 + 1e-12) else 0  # In a tie, no RABS is left unused.
    bound = min(solution.bound * scenario.network.access_rate_mbps, _plain_bound(scenario, demand))
    return Optimum(found[best], *_verdict(scenario, values[best], bound))


def whole_optimum(
    scenario: Scenario, demand: Floats, rng: np.random.Generator, time_limit_s: float
) -> Plan:
    """Solve (6). Out of time, the plan is at least that of `search`.

    (6e) lets a cell have only the whole RBs that its demand fills. So the fractional optimum for
    demands rounded down in that way is a bound, and its placement is a good one. That often ends
    the proof. If not, the best plan so far is the cut-off of the full programme.
    """
    check_milp_size(scenario, whole=True)
    deadline = time.monotonic() + time_limit_s
    unit_mbps = scenario.network.access_rate_mbps
    usable = unit_mbps * whole_part(np.minimum(demand / unit_mbps, scenario.num_rbs))
    searched = search_placement(scenario, demand, rng)
    relaxed = lp_optimum(scenario, usable, rng, time_limit_s / 2)
    plans = [allocate(scenario, demand, nodes) for nodes in (relaxed.placement, searched)]
    best, bound = max(plans, key=_served), relaxed.bound_mbps
    for plan in plans:
        ceiling = served_mbps(scenario, usable, np.array(plan.placement, np.int64))
        if ceiling > best.served_mbps + _BETTER * unit_mbps:
            left_s = deadline - time.monotonic()
            best = max(best, best_whole_rbs(scenario, plan, left_s)[0], key=_served)

    if differs(best.served_mbps, bound, scenario) and time.monotonic() < deadline:
        lampposts = candidates(scenario, usable)
        program, perches = flow_program(scenario, usable, lampposts, whole=True)
        _cut_off(program, best.served_mbps / unit_mbps + _BETTER)
        solution = program.solve_milp(deadline - time.monotonic())
        bound = min(bound, max(solution.bound * unit_mbps, best.served_mbps))
        if solution.values is not None:
            nodes = lampposts[perches.taken(solution.values)]
            placement = in_legal_order(scenario, nodes.tolist())
            grant, relaxed_mbps = (
                grant_of(program, solution.values),
                served_mbps(scenario, demand, nodes),
            )
            plan = build_plan(scenario, demand, placement, grant, False, relaxed_mbps)
            best = max(best, plan, key=_served)
    status, bound = _verdict(scenario, best.served_mbps, bound)
    return dataclasses.replace(best, status=status, bound_mbps=bound)


def _cut_off(program: Program, least: float) -> None:
    counted = np.flatnonzero(program.gain)
    program.at_most([-least], (0, counted, -program.gain[counted]))


def _verdict(scenario: Scenario, value: float, bound: float) -> tuple[Status, float]:
    """Call a value optimal only if it meets the bound, whatever the solver says."""
    if not differs(value, bound, scenario):
        return "optimal", value
    if value > bound:
        raise RuntimeError(f"HiGHS gave the bound {bound}, but a checked plan serves {value}")
    return "time_limit", bound


def _plain_bound(scenario: Scenario, demand: Floats) -> float:
    depth = scenario.network.depth
    near = np.sort(demand[(depth > 0) & (depth <= scenario.hop_limit)])
    return min(float(near[-scenario.num_rabs :].sum()), scenario.capacity_mbps)


def _served(plan: Plan) -> float:
    return plan.served_mbps
