"""The observation `shortlist`: a row for each plan, with columns from 0 to 1."""

import numpy as np

from rabs_gym.model import MACRO
from rabs_gym.relocation import FlightModel, flight_s
from rabs_gym.support import Floats, Ints, Rows, kernel

from .annealer import Slot
from .fleet import Fleet
from .forecast import NUM_PERIODS, Forecast
from .shortlist import NUM_AIMS, Shortlist, flights_left

_OF_PLAN, _OF_DAY = 8 + 2 * NUM_PERIODS + NUM_AIMS, 11
_SOME_FLIGHTS = 4.0

LEGAL = 2
SHAPE = (NUM_AIMS + 1, _OF_PLAN + _OF_DAY)


def observe(fleet: Fleet, forecast: Forecast, listed: Shortlist, rows: Rows) -> None:
    """Describe each plan, and then in every row the fleet and the day. A repeat is not legal."""
    day, scenario, load = fleet.day, fleet.day.scenario, forecast.load
    spare = listed.spare_rbs / scenario.num_rbs
    plans = listed.plans, listed.values_mbps, spare
    _describe_plans(listed.slot, fleet.flying, fleet.energy_wh, *plans, rows)
    flights, to_come = flights_left(fleet, fleet.energy_wh), load[1:].sum()
    mean_flights = flights.mean()
    rows[:, _OF_PLAN:] = (
        len(load) / day.num_slots,
        mean_flights / (mean_flights + _SOME_FLIGHTS),
        _SOME_FLIGHTS * mean_flights / (_SOME_FLIGHTS * mean_flights + to_come + 1),
        np.count_nonzero(flights < 0.3) / len(flights),
        np.count_nonzero(fleet.positions == MACRO) / len(flights),
        load[0] / (load[0] + 1),
        to_come / (to_come + len(load)),
        min(forecast.unit_mbps * scenario.max_placed / scenario.capacity_mbps, 1),
        day.correlation,
        scenario.sigma / (scenario.sigma + 1),
        scenario.max_placed / scenario.num_lampposts,
    )


@kernel
def _describe_plans(
    slot: Slot,
    flying: FlightModel,
    energy_wh: Floats,
    plans: Ints,
    values: Floats,
    spare: Floats,
    rows: Rows,
) -> None:
    (count, size), unit, periods = plans.shape, slot.unit_mbps, values.shape[1]
    scores = np.zeros((count, len(slot.prices)))
    for p, plan in enumerate(plans):
        row, toll, outage, movers, spent, deepest, is_new = rows[p], 0.0, 0.0, 0, 0.0, 0.0, True
        for rabs, target in enumerate(plan):
            if target != slot.homes[rabs]:
                toll, outage = toll + slot.tolls[rabs, target], outage + slot.outages[rabs, target]
                flight_wh = flight_s(flying, slot.homes[rabs], target) * flying.wh_per_s
                share = min(flight_wh / max(energy_wh[rabs], 1e-300), 1.0)
                movers, spent, deepest = movers + 1, spent + share, max(deepest, share)
        for earlier in range(p):
            same = 0
            for rabs in range(size):
                same += plans[earlier, rabs] == plan[rabs]
            is_new &= same < size
        row[0], row[1], row[LEGAL] = toll / (toll + 3 * unit), p == 0, is_new
        row[3], row[4], row[5] = movers / size, spent / size, deepest
        row[6] = _signed((values[p, 0] - values[0, 0] - outage) / (unit * max(movers, 1)) * 3)
        row[7] = _signed(values[p, 0] / (unit * size) - 1)
        for period in range(periods):
            row[8 + period] = _signed((values[p, period] - values[0, period]) / unit)
            row[8 + periods + period] = min(max(spare[p, period], 0.0), 1.0)
        for aim, price in enumerate(slot.prices):
            scores[p, aim] = -price * toll - outage
            for period in range(periods):
                scores[p, aim] += slot.weights[aim, period] * values[p, period]
    # How near each plan is to each aim's own: 1 if it is.
    for aim, price in enumerate(slot.prices):
        for p in range(count):
            regret = max(scores[aim + 1, aim] - scores[p, aim], 0.0)
            rows[p, 8 + 2 * periods + aim] = 1 / (1 + regret / (0.3 * price * unit))


@kernel
def _signed(x: float) -> float:
    return 0.5 + 0.5 * x / (1 + abs(x))
