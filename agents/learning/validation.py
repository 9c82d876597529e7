"""The instances on which a run picks its best checkpoint. No evaluation draws them."""

import numpy as np

from rabs_gym.allocation.closed_form import served_mbps
from rabs_gym.allocation.flights import allocate_day
from rabs_gym.model.day import Day
from rabs_gym.model.scenario import Scenario

from ..baselines.relocation import replan_schedule
from ..baselines.search import search_placement
from ..playing import BatchPolicy, play_batch
from ..streams import Stream
from ..tasks import new_simulator
from .mix import MixSimulator


class Validation:
    """Fixed instances, with the traffic that the task's validator serves on each."""

    def __init__(self, problems: Day | list[Scenario], episodes: int) -> None:
        rng = Stream.VALIDATION.rng(0)
        if isinstance(problems, Day):
            self._simulator = new_simulator(problems, episodes)
            self._draws = self._simulator.draw(rng, episodes)
            served = [
                allocate_day(
                    problems, demand, replan_schedule(problems, demand, rng)
                ).served_lp_mbps
                for demand in self._draws
            ]
        else:
            self._simulator = MixSimulator(problems, episodes)
            self._draws = self._simulator.draw(rng, episodes)
            served = [
                served_mbps(*instance, np.array(search_placement(*instance, rng)))
                for instance in map(self._simulator.instance, self._draws)
            ]
        self._reference_mbps = np.array(served)

    def score(self, policy: BatchPolicy) -> dict[str, float]:
        """Give a policy's mean traffic, and its mean share of the validator's."""
        served, reference = play_batch(self._simulator, self._draws, policy), self._reference_mbps
        shares = np.divide(served, reference, out=np.ones_like(served), where=reference > 0)
        return {"served_lp_mbps": float(served.mean()), "share": float(shares.mean())}
