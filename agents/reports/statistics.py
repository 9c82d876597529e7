"""Means, shares and paired differences, with their intervals."""

from collections.abc import Iterator
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from rabs_gym.model import SCENARIO_KEYS
from rabs_gym.support import Floats
from rabs_gym.tasks import task_arguments

from .intervals import estimate, interquartile_mean

MEASURES = {
    "lp": ("served_lp_mbps", "optimum_lp_mbps", "optimum_lp_proven", "share_lp"),
    "whole": ("served_mbps", "optimum_mbps", "optimum_proven", "share"),
}
"""For fractional and for whole RBs, the columns of traffic, optimum, proof and share."""

BEST_KNOWN = "best known"


def summarize(table: pd.DataFrame) -> pd.DataFrame:
    """Give a row for each agent of `evaluate`'s table, with training seeds pooled.

    Columns that end in `_low` and `_high` are 95 % intervals: see `estimate`.
    """
    rows, of_best_known = [], "best_known_mbps" in table
    for swept, point in points_of(table):
        for name, part in point.groupby("group", sort=False):
            row = swept | {"agent": name, "runs": part["agent"].nunique()}
            row["episodes"] = part["episode"].nunique()
            for served, _, proven, share in MEASURES.values():
                row |= estimate(served, by_run(part, served))
                row |= _share_statistics(share, by_run(part, share), capped=not of_best_known)
                row[f"{share}_of_bound"] = not of_best_known and bool(
                    (part[share].notna() & ~part[proven]).any()
                )
            gain = by_run(part, "served_lp_mbps") - by_run(part, "baseline_lp_mbps")
            row |= {"baseline": part["baseline"].iloc[0], **estimate("gain_lp_mbps", gain)}
            row |= {
                "seconds": part["seconds"].mean(),
                "masked_actions": int(part["masked_actions"].sum()),
                "unproven": int((part["status"] == "time_limit").sum()),
                "stored": bool(part["stored"].any()),
                "is_bound": bool((part["status"] == "bound").any()),
            }
            if of_best_known:
                row |= {"share_of": BEST_KNOWN, "new_records": int(part["new_record"].sum())}
            rows.append(row)
    return pd.DataFrame(rows)


def _share_statistics(name: str, shares: Floats, capped: bool) -> dict[str, float]:
    row = estimate(f"{name}_mean", shares) | estimate(f"{name}_iqm", shares, interquartile_mean)
    # The worst case has no confidence interval. Its columns span the four worst episodes.
    worst = np.sort(shares.min(axis=0))[:4]
    low, high = (worst[0], worst[-1]) if len(worst) > 1 else (np.nan, np.nan)
    row |= {f"{name}_worst": shares.min(), f"{name}_worst_low": low, f"{name}_worst_high": high}
    return {key: float(np.clip(value, 0, 1 if capped else None)) for key, value in row.items()}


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
