"""Many arenas that step together."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode
from numpy.typing import ArrayLike

from forkgym._options import whole
from forkgym._picture import check_render_mode, in_mode
from forkgym._random import Seed
from forkgym._table import Integers
from forkgym._vector import parse_mode, reset_mask
from forkgym.arena._games import LocalArenas, ServedArenas
from forkgym.arena._seats import Plan, Seats


class VectorArena(Seats):
    """PettingZoo's parallel API, in which every value is an array with a row for each lane.

    Lane i plays as a :func:`forkgym.arena.parallel_env` with seed + i. The spaces are those of one lane. The modes of
    autoreset are Gymnasium's. With ``"same_step"``, a step in which an episode ends has ``final_obs`` and
    ``final_action_mask`` in its info: in the rows of the truncated lanes, what they ended on.
    """

    def __init__(
        self,
        powers: Sequence[float],
        num_envs: int,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        render_mode: str | None = None,
        **options: Any,
    ) -> None:
        self.num_envs, self.autoreset_mode = whole("num_envs", num_envs), parse_mode(autoreset_mode)
        self.render_mode = check_render_mode(render_mode)
        plan, mode = Plan(powers, options), self.autoreset_mode.name.lower()
        local = plan.local(self.num_envs)
        self._games = LocalArenas(*local, plan, mode) if local else ServedArenas(plan, self.num_envs, mode)
        self._describe(plan, self._games.description)
        self.agents = self.possible_agents.copy()

    def reset(self, seed: Seed = None, options: dict[str, Any] | None = None) -> tuple[dict[str, Any], dict[str, Any]]:
        """Reset all lanes, or those of ``options["reset_mask"]``."""
        self._games.reset(seed, np.random.default_rng(), reset_mask(options, self.num_envs))
        observations, infos = {}, {}
        for name, steps in zip(self.possible_agents, self._games.shown, strict=True):
            observations[name], infos[name] = steps.observations(), steps.info()
        return observations, infos

    def step(self, actions: Mapping[str, ArrayLike]) -> tuple[dict[str, Any], ...]:
        """Play a step in every lane, with an array of actions for every seat. After an error no seat has moved."""
        observations, rewards, terminated, truncated, infos = {}, {}, {}, {}, {}
        for name, steps in zip(self.possible_agents, self._games.play(self._in_order(actions)), strict=True):
            observations[name], rewards[name], infos[name] = steps.observations(), steps.rewards(), steps.info()
            terminated[name], truncated[name] = np.zeros(self.num_envs, np.bool_), steps.ended()
            if self.autoreset_mode is AutoresetMode.SAME_STEP and truncated[name].any():
                infos[name].update(final_obs=steps.observations(final=True), final_action_mask=steps.masks(final=True))
        return observations, rewards, terminated, truncated, infos

    def state(self) -> Integers:
        """Return the full view of each lane, for a critic in training."""
        return self._games.state()

    def render(self) -> Any:
        """Draw all of each lane's branches, as ``render_mode`` says."""
        mode = self.render_mode
        return mode and tuple(in_mode(mode, self._games.render(lane)) for lane in range(self.num_envs))

    def close(self) -> None:
        self._games.close()
