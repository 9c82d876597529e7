"""Values computed along the links: what each legal lamppost opens the way to.

Traffic is in the observation's unit here. `prices.py` says what worth is.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rabs_gym.allocation import LpParameters, cell_of, lp_parameters, usable
from rabs_gym.model import MACRO, Scenario
from rabs_gym.support import Floats, Indices, Ints, hot_kernel, kernel

from ..distances import FAR, links_apart
from .prices import clearing_prices

MOST_HOPS = 12  # No chain is followed beyond this many links from the macro BS.

_RATES = (0.5, 1.25)  # Chains are valued at both of these multiples of a RABS's price.
_MOST_TARGETS = 160


class Ahead(IntEnum):
    """The values of a legal lamppost. Those of two columns are at each of `_RATES`."""

    WORTH = 0  # of its own cell
    CHAIN = 1  # the best chain onward, less the price of its RABSs
    PULL = 3  # how much it raises the net worth of the hotspots, in all
    BEST_PULL = 5  # and the most that it raises one
    SECOND_PULL = 7
    NEXT_PULL = 8  # the part of PULL that is one link on
    FAR_PULL = 9  # and three or more
    SOLE_PULL = 10  # PULL, with each hotspot shared among the lampposts that raise it
    SAVING = 11  # what shorter routes to the placed RABSs would be worth
    HASTE = 12  # what its cell would gain by waiting for a shorter route
    REGRET = 13  # what its cell lacks of the best one around the same demand


class Roads(NamedTuple):
    """What the lookahead needs of a scenario."""

    lp: LpParameters
    apart: NDArray[np.uint8]  # `links_apart`
    starts: Indices  # (V + 1,) offsets into `neighbours`
    neighbours: Indices
    cost: Floats  # (H + 1,) the RBs that a Mbit/s takes over each count of links, at the mean rate


class _Field(NamedTuple):
    """How each lamppost stands to the placed RABSs."""

    hops: Ints  # (V,) 0 if it is not reached
    links: Ints  # (V,) the fewest new RABSs that would put one on it; 0 if placed or out of range
    from_level: NDArray[np.uint8]  # (H, V) the links from the nearest RABS of each hop count
    open_mbps: Floats  # (V,) in its cell, uncovered
    peak: Ints  # (V,) the largest of those demands. Cells with the same peak are alternatives.


def roads_of(scenario: Scenario) -> Roads:
    """Pack a scenario for `look_ahead`."""
    network, lp = scenario.network, lp_parameters(scenario)
    per_link = 1 / float(network.backhaul_rate_mbps.mean())
    cost = lp.access_cost + per_link * np.arange(min(scenario.hop_limit, MOST_HOPS) + 1)
    links = network.neighbours.indptr.view(np.uint32), network.neighbours.indices.view(np.uint32)
    return Roads(lp, links_apart(scenario), *links, cost)


@kernel
def look_ahead(
    roads: Roads, demand: Floats, unit_mbps: float, hops: Ints, placed: Ints, left: int, legal: Ints
) -> tuple[Floats, Floats, float]:
    """Give (legal, `Ahead`) values, the worth of a unit at each hop count, and a RABS's price."""
    most, cost = len(roads.cost) - 1, roads.cost * unit_mbps
    hops = np.minimum(hops, most)
    field, loads = _field_of(roads, demand, unit_mbps, hops, placed, left)
    targets, best_of_peak = _targets(field, left)

    rbs_left, route_cost = roads.lp.num_rbs, np.zeros(len(targets))
    for i, v in enumerate(placed):
        rbs_left -= loads[i] * cost[hops[v]]
    for k, t in enumerate(targets):
        level = 0
        while field.from_level[level, t] != field.links[t]:
            level += 1
        route_cost[k] = (cost[level + field.links[t]] + cost[roads.apart[MACRO, t]]) / 2
    needs = field.links[targets].astype(np.float64)
    per_rb, price = clearing_prices(
        field.open_mbps[targets], needs, route_cost, left, rbs_left, cost[1]
    )
    worth = np.maximum(1 - per_rb * cost, 0.02)

    values = np.zeros((len(legal), Ahead.REGRET.value + 1))
    for k, v in enumerate(legal):
        own, mbps = worth[hops[v]], field.open_mbps[v]
        values[k, Ahead.WORTH.value] = own * mbps
        values[k, Ahead.HASTE.value] = (worth[min(roads.apart[MACRO, v], most)] - own) * mbps
        values[k, Ahead.REGRET.value] = own * max(
            field.open_mbps[best_of_peak[field.peak[v]]] - mbps, 0.0
        )
    for i, node in enumerate(placed):
        for k, v in enumerate(legal):
            if hops[node] > hops[v] + 1 and roads.apart[node, v] == 1:
                values[k, Ahead.SAVING.value] += (worth[hops[v] + 1] - worth[hops[node]]) * loads[i]
    _add_chains(roads, field, legal, worth, price, values)
    _add_pulls(roads, field, legal, targets, worth, price, left, values)
    return values, worth, price


