"""What an agent and a task are."""

from .agent import Agent, Decision, Player, PolicyError, Prepare, Settings, WorkerError
from .playing import BatchPolicy, Policy, play_batch, policy_player, random_player
from .progress import log, progress_bar
from .streams import Stream
from .task import Curriculum, TaskAgents, checked_plan, new_simulator
