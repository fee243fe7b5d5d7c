"""A batch of games on a server, and what it has in common with one in this process."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from numpy.typing import ArrayLike, NDArray

from forkgym._connection import Connection
from forkgym._encoding import Encoding, lane_of
from forkgym._options import Options
from forkgym._picture import Picture
from forkgym._random import Seed, Words, draw_seeds, spell_out

Flags = NDArray[np.bool_]
LaneStep = tuple[Any, float, bool, bool, dict[str, Any]]  # what a single environment's step returns

SHORT = np.dtype("<i2")
INT = np.dtype("<i4")
DOUBLE = np.dtype("<f8")

NOT_BEGUN = "no episode has begun, as the environment is new, closed, or a copy of one on a server: call reset first"
OVER = "the episode is over: call reset before the next step"


def entries_of(reply: dict[str, Any]) -> np.dtype[Any]:
    """Return the type in which a game's observations travel."""
    return INT if reply.get("wide") else SHORT


class Steps:
    """One reply. Each method returns new arrays, which the caller may keep and change."""

    def __init__(self, reply: dict[str, Any], encoding: Encoding) -> None:
        self.turn: int = reply["turn"]
        self._reply = reply
        self._encoding = encoding
        self._lanes = len(reply["first"])

    def observations(self, final: bool = False) -> Any:
        prefix = "final_" if final else ""
        integers = self._rows(prefix + "observations", entries_of(self._encoding.description))
        return self._encoding.observe(integers, self._rows(prefix + "masks", np.int8))

    def masks(self, final: bool = False) -> NDArray[np.int8]:
        return self._rows("final_masks" if final else "masks", np.int8).copy()

    def rewards(self) -> NDArray[np.float64]:
        return np.frombuffer(self._reply["rewards"], DOUBLE).astype(np.float64)

    def flags(self, name: str) -> NDArray[np.bool_]:
        return np.frombuffer(self._reply[name], np.bool_).copy()

    def only_lane(self) -> LaneStep:
        """Return a batch of one as a single environment shows it."""
        reward, truncated = float(self.rewards()[0]), bool(self.ended()[0])
        return lane_of(self.observations(), 0), reward, False, truncated, lane_infos(self.info())[0]

    def ended(self) -> Flags:
        return self.flags("truncated")

    def info(self) -> dict[str, Any]:
        """Return the info of all lanes, as arrays."""
        reply = self._reply
        told: dict[str, Any] = {
            key: np.frombuffer(reply[key], SHORT).astype(np.int64) for key in ("own", "others", "played")
        }
        if "facts" in reply:
            own, others, reorg = self._rows("facts", DOUBLE).T.astype(np.float64, order="C")
            told.update(own=own, others=others, reorg=reorg.astype(np.int64))
        return {"action_mask": self.masks(), **told, "coerced": self.flags("coerced")}

    def _rows(self, name: str, dtype: Any) -> NDArray[Any]:
        return np.frombuffer(self._reply[name], dtype).reshape(self._lanes, -1)


class AnyBatch(ABC):
    """Lanes, wherever they are played. Each has a random stream of its own."""

    lanes: int
    begun: bool  # it has games, which a reset has started

    def reset(self, seed: Seed, rng: np.random.Generator, mask: Flags | None = None) -> None:
        """Start episodes. A lane without a seed goes on with its stream, or at first draws one from rng."""
        seeds, seeded = spell_out(seed, self.lanes)
        chosen = np.ones(self.lanes, dtype=np.bool_) if mask is None else mask
        if not self.begun:
            if not chosen.all():
                raise ResetNeeded("reset all lanes once before resetting some of them")
            seeds[~seeded] = np.array(draw_seeds(rng, int((~seeded).sum())), dtype=np.uint64)
            seeded[:] = True
        self._restart(chosen, seeds, seeded)

    def reseed(self, seed: Seed) -> None:
        """Give new streams to the lanes that have a seed, and leave their games as they stand."""
        self._check_begun()
        self._reseed(*spell_out(seed, self.lanes))

    def _check_begun(self) -> None:
        if not self.begun:
            raise ResetNeeded(NOT_BEGUN)

    @abstractmethod
    def _restart(self, chosen: Flags, seeds: Words, seeded: Flags) -> None: ...

    @abstractmethod
    def _reseed(self, seeds: Words, seeded: Flags) -> None: ...


