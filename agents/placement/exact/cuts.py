"""Sets of lampposts that every route to a demand must cross, found as minimum cuts.

The nodes are the variables x[v, h] and a[u, h]. Each points at the x that can feed it, and a node
that points at none has a link to the macro BS. In a placement, the a of one demand can flow to such
nodes with no x exceeded. Where a fractional solution fails that test, the minimum cut says

    Σ a[u, h] over the levels behind the cut ≤ Σ x over the cut

Each node has an entry 2v and an exit 2v + 1, and its capacity lies between them.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from rabs_gym.support import Floats, Ints, hot_kernel, kernel

_DUST = 1e-9
_START, _INSIDE = -1, -2  # How a search got to a place, if not along an arc.


class _Flow(NamedTuple):
    starts: Ints  # offsets into `head`, by node
    head: Ints  # by arc
    tail: Ints
    room: Floats  # by node
    used: Floats
    on_arc: Floats
    first_in: Ints  # by node, the first of a chain of the arcs into it that have had flow
    next_in: Ints  # by arc: -1 ends a chain, and -2 is in none
    via: Ints  # by entry or exit: the arc that reached it
    reached: Ints  # by entry or exit: the number of the last search that did
    queue: Ints


def minimum_cuts(feeders: sparse.csr_array, room: Floats, groups: list[Ints]) -> sparse.csr_array:
    """Give a row for each group of nodes: 1 for those held back, and -1 for their cut."""
    starts, head = feeders.indptr.astype(np.int64), feeders.indices.astype(np.int64)
    tail = np.repeat(np.arange(len(room)), np.diff(starts))
    amounts = room, np.zeros(len(room)), np.zeros(len(head))
    chains = np.full(len(room), -1), np.full(len(head), -2)
    flow = _Flow(starts, head, tail, *amounts, *chains, *np.zeros((3, 2 * len(room)), np.int64))
    rows = [(np.zeros(0, np.int64), np.zeros(0)), *(_cut(flow, group) for group in groups)]
    columns, signs = map(np.concatenate, zip(*rows, strict=True))
    offsets = np.cumsum([len(row[0]) for row in rows])
    return sparse.csr_array((signs, columns, offsets), shape=(len(groups), len(room)))


@kernel
def _cut(flow: _Flow, group: Ints) -> tuple[Ints, Floats]:
    flow.reached[:], search = 0, 1
    end, count = _search(flow, group, search)
    while end >= 0:
        _push(flow, end, _push(flow, end, 0.0))
        search += 1
        end, count = _search(flow, group, search)
    for v in np.flatnonzero(flow.first_in >= 0):
        while flow.first_in[v] >= 0:
            arc = flow.first_in[v]
            flow.first_in[v], flow.next_in[arc], flow.on_arc[arc] = flow.next_in[arc], -2, 0.0
    flow.used[:] = 0.0

    places = flow.queue[:count]
    cut = places[flow.reached[places | 1] != search] >> 1
    behind = group[flow.reached[2 * group + 1] == search]
    return np.append(behind, cut), np.append(np.ones(len(behind)), np.full(len(cut), -1.0))


@hot_kernel
def _search(flow: _Flow, group: Ints, search: int) -> tuple[int, int]:
    """Find a shortest way for more flow. Give its end or -1, and how many places were reached."""
    count = 0
    for v in group:
        if flow.room[v] - flow.used[v] > _DUST:
            count = _reach(flow, search, 2 * v + 1, _START, count)
    done = 0
    while done < count:
        place, done = flow.queue[done], done + 1
        v = place >> 1
        if place & 1:
            if flow.starts[v] == flow.starts[v + 1]:
                return place, count
            for arc in range(flow.starts[v], flow.starts[v + 1]):
                count = _reach(flow, search, 2 * flow.head[arc], arc, count)
            if flow.used[v] > _DUST and flow.first_in[v] >= 0:
                count = _reach(flow, search, place - 1, _INSIDE, count)
            continue
        if flow.room[v] - flow.used[v] > _DUST:
            count = _reach(flow, search, place + 1, _INSIDE, count)
        arc = flow.first_in[v]
        while arc >= 0:
            if flow.on_arc[arc] > _DUST:
                count = _reach(flow, search, 2 * flow.tail[arc] + 1, arc, count)
            arc = flow.next_in[arc]
    return -1, count


@hot_kernel
def _reach(flow: _Flow, search: int, place: int, via: int, count: int) -> int:
    if flow.reached[place] == search:
        return count
    flow.reached[place], flow.via[place], flow.queue[count] = search, via, place
    return count + 1


@hot_kernel
def _push(flow: _Flow, place: int, amount: float) -> float:
    """Send `amount` along the way that was found to `place`. Give what it had room for."""
    least = np.inf
    while True:
        v, via = place >> 1, flow.via[place]
        if via < 0:
            least = min(least, flow.room[v] - flow.used[v] if place & 1 else flow.used[v])
            flow.used[v] += amount if place & 1 else -amount
            if via == _START:
                return least
            place ^= 1
        elif place & 1:
            least = min(least, flow.on_arc[via])
            flow.on_arc[via] -= amount
            place = 2 * flow.head[via]
        else:
            flow.on_arc[via] += amount
            if flow.next_in[via] == -2:
                flow.next_in[via], flow.first_in[v] = flow.first_in[v], via
            place = 2 * flow.tail[via] + 1
