"""What the page says of the thing under the pointer, in Plotly's subset of HTML."""

import math

from ..model import Layout, Link, Plan, Scenario
from .moment import Drone, Moment

_ENTITIES = {ord(sign): f"&#{ord(sign)};" for sign in "&<>%$"}  # Tags, templates and maths.

ABOUT_LAMPPOST = (
    "<b>lamppost %{text}</b><br>number: %{pointNumber}<br>"
    "demand: %{customdata:,.1f} Mbit/s<extra></extra>"
)
"""A template, since a day has too many lampposts to give each a card in each slot."""


def as_text(name: str) -> str:
    """Make Plotly show a user's name as it is typed."""
    return " ".join(name.split()).translate(_ENTITIES)


def about_macro(scenario: Scenario, plan: Plan, row: int) -> str:
    """Give a macro BS's height and traffic."""
    links = [link for link in plan.links if link.macro == row]
    return _card(
        scenario.layout.macro_ids[row],
        f"height: {scenario.network.macro_heights_m[row]:,.1f} m",
        f"first hops: {len(links)}",
        f"flow: {plan.served_through(row):,.1f} Mbit/s",
        f"backhaul RBs: {sum(link.rbs for link in links):,}",
    )


def about_rabs(layout: Layout, moment: Moment, lamppost: int) -> str:
    """Give the demand, traffic and RBs of a RABS's cell, and the energy that it has left."""
    plan = moment.plan
    shared = [
        f"its own demand: {plan.demand_mbps[lamppost]:,.1f} Mbit/s",
        f"lampposts in cell: {len(plan.cells.get(lamppost, {}))}",
    ]
    return _card(
        f"RABS on {layout.ids[lamppost]}",
        f"lamppost number: {lamppost}",
        *(shared if plan.cells else []),
        f"demand: {plan.demand_at(lamppost):,.1f} Mbit/s",
        f"served: {plan.served_at(lamppost):,.1f} Mbit/s",
        f"access RBs: {plan.access_rbs[lamppost]:,}",
        *(
            f"RABS {number} has {drone.energy_wh:,.1f} Wh left"
            for number, drone in enumerate(moment.fleet)
            if drone.after == lamppost
        ),
    )


def about_link(layout: Layout, link: Link) -> str:
    """Give a link's ends, length, flow and RBs."""
    return _card(
        " – ".join(link.end_ids(layout)),
        f"length: {math.dist(*link.ends_m(layout)):,.0f} m",
        f"flow: {link.flow_mbps:,.1f} Mbit/s",
        f"backhaul RBs: {link.rbs:,}",
    )


def about_flight(layout: Layout, number: int, drone: Drone) -> str:
    """Say who flew, and where."""
    names = [*layout.ids, layout.macro_ids[0]]
    return _card(f"RABS {number}", f"flew from {names[drone.before]} to {names[drone.after]}")


def about_building(height_m: float | None) -> str:
    """Give a roof's height."""
    return _card("building", "height unknown" if height_m is None else f"roof: {height_m:,.1f} m")


def _card(head: str, *lines: str) -> str:
    return "<br>".join([f"<b>{as_text(head)}</b>", *map(as_text, lines)])
