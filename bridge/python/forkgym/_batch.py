"""A batch of games on a server, on which every kind of environment is built."""

from __future__ import annotations

from collections.abc import Sized
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from numpy.typing import ArrayLike, NDArray

from forkgym._connection import Connection
from forkgym._encoding import Encoding
from forkgym._options import Options

SHORT = np.dtype("<i2")
DOUBLE = np.dtype("<f8")


class Steps:
    """One reply. Each method returns new arrays, which the caller may keep and change."""

    def __init__(self, reply: dict[str, Any], encoding: Encoding) -> None:
        self.turn: int = reply["turn"]
        self._reply = reply
        self._encoding = encoding
        self._lanes = len(reply["first"])

    def observations(self, final: bool = False) -> Any:
        prefix = "final_" if final else ""
        return self._encoding.observe(self._rows(prefix + "observations", SHORT), self._rows(prefix + "masks", np.int8))

    def masks(self, final: bool = False) -> NDArray[np.int8]:
        return self._rows("final_masks" if final else "masks", np.int8).copy()

    def rewards(self) -> NDArray[np.float64]:
        return np.frombuffer(self._reply["rewards"], DOUBLE).astype(np.float64)

    def flags(self, name: str) -> NDArray[np.bool_]:
        return np.frombuffer(self._reply[name], np.bool_).copy()

    def info(self) -> dict[str, Any]:
        """Return the info of all lanes, as arrays."""
        reply = self._reply
        return {
            "action_mask": self.masks(),
            "own": np.frombuffer(reply["own"], SHORT).astype(np.int64),
            "others": np.frombuffer(reply["others"], SHORT).astype(np.int64),
            "played": np.frombuffer(reply["played"], SHORT).astype(np.int64),
            "coerced": self.flags("coerced"),
        }

    def lane_infos(self) -> list[dict[str, Any]]:
        """Return the info of each lane, with Python's scalars."""
        info = self.info()
        columns = [list(values) if key == "action_mask" else values.tolist() for key, values in info.items()]
        return [dict(zip(info, row, strict=True)) for row in zip(*columns, strict=True)]

    def _rows(self, name: str, dtype: Any) -> NDArray[Any]:
        return np.frombuffer(self._reply[name], dtype).reshape(self._lanes, -1)


class Batch:
    """Lanes on a server, with a connection of their own.

    Once closed, pickled, forked or cut off from its server, it has its settings
    but no games. A reset then connects anew.
    """

    def __init__(self, options: Options, method: str = "Make", **request: Any) -> None:
        self._options, self._method, self._request = options, method, {**options.request, **request}
        self._connection: Connection | None = None
        self._steps: Steps | None = None
        self.description = self._open()
        self.lanes: int = self.description["lanes"]
        self.encoding = Encoding(self.description, options)
        if start := self.description.pop("start", None):
            self._steps = Steps(start, self.encoding)

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_connection": None, "_steps": None}

    def _open(self) -> dict[str, Any]:
        self.close()
        connection = Connection(self._options)
        try:
            description = connection.call(self._method, self._request)
        except BaseException:
            connection.close()
            raise
        self._connection, self._id = connection, description["env"]
        return description

    @property
    def steps(self) -> Steps:
        """The latest reply."""
        if self._steps is None or self._connection is None or self._connection.inherited:
            raise ResetNeeded("no episode has begun, as the environment is new, closed or a copy: call reset first")
        return self._steps

    def call(self, method: str, **request: Any) -> dict[str, Any]:
        assert self._connection is not None
        return self._connection.call(method, {"env": self._id, **request})

    def reset(
        self, seed: int | list[int | None] | None, rng: np.random.Generator, mask: NDArray[np.bool_] | None = None
    ) -> Steps:
        """Start episodes. A lane without a seed goes on with its stream, or at first draws one from rng."""
        if self._connection is None or self._connection.inherited or self._connection.failure:
            self._open()
        seeds, seeded = _spell_out(seed, self.lanes)
        if self._steps is None:
            if mask is not None and not mask.all():
                raise ResetNeeded("reset all lanes once before resetting some of them")
            seeds[~seeded] = rng.integers(2**64, size=np.count_nonzero(~seeded), dtype=np.uint64)
            return self._show(self.call("Reset", seeds=seeds.tobytes()))
        chosen = np.ones(self.lanes, dtype=np.bool_) if mask is None else mask
        if (chosen & seeded).any():
            self._show(self.call("Reset", mask=(chosen & seeded).tobytes(), seeds=seeds.tobytes()))
        if (chosen & ~seeded).any():
            self._show(self.call("Reset", mask=(chosen & ~seeded).tobytes()))
        return self.steps

    def step(self, actions: ArrayLike) -> Steps:
        return self._show(self.call("Step", turn=self.steps.turn, actions=pack_actions(actions, self.lanes)))

    def render(self, lane: int) -> str:
        _ = self.steps  # raises before a reset
        return str(self.call("Render", lane=lane)["text"])

    def close(self) -> None:
        connection, self._connection, self._steps = self._connection, None, None
        if connection:
            connection.close()

    def _show(self, reply: dict[str, Any]) -> Steps:
        self._steps = Steps(reply, self.encoding)
        return self._steps


def pack_actions(actions: ArrayLike, count: int) -> bytes:
    if isinstance(actions, tuple) and any(part is None for part in actions):
        raise ValueError("got (actions, state), as from a model's predict: give the actions alone")
    given = np.asarray(actions)
    if given.shape != (count,):
        raise ValueError(f"got actions of shape {given.shape}: give one for each of the {count} observations")
    if given.dtype.kind not in "iu":
        raise ValueError(f"got actions of type {given.dtype}: they must be integers of the action space")
    packed = given.astype(SHORT)
    if np.count_nonzero(packed != given):
        raise ValueError(f"action {given[packed != given][0]} is outside the action space")
    return packed.tobytes()


def _spell_out(seed: int | list[int | None] | None, lanes: int) -> tuple[NDArray[np.uint64], NDArray[np.bool_]]:
    """Return a seed for each lane, and which lanes have one."""
    if seed is None:
        return np.zeros(lanes, dtype="<u8"), np.zeros(lanes, dtype=np.bool_)
    if not isinstance(seed, Sized):
        return np.arange(lanes, dtype="<u8") + np.uint64(check_seed(seed)), np.ones(lanes, dtype=np.bool_)
    if len(seed) != lanes:
        raise ValueError(f"got {len(seed)} seeds for {lanes} lanes: give one for each, or a single integer")
    seeds = [0 if s is None else check_seed(s) for s in seed]
    return np.array(seeds, dtype="<u8"), np.array([s is not None for s in seed])


def check_seed(seed: object) -> int:
    if not isinstance(seed, int | np.integer) or not 0 <= int(seed) < 2**64:
        raise ValueError(f"the seed is {seed!r}: it must be an integer from 0 to 2**64 - 1")
    return int(seed)


def check_render_mode(mode: str | None) -> str | None:
    if mode not in (None, "ansi"):
        raise ValueError(f"render_mode is {mode!r}: it must be 'ansi' or None")
    return mode
