"""A slot's shortlist: staying, and the fleet's best flights at several prices of energy."""

from typing import NamedTuple

import numpy as np

from rabs_gym.allocation import new_marginals
from rabs_gym.model import MACRO
from rabs_gym.support import Floats, Ints

from ..core import Stream
from ..placement.distances import ranked_cells
from ..placement.search import search_placement
from .annealer import Slot, best_plans
from .fleet import Fleet
from .forecast import NUM_PERIODS, Forecast

# An aim is a price on the tolls and a horizon. These values were fitted on random cities.
_PRICES = (0.8, 0.55, 0.4, 0.28, 0.17, 0.08)
_HORIZONS = (0.28, 0.6)  # As shares of the time from one of a RABS's flights to its next.
_TYPICAL_FLIGHT_M = 100.0
_USELESS_FLIGHTS, _LAST_FLIGHT = 0.6, 0.2  # Energy that buys nothing, and what bounds a toll.
_FIRST_FLIGHT = 0.5  # Of the toll, since waiting at the macro BS serves nobody.
_MOVES_PER_RABS, _MOST_RABSS = 120, 12

PRICES = np.repeat(_PRICES, len(_HORIZONS))
NUM_AIMS = len(PRICES)
MIDDLE_AIM = NUM_AIMS // 2


class Shortlist(NamedTuple):
    """Staying, and then the best plan for each aim. Several may be the same."""

    plans: Ints  # (aims + 1, N) each RABS's target
    values_mbps: Floats  # (aims + 1, periods) the LP on the forecast
    spare_rbs: Floats  # (aims + 1, periods) what it leaves
    slot: Slot


def flights_left(fleet: Fleet, energy_wh: Floats) -> Floats:
    """Count energy in typical flights, without the remainder that is too little for one."""
    flying = fleet.flying
    typical_wh = (_TYPICAL_FLIGHT_M / flying.speed_m_s + flying.grasp_s) * flying.wh_per_s
    return np.maximum(energy_wh / typical_wh - _USELESS_FLIGHTS, 0)


def shortlist(fleet: Fleet, forecast: Forecast, effort: float) -> Shortlist:
    """Anneal for every aim. The state alone decides the result. `effort` multiplies the moves."""
    scenario, homes, slots_left = fleet.day.scenario, fleet.positions, len(forecast.load)
    lp, network, seconds = fleet.lp, scenario.network, fleet.flights_s()
    seconds[:, homes[homes != MACRO]] = np.inf  # One that is left is free from the next slot.
    seconds[np.arange(len(homes)), homes] = 0
    is_barred = np.isinf(seconds)
    seconds[is_barred] = 0
    tolls = np.where(is_barred, np.inf, _tolls(fleet, forecast, seconds))
    outages = seconds * (forecast.unit_mbps * forecast.load[0] / fleet.flying.slot_s)

    weights = _weights(fleet, forecast)
    blend = weights.sum(axis=0) @ forecast.demand / weights.sum()
    start = homes
    if slots_left == fleet.day.num_slots:  # A whole placement is wanted, which is `search`'s job.
        start = fleet.matched(search_placement(scenario, blend, Stream.AGENT.rng(0), effort=effort))
    graph = network.depth, network.neighbours.indptr, network.neighbours.indices
    demands = forecast.demand, *ranked_cells(scenario, blend)
    slot = Slot(lp, *graph, *demands, homes, tolls, outages, weights, PRICES, forecast.unit_mbps)
    moves = int(effort * _MOVES_PER_RABS * min(len(homes), _MOST_RABSS)) + 1
    found = new_marginals(scenario.num_lampposts, len(homes), lp.hops)
    dice = np.array([slots_left], np.uint64)
    return Shortlist(*best_plans(slot, start, moves, found, dice), slot)


def _tolls(fleet: Fleet, forecast: Forecast, seconds: Floats) -> Floats:
    """Value a RABS's energy as its logarithm times the load to come, and charge the fall in it."""
    energy_wh = fleet.energy_wh[:, None]
    before = flights_left(fleet, energy_wh) + _LAST_FLIGHT
    after = flights_left(fleet, energy_wh - seconds * fleet.flying.wh_per_s) + _LAST_FLIGHT
    tolls = forecast.unit_mbps * forecast.load[1:].sum() / 4 * np.log(before / after)
    tolls[fleet.positions == MACRO] *= _FIRST_FLIGHT
    return tolls


def _weights(fleet: Fleet, forecast: Forecast) -> Floats:
    """Give (aims, periods) weights: the slots in each period, fading over the aim's horizon."""
    lags = np.arange(len(forecast.load))
    stay_slots = len(lags) / (flights_left(fleet, fleet.energy_wh).mean() + 0.5)
    fading = [np.exp(-lags / (horizon * stay_slots)) for horizon in _HORIZONS]
    weights = [np.bincount(forecast.period, each, NUM_PERIODS) for each in fading]
    return np.array(weights * len(_PRICES))
