"""Which part of a map is shown, and on what scales."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model import Layout, Scenario
from ..support import Bools, Floats
from .moment import Moment
from .style import MOST_SHARE

_WORTH_CROPPING = 0.7  # Of the map's width. A wider frame would gain little, and shows it all.


class Frame(NamedTuple):
    """A square on the map."""

    middle_m: Floats
    half_m: float

    @classmethod
    def around(cls, spots_m: Floats, margin_m: float = 0.0) -> "Frame":
        """Give the square that holds the spots, with room for their labels."""
        low, high = spots_m.min(axis=0), spots_m.max(axis=0)
        width_m = max(float((high - low).max()), 10.0)
        return cls((low + high) / 2, max(0.56 * width_m, 0.52 * width_m + margin_m))

    @classmethod
    def whole(cls, layout: Layout, margin_m: float = 0.0) -> "Frame":
        """Give the square that holds every lamppost and macro BS."""
        return cls.around(np.vstack([layout.lampposts_m, layout.macros_m]), margin_m)

    @property
    def limits_m(self) -> list[list[float]]:
        """The range of x, and that of y."""
        return np.add.outer(self.middle_m, [-self.half_m, self.half_m]).tolist()

    def holds(self, spots_m: Floats) -> Bools:
        """Tell which spots are inside."""
        return np.all(np.abs(spots_m - self.middle_m) <= self.half_m, axis=1)


class View(NamedTuple):
    """A frame, the demand of a full-size dot, and the flow of the widest link."""

    frame: Frame
    top_demand_mbps: float
    top_flow_mbps: float


def view_of(scenario: Scenario, moments: Sequence[Moment], steady: bool = False) -> View:
    """Frame the RABSs and the macro BSs that they use, alike for all the moments.

    A steady view frames all that any plan could use, so that it holds still during an episode.
    """
    layout = scenario.layout
    links = [link for moment in moments for link in moment.plan.links]
    nodes = [node for moment in moments for node in moment.plan.placement]
    nodes += [drone.before for moment in moments for drone in moment.fleet]
    spots_m = [layout.nodes_m[nodes], *(link.ends_m(layout) for link in links)]
    if steady or not nodes:
        spots_m += [layout.lampposts_m[scenario.in_range], layout.macros_m]
    margin_m = scenario.radio.cell_radius_m * (scenario.cells == "shared")
    frame = Frame.around(np.vstack(spots_m), margin_m)
    whole = Frame.whole(layout, margin_m)
    if frame.half_m > _WORTH_CROPPING * whole.half_m:
        frame = whole
    shown = frame.holds(layout.lampposts_m)
    peaks = [np.max(moment.plan.demand_mbps, where=shown, initial=0) for moment in moments]
    demand = max(np.mean(peaks), max(peaks) / MOST_SHARE)  # One spike must not shrink a whole day.
    return View(frame, float(demand), max((link.flow_mbps for link in links), default=0.0))
