"""Moving only when the gain is worth the energy.

Energy has a price in Mbit/s per Wh. In each slot two candidates are improved by single moves that
gain more than they cost: staying, and the slot's best placement from `search`. The better one is
flown. A RABS's price rises as it spends faster than the day passes.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from rabs_gym.allocation import LpParameters, Marginals, find_marginals, lp_value, new_marginals
from rabs_gym.model import MACRO
from rabs_gym.relocation import Day
from rabs_gym.support import Floats, InputError, Ints, kernel

from ..placement.search import search_placement
from .fleet import Fleet, Schedule
from .forecast import busiest_mbps

_TUNING_DAYS = 32
MAX_TUNING_WORK = 3_200_000  # Days × N² × V, which is a few minutes.
_PRICES = 2.0 ** np.arange(-3.5, 3, 0.5)
_PACINGS = (0.0, 0.5, 1.0)


class Threshold(NamedTuple):
    """How dear energy is."""

    budget_mbps: float  # the price of a RABS's whole budget
    pacing: float  # the exponent on (share of the day left) / (share of the energy left)


def tune_threshold(day: Day, rng: np.random.Generator) -> Threshold:
    """Try a grid of prices and pacings on days drawn for the purpose, and keep the best."""
    work = day.scenario.max_placed**2 * day.scenario.num_lampposts
    if work > MAX_TUNING_WORK:
        raise InputError(
            f"threshold would take hours to tune: RABSs² × lampposts is {work:,}, and the limit is "
            f"{MAX_TUNING_WORK:,}. Use the agent ppo, or lower num_rabs or radius_m"
        )
    if day.trace is not None:  # Its days are the ones to be scored, so draw others like them.
        day = day.replace(
            trace=None, traffic=None, demand_mbps=None, mean_demand_mbps=day.trace.mean()
        )
    demands = [day.draw_demand(rng) for _ in range(min(_TUNING_DAYS, MAX_TUNING_WORK // work))]
    ideals = [_ideals(day, demand, rng, effort=0.3) for demand in demands]
    busiest = busiest_mbps(day.scenario, np.vstack(demands)).mean()
    unit_mbps = min(float(busiest), day.scenario.capacity_mbps / day.scenario.max_placed)

    def served(threshold: Threshold) -> float:
        return sum(_play(day, *known, threshold)[1] for known in zip(demands, ideals, strict=True))

    grid = [
        Threshold(float(price) * unit_mbps, pacing) for price, pacing in product(_PRICES, _PACINGS)
    ]
    return max([Threshold(0.0, 0.0), *grid], key=served)


def threshold_schedule(
    day: Day, demand: Floats, rng: np.random.Generator, threshold: Threshold
) -> Schedule:
    """Spend a day by the threshold."""
    return _play(day, demand, _ideals(day, demand, rng, effort=1), threshold)[0]


def _ideals(day: Day, demand: Floats, rng: np.random.Generator, effort: float) -> Schedule:
    return [search_placement(day.scenario, row, rng, effort=effort) for row in demand]


def _play(
    day: Day, demand: Floats, ideals: list[list[int]], threshold: Threshold
) -> tuple[Schedule, float]:
    scenario, fleet, values = day.scenario, Fleet(day), []
    lp = fleet.lp
    found = new_marginals(scenario.num_lampposts, scenario.max_placed, lp.hops)
    labels = np.zeros((lp.hops, scenario.max_placed))

    def choose(slot: int, slot_demand: Floats) -> Ints:
        positions, budget_wh = fleet.positions, day.energy_budget_wh or 1
        hurry = (1 - slot / day.num_slots) / np.maximum(fleet.energy_wh / budget_wh, 1e-9)
        price = threshold.budget_mbps / budget_wh * hurry**threshold.pacing
        price[positions == MACRO] = 0  # Waiting there serves nobody.
        seconds = fleet.flights_s()
        affordable_s = np.where(np.isfinite(seconds), seconds, 0)
        toll = affordable_s * price[:, None] * fleet.flying.wh_per_s
        toll[np.isinf(seconds)] = np.inf
        options = [positions.copy(), fleet.matched(ideals[slot])]
        if (options[0] == options[1]).all():
            options.pop()
        nets = [_improve(lp, slot_demand, positions, o, toll, found, labels) for o in options]
        targets = options[int(np.argmax(nets))]
        values.append(fleet.value_mbps(slot_demand, targets))
        return targets

    return fleet.spend(demand, choose), sum(values)


@kernel
def _improve(
    lp: LpParameters,
    demand: Floats,
    positions: Ints,
    targets: Ints,
    toll: Floats,
    found: Marginals,
    labels: Floats,
) -> float:
    """Change one target at a time while that pays. Return the traffic less the tolls."""
    nodes = np.zeros(len(targets) + 1, np.int64)
    is_dry, mover = np.isfinite(toll).sum(axis=1) == 1, -1
    while True:
        best_gain, last_mover, mover, goal = 1e-9 * demand.max(), mover, -1, -1
        for rabs, target in enumerate(targets):
            if is_dry[rabs] or rabs == last_mover:  # Neither has anywhere better to go.
                continue
            others = targets[(targets != MACRO) & (targets != target)]
            nodes[: len(others)] = others
            find_marginals(lp, demand, nodes, len(others), True, found)
            net = (0.0 if target == MACRO else found.gain_mbps[target]) - toll[rabs, target]
            for v in range(len(demand)):
                gain = found.gain_mbps[v] - toll[rabs, v] - net
                # A later RABS still holds its lamppost when this one is asked.
                if gain > best_gain and not found.is_placed[v] and v not in positions[rabs + 1 :]:
                    best_gain, mover, goal = gain, rabs, v
        if mover < 0:
            break
        targets[mover] = goal
    perched = targets[targets != MACRO]
    served = lp_value(lp, demand, perched, len(perched), labels)
    for rabs, target in enumerate(targets):
        served -= toll[rabs, target]
    return served
