"""`milp`: the exact optimum with whole RBs.

Whole RBs are quick to solve for one placement, and a ceiling on them is quick for all at once.

1. Take the untried placement with the highest ceiling, and solve its whole RBs. Repeat until no
   ceiling is above the best plan, which is then optimal. On a small map `Listing` has ceilings that
   are nearly always exact. Elsewhere they are fractional values, for the whole access RBs that (6e)
   lets each cell have.
2. If many placements tie, solve all of (6) instead, with the best plan as the cut-off.
"""

import dataclasses
import time
from functools import cache, cached_property

import numpy as np

from rabs_gym.allocation import FlowProgram, allocate, build_plan, grant_of, served_mbps, whole_part
from rabs_gym.model import Plan, Scenario, preset
from rabs_gym.support import Floats, Ints

from ..search import in_legal_order
from .candidates import candidates
from .formulations import cell_rbs, flow_program, fractional_program
from .levels import PlacementVariables
from .limits import start_clock, starting_placements
from .listing import Listing, can_list
from .milp_lp import plain_bound, verdict

_BETTER = 1e-5  # Of one access RB's rate: the least gain over the cut-off that HiGHS can tell.
_MOST_ROUNDS = 25
_MOST_TREE_RBS = 10_000  # With more, `tree` is slow and `floor` loses little.


def whole_optimum(scenario: Scenario, demand: Floats, time_limit_s: float) -> Plan:
    """Solve (6). Out of time, give a true bound and the best plan."""
    _load_kernels()
    deadline = start_clock(scenario, time_limit_s, whole=True)
    starts = starting_placements(scenario, demand, ["whole", "lp"], time_limit_s / 2)
    proof = _Proof(scenario, demand, starts, deadline)
    for step in (proof.list_placements, proof.try_placements, proof.solve_all):
        if proof.is_open():
            step()
    status, bound_mbps = verdict(scenario, proof.best.served_mbps, proof.bound_mbps)
    return dataclasses.replace(proof.best, status=status, bound_mbps=bound_mbps)


@cache
def _load_kernels() -> None:
    """Compile before the clock starts what an easy first instance would not reach."""
    proof = _Proof(preset("paper"), np.full(25, 100.0), [[0]], deadline=np.inf)
    proof.list_placements()


