"""The placement as variables of a programme: at which level each RABS perches, and whom it covers.

A RABS that is cut off serves nothing, so each has a level: its fewest links to the macro BS.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from rabs_gym.allocation import Program
from rabs_gym.model import MACRO, Scenario
from rabs_gym.support import Floats, Ints

_MOST_FEEDER_ENTRIES = 100_000


class PlacementVariables(NamedTuple):
    """The variables x[v, h]: a RABS is on lamppost v, h + 1 links from the macro BS."""

    variable: Ints
    lamppost: Ints  # positions among the candidates
    level: Ints  # rising
    feeders: sparse.csr_array  # for each, those that are one link and one level nearer

    def taken(self, values: Floats) -> Ints:
        """Give the positions of a solution's lampposts."""
        return self.lamppost[values[self.variable] > 0.5]


class CoverVariables(NamedTuple):
    """The variables a[u, h]: the share of u's demand that is served at the level h."""

    variable: Ints
    lamppost: Ints  # on the map, rising
    level: Ints
    wanted: Floats  # u's demand in access RBs
    cells: sparse.csr_array  # for each, the x[v, h] whose cells hold u


def add_placement(program: Program, scenario: Scenario, lampposts: Ints) -> PlacementVariables:
    """Add x, with these constraints:

    Σ x ≤ N                                     (6f)
    Σ x[v, h] over h ≤ 1        for each v      (6h)
    """
    linked = scenario.network.neighbours[lampposts][:, lampposts]
    levels = [np.isfinite(scenario.network.link_cost[MACRO, lampposts])]
    for _ in range(1, min(scenario.hop_limit, len(lampposts))):
        levels.append(linked @ levels[-1] & ~levels[0])
    level, lamppost = np.nonzero(exists := np.array(levels))
    x = program.variables(len(level), upper=1, whole=True)
    program.at_most([scenario.num_rabs], (0, x, 1))
    program.at_most(np.ones(len(lampposts)), (lamppost, x, 1))

    number, (fed, feeder) = np.cumsum(exists).reshape(exists.shape) - 1, linked.nonzero()
    above, link = np.nonzero(exists[1:, fed] & exists[:-1, feeder])
    feeders = _pairs(number[above + 1, fed[link]], number[above, feeder[link]], len(x), len(x))
    return PlacementVariables(x, lamppost, level, feeders)


def require_feeders(program: Program, placed: PlacementVariables) -> None:
    """Add x[v, h] ≤ Σ x[u, h − k] over the u that are k links from v, for each v, h and k.

    k = 1 is enough. The others keep the relaxation from feeding many whole RABSs from a sliver of
    one, which is what makes the big-M form of (7)-(8) slow to prove. They grow as H² · V², so k
    stops rising once the programme is large.
    """
    x, lamppost, level, feeders = placed
    (row, column), entries = feeders.nonzero(), 0
    for k in range(1, level.max() + 1):
        if k > 1:
            row, column = (_pairs(row, column, len(x), len(x)) @ feeders).nonzero()
            row, column = np.array([row, column])[:, lamppost[row] != lamppost[column]]
        first = np.searchsorted(level, k)
        own = (np.arange(len(x) - first), x[first:], 1)
        program.at_most(np.zeros(len(x) - first), own, (row - first, x[column], -1))
        if (entries := entries + len(row)) > _MOST_FEEDER_ENTRIES:
            return


def add_cover(
    program: Program,
    scenario: Scenario,
    demand: Floats,
    lampposts: Ints,
    placed: PlacementVariables,
) -> CoverVariables:
    """Add a, with these constraints:

    a[u, h] ≤ Σ x[v, h] over the v whose cells hold u       for each u, h
    Σ a[u, h] over h ≤ 1                                    for each u
    """
    network, num_levels = scenario.network, placed.level.max() + 1
    holder, member = network.cover[lampposts[placed.lamppost]].nonzero()
    keys, row = np.unique(member * num_levels + placed.level[holder], return_inverse=True)
    lamppost, level = np.divmod(keys, num_levels)
    a = program.variables(len(keys), upper=1)
    program.at_most(np.zeros(len(a)), (np.arange(len(a)), a, 1), (row, placed.variable[holder], -1))
    program.at_most(np.ones(len(demand)), (lamppost, a, 1))
    wanted = np.minimum(demand[lamppost] / network.access_rate_mbps, scenario.num_rbs)
    cells = _pairs(row, holder, len(a), len(placed.variable))
    return CoverVariables(a, lamppost, level, wanted, cells)


def rbs_per_link(scenario: Scenario) -> float:
    """Give the RBs that one access RB's traffic takes on the fastest link."""
    return float(scenario.network.access_rate_mbps / scenario.network.backhaul_rate_mbps.max())


def price_rbs(scenario: Scenario, level: Ints) -> Floats:
    """Give the fewest RBs that one access RB's traffic takes at each level, itself included."""
    return 1 + (level + 1) * rbs_per_link(scenario)


def _pairs(row: Ints, column: Ints, *shape: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(row), np.bool_), (row, column)), shape=shape)
