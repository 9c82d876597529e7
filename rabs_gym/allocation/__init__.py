"""RBs and flows for a given placement: the LP, its closed form, and whole RBs."""

from .bits import trailing_zeros
from .closed_form import (
    ALMOST_WHOLE,
    LpParameters,
    add_new,
    cell_of,
    checked_placements,
    fill,
    load_cells,
    lp_parameters,
    lp_value,
    plain,
    route_costs,
    score_placements,
    served_mbps,
    usable,
)
from .flows import FlowProgram, share_demand, whole_part
from .highs import MILP_GAP
from .marginals import Marginals, find_marginals, new_marginals, uncovered_mbps
from .program import Program
from .whole_rbs import (
    EXACT_TIME_LIMIT_S,
    SOLVERS,
    Grant,
    allocate,
    best_whole_rbs,
    build_plan,
    grant_of,
)
