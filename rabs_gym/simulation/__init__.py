"""Gymnasium's single and batched interfaces on any task's simulator."""

from .batched import BatchedEnv
from .simulator import LOOK, START, Observations, Simulator
from .single import SingleEnv, checked_action
