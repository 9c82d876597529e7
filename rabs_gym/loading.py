"""From the arguments that every entry point takes to a `Scenario`."""

import os
import warnings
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
    built = _scenario(scenario, dict(arguments))
    if built.demand_mbps is not None:
        _warn_unused(arguments, ["mean_demand_mbps", "sigma"])
    return built


def _scenario(scenario: ScenarioLike, arguments: dict[str, Any]) -> Scenario:
    if _names_a_file(scenario):
        scenario, stored = _file_arguments(Path(str(scenario)))
        arguments = stored | arguments

    map_options, demand_options = _take(arguments, MAP_OPTIONS), _take(arguments, DEMAND_OPTIONS)
    if scenario is None:
        scenario = "manhattan" if "lampposts" in map_options else DEFAULT_PRESET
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
    given = dict(arguments)
    reading = _take(arguments, TRACE_OPTIONS)
    own = {key: arguments.pop(key) for key in DAY_KEYS if key in arguments}
    own |= _take(reading, dict.fromkeys(["trace", "curve"]))
    if isinstance(scenario, Day):
        own = {key: getattr(scenario, key) for key in DAY_KEYS} | own
        scenario = scenario.scenario
    base = _scenario(scenario, dict(arguments))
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


def _names_a_file(scenario: ScenarioLike) -> bool:
    if scenario is None or isinstance(scenario, Scenario) or scenario in PRESETS:
        return False
    if not isinstance(scenario, str | os.PathLike):
        raise InputError(f"scenario must be a preset, a TOML file or a Scenario, not {scenario!r}")
    path = Path(scenario)
    return bool(path.suffix) or len(path.parts) > 1 or path.is_file()


def _file_arguments(path: Path) -> tuple[str | None, dict[str, Any]]:
    """Give the preset that a file builds on, and its values. Its paths start at its folder."""
    values = read_scenario_file(path)
    for key in values:
        one_of(f"key in {path}:", key, ["preset", *ARGUMENTS])
    for key in values.keys() & PATH_OPTIONS:
        values[key] = path.parent / str(values[key])
    return values.pop("preset", None), values


def _warn_unused(arguments: dict[str, Any], names: list[str]) -> None:
    for name in names:
        if name in arguments:
            warnings.warn(f"{name} has no effect, because demand is measured", stacklevel=3)


def _take(arguments: dict[str, Any], options: dict[str, Any]) -> dict[str, Any]:
    taken = {key: arguments.pop(key, None) for key in options}
    return {key: value for key, value in taken.items() if value is not None}
