"""`milp`: the exact optimum with whole RBs.

Whole RBs are quick to solve for one placement, and fractional RBs are quick for all at once.

1. (6e) lets a cell have only the whole RBs that its demand fills. The fractional value for demands
   rounded down in that way is a ceiling on a placement's value with whole RBs.
2. Take the untried placement with the highest ceiling, and solve its whole RBs. Repeat until no
   ceiling is above the best plan, which is then optimal. A few rounds are the rule.
3. If many placements tie, solve all of (6) instead, with the best plan as the cut-off.
"""

import dataclasses
import time

import numpy as np

from rabs_gym.allocation import (
    allocate,
    best_whole_rbs,
    build_plan,
    grant_of,
    served_mbps,
    whole_part,
)
from rabs_gym.model import Plan, Scenario
from rabs_gym.support import Floats

from ..search import in_legal_order, search_placement
from .candidates import candidates
from .formulations import PlacementVariables, flow_program, fractional_program
from .listing import Listing, can_list
from .milp_lp import check_milp_size, plain_bound, verdict

_BETTER = 1e-5  # Of one access RB's rate: the least gain over the cut-off that HiGHS can tell.
_MOST_ROUNDS = 25


def whole_optimum(scenario: Scenario, demand: Floats, time_limit_s: float) -> Plan:
    """Solve (6). Out of time, give a true bound, and a plan that is at least that of `search`."""
    check_milp_size(scenario, whole=True)
    deadline = time.monotonic() + time_limit_s
    proof = _Proof(scenario, demand, search_placement(scenario, demand), deadline)
    proof.list_placements()
    proof.try_placements()
    proof.solve_all()
    status, bound_mbps = verdict(scenario, proof.best.served_mbps, proof.bound_mbps)
    return dataclasses.replace(proof.best, status=status, bound_mbps=bound_mbps)


class _Proof:
    """The best plan and the best bound so far."""

    def __init__(
        self, scenario: Scenario, demand: Floats, placement: list[int], deadline: float
    ) -> None:
        self.scenario, self.demand, self.deadline = scenario, demand, deadline
        self.unit_mbps = unit = scenario.network.access_rate_mbps
        whole_rbs = whole_part(np.minimum(demand / unit, scenario.num_rbs))
        self.usable = unit * whole_rbs.astype(np.float64)
        self.lampposts = candidates(scenario, self.usable)
        self.best = allocate(scenario, demand, placement)
        self.bound_mbps = plain_bound(scenario, self.usable)

    def list_placements(self) -> None:
        """Do step 2 by branch and bound, if the map is small."""
        if not can_list(self.scenario, self.lampposts):
            return
        unit, unproven_mbps = self.unit_mbps, 0.0
        listing = Listing(self.scenario, whole_part(self.usable / unit), self.lampposts)
        tried: list[list[int]] = []
        while self._is_open() and len(tried) < _MOST_ROUNDS:
            least = self._cut_off_mbps() / unit
            placement, bound = listing.highest(tried, least, _BETTER / 2, self.deadline)
            self._tighten(max(bound * unit, unproven_mbps))
            if placement is None:
                return
            tried.append(in_legal_order(self.scenario, placement))
            unproven_mbps = max(unproven_mbps, self._solve_placement(tried[-1]))

    def try_placements(self) -> None:
        """Do step 2, from the heuristic's placement on."""
        if not self._is_open():
            return
        program, placed = fractional_program(self.scenario, self.usable, self.lampposts, True)
        placement, unproven_mbps = self.best.placement, 0.0
        for _ in range(_MOST_ROUNDS):
            unproven_mbps = max(unproven_mbps, self._solve_placement(placement))
            if not self._is_open():
                return
            elsewhere = ~np.isin(self.lampposts[placed.lamppost], placement)
            program.at_most([-1], (0, placed.variable[elsewhere], -1))
            solution = program.solve_milp(self._left_s())
            self._tighten(max(solution.bound * self.unit_mbps, unproven_mbps))
            if solution.values is None or solution.bound * self.unit_mbps <= self._cut_off_mbps():
                return
            placement = self._placement(placed, solution.values)

    def solve_all(self) -> None:
        """Do step 3."""
        if not self._is_open():
            return
        scenario = self.scenario
        program, placed = flow_program(scenario, self.usable, self.lampposts, whole=True)
        least = self._cut_off_mbps() / self.unit_mbps
        program.at_most([-least], (0, np.flatnonzero(program.gain), -1))
        solution = program.solve_milp(self._left_s())
        if solution.values is not None:
            placement = self._placement(placed, solution.values)
            grant = grant_of(program, solution.values)
            lp_mbps = served_mbps(scenario, self.demand, placement)
            self._offer(build_plan(scenario, self.demand, placement, grant, False, lp_mbps))
        self._tighten(solution.bound * self.unit_mbps)

    def _solve_placement(self, placement: list[int]) -> float:
        """Solve a placement's whole RBs. Give its ceiling if the time was too short, else 0."""
        ceiling_mbps = served_mbps(self.scenario, self.usable, placement)
        if ceiling_mbps <= self._cut_off_mbps():
            return 0.0
        floored = allocate(self.scenario, self.demand, placement)
        plan, proven = best_whole_rbs(self.scenario, floored, self._left_s() / 2)
        self._offer(plan)
        return 0.0 if proven else ceiling_mbps

    def _placement(self, placed: PlacementVariables, values: Floats) -> list[int]:
        return in_legal_order(self.scenario, self.lampposts[placed.taken(values)].tolist())

    def _offer(self, plan: Plan) -> None:
        self.best = max(self.best, plan, key=lambda candidate: candidate.served_mbps)

    def _tighten(self, others_mbps: float) -> None:
        """Take a bound on all that is not yet known to be no better than the best plan."""
        beaten = others_mbps <= self._cut_off_mbps()
        self.bound_mbps = self.best.served_mbps if beaten else min(self.bound_mbps, others_mbps)

    def _is_open(self) -> bool:
        return self.bound_mbps > self._cut_off_mbps() and self._left_s() > 0

    def _cut_off_mbps(self) -> float:
        return self.best.served_mbps + _BETTER * self.unit_mbps

    def _left_s(self) -> float:
        return self.deadline - time.monotonic()
