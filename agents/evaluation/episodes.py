"""One agent on one instance: the piece of work that a worker does."""

import io
import time
from functools import lru_cache
from typing import Any

import cloudpickle

from rabs_gym.model import Problem, Scenario
from rabs_gym.support import Floats, InputError

from ..catalog.agents import task_named
from ..catalog.solving import decide
from ..core import Agent, Player, Settings, checked_plan
from .optima import EXACT_AGENTS, Record, cached_record, decision_of

Row = dict[str, Any]


class PreparedAgent:
    """An agent on one problem. It prepares itself when first asked to play."""

    def __init__(self, agent: Agent, problem: Problem, settings: Settings, seed: int) -> None:
        self.agent, self.problem, self.settings, self.seed = agent, problem, settings, seed
        self._player: Player | None = None

    @property
    def player(self) -> Player:
        """The prepared agent."""
        if self._player is None:
            self._player = self.agent.prepare(self.problem, self.settings)
        return self._player

    def play(self, episode: int, demand: Floats, stored: Record | None) -> Row:
        """Give the episode's results. `seconds` covers the decision, not the whole RBs after it."""
        agent, problem, settings = self.agent, self.problem, self.settings
        if agent.fingerprint in EXACT_AGENTS:
            assert isinstance(problem, Scenario)
            record = stored or cached_record(
                agent.fingerprint, self.player, problem, demand, settings
            )
            decision, seconds = decision_of(record, problem, demand), record["seconds"]
        else:
            player, began = self.player, time.perf_counter()
            decision = decide(agent, player, demand, self.seed, episode)
            seconds = time.perf_counter() - began

        row = {
            "served_lp_mbps": decision.bound_mbps,
            "served_mbps": None,
            "seconds": seconds,
            "masked_actions": int(decision.masked_actions),
            "status": "bound",
            "bound_mbps": decision.bound_mbps,
            "stored": stored is not None,
        }
        if decision.choice is None:
            return row
        plan = checked_plan(problem, demand, decision, settings)
        row |= {"served_lp_mbps": plan.served_lp_mbps, "served_mbps": plan.served_mbps}
        return row | {"status": decision.status} | task_named(problem.task).plan_columns(plan)


def packed(prepared: PreparedAgent) -> bytes:
    """Pack an agent for a worker, with the user's code."""
    try:
        with io.BytesIO() as buffer:
            _Packer(buffer).dump(prepared)
            cloudpickle.loads(buffer.getvalue())
            return buffer.getvalue()
    except Exception as error:  # Pickling runs the user's code, which may raise anything.
        name = prepared.agent.name
        message = f"agent {name!r} cannot be sent to workers ({error}): use one job"
        raise InputError(message) from None


class _Packer(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """Send what `lru_cache` wraps, where pickle would send a name that no worker can import."""
        if isinstance(value, type(_unpacked)):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


def play_episode(prepared: PreparedAgent | bytes, key: Row, demand: Floats, stored: Any) -> Row:
    """Play the episode of `key`. An agent that has travelled comes packed."""
    here = _unpacked(prepared) if isinstance(prepared, bytes) else prepared
    return key | here.play(key["episode"], demand, stored)


_unpacked = lru_cache(maxsize=16)(cloudpickle.loads)
