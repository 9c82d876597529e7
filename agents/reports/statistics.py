"""Means, shares and paired differences, with bootstrap intervals."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from rabs_gym.model import SCENARIO_KEYS
from rabs_gym.support import Floats
from rabs_gym.tasks import task_arguments

from ..core import Stream

MEASURES = {
    "lp": ("served_lp_mbps", "optimum_lp_mbps", "optimum_lp_proven", "share_lp"),
    "whole": ("served_mbps", "optimum_mbps", "optimum_proven", "share"),
}
"""For fractional and for whole RBs, the columns of traffic, optimum, proof and share."""

_RESAMPLES = 2000

Statistic = Callable[[Floats], Floats]
"""Reduces the last axis."""


_mean: Any = partial(np.mean, axis=-1)
_SHARE_STATISTICS: dict[str, Statistic] = {
    "mean": _mean,
    "iqm": partial(stats.trim_mean, proportiontocut=0.25, axis=-1),
    "worst": lambda values: values.min(axis=-1),
}


def summarize(table: pd.DataFrame) -> pd.DataFrame:
    """Give a row for each agent of `evaluate`'s table, with training seeds pooled.

    Columns that end in `_low` and `_high` are 95 % bootstrap intervals.
    """
    rows = []
    for swept, point in points_of(table):
        for name, part in point.groupby("group", sort=False):
            row = swept | {"agent": name, "runs": part["agent"].nunique()}
            row["episodes"] = part["episode"].nunique()
            for served, _, proven, share in MEASURES.values():
                row |= estimate(served, by_run(part, served))
                for label, statistic in _SHARE_STATISTICS.items():
                    row |= estimate(f"{share}_{label}", by_run(part, share), statistic)
                row[f"{share}_of_bound"] = bool((part[share].notna() & ~part[proven]).any())
            gain = by_run(part, "served_lp_mbps") - by_run(part, "baseline_lp_mbps")
            row |= {"baseline": part["baseline"].iloc[0], **estimate("gain_lp_mbps", gain)}
            row |= {
                "seconds": part["seconds"].mean(),
                "masked_actions": int(part["masked_actions"].sum()),
                "unproven": int((part["status"] == "time_limit").sum()),
                "stored": bool(part["stored"].any()),
                "is_bound": bool((part["status"] == "bound").any()),
            }
            rows.append(row)
    return pd.DataFrame(rows)


def paired_differences(table: pd.DataFrame) -> pd.DataFrame:
    """Give the mean of `served_lp_mbps` less that of each other agent, on the same instances."""
    rows = []
    for swept, point in points_of(table):
        served = {
            name: by_run(part, "served_lp_mbps")
            for name, part in point.groupby("group", sort=False)
        }
        for one, other in permutations(served, 2):
            gain = estimate("gain_lp_mbps", served[one], less=served[other])
            rows.append(swept | {"agent": one, "other": other} | gain)
    return pd.DataFrame(rows)


def swept_columns(table: pd.DataFrame) -> list[str]:
    """Name the swept values of a table: its columns that are a scenario's or a day's values."""
    names = {*SCENARIO_KEYS, *task_arguments()}
    return [column for column in table if column in names]


def points_of(table: pd.DataFrame) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    """Give each combination of swept values, with its rows."""
    if not (keys := swept_columns(table)):
        yield {}, table
        return
    for values, point in table.groupby(keys, sort=False):
        yield dict(zip(keys, values, strict=True)), point


def by_run(part: pd.DataFrame, column: str) -> Floats:
    """Give a column of one pooled agent as (runs, episodes)."""
    return part.pivot(index="agent", columns="episode", values=column).to_numpy(float)


def estimate(
    name: str, values: Floats, statistic: Statistic = _mean, less: Floats | None = None
) -> dict[str, float]:
    """Give a statistic of (runs, episodes) values, less that of others, and its interval.

    Runs and episodes are each resampled whole. Every run met the same instances, so treating their
    rows as independent would make the interval too narrow.
    """
    episodes = values.shape[1]

    def of(sample: Floats, runs: Any, columns: Any) -> Floats:
        cells = sample[runs[..., : len(sample), None] % len(sample), columns[..., None, :]]
        return statistic(cells.reshape(*cells.shape[:-2], -1))

    def difference(columns: Any, runs: Any, other_runs: Any, axis: int = -1) -> Floats:
        return of(values, runs, columns) - (0 if less is None else of(less, other_runs, columns))

    # SciPy resamples no fewer than two things, so a lone run is listed twice and used once.
    counts = (episodes, max(len(values), 2), 2 if less is None else max(len(less), 2))
    numbers = [np.arange(count) for count in counts]
    value = float(statistic(values.ravel()) - (0 if less is None else statistic(less.ravel())))
    low = high = np.nan
    if episodes > 1 and np.isfinite(value):
        low, high = stats.bootstrap(
            numbers,
            difference,
            n_resamples=_RESAMPLES,
            batch=max(2_000_000 // values.size, 1),
            method="percentile",
            rng=Stream.BOOTSTRAP.rng(0),
        ).confidence_interval
    return {name: value, f"{name}_low": float(low), f"{name}_high": float(high)}