class Batch(AnyBatch):
    """Lanes on a server, with a connection of their own.

    Once closed, copied, forked or cut off from its server, it has its settings
    but no games. A reset then connects anew.
    """

    def __init__(self, options: Options, **request: Any) -> None:
        self._options, self._request = options, {**options.request, **request}
        self._connection: Connection | None = None
        self._steps: Steps | None = None
        self.description = self._open()
        self.lanes = self.description["lanes"]
        self.encoding = Encoding(self.description, options)

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_connection": None, "_steps": None}

    def _open(self) -> dict[str, Any]:
        self.close()
        connection = Connection(self._options)
        try:
            description = connection.call("Make", self._request)
        except BaseException:
            connection.close()
            raise
        self._connection, self._id = connection, description["env"]
        return description

    @property
    def begun(self) -> bool:  # type: ignore[override]
        return self._steps is not None and self._connection is not None and self._connection.usable

    @property
    def steps(self) -> Steps:
        """The latest reply."""
        if self._steps is None or self._connection is None or self._connection.inherited:
            raise ResetNeeded(NOT_BEGUN)
        return self._steps

    def masks(self) -> NDArray[np.int8]:
        return self.steps.masks()

    def call(self, method: str, **request: Any) -> dict[str, Any]:
        assert self._connection is not None
        return self._connection.call(method, {"env": self._id, **request})

    def _restart(self, chosen: Flags, seeds: Words, seeded: Flags) -> None:
        if self._connection is None or not self._connection.usable:
            self._open()
        if self._steps is None:
            self._show(self.call("Reset", seeds=seeds.tobytes()))
            return
        if (chosen & seeded).any():
            self._show(self.call("Reset", mask=(chosen & seeded).tobytes(), seeds=seeds.tobytes()))
        if (chosen & ~seeded).any():
            self._show(self.call("Reset", mask=(chosen & ~seeded).tobytes()))

    def _reseed(self, seeds: Words, seeded: Flags) -> None:
        self.call("Reseed", mask=seeded.tobytes(), seeds=seeds.tobytes())

    def step(self, actions: ArrayLike) -> Steps:
        return self._show(self.call("Step", turn=self.steps.turn, actions=pack_actions(actions, self.lanes)))

    def render(self, lane: int) -> Picture:
        _ = self.steps  # raises before a reset
        reply = self.call("Render", lane=lane)
        return Picture.of(reply["text"], reply.get("picture"))

    def close(self) -> None:
        connection, self._connection, self._steps = self._connection, None, None
        if connection:
            connection.close()

    def _show(self, reply: dict[str, Any]) -> Steps:
        self._steps = Steps(reply, self.encoding)
        return self._steps


def check_actions(actions: ArrayLike, count: int) -> NDArray[Any]:
    """Return the actions as an array of so many integers."""
    if isinstance(actions, tuple) and any(part is None for part in actions):
        raise ValueError("got (actions, state), as from a model's predict: give the actions alone")
    given = np.asarray(actions)
    if given.shape != (count,):
        raise ValueError(f"got actions of shape {given.shape}: give one for each of the {count} observations")
    if given.dtype.kind not in "iu":
        raise ValueError(f"got actions of type {given.dtype}: they must be integers of the action space")
    return given


def pack_actions(actions: ArrayLike, count: int) -> bytes:
    given = check_actions(actions, count)
    packed = given.astype(SHORT)
    if np.count_nonzero(packed != given):
        raise ValueError(f"action {given[packed != given][0]} is outside the action space")
    return packed.tobytes()


def lane_infos(info: dict[str, Any]) -> list[dict[str, Any]]:
    """Turn the arrays of all lanes' info into an info for each, with Python's scalars."""
    columns = [list(values) if key == "action_mask" else values.tolist() for key, values in info.items()]
    return [dict(zip(info, row, strict=True)) for row in zip(*columns, strict=True)]
