"""A warm start: teach a network to do what the best classical agent does."""

from collections.abc import Iterator
from itertools import count

import numpy as np
import torch
from torch import nn

from rabs_gym.envs.relocation_simulator import RelocationSimulator
from rabs_gym.envs.simulator import Simulator
from rabs_gym.validation import Bools, Floats, Ints

from ..baselines.search import search_placement
from ..baselines.threshold import threshold_schedule, tune_threshold
from ..streams import Stream
from .mix import MixSimulator
from .policy import sample

_USES = 4  # Times that a solved instance is played, on average.


class SearchTeacher:
    """Any lamppost of `search`'s placement is right, since a placement has no order."""

    def __init__(self, simulator: MixSimulator) -> None:
        self.simulator, self.horizon = simulator, 1

    def solve(self, draw: Floats, rng: np.random.Generator) -> Ints:
        """Give the answer to a drawn episode."""
        return np.array(search_placement(*self.simulator.instance(draw), rng))

    def right_actions(self, episode: int, answer: Ints) -> Ints:
        """Give the actions that follow an answer from where an episode stands."""
        return answer


class ThresholdTeacher:
    """Each turn has one right action: that of `threshold`."""

    def __init__(self, simulator: RelocationSimulator) -> None:
        self.simulator, self.horizon = simulator, simulator.days.schedule[0].size
        self._threshold = tune_threshold(simulator.day, Stream.TUNING.rng(0))

    def solve(self, draw: Floats, rng: np.random.Generator) -> Ints:
        """Give the answer to a drawn episode."""
        return np.ravel(threshold_schedule(self.simulator.day, draw, rng, self._threshold))

    def right_actions(self, episode: int, answer: Ints) -> Ints:
        """Give the actions that follow an answer from where an episode stands."""
        return answer[self.simulator.days.turn[episode] :][:1]


Teacher = SearchTeacher | ThresholdTeacher


def teacher_for(simulator: Simulator) -> Teacher:
    """Give the teacher of a training simulator's task."""
    if isinstance(simulator, RelocationSimulator):
        return ThresholdTeacher(simulator)
    assert isinstance(simulator, MixSimulator)
    return SearchTeacher(simulator)


def imitate(
    network: nn.Module, teacher: Teacher, rng: np.random.Generator
) -> Iterator[torch.Tensor]:
    """Yield a loss for each step of the batch, without end.

    The loss is -log of the probability of all right actions together. The network's own draw among
    them is played, so it learns the order that it finds easiest.
    """
    simulator, device = teacher.simulator, next(network.parameters()).device
    view, lessons = simulator.new_view(), _lessons(teacher, rng)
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


def _lessons(teacher: Teacher, rng: np.random.Generator) -> Iterator[tuple[Floats, Ints]]:
    solved: list[tuple[Floats, Ints]] = []
    while True:
        if len(solved) < teacher.simulator.size or rng.random() < 1 / _USES:
            draw = teacher.simulator.draw(rng, 1)[0]
            solved.append((draw, teacher.solve(draw, rng)))
            yield solved[-1]
        else:
            yield solved[rng.integers(len(solved))]
