"""A placement of up to 64 RABSs at even rates, with each set of RABSs as the bits of one word.

A route then costs its length, so a breadth-first search over words and a pass over the cells give
the LP's optimum. Each RABS has a slot, which is its bit.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rabs_gym.allocation import (
    ALMOST_WHOLE,
    LpParameters,
    cell_of,
    lp_parameters,
    trailing_zeros,
    usable,
)
from rabs_gym.model import MACRO, Scenario
from rabs_gym.support import Bools, Floats, Indices, Ints, Words, hot_kernel

from ..distances import links_apart, ranked_cells

MAX_SLOTS = 64
ONE, NONE = np.uint64(1), np.uint64(0)

_SETS = ("used", "first", "crowded", "reached", "needed")
STATE = np.dtype(
    [
        *((name, np.uint64) for name in _SETS),
        ("count", np.int64),
        ("value", np.float64),
        ("price", np.float64),
        ("level", np.uint64, MAX_SLOTS + 2),
        ("alone", np.float64, MAX_SLOTS),
        ("node", np.uint32, MAX_SLOTS),
        ("hops", np.uint8, MAX_SLOTS),
    ],
    align=True,
)
"""A placement. `assess` fills `reached` and all that follows it but `count` and `node`.

    used: The slots that hold a RABS, and `node` their lampposts.
    first: Those with a link to the macro BS.
    crowded: At least those whose cells overlap another's.
    reached: Those within H links. `level[h]` has those at h links, and `hops` the h of each.
    needed: Those without which another would be farther from the macro BS.
    alone: The demand that no other RABS covers.
    price: The Mbit/s that one more RB would bring.
"""

State = Any
signed: Any = np.int64  # Numba makes a float of any sum of a signed and an unsigned word.


class Site(NamedTuple):
    """An instance, and what the placement in hand is to each lamppost."""

    demand: Floats
    cell_mbps: Floats  # what the objective counts of each cell's demand
    hotspots: Indices  # the lampposts in range, the largest cell first
    apart: NDArray[np.uint8]  # `links_apart`
    starts: Indices  # (V + 1,) offsets into `neighbours`
    neighbours: Indices
    lp: LpParameters
    link_cost: float
    limit: int
    pinned: np.uint64
    near: Words  # (V,) the slots with a link to each lamppost
    covers: Words  # (V,) the slots whose cells hold it
    is_placed: Bools


def fits_slots(scenario: Scenario) -> bool:
    """Tell whether this form can hold a scenario's placements."""
    return scenario.max_placed <= MAX_SLOTS and scenario.network.has_even_rates


def new_site(scenario: Scenario, demand: Floats, num_pinned: int = 0) -> Site:
    """Pack an instance, with no RABS placed. The first slots' RABSs are never taken off."""
    lp, graph = lp_parameters(scenario), scenario.network.neighbours
    cell_mbps, hotspots = ranked_cells(scenario, demand)
    if lp.rounds:
        cell_mbps = np.minimum(
            np.floor(cell_mbps * lp.access_cost + ALMOST_WHOLE) / lp.access_cost, cell_mbps
        )
    return Site(
        demand,
        cell_mbps,
        hotspots.astype(np.uint32),
        links_apart(scenario),
        graph.indptr.view(np.uint32),
        graph.indices.view(np.uint32),
        lp._replace(hops=scenario.hop_limit),
        1 / float(scenario.network.backhaul_rate_mbps[0]),
        scenario.max_placed,
        np.uint64(2**num_pinned - 1),
        np.zeros(len(demand), np.uint64),
        np.zeros(len(demand), np.uint64),
        np.zeros(len(demand), np.bool_),
    )


@hot_kernel
def lowest(slots: np.uint64) -> int:
    """Give the first slot of a set that has one."""
    return signed(trailing_zeros(slots))


@hot_kernel
def bit(slot: int) -> np.uint64:
    """Give the set of one slot."""
    return ONE << np.uint64(slot)


