"""The observation `shortlist`: a few legal lampposts, with values computed along the links.

A city has hundreds of legal lampposts, and all but a few are plainly no good. Rankings by several
rules take turns to fill the rows, so a step costs a network the same on any map. An action is a
row. Its columns are those of `PlacementFeature`, then `Ahead`, then five more.
"""

from typing import Any

import numpy as np

from rabs_gym.model import MACRO, Scenario
from rabs_gym.placement import PlacementFeature, PlacementSimulator
from rabs_gym.simulation import LOOK, Observations, Simulator
from rabs_gym.support import Bools, Floats, Ints, Rows, kernel

from .lookahead import Ahead, Roads, look_ahead, roads_of

ROWS = 32

_OWN = len(PlacementFeature)
_AHEAD = max(Ahead) + 1
COLUMNS = _OWN + _AHEAD + 5


class _Episode:
    """One episode in the environment's own simulator."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.roads = scenario, roads_of(scenario)
        self.inner = PlacementSimulator(scenario)
        self.view = self.inner.new_observations()
        self.lampposts = np.zeros(ROWS, np.int64)

    def share_served(self) -> float:
        """Scale the objective to its own instance, so that all episodes count alike."""
        scale_mbps = self.inner.instances.unit_mbps[0, 0] * self.scenario.num_rabs
        return self.inner.states.served_mbps[0] / scale_mbps

    def show(self, rows: Rows, mask: Bools) -> None:
        states, instances = self.inner.states, self.inner.instances
        placed, left = states.placed[0, : states.num_placed[0]], states.rabs_left[0]
        instance = instances.demand[0], instances.unit_mbps[0, 0], self.view.rows[0]
        _write(self.roads, *instance, placed, left, self.lampposts, rows, mask)


class ShortlistSimulator(Simulator):
    """Placement episodes, which may each be on a scenario of their own."""

    def __init__(self, scenario: Scenario, size: int = 1, reward: str = "dense") -> None:
        super().__init__(scenario, size, "knapsack", reward, "features")
        self.shape, self._scratch = (ROWS, COLUMNS), [None]
        self.episodes: dict[int, _Episode] = {}

    def instance(self, draw: Floats) -> tuple[Scenario, Floats]:
        """Give the scenario and the demand of a drawn episode."""
        return self.scenario, draw

    def start(self, which: Ints, demands: Floats, view: Observations) -> None:
        for b, draw in zip(
            which.tolist(), np.broadcast_to(demands, (len(which), demands.shape[1])), strict=True
        ):
            scenario, demand = self.instance(draw)
            if b not in self.episodes or self.episodes[b].scenario is not scenario:
                self.episodes[b] = _Episode(scenario)
            episode = self.episodes[b]
            episode.inner.start(episode.inner.everyone, demand[None], episode.view)
        self.look(which, view)

    def step(self, which: Ints, actions: Ints, view: Observations) -> Floats:
        before = self._aimed() * (self.reward == "dense")
        self.advance(which, actions, view)
        rewards, due = (
            np.zeros(self.size),
            which if self.reward == "dense" else which[self.done[which]],
        )
        rewards[due] = (self._aimed() - before)[due]
        return rewards

    def _aimed(self) -> Floats:
        return np.array([self.episodes[b].share_served() for b in range(self.size)])

    def _run(self, scratch: None, which: Ints, actions: Ints, view: Observations) -> None:
        for b in which.tolist():
            episode, inner = self.episodes[b], self.episodes[b].inner
            if actions[b] != LOOK:
                inner.advance(inner.everyone, episode.lampposts[actions[b] :], episode.view)
            episode.show(view.rows[b], view.mask[b])
            self.done[b] = inner.done[0]

    def lampposts(self, episodes: Ints, actions: Ints) -> Ints:
        """Give the lamppost that each action names in its episode."""
        pairs = zip(episodes.tolist(), actions.tolist(), strict=True)
        return np.array([self.episodes[b].lampposts[action] for b, action in pairs])

    def branch(self, parents: Ints) -> None:
        """Make episode i a copy of episode `parents[i]`, which must have the same demand."""
        arrays = [[*e.inner.states, e.lampposts] for e in self.episodes.values()]
        copies = [[array.copy() for array in arrays[parent]] for parent in parents]
        for own, values in zip(arrays, copies, strict=False):
            for array, value in zip(own, values, strict=True):
                array[:] = value

    def served_lp_mbps(self) -> Floats:
        return np.array([self.episodes[b].inner.states.lp_mbps[0] for b in range(self.size)])

    def solution(self, episode: int) -> list[int]:
        return self.episodes[episode].inner.solution(0)

    def info(self) -> dict[str, Any]:
        return {"served_lp_mbps": self.served_lp_mbps()}

    def paint(self, figure: Any, episode: int) -> None:
        self.episodes[episode].inner.paint(figure, 0)


@kernel
def _write(
    roads: Roads,
    demand: Floats,
    unit_mbps: float,
    full: Rows,
    placed: Ints,
    left: int,
    lampposts: Ints,
    rows: Rows,
    mask: Bools,
) -> None:
    for row in range(ROWS):
        mask[row], lampposts[row] = False, 0
        for column in range(COLUMNS):
            rows[row, column] = 0
    legal, hops = (
        np.flatnonzero(full[:, PlacementFeature.LEGAL.value]),
        np.zeros(len(demand), np.int64),
    )
    if left == 0 or len(legal) == 0:
        return
    for u, inverse in enumerate(full[:, PlacementFeature.HOPS.value]):
        hops[u] = round(1 / inverse) if inverse > 0 else 0
    values, worth, price = look_ahead(roads, demand, unit_mbps, hops, placed, left, legal)

    scale, scores = 2 * price + 0.02, np.zeros((6, len(legal)))
    for k, v in enumerate(legal):
        value, gain = values[k], full[v, PlacementFeature.GAIN.value]
        own = value[Ahead.WORTH.value] + value[Ahead.SAVING.value]
        scores[0, k] = gain + 1e-4 * own
        scores[1, k] = own + value[Ahead.CHAIN.value]
        scores[2, k] = own + value[Ahead.CHAIN.value + 1]
        scores[3, k] = own + value[Ahead.PULL.value]
        scores[4, k] = own + value[Ahead.PULL.value + 1]
        scores[5, k] = own + 2 * value[Ahead.SOLE_PULL.value]
    for row in range(min(ROWS, len(legal))):
        k = int(scores[row % len(scores)].argmax())
        for rule in range(len(scores)):
            scores[rule, k] = -1
        v, more = legal[k], rows[row, _OWN + _AHEAD :]
        mask[row], lampposts[row] = True, v
        for column in range(_OWN):
            rows[row, column] = full[v, column]
        for column in range(_AHEAD):
            rows[row, _OWN + column] = values[k, column] / (values[k, column] + scale)
        more[0] = 1 - 1 / (1 + hops[v] - roads.apart[MACRO, v])  # Its detour.
        more[1], more[2] = worth[min(hops[v], len(worth) - 1)], worth[1]
        more[3], more[4] = price / (price + 1), left / (left + 8)
