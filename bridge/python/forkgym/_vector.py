"""Many games as one Gymnasium vector environment."""

from __future__ import annotations

from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike, NDArray

from forkgym._batch import Batch, Steps, check_render_mode, check_seed
from forkgym._encoding import lane_of
from forkgym._env import MiningEnv
from forkgym._options import CUSTOM, Options, whole

Flags = NDArray[np.bool_]


class MiningVectorEnv(VectorEnv[Any, Any, Any]):
    """Lanes that one call to the server steps together.

    It takes the arguments of :class:`MiningEnv`, and gives what ``SyncVectorEnv``
    over so many of those would, in each ``autoreset_mode``.
    """

    metadata = {**MiningEnv.metadata, "autoreset_mode": AutoresetMode.NEXT_STEP}  # noqa: RUF012

    def __init__(
        self,
        task: str = CUSTOM,
        num_envs: int = 1,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        render_mode: str | None = None,
        **options: Any,
    ) -> None:
        self.closed = True  # until there is something to close
        self.autoreset_mode = _parse_mode(autoreset_mode)
        self.metadata = {**self.metadata, "autoreset_mode": self.autoreset_mode}
        self.render_mode = check_render_mode(render_mode)
        self.num_envs = whole("num_envs", num_envs)
        self._batch = Batch(
            Options.parse(task, options), lanes=self.num_envs, autoreset=self.autoreset_mode.name.lower()
        )
        self._all = np.ones(self.num_envs, dtype=np.bool_)
        self.closed = False

        self.single_observation_space = self._batch.encoding.observation_space
        self.single_action_space = self._batch.encoding.action_space
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self.observation_names: list[str] = self._batch.description["names"]
        self.game: dict[str, float] = self._batch.description["game"]
        self.rho: float = self._batch.description["rho"]

    def reset(
        self, *, seed: int | list[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Reset all lanes, or those of ``options["reset_mask"]``. With one seed, lane i gets seed + i."""
        mask = (options or {}).get("reset_mask")
        if mask is not None:
            mask = np.asarray(mask)
            if mask.shape != (self.num_envs,) or mask.dtype != np.bool_ or not mask.any():
                raise ValueError(f"reset_mask must be {self.num_envs} booleans, at least one of them True")
        if isinstance(seed, int | np.integer):
            super().reset(seed=check_seed(seed))
        self.closed = False
        steps = self._batch.reset(seed, self.np_random, mask)
        return steps.observations(), self._marked(steps.info(), mask)

    def step(self, actions: ArrayLike) -> tuple[Any, NDArray[np.float64], Flags, Flags, dict[str, Any]]:
        steps = self._batch.step(actions)
        truncated, info = steps.flags("truncated"), self._marked(steps.info())
        if self.autoreset_mode is AutoresetMode.SAME_STEP and truncated.any():
            self._move_to_final(info, steps, truncated)
        return steps.observations(), steps.rewards(), np.zeros(self.num_envs, dtype=np.bool_), truncated, info

    def action_masks(self) -> Flags:
        """Return which actions are legal now, a row for each lane."""
        return self._batch.steps.masks().view(np.bool_)

    def render(self) -> Any:
        """Draw each lane's branches as text, if ``render_mode`` is ``"ansi"``."""
        return tuple(map(self._batch.render, range(self.num_envs))) if self.render_mode else None

    def close_extras(self, **kwargs: Any) -> None:
        self._batch.close()

    def _marked(self, info: dict[str, Any], lanes: Flags | None = None) -> dict[str, Any]:
        """Keep an info for some lanes or all, and add Gymnasium's ``_key`` arrays that say which."""
        if lanes is None:
            lanes = self._all
        else:
            for values in info.values():
                values[~lanes] = 0
        info.update({"_" + key: lanes.copy() for key in info})
        return info

    def _move_to_final(self, info: dict[str, Any], steps: Steps, ended: Flags) -> None:
        """Put the last slot of the episodes that ended where Gymnasium has it."""
        final = {"final_obs": np.full(self.num_envs, None, dtype=object)}
        observations = steps.observations(final=True)
        for lane in np.flatnonzero(ended):
            final["final_obs"][lane] = lane_of(observations, int(lane))
        last = self._marked({**steps.info(), "action_mask": steps.masks(final=True)}, ended)
        for key in ("own", "others", "played", "coerced"):
            info[key][ended] = 0
        info.update(final, _final_obs=ended.copy(), final_info=last, _final_info=ended.copy())


def _parse_mode(mode: AutoresetMode | str) -> AutoresetMode:
    for known in AutoresetMode:
        if mode in (known, known.value, known.name.lower()):
            return known
    raise ValueError(f"autoreset_mode is {mode!r}: it must be 'next_step', 'same_step', 'disabled' or an AutoresetMode")
