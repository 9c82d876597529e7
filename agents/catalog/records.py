"""What goes with every result, so that it can be traced and repeated."""

import hashlib
import platform
import re
from collections.abc import Collection
from importlib import metadata
from typing import Any

import numpy as np

from rabs_gym.model import Problem

from ..plugins.holdings import fingerprint_of

MEASURED = ("trace", "demand_mbps")
"""The keys of `describe` under which a problem has measured demand, and so no unseen instances."""


def versions() -> dict[str, str]:
    """Give the versions of Python and of the packages that results depend on, and the platform."""
    needed = [line for line in metadata.requires("rabs-gym") or () if "extra ==" not in line]
    packages = ["rabs-gym", *(re.split(r"[^\w-]", line)[0] for line in needed)]
    system = f"{platform.system()} {platform.machine()}"
    machine = {"python": platform.python_version(), "platform": system}
    return machine | {package: metadata.version(package) for package in packages}


def describe(problem: Problem) -> dict[str, Any]:
    """Give a problem's values, with digests in place of its map and its measured data."""
    scenario = problem.scenario
    record = {"name": scenario.name, "num_lampposts": scenario.num_lampposts, **problem.settings}
    network = scenario.network
    # Single precision, since the last bits of a rate differ between processors.
    rates = np.append(network.backhaul_rate_mbps, network.access_rate_mbps).astype(np.float32)
    record |= {
        "map": scenario.layout.digest[:16],
        "links": digest_of(np.append(network.links, rates)),
    }
    data = {"demand_mbps": scenario.demand_mbps, **problem.tables}
    models = {"traffic": scenario.traffic, "channel": scenario.radio.channel}
    record |= {key: digest_of(values) for key, values in data.items() if values is not None}
    return record | {key: _model_name(model) for key, model in models.items() if model}


def _model_name(model: Any) -> str:
    return f"{getattr(model, '__name__', type(model).__name__)} {fingerprint_of(model)[:16]}"


def digest_of(values: Any) -> str:
    """Give a short fingerprint of an array of numbers."""
    return hashlib.sha256(np.asarray(values, "<f8").tobytes()).hexdigest()[:16]


def differences(old: dict[str, Any], new: dict[str, Any], ignore: Collection[str] = ()) -> str:
    """Say how two records differ; nothing if they do not."""
    keys = [key for key in old | new if key not in ignore and old.get(key) != new.get(key)]
    return "; ".join(
        f"{key} was {old.get(key)!r:.70}, now {new.get(key)!r:.70}" for key in keys[:3]
    )
