"""The two tasks, and all that differs between them for the tools that train and score."""

import dataclasses
from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from rabs_gym.loading import make_day, make_scenario
from rabs_gym.model.day import Day
from rabs_gym.model.day_plan import DayPlan
from rabs_gym.model.plan import Plan
from rabs_gym.model.scenario import Scenario
from rabs_gym.validation import Floats, one_of

from .agent import Decision, Settings

if TYPE_CHECKING:
    from rabs_gym.envs.simulator import Simulator

Problem = Scenario | Day

OPTIMA = ("none", "lp", "both")
"""Which of a task's two yardsticks an evaluation works out."""


class Task(NamedTuple):
    """A task, with the names of the built-in agents that have a role in it."""

    name: str
    env_id: str
    make_problem: Callable[..., Any]
    default_agent: str  # of `solve`
    default_agents: tuple[str, ...]  # of `evaluate`
    baseline: str  # what paired differences are taken from
    validator: str  # what validation during training is a share of
    lp_yardstick: str  # what `served_lp_mbps` is a share of
    whole_yardstick: str  # what `served_mbps` is a share of

    @property
    def built_in(self) -> dict[str, Any]:
        """The classical agents' `prepare` functions, by name."""
        return import_module(f".baselines.{self.name}_agents", __package__).AGENTS


PLACEMENT = Task(
    name="placement",
    env_id="RabsPlacement-v0",
    make_problem=make_scenario,
    default_agent="search",
    default_agents=("random", "greedy", "marginal", "search", "ppo", "milp-lp", "milp"),
    baseline="greedy",
    validator="search",
    lp_yardstick="milp-lp",
    whole_yardstick="milp",
)
RELOCATION = Task(
    name="relocation",
    env_id="RabsRelocation-v0",
    make_problem=make_day,
    default_agent="threshold",
    default_agents=("static", "replan", "threshold", "ppo", "bound"),
    baseline="replan",
    validator="replan",
    lp_yardstick="bound",
    whole_yardstick="bound",
)
TASKS = {task.name: task for task in (PLACEMENT, RELOCATION)}


def task_named(name: str) -> Task:
    """Give the task of that name."""
    return TASKS[one_of("task", name, TASKS)]


def scenario_of(problem: Problem) -> Scenario:
    """Give a problem's map, radio and limits."""
    return problem.scenario if isinstance(problem, Day) else problem


def new_simulator(problem: Problem, size: int = 1, **options: str) -> "Simulator":
    """Make the engine of a problem's environment, with the closed form as its solver."""
    from rabs_gym.envs.placement_simulator import PlacementSimulator
    from rabs_gym.envs.relocation_simulator import RelocationSimulator

    if isinstance(problem, Day):
        return RelocationSimulator(problem, size, **options)
    return PlacementSimulator([problem], size, **options)


def checked_plan(
    problem: Problem, demand: Floats, decision: Decision, settings: Settings
) -> Plan | DayPlan:
    """Turn a decision into a plan with whole RBs that the checker has passed."""
    from rabs_gym import allocate, allocate_day, check_plan

    if isinstance(problem, Day):
        return allocate_day(problem, demand, decision.choice, settings.allocation)
    if decision.plan is not None:
        check_plan(decision.plan, problem)
        return decision.plan
    plan = allocate(problem, demand, decision.choice, settings.allocation, split=decision.split)
    return dataclasses.replace(plan, status=decision.status, bound_mbps=decision.bound_mbps)
