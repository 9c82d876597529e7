"""The links that a layout and a radio allow, with their rates."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from ..support import Floats, InputError, Ints
from .layout import MACRO, Layout
from .radio import Radio
from .sight import footprints_holding, in_sight


@dataclass(frozen=True, eq=False)
class Network:
    """An undirected graph on the V lampposts and the macro BS, which is node V.

    Scenarios share these arrays with each other and with the kernels: never write to them.
    """

    num_lampposts: int
    links: Ints  # (E, 2), the lower number first, sorted
    backhaul_rate_mbps: Floats  # (E,) per RB
    access_rate_mbps: float  # per RB, the same in every cell

    @cached_property
    def link_cost(self) -> Floats:
        """(V + 1, V + 1) RBs that one Mbit/s takes on each link; infinite where there is none."""
        cost = np.full((self.num_lampposts + 1,) * 2, np.inf)
        low, high = self.links.T
        cost[low, high] = cost[high, low] = 1 / self.backhaul_rate_mbps
        return cost

    @cached_property
    def neighbours(self) -> sparse.csr_array:
        """(V, V) which lampposts are linked to each other."""
        size = self.num_lampposts
        low, high = self.links[self.links[:, 1] < size].T.astype(np.int32)
        upper = sparse.csr_array((np.ones(len(low), np.bool_), (low, high)), shape=(size, size))
        return upper + upper.T

    @cached_property
    def depth(self) -> Ints:
        """(V,) the fewest links from the macro BS if every lamppost relayed; 0 if cut off."""
        first = np.flatnonzero(np.isfinite(self.link_cost[MACRO]))
        onward = csgraph.dijkstra(self.neighbours, indices=first, unweighted=True, min_only=True)
        return np.where(np.isfinite(onward), onward + 1, 0).astype(np.int64)

    @cached_property
    def lowest_cost(self) -> float:
        """The RBs that one Mbit/s takes at the best-connected lamppost, access included."""
        return float(self.link_cost[MACRO].min()) + 1 / self.access_rate_mbps


def build_network(layout: Layout, radio: Radio) -> Network:
    """Link each two nodes whose path loss is within the threshold and that no building parts."""
    # A user's channel may hold state that changes between calls, so only the paper's is cached.
    return _build_cached(layout, radio) if radio.channel is None else _build(layout, radio)


def _build(layout: Layout, radio: Radio) -> Network:
    indoors = footprints_holding(layout.buildings, layout.lampposts_m)
    if indoors:
        raise InputError("lamppost {} stands inside building {}".format(*indoors[0]))
    access_rate_mbps = radio.access_rate_mbps()
    if not access_rate_mbps > 1e-9:
        raise InputError("the access rate is zero: raise tx_power_w or lower cell_radius_m")

    nodes_m = layout.nodes_m
    pairs = KDTree(nodes_m).query_pairs(_reach_m(nodes_m, radio), output_type="ndarray")
    pairs = pairs[in_sight(layout, pairs)]
    pairs = pairs[np.argsort(pairs[:, 0] * len(nodes_m) + pairs[:, 1])]
    loss_db = radio.path_loss_db(np.hypot(*(nodes_m[pairs[:, 0]] - nodes_m[pairs[:, 1]]).T))
    rate_mbps = radio.backhaul_rate_mbps(loss_db)
    exists = (loss_db <= radio.max_path_loss_db) & (rate_mbps > 0)
    if not (pairs[exists, 1] == len(layout.lampposts_m)).any():
        raise InputError(_why_cut_off(layout, radio))
    return Network(len(layout.lampposts_m), pairs[exists], rate_mbps[exists], access_rate_mbps)


_build_cached = lru_cache(maxsize=4)(_build)


def _reach_m(nodes_m: Floats, radio: Radio) -> float:
    """Give a distance that no link exceeds. A user's channel may do anything at any distance."""
    diameter_m = float(np.hypot(*np.ptp(nodes_m, axis=0))) + 1
    if radio.channel is not None:
        return diameter_m
    probes_m = np.geomspace(1, diameter_m, 2000)
    within = probes_m[radio.path_loss_db(probes_m) <= radio.max_path_loss_db]
    return 1.02 * float(within.max(initial=1))


def _why_cut_off(layout: Layout, radio: Radio) -> str:
    distance_m = np.hypot(*(layout.lampposts_m - layout.macro_m).T)
    loss_db = float(radio.path_loss_db(distance_m).min())
    if loss_db <= radio.max_path_loss_db:
        return "the macro BS reaches no lamppost: buildings block every link in range; move it"
    return (
        f"the macro BS reaches no lamppost: the nearest is {distance_m.min():,.0f} m away at "
        f"{loss_db:.1f} dB, and max_path_loss_db is {radio.max_path_loss_db:g}"
    )
