"""One arena as a PettingZoo parallel environment."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded
from pettingzoo import ParallelEnv

from forkgym._picture import METADATA, check_render_mode, in_mode
from forkgym._random import check_seed, draw_seeds
from forkgym._table import Integers
from forkgym.arena._games import LocalArena, ServedArena
from forkgym.arena._seats import Plan, Seats


class ParallelArena(Seats, ParallelEnv):
    """See :func:`forkgym.arena.parallel_env`. All seats are truncated together, and none is ever terminated."""

    metadata = {**METADATA, "name": "forkgym_arena_v0", "is_parallelizable": True}  # noqa: RUF012

    def __init__(
        self, powers: Sequence[float], render_mode: str | None = None, mask_in_observation: bool = False, **options: Any
    ) -> None:
        self.render_mode = check_render_mode(render_mode)
        plan = Plan(powers, options)
        if mask_in_observation and any(seat.dict_observation for seat in plan.seats):
            raise ValueError("mask_in_observation makes a dict already: leave out dict_observation")
        local = plan.local(1)
        self._games = LocalArena(*local, plan) if local else ServedArena(plan)
        self._describe(plan, self._games.description)
        self.agents: list[str] = []
        self.np_random = np.random.default_rng()  # for wrappers; the game has draws of its own
        self._unpickled = False  # and not played since
        self._mask_in_observation = mask_in_observation
        if mask_in_observation:
            for name, space in self.observation_spaces.items():
                mask = spaces.Box(0, 1, (self.action_spaces[name].n,), np.int8)
                self.observation_spaces[name] = spaces.Dict(observation=space, action_mask=mask)

    def reset(self, seed: int | None = None, options: Any = None) -> tuple[dict[str, Any], dict[str, Any]]:
        """Start an episode. A seed fixes it and all later ones.

        A pickle that is reset before it has played draws a new seed, since that is how SuperSuit makes many games.
        """
        if seed is None and self._unpickled:
            seed = draw_seeds(np.random.default_rng(), 1)[0]
        if seed is not None:
            seed = check_seed(seed)
            self.np_random = np.random.default_rng(seed)
        shown = self._games.reset(seed, np.random.default_rng())
        self.agents, self._unpickled = self.possible_agents.copy(), False
        observations, infos = (dict(zip(self.agents, part, strict=True)) for part in zip(*shown, strict=True))
        return self._with_masks(observations, infos), infos

    def step(self, actions: dict[str, Any]) -> tuple[dict[str, Any], ...]:
        """Play a step, with an action for every seat. After an error no seat has moved."""
        if not self.agents:
            raise ResetNeeded("no episode is under way: call reset first")
        observations, rewards, terminated, truncated, infos = {}, {}, {}, {}, {}
        for name, shown in zip(self.agents, self._games.step(self._in_order(actions)), strict=True):
            observations[name], rewards[name], terminated[name], truncated[name], infos[name] = shown
        if truncated[name]:
            self.agents = []
        self._unpickled = False
        return self._with_masks(observations, infos), rewards, terminated, truncated, infos

    def state(self) -> Integers:
        """Return the full view, for a critic in training. A seat that acts on it sees the others' hidden blocks."""
        return self._games.state()

    def render(self) -> Any:
        """Draw all branches, hidden ones too, as ``render_mode`` says. The first seat is called Alice."""
        return self.render_mode and in_mode(self.render_mode, self._games.render())

    def close(self) -> None:
        self.agents = []
        self._games.close()

    def _with_masks(self, observations: dict[str, Any], infos: dict[str, Any]) -> dict[str, Any]:
        """Move the masks out of the infos, if they belong in the observations."""
        if not self._mask_in_observation:
            return observations
        return {
            name: {"observation": observations[name], "action_mask": infos[name].pop("action_mask")} for name in infos
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _unpickled=True)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__.update(copy.deepcopy(self.__dict__, memo))
        return twin
