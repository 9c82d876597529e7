"""`milp-lp`: the exact optimum with fractional RBs."""

import time
from typing import NamedTuple

import numpy as np

from rabs_gym.allocation import served_mbps
from rabs_gym.model import Scenario, Status, differs
from rabs_gym.support import Floats, InputError

from ..search import in_legal_order, search_placement
from .candidates import candidates
from .formulations import fractional_program, has_even_rates

MAX_MILP_LAMPPOSTS = 1500
MAX_MILP_FLOWS = 300_000


class Optimum(NamedTuple):
    """The best placement known, with fractional RBs."""

    placement: list[int]
    status: Status
    bound_mbps: float


def check_milp_size(scenario: Scenario, whole: bool) -> None:
    """Refuse a scenario whose programme would not fit in memory."""
    network, hops = scenario.network, scenario.hop_limit
    near = scenario.in_range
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


def lp_optimum(scenario: Scenario, demand: Floats, time_limit_s: float) -> Optimum:
    """Solve (6) with fractional RBs. Out of time, the placement is at least that of `search`."""
    check_milp_size(scenario, whole=False)
    deadline = time.monotonic() + time_limit_s
    lampposts = candidates(scenario, demand)
    program, placed = fractional_program(scenario, demand, lampposts)
    found = [search_placement(scenario, demand)]
    solution = program.solve_milp(deadline - time.monotonic())
    if solution.values is not None:
        found.append(in_legal_order(scenario, lampposts[placed.taken(solution.values)].tolist()))
    # The closed form has the last word on the value, so that no solver tolerance is in it.
    values = [served_mbps(scenario, demand, nodes) for nodes in found]
    best = -1 if values[-1] > values[0] * (1 + 1e-12) else 0  # In a tie, no RABS is left unused.
    bound = min(solution.bound * scenario.network.access_rate_mbps, plain_bound(scenario, demand))
    return Optimum(found[best], *verdict(scenario, values[best], bound))


def verdict(scenario: Scenario, value: float, bound: float) -> tuple[Status, float]:
    """Call a value optimal only if it meets the bound, whatever the solver says."""
    if not differs(value, bound, scenario):
        return "optimal", value
    if value > bound:
        raise RuntimeError(f"HiGHS gave the bound {bound}, but a checked plan serves {value}")
    return "time_limit", bound


def plain_bound(scenario: Scenario, demand: Floats) -> float:
    """Bound the traffic with no solver: by the N largest demands in range, and by the RBs."""
    near = np.sort(demand[scenario.in_range])
    return min(float(near[-scenario.num_rabs :].sum()), scenario.capacity_mbps)
