"""Beam search over placements, led by a policy and judged by the LP."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import log_softmax

from rabs_gym.allocation import served_mbps
from rabs_gym.model import Scenario
from rabs_gym.placement import PlacementFeature, PlacementSimulator
from rabs_gym.support import Floats, Ints, Rows

from ..core import Decision, Player, Settings

_TEMPERATURE = 2.0  # A trained policy is too certain to offer alternatives.


class BeamSearch:
    """Keeps the likeliest sets of lampposts. The orders that lead to one set count as one."""

    def __init__(self, scenario: Scenario, logits: Callable[[Rows], Rows], width: int) -> None:
        self._scenario, self._logits = scenario, logits
        self._simulator = PlacementSimulator([scenario], width)
        self._view = self._simulator.new_observations()
        # A set's key is the XOR of its members' keys.
        self._keys = np.random.default_rng(0).integers(2**63, size=scenario.num_lampposts)

    def __call__(self, demand: Floats, at_least: list[int]) -> list[int]:
        """Give the best placement found, or `at_least` if that is no worse."""
        simulator, view = self._simulator, self._view
        simulator.start(simulator.everyone, demand[None], view)
        chance, keys = np.ones(1), np.zeros(1, np.int64)
        actions = np.zeros(simulator.size, np.int64)
        while not simulator.done[0]:  # Legal play ends every beam at the same step.
            rows, mask = view.rows[: len(chance)], view.mask[: len(chance)]
            if simulator.states.rabs_left[0] == 1:  # The best last move is known exactly.
                parents = np.arange(len(chance))
                moves = np.where(mask, rows[..., PlacementFeature.GAIN], -1).argmax(axis=1)
            else:
                logits = np.where(mask, self._logits(rows) / _TEMPERATURE, -np.inf)
                joint = chance[:, None] * np.exp(log_softmax(logits.astype(np.float64), axis=1))
                parents, moves, chance, keys = self._likeliest(joint + 1e-300 * mask, keys)
            simulator.branch(parents)
            actions[: len(moves)] = moves
            simulator.step(np.arange(len(moves)), actions, view)

        served = simulator.states.served_mbps[: len(chance)]
        if served.max() <= served_mbps(self._scenario, demand, at_least, aimed=True):
            return at_least
        return simulator.solution(int(served.argmax()))

    def _likeliest(self, joint: Floats, keys: Ints) -> tuple[Ints, Ints, Floats, Ints]:
        """Give the parent, the move, the chance and the key of each set that stays."""
        width, options = self._simulator.size, np.flatnonzero(joint)
        if len(options) > 8 * width:
            options = options[np.argpartition(-joint.flat[options], 8 * width)[: 8 * width]]
        parents, moves = np.divmod(options, joint.shape[1])
        sets, first, members = np.unique(keys[parents] ^ self._keys[moves], True, True)
        chance = np.bincount(members, joint.flat[options])
        kept = np.argsort(-chance, kind="stable")[:width]
        return parents[first[kept]], moves[first[kept]], chance[kept] / chance.max(), sets[kept]


def beam_player(
    scenario: Scenario,
    settings: Settings,
    logits: Callable[[Rows], Rows],
    one_pass: Player,
    simulate: Any,
) -> Player:
    """Make `ppo-search` of a network. It is never worse than the network's one pass."""
    search = BeamSearch(scenario, logits, settings.beam_width)
    return lambda demand, rng: Decision(search(demand, at_least=one_pass(demand, rng).choice))
