"""A plan as one web page that works offline."""

import html
import math
from importlib import resources
from pathlib import Path
from string import Template
from typing import Any

from ..model import Problem
from ..support import InputError, PathLike, one_of, write_atomically
from ..tasks import load_task

MAX_PAGE_DEMANDS = 2_000_000
"""Slots times lampposts. The page holds them all, and a browser must load it."""

_CONTROLS = {
    "scrollZoom": True,
    "displaylogo": False,
    "displayModeBar": True,
    "modeBarButtons": [["pan2d", "zoom2d", "zoomIn2d", "zoomOut2d", "autoScale2d", "resetScale2d"]],
}


def save_page(plan: Any, problem: Problem, path: PathLike) -> None:
    """Write a `Plan` and its scenario, or a `DayPlan` and its day, as one HTML file."""
    check_page(problem, path)
    from .page_figure import page_figure

    scenario = problem.scenario
    figure = page_figure(scenario, load_task(problem.task).moments(plan, problem))
    files = resources.files(__package__)
    script = files.joinpath("page.js").read_text("utf-8")
    chart = figure.to_html(
        _CONTROLS, auto_play=False, full_html=False, div_id="plan", post_script=script
    )
    page = Template(files.joinpath("page.html").read_text("utf-8"))
    text = page.substitute(title=html.escape(scenario.name), chart=chart)
    write_atomically(path, text.encode(errors="replace"))


def check_page(problem: Problem, path: PathLike) -> None:
    """Refuse a page that we cannot write, before any work is done."""
    one_of("page type", Path(path).suffix.lower(), (".html", ".htm"))
    if (demands := math.prod(problem.demand_shape)) > MAX_PAGE_DEMANDS:
        raise InputError(
            f"the page would hold {demands:,} demands and the limit is {MAX_PAGE_DEMANDS:,}: "
            "use fewer slots or a smaller map"
        )
    try:
        import plotly  # noqa: F401
    except ImportError:
        raise InputError('a web page needs Plotly: pip install "rabs-gym[html]"') from None
