"""The judge of every plan. It reads the scenario and shares no code with the solvers."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from numbers import Integral

from .layout import MACRO
from .plan import Plan
from .scenario import Scenario

_TOLERANCE = 1e-6  # Relative, or of one RB's rate: ten times what the solvers allow themselves.


class InfeasiblePlanError(ValueError):
    """A plan breaks a constraint, or claims traffic that it does not carry."""


def check_plan(plan: Plan, scenario: Scenario) -> None:
    """Hold a plan to all of (6) and confirm both of its totals.

    Raises:
        InfeasiblePlanError: With every fault found, each under its equation number.
    """
    # Each stage may rely on the ones before it.
    stages = _placement_faults, _cell_faults, _rb_faults, _route_faults, _flow_faults, _total_faults
    for stage in stages:
        faults = list(stage(plan, scenario))
        if faults:
            raise InfeasiblePlanError("; ".join(faults))


def _placement_faults(plan: Plan, scenario: Scenario) -> Iterator[str]:
    size = scenario.num_lampposts
    if len(plan.demand_mbps) != size:
        yield f"the plan has {len(plan.demand_mbps)} demands for {size} lampposts"
    if not all(isinstance(i, Integral) and 0 <= i < size for i in plan.placement):
        yield "(6h) the placement names a lamppost that is not on the map"
    if len(set(plan.placement)) < len(plan.placement):
        yield "(6h) a lamppost is placed twice"
    if len(plan.placement) > scenario.num_rabs:
        yield f"(6f) {len(plan.placement)} RABSs are placed, but N is {scenario.num_rabs}"


def _cell_faults(plan: Plan, scenario: Scenario) -> Iterator[str]:
    taken: dict[int, float] = defaultdict(float)
    for rabs, cell in plan.cells.items():
        held = set(scenario.network.cell(rabs).tolist()) if rabs in plan.placement else set()
        for lamppost, mbps in cell.items():
            if lamppost in held and mbps >= 0:
                taken[lamppost] += mbps
            else:
                yield f"(6e) no cell at {rabs} can take on {mbps} Mbit/s of lamppost {lamppost}"
    for lamppost, mbps in taken.items():
        if _exceeds(mbps, plan.demand_mbps[lamppost], scenario):
            yield f"(6e) the cells take on {mbps:g} Mbit/s of lamppost {lamppost}, more than it has"


def _rb_faults(plan: Plan, scenario: Scenario) -> Iterator[str]:
    placed = {MACRO, *plan.placement}
    if len({frozenset((link.source, link.target)) for link in plan.links}) < len(plan.links):
        yield "(6i) a link is listed twice"
    for link in plan.links:
        name = f"link {link.source} to {link.target}"
        if not {link.source, link.target} <= placed:
            yield f"(6b, 6c) {name} has an end without a RABS"
        elif _rate_mbps(scenario, link.source, link.target) == 0:
            yield f"(6b, 6c) {name} does not exist"
        elif link.macro != (macro := _macro_of(scenario, link.source, link.target)):
            yield f"(6b, 6c) {name} names macro BS {link.macro}, but its rate is that of {macro}"
        if not _is_count(link.rbs):
            yield f"(6i) {name} has {link.rbs} RBs"
    for lamppost, rbs in plan.access_rbs.items():
        if lamppost not in plan.placement:
            yield f"(6d) lamppost {lamppost} has access RBs but no RABS"
        elif not _is_count(rbs):
            yield f"(6j) lamppost {lamppost} has {rbs} access RBs"
        elif rbs > plan.demand_at(lamppost) / scenario.network.access_rate_mbps + _TOLERANCE:
            yield f"(6e) lamppost {lamppost}'s {rbs} access RBs offer more than its demand"

    access, backhaul = sum(plan.access_rbs.values()), sum(link.rbs for link in plan.links)
    if access + backhaul > scenario.num_rbs:
        yield f"(6g) {access + backhaul} RBs are used, but K is {scenario.num_rbs}"
    if plan.split and max(access, backhaul) > scenario.num_rbs / 2:
        yield f"(6g) the split is broken: {access} access and {backhaul} backhaul RBs"


def _route_faults(plan: Plan, scenario: Scenario) -> Iterator[str]:
    links = {frozenset((link.source, link.target)) for link in plan.links}
    for route in plan.routes:
        path = route.path
        if len(path) < 2 or path[0] != MACRO or len(set(path)) < len(path):
            yield f"route {path} is not a simple path from the macro BS"
        if len(path) - 1 > scenario.max_hops:
            yield f"route {path} has more than H = {scenario.max_hops} links"
        if any(frozenset(hop) not in links for hop in pairwise(path)):
            yield f"(6b, 6c) route {path} uses a link without RBs"
        if not route.flow_mbps >= 0:
            yield f"(6k) route {path} carries {route.flow_mbps} Mbit/s"


def _flow_faults(plan: Plan, scenario: Scenario) -> Iterator[str]:
    carried: dict[frozenset[int], float] = defaultdict(float)
    delivered: dict[int, float] = defaultdict(float)
    for route in plan.routes:
        delivered[route.path[-1]] += route.flow_mbps
        for hop in pairwise(route.path):
            carried[frozenset(hop)] += route.flow_mbps

    for link in plan.links:
        name = f"link {link.source} to {link.target}"
        flow = carried[frozenset((link.source, link.target))]
        if _exceeds(flow, link.rbs * _rate_mbps(scenario, link.source, link.target), scenario):
            yield f"(6b, 6c) {name} carries {flow:g} Mbit/s, more than its {link.rbs} RBs can"
        if differs(flow, link.flow_mbps, scenario):
            yield f"{name} claims {link.flow_mbps:g} Mbit/s, but its routes carry {flow:g}"
    for lamppost, flow in delivered.items():
        rbs = plan.access_rbs.get(lamppost, 0)
        if _exceeds(flow, rbs * scenario.network.access_rate_mbps, scenario):
            yield f"(6d) lamppost {lamppost} gets {flow:g} Mbit/s, more than its {rbs} RBs can"


def _total_faults(plan: Plan, scenario: Scenario) -> Iterator[str]:
    total = sum(route.flow_mbps for route in plan.routes)
    if differs(total, plan.served_mbps, scenario):
        yield f"(6a) served_mbps is {plan.served_mbps:g}, but the routes carry {total:g}"
    relaxed = _lp_optimum_mbps(plan, scenario)
    if differs(relaxed, plan.served_lp_mbps, scenario):
        yield f"(9a) served_lp_mbps is {plan.served_lp_mbps:g}, but the LP gives {relaxed:g}"
    if plan.bound_mbps is not None and _exceeds(total, plan.bound_mbps, scenario):
        yield f"bound_mbps is {plan.bound_mbps:g}, below the plan's own {total:g}"


def _lp_optimum_mbps(plan: Plan, scenario: Scenario) -> float:
    """Solve the dual of (9), where the solvers work on the primal: find the best price of an RB."""
    backhaul_rbs = {MACRO: 0.0}
    seen: set[tuple[int, float]] = set()
    for _ in range(min(scenario.max_hops, len(plan.placement))):
        fresh, seen = sorted(backhaul_rbs.items() - seen), set(backhaul_rbs.items())
        for relay, before in fresh:  # The others have nothing new to offer.
            for lamppost in plan.placement:
                if rate := _rate_mbps(scenario, relay, lamppost):
                    known = backhaul_rbs.get(lamppost, math.inf)
                    backhaul_rbs[lamppost] = min(known, before + 1 / rate)
    del backhaul_rbs[MACRO]

    access_rate = scenario.network.access_rate_mbps
    budget, access_rbs, ceiling = float(scenario.num_rbs), 1 / access_rate, math.inf
    if plan.split:
        budget, access_rbs, ceiling = budget / 2, 0.0, budget / 2 * access_rate
    # Each demand is worth its cheapest RBs, among the RABSs whose cells hold it.
    dearest_first = sorted(backhaul_rbs.items(), key=lambda item: -item[1])
    cheapest = {i: rbs for rabs, rbs in dearest_first for i in scenario.network.cell(rabs).tolist()}
    by_cost: dict[float, float] = defaultdict(float)
    for lamppost, rbs in cheapest.items():
        by_cost[rbs + access_rbs] += plan.demand_mbps[lamppost]
    cells = [(demand, rbs) for rbs, demand in by_cost.items()]
    duals = [
        price * budget + sum(demand * (1 - price * rbs) for demand, rbs in cells if rbs < limit)
        for price, limit in [(0.0, math.inf), *((1 / rbs, rbs) for _, rbs in cells)]
    ]
    return min(ceiling, *duals)


def _rate_mbps(scenario: Scenario, a: int, b: int) -> float:
    return 1 / float(scenario.network.link_cost[a, b])


def _macro_of(scenario: Scenario, a: int, b: int) -> int | None:
    return int(scenario.network.macro_of[max(a, b)]) if MACRO in (a, b) else None


def _is_count(value: float) -> bool:
    return value >= 0 and float(value).is_integer()


def _exceeds(value: float, limit: float, scenario: Scenario) -> bool:
    return not value <= limit + _TOLERANCE * (abs(limit) + scenario.network.access_rate_mbps)


def differs(a: float, b: float, scenario: Scenario) -> bool:
    """Tell whether two amounts of traffic differ by more than rounding. NaN differs from all."""
    return _exceeds(a, b, scenario) or _exceeds(b, a, scenario) or math.isinf(a + b)
