"""Trained weights as an agent: in one pass, or with beam search."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from rabs_gym.envs.observation import Rows
from rabs_gym.model.scenario import Scenario
from rabs_gym.validation import Bools, Floats, InputError

from ..agent import Decision, Player, Settings
from ..playing import policy_player
from ..tasks import Problem, new_simulator
from ..user_code import import_named
from .beam import BeamSearch
from .checkpoint import Checkpoint
from .compiled_network import CompiledNetwork
from .recipe import MASKABLE


def learned_agent(checkpoint: Checkpoint, beam: bool) -> Callable[[Problem, Settings], Player]:
    """Give a checkpoint's `Agent.prepare`. A user's network class is imported here, to travel."""
    recipe = checkpoint.config["recipe"]
    if beam and (recipe["algo"] != MASKABLE or checkpoint.config["task"] != "placement"):
        raise InputError(f"ppo-search needs a placement run of {MASKABLE}")
    network_class = import_named(recipe["network"]) if recipe["network"] else None
    return partial(_prepare, checkpoint, network_class, beam)


def _prepare(
    checkpoint: Checkpoint, network_class: Any, beam: bool, problem: Problem, settings: Settings
) -> Player:
    shape = new_simulator(problem).shape
    if checkpoint.config["recipe"]["algo"] != MASKABLE:
        from .stock import stock_policy

        act = stock_policy(checkpoint, shape)
        return policy_player(problem, lambda _: act)

    logits: Callable[[Rows], Rows]
    if network_class is None:
        logits = CompiledNetwork(checkpoint.part("policy.network"))
    else:
        from .policy import network_logits

        logits = network_logits(network_class(shape[1]), checkpoint.part("policy.network"))
    logits(np.ones((1, *shape), np.float32))  # Compiles.

    def best(rows: Rows, mask: Bools) -> int:
        return int(np.where(mask, logits(rows[None])[0], -np.inf).argmax())

    one_pass = policy_player(problem, lambda _: best)
    if not beam:
        return one_pass
    assert isinstance(problem, Scenario)
    search = BeamSearch(problem, logits, settings.beam_width)

    def play(demand: Floats, rng: np.random.Generator) -> Decision:
        return Decision(search(demand, at_least=one_pass(demand, rng).choice))

    return play
