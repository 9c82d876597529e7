"""A plan on its map."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from shapely.plotting import patch_from_polygon

from ..model import Layout, Plan, Scenario
from ..support import Floats, PathLike
from .plan_text import totals_text
from .viewer import as_label, new_figure, save_figure

_BUILDING, _LAMPPOST, _RABS, _LINK, _MACRO = "#d9d9d9", "#e69f00", "#0072b2", "#009e73", "#222222"
_WIDEST_LINK_PT = 7.0


def plot_plan(plan: Plan, scenario: Scenario, path: PathLike | None = None) -> Figure:
    """Draw a plan on its map, and save the picture if a path is given."""
    figure = new_figure()
    paint_plan(figure, plan, scenario)
    if path is not None:
        save_figure(figure, path)
    return figure


def paint_plan(
    figure: Figure,
    plan: Plan,
    scenario: Scenario,
    heading: str | None = None,
    peaks_mbps: tuple[float, float] | None = None,
) -> Axes:
    """Paint a plan. `peaks_mbps` fixes the demand of the largest dot and the widest link's flow."""
    layout, demand = scenario.layout, np.array(plan.demand_mbps)
    flows = np.array([link.flow_mbps for link in plan.links])
    top_demand, top_flow = peaks_mbps or (demand.max(), flows.max(initial=0))
    axes = figure.add_axes((0.02, 0.03, 0.71, 0.87))
    _paint_ground(axes, layout)

    largest_pt2 = float(np.clip(26_000 / len(demand), 90, 700))
    dots = _dot_area(demand / (top_demand or 1), largest_pt2)
    xs, ys = layout.lampposts_m.T
    axes.scatter(xs, ys, s=dots, c=_LAMPPOST, alpha=0.75, linewidths=0, zorder=2)
    nodes_m = layout.nodes_m
    lines = [nodes_m[[link.source, link.target]] for link in plan.links]
    widths = _link_width(flows / (top_flow or 1))
    axes.add_collection(LineCollection(lines, linewidths=widths, colors=_LINK, alpha=0.8, zorder=3))
    perches = layout.lampposts_m[plan.placement]
    on_top: dict[str, Any] = {"edgecolors": "white", "zorder": 4}
    axes.scatter(perches[:, 0], perches[:, 1], s=70, c=_RABS, marker="^", **on_top)
    axes.scatter(layout.macro_m[0], layout.macro_m[1], s=130, c=_MACRO, marker="s", **on_top)
    if len(perches) <= 15:
        halo = [withStroke(linewidth=2.5, foreground="white")]
        style: dict[str, Any] = {"fontsize": 8, "color": _RABS, "path_effects": halo, "zorder": 5}
        for name, spot in zip(plan.lamppost_ids, perches, strict=True):
            axes.annotate(as_label(name), spot, (6, 6), textcoords="offset points", **style)

    entries = [
        Line2D([], [], label="macro BS", color=_MACRO, marker="s", markersize=9, linestyle=""),
        Line2D([], [], label="RABS", color=_RABS, marker="^", markersize=8, linestyle=""),
        *_size_keys(top_demand, largest_pt2, top_flow),
        *([Patch(label="building", color=_BUILDING)] if layout.buildings else []),
    ]
    axes.legend(
        handles=entries,
        loc="upper left",
        bbox_to_anchor=(0.735, 0.9),
        bbox_transform=figure.transFigure,
        frameon=False,
        fontsize=8.5,
        labelspacing=1.7,
        handlelength=3,
    )
    heading = heading or f"{scenario.name}: {len(plan.placement)} of {scenario.num_rabs} RABSs"
    figure.suptitle(f"{as_label(heading)}\n{totals_text(plan)}", fontsize=11, y=0.98)
    return axes


def _dot_area(share: Floats | float, largest_pt2: float) -> Floats:
    return 2 + largest_pt2 * np.asarray(share)


def _link_width(share: Floats | float) -> Floats:
    return 0.4 + _WIDEST_LINK_PT * np.asarray(share)


def _size_keys(top_demand: float, largest_pt2: float, top_flow: float) -> Iterator[Line2D]:
    for mbps in _round_values(top_demand) or [0]:
        size = math.sqrt(_dot_area(mbps / (top_demand or 1), largest_pt2))
        label = f"lamppost, demand\n{mbps:,g} Mbit/s"
        yield Line2D([], [], label=label, color=_LAMPPOST, marker="o", ms=size, ls="")
    for mbps in _round_values(top_flow):
        width = float(_link_width(mbps / top_flow))
        yield Line2D([], [], label=f"link, {mbps:,g} Mbit/s", color=_LINK, lw=width)


def _round_values(top: float) -> list[float]:
    return [_round_down(top), _round_down(top / 5)] if top > 0 else []


def _round_down(value: float) -> float:
    """Give the largest of 1, 2 or 5 times a power of ten that is at most `value`."""
    power = 10.0 ** math.floor(math.log10(value))
    return power * max(step for step in (1, 2, 5) if step == 1 or step * power <= value)


def _paint_ground(axes: Axes, layout: Layout) -> None:
    """Frame the map, and paint its buildings and a scale bar."""
    nodes_m = layout.nodes_m
    middle = (nodes_m.min(axis=0) + nodes_m.max(axis=0)) / 2
    half_m = 0.58 * max(float(np.ptp(nodes_m, axis=0).max()), 10.0)
    (left, bottom), (right, top) = middle - half_m, middle + half_m
    axes.set(xlim=(left, right), ylim=(bottom, top), xticks=[], yticks=[], aspect="equal")
    axes.spines[:].set_color("#bbbbbb")
    if layout.buildings:
        # Oriented, so that courtyards stay unfilled.
        shapes = shapely.MultiPolygon([(outline, holes) for outline, *holes in layout.buildings])
        axes.add_artist(patch_from_polygon(shapely.orient_polygons(shapes), color=_BUILDING, lw=0))

    bar_m = _round_down(half_m / 2)
    x, y = right - 0.06 * half_m, bottom + 0.04 * half_m
    axes.plot([x - bar_m, x], [y, y], color=_MACRO, linewidth=3, solid_capstyle="butt", zorder=5)
    axes.text(x - bar_m - 0.02 * half_m, y, f"{bar_m:,g} m", ha="right", va="center", fontsize=9)
