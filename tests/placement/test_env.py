import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given
from truth import hops_through, random_instance, route_value, seeds, street

from rabs_gym import Layout, make_scenario


def started(scenario, demand, **options):
    env = gym.make("RabsPlacement-v0", scenario=scenario, **options)
    env.reset(options={"demand_mbps": demand})
    return env


def test_an_unreachable_rabs_idles_and_a_second_on_one_lamppost_is_wasted():
    env = started(street(num_rabs=3), [10, 20, 40])
    steps = [env.step(action) for action in (1, 1, 0)]
    assert [step[1] * env.unwrapped.reward_scale for step in steps] == pytest.approx([0, 0, 30])
    assert [step[2] for step in steps] == [False, False, True]
    assert steps[-1][-1]["placement"] == [1, 0]


def test_the_episode_ends_when_no_lamppost_is_legal():
    env = started(street(max_hops=2), [10, 20, 40])
    assert [env.step(action)[2] for action in (0, 1)] == [False, True]


@given(seeds)
def test_masks_and_rewards_follow_the_graph(seed):
    scenario, demand = random_instance(seed)
    env, rng, done = (
        started(scenario, demand, solver="knapsack"),
        np.random.default_rng(seed),
        False,
    )
    while not done:
        _, _, done, _, info = env.step(rng.integers(len(demand)))
        placement = info["placement"]
        legal = hops_through(scenario, placement).keys() - set(placement)
        assert set(np.flatnonzero(info["action_mask"])) == legal
        assert info["served_lp_mbps"] == pytest.approx(route_value(scenario, demand, placement))


def test_the_link_matrix():
    links = gym.make("RabsPlacement-v0", scenario=street(2), observe_links=True).reset()[0]["links"]
    assert links.tolist() == [[0, 1, 1], [1, 0, 0], [1, 0, 0]]


def test_observations_are_free_of_scale_and_of_numbering():
    scenario, rng = make_scenario("district"), np.random.default_rng(0)
    demand, order = scenario.draw_demand(rng), rng.permutation(100)
    shuffled = Layout(scenario.layout.lampposts_m[order])
    one = started(scenario, demand)
    other = started(scenario.replace(layout=shuffled, num_rbs=7000), 7 * demand[order])
    for action in (1, 13, 11, 35):
        rows = other.step(order.tolist().index(action))[0]
        assert rows == pytest.approx(one.step(action)[0][order], abs=1e-6)


def test_async_workers_find_the_env():
    envs = gym.make_vec("RabsPlacement-v0", 2, "async", vector_kwargs={"context": "spawn"})
    try:
        assert (envs.reset(seed=3)[0] == gym.make_vec("RabsPlacement-v0", 2).reset(seed=3)[0]).all()
    finally:
        envs.close()
