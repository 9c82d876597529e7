"""The annealer for any N and any rates. It solves the LP afresh for each trial."""

from typing import NamedTuple

import numpy as np

from rabs_gym.allocation import LpParameters, add_new, lp_parameters, lp_value
from rabs_gym.model import MACRO, Scenario
from rabs_gym.support import Floats, Ints, Words, hot_kernel, kernel

from ..distances import ranked_cells
from .dice import low_number, new_dice, uniform

_MOVES_PER_RABS_AND_HOP = 40
_MOST_WORK = 4e9  # Link look-ups, a few seconds' worth: the moves thin out for hundreds of RABSs.
_HOT, _COLD = 0.12, 0.01  # Temperatures, as shares of the traffic of one RABS.
_DROPS_TRIED = 6


class _Instance(NamedTuple):
    lp: LpParameters
    demand: Floats
    cell_mbps: Floats
    depth: Ints
    starts: Ints  # (V + 1,) offsets into `neighbours`
    neighbours: Ints
    hotspots: Ints  # the lampposts within H links, largest demand first
    limit: int  # RABSs
    pinned: int  # how many of the first nodes stay


def anneal_general(
    scenario: Scenario,
    demand: Floats,
    starts: list[list[int]],
    num_pinned: int,
    effort: float,
    rng: np.random.Generator,
) -> list[int]:
    """Anneal from each start, whose first lampposts stay, and give the best placement."""
    lp, network, limit = lp_parameters(scenario), scenario.network, scenario.max_placed
    links = network.neighbours.indptr, network.neighbours.indices
    cell_mbps, hotspots = ranked_cells(scenario, demand)
    instance = _Instance(lp, demand, cell_mbps, network.depth, *links, hotspots, limit, num_pinned)
    moves: float = _MOVES_PER_RABS_AND_HOP * limit * scenario.hop_limit
    moves = effort * min(moves, _MOST_WORK / (2 * _DROPS_TRIED * limit**2 * lp.hops))
    each, labels = int(moves / len(starts)) + 1, np.zeros((lp.hops, limit + lp.hops))
    found = [_anneal(instance, np.array(s, np.int64), each, new_dice(rng), labels) for s in starts]
    return max(found, key=lambda result: result[0])[1].tolist()


@kernel
def _anneal(
    instance: _Instance, start: Ints, moves: int, state: Words, labels: Floats
) -> tuple[float, Ints]:
    lp, demand = instance.lp, instance.demand
    nodes, trial = np.zeros(labels.shape[1], np.int64), np.zeros(labels.shape[1], np.int64)
    count = len(start)
    nodes[:count] = start
    value = lp_value(lp, demand, nodes, count, labels)
    best_value, best = value, start
    for move in range(moves):
        trial[:] = nodes
        trial_value, size = _move(instance, trial, count, state, labels)
        heat = _HOT * (_COLD / _HOT) ** (move / moves) * best_value / instance.limit
        if trial_value >= value + heat * np.log(1 - uniform(state)):
            nodes, trial, count, value = trial, nodes, size, trial_value
            if value > best_value:
                best_value, best = value, nodes[:count].copy()
    return best_value, best


@hot_kernel
def _move(
    instance: _Instance, nodes: Ints, count: int, state: Words, labels: Floats
) -> tuple[float, int]:
    """Change `nodes` in place. Return their LP value and their count."""
    lp, demand, pinned = instance.lp, instance.demand, instance.pinned
    target = instance.hotspots[low_number(len(instance.hotspots), state)]
    if count > pinned and uniform(state) < 0.3:  # Lose a RABS first: its clients need a new way.
        count -= 1
        nodes[pinned + int(uniform(state) * (count + 1 - pinned))] = nodes[count]
    value = lp_value(lp, demand, nodes, count, labels)
    for i in range(count):
        if labels[lp.hops - 1, i] == np.inf and uniform(state) < 0.7:
            target = nodes[i] if 0 < instance.depth[nodes[i]] <= lp.hops else target

    old = count
    count = _add_chain(instance, nodes, count, target, state, labels)
    if old < count <= instance.limit:
        value = lp_value(lp, demand, nodes, count, labels)
    while count > instance.limit:
        if old == pinned:
            return -np.inf, count
        value = _drop_least_missed(instance, nodes, old, count, labels)
        old, count = old - 1, count - 1
    return value, count


@hot_kernel
def _add_chain(
    instance: _Instance, nodes: Ints, count: int, end: int, state: Words, labels: Floats
) -> int:
    """Append `end` and relays, back to a node that `labels` shows to be in reach."""
    link_cost, depth, old = instance.lp.link_cost, instance.depth, count
    hops = instance.lp.hops
    if uniform(state) < 0.3:  # A shorter route saves RBs, and leaves hops for others.
        hops = depth[end] + int(uniform(state) * (hops + 1 - depth[end]))
    while True:
        count = add_new(nodes, count, end)
        if link_cost[MACRO, end] < np.inf:
            return count
        hops -= 1
        for i in range(old):
            if labels[hops - 1, i] + link_cost[end, nodes[i]] < np.inf:
                return count
        relay, best = -1, -1.0
        for other in instance.neighbours[instance.starts[end] : instance.starts[end + 1]]:
            if depth[other] > hops:
                continue
            fed = depth[other] == 1
            for i in range(old if hops > 1 else 0):
                fed |= labels[hops - 2, i] + link_cost[nodes[i], other] < np.inf
            appeal = instance.cell_mbps[other] + 0.05 * instance.cell_mbps[instance.hotspots[0]]
            appeal *= uniform(state) ** 3 * (3 if fed else 1)
            if appeal > best:
                relay, best = other, appeal
        end = relay


@hot_kernel
def _drop_least_missed(
    instance: _Instance, nodes: Ints, old: int, count: int, labels: Floats
) -> float:
    """Remove one of the first `old` nodes, and return the LP value without it."""
    demand, last = instance.cell_mbps, count - 1
    for i in range(instance.pinned + 1, old):  # Quiet ones first: a busy RABS is always missed.
        while i > instance.pinned and demand[nodes[i]] < demand[nodes[i - 1]]:
            nodes[i], nodes[i - 1] = nodes[i - 1], nodes[i]
            i -= 1
    best_value, best = -1.0, 0
    for i in range(instance.pinned, min(old, instance.pinned + _DROPS_TRIED + old // 4)):
        nodes[i], nodes[last] = nodes[last], nodes[i]
        value = lp_value(instance.lp, instance.demand, nodes, last, labels)
        nodes[i], nodes[last] = nodes[last], nodes[i]
        if value > best_value:
            best_value, best = value, i
    for i in range(best, last):
        nodes[i] = nodes[i + 1]
    return best_value
