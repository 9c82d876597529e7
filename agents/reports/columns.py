"""The columns of the table that `evaluate` returns."""

import pandas as pd

from rabs_gym.model import SCENARIO_KEYS
from rabs_gym.tasks import task_arguments

MEASURES = {
    "lp": ("served_lp_mbps", "optimum_lp_mbps", "optimum_lp_proven", "share_lp"),
    "whole": ("served_mbps", "optimum_mbps", "optimum_proven", "share"),
}
"""For fractional and for whole RBs, the columns of traffic, optimum, proof and share."""


def swept_columns(table: pd.DataFrame) -> list[str]:
    """Name the swept values of a table: its columns that are a scenario's or a day's values."""
    names = {*SCENARIO_KEYS, *task_arguments()}
    return [column for column in table if column in names]
