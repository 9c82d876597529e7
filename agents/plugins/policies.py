"""A user's function, model or planner as an agent."""

import inspect
import random
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from rabs_gym.model import Problem
from rabs_gym.support import Floats, InputError

from ..core import Decision, Player, Policy, Prepare, Settings, TaskAgents, policy_player
from .holdings import generators_of


def plug_in(policy: Any, name: str, task: TaskAgents) -> Prepare:
    """Tell a policy's form, and give its `Agent.prepare`."""
    if inspect.isclass(policy):
        if any(
            p.default is p.empty and p.kind < p.VAR_POSITIONAL for p in _parameters(policy).values()
        ):
            raise InputError(f"agent {name!r} is a class that needs arguments: name an instance")
        policy = policy()
    if not any(map(callable, (policy, getattr(policy, "plan", 0), getattr(policy, "predict", 0)))):
        raise InputError(
            f"agent {name!r} is a {type(policy).__name__}, not a function (obs, mask), "
            "an object with predict, or a planner (scenario, demand_mbps)"
        )
    return partial(_prepare, policy, task.follow_planner)


def _prepare(policy: Any, follow: Callable[..., Decision], problem: Problem, _: Settings) -> Player:
    player: Player
    if callable(getattr(policy, "plan", None)):
        player = partial(_plan, follow, policy.plan, problem)
    elif next(iter(_parameters(policy)), None) == "scenario":
        player = partial(_plan, follow, policy, problem)
    elif callable(getattr(policy, "predict", None)):
        player = policy_player(problem, partial(_predictor, policy, problem))
    else:
        player = policy_player(problem, partial(_with_rng, policy))
    generators = generators_of(policy)

    def play(demand: Floats, rng: np.random.Generator) -> Decision:
        with _seeded(policy, generators, rng):
            return player(demand, rng)

    return play


def _plan(
    follow: Any, planner: Any, problem: Problem, demand: Floats, rng: np.random.Generator
) -> Decision:
    return follow(problem, _with_rng(planner, rng), demand)


def _predictor(model: Any, problem: Problem, _: np.random.Generator) -> Policy:
    """Call SB3's `predict`, with the mask and the recurrent state if it takes them."""
    accepted = _parameters(model.predict)
    memory = {"state": None, "episode_start": np.array([True])}
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in accepted.values())
    wants_links = "links" in getattr(getattr(model, "observation_space", None), "spaces", ())
    links = problem.scenario.link_matrix() if wants_links else None

    def act(rows: Any, mask: Any) -> Any:
        offered = memory | {"deterministic": True, "action_masks": mask}
        options = {key: value for key, value in offered.items() if takes_any or key in accepted}
        answer = model.predict(
            rows if links is None else {"lampposts": rows, "links": links}, **options
        )
        action, state = answer if isinstance(answer, tuple) else (answer, None)
        memory.update(state=state, episode_start=np.array([False]))
        return np.squeeze(action)

    return act


def _with_rng(function: Any, rng: np.random.Generator) -> Any:
    return partial(function, rng=rng) if "rng" in _parameters(function) else function


def _parameters(function: Any) -> dict[str, inspect.Parameter]:
    try:
        return dict(inspect.signature(function).parameters)
    except (TypeError, ValueError):
        return {}


@contextmanager
def _seeded(policy: Any, generators: list[Any], rng: np.random.Generator) -> Iterator[None]:
    """Seed every generator that a policy is likely to use, so that no episode affects another."""
    seed, torch = int(rng.integers(2**32)), sys.modules.get("torch")
    states = random.getstate(), np.random.get_state(), torch and torch.get_rng_state()
    random.seed(seed)
    np.random.seed(seed)
    if torch:
        torch.default_generator.manual_seed(seed)
    for number, held in enumerate(generators, start=1):
        if isinstance(held, np.random.Generator):
            held.bit_generator.state = type(held.bit_generator)(seed ^ number).state
        else:
            (getattr(held, "manual_seed", None) or held.seed)(seed ^ number)
    if callable(reset := getattr(getattr(policy, "__self__", policy), "reset", None)):
        reset(**({"seed": seed} if "seed" in _parameters(reset) else {}))
    try:
        yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])
        if torch:
            torch.set_rng_state(states[2])
