"""Branch and bound over the placements of a small map with even rates.

It builds each placement once, level by level, and keeps those whose whole totals of RBs (for
access, and for the links into each level) allow more than the best plan. Every RABS in a listed
placement is one that carries traffic, so spare RABSs make no ties. `waste_ceiling` then decides.
A demand that two cells hold is counted twice, so with shared cells a ceiling may be far too high.
"""

import time
from typing import NamedTuple

import numpy as np

from rabs_gym.allocation import trailing_zeros
from rabs_gym.model import MACRO, Scenario
from rabs_gym.support import Floats, Ints, hot_kernel, kernel

from .levels import rbs_per_link
from .waste import Cells, rbs_for, waste_ceiling

_MOST_LAMPPOSTS = 63  # A set of them is the bits of one word.
_MOST_RABS, _MOST_PER_LINK = 10, 8  # The work of `waste_ceiling` grows fast with both.
_MOST_RBS = 10_000  # Floating-point error stays far below what `rbs_for` forgives.
_MOST_STEPS = 3_000_000
_MOST_LISTED = 300_000
_WORK_AT_ONCE = 30_000_000  # Between two looks at the clock.


class _Map(NamedTuple):
    """The candidates, by falling demand."""

    wanted: Ints  # whole access RBs
    neighbours: Ints  # a set for each
    direct: int  # the set with a link to the macro BS
    per_link: float
    num_rbs: int
    num_rabs: int
    hops: int


def can_list(scenario: Scenario, lampposts: Ints) -> bool:
    """Tell whether `Listing` takes these candidates."""
    return (
        scenario.network.has_even_rates
        and len(lampposts) <= _MOST_LAMPPOSTS
        and min(scenario.num_rabs, len(lampposts)) <= _MOST_RABS
        and scenario.num_rbs <= _MOST_RBS
        and rbs_per_link(scenario) <= _MOST_PER_LINK
    )


class Listing:
    """The placements among some candidates. Demand and traffic are in access RBs."""

    def __init__(self, scenario: Scenario, wanted: Ints, lampposts: Ints) -> None:
        self._lampposts = order = lampposts[np.argsort(-wanted[lampposts], kind="stable")]
        self._bits = 1 << np.arange(len(order))
        linked = np.isfinite(scenario.network.link_cost[np.ix_(np.append(order, MACRO), order)])
        sets, num_rabs = linked @ self._bits, min(scenario.num_rabs, len(order))
        limits = scenario.num_rbs, num_rabs, min(scenario.max_hops, num_rabs)
        self._map = _Map(wanted[order], sets[:-1], int(sets[-1]), rbs_per_link(scenario), *limits)

    def highest(
        self, tried: list[list[int]], least: float, step: float, deadline: float
    ) -> tuple[list[int] | None, float]:
        """Give the untried placement with the highest ceiling, and a bound on all untried ones.

        There is none unless a ceiling reaches `least`. Ceilings within `step` count as equal, and
        the bound is infinite if there are too many placements to list.
        """
        placements, ceilings, complete = _list(self._map, least)
        for placement in tried:
            ceilings[placements & ~(np.isin(self._lampposts, placement) @ self._bits) == 0] = 0
        ranks = np.lexsort((np.bitwise_count(placements), -ceilings))
        placements, ceilings, done, best = placements[ranks], ceilings[ranks], 0, -1
        while done < len(ranks) and time.monotonic() < deadline:
            done, best = _refine(self._map, placements, ceilings, done, best, least, step)
        bound = float(ceilings[done:].max(initial=0)) if complete else np.inf
        if best < 0:
            return None, bound
        return self._lampposts[placements[best] & self._bits > 0].tolist(), max(
            bound, ceilings[best]
        )


