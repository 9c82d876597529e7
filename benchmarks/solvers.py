"""The agents' quality and time on the benchmark sets: python benchmarks/solvers.py [EPISODES]

Every solver runs afresh, and the agents take turns on each instance.
"""

import sys
import time

import numpy as np

from rabs_agents.catalog.agents import find_agent
from rabs_agents.catalog.solving import decide
from rabs_agents.core.agent import Settings
from rabs_agents.evaluation.benchmark_sets import UNSOLVED, benchmark_set
from rabs_agents.placement.task import PLACEMENT
from rabs_gym import make_scenario, score_placements
from rabs_gym.model.presets import PRESETS
from rabs_gym.render.terminal import aligned

AGENTS = ("greedy", "marginal", "search", "ppo", "ppo-search", "milp-lp")


def against_milp_lp(preset: str, episodes: int) -> list[tuple[str, ...]]:
    """Give each agent's mean share of `milp-lp`, its time, and how much faster it is."""
    scenario, agents = make_scenario(preset), [find_agent(name, PLACEMENT) for name in AGENTS]
    players = [agent.prepare(scenario, Settings()) for agent in agents]
    served, seconds = np.zeros((2, len(agents), episodes))
    for episode, instance in enumerate(benchmark_set(preset)[:episodes]):
        demand = np.array(instance["demand_mbps"])
        for number, (agent, player) in enumerate(zip(agents, players, strict=True)):
            began = time.perf_counter()
            placement = decide(agent, player, demand, 0, episode).choice
            seconds[number, episode] = time.perf_counter() - began
            served[number, episode] = score_placements(scenario, demand, [placement])[0]
    shares, times = (served / served[-1]).mean(axis=1), seconds.mean(axis=1)
    return [
        (preset, name, f"{100 * share:.2f}", f"{1000 * own:.2f}", f"{times[-1] / own:,.1f}")
        for name, share, own in zip(AGENTS, shares, times, strict=True)
    ]


def main(episodes: int = 100) -> None:
    """Print the comparison."""
    rows = [
        row
        for preset in PRESETS
        if preset not in UNSOLVED
        for row in against_milp_lp(preset, episodes)
    ]
    print(aligned([("map", "agent", "% of milp-lp", "ms", "times faster"), *rows]), flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
