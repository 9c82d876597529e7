"""Gymnasium's `Env` on a simulator."""

import operator
from typing import Any

import gymnasium as gym
import numpy as np

from ..model import Scenario
from ..render import RENDER_MODES, Viewer
from ..support import Bools, InputError, Rows
from ..tasks import load_task
from .simulator import Observations, Simulator


class SimulatedEnv:
    """What the single and the batched environments both show of their simulator."""

    task: str
    simulator: Simulator
    _mask: Bools | None = None

    def _build(self, scenario: Any, size: int, arguments: dict[str, Any]) -> Simulator:
        """Make the task's simulator. A ready one may stand in for the scenario."""
        if isinstance(scenario, Simulator):
            return scenario
        task = load_task(self.task)
        options = {key: arguments.pop(key) for key in ("solver", "reward") if key in arguments}
        return task.simulator(task.make_problem(scenario, **arguments), size, **options)

    @property
    def scenario(self) -> Scenario:
        """The problem."""
        return self.simulator.scenario

    @property
    def reward_scale(self) -> float:
        """What rewards have been divided by, in Mbit/s."""
        return self.simulator.reward_scale

    @property
    def link_matrix(self) -> Rows:
        """(V + 1, V + 1) link rates as shares of the cap, 0 for no link. The macro BS is last."""
        return self.scenario.link_matrix()

    def action_masks(self) -> Bools:
        """Mark the legal actions."""
        return self._started().copy()

    def _started(self) -> Bools:
        if self._mask is None:
            raise gym.error.ResetNeeded("no episode has begun: call reset() first")
        return self._mask


class SingleEnv(SimulatedEnv, gym.Env[Any, Any]):
    """One episode at a time."""

    metadata = {"render_modes": list(RENDER_MODES), "render_fps": 2}  # noqa: RUF012

    def __init__(
        self,
        scenario: Any = None,
        *,
        observe_links: bool = False,
        render_mode: str | None = None,
        **arguments: Any,
    ) -> None:
        self.simulator = simulator = self._build(scenario, 1, {"solver": "linprog"} | arguments)
        self.action_space = gym.spaces.Discrete(simulator.shape[0])
        self.observation_space = simulator.observation_space(observe_links)
        self.render_mode = render_mode
        self._viewer = Viewer(render_mode, self.metadata["render_fps"])
        self._links = self.link_matrix if observe_links else None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Begin an episode on a fresh demand, or on `options["demand_mbps"]`."""
        super().reset(seed=seed)
        simulator = self.simulator
        given = simulator.demand_option(options)
        demand = (
            simulator.draw(self.np_random, 1)
            if given is None
            else simulator.problem.checked_demand(given)[None]
        )
        view = simulator.new_observations()
        simulator.start(simulator.everyone, demand, view)
        return self._show(view)

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        """Send a RABS to the lamppost numbered `action`."""
        simulator = self.simulator
        if simulator.done[0]:
            self._started()
            raise gym.error.ResetNeeded("the episode has ended: call reset()")
        actions = np.array([checked_action(action, simulator.shape[0])])
        view = simulator.new_observations()
        reward = simulator.step(simulator.everyone, actions, view)
        observation, info = self._show(view)
        return observation, float(reward[0]), bool(simulator.done[0]), False, info

    def render(self) -> Any:
        """Draw the episode as it stands: an RGB array, or a window."""
        self._started()
        return self._viewer.show(lambda figure: self.simulator.paint(figure, 0))

    def close(self) -> None:
        """Close the window, if there is one."""
        self._viewer.close()

    def _show(self, view: Observations) -> tuple[Any, dict[str, Any]]:
        self._mask = view.mask[0]
        info = {key: values[0] for key, values in self.simulator.info().items()}
        info["action_mask"] = self._mask.copy()
        if self.render_mode == "human":
            self.render()
        if self._links is None:
            return view.rows[0], info
        return {"lampposts": view.rows[0], "links": self._links.copy()}, info


def checked_action(action: Any, num_actions: int) -> int:
    """Give an action as an int, or refuse it."""
    try:
        number = -1 if isinstance(action, bool) else operator.index(action)
    except TypeError:
        number = -1
    if not 0 <= number < num_actions:
        raise InputError(f"action {action!r:.60} is not a whole number from 0 to {num_actions - 1}")
    return number
