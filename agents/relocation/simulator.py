"""Days on which one action moves the whole fleet: it picks a plan from the slot's shortlist."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rabs_gym.relocation import Day
from rabs_gym.simulation import LOOK, Observations, Simulator
from rabs_gym.support import Floats, Ints, Rows

from .fleet import Fleet, Schedule
from .forecast import Forecaster, busiest_mbps
from .observation import LEGAL, SHAPE, observe
from .shortlist import shortlist

_RETURN = 4.0  # About that of a day on which every RABS is well placed.


class _Episode:
    def __init__(self, forecaster: Forecaster, demand: Floats, effort: float) -> None:
        self._forecaster, self._demand, self._effort = forecaster, demand, effort
        self.fleet, scenario = Fleet(forecaster.day), forecaster.day.scenario
        self._peaks_mbps = busiest_mbps(scenario, demand)
        ample_mbps = min(self._peaks_mbps.mean() * scenario.max_placed, scenario.capacity_mbps)
        self._scale_mbps = (ample_mbps or 1) * len(demand) / _RETURN
        self.schedule: Schedule = []
        self.served_lp_mbps = 0.0
        self.rows: Rows = np.zeros(SHAPE, np.float32)
        self._look_ahead()

    def step(self, action: int) -> float:
        demand, plan = self._demand[len(self.schedule)], self.plans[action]
        value = plain_value = self.fleet.value_mbps(demand, plan)
        if self.fleet.lp.rounds:
            plain_value = self.fleet.value_mbps(demand, plan, aimed=False)
        self.served_lp_mbps += plain_value / len(self._demand)
        self.fleet.fly(plan)
        self.schedule.append(plan.tolist())
        if len(self.schedule) < len(self._demand):
            self._look_ahead()
        return value / self._scale_mbps

    def _look_ahead(self) -> None:
        seen = len(self.schedule) + 1
        forecast = self._forecaster.after(self._demand[:seen], self._peaks_mbps[:seen])
        listed = shortlist(self.fleet, forecast, self._effort)
        self.plans = listed.plans
        observe(self.fleet, forecast, listed, self.rows)


class ShortlistSimulator(Simulator):
    """A step is a slot. Rewards are scaled to each episode's demand, so that all count alike."""

    shape = SHAPE

    def __init__(self, day: Day, size: int = 1, effort: float = 1.0) -> None:
        super().__init__(day, size, "knapsack", "dense", "features")
        self._forecasters, self._effort = [Forecaster(day)], effort
        self._episodes: dict[int, _Episode] = {}
        self._scratch = [None]  # Each episode has its own.

    def instance(self, draw: Floats) -> tuple[Forecaster, Floats]:
        """Give the forecaster of a drawn episode's day, and its demand."""
        return self._forecasters[0], draw

    def start(self, which: Ints, demands: Floats, view: Observations) -> None:
        for b, draw in zip(which.tolist(), demands, strict=True):
            forecaster, demand = self.instance(draw)
            self._episodes[b] = _Episode(forecaster, np.array(demand), self._effort)
        self.look(which, view)

    def step(self, which: Ints, actions: Ints, view: Observations) -> Floats:
        self._rewards = np.zeros(self.size)
        self.advance(which, actions, view)
        return self._rewards

    def _run(self, scratch: None, which: Ints, actions: Ints, view: Observations) -> None:
        for b in which.tolist():
            episode = self._episodes[b]
            if actions[b] != LOOK:
                self._rewards[b] = episode.step(actions[b])
            self.done[b] = len(episode.schedule) == episode.fleet.day.num_slots
            view.rows[b], view.mask[b] = episode.rows, episode.rows[:, LEGAL] > 0

    def choices_of(self, episode: int, aims: Ints) -> Ints:
        """Give the legal action that flies each of these aims' plans."""
        plans = self._episodes[episode].plans
        return (plans[aims + 1, None] == plans).all(axis=2).argmax(axis=1)

    def served_lp_mbps(self) -> Floats:
        served = np.zeros(self.size)
        served[list(self._episodes)] = [each.served_lp_mbps for each in self._episodes.values()]
        return served

    def solution(self, episode: int) -> Schedule:
        """Give the schedule of an episode in which, from now on, no RABS moves."""
        fleet, flown = self._episodes[episode].fleet, self._episodes[episode].schedule
        return flown + [fleet.positions.tolist()] * (fleet.day.num_slots - len(flown))

    def info(self) -> dict[str, Any]:
        return {"served_lp_mbps": self.served_lp_mbps()}

    def paint(self, figure: Any, episode: int) -> None:
        raise NotImplementedError("a shortlist has no picture: draw the day's plan")


class MixSimulator(ShortlistSimulator):
    """Each row of a drawn episode is a slot's demand, padded, and then its day's number."""

    def __init__(self, days: Sequence[Day], size: int, effort: float) -> None:
        super().__init__(days[0], size, effort)
        self._forecasters = [Forecaster(day) for day in days]

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        days = [forecaster.day for forecaster in self._forecasters]
        slots, widest = max(day.demand_shape for day in days)
        draws = np.zeros((count, slots, widest + 1))
        for draw in draws:
            draw[:, -1] = number = rng.integers(len(days))
            draw[:, : days[number].scenario.num_lampposts] = days[number].draw_demand(rng)
        return draws

    def instance(self, draw: Floats) -> tuple[Forecaster, Floats]:
        forecaster = self._forecasters[int(draw[0, -1])]
        return forecaster, draw[:, : forecaster.day.scenario.num_lampposts]