@hot_kernel
def toggle(site: Site, slot: int, v: int) -> np.uint64:
    """Note at the lampposts around v that a slot has come or gone. Give the others in its cell."""
    own, others = bit(slot), NONE
    site.is_placed[v] = not site.is_placed[v]
    for link in range(site.starts[v], site.starts[v + 1]):
        site.near[site.neighbours[link]] ^= own
    for u in cell_of(site.lp, v):
        site.covers[u] ^= own
        others |= site.covers[u]
    return others & ~own


@hot_kernel
def put(site: Site, state: State, v: int) -> int:
    """Perch a RABS on a free lamppost, and give its slot."""
    slot = lowest(~state.used)
    state.node[slot], state.used, state.count = v, state.used | bit(slot), state.count + 1
    if site.apart[MACRO, v] == 1:
        state.first |= bit(slot)
    others = toggle(site, slot, signed(v))
    if others:
        state.crowded |= others | bit(slot)
    return slot


@hot_kernel
def lift(site: Site, state: State, slot: int) -> None:
    """Take a RABS off."""
    toggle(site, slot, signed(state.node[slot]))
    state.used, state.first = state.used & ~bit(slot), state.first & ~bit(slot)
    state.count -= 1


@hot_kernel
def switch(site: Site, old: State, new: State) -> None:
    """Make `site` show another placement than the one that it shows."""
    changed = old.used ^ new.used
    for slot in range(site.limit):
        changed |= np.uint64(old.node[slot] != new.node[slot]) << np.uint64(slot)
    for state in (old, new):
        rest = changed & state.used
        while rest:
            slot, rest = lowest(rest), rest & (rest - ONE)
            toggle(site, slot, signed(state.node[slot]))


@hot_kernel
def assess(site: Site, state: State) -> float:
    """Find each RABS's hops, and give the objective."""
    lp, front, before = site.lp, state.first, NONE
    value, rbs, price, needed = 0.0, lp.num_rbs, 0.0, NONE
    for hops in range(1, lp.hops + 1):
        state.level[hops] = front
        once, twice, wanted, rest = NONE, NONE, 0.0, front
        while rest:
            slot, rest = lowest(rest), rest & (rest - ONE)
            v = state.node[slot]
            once, twice = once | site.near[v], twice | (once & site.near[v])
            state.hops[slot] = hops
            if state.crowded & bit(slot):
                wanted += _share(site, state, slot, before, front)
            else:
                state.alone[slot] = site.cell_mbps[v]
                wanted += site.cell_mbps[v]
        cost = lp.access_cost + hops * site.link_cost
        if wanted * cost < rbs:
            value, rbs = value + wanted, rbs - wanted * cost
        elif price == 0:
            value, rbs, price = value + rbs / cost, 0.0, 1 / cost

        before, rest = before | front, front
        front = once & ~before if hops < lp.hops else NONE
        only_child = front & ~twice
        while rest and only_child:
            slot, rest = lowest(rest), rest & (rest - ONE)
            needed |= np.uint64(site.near[state.node[slot]] & only_child != 0) << np.uint64(slot)
    state.reached, state.needed, state.value, state.price = before, needed, value, price
    return value


@hot_kernel
def _share(site: Site, state: State, slot: int, nearer: np.uint64, level: np.uint64) -> float:
    """Give the demand that a slot's cell takes on: what no preferred RABS covers."""
    own, v, load, alone, others = bit(slot), state.node[slot], 0.0, 0.0, NONE
    for u in cell_of(site.lp, v):
        rivals = site.covers[u] & ~own
        others |= rivals
        alone += site.demand[u] if rivals == NONE else 0.0
        wins, peers = rivals & nearer == NONE, rivals & level
        while wins and peers:
            wins, peers = v < state.node[lowest(peers)], peers & (peers - ONE)
        load += site.demand[u] if wins else 0.0
    if others == NONE:
        state.crowded &= ~own
    state.alone[slot] = alone
    return usable(site.lp, load)


@hot_kernel
def placement_of(state: State, nodes: Ints) -> int:
    """Write the lampposts into `nodes`, and give their count."""
    count, rest = 0, state.used
    while rest:
        nodes[count], rest = state.node[lowest(rest)], rest & (rest - ONE)
        count += 1
    return count