@kernel
def _list(town: _Map, least: float) -> tuple[Ints, Floats, bool]:
    """Give the placements as sets, their ceilings by whole totals, and whether that is all."""
    placements, ceilings = np.empty(_MOST_LISTED, np.int64), np.empty(_MOST_LISTED)
    # With n RABSs placed, entry n holds: the RABSs; the depth of the last; what may still join its
    # level; what is linked to that level; what is no deeper than it; and the choices not yet tried.
    placed, depth, beside, below, seen, untried = np.zeros((6, town.num_rabs + 1), np.int64)
    supply, members = np.zeros((2, town.num_rabs + 1, town.hops + 2), np.int64)  # by depth
    below[0] = untried[0] = town.direct
    everyone, count, n = (1 << len(town.wanted)) - 1, 0, 0
    for _ in range(_MOST_STEPS):
        while n >= 0 and untried[n] == 0:
            n -= 1
        if n < 0 or count == _MOST_LISTED:
            break
        bit = untried[n] & -untried[n]
        untried[n] ^= bit
        v, m = trailing_zeros(np.uint64(bit)), n + 1
        placed[m] = placed[n] | bit
        if bit & beside[n]:
            depth[m], beside[m], below[m], seen[m] = depth[n], beside[n], below[n], seen[n]
        else:
            depth[m], beside[m], below[m] = depth[n] + 1, below[n] & ~seen[n], 0
            seen[m] = seen[n] | below[n]
        beside[m] &= -bit ^ bit
        below[m] |= town.neighbours[v]
        for h in range(town.hops + 2):
            supply[m, h] = supply[n, h] + town.wanted[v] * (h >= depth[m])
            members[m, h] = members[n, h] + (h == depth[m])
        if _rbs(town, supply[m], members[m], least) <= town.num_rbs:
            placements[count], ceilings[count] = placed[m], _ceiling(town, supply[m], members[m])
            count += 1
        if m == town.num_rabs:
            continue
        deeper = everyone & ~seen[m] if depth[m] < town.hops else 0
        near = _largest(town.wanted, beside[m], town.num_rabs - m)
        far = _largest(town.wanted, beside[m] | deeper, town.num_rabs - m)
        if _rbs(town, supply[m], members[m], least, depth[m], near, far) <= town.num_rbs:
            untried[m], n = beside[m] | (below[m] & deeper), m
    return placements[:count], ceilings[:count], n < 0


@hot_kernel
def _largest(wanted: Ints, among: int, count: int) -> int:
    total = 0
    while among and count:
        total += wanted[trailing_zeros(np.uint64(among))]
        among, count = among & (among - 1), count - 1
    return total


@hot_kernel
def _rbs(
    town: _Map,
    supply: Ints,
    members: Ints,
    traffic: float,
    depth: int = 0,
    near: int = 0,
    far: int = 0,
) -> int:
    """Give the fewest RBs for `traffic`, with `near` more demand at `depth`, or `far` beyond it."""
    if supply[-1] + far < traffic:
        return town.num_rbs + 1
    rbs = rbs_for(traffic)
    for h in range(town.hops):
        nearer = supply[h] + (far if h > depth else near if h == depth else 0)
        rbs += max(rbs_for(town.per_link * (traffic - nearer)), members[h + 1])
    return rbs


@hot_kernel
def _ceiling(town: _Map, supply: Ints, members: Ints) -> float:
    """Give the most traffic that `_rbs` allows, or a hair more."""
    low, high = 0.0, float(supply[-1])
    for _ in range(48):
        middle = (low + high) / 2
        fits = _rbs(town, supply, members, middle) <= town.num_rbs
        low, high = (middle, high) if fits else (low, middle)
    return high


@kernel
def _refine(
    town: _Map, placements: Ints, ceilings: Floats, first: int, best: int, least: float, step: float
) -> tuple[int, int]:
    """Lower ceilings from `first` on, for a while. Give where it stopped, and the highest yet."""
    work = 0
    for i in range(first, len(placements)):
        if work > _WORK_AT_ONCE:
            return i, best
        if best >= 0:
            least = max(least, ceilings[best] + step)
        if ceilings[i] >= least:
            cells = _cells(town, placements[i])
            ceiling, spent = waste_ceiling(cells, least, ceilings[i], step, _WORK_AT_ONCE)
            ceilings[i], work = ceiling, work + spent
            best = i if ceiling else best
    return len(placements), best


@kernel
def _cells(town: _Map, placement: int) -> Cells:
    nodes, depth = np.zeros((2, town.num_rabs), np.int64)
    level, size, hops = placement & town.direct, 0, 0
    while level:
        placement, onward, hops = placement ^ level, 0, hops + 1
        while level:
            nodes[size], depth[size] = trailing_zeros(np.uint64(level)), hops
            onward |= town.neighbours[nodes[size]]
            level, size = level & (level - 1), size + 1
        level = onward & placement
    feeders = np.zeros(size, np.int64)
    for v in range(size):
        for u in range(size if depth[v] > 1 else 0):  # Its own link to the macro BS does as well.
            if depth[u] < town.hops:
                feeders[v] |= (town.neighbours[nodes[v]] >> nodes[u] & 1) << u
    return Cells(town.wanted[nodes[:size]], depth[:size], feeders, town.per_link, town.num_rbs)
