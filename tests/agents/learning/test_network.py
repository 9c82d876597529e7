import gymnasium as gym
import numpy as np
import pytest
import torch

from rabs_agents.learning.network import LamppostNetwork
from rabs_agents.learning.numpy_network import NumpyNetwork
from rabs_agents.learning.policy import LamppostPolicy, sample
from rabs_gym import random_city


def observation(size):
    env = gym.make("RabsPlacement-v0", scenario="manhattan", layout=random_city(size))
    _, info = env.reset(seed=0)
    rows, *_, info = env.step(info["action_mask"].argmax())
    return rows, info["action_mask"]


@pytest.fixture
def network():
    torch.manual_seed(0)
    return LamppostNetwork(22).requires_grad_(False)


@pytest.mark.parametrize("size", [20, 500])
def test_the_same_weights_fit_any_map_and_any_numbering(network, size):
    rows, mask = observation(size)
    order = np.random.default_rng(0).permutation(size)
    logits = network(torch.tensor(np.stack([rows, rows[order]])))[0].numpy()
    assert logits[1] == pytest.approx(logits[0][order], abs=1e-5)
    assert logits[0][mask].std() > 1e-3
    compiled = NumpyNetwork({name: value.numpy() for name, value in network.state_dict().items()})
    assert compiled(rows[None])[0] == pytest.approx(logits[0], abs=1e-5)


def test_padding_changes_nothing(network):
    rows = torch.tensor(observation(20)[0])[None]
    padded = torch.cat([rows, torch.zeros(1, 7, 22)], dim=1)
    assert torch.allclose(network(padded)[0][:, :20], network(rows)[0])


def test_an_empty_mask_and_an_empty_observation_give_finite_outputs():
    env = gym.make("RabsPlacement-v0")
    policy = LamppostPolicy(env.observation_space, env.action_space, lambda _: 0.0)
    rows = torch.stack([torch.zeros(25, 22), torch.tensor(env.reset(seed=0)[0])])
    nothing = np.zeros((2, 25), bool)
    outputs = policy.evaluate_actions(rows, policy(rows, action_masks=nothing)[0], nothing)
    sum(output.sum() for output in outputs).backward()
    gradients = [weight.grad for weight in policy.parameters()]
    assert all(value.isfinite().all() for value in [*outputs, *gradients])


def test_samples_follow_their_probabilities():
    torch.manual_seed(0)
    draws = sample(torch.tensor([0, 0.25, 0, 0.75, 0]).expand(20_000, 5))
    assert set(draws.tolist()) == {1, 3}
    assert (draws == 1).float().mean() == pytest.approx(0.25, abs=0.01)
