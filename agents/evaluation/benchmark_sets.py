"""The fixed instances that ship for each preset, with their optima."""

import json
from functools import cache, partial
from pathlib import Path
from typing import Any

from rabs_gym.model import PRESETS, Problem, Scenario, preset
from rabs_gym.support import Floats, PathLike, check_format, whole_number, write_atomically

from ..core import Settings, Stream, progress_bar
from ..placement.task import PLACEMENT
from .optima import EXACT_AGENTS, solved_record
from .workers import run_all

SET_FORMAT = 1
SET_SIZE = 100
SETS_FOLDER = Path(__file__).parent / "sets"

Instance = dict[str, Any]
"""`demand_mbps`, and a record for each exact agent."""


def preset_of(problem: Problem) -> str | None:
    """Name the preset that a problem is, if it is one unchanged."""
    if not isinstance(problem, Scenario):
        return None
    problem = problem.replace(objective="lp")  # What agents aim at changes no instance.
    same_size = (name for name in PRESETS if preset(name).num_lampposts == problem.num_lampposts)
    return next((name for name in same_size if preset(name) == problem), None)


@cache
def benchmark_set(name: str) -> list[Instance]:
    """Read a preset's instances."""
    path = SETS_FOLDER / f"{name}.jsonl"
    header, *instances = map(json.loads, path.read_text(encoding="utf-8").splitlines())
    check_format(path, header["format_version"], SET_FORMAT)
    return instances


def benchmark_demand(name: str, episode: int) -> Floats:
    """Draw an instance's demand, to the 0.01 Mbit/s at which it is stored."""
    return preset(name).draw_demand(Stream.BENCHMARK.rng(PRESETS.index(name), episode)).round(2)


def write_benchmark_set(
    name: str,
    folder: PathLike,
    episodes: int = SET_SIZE,
    time_limit_s: float = Settings.time_limit_s,
    **workers: Any,
) -> None:
    """Draw and solve a preset's instances, and write them a line each."""
    size = whole_number("episodes", episodes, 1)
    work = [partial(_solved_instance, name, episode, time_limit_s) for episode in range(size)]
    solved = {}
    with progress_bar(name, size) as show:
        for episode, instance in run_all(work, **workers):
            solved[episode] = instance
            show(len(solved))
    lines = [{"format_version": SET_FORMAT, "preset": name}, *map(solved.get, range(size))]
    text = "".join(json.dumps(line, separators=(",", ":")) + "\n" for line in lines)
    write_atomically(Path(folder) / f"{name}.jsonl", text)


def _solved_instance(name: str, episode: int, time_limit_s: float) -> tuple[int, Instance]:
    demand, settings = benchmark_demand(name, episode), Settings(time_limit_s=time_limit_s)
    players = {agent: PLACEMENT.built_in[agent](preset(name), settings) for agent in EXACT_AGENTS}
    records = {agent: solved_record(play, demand, settings) for agent, play in players.items()}
    return episode, {"demand_mbps": demand.tolist(), **records}
