import numpy as np
import pytest
from matplotlib.collections import LineCollection, PathCollection
from PIL import Image
from truth import street

from rabs_gym import Layout, allocate, allocate_day, animate_day, make_day, plot_plan


def test_dots_grow_with_demand_and_links_with_flow(tmp_path):
    plan = allocate(street(), [200, 50, 100], [0, 1, 2])
    axes = plot_plan(plan, street(), tmp_path / "plan.png").axes[0]
    dots = next(c for c in axes.collections if isinstance(c, PathCollection))
    links = next(c for c in axes.collections if isinstance(c, LineCollection))
    assert np.argsort(dots.get_sizes()).tolist() == [1, 2, 0]
    assert np.argsort(links.get_linewidths()).tolist() == [2, 1, 0]
    assert {"macro BS", "RABS"} < {text.get_text() for text in axes.get_legend().get_texts()}
    assert Image.open(tmp_path / "plan.png").format == "PNG"


def test_odd_names_and_an_empty_plan_can_be_drawn(tmp_path):
    scenario = street().replace(layout=Layout([(9, 9)], ids=[r"$\oops$"]), name=r"$\oops$")
    for placement in ([], [0]):
        plot_plan(allocate(scenario, [0], placement), scenario, tmp_path / "plan.svg")
    assert r"\oops" in (tmp_path / "plan.svg").read_text()


def test_the_animation_has_a_frame_for_each_slot(tmp_path):
    day = make_day(street(num_rabs=1), num_slots=3)
    plan = allocate_day(day, np.full((3, 3), 50), [[-1], [0], [1]])
    animate_day(plan, day, tmp_path / "day.gif")
    assert Image.open(tmp_path / "day.gif").n_frames == 3
    with pytest.raises(ValueError, match=r"unknown picture type '\.png'"):
        animate_day(plan, day, tmp_path / "day.png")
