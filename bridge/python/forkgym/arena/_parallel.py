"""One arena as a PettingZoo parallel environment."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from pettingzoo import ParallelEnv

from forkgym._picture import METADATA, check_render_mode, in_mode
from forkgym._random import check_seed
from forkgym._table import Integers
from forkgym.arena._games import LocalArena, ServedArena
from forkgym.arena._seats import Plan, Seats


class ParallelArena(Seats, ParallelEnv):
    """See :func:`forkgym.arena.parallel_env`. All seats are truncated together, and none is ever terminated."""

    metadata = {**METADATA, "name": "forkgym_arena_v0", "is_parallelizable": True}  # noqa: RUF012

    def __init__(self, powers: Sequence[float], render_mode: str | None = None, **options: Any) -> None:
        self.render_mode = check_render_mode(render_mode)
        plan = Plan(powers, options)
        local = plan.local(1)
        self._games = LocalArena(*local, plan) if local else ServedArena(plan)
        self._describe(plan, self._games.description)
        self.agents: list[str] = []

    def reset(self, seed: int | None = None, options: Any = None) -> tuple[dict[str, Any], dict[str, Any]]:
        """Start an episode. A seed fixes it and all later ones."""
        shown = self._games.reset(None if seed is None else check_seed(seed), np.random.default_rng())
        self.agents = self.possible_agents.copy()
        observations, infos = (dict(zip(self.agents, part, strict=True)) for part in zip(*shown, strict=True))
        return observations, infos

    def step(self, actions: dict[str, Any]) -> tuple[dict[str, Any], ...]:
        """Play a step, with an action for every seat. After an error no seat has moved."""
        if not self.agents:
            raise ResetNeeded("no episode is under way: call reset first")
        observations, rewards, terminated, truncated, infos = {}, {}, {}, {}, {}
        for name, shown in zip(self.agents, self._games.step(self._in_order(actions)), strict=True):
            observations[name], rewards[name], terminated[name], truncated[name], infos[name] = shown
        if truncated[name]:
            self.agents = []
        return observations, rewards, terminated, truncated, infos

    def state(self) -> Integers:
        """Return the full view, for a critic in training. A seat that acts on it sees the others' hidden blocks."""
        return self._games.state()

    def render(self) -> Any:
        """Draw all branches, hidden ones too, as ``render_mode`` says. The first seat is called Alice."""
        return self.render_mode and in_mode(self.render_mode, self._games.render())

    def close(self) -> None:
        self.agents = []
        self._games.close()
