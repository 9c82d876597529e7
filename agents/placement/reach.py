"""The lampposts that a placement can use at all."""

from rabs_gym.model import Scenario
from rabs_gym.support import Bools


def in_range(scenario: Scenario) -> Bools:
    """Mark the lampposts that some placement brings within H links."""
    depth = scenario.network.depth
    return (depth > 0) & (depth <= scenario.hop_limit)
