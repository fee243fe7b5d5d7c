"""Games that are played in this process, on a stepping table. They follow env/batch.go, draw for draw.

Their arrays are replaced and never written to, so a shallow copy is a game of its own.
"""

from __future__ import annotations

import copy
from bisect import bisect_right
from typing import Any, NamedTuple, Self

import numpy as np
from gymnasium.error import ResetNeeded
from numpy.typing import ArrayLike, NDArray

from forkgym._batch import NOT_BEGUN, OVER, AnyBatch, Flags, LaneStep, check_actions
from forkgym._encoding import Encoding, lane_of
from forkgym._episodes import ENDLESS
from forkgym._options import Options
from forkgym._picture import Picture
from forkgym._random import STRIDE, WORD, Words, draw_seeds, draws_after, mix, mix_all
from forkgym._table import Integers, Table

_DRAWS_AHEAD = 1 << 14  # of all lanes together: enough to spread numpy's overhead, and few enough for the cache
_SLOTS_AHEAD = 128

_USUAL_ACTIONS = frozenset({int, np.int64, np.int32})  # types that need no closer look


class _OnTable:
    """What one game and a batch have in common."""

    def __init__(self, table: Table, description: dict[str, Any], options: Options) -> None:
        self.table, self.description = table, description
        self.encoding = Encoding(description, options)
        self.rewards = table.rewards(description["rho"])
        self._length: int = min(description["episode_length"], ENDLESS)
        self._strict: bool = options.request.get("strict", False)
        self._full: bool = options.request.get("full_view", False)
        self._silent: bool = options.request.get("silence", False)
        self._history: int = options.request.get("history", 0)

    def __deepcopy__(self, memo: object) -> Self:
        return copy.copy(self)

    def _complaint(self, state: int, action: int) -> str | None:
        """Say what is wrong with an action, in the server's words."""
        if not 0 <= action < self.table.actions:
            mend = f"use 0 to adopt, or 1+k to publish k blocks, up to {self.table.actions - 1}"
            if names := self.description.get("action_names"):
                mend = f"use 0 to {len(names) - 1}, for {', '.join(names)}"
            return f"action {action} is outside the action space: {mend}"
        if self._strict and not self.table.masks[state, action]:
            mend = "follow the mask, or turn strict actions off to have it coerced"
            return f"action {action} is illegal at observation [{' '.join(map(str, self.table.seen[state]))}]: {mend}"
        return None


class LocalGame(_OnTable):
    """One game, in Python's own integers, which are several times as fast as arrays of one."""

    def __init__(self, table: Table, description: dict[str, Any], options: Options) -> None:
        super().__init__(table, description, options)
        self._yields: dict[int, tuple[dict[str, Any], float, list[int]]] = {}  # those met so far, of many
        self.begun = False
        self._stream = self._state = self._silence = 0
        self._slot = self._length
        self._past = np.zeros(self._history * table.frame, dtype=np.int64)

    def reset(self, seed: int | None, rng: np.random.Generator) -> tuple[Any, dict[str, Any]]:
        if seed is not None or not self.begun:
            self._stream = mix(draw_seeds(rng, 1)[0] if seed is None else seed)
        table = self.table
        landing = table.first[table.start]
        if table.starts > 1:
            self._stream = self._stream + STRIDE & WORD
            landing += bisect_right(table.bounds[table.odds[table.start]], mix(self._stream) >> 11)
        self.begun, self._state, self._slot, self._silence = True, int(table.next[landing]), 0, 0
        self._past = np.zeros_like(self._past)
        return self._observe(), {"action_mask": self.mask(), **self._meet(0)[0], "coerced": False}

    def check(self, action: Any) -> int:
        """Return an action as Python's integer, or raise if it cannot be played."""
        asked = int(action if type(action) in _USUAL_ACTIONS else check_actions(np.ravel(action), 1)[0])
        if (self._strict or not 0 <= asked < self.table.actions) and (complaint := self._complaint(self._state, asked)):
            raise ValueError(complaint)
        return asked

    def step(self, action: Any, joint: int | None = None) -> LaneStep:
        """Play a slot. In an arena, ``joint`` numbers the actions of all free seats together."""
        table, before = self.table, self._state
        if self._slot == self._length:
            raise ResetNeeded(OVER if self.begun else NOT_BEGUN)
        action = self.check(action)

        first, odds, next_state, yields = table.scalars
        move, stream = before * table.width + (action if joint is None else joint), self._stream + STRIDE & WORD
        landing = first[move] + bisect_right(table.bounds[odds[move]], mix(stream) >> 11)
        told, reward, silence = self._yields.get(yields[landing]) or self._meet(yields[landing])
        played = told["played"]
        if self._history:
            self._past = np.concatenate((table.seen[before], [played], self._past[: -table.frame]))
        self._stream, self._state, self._silence = stream, next_state[landing], silence[self._silence]
        self._slot += 1

        info = {"action_mask": table.masks[self._state].copy(), **told, "coerced": played != action}
        return self._observe(), reward, False, self._slot == self._length, info

    def reseed(self, seed: int) -> None:
        self._check_begun()
        self._stream = mix(seed)

    def mask(self) -> NDArray[np.int8]:
        self._check_begun()
        mask: NDArray[np.int8] = self.table.masks[self._state].copy()
        return mask

    def render(self) -> Picture:
        self._check_begun()
        return self.table.picture(self._state, self._slot, self._full)

    def close(self) -> None:
        self.begun, self._slot = False, self._length

    def _check_begun(self) -> None:
        if not self.begun:
            raise ResetNeeded(NOT_BEGUN)

    def _meet(self, number: int) -> tuple[dict[str, Any], float, list[int]]:
        told = {key: values.item(number) for key, values in self.table.told.items()}
        self._yields[number] = told, self.rewards.item(number), self.table.silence[number].tolist()
        return self._yields[number]

    def _observe(self) -> Any:
        row = self.table.shown(self._full, self._silent)[self._state].copy()
        if self._silent:
            row[-1] = self._silence
        if self._history:
            row = np.concatenate((row, self._past))
        if self.encoding.plain:
            return row
        return lane_of(self.encoding.observe(row[None], self.table.masks[None, self._state]), 0)


