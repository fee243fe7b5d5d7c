"""How a game's integers become a learner's spaces and observations."""

from __future__ import annotations

from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from forkgym._options import Options

_WIDEST = 1 << 24  # 64 MiB for each observation


class Encoding:
    def __init__(self, description: dict[str, Any], options: Options) -> None:
        sizes = np.array(description["high"], dtype=np.int64) + 1
        self.description, self._options = description, options
        self.plain = not (options.one_hot or options.dict_observation)  # observations are the integers themselves
        self._offsets = np.cumsum(sizes) - sizes
        self._width = int(sizes.sum())
        if options.one_hot and self._width > _WIDEST:
            raise ValueError(f"one_hot would give {self._width:,} entries: observe smaller numbers, or leave it out")

        self.action_space: spaces.Discrete[np.int64] = spaces.Discrete(description["actions"])
        self.observation_space: spaces.Space[Any] = spaces.MultiDiscrete(sizes)
        if options.one_hot:
            self.observation_space = _bits(self._width)
        if options.dict_observation:  # the keys that RLlib's action masking looks for
            self.observation_space = spaces.Dict(
                action_mask=_bits(description["actions"]), observations=self.observation_space
            )

    @property
    def bits(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """For each place of a one-hot observation: the integer that it belongs to, and the value that sets it."""
        places = np.arange(self._width)
        entries = self._offsets.searchsorted(places, "right") - 1
        return entries, places - self._offsets[entries]

    def observe(self, integers: NDArray[Any], masks: NDArray[np.int8]) -> Any:
        """Return new observations, a row for each row of integers."""
        rows: NDArray[Any]
        if self._options.one_hot:
            rows = np.zeros((len(integers), self._width), dtype=np.float32)
            rows[np.arange(len(integers))[:, None], integers + self._offsets] = 1
        else:
            rows = integers.astype(np.int64)
        if self._options.dict_observation:
            return {"action_mask": masks.astype(np.float32), "observations": rows}
        return rows


def lane_of(observations: Any, lane: int) -> Any:
    """Return a copy of one lane's observation."""
    if isinstance(observations, dict):
        return {key: rows[lane].copy() for key, rows in observations.items()}
    return observations[lane].copy()


def _bits(count: int) -> spaces.Box:
    return spaces.Box(0, 1, shape=(count,), dtype=np.float32)
