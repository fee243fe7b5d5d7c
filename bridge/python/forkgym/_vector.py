"""Many games as one Gymnasium vector environment."""

from __future__ import annotations

from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike, NDArray

from forkgym._base import Lanes
from forkgym._batch import Flags, Steps, check_actions
from forkgym._encoding import lane_of
from forkgym._local import LocalSteps
from forkgym._options import CUSTOM, Task
from forkgym._picture import METADATA
from forkgym._random import Seed, check_seed, draw_seeds

Step = tuple[Any, NDArray[np.float64], Flags, Flags, dict[str, Any]]


class MiningVectorEnv(Lanes, VectorEnv[Any, Any, Any]):
    """Lanes that step together.

    It takes the arguments of :class:`MiningEnv`, and gives what ``SyncVectorEnv``
    over so many of those would, in each ``autoreset_mode``.

    It also has what Tianshou's Collector asks for: a length, ``is_async``, and ``env_id`` to name some lanes.
    """

    metadata = {**METADATA, "autoreset_mode": AutoresetMode.NEXT_STEP}  # noqa: RUF012
    is_async = False

    def __init__(
        self,
        task: Task = CUSTOM,
        num_envs: int = 1,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        render_mode: str | None = None,
        **options: Any,
    ) -> None:
        self.closed = True  # until there is something to close
        self.autoreset_mode = parse_mode(autoreset_mode)
        self.metadata = {**self.metadata, "autoreset_mode": self.autoreset_mode}
        self._open(task, num_envs, self.autoreset_mode.name.lower(), render_mode, options)
        self._all = np.ones(self.num_envs, dtype=np.bool_)
        self._told = ("own", "others", "played", "coerced", *["reorg"] * bool(self.action_names))  # of a slot, in info
        self._marks = [f"_{key}" for key in ("action_mask", *self._told)]
        self._left_out: Flags | None = None  # of a step by env_id, and not reset since
        self.closed = False

        self.single_observation_space = self._games.encoding.observation_space
        self.single_action_space = self._games.encoding.action_space
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)

    def __len__(self) -> int:
        return self.num_envs

    @property
    def np_random(self) -> np.random.Generator:
        """The source of seeds where none are given. Assigning a generator takes the lanes' draws from it."""
        return super().np_random

    @np_random.setter
    def np_random(self, rng: np.random.Generator) -> None:
        if self._games.begun:
            self.reseed(draw_seeds(rng, self.num_envs))
        self._np_random, self._np_random_seed = rng, -1
        self._assigned.pop("np_random", None)

    def reset(
        self, env_id: ArrayLike | None = None, *, seed: Seed = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Reset all lanes, or those of ``options["reset_mask"]``. With one seed, lane i gets seed + i.

        With ``env_id`` it resets the lanes of those numbers, and returns their rows alone.
        """
        mask = reset_mask(options, self.num_envs)
        if env_id is not None:
            lanes, mask = self._named(env_id)
        if isinstance(seed, int | np.integer):
            super().reset(seed=check_seed(seed))
        self.closed = False
        self._reset(seed, self.np_random, mask)
        if self._left_out is not None:
            self._left_out = None if mask is None or mask[self._left_out].all() else self._left_out & ~mask
        steps = self._games.steps
        shown = steps.observations(), self._marked(steps.info(), mask)
        return shown if env_id is None else _rows(shown, lanes)

    def step(self, actions: ArrayLike, env_id: ArrayLike | None = None) -> Step:
        """Play a slot in every lane. With ``env_id`` the other lanes are given up, and need a reset."""
        if env_id is not None or self._left_out is not None:
            return self._step_some(actions, np.arange(self.num_envs) if env_id is None else env_id)
        return self._shown(self._games.step(actions))

    def call(self, name: str, *args: Any, **kwargs: Any) -> tuple[Any, ...]:
        """Return what a method gives, or an attribute holds, in each lane."""
        return tuple(self._call(name, list(range(self.num_envs)), *args, **kwargs))

    def get_attr(self, name: str) -> tuple[Any, ...]:
        return self.call(name)

    def set_attr(self, name: str, values: Any) -> None:
        """Set ``np_random``, or a name of your own: to one value, or a list with one for each lane."""
        if not isinstance(values, list | tuple):
            values = [values] * self.num_envs
        if len(values) != self.num_envs:
            raise ValueError(f"got {len(values)} values for {self.num_envs} lanes: give one for each, or a single one")
        self._set(name, dict(enumerate(values)))

    def render(self) -> Any:
        """Draw each lane's branches, as ``render_mode`` says."""
        return tuple(self._render(range(self.num_envs))) if self.render_mode else None

    def close_extras(self, **kwargs: Any) -> None:
        self._games.close()

    def _shown(self, steps: Steps | LocalSteps) -> Step:
        truncated, info = steps.ended(), self._marked(steps.info())
        if self.autoreset_mode is AutoresetMode.SAME_STEP and truncated.any():
            self._move_to_final(info, steps, truncated)
        return steps.observations(), steps.rewards(), np.zeros(self.num_envs, np.bool_), truncated, info

    def _marked(self, info: dict[str, Any], lanes: Flags | None = None) -> dict[str, Any]:
        """Keep an info for some lanes or all, and add Gymnasium's ``_key`` arrays that say which."""
        if lanes is None:
            lanes = self._all
        else:
            for values in info.values():
                values[~lanes] = 0
        for mark in self._marks:
            info[mark] = lanes.copy()
        return info

    def _move_to_final(self, info: dict[str, Any], steps: Steps | LocalSteps, ended: Flags) -> None:
        """Put the last slot of the episodes that ended where Gymnasium has it."""
        final = {"final_obs": np.full(self.num_envs, None, dtype=object)}
        observations = steps.observations(final=True)
        for lane in np.flatnonzero(ended):
            final["final_obs"][lane] = lane_of(observations, int(lane))
        last = self._marked({**steps.info(), "action_mask": steps.masks(final=True)}, ended)
        for key in self._told:
            info[key][ended] = 0
        info.update(final, _final_obs=ended.copy(), final_info=last, _final_info=ended.copy())

    def _named(self, env_id: ArrayLike) -> tuple[NDArray[Any], Flags]:
        """Return lanes' numbers as an array, and as a mask."""
        lanes = np.ravel(env_id)
        mask = np.zeros(self.num_envs, bool)
        if lanes.dtype.kind in "iu":
            mask[lanes[(lanes >= 0) & (lanes < self.num_envs)].astype(np.intp)] = True
        if not 0 < mask.sum() == len(lanes):
            raise ValueError(f"env_id is {env_id!r}: it must be different lanes from 0 to {self.num_envs - 1}")
        return lanes, mask

    def _step_some(self, actions: ArrayLike, env_id: ArrayLike) -> Step:
        """Lanes only step together, so the others play any legal action, which nobody sees."""
        lanes, mask = self._named(env_id)
        if self.autoreset_mode is not AutoresetMode.NEXT_STEP:
            raise ValueError("a step by env_id needs the default autoreset_mode, 'next_step'")
        if self._left_out is not None and (lost := self._left_out & mask).any():
            raise ResetNeeded(f"lane {lost.argmax()} was left out of a step: reset it first")
        everyone = self.action_masks().argmax(axis=1)
        everyone[lanes] = check_actions(actions, len(lanes))
        shown = self._shown(self._games.step(everyone))
        self._left_out = None if mask.all() else ~mask
        return _rows(shown, lanes)  # type: ignore[no-any-return]


def _rows(value: Any, lanes: NDArray[Any]) -> Any:
    """Return some lanes' rows of every array in a value."""
    if isinstance(value, tuple):
        return tuple(_rows(each, lanes) for each in value)
    return {key: _rows(each, lanes) for key, each in value.items()} if isinstance(value, dict) else value[lanes]


def reset_mask(options: dict[str, Any] | None, lanes: int) -> Flags | None:
    given = (options or {}).get("reset_mask")
    mask = None if given is None else np.asarray(given)
    if mask is not None and (mask.shape != (lanes,) or mask.dtype != np.bool_ or not mask.any()):
        raise ValueError(f"reset_mask must be {lanes} booleans, at least one of them True")
    return mask


def parse_mode(mode: AutoresetMode | str) -> AutoresetMode:
    for known in AutoresetMode:
        if mode in (known, known.value, known.name.lower()):
            return known
    raise ValueError(f"autoreset_mode is {mode!r}: it must be 'next_step', 'same_step', 'disabled' or an AutoresetMode")
