"""Files that users may hold. They must open in every later release, so never write them again."""

import shutil
from pathlib import Path

import pytest

from rabs_agents import solve, train
from rabs_gym import make_scenario

FILES = Path(__file__).with_name("format_2")


def test_a_scenario_with_shared_cells_heights_and_two_macro_bss():
    scenario = make_scenario(FILES / "scenario.toml")
    assert (scenario.cells, scenario.pole_height_m, scenario.macro_height_m) == ("shared", 6, 30)
    assert scenario.layout.macros_m.tolist() == [[0, 0], [90, 0]]
    assert scenario.layout.building_heights_m == (None, 6.5)
    # The first macro BS is behind a building of unknown height, and the second sees over the other.
    assert scenario.network.links.tolist() == [[0, 1], [0, 2], [1, 2]]


@pytest.mark.parametrize(
    ("run", "placement"),
    [("run_raw", [0, 16, 19, 10, 23, 1]), ("run_shortlist", [11, 5, 0, 10, 7, 2])],
)
def test_a_run_plays_as_it_did_and_resumes(tmp_path, run, placement):
    assert solve(FILES / run / "last.safetensors").placement == placement
    folder = train(out=shutil.copytree(FILES / run, tmp_path / run), resume=True, steps=3456)
    assert (folder / "curve.csv").read_text().splitlines()[-1].startswith("3456,")
