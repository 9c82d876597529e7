"""The annealer on `slots`: a population that cools together, and thins out to its best."""

from typing import Any

import numpy as np

from rabs_gym.model import Scenario
from rabs_gym.support import Floats, Ints, Words, hot_kernel, kernel

from .dice import new_dice, uniform
from .moves import Trial, add_hotspot, draw_price, exchange, nudge, reroute, shorten
from .slots import STATE, Site, assess, new_site, placement_of, put, switch

_STAGES = 10
_HOT, _COLD = 0.12, 0.01  # Temperatures, as shares of the traffic of one RABS.
_ADDS, _SHORTENS, _NUDGES = 0.3, 0.05, 0.4  # Shares of the moves. The others reroute.


def anneal_slots(
    scenario: Scenario,
    demand: Floats,
    starts: list[list[int]],
    num_pinned: int,
    moves: float,
    rng: np.random.Generator,
) -> list[int]:
    """Anneal from each start, whose first lampposts stay, and give the best placement."""
    site, dice = new_site(scenario, demand, num_pinned), new_dice(rng)
    padded = np.full((len(starts), site.limit), -1)
    for row, start in zip(padded, starts, strict=True):
        row[: len(start)] = start
    count = _anneal(site, padded, int(moves), dice)
    return padded[0, :count].tolist()


@kernel
def _anneal(site: Site, starts: Ints, moves: int, dice: Words) -> int:
    """Write the best placement over the first start, and give its length."""
    size, path = len(starts), np.zeros(site.lp.hops, np.int64)
    states = np.zeros(size + 3, STATE)  # The population, a trial, the best so far, and none.
    empty, best = states[size + 2], size + 1
    states[best].value = -1.0
    for member in range(size):
        for v in starts[member]:
            if v >= 0:
                put(site, states[member], v)
        if assess(site, states[member]) > states[best].value:
            states[best] = states[member]
        switch(site, states[member], empty)

    alive = size
    for stage in range(_STAGES):
        heats = _HOT * (_COLD / _HOT) ** (np.array([stage, stage + 1]) / _STAGES)
        for member in range(alive):
            switch(site, empty, states[member])
            _run(site, states, member, moves // (_STAGES * alive) + 1, heats, dice, path)
            switch(site, states[member], empty)
        order = np.argsort(-np.array([states[member].value for member in range(alive)]))
        states[:alive] = states[order]
        alive = max(int(np.ceil(size ** (1 - (stage + 1) / (_STAGES - 1)) - 1e-9)), 1)
    return placement_of(states[best], starts[0])


@hot_kernel
def _run(
    site: Site,
    states: Any,
    member: int,
    moves: int,
    heats: Floats,
    dice: Words,
    path: Ints,
) -> None:
    spare, best = len(states) - 3, len(states) - 2
    now, state = states[member], states[spare]
    heat, cooling = heats[0], (heats[1] / heats[0]) ** (1 / moves)
    states[spare] = now
    for _ in range(moves):
        heat *= cooling
        slack = heat * states[best].value / site.limit * np.log(1 - uniform(dice))
        trial = Trial(site, state, dice, path, draw_price(site, now, dice), now.value + slack)
        kind = uniform(dice)
        if kind < _ADDS:
            moved = add_hotspot(trial)
        elif kind < _ADDS + _SHORTENS:
            moved = shorten(trial)
        elif kind < _ADDS + _SHORTENS + _NUDGES:
            moved = nudge(trial)
        else:
            moved = reroute(trial, now)
        # A new relay may have made an old one idle, which would tip the balance.
        is_short = moved and state.value < now.value + slack
        if is_short and state.needed != now.needed and uniform(dice) < 0.5:
            exchange(trial)
        if moved and state.value >= now.value + slack:
            states[member] = state
            if state.value > states[best].value:
                states[best] = state
        elif moved or state.used != now.used:
            switch(site, state, now)
            states[spare] = now
