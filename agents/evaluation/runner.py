"""Every agent on the same instances."""

import dataclasses
import math
import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from rabs_gym.files import ScenarioLike
from rabs_gym.support import Floats, InputError, PathLike, one_of, whole_number

from ..catalog.agents import find_agent, find_agents, task_named
from ..catalog.records import MEASURED, describe, digest_of
from ..core import Agent, Settings, TaskAgents, log, progress_bar
from ..placement.exact.limits import check_milp_size
from ..reports.report import write_report
from .episodes import PreparedAgent, Row, packed, play_episode
from .instances import Point, sweep_points
from .journal import Journal
from .optima import EXACT_AGENTS
from .table import episode_table
from .workers import check_workers, run_all

OPTIMA = ("none", "lp", "both")
"""Which of a task's two yardsticks an evaluation works out."""

_REPLAYS = 3


def evaluate(
    agents: Any = None,
    scenario: ScenarioLike = None,
    *,
    task: str = "placement",
    episodes: int | None = None,
    seed: int | None = None,
    sweep: Mapping[str, Any] | None = None,
    optimum: str = "both",
    out: PathLike | None = None,
    overwrite: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    allocation: str = Settings.allocation,
    time_limit_s: float = Settings.time_limit_s,
    beam_width: int = Settings.beam_width,
    allow_pickle: bool = False,
    **arguments: Any,
) -> pd.DataFrame:
    """Play every agent on the same instances, and give a row for each agent and episode.

    Args:
        agents: A list of what `solve` takes, or a dict of them by name. A list under one name in
            the dict is several training seeds of one agent.
        scenario: As in `solve`. So are `task`, `arguments` and the agents' options.
        episodes: 100 by default; one for measured demand, and every day of a trace.
        seed: Draws fresh instances. Without it, an unchanged preset gets its benchmark set.
        sweep: Lists of values by name, such as `{"num_rbs": [100, 200]}`. Every combination runs.
        optimum: The optima to take shares of: `both`, `lp` (fractional RBs alone) or `none`.
        out: A folder for the table, the report and the record. The same call completes it.
        overwrite: Replace what the folder holds.
        jobs: Processes on this machine.
        scheduler: The address of a Dask scheduler, in place of `jobs`.
    """
    chosen, settings = task_named(task), Settings(allocation, time_limit_s, beam_width)
    seed = seed if seed is None else whole_number("seed", seed, 0)
    one_of("optimum", optimum, OPTIMA)
    check_workers(jobs, scheduler)
    points = sweep_points(chosen, scenario, arguments, sweep or {}, episodes, seed)
    listed = find_agents(chosen.default_agents if agents is None else agents, chosen, allow_pickle)
    roles = {"baseline": chosen.baseline} | _yardsticks(chosen, optimum, points, listed)
    described = describe(points[0].problem)
    _warn_of_seen_instances(listed, described)

    journal = None
    if out is not None:
        config = {
            "task": task,
            "agents": {agent.name: agent.fingerprint for agent in listed},
            "instances": f"benchmark set {points[0].benchmark}" if points[0].benchmark else "drawn",
            "seed": seed or 0,
            "episodes": len(points[0].demands),
            "optimum": optimum,
            **dataclasses.asdict(settings),
            **described,
            "sweep": [point.swept for point in points if point.swept],
            "demands": digest_of([point.demands for point in points]),
        }
        journal = Journal(out, config, {a.name: a.origin for a in listed if a.origin}, overwrite)

    # A built-in agent that is both listed and in a role plays once.
    playing = {_identity(agent, chosen): agent for agent in listed}
    playing |= {name: find_agent(name, chosen) for name in roles.values()}
    rows = _play(playing, points, settings, seed or 0, journal, jobs, scheduler)
    reported = {agent.name: (_identity(agent, chosen), agent.group) for agent in listed}
    table = episode_table(rows, reported, roles, points)
    if journal is not None:
        write_report(table, journal.folder)
    return table


def _warn_of_seen_instances(agents: list[Agent], problem: dict[str, Any]) -> None:
    for agent in agents:
        seen = agent.origin.get("trained_on", {})
        if any(key in problem and problem[key] == seen.get(key) for key in MEASURED):
            message = f"{agent.name} was trained on this very demand, so its score is in-sample"
            warnings.warn(message, stacklevel=3)


def _identity(agent: Agent, task: TaskAgents) -> str:
    return agent.fingerprint if agent.fingerprint in task.built_in else f"as {agent.name}"


def _yardsticks(
    task: TaskAgents, optimum: str, points: list[Point], listed: list[Agent]
) -> dict[str, str]:
    """Name the agents that give the optima, less those that the map is too large for."""
    roles = {"lp": task.lp_yardstick, "whole": task.whole_yardstick}
    wanted = list(roles)[: OPTIMA.index(optimum)]
    for role, name in list(roles.items()):
        try:
            for point in points:
                check_milp_size(point.problem.scenario, whole=name == "milp")
        except InputError as error:
            if any(agent.fingerprint == name for agent in listed):
                raise
            if role in wanted:
                wanted.remove(role)
                warnings.warn(f"no shares of {name}: {str(error).split(':')[0]}", stacklevel=3)
    return {role: roles[role] for role in wanted}


def _play(
    playing: dict[str, Agent],
    points: list[Point],
    settings: Settings,
    seed: int,
    journal: Journal | None,
    jobs: int,
    scheduler: str | None,
) -> list[Row]:
    rows = list(journal.rows) if journal else []
    finished = {(row["point"], row["player"], row["episode"]) for row in rows}
    total = len(playing) * sum(len(point.demands) for point in points)
    here: list[partial[Row]] = []
    away: list[partial[Row]] = []
    # The solvers come last, so that a fault in a user's policy shows at once.
    for identity, agent in sorted(
        playing.items(), key=lambda item: item[0] in (*EXACT_AGENTS, "bound")
    ):
        for number, point in enumerate(points):
            prepared = PreparedAgent(agent, point.problem, settings, seed)
            sent = packed(prepared) if jobs > 1 or scheduler else prepared
            if journal and number == 0 and identity != agent.fingerprint:
                own = [row for row in rows if (row["point"], row["player"]) == (0, identity)]
                _confirm_unchanged(prepared, point.demands, own, journal)
            for episode, demand in enumerate(point.demands):
                if (number, identity, episode) not in finished:
                    key = {"point": number, "player": identity, "episode": episode}
                    stored = point.stored(identity, episode, settings.time_limit_s)
                    piece = partial(play_episode, prepared if stored else sent, key, demand, stored)
                    (here if stored else away).append(piece)
    if rows:
        log.info("%d of %d episodes are already finished", len(finished), total)
    with progress_bar("evaluating", total, len(finished)) as show:
        for results in (run_all(away, jobs, scheduler), run_all(here)):
            for row in results:
                rows.append(row)
                if journal:
                    journal.add(row)
                show(len(rows))
    return rows


def _confirm_unchanged(
    prepared: PreparedAgent, demands: list[Floats], rows: list[Row], journal: Journal
) -> None:
    """Play finished episodes again: no fingerprint sees all that a user's policy depends on."""
    for row in rows[:_REPLAYS]:
        again = partial(prepared.play, row["episode"], demands[row["episode"]], None)
        served = again()["served_lp_mbps"]
        # A policy that does not repeat itself, such as one on a clock, cannot be judged so.
        if not math.isclose(served, row["served_lp_mbps"]) and served == again()["served_lp_mbps"]:
            journal.refuse(f"{prepared.agent.name} now plays episode {row['episode']} otherwise")
