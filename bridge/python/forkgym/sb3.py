"""Many games as one Stable-Baselines3 VecEnv. It needs ``pip install ".[sb3]"``."""

from __future__ import annotations

from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvObs, VecEnvStepReturn

from forkgym._batch import Batch, check_render_mode
from forkgym._encoding import lane_of
from forkgym._options import Options, whole

__all__ = ["MiningVecEnv"]


class MiningVecEnv(VecEnv):
    """Lanes that one call to the server steps together, with masks for MaskablePPO.

    It takes the arguments of :class:`forkgym.MiningEnv`, and gives what
    ``DummyVecEnv`` over so many of those would.
    """

    def __init__(self, task: str, num_envs: int, render_mode: str | None = None, **options: Any) -> None:
        self.render_mode = check_render_mode(render_mode)
        self._batch = Batch(Options.parse(task, options), lanes=whole("num_envs", num_envs), autoreset="same_step")
        self._actions: NDArray[Any] = np.empty(0)
        self.num_envs = self._batch.lanes
        self.observation_names: list[str] = self._batch.description["names"]
        self.game: dict[str, float] = self._batch.description["game"]
        self.rho: float = self._batch.description["rho"]
        super().__init__(self.num_envs, self._batch.encoding.observation_space, self._batch.encoding.action_space)

    def reset(self) -> VecEnvObs:
        steps = self._batch.reset(self._seeds, np.random.default_rng())
        self._reset_seeds()
        self._reset_options()
        self.reset_infos = steps.lane_infos()
        return steps.observations()

    def step_async(self, actions: NDArray[Any]) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        steps = self._batch.step(self._actions)
        dones, infos = steps.flags("truncated"), steps.lane_infos()
        for info, done in zip(infos, dones.tolist(), strict=True):
            info["TimeLimit.truncated"] = done  # so that learners bootstrap: the game never ends
        if dones.any():
            observations, masks = steps.observations(final=True), steps.masks(final=True)
            for lane in np.flatnonzero(dones).tolist():
                self.reset_infos[lane] = {**self.reset_infos[lane], "action_mask": infos[lane]["action_mask"]}
                infos[lane].update(terminal_observation=lane_of(observations, lane), action_mask=masks[lane])
        return steps.observations(), steps.rewards().astype(np.float32), dones, infos

    def action_masks(self) -> NDArray[np.bool_]:
        """Return which actions are legal now, a row for each lane."""
        return self._batch.steps.masks().view(np.bool_)

    def render(self, mode: str | None = None) -> Any:
        """Draw the first lane's branches as text, if ``render_mode`` is ``"ansi"``."""
        return self._batch.render(0) if self.render_mode else None

    def close(self) -> None:
        self._batch.close()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(self, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        raise AttributeError(
            f"{attr_name} cannot be set, since lanes have no objects of their own: make a new MiningVecEnv"
        )

    def env_method(self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any) -> list[Any]:
        lanes = list(self._get_indices(indices))
        if method_name == "action_masks":
            return list(self.action_masks()[lanes])
        if method_name == "render":
            return [self._batch.render(lane) for lane in lanes]
        raise AttributeError(f"lanes have the methods action_masks and render, not {method_name}")

    def env_is_wrapped(
        self, wrapper_class: type[gymnasium.Wrapper[Any, Any, Any, Any]], indices: VecEnvIndices = None
    ) -> list[bool]:
        return [False for _ in self._get_indices(indices)]
