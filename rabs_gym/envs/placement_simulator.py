"""The rules of a placement episode."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..allocation.closed_form import add_new
from ..allocation.survey import Survey
from ..allocation.whole_rbs import SOLVERS, allocate
from ..compiled import hot_kernel
from ..model.plan import Plan
from ..model.scenario import Scenario
from ..validation import Bools, Floats, Ints
from .boards import Boards, Maps, board, new_boards
from .features import PlacementFeature
from .observation import observe, prepare
from .simulator import LOOK, START, Simulator, View

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Progress(NamedTuple):
    """How far each of B episodes has come."""

    placed: Ints  # (B, N + 1); the slot after the last RABS is scratch space
    num_placed: Ints
    rabs_left: Ints
    served_mbps: Floats
    done: Bools


class PlacementSimulator(Simulator):
    """Placement episodes. With several scenarios, `boards.map` says which one each is on."""

    def __init__(
        self,
        scenarios: Sequence[Scenario],
        size: int = 1,
        solver: str = "knapsack",
        reward: str = "dense",
    ) -> None:
        super().__init__(scenarios[0], size, solver, reward)
        self.maps, self.boards, self._survey = new_boards(scenarios, self.size)
        self.shape = (self.boards.demand.shape[1], len(PlacementFeature))
        self.reward_scale = self.scenario.capacity_mbps
        self.progress = Progress(
            placed=np.zeros((self.size, self._survey.labels.shape[1]), np.int64),
            num_placed=np.zeros(self.size, np.int64),
            rabs_left=np.zeros(self.size, np.int64),
            served_mbps=np.zeros(self.size),
            done=self.done,
        )
        self._starts = np.full(self.size, START)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return self.scenario.draw_demands(rng, count)

    def start(self, which: Ints, demands: Floats, view: View) -> None:
        self.boards.demand[which] = demands
        _advance(self.maps, self.boards, self.progress, self._survey, which, self._starts, view)

    def step(self, which: Ints, actions: Ints, view: View) -> Floats:
        served = self.progress.served_mbps
        before = served.copy()
        _advance(self.maps, self.boards, self.progress, self._survey, which, actions, view)
        if self.solver != "knapsack":
            for b in which:
                nodes = self.progress.placed[b, : self.progress.num_placed[b]]
                served[b] = SOLVERS[self.solver](self.scenario, self.boards.demand[b], nodes)
        if self.reward == "dense":
            return (served - before) / self.reward_scale
        reward = np.zeros(self.size)
        reward[which] = (served * self.done)[which] / self.reward_scale
        return reward

    def look(self, which: Ints, view: View) -> None:
        looks = np.full(self.size, LOOK)
        _advance(self.maps, self.boards, self.progress, self._survey, which, looks, view)

    def served_lp_mbps(self) -> Floats:
        return self.progress.served_mbps.copy()

    def solution(self, episode: int) -> list[int]:
        """List an episode's lampposts in the order in which they were taken."""
        return self.progress.placed[episode, : self.progress.num_placed[episode]].tolist()

    def info(self) -> dict[str, Any]:
        counts = self.progress.num_placed.tolist()
        longest = max(counts)
        placements = self.progress.placed[:, :longest].tolist()
        if min(counts) < longest:
            for placement, count in zip(placements, counts, strict=True):
                del placement[count:]
        return {"served_lp_mbps": self.served_lp_mbps(), "placement": placements}

    def plan(self, episode: int, allocation: str = "floor") -> Plan:
        """Give whole RBs to an episode's placement as it stands."""
        demand, placement = self.boards.demand[episode], self.solution(episode)
        return allocate(self.scenario, demand, placement, allocation, solver=self.solver)

    def paint(self, figure: "Figure", episode: int) -> None:
        from ..render.plan_picture import paint_plan

        paint_plan(figure, self.plan(episode), self.scenario)

    def branch(self, parents: Ints) -> None:
        """Make episode i a copy of episode `parents[i]`, which must have the same demand."""
        for array in self.progress:
            array[: len(parents)] = array[parents]


@hot_kernel
def _advance(
    maps: Maps,
    boards: Boards,
    progress: Progress,
    found: Survey,
    which: Ints,
    actions: Ints,
    view: View,
) -> None:
    for b in which:
        rules, graph, demand, outlook = board(maps, boards, b)
        nodes, rows, mask = progress.placed[b], view.rows[b], view.mask[b]
        if actions[b] == START:
            prepare(rules, graph, demand, outlook)
            count, left = 0, graph.num_rabs
        else:
            count, left = progress.num_placed[b], progress.rabs_left[b] - (actions[b] != LOOK)
            if 0 <= actions[b] < len(demand):
                count = add_new(nodes, count, actions[b])
        progress.num_placed[b], progress.rabs_left[b] = count, left
        progress.served_mbps[b] = observe(
            rules, graph, demand, outlook, nodes, count, left, found, rows, mask
        )
        any_legal = False
        for v in range(len(demand)):
            any_legal |= mask[v]
        progress.done[b] = left == 0 or not any_legal
        for v in range(len(demand), len(mask)):  # Padding, on a map smaller than the largest.
            mask[v] = False
            for column in range(rows.shape[1]):
                rows[v, column] = 0
