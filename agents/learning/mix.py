"""Placement episodes that each draw their scenario too."""

from collections.abc import Sequence

import numpy as np

from rabs_gym.envs.placement_simulator import PlacementSimulator
from rabs_gym.envs.simulator import View
from rabs_gym.model.cities import random_city
from rabs_gym.model.layout import Layout
from rabs_gym.model.radio import Radio
from rabs_gym.model.scenario import Scenario, assemble
from rabs_gym.validation import Floats, Ints


class MixSimulator(PlacementSimulator):
    """A drawn episode is its demand, padded to the largest map, and then its scenario's number."""

    def __init__(self, scenarios: Sequence[Scenario], size: int, reward: str = "dense") -> None:
        super().__init__(scenarios, size, reward=reward)
        self.scenarios = scenarios

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        draws = np.zeros((count, self.shape[0] + 1))
        draws[:, -1] = chosen = rng.integers(len(self.scenarios), size=count)
        for number in np.unique(chosen):
            scenario, rows = self.scenarios[number], np.flatnonzero(chosen == number)
            draws[rows, : scenario.num_lampposts] = scenario.draw_demands(rng, len(rows))
        return draws

    def start(self, which: Ints, demands: Floats, view: View) -> None:
        self.boards.map[which] = demands[:, -1]
        super().start(which, demands[:, :-1], view)

    def step(self, which: Ints, actions: Ints, view: View) -> Floats:
        """Scale each reward to its own instance, so that all count alike."""
        scale_mbps = self.boards.unit_mbps[:, 0] * self.maps.counts[self.boards.map, 1]
        return super().step(which, actions, view) * self.reward_scale / scale_mbps

    def instance(self, draw: Floats) -> tuple[Scenario, Floats]:
        """Give the scenario and the demand of a drawn episode."""
        scenario = self.scenarios[int(draw[-1])]
        return scenario, draw[: scenario.num_lampposts]


def city_mix(rng: np.random.Generator, count: int) -> list[Scenario]:
    """Draw random cities, each with its own N, K, H, μ and σ."""
    return [_city(rng) for _ in range(count)]


def _city(rng: np.random.Generator) -> Scenario:
    def between(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    built_up = rng.random() < 0.6
    size = int(rng.integers(60, 220) if built_up else rng.integers(16, 140))
    layout, values = random_city(size, int(rng.integers(2**63))), {}
    if not built_up:  # Open ground, where the range alone decides what is linked.
        layout, reach_m = _open_ground(rng, layout)
        values["max_path_loss_db"] = float(Radio().path_loss_db(reach_m))
    if rng.random() < 0.1:  # Below the cap, rates differ from link to link.
        values["tx_power_w"] = between(1e-4, 1e-2)
    num_rabs = int(np.clip(round(between(0.6, 1.4) * size**0.5), 3, 14))
    values |= {"num_rabs": num_rabs, "max_hops": rng.choice([2, 3, 3, 3, 3, 4, 4, 4, 5])}
    values |= {"mean_demand_mbps": between(50, 300), "sigma": rng.triangular(0.4, 1, 1.6)}
    # From RBs that run out early to RBs that never do.
    values["num_rbs"] = int(rng.uniform(0.15, 1.6) * num_rabs * values["mean_demand_mbps"])
    return assemble(None, {"layout": layout, **values})


def _open_ground(rng: np.random.Generator, city: Layout) -> tuple[Layout, float]:
    """Raze the buildings, often move the macro BS to the edge, and choose how far links reach."""
    nodes_m = city.nodes_m
    radius_m = np.hypot(*nodes_m.T)
    macro = int(radius_m.argmax()) if rng.random() < 0.6 else len(nodes_m) - 1
    lampposts_m = np.delete(nodes_m, macro, axis=0)
    nearest_m = np.sort(np.hypot(*(lampposts_m - nodes_m[macro]).T))
    return Layout(lampposts_m, nodes_m[macro]), 1.01 * float(nearest_m[rng.integers(3, 13)])
