"""From the arguments that every entry point takes to a `Day`."""

import os
from typing import Any

from ..files import (
    ARGUMENTS,
    TRACE_OPTIONS,
    ScenarioLike,
    built_scenario,
    take_options,
    warn_unused,
    with_file,
)
from ..support import InputError, one_of
from .day import DAY_KEYS, Day

DAY_ARGUMENTS = list(dict.fromkeys([*DAY_KEYS, *TRACE_OPTIONS]))


def make_day(scenario: ScenarioLike = None, **arguments: Any) -> Day:
    """Build a day of relocation.

    Args:
        scenario: A `Day`, or anything that `make_scenario` takes.
        arguments: Those of `make_scenario`, and `Day`'s values (`energy_budget_wh=40`). `trace`
            and `curve` are arrays or files.
    """
    for key in arguments:
        one_of("scenario key", key, ARGUMENTS + DAY_ARGUMENTS)
    given = arguments
    scenario, arguments = with_file(scenario, given)
    reading = take_options(arguments, TRACE_OPTIONS)
    own = {key: arguments.pop(key) for key in DAY_KEYS if key in arguments}
    own |= take_options(reading, ["trace", "curve"])
    if isinstance(scenario, Day):
        own = {key: getattr(scenario, key) for key in DAY_KEYS} | own
        scenario = scenario.scenario
    base = built_scenario(scenario, arguments)
    if own.get("trace") is not None:
        warn_unused(given, ["mean_demand_mbps", "sigma", "correlation", "zone_shift"])
    elif base.demand_mbps is not None:
        warn_unused(given, ["mean_demand_mbps"])
    if isinstance(own.get("trace"), str | os.PathLike):
        from ..files.traces.series import read_trace

        own["trace"] = read_trace(own["trace"], base.layout.ids, **reading)
    elif isinstance(own.get("curve"), str | os.PathLike):
        from ..files.traces.series import read_curve

        own["curve"] = read_curve(own["curve"], **reading)
    elif reading:
        raise InputError(f"{next(iter(reading))} needs a trace or curve file too")
    return Day(base, **own)
