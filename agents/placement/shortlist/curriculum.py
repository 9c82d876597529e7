"""The episodes that a policy on the shortlist is trained on: towns and cities of every kind."""

from collections.abc import Sequence

import numpy as np

from rabs_gym.allocation import served_mbps
from rabs_gym.model import Scenario, assemble, random_city
from rabs_gym.simulation import Simulator
from rabs_gym.support import Floats, Ints

from ...core import Stream
from ...learning.recipe import MASKABLE, Recipe
from ..curriculum import _city
from ..search import search_placement
from .simulator import ShortlistSimulator

_TRAINING_MAPS, _VALIDATION_MAPS = 100, 30  # Large ones, each with several small ones beside it.
_SMALL_PER_LARGE, _VALUES_PER_LARGE = 10, 3
_TEACHERS_EFFORT = 0.4


class ShortlistCurriculum:
    """Any row that is in `search`'s placement is right."""

    horizon = 1

    def __init__(self, scenario: Scenario | None, recipe: Recipe) -> None:
        self._scenario = scenario
        scenarios = self._scenarios(Stream.CITIES.rng(recipe.seed, 0), _TRAINING_MAPS)
        reward = "sparse" if recipe.algo == MASKABLE and recipe.group_size > 1 else "dense"
        self.simulator = _Mix(scenarios, recipe.num_envs, reward)

    def solve(self, draw: Floats, rng: np.random.Generator) -> Ints:
        scenario, demand = self.simulator.instance(draw)
        return np.array(search_placement(scenario, demand, rng, effort=_TEACHERS_EFFORT))

    def right_actions(self, episode: int, answer: Ints) -> Ints:
        return np.flatnonzero((self.simulator.lampposts(episode)[:, None] == answer).any(axis=1))

    def held_out(self, count: int, rng: np.random.Generator) -> tuple[Simulator, Floats, Floats]:
        simulator = _Mix(self._scenarios(Stream.CITIES.rng(0, 1), _VALIDATION_MAPS), count)
        draws = simulator.draw(rng, count)
        instances = map(simulator.instance, draws)
        served = [served_mbps(*i, search_placement(*i, rng)) for i in instances]
        return simulator, draws, np.array(served)

    def _scenarios(self, rng: np.random.Generator, count: int) -> list[Scenario]:
        if self._scenario:
            return [self._scenario]
        small = [_small(rng) for _ in range(count * _SMALL_PER_LARGE)]
        return small + [scenario for _ in range(count) for scenario in _large(rng)]


class _Mix(ShortlistSimulator):
    """A drawn episode is its demand, padded to the largest map, and then its scenario's number."""

    def __init__(self, scenarios: Sequence[Scenario], size: int, reward: str = "dense") -> None:
        super().__init__(max(scenarios, key=lambda s: s.num_lampposts), size, reward)
        self.scenarios = scenarios

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        draws = np.zeros((count, self.scenario.num_lampposts + 1))
        draws[:, -1] = chosen = rng.integers(len(self.scenarios), size=count)
        for number in np.unique(chosen):
            scenario, rows = self.scenarios[number], np.flatnonzero(chosen == number)
            draws[rows, : scenario.num_lampposts] = scenario.draw_demands(rng, len(rows))
        return draws

    def instance(self, draw: Floats) -> tuple[Scenario, Floats]:
        scenario = self.scenarios[int(draw[-1])]
        return scenario, draw[: scenario.num_lampposts]


def _small(rng: np.random.Generator) -> Scenario:
    """Draw a town of the usual mix. A fifth have shared cells."""
    town = _city(rng)
    return _sharing(town, rng) if rng.random() < 0.2 else town


def _large(rng: np.random.Generator) -> list[Scenario]:
    """Draw a city of 250 to 3,000 lampposts, with several choices of N, K, H and σ."""
    size, seed = round(250 * 12 ** rng.random() ** 1.5), int(rng.integers(2**63))
    extras = {"heights": rng.random() < 0.3, "num_macros": rng.choice([1, 1, 1, 1, 2, 3])}
    values = {"layout": random_city(size, seed, **extras), "mean_demand_mbps": 50}
    if rng.random() < 0.4:  # A shorter range makes for longer chains, as crooked streets do.
        values["max_path_loss_db"] = rng.uniform(130, 142)
    city, scenarios = assemble(None, values), []
    city = _sharing(city, rng) if rng.random() < 0.75 else city
    for _ in range(_VALUES_PER_LARGE):
        num_rabs, sigma = (
            min(round(rng.uniform(0.7, 1.3) * size**0.5), 64),
            rng.triangular(0.8, 1.6, 1.8),
        )
        hops = np.clip(round(rng.uniform(0.7, 1.3) * num_rabs**0.5), 3, 9)
        busiest_mbps = city.mean_demand_mbps * np.exp(1.65 * sigma)  # About the top N's mean.
        rbs = round(num_rabs * busiest_mbps * rng.uniform(0.15, 0.7))
        scenarios.append(city.replace(num_rabs=num_rabs, max_hops=hops, sigma=sigma, num_rbs=rbs))
    return scenarios


def _sharing(scenario: Scenario, rng: np.random.Generator) -> Scenario:
    return scenario.replace(cells="shared", cell_radius_m=rng.uniform(35, 60))
