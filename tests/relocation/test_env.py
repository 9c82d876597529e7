import gymnasium as gym
import numpy as np
import pytest
from truth import street

from rabs_gym import RelocationFeature, make_day

# A flight of 100 m takes 30 s and 3 Wh, one of 200 m 40 s and 4 Wh, one of 300 m 50 s and 5 Wh.
DAY = make_day(
    street(num_rabs=2),
    num_slots=3,
    speed_m_s=10,
    grasp_s=20,
    flight_power_w=360,
    energy_budget_wh=7,
)
DEMAND = [[36, 72, 108]] * 3
WAIT = 3


def started(demand=DEMAND, day=DAY):
    env = gym.make("RabsRelocation-v0", scenario=day)
    env.reset(options={"demand_mbps": demand})
    return env


def test_a_day_by_hand():
    env = started()
    steps = [env.step(action) for action in (0, 1, 0, 1, 0, 2)]
    rewards = [step[1] * env.unwrapped.reward_scale for step in steps]
    assert rewards == pytest.approx([0, (36 * 3570 + 72 * 3560) / 3600, 0, 108, 0, 36])
    assert steps[-1][-1]["energy_left_wh"] == pytest.approx([4, 0])
    assert [step[2] for step in steps] == [False] * 5 + [True]


def test_a_relay_in_the_air_cuts_off_what_is_behind_it():
    env = started(day=DAY.replace(energy_budget_wh=99, num_rabs=3))
    rewards = [env.step(action)[1] for action in (0, 1, WAIT, 2, 1, 0)]
    assert rewards[-1] * env.unwrapped.reward_scale == pytest.approx(
        (108 * 3570 + 108 * 3560) / 3600
    )


def test_taken_and_unaffordable_lampposts_are_masked_and_leave_the_rabs_where_it_is():
    env = started()
    assert env.step(2)[-1]["action_mask"].tolist() == [True, True, False, True]
    info = env.step(2)[-1]
    assert info["positions"].tolist() == [2, -1]
    assert info["action_mask"].tolist() == [False, False, True, False]
    info = env.step(1)[-1]
    assert (info["positions"].tolist(), info["energy_left_wh"].tolist()) == ([2, -1], [2, 7])


def test_the_future_does_not_show():
    one, other = started(), started([*DEMAND[:2], [900, 0, 5]])
    alike = [(one.step(action)[0] == other.step(action)[0]).all() for action in (0, 1, 0, 1)]
    assert alike == [True, True, True, False]
    with pytest.raises(RuntimeError, match="the day is not over"):
        one.unwrapped.plan()


def test_the_columns_by_hand():
    env = started()
    rows = [env.step(action)[0] for action in (1, 0)][-1]  # Slot 1; RABS 0 is on lamppost 1.
    unit, angle = (108 + 72) / 2, np.pi / 12
    expected = {
        "HERE": [0, 1, 0, 0],
        "RISE": [0, 0, 0, 0],
        "FLIGHT": [1, 0, 1, 0],
        "BUSINESS": [0.4, 0.7, 0.4, 0],
        "WAITING": [1, 0, 0, 0],
        "TENANT_WORTH": [108 / (108 + unit), 0, 0, 0],
        "TENANT_PACE": [(4 / 3) / (4 / 3 + 2 / 4), 0, 0, 0],
        "WORTH": 72 / (72 + unit),
        "ENERGY_LEFT": 3 / 7,
        "FLIGHTS_LEFT": 1 / (1 + 4),
        "PACE": 1 / (1 + 2 / 4),
        "DAY_LEFT": 2 / 3,
        "HOUR_SIN": (1 + np.sin(angle)) / 2,
        "HOUR_COS": (1 + np.cos(angle)) / 2,
        "LOAD": unit / (unit + DAY.scenario.capacity_mbps / 2),
    }
    for column in RelocationFeature:
        assert rows[:, column] == pytest.approx(expected[column.name], abs=1e-6), column
    rise = started().step(0)[0][:, RelocationFeature.RISE]
    assert rise == pytest.approx([0, 72 / (72 + unit), 0, 0])
