"""Many games as one Stable-Baselines3 VecEnv. It needs ``pip install ".[sb3]"``."""

from __future__ import annotations

from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvObs, VecEnvStepReturn

from forkgym._base import Lanes
from forkgym._batch import lane_infos
from forkgym._encoding import lane_of
from forkgym._options import Task
from forkgym._picture import METADATA

__all__ = ["LogRevenue", "MiningVecEnv"]


class MiningVecEnv(Lanes, VecEnv):
    """Lanes that step together, with masks for MaskablePPO.

    It takes the arguments of :class:`forkgym.MiningEnv`, and gives what
    ``DummyVecEnv`` over so many of those would.
    """

    def __init__(self, task: Task, num_envs: int, render_mode: str | None = None, **options: Any) -> None:
        self._open(task, num_envs, "same_step", render_mode, options)
        self._actions: NDArray[Any] = np.empty(0)
        super().__init__(self.num_envs, self._games.encoding.observation_space, self._games.encoding.action_space)
        self.metadata = dict(METADATA)

    def reset(self) -> VecEnvObs:
        self._reset(self._seeds, np.random.default_rng())
        self._reset_seeds()
        self._reset_options()
        steps = self._games.steps
        self.reset_infos = lane_infos(steps.info())
        observations: VecEnvObs = steps.observations()
        return observations

    def step_async(self, actions: NDArray[Any]) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        steps = self._games.step(self._actions)
        dones = steps.ended()
        infos = lane_infos({**steps.info(), "TimeLimit.truncated": dones})  # learners bootstrap: the game never ends
        if dones.any():
            observations, masks = steps.observations(final=True), steps.masks(final=True)
            self.reset_infos = list(self.reset_infos)  # a copy of this environment may hold the list
            for lane in np.flatnonzero(dones).tolist():
                self.reset_infos[lane] = {**self.reset_infos[lane], "action_mask": infos[lane]["action_mask"]}
                infos[lane].update(terminal_observation=lane_of(observations, lane), action_mask=masks[lane])
        return steps.observations(), steps.rewards().astype(np.float32), dones, infos

    def render(self, mode: str | None = None) -> Any:
        """Draw the first lane's branches, as ``render_mode`` says."""
        return self._render([0])[0]

    def get_images(self) -> list[Any]:
        return self._render(range(self.num_envs)) if self.render_mode == "rgb_array" else [None] * self.num_envs

    def close(self) -> None:
        self._games.close()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return self._get(attr_name, self._lanes(indices))

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        self._set(attr_name, dict.fromkeys(self._lanes(indices), value))

    def env_method(self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any) -> list[Any]:
        return self._call(method_name, self._lanes(indices), *args, **kwargs)

    def _lanes(self, indices: VecEnvIndices) -> list[int]:
        return [range(self.num_envs)[lane] for lane in self._get_indices(indices)]

    def env_is_wrapped(
        self, wrapper_class: type[gymnasium.Wrapper[Any, Any, Any, Any]], indices: VecEnvIndices = None
    ) -> list[bool]:
        return [False for _ in self._get_indices(indices)]


class LogRevenue(BaseCallback):
    """Logs ``rollout/revenue``: Alice's share of the blocks since the log was last written.

    With a goal that counts steps it logs ``rollout/value`` instead: what she got for each.
    ``rollout/ep_rew_mean`` appears only once an episode has ended, which in 256 lanes takes a million steps.
    """

    def __init__(self) -> None:
        super().__init__()
        self._gain = self._whole = 0.0

    def _init_callback(self) -> None:
        envs = self.training_env
        self._game = envs.get_attr("game", 0)[0] if envs.has_attr("game") else {}
        self._key = "rollout/revenue" if self._game.get("goal", "revenue") == "revenue" else "rollout/value"

    def _on_step(self) -> bool:
        if self._key not in self.logger.name_to_value:  # which writing the log clears
            self._gain = self._whole = 0.0
        for info in self.locals["infos"]:
            gain, whole = self._ratio(info)
            self._gain += gain
            self._whole += whole
        self.logger.record(self._key, self._gain / (self._whole or 1))
        return True

    def _ratio(self, info: dict[str, Any]) -> tuple[float, float]:
        """Return a step's part of the goal's two sums. The reward would not do, since wrappers rescale it."""
        match self._game:
            case {"goal": "reward"}:
                return info["own"], 1
            case {"goal": "reorgs", "depth": depth}:
                return info["reorg"] >= depth, 1
            case {"goal": "double-spend", "depth": depth, "payment": payment}:
                return info["own"] + payment * max(0, info["reorg"] - depth + 1), 1
        return info["own"], info["own"] + info["others"]
