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
            and `curve` are arrays or files, and `trace_points` is a file.
    """
    for key in arguments:
        one_of("scenario key", key, ARGUMENTS + DAY_ARGUMENTS)
    given = arguments
    scenario, arguments = with_file(scenario, given)
    reading = take_options(arguments, TRACE_OPTIONS)
    own = {key: arguments.pop(key) for key in DAY_KEYS if key in arguments}
    own |= take_options(reading, ["trace", "curve"])
    points, area = (
        reading.pop("trace_points", None),
        (arguments.get("crs"), arguments.get("radius_m")),
    )
    if points is not None:
        for key in take_options(own, ["trace", "curve"]):
            raise InputError(f"give trace_points or {key}, not both")
        if not any(arguments.get(key) for key in ("lampposts", "demand_points")):
            arguments.pop("crs", None)  # It is for the trace alone.
        own |= {"trace": None, "curve": None}
    if isinstance(scenario, Day):
        own = {key: getattr(scenario, key) for key in DAY_KEYS} | own
        scenario = scenario.scenario
    base = built_scenario(scenario, arguments)
    if own.get("trace") is not None or points is not None:
        warn_unused(given, ["mean_demand_mbps", "sigma", "correlation", "zone_shift"])
    elif base.demand_mbps is not None:
        warn_unused(given, ["mean_demand_mbps"])
    if points is not None:
        from ..files.traces.points import read_trace_points

        own["trace"] = read_trace_points(points, base.layout, *area, **reading)
    elif isinstance(own.get("trace"), str | os.PathLike):
        from ..files.traces.series import read_trace

        own["trace"] = read_trace(own["trace"], base.layout.ids, **reading)
    elif isinstance(own.get("curve"), str | os.PathLike):
        from ..files.traces.series import read_curve

        own["curve"] = read_curve(own["curve"], **reading)
    elif reading:
        raise InputError(f"{next(iter(reading))} needs a trace, trace_points or curve file too")
    return Day(base, **own)
