"""What flying costs in time and energy, and what is served meanwhile."""

import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..allocation import EXACT_TIME_LIMIT_S, SOLVERS, LpParameters, allocate, lp_value
from ..model import MACRO
from ..support import Floats, InputError, Ints, hot_kernel, kernel, real_number
from .checker import check_day_plan
from .day import SECONDS_PER_HOUR, Day
from .plan import DayPlan, Phase


class FlightModel(NamedTuple):
    """What the kernels need of a `Day`."""

    nodes_m: Floats  # (V + 1, 2)
    speed_m_s: float
    grasp_s: float
    wh_per_s: float
    budget_wh: float
    slot_s: float


def flight_model(day: Day) -> FlightModel:
    """Pack a day for the kernels."""
    nodes_m, wh_per_s = day.scenario.layout.nodes_m, day.flight_power_w / SECONDS_PER_HOUR
    return FlightModel(
        nodes_m, day.speed_m_s, day.grasp_s, wh_per_s, day.energy_budget_wh, day.slot_s
    )


@hot_kernel
def flight_s(flying: FlightModel, start: int, end: int) -> float:
    """Give the time in the air between two nodes; none for staying."""
    if start == end:
        return 0.0
    east = flying.nodes_m[start, 0] - flying.nodes_m[end, 0]
    north = flying.nodes_m[start, 1] - flying.nodes_m[end, 1]
    return np.sqrt(east * east + north * north) / flying.speed_m_s + flying.grasp_s


@hot_kernel
def can_afford(flying: FlightModel, seconds: float, energy_wh: float) -> bool:
    """Tell whether a flight fits in the energy left, and in one slot."""
    return (
        seconds * flying.wh_per_s <= energy_wh + 1e-12 * flying.budget_wh
        and seconds <= flying.slot_s
    )


@hot_kernel
def perched_at(
    time_s: float, positions: Ints, landing_s: Floats, slot_s: float, nodes: Ints
) -> tuple[int, float]:
    """Put the lampposts that have a landed RABS in `nodes`. Give their count, and until when."""
    count, until_s = 0, slot_s
    for rabs in range(len(positions)):
        if landing_s[rabs] > time_s:
            until_s = min(until_s, landing_s[rabs])
        elif positions[rabs] != MACRO:
            nodes[count] = positions[rabs]
            count += 1
    return count, until_s


@hot_kernel
def slot_value(
    lp: LpParameters,
    demand: Floats,
    positions: Ints,
    landing_s: Floats,
    slot_s: float,
    nodes: Ints,
    labels: Floats,
) -> float:
    """Give the LP's mean over a slot. A RABS in the air neither serves nor relays."""
    time_s, megabits = 0.0, 0.0
    while time_s < slot_s:
        count, until_s = perched_at(time_s, positions, landing_s, slot_s, nodes)
        megabits += (until_s - time_s) * lp_value(lp, demand, nodes, count, labels)
        time_s = until_s
    return megabits / slot_s


@kernel
def flight_times_s(flying: FlightModel, starts: Ints, ends: Ints) -> Floats:
    """Give `flight_s` for each RABS."""
    return np.array([flight_s(flying, starts[rabs], ends[rabs]) for rabs in range(len(starts))])


def phases_of(positions: Ints, landing_s: Floats, slot_s: float) -> Iterator[tuple[float, Ints]]:
    """Give the seconds and the placement of each phase of a slot."""
    time_s, nodes = 0.0, np.zeros(len(positions), np.int64)
    while time_s < slot_s:
        count, until_s = perched_at(time_s, positions, landing_s, slot_s, nodes)
        yield until_s - time_s, nodes[:count].copy()
        time_s = until_s


def solved_slot_mbps(
    day: Day,
    demand: Floats,
    positions: Ints,
    landing_s: Floats,
    solver: str = "knapsack",
    aimed: bool = True,
) -> float:
    """Give `slot_value` through either LP solver."""
    phases, solve = phases_of(positions, landing_s, day.slot_s), SOLVERS[solver]
    return (
        sum(s * solve(day.scenario, demand, nodes, aimed=aimed) for s, nodes in phases) / day.slot_s
    )


def allocate_day(
    day: Day,
    demand_mbps: ArrayLike,
    schedule: Any,
    allocation: str = "floor",
    *,
    time_limit_s: float = EXACT_TIME_LIMIT_S,
) -> DayPlan:
    """Give whole RBs and flows to every phase of a schedule, and check the result.

    Args:
        day: The problem.
        demand_mbps: (T, V) demand.
        schedule: (T, N) each RABS's lamppost in each slot; -1 while it waits at the macro BS.
        allocation: As in `allocate`.
        time_limit_s: For `exact`, over the whole day.
    """
    scenario, flying, demand = day.scenario, flight_model(day), day.checked_demand(demand_mbps)
    deadline = time.monotonic() + real_number("time_limit_s", time_limit_s, above=0)
    rows, shape = np.array(schedule), (day.num_slots, scenario.num_rabs)
    if rows.shape != shape or rows.dtype.kind != "i":
        raise InputError(f"a schedule must be {shape} whole numbers")
    if rows.min() < MACRO or rows.max() >= scenario.num_lampposts:
        raise InputError("the schedule names a lamppost that is not on the map")

    phases, before, airborne_s = [], np.full(shape[1], MACRO), np.zeros(shape[1])
    for slot, positions in enumerate(rows.astype(np.int64)):
        landing_s = flight_times_s(flying, before, positions)
        for duration_s, nodes in phases_of(positions, landing_s, day.slot_s):
            left_s = max(deadline - time.monotonic(), 1e-9) / (day.num_slots - slot)
            slot_plan = allocate(scenario, demand[slot], nodes, allocation, time_limit_s=left_s)
            phases.append(Phase(slot, duration_s, slot_plan))
        before, airborne_s = positions, airborne_s + landing_s
    totals = [(phase.plan.served_lp_mbps, phase.plan.served_mbps) for phase in phases]
    lp_mbps, whole_mbps = np.average(totals, 0, [phase.duration_s for phase in phases]).tolist()
    energy_wh = (airborne_s * flying.wh_per_s).tolist()
    plan = DayPlan(rows.tolist(), lp_mbps, whole_mbps, energy_wh, phases)
    check_day_plan(plan, day)
    return plan
