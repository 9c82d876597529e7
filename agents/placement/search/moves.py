"""The moves of the annealer on `slots`. Each changes a state, and `site` with it.

They choose by worth: a Mbit/s, less the RBs that it takes at a price per RB. The LP's own price
jumps as levels fill, so each move draws one around it. The annealer then asks the LP itself.
"""

from typing import NamedTuple

import numpy as np

from rabs_gym.allocation import cell_of
from rabs_gym.model import MACRO
from rabs_gym.support import Ints, Words, hot_kernel

from .dice import low_number, uniform
from .slots import NONE, ONE, Site, State, assess, bit, lift, lowest, put, signed

_ODD = np.uint64(0x9E3779B97F4A7C15)


class Trial(NamedTuple):
    """What a move works with."""

    site: Site
    state: State
    dice: Words
    path: Ints  # (H,) scratch space for a chain
    price: float
    least_mbps: float  # what the annealer will accept


@hot_kernel
def draw_price(site: Site, state: State, dice: Words) -> float:
    """Draw the Mbit/s that a move takes an RB to be worth."""
    dearest = 1 / (site.lp.access_cost + site.lp.hops * site.link_cost)
    if state.price == 0:
        return dearest * uniform(dice) ** 3
    return max(state.price, dearest * uniform(dice)) * min(1.0, 0.4 + uniform(dice))


@hot_kernel
def add_hotspot(trial: Trial) -> bool:
    """Add a hotspot with its relays, in place of the RABSs that are missed least."""
    site, state = trial.site, trial.state
    v = signed(site.hotspots[low_number(len(site.hotspots), trial.dice)])
    if site.is_placed[v]:
        return False
    anchor, hops, length = _find_chain(trial, v, site.lp.hops, -1)
    gain, more = 0.0, 0
    for k in range(length):
        if not site.is_placed[trial.path[k]]:
            gain += _uncovered(site, trial.path[k]) * _worth(trial, hops - k)
            more += 1
    if state.count + more > site.limit:
        gain -= (state.count + more - site.limit) * _least_missed(trial, NONE)[1]
    return state.value + gain >= trial.least_mbps and _lay_chain(trial, anchor, length)


@hot_kernel
def shorten(trial: Trial) -> bool:
    """Give a RABS a shorter route, which saves RBs and leaves hops for those behind it."""
    site, state = trial.site, trial.state
    slot = _any_of(state.reached, site.limit, trial.dice)
    if slot < 0 or state.hops[slot] == site.apart[MACRO, state.node[slot]]:
        return False
    anchor, _, length = _find_chain(trial, signed(state.node[slot]), state.hops[slot] - 1, -1)
    return _lay_chain(trial, anchor, length)


@hot_kernel
def reroute(trial: Trial, before: State) -> bool:
    """Take a RABS off, and find another way to those that it fed, or give them up."""
    site, state, dice = trial.site, trial.state, trial.dice
    slot = _any_of(state.used & ~site.pinned, site.limit, dice)
    if slot < 0:
        return False
    gone = signed(state.node[slot])
    lift(site, state, slot)
    assess(site, state)
    orphans = site.near[gone]
    for _ in range(3):
        worse = NONE
        for hops in range(1, site.lp.hops + 1):
            worse |= before.level[hops] & ~state.level[hops] & state.used
        worse &= orphans
        orphan = _any_of(worse, site.limit, dice)
        if orphan < 0 or uniform(dice) < 0.1:
            break
        orphans &= ~bit(orphan)
        most = min(before.hops[orphan] + (uniform(dice) < 0.25), site.lp.hops)
        anchor, _, length = _find_chain(trial, signed(state.node[orphan]), most, gone)
        if not _lay_chain(trial, anchor, length):
            break
    refill(trial, gone)
    return True


@hot_kernel
def nudge(trial: Trial) -> bool:
    """Move a RABS to a lamppost that links to its feeder, and to one that it feeds, if any."""
    site, state, dice = trial.site, trial.state, trial.dice
    slot = _any_of(state.reached & ~site.pinned, site.limit, dice)
    if slot < 0:
        return False
    v, hops = state.node[slot], signed(state.hops[slot])
    fed = site.near[v] & state.level[hops + 1] if hops < site.lp.hops else NONE
    feeders = state.level[hops - 1] | (state.level[hops] if uniform(dice) < 0.2 else NONE)
    around = state.node[_any_of(fed, site.limit, dice)] if fed else v
    best, chosen, floor_mbps = 0.0, -1, 0.15 * state.value / site.limit
    for link in range(site.starts[around], site.starts[around + 1]):
        u = site.neighbours[link]
        if (
            site.near[u] & feeders & ~bit(slot) or site.apart[MACRO, u] == 1
        ) and not site.is_placed[u]:
            appeal = (floor_mbps + site.cell_mbps[u]) * uniform(dice) ** 2
            appeal *= 1 if fed & ~site.near[u] else 4
            if appeal > best:
                best, chosen = appeal, signed(u)
    if chosen < 0:
        return False
    lift(site, state, slot)
    put(site, state, chosen)
    assess(site, state)
    if state.used != state.reached:
        refill(trial, -1)
    return True


