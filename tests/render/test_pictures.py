from itertools import combinations

import gymnasium as gym
import numpy as np
import pytest
from matplotlib import font_manager
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.text import Annotation
from PIL import Image
from sites import TWO_SITES_MBPS, two_sites
from truth import street

from rabs_gym import (
    Layout,
    allocate,
    allocate_day,
    animate_day,
    make_day,
    make_scenario,
    plot_plan,
    random_city,
)
from rabs_gym.render.viewer import new_figure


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


def labels_of(figure):
    return [text for text in figure.axes[0].texts if isinstance(text, Annotation)]


def drawn(figure, kind):
    return next(c for c in figure.axes[0].collections if isinstance(c, kind))


def test_first_hops_cells_and_heights_are_drawn_where_they_are():
    scenario = two_sites(num_rabs=4)
    figure = plot_plan(allocate(scenario, [60, 40, 90, 120, 0], [0, 2, 3, 4]), scenario)
    ends = sorted(sorted(line[:, 0]) for line in drawn(figure, LineCollection).get_segments())
    assert ends == [[0, 100], [800, 900], [900, 1000]]
    cell = drawn(figure, PolyCollection).get_paths()[0]
    assert cell.contains_points(scenario.layout.lampposts_m).tolist() == [1, 1, 0, 0, 0]
    names = {text.get_text(): text.xy for text in labels_of(figure)}
    assert (names["macro 1, 53 m"], names["macro 2, 25 m"]) == ((500, 400), (1000, 0))
    keys = {text.get_text() for text in figure.axes[0].get_legend().get_texts()}
    assert {"cell, 25 m", "roof 40 m or more", "height unknown", "RABS with no traffic"} < keys


def test_a_knot_on_a_large_map_is_framed_and_its_labels_stay_apart():
    city = random_city(600, 1)
    ids = [f"Main St {number}" for number in range(600)]
    scenario = make_scenario(layout=Layout(city.lampposts_m, city.macro_m, ids=ids), num_rabs=24)
    nearest = np.argsort(np.hypot(*(city.lampposts_m - city.macro_m).T))[:24]
    figure = plot_plan(allocate(scenario, [80] * 600, nearest), scenario)
    figure.canvas.draw()
    axes, overview = figure.axes
    assert all(axes.viewLim.contains(*spot) for spot in city.lampposts_m[nearest])
    assert np.ptp(city.lampposts_m[nearest], axis=0).max() > 0.8 * axes.viewLim.width
    assert all(overview.viewLim.contains(*spot) for spot in city.lampposts_m)
    boxes = [text.get_window_extent() for text in labels_of(figure)]
    assert len(boxes) == 25
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_labels_that_find_no_room_are_left_out_and_counted():
    layout = Layout([(200 + n / 10, 0) for n in range(30)], ids=[f"{n:036}" for n in range(30)])
    scenario = make_scenario("paper", layout=layout, num_rabs=30)
    figure = plot_plan(allocate(scenario, [80] * 30, range(30)), scenario)
    figure.canvas.draw()
    labels = labels_of(figure)
    assert not any(
        a.overlaps(b) for a, b in combinations([t.get_window_extent() for t in labels], 2)
    )
    assert max(len(text.get_text()) for text in labels) == 20
    notes = [text.get_text() for text in figure.axes[0].texts]
    assert f"no room for {31 - len(labels)} labels" in notes


@pytest.mark.filterwarnings("error:Glyph")
@pytest.mark.parametrize(("name", "label"), [("街灯1", "#0"), ("Süd Ж1", "Süd Ж1"), ("ᶁ1", "ᶁ1")])
def test_labels_take_a_font_with_their_letters_or_become_numbers(monkeypatch, name, label):
    # Of Matplotlib's own fonts, none has Japanese, and the default one lacks the last name.
    own = [font for font in font_manager.fontManager.ttflist if "mpl-data" in font.fname]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
    scenario = street().replace(layout=Layout([(9, 9)], ids=[name]), name=name)
    figure = plot_plan(allocate(scenario, [50], [0]), scenario)
    figure.canvas.draw()
    assert [text.get_text() for text in labels_of(figure)] == ["macro", label]


@pytest.mark.parametrize("task", ["Placement", "Relocation"])
def test_an_episode_holds_its_frame_and_draws_each_first_hop_at_its_macro_bs(task):
    env = gym.make(f"Rabs{task}-v1", scenario=two_sites(), render_mode="rgb_array").unwrapped
    env.reset(seed=0)
    figures = [new_figure(), new_figure()]
    env.simulator.paint(figures[0], 0)
    env.step(2)
    env.simulator.paint(figures[1], 0)
    assert figures[0].axes[0].viewLim.bounds == figures[1].axes[0].viewLim.bounds
    assert drawn(figures[1], LineCollection).get_segments()[0].tolist() == [[1000, 0], [900, 0]]
    assert env.render().shape == (640, 800, 3)


def test_another_maps_plan_is_refused():
    with pytest.raises(ValueError, match="another map"):
        plot_plan(allocate(two_sites(), TWO_SITES_MBPS, [2]), street())
