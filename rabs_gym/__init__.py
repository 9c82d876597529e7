"""Gymnasium environments for placing robotic aerial base stations (RABSs) on lampposts."""

from typing import TYPE_CHECKING

import gymnasium

from .envs.features import PlacementFeature
from .lazy import lazy_exports
from .loading import make_scenario
from .model.checker import InfeasiblePlanError, check_plan
from .model.cities import random_city
from .model.layout import MACRO, Layout
from .model.plan import Plan
from .model.radio import Radio
from .model.scenario import Scenario
from .scenario_file import save_scenario

if TYPE_CHECKING:
    from .allocation.closed_form import score_placements
    from .allocation.whole_rbs import allocate
    from .maps.geojson import plan_to_geojson
    from .render.plan_picture import plot_plan

__all__ = [
    "MACRO",
    "InfeasiblePlanError",
    "Layout",
    "PlacementFeature",
    "Plan",
    "Radio",
    "Scenario",
    "allocate",
    "check_plan",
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
        ".allocation.whole_rbs": ["allocate"],
        ".maps.geojson": ["plan_to_geojson"],
        ".render.plan_picture": ["plot_plan"],
    },
)

gymnasium.register(
    "RabsPlacement-v0",
    entry_point="rabs_gym.envs.placement:PlacementEnv",
    vector_entry_point="rabs_gym.envs.placement:PlacementVectorEnv",
)
