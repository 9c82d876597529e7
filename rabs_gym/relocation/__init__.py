"""The relocation task: move the RABSs with the traffic over a day."""

from .checker import check_day_plan
from .day import Day
from .env import RelocationEnv, RelocationVectorEnv
from .features import RawRelocationFeature, RelocationFeature
from .flights import (
    FlightModel,
    allocate_day,
    can_afford,
    flight_model,
    flight_s,
    flight_times_s,
    slot_value,
    solved_slot_mbps,
)
from .loading import make_day
from .plan import DayPlan
from .simulator import RelocationSimulator
