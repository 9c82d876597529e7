"""Each task's agents, by the task's name."""

from rabs_gym.support import one_of

from ..core import TaskAgents
from ..placement.task import PLACEMENT
from ..relocation.task import RELOCATION

TASKS = {task.name: task for task in (PLACEMENT, RELOCATION)}


def task_named(name: str) -> TaskAgents:
    """Give the task of that name."""
    return TASKS[one_of("task", name, TASKS)]
