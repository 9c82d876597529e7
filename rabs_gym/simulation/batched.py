"""Gymnasium's `VectorEnv` on a simulator: one kernel call steps every episode."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from ..render import Viewer
from ..support import Bools, Floats, InputError, Ints, number_array, one_of
from .simulator import Observations, Simulator
from .single import SimulatedEnv, checked_action

_DRAWN_AHEAD = 800  # Demand values per env: a Python call for each reset would be most of its cost.


class _Demands:
    """A stream of demands for each env, the same that a single env with its seed would draw."""

    def __init__(self, simulator: Simulator) -> None:
        self._simulator = simulator
        self._rngs: list[np.random.Generator | None] = [None] * simulator.size
        self._stock: Floats | None = None
        self._left = np.zeros(simulator.size, np.int64)

    def seed(self, env: int, seed: int | None) -> None:
        if seed is not None or self._rngs[env] is None:
            self._rngs[env], _ = seeding.np_random(seed if seed is None else int(seed))
            self._left[env] = 0

    def take(self, which: Ints) -> Floats:
        count = self._simulator.draws_at_once(_DRAWN_AHEAD)
        for env in which[self._left[which] == 0]:
            rng = self._rngs[env]
            assert rng is not None
            drawn = self._simulator.draw(rng, count)
            if self._stock is None:
                self._stock = np.empty((self._simulator.size, *drawn.shape))
            self._stock[env], self._left[env] = drawn, count
        assert self._stock is not None
        self._left[which] -= 1
        return self._stock[which, count - 1 - self._left[which]]


class BatchedEnv(SimulatedEnv, VectorEnv[Any, Any, Any]):
    """Many episodes at a time, step for step the same as `SyncVectorEnv` on single envs."""

    metadata = {  # noqa: RUF012
        "render_modes": ["rgb_array"],
        "render_fps": 2,
        "autoreset_mode": AutoresetMode.NEXT_STEP,
    }

    def __init__(
        self,
        num_envs: int = 1,
        scenario: Any = None,
        *,
        observe_links: bool = False,
        render_mode: str | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        **arguments: Any,
    ) -> None:
        simulator = self._build(scenario, num_envs, arguments)
        if isinstance(autoreset_mode, str):
            one_of("autoreset_mode", autoreset_mode, [mode.value for mode in AutoresetMode])
        if render_mode is not None:
            one_of("render_mode", render_mode, self.metadata["render_modes"])
        self.simulator, self.num_envs, self.render_mode = simulator, simulator.size, render_mode
        self.autoreset_mode = AutoresetMode(autoreset_mode)
        self.metadata = self.metadata | {"autoreset_mode": self.autoreset_mode}
        self.single_action_space = gym.spaces.Discrete(simulator.shape[0])
        self.single_observation_space = simulator.observation_space(observe_links)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self._links = self.link_matrix if observe_links else None
        self._demands = _Demands(simulator)
        self._viewer = Viewer(render_mode, self.metadata["render_fps"])

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Any, dict[str, Any]]:
        """Begin episodes. Env i gets `seed + i`, or the i-th of a list of seeds.

        Options: `demand_mbps`, for all envs or with a first axis over them; and `reset_mask`,
        which marks the envs to reset.
        """
        simulator, options = self.simulator, dict(options or {})
        chosen = np.asarray(options.pop("reset_mask", np.ones(self.num_envs, np.bool_)))
        if chosen.shape != (self.num_envs,) or chosen.dtype != np.bool_ or not chosen.any():
            raise InputError(f"reset_mask must be {self.num_envs} booleans, one at least true")
        given = simulator.demand_option(options)
        which, view = np.flatnonzero(chosen), simulator.new_observations()
        if not chosen.all():
            self._started()
            simulator.look(np.flatnonzero(~chosen), view)

        seeds = self._seeds(seed)
        for env in which.tolist():
            self._demands.seed(env, seeds[env])
        demands = self._demands.take(which) if given is None else self._checked(given)[which]
        simulator.start(which, demands, view)
        self._mask = view.mask
        return self._observation(view.rows), self._info(view, chosen)

    def step(self, actions: Any) -> tuple[Any, Floats, Bools, Bools, dict[str, Any]]:
        """Take one action in every env."""
        self._started()
        simulator, moves = self.simulator, self._checked_actions(actions)
        ended = np.flatnonzero(simulator.done)
        if ended.size and self.autoreset_mode is AutoresetMode.DISABLED:
            raise gym.error.ResetNeeded(f"the episode of env {ended[0]} has ended: call reset()")
        view = simulator.new_observations()
        rewards = simulator.step(np.flatnonzero(~simulator.done), moves, view)
        terminated = simulator.done.copy()
        terminated[ended] = False

        final: dict[str, Any] = {}
        if self.autoreset_mode is AutoresetMode.SAME_STEP and terminated.any():
            ended, final = np.flatnonzero(terminated), self._final(view, terminated)
        if ended.size:
            simulator.start(ended, self._demands.take(ended), view)
        self._mask = view.mask
        info = self._info(view, np.ones(self.num_envs, np.bool_)) | final
        return self._observation(view.rows), rewards, terminated, np.zeros_like(terminated), info

    def render(self) -> Any:
        """Draw every episode as it stands."""
        self._started()
        paint = self.simulator.paint
        return tuple(self._viewer.show(partial(paint, episode=b)) for b in range(self.num_envs))

    def _seeds(self, seed: Any) -> Sequence[int | None]:
        if seed is None:
            return [None] * self.num_envs
        if not np.iterable(seed):
            super().reset(seed=seed)
            return range(seed, seed + self.num_envs)
        if len(seeds := list(seed)) != self.num_envs:
            raise InputError(f"{len(seeds)} seeds were given for {self.num_envs} envs")
        return seeds

    def _checked(self, given: Any) -> Floats:
        demands = number_array("demand_mbps", given)
        if demands.ndim <= len(self.simulator.problem.demand_shape):
            demands = np.stack([demands] * self.num_envs)
        if len(demands) != self.num_envs:
            raise InputError(f"demand_mbps has {len(demands)} rows for {self.num_envs} envs")
        return np.stack([self.simulator.problem.checked_demand(demand) for demand in demands])

    def _checked_actions(self, actions: Any) -> Ints:
        moves, count = np.asarray(actions), self.simulator.shape[0]
        if moves.shape != (self.num_envs,):
            raise InputError(f"actions must have shape ({self.num_envs},), not {moves.shape}")
        if moves.dtype.kind not in "iu" or moves.min() < 0 or moves.max() >= count:
            for action in moves.tolist():
                checked_action(action, count)
        return moves.astype(np.int64)

    def _observation(self, rows: Any) -> Any:
        if self._links is None:
            return rows
        return {"lampposts": rows, "links": np.tile(self._links, (*rows.shape[:-2], 1, 1))}

    def _info(self, view: Observations, valid: Bools) -> dict[str, Any]:
        info = self.simulator.info() | {"action_mask": view.mask.copy()}
        for key, values in list(info.items()):
            if isinstance(values, list):
                info[key] = np.fromiter(values, dtype=object, count=self.num_envs)
            info[f"_{key}"] = valid.copy()
        return info

    def _final(self, view: Observations, terminated: Bools) -> dict[str, Any]:
        observations = np.full(self.num_envs, None)
        for env, rows in zip(np.flatnonzero(terminated), view.rows[terminated], strict=True):
            observations[env] = self._observation(rows)
        return {
            "final_obs": observations,
            "_final_obs": terminated.copy(),
            "final_info": self._info(view, terminated),
            "_final_info": terminated.copy(),
        }
