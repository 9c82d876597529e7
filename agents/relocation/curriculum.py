"""The days that relocation is trained on."""

from functools import cached_property, partial

import numpy as np

from rabs_gym.relocation import Day, RelocationSimulator, allocate_day
from rabs_gym.simulation import Simulator
from rabs_gym.support import Floats, InputError, Ints

from ..core import Stream
from ..learning.recipe import Recipe
from .fleet import replan_schedule
from .threshold import Threshold, threshold_schedule, tune_threshold


class RelocationCurriculum:
    """Each turn has one right action: that of `threshold`."""

    def __init__(self, day: Day | None, recipe: Recipe) -> None:
        if day is None:
            raise InputError("mix is for the placement task")
        self._day, self._simulate = (
            day,
            partial(RelocationSimulator, observation=recipe.observation),
        )
        self.simulator = self._simulate(day, recipe.num_envs)
        self.horizon = self.simulator.days.schedule[0].size

    def held_out(self, count: int, rng: np.random.Generator) -> tuple[Simulator, Floats, Floats]:
        day, draws = self._day, self._day.draw_demands(rng, count)
        plans = [allocate_day(day, demand, replan_schedule(day, demand, rng)) for demand in draws]
        return self._simulate(day, count), draws, np.array([p.served_lp_mbps for p in plans])

    @cached_property
    def _threshold(self) -> Threshold:
        return tune_threshold(self._day, Stream.TUNING.rng(0))

    def solve(self, draw: Floats, rng: np.random.Generator) -> Ints:
        return np.ravel(threshold_schedule(self._day, draw, rng, self._threshold))

    def right_actions(self, episode: int, answer: Ints) -> Ints:
        return answer[self.simulator.days.turn[episode] :][:1]
