"""The classical relocation agents, by name."""

import numpy as np

from rabs_gym.model.day import Day
from rabs_gym.validation import Floats, InputError

from ..agent import Decision, Player, Settings
from ..playing import Policy, policy_player
from ..streams import Stream
from .milp_lp import check_milp_size, lp_optimum
from .relocation import Squadron, replan_schedule, static_schedule
from .search import search_placement
from .threshold import threshold_schedule, tune_threshold


def _random(day: Day, _: Settings) -> Player:
    def begin(rng: np.random.Generator) -> Policy:
        return lambda _, mask: rng.choice(np.flatnonzero(mask))

    return policy_player(day, begin)


def _static(day: Day, settings: Settings) -> Player:
    scenario, rng = day.scenario, Stream.TUNING.rng(0)
    expected = day.expected_demand(rng) * np.isfinite(Squadron(day).flights_s()[0, :-1])
    try:
        placement = lp_optimum(scenario, expected, settings.time_limit_s).placement
    except InputError:  # The map is too large for the exact solver.
        placement = search_placement(scenario, expected, rng, effort=10)
    return lambda demand, rng: Decision(static_schedule(day, placement))


def _replan(day: Day, _: Settings) -> Player:
    one_slot = np.ones((1, day.scenario.num_lampposts))
    replan_schedule(day, one_slot, Stream.TUNING.rng(0))  # Compiles.
    return lambda demand, rng: Decision(replan_schedule(day, demand, rng))


def _threshold(day: Day, _: Settings) -> Player:
    threshold = tune_threshold(day, Stream.TUNING.rng(0))
    return lambda demand, rng: Decision(threshold_schedule(day, demand, rng, threshold))


def _bound(day: Day, settings: Settings) -> Player:
    def play(demand: Floats, _: np.random.Generator) -> Decision:
        optima = [lp_optimum(day.scenario, row, settings.time_limit_s) for row in demand]
        return Decision(None, bound_mbps=float(np.mean([optimum.bound_mbps for optimum in optima])))

    check_milp_size(day.scenario, whole=False)
    return play


AGENTS = {
    "random": _random,
    "static": _static,
    "replan": _replan,
    "threshold": _threshold,
    "bound": _bound,
}
