"""What a picture, or one stop of a page's slider, shows."""

from collections.abc import Sequence
from typing import NamedTuple

from ..model import Plan, Scenario


class Drone(NamedTuple):
    """A RABS that can move: the nodes where it was and is, and the energy that it has left."""

    before: int
    after: int
    energy_wh: float


class Moment(NamedTuple):
    """A plan. In a task with time, also the time of day and the fleet that flew there."""

    plan: Plan
    clock: str = ""
    fleet: Sequence[Drone] = ()

    @property
    def idle(self) -> set[int]:
        """The lampposts whose RABS neither serves nor relays."""
        busy = {end for link in self.plan.links for end in (link.source, link.target)}
        return set(self.plan.placement) - busy

    def heading(self, name: str, num_rabs: int) -> str:
        """Give the title, for a scenario of that name."""
        when = f" at {self.clock}" if self.clock else ""
        return f"{name}{when}: {len(self.plan.placement)} of {num_rabs} RABSs"


def plan_moments(plan: Plan, scenario: Scenario) -> list[Moment]:
    """Give the one moment of a placement."""
    plan.check_map(scenario.layout)
    return [Moment(plan)]
