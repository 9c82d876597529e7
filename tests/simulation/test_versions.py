"""What `-v1` promises, and the arguments and graphs that both versions share."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

from rabs_gym import Layout, random_city
from rabs_gym.support import InputError

TASKS = {"RabsPlacement": {}, "RabsRelocation": {"num_slots": 2}}
MAKERS = [gym.make, gym.make_vec]


@pytest.mark.parametrize("name", TASKS)
def test_the_versions_differ_in_their_info_alone(name):
    old, new = (gym.make(f"{name}-v{n}", solver="knapsack", **TASKS[name]) for n in (0, 1))
    pairs = [(old.reset(seed=3), new.reset(seed=3))]
    pairs += [(old.step(action), new.step(action)) for action in (5, 5, 1, 24, 0, 6)]
    for (*before, old_info), (*after, info) in pairs:
        assert data_equivalence(before, after, exact=True)
        assert (old_info["action_mask"].dtype, info["action_mask"].dtype) == (bool, np.int8)
        if name == "RabsPlacement":
            assert type(old_info["placement"]) is list
            old_info["placement"] = (old_info["placement"] + [-1] * 6)[:6]
        assert info.keys() == old_info.keys()
        assert all(np.array_equal(info[key], old_info[key]) for key in info)
    assert new.unwrapped.action_masks().dtype == bool


@pytest.mark.parametrize("name", TASKS)
@pytest.mark.parametrize("num_rabs", [2, 30])
def test_every_info_has_one_form(name, num_rabs):
    options = {"solver": "knapsack", "num_rabs": num_rabs, **TASKS[name]}
    env, envs = gym.make(f"{name}-v1", **options), gym.make_vec(f"{name}-v1", 3, **options)
    single, batched, done = [env.reset(seed=0)[1]], [envs.reset(seed=0)[1]], False
    while not done:
        *_, done, _, info = env.step(env.action_space.sample(mask=single[-1]["action_mask"]))
        single.append(info)
    batched += [envs.step(envs.action_space.sample())[4] for _ in range(70)]
    for infos in (single, batched):
        forms = [{key: (v.shape, v.dtype) for key, v in info.items()} for info in infos]
        assert all(form == forms[0] for form in forms)
        assert all(dtype.kind in "bif" for _, dtype in forms[0].values())
        assert name != "RabsPlacement" or forms[0]["placement"][0][-1] == num_rabs


@pytest.mark.parametrize("make", MAKERS)
@pytest.mark.parametrize("version", [0, 1])
@pytest.mark.parametrize(
    ("name", "key", "hint"),
    [
        ("RabsPlacement", "num_rab", "did you mean 'num_rabs'"),
        ("RabsPlacement", "solvr", "did you mean 'solver'"),
        ("RabsPlacement", "num_slots", "is for the relocation task"),
        ("RabsRelocation", "from_pixels", "choose from"),
    ],
)
def test_an_unknown_keyword_is_a_type_error_with_a_hint(make, version, name, key, hint):
    with pytest.raises(TypeError, match=f"unexpected keyword argument '{key}'.*{hint}") as caught:
        make(f"{name}-v{version}", **{key: 1})
    assert isinstance(caught.value, InputError)


@pytest.mark.parametrize("make", MAKERS)
@pytest.mark.parametrize("name", TASKS)
def test_the_graph_of_a_street(make, name):
    street = Layout(lampposts_m=[(50, 0), (100, 0), (5000, 0)], macro_m=(0, 0))
    env = make(f"{name}-v1", layout=street).unwrapped
    assert env.edge_index.tolist() == [[0, 0, 1, 1, 3, 3], [1, 3, 0, 3, 0, 1]]
    assert env.edge_rate.tolist() == env.link_matrix[tuple(env.edge_index)].tolist()
    assert env.cover_index.tolist() == [[0, 1, 2], [0, 1, 2]]
    dtypes = env.edge_index.dtype, env.edge_rate.dtype, env.cover_index.dtype
    assert dtypes == (np.int64, np.float32, np.int64)
    env.edge_index[:] = 0
    assert env.edge_index.any()


def test_shared_cells_list_their_lampposts():
    street = Layout(lampposts_m=[(50, 0), (100, 0), (60, 0)], macro_m=(0, 0))
    env = gym.make("RabsPlacement-v1", layout=street, cells="shared", cell_radius_m=25)
    assert env.unwrapped.cover_index.tolist() == [[0, 0, 1, 2, 2], [0, 2, 1, 0, 2]]


@pytest.mark.parametrize("name", TASKS)
def test_oversized_batches_are_refused(name):
    with pytest.raises(InputError, match="num_envs must be at most 131,072"):
        gym.make_vec(f"{name}-v1", 10**8)
    city = {"scenario": "manhattan", "layout": random_city(400)}
    with pytest.raises(InputError, match=r"limit is 268,435,456: lower num_envs to [\d,]+$"):
        gym.make_vec(f"{name}-v1", 100_000, **city)
    with pytest.raises(InputError, match="edge_index in place of observe_links"):
        gym.make_vec(f"{name}-v1", 2000, observe_links=True, **city)


def test_minaris_own_reset_option_is_let_through():
    env = gym.make("RabsPlacement-v1")
    assert data_equivalence(
        env.reset(seed=0, options={"minari_autoseed": False}), env.reset(seed=0)
    )
