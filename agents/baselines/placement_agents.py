"""The classical placement agents, by name."""

from collections.abc import Callable

import numpy as np

from rabs_gym.model.presets import preset
from rabs_gym.model.scenario import Scenario
from rabs_gym.validation import Floats

from ..agent import Decision, Player, Settings
from .milp import whole_optimum
from .milp_lp import check_milp_size, lp_optimum
from .search import search_placement
from .stepwise import greedy_placement, marginal_placement, random_placement

Heuristic = Callable[[Scenario, Floats, np.random.Generator], list[int]]


def load_kernels(heuristic: Heuristic) -> None:
    """Run once on a small map, so that no episode's time counts compiling."""
    heuristic(preset("paper"), np.ones(25), np.random.default_rng(0))


def _agent(heuristic: Heuristic, split: bool = False) -> Callable[[Scenario, Settings], Player]:
    def prepare(scenario: Scenario, _: Settings) -> Player:
        load_kernels(heuristic)
        return lambda demand, rng: Decision(heuristic(scenario, demand, rng), split=split)

    return prepare


def _greedy(scenario: Scenario, demand: Floats, _: np.random.Generator) -> list[int]:
    return greedy_placement(scenario, demand)


def _marginal(scenario: Scenario, demand: Floats, _: np.random.Generator) -> list[int]:
    return marginal_placement(scenario, demand)


def _milp_lp(scenario: Scenario, settings: Settings) -> Player:
    check_milp_size(scenario, whole=False)
    load_kernels(lambda small, demand, rng: lp_optimum(small, demand, rng, 1).placement)
    return lambda demand, rng: Decision(*lp_optimum(scenario, demand, rng, settings.time_limit_s))


def _milp(scenario: Scenario, settings: Settings) -> Player:
    def play(demand: Floats, rng: np.random.Generator) -> Decision:
        plan = whole_optimum(scenario, demand, rng, settings.time_limit_s)
        return Decision(plan.placement, plan.status, plan.bound_mbps, plan=plan)

    check_milp_size(scenario, whole=True)
    load_kernels(lambda small, demand, rng: whole_optimum(small, demand, rng, 1).placement)
    return play


AGENTS = {
    "random": _agent(random_placement),
    "greedy": _agent(_greedy),
    "greedy-split": _agent(_greedy, split=True),
    "marginal": _agent(_marginal),
    "search": _agent(search_placement),
    "milp": _milp,
    "milp-lp": _milp_lp,
}