@hot_kernel
def refill(trial: Trial, banned: int) -> None:
    """Put the RABSs that are free or cut off on the best lampposts in reach."""
    site, state = trial.site, trial.state
    idle, changed = state.used & ~state.reached & ~site.pinned, False
    while idle:
        lift(site, state, lowest(idle))
        idle, changed = idle & (idle - ONE), True
    feeders, top = state.reached & ~state.level[site.lp.hops], _worth(trial, 1)
    lacking = trial.least_mbps - state.value
    while state.count < site.limit:
        # A lamppost that makes up far too little of what is lacking is not worth looking for.
        best, chosen, chosen_hops = max(0.7 * lacking / (site.limit - state.count), 0.0), -1, 0
        for v in site.hotspots:
            if site.cell_mbps[v] * top <= best:
                break
            if not (site.near[v] & feeders or site.apart[MACRO, v] == 1):
                continue
            hops = signed(site.apart[MACRO, v])
            while hops > 1 and not site.near[v] & state.level[hops - 1]:
                hops += 1
            if site.cell_mbps[v] * _worth(trial, hops) > best and v != banned:
                worth = _uncovered(site, v) * _worth(trial, hops)
                if worth > best:
                    best, chosen, chosen_hops = worth, signed(v), hops
        if chosen < 0:
            break
        own, changed = bit(put(site, state, chosen)), True
        state.level[chosen_hops] |= own
        lacking -= best
        feeders |= own if chosen_hops < site.lp.hops else NONE
    if changed:
        assess(site, state)


@hot_kernel
def _find_chain(trial: Trial, end: int, most_hops: int, banned: int) -> tuple[int, int, int]:
    """Draw a short way back from `end` to a RABS or the macro BS, and write it into `path`.

    Give that anchor's slot or -1, the hops of `end`, and the lampposts in the way: 0 for none.
    """
    site, state, dice = trial.site, trial.state, trial.dice
    apart, weight = site.apart[end], 1.2 * uniform(dice) ** 2
    length, anchor, salt = signed(site.apart[MACRO, end]), -1, dice[0]
    hops, best = length, length * (1 + weight) + 0.6 * uniform(dice)
    if hops > most_hops:
        return -1, 0, 0
    rest = state.reached
    while rest:
        slot, rest = lowest(rest), rest & (rest - ONE)
        links = signed(apart[state.node[slot]])
        total, salt = links + state.hops[slot], salt * _ODD + ONE
        cost = links + weight * total + signed(salt >> np.uint64(54)) * (1.1 / 1024)
        if cost < best and links > 0 and total <= most_hops:
            best, anchor, hops, length = cost, slot, total, links

    from_anchor = site.apart[signed(state.node[anchor]) if anchor >= 0 else MACRO]
    orphans, floor_mbps = state.used & ~state.reached, 0.15 * state.value / site.limit + 1e-300
    trial.path[0] = end
    for k in range(1, length):
        best, v, relay = -1.0, trial.path[k - 1], -1
        for link in range(site.starts[v], site.starts[v + 1]):
            u = site.neighbours[link]
            if from_anchor[u] == length - k and u != banned:
                appeal = floor_mbps + (site.cell_mbps[u] if site.covers[u] == NONE else 0.0)
                fed = site.near[u] & orphans
                if site.is_placed[u] or fed & (fed - ONE):  # It is free, or mends two routes.
                    appeal += 6 * floor_mbps
                appeal *= uniform(dice) ** 2
                if appeal > best:
                    best, relay = appeal, signed(u)
        if relay < 0:
            return -1, 0, 0
        trial.path[k] = relay
    return anchor, hops, length


@hot_kernel
def _lay_chain(trial: Trial, anchor: int, length: int) -> bool:
    """Place what `_find_chain` found, making room first. Tell whether that could be done."""
    site, state = trial.site, trial.state
    kept, more = bit(anchor) if anchor >= 0 else NONE, 0
    for k in range(length):
        if site.is_placed[trial.path[k]]:
            kept |= site.covers[trial.path[k]]
        else:
            more += 1
    while state.count + more > site.limit:
        slot = _least_missed(trial, kept)[0]
        if slot < 0:
            return False
        lift(site, state, slot)
        if state.count + more > site.limit:
            assess(site, state)
    for k in range(length):
        if not site.is_placed[trial.path[k]]:
            put(site, state, trial.path[k])
    assess(site, state)
    return length > 0


@hot_kernel
def exchange(trial: Trial) -> None:
    """Move the RABS that is missed least to the best lamppost in reach."""
    slot = _least_missed(trial, NONE)[0]
    if slot >= 0:
        lift(trial.site, trial.state, slot)
        assess(trial.site, trial.state)
        refill(trial, -1)


@hot_kernel
def _least_missed(trial: Trial, kept: np.uint64) -> tuple[int, float]:
    """Give the slot that costs least to lose, of those that no other needs, and that cost."""
    state = trial.state
    best, chosen, rest = np.inf, -1, state.used & ~(state.needed | kept | trial.site.pinned)
    while rest:
        slot, rest = lowest(rest), rest & (rest - ONE)
        loss = state.alone[slot] * _worth(trial, state.hops[slot])
        loss = loss if state.reached & bit(slot) else 0.0
        if loss < best:
            best, chosen = loss, slot
    return chosen, best


@hot_kernel
def _worth(trial: Trial, hops: int) -> float:
    return max(1 - trial.price * (trial.site.lp.access_cost + hops * trial.site.link_cost), 0.01)


@hot_kernel
def _uncovered(site: Site, v: int) -> float:
    total = 0.0
    for u in cell_of(site.lp, v):
        total += site.demand[u] if site.covers[u] == NONE else 0.0
    return min(total, site.cell_mbps[v])


@hot_kernel
def _any_of(slots: np.uint64, limit: int, dice: Words) -> int:
    """Draw one of a set, or -1 from an empty one."""
    later = slots & ~(bit(int(uniform(dice) * limit)) - ONE)
    return lowest(later if later else slots) if slots else -1