@kernel
def _field_of(
    roads: Roads, demand: Floats, unit_mbps: float, hops: Ints, placed: Ints, left: int
) -> tuple[_Field, Floats]:
    """Give the field, and the demand that each placed RABS has taken on."""
    size, most = len(demand), len(roads.cost) - 1
    uncovered, loads = demand.copy(), np.zeros(len(placed))
    from_level = np.full((most, size), FAR, np.uint8)
    _lower(from_level[0], roads.apart[MACRO])
    for level in range(1, most + 1):
        for i, v in enumerate(placed):
            if hops[v] == level:
                for u in cell_of(roads.lp, v):
                    loads[i], uncovered[u] = loads[i] + uncovered[u] / unit_mbps, 0.0
                if level < most:
                    _lower(from_level[level], roads.apart[v])

    links, open_mbps, peak = np.full(size, FAR), np.zeros(size), np.arange(size)
    for level in range(most):
        for v in range(size):
            away = np.int64(from_level[level, v])
            links[v] = min(links[v], away if away <= min(most - level, left) else FAR)
    for v in range(size):
        links[v], total = links[v] % FAR, 0.0
        for u in cell_of(roads.lp, v):
            total += uncovered[u]
            peak[v] = u if uncovered[u] > uncovered[peak[v]] else peak[v]
        open_mbps[v] = usable(roads.lp, total) / unit_mbps
    for v in placed:
        links[v] = 0
    return _Field(hops, links, from_level, open_mbps, peak), loads


@hot_kernel
def _lower(row: NDArray[np.uint8], other: NDArray[np.uint8]) -> None:
    for v in range(len(row)):
        row[v] = min(row[v], other[v])


@kernel
def _targets(field: _Field, left: int) -> tuple[Ints, Ints]:
    """Give the hotspots, which are the best cells of the largest peaks, and each peak's best."""
    best, largest = np.arange(len(field.links)), np.zeros(len(field.links))
    for v, peak in enumerate(field.peak):
        if field.links[v] > 0 and field.open_mbps[v] > largest[peak]:
            best[peak], largest[peak] = v, field.open_mbps[v]
    count = min(3 * left + 8, _MOST_TARGETS, len(best))
    low, high = 0.0, largest.max()
    for _ in range(12):
        middle, above = (low + high) / 2, 0
        for mbps in largest:
            above += mbps > middle
        low, high = (middle, high) if above >= count else (low, middle)
    return best[np.flatnonzero(largest > low)[: 2 * count]], best


@kernel
def _add_chains(
    roads: Roads, field: _Field, legal: Ints, worth: Floats, price: float, values: Floats
) -> None:
    """Work inwards. A chain only moves away from the placed RABSs, so it has no loop.

    `onward[v, 2 * h + r]` is the best of what follows v, in a chain that began h + 1 links out.
    """
    most, links = len(worth) - 1, field.links
    onward, whole = np.zeros((2, len(links), 2 * most), np.float32)
    for step in range(links.max(), 0, -1):
        lanes = 2 * (most + 1 - step)
        for v in np.flatnonzero(links == step):
            best = onward[v]
            for link in range(roads.starts[v], roads.starts[v + 1]):
                u = roads.neighbours[link]
                if links[u] != step + 1:
                    continue
                # A cell around the same peak adds nothing, but still takes a RABS.
                is_twin = field.peak[u] == field.peak[v]
                for lane in range(lanes - 2):
                    gain = onward[u, lane] - price if is_twin else whole[u, lane]
                    best[lane] = max(best[lane], gain)
            for lane in range(lanes):
                own = worth[lane // 2 + step] * field.open_mbps[v]
                whole[v, lane] = best[lane] + own - price * _RATES[lane % 2]
    for k, v in enumerate(legal):
        for r in range(2):
            values[k, Ahead.CHAIN.value + r] = onward[v, 2 * field.hops[v] - 2 + r]


@kernel
def _add_pulls(
    roads: Roads,
    field: _Field,
    legal: Ints,
    targets: Ints,
    worth: Floats,
    price: float,
    left: int,
    values: Floats,
) -> None:
    """A RABS brings some hotspots nearer. Many pulling one way mark a trunk."""
    most, hops = len(worth) - 1, field.hops[legal]
    raised, rises = np.zeros(len(legal), np.int64), np.zeros(len(legal))
    for t in targets:
        mbps, row, count = field.open_mbps[t], roads.apart[t], 0
        cheap, dear, farthest = 0.0, 0.0, 0  # Its net worth now, at each of the rates.
        for level in range(most):
            away = np.int64(field.from_level[level, t])
            if away <= min(most - level, left):
                cheap = max(cheap, worth[level + away] * mbps - price * _RATES[0] * away)
                dear = max(dear, worth[level + away] * mbps - price * _RATES[1] * away)
                farthest = max(farthest, int(away))
        farthest = min(farthest, left - 1)
        for k in range(len(legal)):
            away = np.int64(row[legal[k]])
            if away > farthest or away + hops[k] > most or field.peak[legal[k]] == field.peak[t]:
                continue
            own, value = worth[hops[k] + away] * mbps, values[k]
            rise = own - price * _RATES[0] * away - cheap
            dear_rise = max(own - price * _RATES[1] * away - dear, 0.0)
            value[Ahead.PULL.value + 1] += dear_rise
            value[Ahead.BEST_PULL.value + 1] = max(value[Ahead.BEST_PULL.value + 1], dear_rise)
            if rise <= 1e-9:
                continue
            best, second = value[Ahead.BEST_PULL.value], value[Ahead.SECOND_PULL.value]
            value[Ahead.BEST_PULL.value] = max(best, rise)
            value[Ahead.SECOND_PULL.value] = max(second, min(best, rise))
            value[Ahead.PULL.value] += rise
            value[Ahead.NEXT_PULL.value] += rise if away == 1 else 0.0
            value[Ahead.FAR_PULL.value] += rise if away >= 3 else 0.0
            raised[count], rises[count], count = k, rise, count + 1
        for n in range(count):
            values[raised[n], Ahead.SOLE_PULL.value] += rises[n] / count
