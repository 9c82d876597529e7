"""What sets placement apart."""

from typing import Any

from ..allocation import allocate
from ..files import make_scenario
from ..model import Scenario
from ..render import PICTURE_TYPES, plan_text
from ..tasks import Task
from .simulator import PlacementSimulator


def _draw(*plan_scenario_path: Any) -> None:
    from ..render.plan_picture import plot_plan  # Loads Matplotlib.

    plot_plan(*plan_scenario_path)


TASK = Task(
    name="placement",
    problem_class=Scenario,
    make_problem=make_scenario,
    arguments=[],
    simulator=PlacementSimulator,
    allocate=allocate,
    as_text=plan_text,
    draw=_draw,
    picture_types=PICTURE_TYPES,
)
