"""From whatever a user names as an agent to an `Agent`."""

import dataclasses
import glob
import hashlib
import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from rabs_gym.storage import read_bytes
from rabs_gym.validation import InputError, one_of

from .agent import Agent
from .learning.checkpoint import SHIPPED, load_checkpoint
from .learning.players import learned_agent
from .plugins import fingerprint_of, plug_in
from .tasks import PLACEMENT, TASKS, Task
from .user_code import import_named, names_code

_SEARCH = "ppo-search"


def find_agent(spec: Any, task: Task, allow_pickle: bool = False) -> Agent:
    """Give the agent for a name, a run folder, `file.py:name`, `module:name` or a Python object."""
    if not isinstance(spec, str | os.PathLike):
        name = getattr(getattr(spec, "func", spec), "__name__", type(spec).__name__)
        return Agent(name, plug_in(spec, name), fingerprint_of(spec), name)
    name = os.fspath(spec)
    if isinstance(spec, str) and name in task.built_in:
        return Agent(name, task.built_in[name], name, name)
    if name in _learned_names(task) or name.startswith(f"{_SEARCH}:"):
        source = name.partition(":")[2] or SHIPPED
        checkpoint = load_checkpoint(source, task)
        prepare = learned_agent(checkpoint, beam=name.startswith(_SEARCH))
        return Agent(name, prepare, f"{name.partition(':')[0]} {checkpoint.digest}", name)
    if name.endswith(".zip"):
        content = _sb3_archive(name, allow_pickle)
        return Agent(
            name, partial(_prepare_sb3, content), hashlib.sha256(content).hexdigest(), name
        )
    if names_code(name) and not Path(name).exists():
        policy, fingerprint = import_named(name)
        return Agent(name, plug_in(policy, name), fingerprint, name)
    if name.endswith(".py"):
        raise InputError(f"say which name in {name} is the agent: {name}:name")
    if not (name and Path(name).exists()) and len(Path(name).parts) < 2 and not Path(name).suffix:
        for other in TASKS.values():
            if name in [*other.built_in, *_learned_names(other)]:
                raise InputError(f"agent {name!r} is for the {other.name} task, not {task.name}")
        one_of("agent", name, [*task.built_in, *_learned_names(task)])
    checkpoint = load_checkpoint(Path(name), task)
    return Agent(name, learned_agent(checkpoint, beam=False), f"ppo {checkpoint.digest}", name)


def find_agents(specs: Any, task: Task, allow_pickle: bool = False) -> list[Agent]:
    """Give the agents of a list, of a comma-separated string, or of a dict by name.

    `name=spec` renames an agent. Several under one name (`name=runs/seed*`, or a list in the
    dict) are training seeds of one agent, which the statistics pool.
    """
    groups: dict[str, list[Agent]] = {}
    for label, spec in _labelled(specs):
        for one in _expanded(spec):
            agent = find_agent(one, task, allow_pickle)
            if label is None and agent.name in groups and isinstance(one, str | os.PathLike):
                raise InputError(f"agent {agent.name!r} is listed twice")
            unused = agent.name if agent.name not in groups else f"{agent.name}-{len(groups) + 1}"
            groups.setdefault(label or unused, []).append(agent)
    if not groups:
        raise InputError("name at least one agent")
    return [
        dataclasses.replace(agent, group=group, name=f"{group}#{k}" if len(members) > 1 else group)
        for group, members in groups.items()
        for k, agent in enumerate(members, start=1)
    ]


def _learned_names(task: Task) -> list[str]:
    return [SHIPPED, _SEARCH] if task is PLACEMENT else [SHIPPED]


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
        if not (paths := sorted(glob.glob(spec))):  # noqa: PTH207
            raise InputError(f"no run folder matches {spec!r}")
        return paths
    return list(spec) if isinstance(spec, list | tuple) else [spec]


def _sb3_archive(path: str, allow_pickle: bool) -> bytes:
    if not allow_pickle:
        raise InputError(
            f"{path} is an SB3 archive, and loading one runs the pickled code in it: "
            "if you trust it, pass --allow-pickle (allow_pickle=True in Python)"
        )
    return read_bytes(path, "SB3 archive")


def _prepare_sb3(content: bytes, *context: Any) -> Any:
    from .learning.stock import load_archive

    return plug_in(load_archive(content), "the SB3 archive")(*context)
