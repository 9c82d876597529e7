"""Gymnasium environments for placing robotic aerial base stations (RABSs) on lampposts."""

from typing import TYPE_CHECKING

import gymnasium

from .envs.features import PlacementFeature, RelocationFeature
from .lazy import lazy_exports
from .loading import make_day, make_scenario
from .model.checker import InfeasiblePlanError, check_plan
from .model.cities import random_city
from .model.day import Day
from .model.day_checker import check_day_plan
from .model.day_plan import DayPlan
from .model.layout import MACRO, Layout
from .model.plan import Plan
from .model.radio import Radio
from .model.scenario import Scenario
from .scenario_file import save_scenario

if TYPE_CHECKING:
    from .allocation.closed_form import score_placements
    from .allocation.flights import allocate_day
    from .allocation.whole_rbs import allocate
    from .maps.geojson import plan_to_geojson
    from .render.day_picture import animate_day
    from .render.plan_picture import plot_plan

__all__ = [
    "MACRO",
    "Day",
    "DayPlan",
    "InfeasiblePlanError",
    "Layout",
    "PlacementFeature",
    "Plan",
    "Radio",
    "RelocationFeature",
    "Scenario",
    "allocate",
    "allocate_day",
    "animate_day",
    "check_day_plan",
    "check_plan",
    "make_day",
    "make_scenario",
    "plan_to_geojson",
    "plot_plan",
    "random_city",
    "save_scenario",
    "score_placements",
]

__getattr__ = lazy_exports(
    __name__,
    {
        ".allocation.closed_form": ["score_placements"],
        ".allocation.flights": ["allocate_day"],
        ".allocation.whole_rbs": ["allocate"],
        ".maps.geojson": ["plan_to_geojson"],
        ".render.day_picture": ["animate_day"],
        ".render.plan_picture": ["plot_plan"],
    },
)

gymnasium.register(
    "RabsPlacement-v0",
    entry_point="rabs_gym.envs.placement:PlacementEnv",
    vector_entry_point="rabs_gym.envs.placement:PlacementVectorEnv",
)
gymnasium.register(
    "RabsRelocation-v0",
    entry_point="rabs_gym.envs.relocation:RelocationEnv",
    vector_entry_point="rabs_gym.envs.relocation:RelocationVectorEnv",
)
