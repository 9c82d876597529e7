"""A warm start: teach a network to choose lampposts that `search` chose."""

from collections.abc import Iterator

import numpy as np
import torch
from torch import nn

from ..baselines.search import search_placement
from .mix import MixSimulator

_USES = 4  # Times that a solved instance is played, on average.


def imitate(
    network: nn.Module, simulator: MixSimulator, rng: np.random.Generator
) -> Iterator[torch.Tensor]:
    """Yield a loss for each step of the batch, without end.

    A placement has no order, so the loss is -log of the probability of all the teacher's legal
    lampposts together. The network's own draw among them is played, so it learns the order that it
    finds easiest.
    """
    device = next(network.parameters()).device
    solved: list[tuple[np.ndarray, list[int]]] = []
    view, wanted = simulator.new_view(), np.zeros((simulator.size, simulator.shape[0]), np.bool_)
    ended = simulator.everyone
    while True:
        for episode in ended:
            if len(solved) < simulator.size or rng.random() < 1 / _USES:
                draw = simulator.draw(rng, 1)[0]
                solved.append((draw, search_placement(*simulator.instance(draw), rng, effort=0.6)))
                lesson = solved[-1]
            else:
                lesson = solved[rng.integers(len(solved))]
            simulator.start(np.array([episode]), lesson[0][None], view)
            wanted[episode] = np.isin(np.arange(simulator.shape[0]), lesson[1])

        rows, legal, right = (
            torch.tensor(part, device=device) for part in (view.rows, view.mask, view.mask & wanted)
        )
        logits = network(rows)[0].masked_fill(~legal, -torch.inf)
        chosen = logits.masked_fill(~right, -torch.inf)
        yield (logits.logsumexp(1) - chosen.logsumexp(1)).mean()

        actions = torch.multinomial(chosen.detach().softmax(1), 1)[:, 0].cpu().numpy()
        simulator.step(simulator.everyone, actions, view)
        ended = np.flatnonzero(simulator.done | ~(view.mask & wanted).any(axis=1))
