"""The games of an arena: in this process, where each seat follows the same draws on its own table, or on a server."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from gymnasium.error import ResetNeeded
from numpy.typing import ArrayLike

from forkgym._batch import OVER, SHORT, AnyBatch, Batch, Flags, LaneStep, Steps, check_actions, pack_actions
from forkgym._encoding import Encoding
from forkgym._local import LocalBatch, LocalGame, LocalSteps
from forkgym._picture import Picture
from forkgym._random import Words, draw_seeds
from forkgym._table import Integers, Table
from forkgym.arena._seats import Plan

T = TypeVar("T")


def _checked(checks: list[Callable[[Any], T]], actions: list[Any]) -> list[T]:
    """Check every seat's actions before any seat moves."""
    accepted: list[T] = []
    try:
        for check, action in zip(checks, actions, strict=True):
            accepted.append(check(action))
    except ValueError as error:
        raise ValueError(f"seat {len(accepted)}: {error}") from None
    return accepted


def _joint(actions: list[Any], size: int) -> Any:
    joint = 0
    for action in actions:
        joint = joint * size + action
    return joint


class _SeatGame(LocalGame):
    def state(self) -> Integers:
        self._check_begun()
        return self.table.shown(True, False)[self._state, self.table.entries :].copy()

    def render(self) -> Picture:
        self._check_begun()
        return self.table.picture(self._state, self._slot, False)


class LocalArena:
    """One arena in this process."""

    def __init__(self, tables: list[Table], description: dict[str, Any], plan: Plan) -> None:
        self.description = description
        seats = zip(tables, description["seats"], plan.seats, strict=True)
        self._seats = [_SeatGame(table, description | seat, options) for table, seat, options in seats]

    def reset(self, seed: int | None, rng: np.random.Generator) -> list[tuple[Any, dict[str, Any]]]:
        if seed is None and not self._seats[0].begun:
            seed = draw_seeds(rng, 1)[0]
        return [seat.reset(seed, rng) for seat in self._seats]

    def step(self, actions: list[Any]) -> list[LaneStep]:
        asked = _checked([seat.check for seat in self._seats], actions)
        joint = _joint(asked, self._seats[0].table.actions)
        return [seat.step(action, joint) for seat, action in zip(self._seats, asked, strict=True)]

    def state(self) -> Integers:
        return self._seats[0].state()

    def render(self) -> Picture:
        return self._seats[0].render()

    def close(self) -> None:
        for seat in self._seats:
            seat.close()


class _SeatBatch(LocalBatch):
    def check(self, actions: ArrayLike) -> Integers:
        self._check_begun()
        moves = self._moves(check_actions(actions, self.lanes), self._waiting())
        return moves - self._sight.states * self.table.actions

    def state(self) -> Integers:
        self._check_begun()
        return self.table.shown(True, False)[self._sight.states, self.table.entries :]

    def render(self, lane: int) -> Picture:
        self._check_begun()
        return self.table.picture(self._sight.states[lane], self._length - int(self._ends[lane] - self._clock), False)


class LocalArenas(AnyBatch):
    """Lanes in this process."""

    def __init__(self, tables: list[Table], description: dict[str, Any], plan: Plan, autoreset: str) -> None:
        self.description, self.lanes, self.begun = description, description["lanes"], False
        seats = zip(tables, description["seats"], plan.seats, strict=True)
        self._seats = [_SeatBatch(table, description | seat, options, autoreset) for table, seat, options in seats]

    @property
    def shown(self) -> Sequence[Steps | LocalSteps]:
        return [seat.steps for seat in self._seats]

    def play(self, actions: list[Any]) -> Sequence[Steps | LocalSteps]:
        asked = _checked([seat.check for seat in self._seats], actions)
        joint = _joint(asked, self._seats[0].table.actions)
        return [seat.step(own, joint) for seat, own in zip(self._seats, asked, strict=True)]

    def state(self) -> Integers:
        return self._seats[0].state()

    def render(self, lane: int) -> Picture:
        return self._seats[0].render(lane)

    def close(self) -> None:
        self.begun = False
        for seat in self._seats:
            seat.close()

    def _restart(self, chosen: Flags, seeds: Words, seeded: Flags) -> None:
        for seat in self._seats:
            seat._restart(chosen, seeds, seeded)
        self.begun = True

    def _reseed(self, seeds: Words, seeded: Flags) -> None:
        for seat in self._seats:
            seat._reseed(seeds, seeded)


class ServedArenas(Batch):
    """Lanes on a server."""

    def __init__(self, plan: Plan, lanes: int, autoreset: str) -> None:
        super().__init__(plan.options, lanes=lanes, autoreset=autoreset)
        self._encodings = list(map(Encoding, self.description["seats"], plan.seats))
        self._shown: list[Steps] = []

    @property
    def shown(self) -> Sequence[Steps]:
        _ = self.steps  # raises before a reset
        return self._shown

    def play(self, actions: list[Any]) -> Sequence[Steps]:
        turn = self.steps.turn
        packed = _checked([lambda own: pack_actions(own, self.lanes)] * len(actions), actions)
        self._show(self.call("Step", turn=turn, actions=b"".join(packed)))
        return self._shown

    def state(self) -> Integers:
        _ = self.steps
        return np.frombuffer(self.call("State")["states"], SHORT).reshape(self.lanes, -1).astype(np.int64)

    def _show(self, reply: dict[str, Any]) -> Steps:
        self._shown = list(map(Steps, reply["seats"], self._encodings))
        self._steps = self._shown[0]
        return self._steps


class ServedArena:
    """A batch of one on a server, with the methods of a :class:`LocalArena`."""

    def __init__(self, plan: Plan) -> None:
        self._batch = ServedArenas(plan, 1, "disabled")
        self.description = self._batch.description

    def reset(self, seed: int | None, rng: np.random.Generator) -> list[tuple[Any, dict[str, Any]]]:
        self._batch.reset(seed, rng)
        return [(observation, info) for observation, *_, info in map(Steps.only_lane, self._batch.shown)]

    def step(self, actions: list[Any]) -> list[LaneStep]:
        if self._batch.steps.ended()[0]:
            raise ResetNeeded(OVER)
        return [steps.only_lane() for steps in self._batch.play([np.ravel(action) for action in actions])]

    def state(self) -> Integers:
        state: Integers = self._batch.state()[0]
        return state

    def render(self) -> Picture:
        return self._batch.render(0)

    def close(self) -> None:
        self._batch.close()
