"""The relocation task: move the RABSs with the traffic over a day."""

from .checker import check_day_plan
from .day import DAY_KEYS, Day
from .env import RelocationEnv, RelocationVectorEnv
from .features import RelocationFeature
from .flights import FlightModel, allocate_day, can_afford, flight_model, flight_s, phases_of
from .loading import DAY_ARGUMENTS, make_day
from .plan import DayPlan
from .simulator import RelocationSimulator
from .text import day_text
