"""From the arguments that every entry point takes to a `Scenario`."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .maps.options import DEMAND_OPTIONS, MAP_OPTIONS, PATH_OPTIONS, TRACE_OPTIONS
from .model.day import DAY_KEYS, Day
from .model.presets import DEFAULT_PRESET, PRESETS, preset
from .model.scenario import SCENARIO_KEYS, Scenario
from .scenario_file import read_scenario_file
from .storage import PathLike
from .validation import InputError, one_of

ScenarioLike = Scenario | PathLike | None
DayLike = Day | ScenarioLike

ARGUMENTS = [*SCENARIO_KEYS, *MAP_OPTIONS, *DEMAND_OPTIONS]
DAY_ARGUMENTS = list(dict.fromkeys([*DAY_KEYS, *TRACE_OPTIONS]))

_REAL_MAP_PRESET = "manhattan"
_DEMAND_FILES = ("demand", "demand_points")
_READ_INTO = {"lampposts": "layout"} | dict.fromkeys(_DEMAND_FILES, "demand_mbps")
_DEMAND = [*_DEMAND_FILES, "demand_mbps", "demand_id_column", "demand_position_columns"]
# An argument replaces a scenario file's map or demand, whatever form that has there.
_REPLACES = [
    (["lampposts"], ["layout", "name", "demand_mbps"]),
    (["layout"], [*MAP_OPTIONS, *DEMAND_OPTIONS, "demand_mbps"]),
    (list(_DEMAND_FILES), _DEMAND),
    (["demand_mbps"], [*_DEMAND, "demand_column"]),
    (["trace", "curve"], ["trace", "curve"]),
]


def make_scenario(scenario: ScenarioLike = None, **arguments: Any) -> Scenario:
    """Build a scenario.

    Args:
        scenario: A preset's name, the path of a TOML file, or a `Scenario`. The default is
            `multihop`, or `manhattan`'s values on a real map.
        arguments: Values to override (`num_rbs=200`, `tx_power_w=0.01`, `channel=...`), a real
            map (`lampposts`, `macro`, `radius_m`, `buildings`, `crs`) or a `demand` file.
    """
    for key in arguments:
        if key in DAY_ARGUMENTS:
            raise InputError(f"{key} is for the relocation task, not for placement")
        one_of("scenario key", key, ARGUMENTS)
    scenario, values = _with_file(scenario, arguments)
    _take(values, DAY_ARGUMENTS)  # One file can serve both tasks.
    built = _scenario(scenario, values)
    if built.demand_mbps is not None:
        _warn_unused(arguments, ["mean_demand_mbps", "sigma"])
    return built


def _scenario(scenario: ScenarioLike, arguments: dict[str, Any]) -> Scenario:
    map_options, demand_options = _take(arguments, MAP_OPTIONS), _take(arguments, DEMAND_OPTIONS)
    for file, value in _READ_INTO.items():
        if file in map_options | demand_options and value in arguments:
            raise InputError(f"give {file} or {value}, not both")
    if scenario is None:
        scenario = _REAL_MAP_PRESET if "lampposts" in map_options else DEFAULT_PRESET
    base = scenario if isinstance(scenario, Scenario) else preset(str(scenario))
    if map_options or demand_options:
        from .maps.sources import read_sources  # The GIS libraries take a while to load.

        layout = arguments.get("layout", base.layout)
        arguments = read_sources(layout, map_options, demand_options) | arguments
    return base.replace(**arguments)


def make_day(scenario: DayLike = None, **arguments: Any) -> Day:
    """Build a day of relocation.

    Args:
        scenario: A `Day`, or anything that `make_scenario` takes.
        arguments: Those of `make_scenario`, and `Day`'s values (`energy_budget_wh=40`). `trace`
            and `curve` are arrays or files.
    """
    for key in arguments:
        one_of("scenario key", key, ARGUMENTS + DAY_ARGUMENTS)
    given = arguments
    scenario, arguments = _with_file(scenario, given)
    reading = _take(arguments, TRACE_OPTIONS)
    own = {key: arguments.pop(key) for key in DAY_KEYS if key in arguments}
    own |= _take(reading, ["trace", "curve"])
    if isinstance(scenario, Day):
        own = {key: getattr(scenario, key) for key in DAY_KEYS} | own
        scenario = scenario.scenario
    base = _scenario(scenario, arguments)
    if own.get("trace") is not None:
        _warn_unused(given, ["mean_demand_mbps", "sigma", "correlation", "zone_shift"])
    elif base.demand_mbps is not None:
        _warn_unused(given, ["mean_demand_mbps"])
    if isinstance(own.get("trace"), str | os.PathLike):
        from .maps.traces import read_trace

        own["trace"] = read_trace(own["trace"], base.layout.ids, **reading)
    elif isinstance(own.get("curve"), str | os.PathLike):
        from .maps.traces import read_curve

        own["curve"] = read_curve(own["curve"], **reading)
    elif reading:
        raise InputError(f"{next(iter(reading))} needs a trace or curve file too")
    return Day(base, **own)


def _names_a_file(scenario: DayLike) -> bool:
    if scenario is None or isinstance(scenario, Scenario | Day) or scenario in PRESETS:
        return False
    if not isinstance(scenario, str | os.PathLike):
        raise InputError(f"scenario must be a preset, a TOML file or a Scenario, not {scenario!r}")
    path = Path(scenario)
    return bool(path.suffix) or len(path.parts) > 1 or path.is_file()


def _with_file(scenario: DayLike, arguments: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """Turn a file into its preset, and its values under `arguments`. Paths start at its folder."""
    if not _names_a_file(scenario):
        return scenario, dict(arguments)
    path = Path(str(scenario))
    values = read_scenario_file(path)
    for key, value in values.items():
        one_of(f"key in {path}:", key, ["preset", *ARGUMENTS, *DAY_ARGUMENTS])
        if key in PATH_OPTIONS and not isinstance(value, list):
            values[key] = path.parent / str(value)
    if "lampposts" in values:
        values.setdefault("preset", _REAL_MAP_PRESET)
    for keys, outdated in _REPLACES:
        if any(arguments.get(key) is not None for key in keys):
            _take(values, outdated)
    if isinstance(values.get("trace"), list) and arguments.keys() & {"lampposts", "layout"}:
        raise InputError(f"the trace in {path} is for its own map: with another, pass trace too")
    return values.pop("preset", None), values | arguments


def _warn_unused(arguments: dict[str, Any], names: list[str]) -> None:
    for name in names:
        if name in arguments:
            warnings.warn(f"{name} has no effect, because demand is measured", stacklevel=3)


def _take(arguments: dict[str, Any], options: Iterable[str]) -> dict[str, Any]:
    taken = {key: arguments.pop(key, None) for key in options}
    return {key: value for key, value in taken.items() if value is not None}
