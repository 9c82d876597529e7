"""Plan a random city with shared cells, heights and two macro BSs, and draw it to a given file."""

import sys

import rabs_agents
import rabs_gym

scenario = rabs_gym.make_scenario(
    "manhattan",
    name="A random city",
    layout=rabs_gym.random_city(400, seed=0, heights=True, num_macros=2),
    cells="shared",
    cell_radius_m=50,
    num_rabs=16,
    max_hops=4,
    num_rbs=2000,
    mean_demand_mbps=40,
)
rabs_gym.plot_plan(rabs_agents.solve("search", scenario), scenario, sys.argv[1])
