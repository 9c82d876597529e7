"""A day of relocation: one slot as a picture, and all of them as an animation."""

from functools import partial

from matplotlib.figure import Figure
from PIL import Image

from ..render import ANIMATION_TYPES, Moment, check_picture_path, style, to_pixels
from ..render.map_picture import side_axes
from ..render.plan_picture import paint_moment
from ..render.view import View, view_of
from ..support import PathLike, atomic_path
from .day import Day
from .moments import day_moments
from .plan import DayPlan

_FRAME_MS = 700


def animate_day(plan: DayPlan, day: Day, path: PathLike) -> None:
    """Write a GIF with a frame for each slot, as it stands once all have landed."""
    check_picture_path(path, ANIMATION_TYPES)
    moments = day_moments(plan, day)
    paint = partial(paint_slot, day=day, view=view_of(day.scenario, moments))
    frames = [Image.fromarray(to_pixels(partial(paint, moment=moment))) for moment in moments]
    # With one palette for all frames, the file holds only what changes between them.
    palette = frames[0].quantize(method=Image.Quantize.FASTOCTREE)
    frames = [frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames]
    with atomic_path(path) as scratch:
        frames[0].save(scratch, save_all=True, append_images=frames[1:], duration=_FRAME_MS, loop=0)


def paint_slot(figure: Figure, day: Day, moment: Moment, view: View | None = None) -> None:
    """Paint a slot, with a gauge of the energy that is left."""
    paint_moment(figure, moment, day.scenario, view)
    energy_wh = [drone.energy_wh for drone in moment.fleet]
    gauge = side_axes(figure, 0.5, 2.15, 1.45, 0.5)
    gauge.bar(range(len(energy_wh)), energy_wh, color=style.FLIGHT)
    gauge.set_ylim(0, day.energy_budget_wh or 1)
    gauge.set_title("Wh left, by RABS", fontsize=8.5, pad=3)
    gauge.locator_params(axis="x", integer=True, min_n_ticks=1)
    gauge.tick_params(labelsize=7, length=2)
    gauge.spines[["top", "right"]].set_visible(False)
