"""A day of relocation: one slot as a picture, and all of them as an animation."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from PIL import Image

from ..model import MACRO, Plan
from ..render import ANIMATION_TYPES, check_picture_path, to_pixels
from ..render.plan_picture import paint_plan
from ..support import Ints, PathLike, atomic_path
from .day import Day
from .flights import flight_model, flight_times_s
from .plan import DayPlan

_FLIGHT, _FRAME_MS = "#cc79a7", 700


def animate_day(plan: DayPlan, day: Day, path: PathLike) -> None:
    """Write a GIF with a frame for each slot, as it stands once all have landed."""
    check_picture_path(path, ANIMATION_TYPES)
    settled = {phase.slot: phase.plan for phase in plan.phases}
    flows = [link.flow_mbps for slot_plan in settled.values() for link in slot_plan.links]
    peaks_mbps = max(max(p.demand_mbps) for p in settled.values()), max(flows, default=0)
    flying, before = flight_model(day), np.full(day.scenario.num_rabs, MACRO)
    energy_wh, frames = np.full(len(before), day.energy_budget_wh), []
    for slot, after in enumerate(np.array(plan.schedule)):
        energy_wh -= flying.wh_per_s * flight_times_s(flying, before, after)
        moves = {"before": before, "after": after, "energy_wh": energy_wh}
        paint = partial(paint_slot, day=day, slot=slot, plan=settled[slot], peaks_mbps=peaks_mbps)
        frames.append(Image.fromarray(to_pixels(partial(paint, **moves))))
        before = after
    with atomic_path(path) as scratch:
        frames[0].save(scratch, save_all=True, append_images=frames[1:], duration=_FRAME_MS, loop=0)


def paint_slot(
    figure: Figure,
    day: Day,
    slot: int,
    plan: Plan,
    before: Ints,
    after: Ints,
    energy_wh: ArrayLike,
    peaks_mbps: tuple[float, float] | None = None,
) -> None:
    """Paint a slot's plan, the flights that led to it, and the energy that is left."""
    hour, minute = divmod(round(60 * day.hours[slot]), 60)
    heading = f"{day.scenario.name} at {hour % 24:02}:{minute:02}, arrows are flights"
    axes = paint_plan(figure, plan, day.scenario, heading, peaks_mbps)
    nodes_m = day.scenario.layout.nodes_m
    arrow = {"arrowstyle": "-|>", "color": _FLIGHT, "lw": 1.6, "connectionstyle": "arc3,rad=0.2"}
    for start, end in zip(before[before != after], after[before != after], strict=True):
        axes.annotate("", nodes_m[end], nodes_m[start], arrowprops=arrow | {"shrinkB": 6})

    gauge = figure.add_axes((0.79, 0.08, 0.19, 0.14))
    gauge.bar(np.arange(len(after)), np.maximum(energy_wh, 0), color=_FLIGHT)
    gauge.set_ylim(0, day.energy_budget_wh or 1)
    gauge.set_title("energy left (Wh)", fontsize=8.5)
    gauge.set_xlabel("RABS", fontsize=8.5)
    gauge.locator_params(axis="x", integer=True)
    gauge.tick_params(labelsize=8)
    gauge.spines[["top", "right"]].set_visible(False)
