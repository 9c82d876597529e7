"""The batched environments as Stable-Baselines3 wants them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper

from rabs_gym.simulation import BatchedEnv
from rabs_gym.support import InputError

_SIGNAL = 10.0  # Brings differences of a few percent between rollouts near the critic's scale.


class SB3VecEnv(VecEnv):
    """Wraps what `gym.make_vec` returns. It resets in the same step, as SB3 expects.

    The info of an episode's last step has `terminal_observation` and `served_lp_mbps`.
    """

    def __init__(self, envs: VectorEnv[Any, Any, Any]) -> None:
        if not isinstance(envs, BatchedEnv):
            raise InputError(
                "SB3VecEnv takes the unwrapped result of gym.make_vec on a rabs-gym env"
            )
        self.envs = envs
        envs.autoreset_mode = envs.metadata["autoreset_mode"] = AutoresetMode.SAME_STEP
        super().__init__(envs.num_envs, envs.single_observation_space, envs.single_action_space)

    def reset(self) -> Any:
        """Begin new episodes, with the seeds and options that were set since the last reset."""
        options = None
        if any(self._options):
            options = {key: [each[key] for each in self._options] for key in self._options[0]}
        observations, _ = self.envs.reset(seed=self._seeds, options=options)
        self._reset_seeds()
        self._reset_options()
        return observations

    def seed_each(self, seeds: Sequence[int]) -> None:
        """Give each env its own seed for the next reset."""
        self._seeds = list(seeds)

    def step_async(self, actions: np.ndarray) -> None:
        """Keep the actions for `step_wait`."""
        self._actions = actions

    def step_wait(self) -> Any:
        """Step every env."""
        observations, rewards, done, _, info = self.envs.step(self._actions)
        infos: list[dict[str, Any]] = [{"TimeLimit.truncated": False} for _ in done]
        for env in np.flatnonzero(done):
            infos[env]["terminal_observation"] = info["final_obs"][env]
            infos[env]["served_lp_mbps"] = info["final_info"]["served_lp_mbps"][env]
        return observations, rewards.astype(np.float32), done, infos

    def close(self) -> None:
        """Close the batched env."""
        self.envs.close()

    def get_images(self) -> Any:
        """Draw every env."""
        return self.envs.render()

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        """Give an attribute of the batched env, once for each index."""
        return [getattr(self.envs, attr_name)] * len(list(self._get_indices(indices)))

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        """Set an attribute of the batched env, which all indices share."""
        setattr(self.envs, attr_name, value)

    def env_method(self, method_name: str, *args: Any, indices: Any = None, **kwargs: Any) -> Any:
        """Call a method that answers for each env, such as `action_masks`."""
        answers = getattr(self.envs, method_name)(*args, **kwargs)
        return [answers[env] for env in self._get_indices(indices)]

    def env_is_wrapped(self, wrapper_class: type, indices: Any = None) -> list[bool]:
        """Say that no Gymnasium wrapper is in between."""
        return [False for _ in self._get_indices(indices)]


class SharedBaseline(VecEnvWrapper):
    """Take from each reward the mean of its group: neighbouring envs that have the same seed.

    A lucky demand then no longer looks like a good move. Legal play keeps a group in step.
    """

    def __init__(self, venv: VecEnv, group_size: int) -> None:
        super().__init__(venv)
        self._group_size = group_size

    def reset(self) -> Any:
        """Begin new episodes."""
        return self.venv.reset()

    def step_wait(self) -> Any:
        """Step every env."""
        observations, rewards, done, infos = self.venv.step_wait()
        groups = rewards.reshape(-1, self._group_size)
        centred = _SIGNAL * (groups - groups.mean(axis=1, keepdims=True))
        return observations, centred.ravel(), done, infos
