"""Gymnasium environments for placing robotic aerial base stations (RABSs) on lampposts."""

from .loading import make_scenario
from .model.checker import InfeasiblePlanError, check_plan
from .model.cities import random_city
from .model.layout import MACRO, Layout
from .model.plan import Plan
from .model.radio import Radio
from .model.scenario import Scenario
from .scenario_file import save_scenario
