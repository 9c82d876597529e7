"""Train a masked PPO with TorchRL and score it: python examples/torchrl_ppo.py [STEPS]"""

import sys

import gymnasium as gym
import numpy as np
import pandas as pd
import torch
from tensordict.nn import TensorDictModule, TensorDictSequential
from torch import Tensor, nn
from torchrl.collectors import Collector
from torchrl.data import Binary, Composite
from torchrl.envs import GymWrapper, default_info_dict_reader
from torchrl.modules import MLP, MaskedCategorical, ProbabilisticActor, ValueOperator
from torchrl.objectives import ClipPPOLoss
from torchrl.objectives.value import GAE

import rabs_agents

NUM_ENVS, NUM_LAMPPOSTS, NUM_FEATURES = 64, 25, 22


class EachLamppost(nn.Module):
    """One MLP scores every row. With `pooled`, the scores' mean is the state's value."""

    def __init__(self, pooled: bool = False) -> None:
        super().__init__()
        self.mlp, self.pooled = MLP(NUM_FEATURES, 1, num_cells=[32, 32]), pooled

    def forward(self, rows: Tensor) -> Tensor:
        return self.mlp(rows).mean(dim=-2) if self.pooled else self.mlp(rows).squeeze(-1)


def make_env() -> GymWrapper:
    """Wrap the batched env, and have TorchRL read the mask from `info`."""
    envs = gym.make_vec("rabs_gym:RabsPlacement-v1", NUM_ENVS, autoreset_mode="Disabled")
    env = GymWrapper(envs, categorical_action_encoding=True)
    mask = Binary(shape=(NUM_ENVS, NUM_LAMPPOSTS), dtype=torch.int8)
    spec = Composite(action_mask=mask, shape=(NUM_ENVS,))
    return env.set_info_dict_reader(default_info_dict_reader(["action_mask"], spec=spec))


def main(steps: int = 30_720) -> pd.DataFrame:
    torch.manual_seed(0)
    env, scores = make_env(), EachLamppost()
    env.set_seed(0)
    actor = ProbabilisticActor(
        TensorDictSequential(
            TensorDictModule(scores, ["observation"], ["logits"]),
            TensorDictModule(Tensor.bool, ["action_mask"], ["mask"]),
        ),
        in_keys=["logits", "mask"],
        distribution_class=MaskedCategorical,
        return_log_prob=True,
    )
    critic = ValueOperator(EachLamppost(pooled=True), ["observation"])
    advantage = GAE(gamma=1.0, lmbda=0.9, value_network=critic, average_gae=True)
    ppo = ClipPPOLoss(actor, critic, entropy_bonus=False)
    optimizer = torch.optim.Adam(ppo.parameters(), 5e-3)
    sizes = {"frames_per_batch": 12 * NUM_ENVS, "total_frames": steps}
    for rollout in Collector(env, actor, auto_register_policy_transforms=True, **sizes):
        with torch.no_grad():
            batch = advantage(rollout).reshape(-1)
        for _ in range(4):
            losses = ppo(batch)
            optimizer.zero_grad()
            (losses["loss_objective"] + losses["loss_critic"]).backward()
            optimizer.step()

    def act(obs: np.ndarray, mask: np.ndarray) -> Tensor:
        return scores(torch.as_tensor(obs)).masked_fill(~torch.as_tensor(mask), -np.inf).argmax()

    table = rabs_agents.evaluate({"random": "random", "greedy": "greedy", "PPO": act})
    return rabs_agents.summarize(table)[["agent", "served_lp_mbps", "share_lp_mean"]]


if __name__ == "__main__":
    print(main(*map(int, sys.argv[1:])))
