"""The tables and figures of a result folder."""

from pathlib import Path

import pandas as pd

from rabs_gym.render import save_figure
from rabs_gym.support import write_atomically

from . import plots
from .formats import as_csv, as_latex, as_markdown, summary_cells
from .statistics import paired_differences, summarize, swept_columns

EPISODES = "episodes.csv"
_TABLES = (EPISODES, "summary.csv", "summary.md", "summary.tex", "paired.csv")
_FIGURES = ("shares", "profiles", "quality_time", "sweep")
_FIGURE_TYPES = ("png", "pdf")

REPORT_FILES = [*_TABLES, *(f"{name}.{kind}" for name in _FIGURES for kind in _FIGURE_TYPES)]


def write_report(table: pd.DataFrame, folder: Path) -> None:
    """Write the episodes, their summary in each format, and the figures."""
    write_atomically(folder / EPISODES, as_csv(table))
    summary = summarize(table)
    cells = summary_cells(summary, full=True)
    write_atomically(folder / "summary.csv", as_csv(summary))
    write_atomically(folder / "summary.md", as_markdown(*cells))
    write_atomically(folder / "summary.tex", as_latex(*cells))
    if table["group"].nunique() > 1:
        write_atomically(folder / "paired.csv", as_csv(paired_differences(table)))

    if swept_columns(table):
        figures = {"sweep": plots.plot_sweep(summary)}
    else:
        figures = {"shares": plots.plot_shares(summary)}
        figures["quality_time"] = plots.plot_quality_against_time(summary)
        if table["share_lp"].notna().all():
            figures["profiles"] = plots.plot_profiles(table, summary)
    for name, figure in figures.items():
        for kind in _FIGURE_TYPES:
            save_figure(figure, folder / f"{name}.{kind}")
