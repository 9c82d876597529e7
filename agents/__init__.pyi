from .catalog.solving import solve as solve
from .core import PolicyError as PolicyError
from .evaluation.runner import evaluate as evaluate
from .learning.policy import LamppostPolicy as LamppostPolicy
from .learning.vec_env import SB3VecEnv as SB3VecEnv
from .plugins.views import with_env as with_env
from .reports.statistics import summarize as summarize
from .training.run import train as train
