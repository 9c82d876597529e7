"""What sets relocation apart."""

from typing import Any

from ..render import ANIMATION_TYPES
from ..tasks import Task
from .day import Day
from .flights import allocate_day
from .loading import DAY_ARGUMENTS, make_day
from .simulator import RelocationSimulator
from .text import day_text


def _draw(*plan_day_path: Any) -> None:
    from .picture import animate_day  # Loads Matplotlib.

    animate_day(*plan_day_path)


TASK = Task(
    name="relocation",
    problem_class=Day,
    make_problem=make_day,
    arguments=DAY_ARGUMENTS,
    simulator=RelocationSimulator,
    allocate=allocate_day,
    as_text=day_text,
    draw=_draw,
    picture_types=ANIMATION_TYPES,
)
