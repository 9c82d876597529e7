"""Files that users may hold. They must open in every later release, so never write them again."""

import shutil
from importlib import import_module
from pathlib import Path

import pytest

from rabs_agents import evaluate, solve, train
from rabs_gym import DayPlan, Plan, check_day_plan, check_plan, make_day, make_scenario

FILES = Path(__file__).with_name("format_1")


def test_a_scenario_and_its_plans():
    plan, day_plan = Plan.load(FILES / "plan.json"), DayPlan.load(FILES / "day_plan.json")
    check_plan(plan, make_scenario(FILES / "scenario.toml"))
    check_day_plan(day_plan, make_day(FILES / "scenario.toml", num_slots=1, num_rabs=1))
    assert (plan.served_lp_mbps, day_plan.schedule) == (1435.7, [[19]])


def test_a_run_plays_as_it_did_and_resumes(tmp_path):
    plan = solve(FILES / "run/last.safetensors")
    assert plan.served_lp_mbps == pytest.approx(1080.2, abs=0.05)
    run = train(out=shutil.copytree(FILES / "run", tmp_path / "run"), resume=True, steps=6144)
    assert (run / "curve.csv").read_text().splitlines()[-1].startswith("6144,")


def test_an_sb3_archive_of_the_lamppost_policy_plays_as_it_did():
    plan = solve(FILES / "lamppost_policy.zip", allow_pickle=True)
    assert plan.placement == [10, 16, 1, 0, 5, 19]


@pytest.mark.parametrize("task", ["Placement", "Relocation"])
def test_the_entry_points_of_a_stored_env_spec_import(task):
    module = import_module(f"rabs_gym.envs.{task.lower()}")
    assert getattr(module, f"{task}Env")().action_space.n >= 25
    assert getattr(module, f"{task}VectorEnv")(2).num_envs == 2


def test_results_are_read_and_not_played_again(tmp_path):
    folder = shutil.copytree(FILES / "results", tmp_path / "results")
    table = evaluate("greedy", episodes=2, optimum="lp", out=folder)
    assert str(table["seconds"][1]) in (FILES / "results/journal.jsonl").read_text()
