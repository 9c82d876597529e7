"""From whatever a user names as an agent to an `Agent`."""

import dataclasses
import glob
import hashlib
import os
import warnings
from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from rabs_gym.support import InputError, one_of, read_bytes

from ..core import Agent, TaskAgents
from ..learning.checkpoint import LAST, SHIPPED, load_checkpoint
from ..learning.players import learned_agent
from ..placement.task import PLACEMENT
from ..plugins.holdings import fingerprint_of
from ..plugins.policies import plug_in
from ..plugins.user_code import import_named, names_code, source_digest
from ..relocation.task import RELOCATION

TASKS = {task.name: task for task in (PLACEMENT, RELOCATION)}

_SEARCH = "ppo-search"


def task_named(name: str) -> TaskAgents:
    """Give the task of that name."""
    return TASKS[one_of("task", name, TASKS)]


def find_agent(spec: Any, task: TaskAgents, allow_pickle: bool = False) -> Agent:
    """Give the agent for a name, a run folder, `file.py:name`, `module:name` or a Python object."""
    if not isinstance(spec, str | os.PathLike):
        name = getattr(getattr(spec, "func", spec), "__name__", type(spec).__name__)
        return Agent(name, plug_in(spec, name, task), fingerprint_of(spec), name)
    name = os.fspath(spec)
    if isinstance(spec, str) and name in task.built_in:
        return Agent(name, task.built_in[name], name, name)
    if name in _learned_names(task) or name.startswith(f"{_SEARCH}:"):
        return _learned(name, name.partition(":")[2] or SHIPPED, task, name.startswith(_SEARCH))
    if name.endswith(".zip"):
        content = _sb3_archive(name, allow_pickle)
        fingerprint = hashlib.sha256(content).hexdigest()
        return Agent(
            name, partial(_prepare_sb3, content, task), fingerprint, name, {"source": name}
        )
    if names_code(name) and not Path(name).exists():
        policy = import_named(name)
        fingerprint = fingerprint_of([source_digest(name), fingerprint_of(policy)])
        return Agent(name, plug_in(policy, name, task), fingerprint, name, {"source": name})
    if name.endswith(".py"):
        raise InputError(f"say which name in {name} is the agent: {name}:name")
    if not (name and Path(name).exists()) and len(Path(name).parts) < 2 and not Path(name).suffix:
        for other in TASKS.values():
            if name in [*other.built_in, *_learned_names(other)]:
                raise InputError(f"agent {name!r} is for the {other.name} task, not {task.name}")
        one_of("agent", name, [*task.built_in, *_learned_names(task)])
    return _learned(name, Path(name), task, beam=False)


def find_agents(specs: Any, task: TaskAgents, allow_pickle: bool = False) -> list[Agent]:
    """Give the agents of a list, of a comma-separated string, or of a dict by name.

    `name=spec` renames an agent. Several under one name (`name=runs/seed*`, or a list in the
    dict) are training seeds of one agent, which the statistics pool.
    """
    labelled, groups = _labelled(specs), defaultdict[str, list[Agent]](list)
    for label, spec in labelled:
        for one in _expanded(spec):
            agent = find_agent(one, task, allow_pickle)
            if not label and (agent.name in groups or agent.name in dict(labelled)):
                if isinstance(one, str | os.PathLike):
                    raise InputError(f"agent {agent.name!r} is listed twice")
                groups[f"{agent.name}-{len(groups) + 1}"].append(agent)
            else:
                groups[label or agent.name].append(agent)
    agents = [
        dataclasses.replace(agent, group=group, name=f"{group}#{k}" if len(members) > 1 else group)
        for group, members in groups.items()
        for k, agent in enumerate(members, start=1)
    ]
    if not agents:
        raise InputError("name at least one agent")
    name, uses = Counter(agent.name for agent in agents).most_common(1)[0]
    if uses > 1:
        raise InputError(f"agent {name!r} is listed twice")
    return agents


def _learned(name: str, source: str | Path, task: TaskAgents, beam: bool) -> Agent:
    checkpoint = load_checkpoint(source, task)
    recipe, last = checkpoint.config["recipe"], Path(source, LAST)
    if source != SHIPPED and last.is_file():
        step = load_checkpoint(last, task).step
        if step < recipe["steps"]:
            where = f"{step:,} of {recipe['steps']:,}"
            warnings.warn(f"the run {source} is unfinished, at step {where}", stacklevel=2)
    origin = {"source": name, "training_seed": recipe["seed"], "step": checkpoint.step}
    origin["trained_on"] = checkpoint.config["problem"]
    fingerprint = f"{_SEARCH if beam else SHIPPED} {checkpoint.digest}"
    return Agent(name, learned_agent(checkpoint, task, beam), fingerprint, name, origin)


def _learned_names(task: TaskAgents) -> list[str]:
    return [SHIPPED, _SEARCH] if task.policy_search else [SHIPPED]


def _labelled(specs: Any) -> list[tuple[str | None, Any]]:
    if isinstance(specs, Mapping):
        return [(str(label), spec) for label, spec in specs.items()]
    if isinstance(specs, str):
        specs = [part.strip() for part in specs.split(",") if part.strip()]
    pairs: list[tuple[str | None, Any]] = []
    for spec in specs if isinstance(specs, list | tuple) else [specs]:
        if isinstance(spec, str) and "=" in spec[1:] and not Path(spec.partition(":")[0]).exists():
            label, _, spec = spec.rpartition("=")
            pairs.append((label, spec))
        else:
            pairs.append((None, spec))
    return pairs


def _expanded(spec: Any) -> list[Any]:
    if isinstance(spec, str) and "*" in spec:
        pattern = spec.removeprefix(f"{_SEARCH}:")
        if not (paths := sorted(glob.glob(pattern))):  # noqa: PTH207
            raise InputError(f"no run folder matches {pattern!r}")
        return [spec.removesuffix(pattern) + path for path in paths]
    if isinstance(spec, list | tuple) and not spec:
        raise InputError("a list of training seeds is empty")
    return list(spec) if isinstance(spec, list | tuple) else [spec]


def _sb3_archive(path: str, allow_pickle: bool) -> bytes:
    if not allow_pickle:
        raise InputError(
            f"{path} is an SB3 archive, and loading one runs the pickled code in it: "
            "if you trust it, pass --allow-pickle (allow_pickle=True in Python)"
        )
    return read_bytes(path, "SB3 archive")


def _prepare_sb3(content: bytes, task: TaskAgents, *context: Any) -> Any:
    from ..learning.stock import load_archive

    return plug_in(load_archive(content), "the SB3 archive", task)(*context)