class _Sight(NamedTuple):
    """All that the lanes' observations are made of."""

    states: Integers
    silence: Integers
    past: Integers  # a row for each lane


class LocalSteps(NamedTuple):
    """What the lanes show after a reset or a slot, with the methods of a server's reply."""

    batch: LocalBatch
    now: _Sight
    final: _Sight  # before any lane began anew
    moves: Integers
    yields: Integers
    truncated: Flags | None  # None if no lane is

    def observations(self, final: bool = False) -> Any:
        return self.batch.observe(self.final if final else self.now)

    def masks(self, final: bool = False) -> NDArray[np.int8]:
        return self.batch.table.masks.take((self.final if final else self.now).states, 0)

    def rewards(self) -> NDArray[np.float64]:
        return self.batch.rewards.take(self.yields)

    def ended(self) -> Flags:
        return np.zeros(len(self.moves), np.bool_) if self.truncated is None else self.truncated.copy()

    def info(self) -> dict[str, Any]:
        table = self.batch.table
        info = {"action_mask": table.masks.take(self.now.states, 0)}
        for key, values in table.told.items():
            info[key] = values[self.yields]
        info["coerced"] = table.illegal[self.moves]
        return info


class LocalBatch(_OnTable, AnyBatch):
    """Lanes that step together, in numpy."""

    def __init__(self, table: Table, description: dict[str, Any], options: Options, autoreset: str) -> None:
        super().__init__(table, description, options)
        self.lanes, self._autoreset = description["lanes"], autoreset
        self.begun = False

        zeros = np.zeros(self.lanes, dtype=np.int64)
        self._sight = _Sight(zeros, zeros, np.zeros((self.lanes, self._history * table.frame), dtype=np.int64))
        self._clock = self._due = 0  # the steps so far, and the first at which an episode ends
        self._ends = zeros

        # The streams stand before the first row of bands, of which some are used.
        self._streams: Words = zeros.view(np.uint64)
        self._bands, self._used = np.empty((0, self.lanes), dtype=np.int64), 0

    @property
    def steps(self) -> LocalSteps:
        """What the lanes show, without the yields of their last slot."""
        self._check_begun()
        moves, yields = np.full(self.lanes, self.table.start), np.zeros(self.lanes, dtype=np.int64)
        return LocalSteps(self, self._sight, self._sight, moves, yields, None)

    def masks(self) -> NDArray[np.int8]:
        self._check_begun()
        return self.table.masks.take(self._sight.states, 0)

    def step(self, actions: ArrayLike, joint: Integers | None = None) -> LocalSteps:
        """Play a slot in every lane. In an arena, ``joint`` numbers the actions of all free seats together."""
        self._check_begun()
        table, (states, silence, past) = self.table, self._sight
        waiting = self._waiting()
        moves = self._moves(check_actions(actions, self.lanes), waiting)

        if self._used == len(self._bands):
            slots = min(max(_DRAWS_AHEAD // self.lanes, 1), _SLOTS_AHEAD)
            self._bands = table.picker.bands(draws_after(self._settle(), slots))
        joint_moves = moves if joint is None else states * table.width + joint
        landings = table.picker.landings(joint_moves, self._bands[self._used])
        yields = table.yields.take(landings)
        if self._silent:
            silence = table.silence.take(yields * table.silence.shape[1] + silence)
        if self._history:
            past = np.column_stack(
                (table.seen.take(states, 0), table.told["played"].take(yields), past[:, : -table.frame])
            )
        self._sight = final = _Sight(table.next.take(landings), silence, past)
        self._used += 1
        self._clock += 1
        if self._clock < self._due:
            return LocalSteps(self, final, final, moves, yields, None)

        truncated = self._ends == self._clock
        if waiting is not None:  # they sat this slot out, so they get their draw back
            self._streams = self._settle() - waiting * np.uint64(STRIDE)
            moves, yields = np.where(waiting, table.start, moves), np.where(waiting, 0, yields)
            self._begin(waiting)
        elif self._autoreset == "same_step":
            self._begin(truncated)
        return LocalSteps(self, self._sight, final, moves, yields, truncated)

    def observe(self, sight: _Sight) -> Any:
        rows = self.table.shown(self._full, self._silent).take(sight.states, 0)
        if self._silent:
            rows[:, -1] = sight.silence
        if self._history:
            rows = np.hstack((rows, sight.past))
        return rows if self.encoding.plain else self.encoding.observe(rows, self.table.masks.take(sight.states, 0))

    def render(self, lane: int) -> Picture:
        self._check_begun()
        slot = self._length - int(self._ends[lane] - self._clock)
        return self.table.picture(self._sight.states[lane], slot, self._full)

    def close(self) -> None:
        self.begun = False

    def _waiting(self) -> Flags | None:
        """Return the lanes whose episodes are over, if there are any."""
        return self._ends == self._clock if self._clock == self._due else None

    def _moves(self, asked: NDArray[Any], waiting: Flags | None) -> Integers:
        """Return each lane's move, or raise before any lane has moved."""
        table, states = self.table, self._sight.states
        if waiting is not None:
            if self._autoreset == "disabled":
                raise ValueError(f"lane {waiting.argmax()}: the episode is over: reset it before the next step")
            asked = np.where(waiting, table.masks[states].argmax(axis=1).astype(asked.dtype), asked)
        try:
            moves: Integers = np.ravel_multi_index((states, asked), table.masks.shape)
            if not (self._strict and table.illegal.take(moves).any()):
                return moves
        except ValueError:
            pass
        complaints = enumerate(map(self._complaint, states.tolist(), asked.tolist()))
        raise ValueError(next(f"lane {lane}: {complaint}" for lane, complaint in complaints if complaint))

    def _restart(self, chosen: Flags, seeds: Words, seeded: Flags) -> None:
        self._reseed(seeds, chosen & seeded)
        self._begin(chosen)
        self.begun = True

    def _reseed(self, seeds: Words, seeded: Flags) -> None:
        self._streams = np.where(seeded, mix_all(seeds), self._settle())

    def _begin(self, chosen: Flags) -> None:
        table, (states, silence, past) = self.table, self._sight
        landings = table.first[table.start]
        if table.starts > 1:
            bands = table.picker.bands(draws_after(self._settle(), 1)[0])
            landings = table.picker.landings(np.full(self.lanes, table.start), bands)
            self._streams = self._streams + chosen * np.uint64(STRIDE)
        self._sight = _Sight(np.where(chosen, table.next[landings], states), silence * ~chosen, past * ~chosen[:, None])
        self._ends = np.where(chosen, self._clock + self._length, self._ends)
        self._due = int(self._ends.min())

    def _settle(self) -> Words:
        """Move the streams past the draws that were used, and forget those that were made ahead."""
        self._streams = self._streams + np.uint64(self._used * STRIDE & WORD)
        self._bands, self._used = self._bands[:0], 0
        return self._streams