class _Proof:
    """The best plan and the best bound so far."""

    def __init__(
        self, scenario: Scenario, demand: Floats, starts: list[list[int]], deadline: float
    ) -> None:
        self.scenario, self.demand, self.deadline = scenario, demand, deadline
        self.unit_mbps = unit = scenario.network.access_rate_mbps
        self.wanted = whole_part(cell_rbs(scenario, demand))
        # Demands that share a cell can fill an RB together, so none may be rounded down.
        rounded = unit * self.wanted.astype(np.float64)
        self.usable = demand if scenario.network.cells_overlap else rounded
        self.bound_mbps = plain_bound(scenario, self.usable)
        self.best = self._quick_plan(starts[0])
        for placement in starts[1:]:
            if served_mbps(scenario, self.usable, placement) > self._cut_off_mbps():
                self._offer(self._quick_plan(placement))

    @cached_property
    def lampposts(self) -> Ints:
        """The candidates."""
        return candidates(self.scenario, self.usable)

    def is_open(self) -> bool:
        """Tell whether there is a gap, and time to close it."""
        return self.bound_mbps > self._cut_off_mbps() and self._left_s() > 0

    def list_placements(self) -> None:
        """Do step 1 by branch and bound, if the map is small."""
        if self.scenario.network.cells_overlap or not can_list(self.scenario, self.lampposts):
            return
        tried: list[list[int]] = []
        unproven_mbps = 0.0
        while self.is_open() and len(tried) < _MOST_ROUNDS:
            placement, bound_mbps = self._highest(self.lampposts, tried)
            self._tighten(max(bound_mbps, unproven_mbps))
            if placement is None:
                return
            tried.append(in_legal_order(self.scenario, placement))
            unproven_mbps = max(unproven_mbps, self._solve_placement(tried[-1], self.bound_mbps))

    def try_placements(self) -> None:
        """Do step 1 with HiGHS, from the best placement so far on."""
        program, placed = fractional_program(self.scenario, self.usable, self.lampposts, True)
        placement, unproven_mbps = self.best.placement, 0.0
        for _ in range(_MOST_ROUNDS):
            ceiling_mbps = self._ceiling_mbps(placement)
            unproven_mbps = max(unproven_mbps, self._solve_placement(placement, ceiling_mbps))
            if not self.is_open():
                return
            elsewhere = ~np.isin(self.lampposts[placed.lamppost], placement)
            program.at_most([-1], (0, placed.variable[elsewhere], -1))
            solution = program.solve_milp(self._left_s())
            self._tighten(max(solution.bound * self.unit_mbps, unproven_mbps))
            if solution.values is None or solution.bound * self.unit_mbps <= self._cut_off_mbps():
                return
            placement = self._placement(placed, solution.values)

    def solve_all(self) -> None:
        """Do step 2."""
        program, placed = flow_program(self.scenario, self.usable, self.lampposts, whole=True)
        least = self._cut_off_mbps() / self.unit_mbps
        program.at_most([-least], (0, np.flatnonzero(program.gain), -1))
        solution = program.solve_milp(self._left_s())
        if solution.values is not None:
            self._offer_solution(self._placement(placed, solution.values), program, solution.values)
        self._tighten(solution.bound * self.unit_mbps)

    def _ceiling_mbps(self, placement: list[int]) -> float:
        """Bound a placement's traffic, unless that is no better than the best plan's."""
        nodes = np.array(placement, np.int64)
        ceiling_mbps = min(served_mbps(self.scenario, self.usable, nodes), self.bound_mbps)
        if ceiling_mbps <= self._cut_off_mbps() or not can_list(self.scenario, nodes):
            return ceiling_mbps
        return min(ceiling_mbps, self._highest(nodes, [])[1])

    def _highest(self, lampposts: Ints, tried: list[list[int]]) -> tuple[list[int] | None, float]:
        listing, least = Listing(self.scenario, self.wanted, lampposts), self._cut_off_mbps()
        placement, bound = listing.highest(
            tried, least / self.unit_mbps, _BETTER / 2, self.deadline
        )
        return placement, bound * self.unit_mbps

    def _solve_placement(self, placement: list[int], ceiling_mbps: float) -> float:
        """Solve a placement's whole RBs. Give its ceiling if the time was too short, else 0."""
        if ceiling_mbps > self._cut_off_mbps() and placement != self.best.placement:
            self._offer(self._quick_plan(placement))
        if ceiling_mbps <= self._cut_off_mbps():
            return 0.0
        program = FlowProgram(self.scenario, self.demand, np.sort(placement), whole=True)
        most = ceiling_mbps / self.unit_mbps  # HiGHS may stop as soon as it gets there.
        program.at_most([most], (0, np.flatnonzero(program.gain), 1))
        solution = program.solve_milp(self._left_s() / 2)
        if solution.values is not None:
            self._offer_solution(placement, program, solution.values)
        return 0.0 if solution.proven else min(ceiling_mbps, solution.bound * self.unit_mbps)

    def _quick_plan(self, placement: list[int]) -> Plan:
        allocation = "tree" if self.scenario.num_rbs <= _MOST_TREE_RBS else "floor"
        return allocate(self.scenario, self.demand, placement, allocation)

    def _placement(self, placed: PlacementVariables, values: Floats) -> list[int]:
        return in_legal_order(self.scenario, self.lampposts[placed.taken(values)].tolist())

    def _offer_solution(self, placement: list[int], program: FlowProgram, values: Floats) -> None:
        scenario, demand, grant = self.scenario, self.demand, grant_of(program, values)
        lp_mbps = served_mbps(scenario, demand, placement)
        self._offer(build_plan(scenario, demand, placement, grant, False, lp_mbps))

    def _offer(self, plan: Plan) -> None:
        self.best = max(self.best, plan, key=lambda candidate: candidate.served_mbps)
        if self.bound_mbps > self.best.served_mbps:  # Else it is for `verdict` to judge.
            self._tighten(self.bound_mbps)

    def _tighten(self, others_mbps: float) -> None:
        """Take a bound on all that is not yet known to be no better than the best plan."""
        beaten = others_mbps <= self._cut_off_mbps()
        self.bound_mbps = self.best.served_mbps if beaten else min(self.bound_mbps, others_mbps)

    def _cut_off_mbps(self) -> float:
        return self.best.served_mbps + _BETTER * self.unit_mbps

    def _left_s(self) -> float:
        return self.deadline - time.monotonic()
