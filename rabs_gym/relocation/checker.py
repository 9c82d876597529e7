"""The judge of every day's plan. It replays the day, and shares no code with the simulator."""

import math
from collections.abc import Iterator

from ..model import MACRO, InfeasiblePlanError, check_plan, differs
from .day import Day
from .plan import DayPlan, Phase


def check_day_plan(plan: DayPlan, day: Day) -> None:
    """Replay a day: confirm its moves, its energy, each phase's plan and both traffic totals.

    Raises:
        InfeasiblePlanError: With the first fault found.
    """
    for fault in _faults(plan, day):
        raise InfeasiblePlanError(fault)


def _faults(plan: DayPlan, day: Day) -> Iterator[str]:
    scenario, nodes_m = day.scenario, day.scenario.layout.nodes_m
    fleet = scenario.num_rabs
    if len(plan.schedule) != day.num_slots or any(len(row) != fleet for row in plan.schedule):
        yield f"the schedule must have {day.num_slots} slots of {fleet} RABSs"
    if [phase.slot for phase in plan.phases if not 0 <= phase.slot < day.num_slots]:
        yield "a phase lies outside the day"
    where, spent_wh = [MACRO] * fleet, [0.0] * fleet
    for slot, targets in enumerate(plan.schedule):
        landing_s = [0.0] * fleet
        for rabs, target in enumerate(targets):
            if target == where[rabs]:
                continue
            if not 0 <= target < scenario.num_lampposts or target in where:
                yield f"in slot {slot}, RABS {rabs} flies to {target}, which is no free lamppost"
            landing_s[rabs] = math.dist(nodes_m[where[rabs]], nodes_m[target]) / day.speed_m_s
            landing_s[rabs] += day.grasp_s
            spent_wh[rabs] += day.flight_power_w * landing_s[rabs] / 3600
            where[rabs] = target
            if landing_s[rabs] > day.slot_s * (1 + 1e-9):
                yield f"in slot {slot}, RABS {rabs} flies for longer than the slot"
            if spent_wh[rabs] > day.energy_budget_wh * (1 + 1e-9):
                yield f"in slot {slot}, RABS {rabs} runs out of energy"
        phases = [phase for phase in plan.phases if phase.slot == slot]
        yield from (
            f"in slot {slot}, {fault}" for fault in _slot_faults(phases, where, landing_s, day)
        )

    if len(plan.energy_wh) != fleet or not all(map(math.isclose, spent_wh, plan.energy_wh)):
        yield f"energy_wh is {plan.energy_wh}, but the flights take {spent_wh}"
    for total in ("served_lp_mbps", "served_mbps"):
        megabits = sum(phase.duration_s * getattr(phase.plan, total) for phase in plan.phases)
        mean = megabits / (day.num_slots * day.slot_s)
        if differs(mean, getattr(plan, total), scenario):
            yield f"{total} is {getattr(plan, total):g}, but the phases give {mean:g}"


def _slot_faults(
    phases: list[Phase], where: list[int], landing_s: list[float], day: Day
) -> Iterator[str]:
    clock_s, slack_s = 0.0, 1e-9 * day.slot_s
    for phase in phases:
        perched = {i for i, at_s in zip(where, landing_s, strict=True) if at_s <= clock_s + slack_s}
        if not set(phase.plan.placement) <= perched:
            yield f"a RABS serves at {clock_s:g} s, before it has landed"
        if phase.plan.demand_mbps != phases[0].plan.demand_mbps:
            yield "the demand changes"
        if not phase.duration_s >= 0:
            yield f"a phase lasts {phase.duration_s} s"
        try:
            check_plan(phase.plan, day.scenario)
        except InfeasiblePlanError as error:
            yield str(error)
        clock_s += phase.duration_s
    if abs(clock_s - day.slot_s) > slack_s:
        yield f"the phases last {clock_s:g} s, not {day.slot_s:g}"
