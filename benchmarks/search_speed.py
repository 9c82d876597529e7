"""`search` beside an older checkout's: python benchmarks/search_speed.py OLDER/.venv/bin/python

The other Python runs this file too, so it imports only what every release has.
"""

import json
import subprocess
import sys
import time

import numpy as np

from rabs_agents import solve
from rabs_gym import make_scenario, random_city

EPISODES = 8


def measure() -> list[tuple[float, float]]:
    """Give the traffic and the seconds on each instance, whole RBs and the checker included."""
    values = {"num_rabs": 64, "max_hops": 8, "num_rbs": 2500}
    scenario, rows = make_scenario("manhattan", layout=random_city(3000), **values), []
    solve("search", scenario, num_rabs=2)  # Loads the kernels, and what is kept for the map.
    for seed in range(EPISODES):
        began = time.perf_counter()
        served = solve("search", scenario, seed=seed).served_lp_mbps
        rows.append((served, time.perf_counter() - began))
    return rows


def main(python: str) -> None:
    """Print both, and their ratios."""
    older = np.mean(json.loads(subprocess.check_output([python, __file__])), axis=0)
    ours = np.mean(measure(), axis=0)
    print(f"older: {older[0]:,.1f} Mbit/s in {older[1]:.2f} s")
    print(f"here:  {ours[0]:,.1f} Mbit/s in {ours[1]:.2f} s")
    print(f"{ours[0] / older[0]:.4f} of its traffic, {older[1] / ours[1]:.1f} times faster")


if __name__ == "__main__":
    main(sys.argv[1]) if len(sys.argv) > 1 else print(json.dumps(measure()))
