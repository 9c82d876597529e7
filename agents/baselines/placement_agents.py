"""The classical placement agents, by name."""

from collections.abc import Callable
from functools import partial

import numpy as np

from rabs_gym.model.presets import preset
from rabs_gym.model.scenario import Scenario
from rabs_gym.validation import Floats

from ..agent import Decision, Player, Settings
from .milp import whole_optimum
from .milp_lp import check_milp_size, lp_optimum
from .search import search_placement
from .stepwise import greedy_placement, marginal_placement, random_placement

Heuristic = Callable[[Scenario, Floats], list[int]]


def _load_kernels(solver: Callable[[Scenario, Floats], object]) -> None:
    """Run once on a small map, so that no episode's time counts compiling."""
    solver(preset("paper"), np.ones(25))


def _random(scenario: Scenario, _: Settings) -> Player:
    _load_kernels(greedy_placement)  # Which has the same kernels.
    return lambda demand, rng: Decision(random_placement(scenario, demand, rng))


def _heuristic(place: Heuristic, scenario: Scenario, _: Settings, split: bool = False) -> Player:
    _load_kernels(place)
    return lambda demand, _: Decision(place(scenario, demand), split=split)


def _milp_lp(scenario: Scenario, settings: Settings) -> Player:
    check_milp_size(scenario, whole=False)
    _load_kernels(partial(lp_optimum, time_limit_s=1))
    return lambda demand, _: Decision(*lp_optimum(scenario, demand, settings.time_limit_s))


def _milp(scenario: Scenario, settings: Settings) -> Player:
    def play(demand: Floats, _: np.random.Generator) -> Decision:
        plan = whole_optimum(scenario, demand, settings.time_limit_s)
        return Decision(plan.placement, plan.status, plan.bound_mbps, plan=plan)

    check_milp_size(scenario, whole=True)
    _load_kernels(partial(whole_optimum, time_limit_s=1))
    return play


AGENTS = {
    "random": _random,
    "greedy": partial(_heuristic, greedy_placement),
    "greedy-split": partial(_heuristic, greedy_placement, split=True),
    "marginal": partial(_heuristic, marginal_placement),
    "search": partial(_heuristic, search_placement),
    "milp": _milp,
    "milp-lp": _milp_lp,
}
