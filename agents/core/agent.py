"""What every agent is, whoever wrote it: a name, and a way to decide on a demand."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from rabs_gym.model import ALLOCATIONS, Plan, Status
from rabs_gym.support import Floats, check_settings, one_of, setting


@dataclass(frozen=True)
class Settings:
    """The options that agents have."""

    allocation: str = "floor"
    time_limit_s: float = setting(30.0, "Time limit of milp and milp-lp for an instance.", above=0)
    beam_width: int | None = setting(
        None, "Beams of ppo-search. [default: by the map's size]", at_least=1, at_most=65_536
    )
    effort: float = setting(
        1.0, "Factor on the moves of search and ppo-search.", above=0, at_most=10**6
    )

    def __post_init__(self) -> None:
        check_settings(self)
        one_of("allocation", self.allocation, ALLOCATIONS)


class Decision(NamedTuple):
    """An agent's answer for one episode."""

    choice: Any  # a placement or a schedule; None from a bound
    status: Status = "heuristic"
    bound_mbps: float | None = None
    split: bool = False
    plan: Plan | None = None  # from an agent that gives out its RBs itself
    masked_actions: int = 0


Player = Callable[[Floats, np.random.Generator], Decision]
Prepare = Callable[[Any, Settings], Player]


@dataclass(frozen=True)
class Agent:
    """An agent. It holds all that it needs, so that it can be sent to another machine.

    Attributes:
        name: What the reports call it.
        prepare: Takes a problem and `Settings`, does what is done once, and gives a `Player`.
        fingerprint: Changes when it becomes another agent: with a user's source or weights.
        group: The name under which it is pooled with other training seeds.
        origin: Where it came from, for the record.
        built_in: Its own name, if it comes with rabs-gym.
        revision: Changes when a release of rabs-gym changes how it plays.
        is_bound: Whether it gives an upper limit in place of a plan.
        sees: The observation that it plays on, or `instance` for a planner.
        policy: The user's own object, if it has one.
        values: A digest of all else that `policy` holds, which may change as it plays.
    """

    name: str
    prepare: Prepare
    fingerprint: str
    group: str
    origin: dict[str, Any] = field(default_factory=dict)
    built_in: str | None = None
    revision: str = "1"
    is_bound: bool = False
    sees: str = "instance"
    policy: Any = None
    values: str = ""


class WorkerError(RuntimeError):
    """A worker or a scheduler was lost. The message says how to resume."""


class PolicyError(RuntimeError):
    """A user's policy failed. The message has the agent, the episode and the traceback."""
