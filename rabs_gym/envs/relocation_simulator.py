"""The rules of a day of relocation."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..allocation.flights import Flying, flight_s, flying_of, phases_of, slot_value
from ..allocation.survey import Survey
from ..allocation.whole_rbs import SOLVERS, allocate
from ..compiled import hot_kernel
from ..model.daily_traffic import business_scores
from ..model.day import Day
from ..model.layout import MACRO
from ..validation import Bools, Floats, Ints
from .boards import Boards, Maps, board, new_boards
from .features import RelocationFeature
from .observation import prepare
from .relocation_observation import Calendar, Fleet, is_legal, observe_fleet
from .simulator import LOOK, START, Simulator, View

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TYPICAL_FLIGHT_M = 100.0


class Days(NamedTuple):
    """How far each of B days has come."""

    demand: Floats  # (B, T, V)
    schedule: Ints  # (B, T, N) the slots so far
    positions: Ints  # (B, N)
    energy_wh: Floats  # (B, N)
    landing_s: Floats  # (B, N) in the slot of the last action
    turn: Ints  # (B,) actions taken
    slot_mbps: Floats  # (B,) the value of the last action's slot, if no other RABS moves
    done: Bools


class RelocationSimulator(Simulator):
    """Days of relocation. The last action, V, is to wait at the macro BS."""

    def __init__(
        self, day: Day, size: int = 1, solver: str = "knapsack", reward: str = "sparse"
    ) -> None:
        super().__init__(day, size, solver, reward)
        scenario, size = day.scenario, self.size
        slots, fleet, lampposts = day.num_slots, scenario.num_rabs, scenario.num_lampposts
        self.day, self.reward_scale = day, scenario.capacity_mbps
        self.shape = (lampposts + 1, max(RelocationFeature) + 1)
        self.days = Days(
            demand=np.zeros((size, slots, lampposts)),
            schedule=np.full((size, slots, fleet), MACRO),
            positions=np.full((size, fleet), MACRO),
            energy_wh=np.zeros((size, fleet)),
            landing_s=np.zeros((size, fleet)),
            turn=np.zeros(size, np.int64),
            slot_mbps=np.zeros(size),
            done=self.done,
        )
        flying = flying_of(day)
        calendar = Calendar(
            hours=day.hours,
            business=business_scores(scenario.layout)
            * (day.zone_shift if day.trace is None else 0),
            typical_flight_wh=(_TYPICAL_FLIGHT_M / day.speed_m_s + day.grasp_s) * flying.wh_per_s,
            typical_mbps=scenario.capacity_mbps / fleet,
        )
        nodes = np.zeros(fleet + 1, np.int64)
        self._state = (*new_boards([scenario], size), flying, calendar, self.days, nodes)
        self._finished_mbps = np.zeros(size)  # The sum of the finished slots' values.
        self._paid_mbps = np.zeros(size)  # What the rewards have given of the present slot's.

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return np.stack([self.day.draw_demand(rng) for _ in range(count)])

    def start(self, which: Ints, demands: Floats, view: View) -> None:
        self.days.demand[which] = demands
        self._finished_mbps[which] = self._paid_mbps[which] = 0
        _advance(*self._state, which, np.full(self.size, START), view)

    def step(self, which: Ints, actions: Ints, view: View) -> Floats:
        _advance(*self._state, which, actions, view)
        finished = self.days.turn[which] % self.scenario.num_rabs == 0
        due = which if self.reward == "dense" else which[finished]
        value = self.days.slot_mbps
        if self.solver != "knapsack":
            value[due] = [self._solved_slot(episode) for episode in due]
        reward = np.zeros(self.size)
        reward[due] = (value[due] - self._paid_mbps[due]) / self.reward_scale
        self._paid_mbps[due] = value[due]
        self._paid_mbps[which[finished]] = 0
        self._finished_mbps[which[finished]] += value[which[finished]]
        return reward

    def look(self, which: Ints, view: View) -> None:
        _advance(*self._state, which, np.full(self.size, LOOK), view)

    def served_lp_mbps(self) -> Floats:
        return self._finished_mbps / self.day.num_slots

    def info(self) -> dict[str, Any]:
        slot, rabs = np.divmod(self.days.turn, self.scenario.num_rabs)
        return {
            "served_lp_mbps": self.served_lp_mbps(),
            "slot": slot,
            "rabs": rabs,
            "positions": self.days.positions.copy(),
            "energy_left_wh": self.days.energy_wh.copy(),
        }

    def solution(self, episode: int) -> list[list[int]]:
        """Give the schedule of an episode in which, from now on, no RABS moves."""
        schedule = self.days.schedule[episode].copy()
        schedule[self._last_slot(episode) :] = self.days.positions[episode]
        return schedule.tolist()

    def paint(self, figure: "Figure", episode: int) -> None:
        from ..render.day_picture import paint_slot

        slot, days = self._last_slot(episode), self.days
        positions = days.positions[episode]
        plan = allocate(self.scenario, days.demand[episode, slot], positions[positions != MACRO])
        before = days.schedule[episode, slot - 1] if slot else np.full(len(positions), MACRO)
        paint_slot(figure, self.day, slot, plan, before, positions, days.energy_wh[episode])

    def _last_slot(self, episode: int) -> int:
        return max(int(self.days.turn[episode]) - 1, 0) // self.scenario.num_rabs

    def _solved_slot(self, episode: int) -> float:
        days, solve, slot_s = self.days, SOLVERS[self.solver], self.day.slot_s
        demand = days.demand[episode, self._last_slot(episode)]
        phases = phases_of(days.positions[episode], days.landing_s[episode], slot_s)
        return sum(s * solve(self.scenario, demand, nodes) for s, nodes in phases) / slot_s


@hot_kernel
def _advance(
    maps: Maps,
    boards: Boards,
    found: Survey,
    flying: Flying,
    calendar: Calendar,
    days: Days,
    nodes: Ints,
    which: Ints,
    actions: Ints,
    view: View,
) -> None:
    _, slots, size = days.schedule.shape
    for b in which:
        rules, graph, demand, outlook = board(maps, boards, b)
        positions, energy_wh, landing_s = days.positions[b], days.energy_wh[b], days.landing_s[b]
        if actions[b] == START:
            days.turn[b] = 0
            for rabs in range(size):
                positions[rabs], energy_wh[rabs] = MACRO, flying.budget_wh
        elif actions[b] != LOOK:
            fleet = Fleet(positions, energy_wh, days.turn[b] // size, days.turn[b] % size)
            _fly(flying, fleet, landing_s, actions[b] if actions[b] < len(demand) else MACRO)
            days.schedule[b, fleet.slot, fleet.rabs] = positions[fleet.rabs]
            days.slot_mbps[b] = slot_value(
                rules, demand, positions, landing_s, flying.slot_s, nodes, found.labels
            )
            days.turn[b] += 1

        fleet = Fleet(positions, energy_wh, days.turn[b] // size, days.turn[b] % size)
        days.done[b] = fleet.slot == slots
        if fleet.rabs == 0 and not days.done[b]:
            for v in range(len(demand)):
                demand[v] = days.demand[b, fleet.slot, v]
            prepare(rules, graph, demand, outlook)
        rows, mask = view.rows[b], view.mask[b]
        observe_fleet(
            rules, graph, demand, outlook, flying, calendar, fleet, nodes, found, rows, mask
        )


@hot_kernel
def _fly(flying: Flying, fleet: Fleet, landing_s: Floats, target: int) -> None:
    rabs = fleet.rabs
    for other in range(len(landing_s) if rabs == 0 else 0):
        landing_s[other] = 0
    if is_legal(flying, fleet, target):
        landing_s[rabs] = flight_s(flying, fleet.positions[rabs], target)
        fleet.energy_wh[rabs] = max(fleet.energy_wh[rabs] - landing_s[rabs] * flying.wh_per_s, 0.0)
        fleet.positions[rabs] = target
