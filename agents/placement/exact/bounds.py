"""Upper bounds on `served_lp_mbps`, for maps where no optimum can be proven."""

import time

import highspy
import numpy as np
from scipy import sparse

from rabs_gym.allocation import Program
from rabs_gym.model import Scenario
from rabs_gym.support import Floats, Ints

from .candidates import candidates
from .cuts import minimum_cuts
from .levels import CoverVariables, add_cover, add_placement, price_rbs, require_feeders
from .milp_lp import plain_bound

_CUTS_AT_ONCE = 100  # More make each LP slower than they are worth.
_LEAST_EXCESS = 0.01  # Of a demand: a cut that is broken by less is not added.
_IDLE_ROUNDS = 2  # A cut that has been slack for so long is dropped.
_CREEP = 0.003  # Extra room at each x, so that a cut with few members wins a near tie.


def upper_bound(scenario: Scenario, demand: Floats, time_limit_s: float) -> float:
    """Give a value in Mbit/s that no placement's `served_lp_mbps` exceeds.

    It starts from the LP of levels and cover, in which a RABS needs no feeder:

        maximise    Σ D[u] · a[u, h]
        subject to  Σ D[u] · a[u, h] · (1/R_ac + (h + 1)/R) ≤ K

    Each round adds the cuts (see `cuts.py`) that the most traffic breaks. If none is left to add,
    the rest of the time goes to the same programme with whole x, whose optimum is that of
    `milp-lp` if the rates are even.
    """
    minimum_cuts(sparse.csr_array((1, 1)), np.zeros(1), [np.arange(1)])  # Compiles, off the clock.
    deadline = time.monotonic() + time_limit_s
    program, lampposts = Program(), candidates(scenario, demand)
    placed = add_placement(program, scenario, lampposts)
    cover = add_cover(program, scenario, demand, lampposts, placed)
    program.gain[cover.variable] = cover.wanted
    rbs = cover.wanted * price_rbs(scenario, cover.level)
    program.at_most([scenario.num_rbs], (0, cover.variable, rbs))
    feeders = sparse.vstack([placed.feeders, cover.cells], format="csr")

    relaxation = _Relaxation(program)
    while (values := relaxation.solve(deadline)) is not None:
        cuts = _broken_cuts(feeders, cover, values)
        if not cuts.shape[0]:
            break
        relaxation.add(cuts)
    bound = relaxation.bound
    if time.monotonic() < deadline:
        rows = relaxation.cuts.tocoo()
        program.at_most(np.zeros(rows.shape[0]), (rows.row, rows.col, rows.data))
        require_feeders(program, placed)
        bound = min(bound, program.solve_milp(deadline - time.monotonic()).bound)
    return min(bound * scenario.network.access_rate_mbps, plain_bound(scenario, demand))


def _broken_cuts(
    feeders: sparse.csr_array, cover: CoverVariables, values: Floats
) -> sparse.csr_array:
    def cuts_for(lampposts: Ints, room: Floats) -> sparse.csr_array:
        groups = [cover.variable[cover.lamppost == lamppost] for lamppost in lampposts]
        return minimum_cuts(feeders, room, groups)

    served = np.flatnonzero(np.bincount(cover.lamppost, values[cover.variable]) > _LEAST_EXCESS)
    excess = (cuts := cuts_for(served, values)) @ values
    worth = cover.wanted[np.searchsorted(cover.lamppost, served)] * (excess > _LEAST_EXCESS)
    worst = np.argsort(-excess * worth)[: min(_CUTS_AT_ONCE, np.count_nonzero(worth))]
    short = cuts_for(served[worst], values + _CREEP * (np.arange(len(values)) < cover.variable[0]))
    still_broken = short @ values > _LEAST_EXCESS
    return sparse.vstack([short[still_broken], cuts[worst[~still_broken]]], format="csr")


class _Relaxation:
    """A programme's LP with cuts, each solve starting from the last. SciPy has no such start.

    Attributes:
        bound: The lowest so far. It is worked out from the duals, so it owes nothing to HiGHS's
            tolerances and holds for a solve that ran out of time.
    """

    def __init__(self, program: Program) -> None:
        self._program, self._highs, self.bound = program, highspy.Highs(), np.inf
        arguments, size = program.linprog_arguments(), len(program.gain)
        self._rows, self._limits = arguments["A_ub"].tocsr(), arguments["b_ub"]
        self.cuts, self._idle = sparse.csr_array((0, size)), np.zeros(0, np.int64)
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)  # Devex restarts fast.
        self._highs.addVars(size, np.zeros(size), program.upper)
        self._highs.changeColsCost(size, np.arange(size, dtype=np.int32), -program.gain)
        self._add_rows(self._rows, self._limits)

    def solve(self, deadline: float) -> Floats | None:
        """Give the solution, or None once the time is up."""
        if (left_s := deadline - time.monotonic()) <= 0:
            return None
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + left_s)
        self._highs.run()
        solution = self._highs.getSolution()
        if solution.dual_valid:
            prices = np.maximum(-np.array(solution.row_dual), 0)
            profit = self._program.gain - prices @ sparse.vstack([self._rows, self.cuts])
            bound = prices[: len(self._limits)] @ self._limits
            self.bound = min(self.bound, float(bound + profit.clip(0) @ self._program.upper))
        if not solution.value_valid or time.monotonic() >= deadline:
            return None
        values = np.array(solution.col_value).clip(0)
        self._idle = (self._idle + 1) * (self.cuts @ values < -1e-6)
        return values

    def add(self, cuts: sparse.csr_array) -> None:
        """Add rows that must stay at or below 0, in place of idle ones."""
        kept = self._idle < _IDLE_ROUNDS
        dropped = (np.flatnonzero(~kept) + len(self._limits)).astype(np.int32)
        self._highs.deleteRows(len(dropped), dropped)
        self._add_rows(cuts, np.zeros(cuts.shape[0]))
        self.cuts = sparse.vstack([self.cuts[kept], cuts], format="csr")
        self._idle = np.append(self._idle[kept], np.zeros(cuts.shape[0], np.int64))

    def _add_rows(self, rows: sparse.csr_array, limits: Floats) -> None:
        lowest = np.full(len(limits), -np.inf)
        entries = rows.nnz, rows.indptr, rows.indices, rows.data
        self._highs.addRows(len(limits), lowest, limits, *entries)
