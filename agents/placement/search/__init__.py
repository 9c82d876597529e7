"""Simulated annealing whose move adds a hotspot together with the relays that it needs.

Single swaps stall, because a quiet relay is worth nothing until the hotspot behind it has a RABS
too. A move here draws a hotspot, builds a chain back to the RABSs already perched, and takes off
whichever RABSs are missed least.
"""

from collections.abc import Sequence

import numpy as np

from rabs_gym.allocation import lp_parameters, lp_value
from rabs_gym.model import Scenario
from rabs_gym.support import Floats

from ...core import Stream
from ..stepwise import greedy_placement, marginal_placement
from .annealer import anneal_slots
from .general import anneal_general
from .slots import fits_slots

MOVES_PER_RABS_AND_HOP = 150

_POPULATION, _GENERAL_RUNS = 8, 4


def search_placement(
    scenario: Scenario,
    demand: Floats,
    rng: np.random.Generator | None = None,
    pinned: Sequence[int] = (),
    effort: float = 1.0,
) -> list[int]:
    """Find a placement that keeps `pinned`. With none, it is no worse than greedy or marginal.

    Without `rng` the instance alone decides it, so the exact solvers start from the very placement
    that the agent `search` reports. `effort` multiplies the moves.
    """
    starts = [list(pinned)] * _POPULATION if pinned else _stepwise_starts(scenario, demand)
    return improved(scenario, demand, starts, rng or Stream.AGENT.rng(0), effort, len(pinned))


def _stepwise_starts(scenario: Scenario, demand: Floats) -> list[list[int]]:
    """Give a population of greedy's and marginal's placements."""
    starts = [greedy_placement(scenario, demand), marginal_placement(scenario, demand)]
    return starts * (_POPULATION // 2)


def improved(
    scenario: Scenario,
    demand: Floats,
    starts: list[list[int]],
    rng: np.random.Generator,
    effort: float,
    num_pinned: int = 0,
) -> list[int]:
    """Anneal from these placements, whose first lampposts stay. The result is no worse than any."""
    if fits_slots(scenario):
        moves = effort * MOVES_PER_RABS_AND_HOP * scenario.max_placed * scenario.hop_limit
        best = anneal_slots(scenario, demand, starts, num_pinned, moves, rng)
    else:
        best = anneal_general(scenario, demand, starts[:_GENERAL_RUNS], num_pinned, effort, rng)
    return in_legal_order(scenario, best)


def in_legal_order(scenario: Scenario, placement: list[int]) -> list[int]:
    """Sort a placement by hops and then by number, so that relays come before what they feed."""
    lp, nodes = lp_parameters(scenario), np.array(placement, np.int64)
    labels = np.zeros((lp.hops, len(nodes)))
    lp_value(lp, np.zeros(scenario.num_lampposts), nodes, len(nodes), labels)
    return nodes[np.lexsort((nodes, np.isinf(labels).sum(axis=0)))].tolist()
