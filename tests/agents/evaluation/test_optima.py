import pytest
from truth import TOWNS, town_instance

from rabs_agents.catalog.agents import find_agent
from rabs_agents.core import Settings
from rabs_agents.evaluation.optima import cached_record, decision_of
from rabs_agents.placement.task import PLACEMENT


def test_the_cache_tells_own_from_shared_cells_and_rebuilds_their_plans():
    town, agent = TOWNS[4], find_agent("milp", PLACEMENT)
    (shared, demand), settings = town_instance(town), Settings()

    def served_mbps(scenario, solves=True):
        player = agent.prepare(scenario, settings) if solves else None
        record = cached_record(agent, player, scenario, demand, settings)
        plan = decision_of(record, scenario, demand).plan
        assert plan.served_mbps == pytest.approx(record["bound_mbps"])
        return plan.served_mbps

    assert served_mbps(shared.replace(cells="own")) < served_mbps(shared)
    from_cache = served_mbps(shared.replace(objective="whole"), solves=False)
    assert from_cache == pytest.approx(town["optimum_mbps"], abs=1e-3)
