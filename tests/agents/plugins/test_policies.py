import dataclasses
import random
import runpy

import gymnasium as gym
import numpy as np
import pytest
from stable_baselines3 import PPO

from rabs_agents import PolicyError, evaluate, solve


def first_legal(obs, mask):
    return mask.argmax()


class Predictor:
    def predict(self, observation, action_masks, deterministic):
        return np.array(action_masks.argmax()), None


class Planner:
    def plan(self, scenario, demand_mbps):
        return range(scenario.num_rabs)


@pytest.mark.parametrize(
    "agent", [first_legal, Predictor(), Planner, lambda scenario, demand: [0, 1, 2, 3, 4, 5]]
)
def test_every_form(agent):
    assert solve(agent, "paper").placement == [0, 1, 2, 3, 4, 5]


def test_a_file_and_a_module_from_the_command_line(cli, tmp_path):
    (tmp_path / "my_policies.py").write_text("def last(obs, mask):\n    print('hi')\n    return 24")
    result = cli("evaluate --agents my_policies.py:last,b=my_policies:last --episodes 3")
    masked = [line.split()[-1] for line in result.stdout.splitlines()[2:4]]
    assert masked == ["18", "18"]
    assert "hi\n" not in result.stdout


def test_an_error_names_the_agent_and_the_episode_and_shows_the_users_line(cli, tmp_path):
    source = "calls = iter(range(12))\ndef policy(obs, mask):\n    return next(calls)"
    (tmp_path / "faulty.py").write_text(source)
    message = cli("evaluate --agents faulty.py:policy", status=1).stderr
    assert "agent 'faulty.py:policy' failed in episode 2" in message
    assert "return next(calls)" in message
    assert "playing.py" not in message
    with pytest.raises(PolicyError, match="ZeroDivisionError"):
        solve(lambda obs, mask: 1 // 0)


@pytest.mark.parametrize(
    ("agent", "message"),
    [
        (lambda obs, mask: None, "episode 0: action None is not a whole number"),
        (lambda scenario, demand: range(7), "has 7 lampposts, but num_rabs is 6"),
        (5, "is a int, not a function"),
        ("gready", "did you mean 'greedy'"),
        ("replan", "is for the relocation task"),
        ("missing.py:policy", "cannot read the Python file"),
        ("no_such_module:policy", "there is no module"),
        ("runs/missing", "there is no run folder"),
    ],
)
def test_a_bad_agent_is_refused(agent, message):
    with pytest.raises(ValueError, match=message):
        solve(agent)


def test_a_planners_own_rbs_are_checked_and_kept():
    def exact(scenario, demand):
        return solve("milp", scenario, demand_mbps=demand)

    def boastful(scenario, demand):
        return dataclasses.replace(exact(scenario, demand), served_mbps=9999)

    plan = solve(exact)
    assert (plan.served_mbps, plan.status) == (solve("milp").served_mbps, "heuristic")
    with pytest.raises(PolicyError, match="served_mbps is 9999"):
        solve(boastful)


def test_a_policy_cannot_spoil_the_instance():
    def vandal(scenario, demand):
        demand *= 1000
        return [0]

    def honest(scenario, demand):
        return [0]

    assert solve(vandal) == solve(honest)


def test_stochastic_policies_repeat_and_leave_the_global_generators_alone():

    def policy(obs, mask, rng):
        return (random.randrange(25) + np.random.randint(25) + rng.integers(25)) % 25

    state = random.getstate()
    one, other = (evaluate([policy], episodes=4)["placement"].tolist() for _ in range(2))
    assert one == other
    assert len(set(one)) == 4
    assert random.getstate() == state


def test_an_sb3_archive_takes_an_explicit_flag(tmp_path):
    model = PPO("MlpPolicy", gym.make("RabsPlacement-v0"), seed=0)
    model.save(tmp_path / "model.zip")
    with pytest.raises(ValueError, match="pass --allow-pickle"):
        solve(tmp_path / "model.zip")
    assert solve(tmp_path / "model.zip", allow_pickle=True) == solve(model)


@pytest.mark.parametrize("agent", [first_legal, Predictor(), Planner])
def test_the_same_forms_play_a_day(agent):
    plan = solve(agent, "paper", task="relocation", num_slots=2)
    assert sorted(plan.schedule[-1]) == [0, 1, 2, 3, 4, 5]


def test_the_examples(root, capsys):
    files = ["policy_function.py:policy", "planner.py:plan"]
    table = evaluate(["greedy", *(f"{root}/examples/{file}" for file in files)], episodes=20)
    greedy, *examples = table.groupby("agent", sort=False)["share_lp"].mean()
    assert min(examples) > greedy
    runpy.run_path(str(root / "examples/stock_sb3.py"))["main"](steps=1)
    assert "stock MLP" in capsys.readouterr().out
