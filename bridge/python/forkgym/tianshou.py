"""Many games for Tianshou's Collector, with masks. It needs ``pip install ".[tianshou]"``."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from tianshou.data import Batch

from forkgym._options import Task
from forkgym._vector import MiningVectorEnv, Step

__all__ = ["MaskedVectorEnv"]


class MaskedVectorEnv(MiningVectorEnv):
    """A :class:`forkgym.MiningVectorEnv` whose observations are ``Batch(obs=..., mask=...)``, as Tianshou's DQN asks.

    Its spaces describe ``obs``.
    """

    def __init__(self, task: Task, num_envs: int, **options: Any) -> None:
        if options.get("dict_observation"):
            raise ValueError("these observations have their mask already: leave out dict_observation")
        super().__init__(task, num_envs, **options)

    def reset(self, env_id: ArrayLike | None = None, **arguments: Any) -> tuple[Any, dict[str, Any]]:
        observations, info = super().reset(env_id, **arguments)
        return _masked(observations, info), info

    def step(self, actions: ArrayLike, env_id: ArrayLike | None = None) -> Step:
        observations, rewards, terminated, truncated, info = super().step(actions, env_id)
        return _masked(observations, info), rewards, terminated, truncated, info


def _masked(observations: Any, info: dict[str, Any]) -> Any:
    return Batch(obs=observations, mask=info["action_mask"].astype(np.bool_))
