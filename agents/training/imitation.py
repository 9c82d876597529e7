"""A warm start: teach a network to do what the best classical agent does."""

from collections.abc import Iterator
from itertools import count

import numpy as np
import torch
from torch import nn

from rabs_gym.support import Bools, Floats, Ints

from ..core import Curriculum
from ..learning.policy import sample

_USES = 4  # Times that a solved instance is played, on average.


def imitate(
    network: nn.Module, teacher: Curriculum, rng: np.random.Generator
) -> Iterator[torch.Tensor]:
    """Yield a loss for each step of the batch, without end.

    The loss is -log of the probability of all right actions together. The network's own draw among
    them is played, so it learns the order that it finds easiest.
    """
    simulator, device = teacher.simulator, next(network.parameters()).device
    view, lessons = simulator.new_observations(), _lessons(teacher, rng)
    answers: dict[int, Ints] = {}

    def right_of(episode: int) -> Bools:
        right = np.zeros(simulator.shape[0], np.bool_)
        if episode in answers and not simulator.done[episode]:
            right[teacher.right_actions(episode, answers[episode])] = True
        return right & view.mask[episode]

    # Long episodes begin again at different steps, so that a batch covers the whole day.
    restarts = rng.integers(teacher.horizon, size=simulator.size)
    for step in count():
        right = np.array([right_of(episode) for episode in range(simulator.size)])
        for episode in np.flatnonzero(~right.any(axis=1) | (restarts == step)).tolist():
            draw, answers[episode] = next(lessons)
            simulator.start(np.array([episode]), draw[None], view)
            right[episode] = right_of(episode)

        rows, legal, wanted = (torch.tensor(part, device=device) for part in (*view, right))
        # Normalised first: on raw logits, rounding pushes their common offset until it runs away.
        log_p = network(rows)[0].masked_fill(~legal, -torch.inf).log_softmax(1)
        chosen = log_p.masked_fill(~wanted, -torch.inf)
        yield -chosen.logsumexp(1).mean()

        simulator.step(simulator.everyone, sample(chosen.detach().softmax(1)).cpu().numpy(), view)


def _lessons(teacher: Curriculum, rng: np.random.Generator) -> Iterator[tuple[Floats, Ints]]:
    solved: list[tuple[Floats, Ints]] = []
    while True:
        if len(solved) < teacher.simulator.size or rng.random() < 1 / _USES:
            draw = teacher.simulator.draw(rng, 1)[0]
            solved.append((draw, teacher.solve(draw, rng)))
            yield solved[-1]
        else:
            yield solved[rng.integers(len(solved))]
