"""RBs and flows for a given placement: the LP, its closed form, and whole RBs."""

from .bits import trailing_zeros
from .closed_form import (
    LpParameters,
    add_new,
    checked_placements,
    lp_parameters,
    lp_value,
    score_placements,
    served_mbps,
)
from .flows import FlowProgram, whole_part
from .highs import MILP_GAP
from .marginals import Marginals, find_marginals, new_marginals
from .program import Program
from .whole_rbs import SOLVERS, Grant, allocate, best_whole_rbs, build_plan, grant_of
