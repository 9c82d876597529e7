"""The textbook annealer, as a yardstick: each move sends one RABS to a lamppost in reach.

It values placements with the same quick kernel as `search`, so only the moves differ.
"""

import numpy as np

from rabs_gym.model import Scenario
from rabs_gym.support import Floats, Ints, Words, hot_kernel

from ..stepwise import greedy_placement
from .dice import new_dice, uniform
from .slots import STATE, Site, assess, lift, new_site, put, switch

_HOT, _COLD = 0.5, 0.02  # Shares of the traffic of one RABS: the best of four schedules tried.


def plain_placement(
    scenario: Scenario, demand: Floats, moves: int, rng: np.random.Generator
) -> list[int]:
    """Anneal from greedy's placement."""
    site, states = new_site(scenario, demand), np.zeros(3, STATE)
    for lamppost in greedy_placement(scenario, demand):
        put(site, states[0], lamppost)
    first_hops = np.flatnonzero(scenario.network.depth == 1)
    _anneal(site, states, first_hops, int(moves), new_dice(rng))
    return states[2]["node"][: states[2]["count"]].tolist()


@hot_kernel
def _anneal(
    site: Site,
    states: np.ndarray,
    first_hops: Ints,
    moves: int,
    dice: Words,
) -> None:
    state, now, best = states[0], states[1], states[2]
    assess(site, state)
    states[1] = states[2] = state
    heat, cooling = _HOT, (_COLD / _HOT) ** (1 / moves)
    for _ in range(moves):
        heat, feeder = heat * cooling, int(uniform(dice) * (now.count + 1))
        v = first_hops[int(uniform(dice) * len(first_hops))]
        if feeder < now.count:
            start, end = site.starts[now.node[feeder]], site.starts[now.node[feeder] + 1]
            v = site.neighbours[start + int(uniform(dice) * (end - start))] if end > start else v
        if site.is_placed[v]:
            continue
        lift(site, state, int(uniform(dice) * now.count))
        put(site, state, v)
        slack = heat * best.value / site.limit * np.log(1 - uniform(dice))
        if assess(site, state) >= now.value + slack:
            states[1] = state
            if state.value > best.value:
                states[2] = state
        else:
            switch(site, state, now)
            states[0] = now
