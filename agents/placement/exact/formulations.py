"""Problem (6) with the placement free, as programmes for HiGHS."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from rabs_gym.allocation import FlowProgram, Program
from rabs_gym.model import MACRO, Scenario
from rabs_gym.support import Floats, Ints

_MOST_FEEDER_ENTRIES = 100_000


class PlacementVariables(NamedTuple):
    """The variables x[v, h]: a RABS is on lamppost v, h + 1 links from the macro BS."""

    variable: Ints
    lamppost: Ints  # positions among the candidates
    level: Ints

    def taken(self, values: Floats) -> Ints:
        """Give the positions of a solution's lampposts."""
        return self.lamppost[values[self.variable] > 0.5]


def add_placement(program: Program, scenario: Scenario, lampposts: Ints) -> PlacementVariables:
    """Add the placement. A RABS that is cut off serves nothing, so each may be given a level:

        Σ x ≤ N                                                               (6f)
        Σ x[v, h] over h ≤ 1                            for each v            (6h)
        x[v, h] ≤ Σ x[u, h − k] over u k links from v   for each v, h, k

    k = 1 is enough. The others keep the relaxation from feeding many whole RABSs from a sliver
    of one, which is what makes the big-M form of (7)-(8) slow to prove. They grow as H² · V², so
    k stops rising once the programme is large.
    """
    linked = scenario.network.neighbours[lampposts][:, lampposts]
    levels = [np.isfinite(scenario.network.link_cost[MACRO, lampposts])]
    for _ in range(1, min(scenario.hop_limit, len(lampposts))):
        levels.append(linked @ levels[-1] & ~levels[0])
    level, lamppost = np.nonzero(levels)
    x = program.variables(len(level), upper=1, whole=True)
    program.at_most([scenario.num_rabs], (0, x, 1))
    program.at_most(np.ones(len(lampposts)), (lamppost, x, 1))

    number = np.cumsum(levels).reshape(len(levels), -1) - 1
    (fed, feeder), exists = linked.nonzero(), np.array(levels)
    below, link = np.nonzero(exists[1:, fed] & exists[:-1, feeder])
    row, column = number[below + 1, fed[link]], number[below, feeder[link]]
    feeds, entries = _pairs(row, column, len(x)), 0
    for k in range(1, level.max() + 1):
        if k > 1:
            row, column = (_pairs(row, column, len(x)) @ feeds).nonzero()
            row, column = np.array([row, column])[:, lamppost[row] != lamppost[column]]
        first = np.searchsorted(level, k)
        own = (np.arange(len(x) - first), x[first:], 1)
        program.at_most(np.zeros(len(x) - first), own, (row - first, x[column], -1))
        if (entries := entries + len(row)) > _MOST_FEEDER_ENTRIES:
            break
    return PlacementVariables(x, lamppost, level)


def _pairs(row: Ints, column: Ints, size: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(row), np.bool_), (row, column)), shape=(size, size))


def rbs_per_link(scenario: Scenario) -> float:
    """Give the RBs that one access RB's traffic takes on the fastest link."""
    return float(scenario.network.access_rate_mbps / scenario.network.backhaul_rate_mbps.max())


def has_even_rates(scenario: Scenario) -> bool:
    """Tell whether all links have one rate, as they do wherever backhaul is at its cap."""
    return not np.ptp(scenario.network.backhaul_rate_mbps)


def fractional_program(
    scenario: Scenario, demand: Floats, lampposts: Ints, whole_totals: bool = False
) -> tuple[Program, PlacementVariables]:
    """Build (6) with fractional RBs. With even rates it needs no flows, since a route's cost is
    its length:

        maximise    Σ s[h]
        subject to  s[h] ≤ Σ D[v] · x[v, h] over v      for each h
                    Σ s[h] · (1/R_ac + (h + 1)/R) ≤ K

    As in `FlowProgram`, traffic is in units of R_ac. `whole_totals` tightens it towards whole RBs.
    """
    if not has_even_rates(scenario):
        return flow_program(scenario, demand, lampposts, whole=False)
    program = Program()
    placed = add_placement(program, scenario, lampposts)
    served = _add_levels(program, scenario, demand[lampposts], placed, whole_totals)
    program.gain[served] = 1
    return program, placed


def flow_program(
    scenario: Scenario, demand: Floats, lampposts: Ints, whole: bool
) -> tuple[FlowProgram, PlacementVariables]:
    """Build (6) for any rates: `FlowProgram`, with flow and access only where a RABS perches."""
    program = FlowProgram(scenario, demand, lampposts, whole=whole)
    placed = add_placement(program, scenario, lampposts)
    size, wanted = len(lampposts), program.upper[program.access_rbs]
    program.at_most(
        np.zeros(size),
        (np.arange(size), program.access_rbs, 1),
        (placed.lamppost, placed.variable, -wanted[placed.lamppost]),
    )
    # (7)-(8), with the least M that is safe: a RABS's own demand and the N - 1 largest.
    others = np.sort(wanted)[::-1][: scenario.num_rabs - 1].sum()
    most = np.minimum(wanted + others, scenario.capacity_mbps / program.unit_mbps)
    program.at_most(
        np.zeros(size),
        (program.head, program.flow, 1),
        (placed.lamppost, placed.variable, -most[placed.lamppost]),
    )
    served = _add_levels(program, scenario, wanted * program.unit_mbps, placed, whole)
    program.at_most([0], (0, program.flow[program.hop == 0], 1), (0, served, -1))
    return program, placed


def _add_levels(
    program: Program, scenario: Scenario, demand: Floats, placed: PlacementVariables, whole: bool
) -> Ints:
    """Add s[h]. It prices links at the best rate, so it bounds the traffic if rates are uneven."""
    network = scenario.network
    levels = np.arange(placed.level.max() + 1)
    per_link = rbs_per_link(scenario)
    price = 1 + (levels + 1) * per_link
    wanted = demand[placed.lamppost] / network.access_rate_mbps
    wanted = np.minimum(wanted, scenario.num_rbs / price[placed.level])
    served = program.variables(len(levels))
    program.at_most(
        np.zeros(len(levels)), (levels, served, 1), (placed.level, placed.variable, -wanted)
    )
    program.at_most([scenario.num_rbs], (0, served, price))
    if whole:  # Access has whole RBs in all, and so have the links into each level.
        totals = program.variables(len(levels) + 1, scenario.num_rbs, whole=True)
        crossed, level = np.triu_indices(len(levels))
        program.at_most(
            np.zeros(len(totals)),
            (crossed, served[level], per_link),
            (len(levels), served, 1),
            (np.arange(len(totals)), totals, -1),
        )
        program.at_most([scenario.num_rbs], (0, totals, 1))
    return served
