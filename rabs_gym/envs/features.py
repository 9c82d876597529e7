"""The columns of the observations. docs/environment.md and docs/relocation.md define each."""

from enum import IntEnum


class PlacementFeature(IntEnum):
    """The columns of `RabsPlacement-v0`'s observation: `obs[:, PlacementFeature.GAIN]`."""

    DEMAND = 0
    PLACED = 1
    LEGAL = 2
    HOPS = 3
    GAIN = 4
    AHEAD_1 = 5
    AHEAD_2 = 6
    AHEAD_3 = 7
    RABS_LEFT = 8
    RBS_LEFT = 9
    EFFICIENCY = 10
    DEPTH = 11
    HOPS_LEFT = 12
    AHEAD_1_NEXT = 13
    AHEAD_2_NEXT = 14
    CHAIN = 15
    SHORTCUT = 16
    RIVAL = 17
    URGENCY = 18
    BAR = 19
    RB_PRESSURE = 20
    HEADROOM = 21


class RelocationFeature(IntEnum):
    """The columns that `RabsRelocation-v0` has after those of `PlacementFeature`."""

    HERE = 22
    RISE = 23
    FLIGHT = 24
    BUSINESS = 25
    WAITING = 26
    TENANT_WORTH = 27
    TENANT_PACE = 28
    WORTH = 29
    ENERGY_LEFT = 30
    FLIGHTS_LEFT = 31
    PACE = 32
    DAY_LEFT = 33
    HOUR_SIN = 34
    HOUR_COS = 35
    LOAD = 36
