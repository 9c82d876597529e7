"""The page's layers, as Plotly traces. Every moment has the same traces, in the same order.

Only unseen points answer the pointer. Plotly gives a line no hover between its ends, and prefers
a small marker to a nearer large one. Among these points the nearest wins, and then the topmost.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely

from ..model import Layout, Plan, Scenario
from ..support import Floats
from . import page_hover as hover
from . import style
from .moment import Moment
from .shapes import blocks_by_height, footprints
from .view import View

Trace = dict[str, Any]

_WIDTHS = 6  # A trace has one line width, so links come in classes of flow.
_ALONG = np.array([[0.5], [0.3], [0.7], [0.15], [0.85]])  # Where a line answers the pointer.
_LAMPPOSTS = "lamppost, by demand"


def building_layers(layout: Layout) -> Iterator[Trace]:
    """Give the buildings, by height."""
    for name, colour, rings_m in blocks_by_height(layout):
        look = {"fill": "toself", "fillcolor": colour, "legendgroup": "buildings", "legendrank": 9}
        yield _lines(name, rings_m, "white", 0.5, **look)
    if layout.has_heights:
        roofs_m = shapely.get_coordinates(shapely.centroid(footprints(layout)))
        cards = [*map(hover.about_building, layout.building_heights_m)]
        yield _targets("buildings", roofs_m, hovertext=cards)


def lamppost_layers(layout: Layout) -> Iterator[Trace]:
    """Give the lampposts without their demand, so that a day stores all this once."""
    yield _layer(_LAMPPOSTS, layout.lampposts_m, legendrank=4)
    ids = [hover.as_text(name) for name in layout.ids]
    yield _targets(_LAMPPOSTS, layout.lampposts_m, text=ids, hovertemplate=hover.ABOUT_LAMPPOST)


def lamppost_demand(moment: Moment, view: View) -> Iterator[Trace]:
    """Give what a moment adds to each of `lamppost_layers`."""
    demand = np.array(moment.plan.demand_mbps)
    largest = float(np.clip(150_000 / len(demand), 350, 900))
    sizes = np.sqrt(4 + style.dot_area(demand / (view.top_demand_mbps or 1), largest))
    look = {"color": style.LAMPPOST, "opacity": 0.8, "line": {"width": 0}}
    yield {"marker": look | {"size": sizes.astype(np.float32)}}
    yield {"customdata": demand}


def plan_layers(
    scenario: Scenario, moment: Moment, view: View, cells_m: dict[int, Floats]
) -> Iterator[Trace]:
    """Give a moment's cells, links, flights and sites, from the bottom up."""
    layout, plan = scenario.layout, moment.plan
    if scenario.cells == "shared":
        outlines_m = [cells_m[lamppost] for lamppost in plan.placement]
        fill = {"fill": "toself", "fillcolor": f"{style.CELL}40"}
        yield _lines("cell", outlines_m, style.CELL, 0.8, legendrank=3, **fill)
        pairs = [[rabs, lamppost] for rabs, cell in plan.cells.items() for lamppost in cell]
        spokes_m = [layout.lampposts_m[pair] for pair in pairs]
        yield _lines("demand that a cell takes on", spokes_m, style.CELL, 1, legendrank=3)
    yield from _links(layout, plan, view)
    if moment.fleet:
        yield from _flights(layout, moment)
    yield from _sites(scenario, moment)


def _links(layout: Layout, plan: Plan, view: View) -> Iterator[Trace]:
    name, ends_m = "link, by flow", [link.ends_m(layout) for link in plan.links]
    ranks = [
        round((_WIDTHS - 1) * link.flow_mbps / (view.top_flow_mbps or 1)) for link in plan.links
    ]
    for rank in range(_WIDTHS):
        lines_m = [ends for ends, own in zip(ends_m, ranks, strict=True) if own == rank]
        width = 1.4 * float(style.link_width(rank / (_WIDTHS - 1)))
        look = {"opacity": 0.8, "showlegend": rank == _WIDTHS - 1, "legendrank": 5}
        yield _lines(name, lines_m, style.LINK, width, **look)
    yield _along(name, ends_m, [hover.about_link(layout, link) for link in plan.links])


def _flights(layout: Layout, moment: Moment) -> Iterator[Trace]:
    flown = {n: drone for n, drone in enumerate(moment.fleet) if drone.before != drone.after}
    ends_m = [layout.nodes_m[[drone.before, drone.after]] for drone in flown.values()]
    heads = {"symbol": "arrow", "angleref": "previous", "standoff": 8, "color": style.FLIGHT}
    yield _lines("flight", ends_m, style.FLIGHT, 2, legendrank=6) | {
        "mode": "lines+markers",
        "marker": heads | {"size": [0, 12, 0] * len(flown), "opacity": 1},
    }
    yield _along("flight", ends_m, [hover.about_flight(layout, *item) for item in flown.items()])


def _sites(scenario: Scenario, moment: Moment) -> Iterator[Trace]:
    layout, plan = scenario.layout, moment.plan
    placed = sorted(plan.placement, key=plan.served_at, reverse=True)
    perches_m, rows = layout.lampposts_m[placed], range(len(layout.macros_m))
    look, idle = {"size": 15, "line": {"color": "white", "width": 1}}, moment.idle
    symbols = ["triangle-up-open" if lamppost in idle else "triangle-up" for lamppost in placed]
    square = look | {"symbol": "square", "color": style.MACRO_BS}
    yield _layer("macro BS", layout.macros_m, marker=square, legendrank=1)
    cards = [hover.about_macro(scenario, plan, row) for row in rows]
    yield _targets("macro BS", layout.macros_m, hovertext=cards)
    triangle = look | {"symbol": symbols or "triangle-up", "color": style.RABS}
    yield _layer("RABS", perches_m, marker=triangle, legendrank=2)
    cards = [hover.about_rabs(layout, moment, lamppost) for lamppost in placed]
    yield _targets("RABS", perches_m, hovertext=cards)
    colours = [style.MACRO_BS] * len(rows) + [style.RABS] * len(placed)
    yield _layer("label", np.vstack([layout.macros_m, perches_m]), legendrank=7) | {
        "mode": "text",
        "text": [*layout.macro_ids, *(hover.as_text(layout.ids[i]) for i in placed)],
        "textposition": "top right",
        "textfont": {"color": colours, "size": 11},
    }


def _layer(name: str, spots_m: Any, **look: Any) -> Trace:
    # Plotly leaves a trace with no point out of the legend, so an empty one holds a gap.
    xs, ys = np.reshape(spots_m if len(spots_m) else [np.nan] * 2, (-1, 2)).T
    plain = {"name": name, "legendgroup": name, "mode": "markers", "hoverinfo": "skip"}
    return plain | {"x": xs, "y": ys} | look


def _lines(name: str, lines_m: Sequence[Floats], colour: str, width: float, **look: Any) -> Trace:
    spots_m = [spot for line in lines_m for spot in [*line, (np.nan, np.nan)]]
    line = {"color": colour, "width": width, "simplify": False}
    return _layer(name, spots_m, mode="lines", line=line, **look)


def _targets(name: str, spots_m: Any, **cards: Any) -> Trace:
    unseen = {"mode": "lines", "line": {"width": 0, "color": style.MACRO_BS}, "showlegend": False}
    return _layer(name, spots_m, hoverinfo="text", **unseen, **cards)


def _along(name: str, ends_m: list[Floats], cards: list[str]) -> Trace:
    spots_m = [start + _ALONG * (end - start) for start, end in ends_m]
    return _targets(name, spots_m, hovertext=[card for card in cards for _ in _ALONG])
