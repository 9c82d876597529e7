"""From samples at any times to a value for each hour of whole days."""

import numpy as np
import pandas as pd

from ...support import Floats, InputError
from ..report import counted, log, warn
from ..tables.table import Table
from .dates import DAY_S, HOUR_S, time_text


def whole_days(table: Table, samples: pd.DataFrame, names: list[str]) -> Floats:
    """Average samples into (hours, series), from the first local midnight to the last.

    `samples` has the columns `row` (of `table`), `series` (a place in `names`), `value`, and
    those of `Times`. A sample belongs to the hour in which its time falls.
    """
    _refuse_duplicates(table, samples, names)
    step_s = _step_s(table, samples)
    hours = _hours_of_whole_days(table, samples["local_s"], step_s)
    samples = _bridge_clock_changes(table, samples.assign(hour=samples["local_s"] // HOUR_S))
    inside = samples[samples["hour"].between(hours[0], hours[-1])].dropna(subset="value")
    _refuse_gaps(table, inside, names, hours)

    values = inside.groupby(["hour", "series"])["value"]
    if short := int((values.size() < HOUR_S // step_s).sum()):
        warn(f"{table}: samples are missing in {counted(short, 'hour')}; the rest were averaged")
    days, start = counted(len(hours) // 24, "day"), time_text(hours[0] * HOUR_S)
    log.info("%s: %s from %s, a sample every %g min", table, days, start, step_s / 60)
    return values.mean().to_numpy().reshape(len(hours), len(names)).copy()


def _refuse_duplicates(table: Table, samples: pd.DataFrame, names: list[str]) -> None:
    again = samples[samples.duplicated(["series", "steady_s"])]
    if len(again):
        row, series, local_s = again[["row", "series", "local_s"]].iloc[0]
        raise InputError(
            f"{table.place(row)}: a duplicate value for {names[series]!r} at {time_text(local_s)} "
            f"({len(again):,} in all). If the clocks went back, set file_time_zone; if a column "
            "tells such rows apart, name it as series_column"
        )


def _step_s(table: Table, samples: pd.DataFrame) -> int:
    steps_s = samples.sort_values("steady_s").groupby("series")["steady_s"].diff().dropna()
    step_s = int(steps_s.quantile(0.5, interpolation="lower")) if len(steps_s) else HOUR_S
    if step_s >= 1.5 * HOUR_S:
        raise InputError(f"{table} has a sample every {step_s / HOUR_S:g} hours, and needs hourly")
    return min(step_s, HOUR_S)


def _hours_of_whole_days(table: Table, local_s: pd.Series, step_s: int) -> range:
    """A day is whole if no sample is missing between its midnights and the trace's ends."""
    first_s, last_s = int(local_s.min()), int(local_s.max())
    first_day, end_day = (first_s - step_s) // DAY_S + 1, (last_s + step_s) // DAY_S
    if end_day <= first_day:
        raise InputError(
            f"{table} runs from {time_text(first_s)} to {time_text(last_s)}, which holds no whole "
            "day from midnight to midnight. If its times are not local, set time_zone"
        )
    hours = range(24 * first_day, 24 * end_day)
    before, after = max(hours[0] - first_s // HOUR_S, 0), max(last_s // HOUR_S - hours[-1], 0)
    if before or after:
        warn(
            f"{table}: dropped the partial days at its ends: {counted(before, 'hour')} before "
            f"the first midnight and {counted(after, 'hour')} after the last"
        )
    return hours


def _bridge_clock_changes(table: Table, samples: pd.DataFrame) -> pd.DataFrame:
    """Keep 24 hours in a day: repeat the hour before a skipped one, and pool a doubled one."""
    times = samples.drop_duplicates("steady_s").sort_values("steady_s")
    steps_s = np.diff(times["steady_s"])
    shifts_s = np.diff(times["local_s"]) - steps_s
    hours = times["hour"].to_numpy()[:-1]
    for hour in hours[shifts_s != 0]:
        warn(f"{table}: the clocks change after {time_text(hour * HOUR_S)}; that day gets 24 hours")
    before_skip = samples[samples["hour"].isin(hours[(shifts_s >= HOUR_S) & (steps_s <= HOUR_S)])]
    return pd.concat([samples, before_skip.assign(hour=before_skip["hour"] + 1)])


def _refuse_gaps(table: Table, samples: pd.DataFrame, names: list[str], hours: range) -> None:
    present = samples.groupby("series")["hour"].unique()
    for series, name in enumerate(names):
        if len(present.get(series, [])) < len(hours):
            missing = np.setdiff1d(np.arange(hours.start, hours.stop), present.get(series, []))
            raise InputError(
                f"{table} has a gap: {name!r} has no value at {time_text(missing[0] * HOUR_S)} "
                f"({counted(len(missing), 'hour')} missing in all). Fill it or cut the trace; "
                "if the clocks went forward, set file_time_zone"
            )
