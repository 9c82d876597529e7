"""A user's function, model or planner as an agent."""

import hashlib
import inspect
import marshal
import random
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import numpy as np

from rabs_gym.allocation.closed_form import checked_placements
from rabs_gym.model.day import Day
from rabs_gym.model.plan import Plan
from rabs_gym.validation import Floats, InputError

from .agent import Decision, Player, Settings
from .baselines.relocation import Squadron
from .playing import Policy, policy_player
from .tasks import Problem, scenario_of


def plug_in(policy: Any, name: str) -> Callable[[Problem, Settings], Player]:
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
    return partial(_prepare, policy)


def fingerprint_of(policy: Any) -> str:
    """Give a digest of a policy's code and of what plain values and weights it holds."""
    code = getattr(getattr(policy, "func", policy), "__code__", None)
    digest = hashlib.sha256(marshal.dumps(code, 0) if code else type(policy).__qualname__.encode())
    model = getattr(policy, "policy", policy)
    weights = model.state_dict().values() if hasattr(model, "state_dict") else ()
    for value in [*(tensor.cpu().numpy() for tensor in weights), *_holdings(policy)]:
        if isinstance(value, np.ndarray) and value.dtype != object:
            digest.update(value.tobytes())
        elif isinstance(value, int | float | str) and not weights:
            digest.update(repr(value).encode())
    return digest.hexdigest()


def _prepare(policy: Any, problem: Problem, _: Settings) -> Player:
    player: Player
    if hasattr(policy, "plan") or next(iter(_parameters(policy)), None) == "scenario":
        player = partial(_plan, getattr(policy, "plan", policy), problem)
    elif hasattr(policy, "predict"):
        player = policy_player(problem, partial(_predictor, policy, problem))
    else:
        player = policy_player(problem, partial(_with_rng, policy))

    def play(demand: Floats, rng: np.random.Generator) -> Decision:
        with _seeded(policy, rng):
            return player(demand, rng)

    return play


def _plan(planner: Any, problem: Problem, demand: Floats, rng: np.random.Generator) -> Decision:
    """Ask a planner for a placement. In a day, ask for each slot and take the least flight."""
    scenario, ask = scenario_of(problem), _with_rng(planner, rng)

    def placement(slot_demand: Floats) -> list[int]:
        answer = ask(scenario, slot_demand.copy())
        nodes = answer.placement if isinstance(answer, Plan) else answer
        return checked_placements(nodes, scenario).tolist()

    if not isinstance(problem, Day):
        return Decision(placement(demand))
    squadron = Squadron(problem)
    return Decision(squadron.spend(demand, lambda _, row: squadron.matched(placement(row))))


def _predictor(model: Any, problem: Problem, _: np.random.Generator) -> Policy:
    """Call SB3's `predict`, with the mask and the recurrent state if it takes them."""
    accepted, memory = (
        _parameters(model.predict),
        {"state": None, "episode_start": np.array([True])},
    )
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in accepted.values())
    wants_links = "links" in getattr(getattr(model, "observation_space", None), "spaces", ())
    links = scenario_of(problem).link_matrix() if wants_links else None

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


def _holdings(policy: Any) -> list[Any]:
    """List a policy's attributes, bound arguments, and the outer variables that it reads."""
    held = list(getattr(getattr(policy, "__self__", policy), "__dict__", {}).values())
    if isinstance(policy, partial):
        return [*policy.args, *policy.keywords.values(), *_holdings(policy.func)]
    methods: list[Any] = [getattr(policy, name, None) for name in ("plan", "predict", "__call__")]
    for function in (policy, *methods):
        with suppress(TypeError, ValueError):
            outer = inspect.getclosurevars(function)
            variables = {**outer.nonlocals, **outer.globals}
            held += [*(variables[key] for key in sorted(variables)), *(function.__defaults__ or ())]
    return held


@contextmanager
def _seeded(policy: Any, rng: np.random.Generator) -> Iterator[None]:
    """Seed every generator that a policy is likely to use, so that no episode affects another."""
    seed, torch = int(rng.integers(2**32)), sys.modules.get("torch")
    states = random.getstate(), np.random.get_state(), torch and torch.get_rng_state()
    random.seed(seed)
    np.random.seed(seed)
    if torch:
        torch.default_generator.manual_seed(seed)
    for number, held in enumerate(_holdings(policy), start=1):
        if isinstance(held, np.random.Generator):
            held.bit_generator.state = type(held.bit_generator)(seed ^ number).state
        elif isinstance(held, random.Random | np.random.RandomState):
            held.seed(seed ^ number)
    if callable(reset := getattr(policy, "reset", None)):
        reset(**({"seed": seed} if "seed" in _parameters(reset) else {}))
    try:
        yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])
        if torch:
            torch.set_rng_state(states[2])
