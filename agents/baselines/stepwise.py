"""Placements that take one legal lamppost after another and never look back."""

from collections.abc import Callable

import numpy as np

from rabs_gym.allocation.closed_form import rules_of
from rabs_gym.allocation.survey import Survey, new_survey, survey
from rabs_gym.model.scenario import Scenario
from rabs_gym.validation import Floats, Ints


def random_placement(scenario: Scenario, demand: Floats, rng: np.random.Generator) -> list[int]:
    """Draw each lamppost uniformly among the legal ones: the paper's fixed small cells."""
    return _build(scenario, demand, lambda legal, _: rng.choice(legal))


def greedy_placement(scenario: Scenario, demand: Floats) -> list[int]:
    """Run Algorithm 1: take the largest demand in reach. Ties go to the lower number."""
    return _build(scenario, demand, lambda legal, _: legal[demand[legal].argmax()])


def marginal_placement(scenario: Scenario, demand: Floats) -> list[int]:
    """Take the largest rise in the LP. Ties go to the larger demand, then to the lower number."""

    def choose(legal: Ints, found: Survey) -> int:
        gain = found.gain_mbps[legal]
        best = legal[gain >= gain.max() - 1e-12 * scenario.capacity_mbps]
        return best[demand[best].argmax()]

    return _build(scenario, demand, choose, with_gains=True)


def _build(
    scenario: Scenario,
    demand: Floats,
    choose: Callable[[Ints, Survey], int],
    with_gains: bool = False,
) -> list[int]:
    rules, limit = rules_of(scenario), scenario.max_placed
    found = new_survey(scenario.num_lampposts, limit, rules.hops)
    nodes = np.zeros(limit + 1, np.int64)
    for count in range(limit):
        survey(rules, demand, nodes, count, with_gains, found)
        legal = np.flatnonzero((found.hops > 0) & ~found.is_placed)
        if not legal.size:
            return nodes[:count].tolist()
        nodes[count] = choose(legal, found)
    return nodes[:limit].tolist()
