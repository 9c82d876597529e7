"""Baselines, training and evaluation for rabs-gym's environments."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .agent import PolicyError
    from .evaluation.runner import evaluate
    from .evaluation.statistics import summarize
    from .learning.policy import LamppostPolicy
    from .learning.training import train
    from .learning.vec_env import SB3VecEnv
    from .solving import solve

__all__ = ["LamppostPolicy", "PolicyError", "SB3VecEnv", "evaluate", "solve", "summarize", "train"]


def __getattr__(name: str) -> Any:
    from rabs_gym.lazy import lazy_exports  # Not at the top: `rabs-gym --help` needs none of it.

    modules = {
        ".agent": ["PolicyError"],
        ".evaluation.runner": ["evaluate"],
        ".evaluation.statistics": ["summarize"],
        ".learning.policy": ["LamppostPolicy"],
        ".learning.training": ["train"],
        ".learning.vec_env": ["SB3VecEnv"],
        ".solving": ["solve"],
    }
    return lazy_exports(__name__, modules)(name)
