"""Plans in words."""

from typing import Any

from ..model import Plan, Scenario
from .terminal import aligned, wrapped

_STATUS = {"optimal": "proven optimal", "time_limit": "the best found in the time limit"}


def plan_text(plan: Plan, scenario: Scenario) -> str:
    """List a plan's totals, RABSs, links and routes, by the map's own IDs."""
    name = [*scenario.layout.ids, "macro"]
    used = sum(plan.access_rbs.values()) + sum(link.rbs for link in plan.links)
    lines = [
        f"{scenario.name}: {len(plan.placement)} of {scenario.num_rabs} RABSs, "
        f"{used:,} of {scenario.num_rbs:,} RBs",
        f"served: {totals_text(plan)}",
        f"status: {_STATUS.get(plan.status, plan.status)}"
        + ("" if plan.bound_mbps is None else f", bound {plan.bound_mbps:,.1f} Mbit/s"),
    ]
    cells = [
        (name[i], f"{plan.demand_at(i):,.1f}", f"{plan.served_at(i):,.1f}", plan.access_rbs[i])
        for i in plan.placement
    ]
    links = [
        (f"{name[link.source]} - {name[link.target]}", f"{link.flow_mbps:,.1f}", link.rbs)
        for link in plan.links
    ]
    routes = [(" > ".join(name[i] for i in r.path), f"{r.flow_mbps:,.1f}") for r in plan.routes]
    tables = [
        aligned([("lamppost", "demand Mbit/s", "served Mbit/s", "access RBs"), *cells]),
        aligned([("link", "Mbit/s", "RBs"), *links]),
        aligned([("route", "Mbit/s"), *routes]),
    ]
    return "\n\n".join([wrapped(*lines), *tables])


def totals_text(plan: Any) -> str:
    """Give both totals of any task's plan."""
    fractional, whole = plan.served_lp_mbps, plan.served_mbps
    return f"{fractional:,.1f} Mbit/s with fractional RBs, {whole:,.1f} with whole RBs"
