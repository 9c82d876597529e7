"""Simulated annealing whose move adds a hotspot together with the relays that it needs.

Single swaps stall, because a quiet relay is worth nothing until the hotspot behind it has a RABS
too. A move here draws a hotspot, builds a chain back to the RABSs already perched, and then
takes off whichever RABSs are missed least.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rabs_gym.allocation import LpParameters, add_new, lp_parameters, lp_value
from rabs_gym.model import MACRO, Scenario
from rabs_gym.support import Floats, Ints, hot_kernel, kernel

from ..core import Stream
from .stepwise import greedy_placement, marginal_placement

_MOVES_PER_RABS_AND_HOP = 40
_MOST_WORK = 4e9  # Link look-ups, a few seconds' worth: the moves thin out for hundreds of RABSs.
_ROUNDS = 4
_HOT, _COLD = 0.12, 0.01  # Temperatures, as shares of the traffic of one RABS.
_DROPS_TRIED = 6

_State = NDArray[np.uint64]  # (1,) of `_uniform`


class _Instance(NamedTuple):
    lp: LpParameters
    demand: Floats
    depth: Ints
    starts: Ints  # (V + 1,) offsets into `neighbours`
    neighbours: Ints
    hotspots: Ints  # the lampposts within H links, largest demand first
    limit: int  # RABSs
    pinned: int  # how many of the first nodes stay


def search_placement(
    scenario: Scenario,
    demand: Floats,
    rng: np.random.Generator | None = None,
    pinned: Sequence[int] = (),
    effort: float = 1.0,
) -> list[int]:
    """Find a placement that keeps `pinned`. With none, it is no worse than greedy or marginal.

    Without `rng` the instance alone decides it, so the exact solvers start from the very placement
    that the agent `search` reports.
    """
    rng = rng or Stream.AGENT.rng(0)
    lp, network, limit = lp_parameters(scenario), scenario.network, scenario.max_placed
    ranked = np.argsort(-demand, kind="stable")
    hotspots = ranked[scenario.in_range[ranked]]
    links = network.neighbours.indptr, network.neighbours.indices
    instance = _Instance(lp, demand, network.depth, *links, hotspots, limit, len(pinned))

    starts = [list(pinned)]
    if not pinned:
        starts = [greedy_placement(scenario, demand), marginal_placement(scenario, demand)]
    moves = effort * _MOVES_PER_RABS_AND_HOP * limit * scenario.hop_limit
    moves = min(moves, _MOST_WORK / (2 * _DROPS_TRIED * limit**2 * lp.hops))
    labels = np.zeros((lp.hops, limit + lp.hops))
    found = [
        _anneal(
            instance,
            np.array(starts[number % len(starts)], np.int64),
            int(moves / _ROUNDS) + 1,
            rng.integers(1, 2**63, 1).astype(np.uint64),
            labels,
        )
        for number in range(_ROUNDS)
    ]
    _, best = max(found, key=lambda result: result[0])
    return in_legal_order(scenario, best.tolist())


def in_legal_order(scenario: Scenario, placement: list[int]) -> list[int]:
    """Sort a placement by hops and then by number, so that relays come before what they feed."""
    lp, nodes = lp_parameters(scenario), np.array(placement, np.int64)
    labels = np.zeros((lp.hops, len(nodes)))
    lp_value(lp, np.zeros(scenario.num_lampposts), nodes, len(nodes), labels)
    return nodes[np.lexsort((nodes, np.isinf(labels).sum(axis=0)))].tolist()


@kernel
def _anneal(
    instance: _Instance, start: Ints, moves: int, state: _State, labels: Floats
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
        if trial_value >= value + heat * np.log(1 - _uniform(state)):
            nodes, trial, count, value = trial, nodes, size, trial_value
            if value > best_value:
                best_value, best = value, nodes[:count].copy()
    return best_value, best


@hot_kernel
def _move(
    instance: _Instance, nodes: Ints, count: int, state: _State, labels: Floats
) -> tuple[float, int]:
    """Change `nodes` in place. Return their LP value and their count."""
    lp, demand, pinned = instance.lp, instance.demand, instance.pinned
    target = instance.hotspots[_rank(len(instance.hotspots), state)]
    if count > pinned and _uniform(state) < 0.3:  # Lose a RABS first: its clients need a new way.
        count -= 1
        nodes[pinned + int(_uniform(state) * (count + 1 - pinned))] = nodes[count]
    value = lp_value(lp, demand, nodes, count, labels)
    for i in range(count):
        if labels[lp.hops - 1, i] == np.inf and _uniform(state) < 0.7:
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
    instance: _Instance, nodes: Ints, count: int, end: int, state: _State, labels: Floats
) -> int:
    """Append `end` and relays, back to a node that `labels` shows to be in reach."""
    link_cost, depth, old = instance.lp.link_cost, instance.depth, count
    hops = instance.lp.hops
    if _uniform(state) < 0.3:  # A shorter route saves RBs, and leaves hops for others.
        hops = depth[end] + int(_uniform(state) * (hops + 1 - depth[end]))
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
            appeal = instance.demand[other] + 0.05 * instance.demand[instance.hotspots[0]]
            appeal *= _uniform(state) ** 3 * (3 if fed else 1)
            if appeal > best:
                relay, best = other, appeal
        end = relay


@hot_kernel
def _drop_least_missed(
    instance: _Instance, nodes: Ints, old: int, count: int, labels: Floats
) -> float:
    """Remove one of the first `old` nodes, and return the LP value without it."""
    demand, last = instance.demand, count - 1
    for i in range(instance.pinned + 1, old):  # Quiet ones first: a busy RABS is always missed.
        while i > instance.pinned and demand[nodes[i]] < demand[nodes[i - 1]]:
            nodes[i], nodes[i - 1] = nodes[i - 1], nodes[i]
            i -= 1
    best_value, best = -1.0, 0
    for i in range(instance.pinned, min(old, instance.pinned + _DROPS_TRIED + old // 4)):
        nodes[i], nodes[last] = nodes[last], nodes[i]
        value = lp_value(instance.lp, demand, nodes, last, labels)
        nodes[i], nodes[last] = nodes[last], nodes[i]
        if value > best_value:
            best_value, best = value, i
    for i in range(best, last):
        nodes[i] = nodes[i + 1]
    return best_value


@hot_kernel
def _rank(count: int, state: _State) -> int:
    """Draw a number below `count`, the low ones most often."""
    return min(int(6 * (1 + count / 6) ** _uniform(state)) - 6, count - 1)


@hot_kernel
def _uniform(state: _State) -> float:
    """Draw from [0, 1) with a 64-bit congruential generator, whose state is the caller's own."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(state[0] >> np.uint64(11)) * 2.0**-53
