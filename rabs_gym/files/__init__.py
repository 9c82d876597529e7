"""Scenarios from and to files. The GIS libraries load only when a map is read."""

from .loading import (
    ARGUMENTS,
    ScenarioLike,
    built_scenario,
    make_scenario,
    take_options,
    warn_unused,
    with_file,
)
from .options import DEMAND_OPTIONS, MAP_OPTIONS, TRACE_OPTIONS, Option
from .scenario_file import save_scenario
