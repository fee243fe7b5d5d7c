"""The game as a Gymnasium environment."""

from __future__ import annotations

from typing import Any

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from numpy.typing import NDArray

from forkgym._batch import Batch, check_render_mode, check_seed
from forkgym._encoding import lane_of
from forkgym._options import CUSTOM, Options


class MiningEnv(gymnasium.Env[Any, Any]):
    """Alice, a selfish miner, against Bob, who is one too, and the honest Henry.

    Each step is a round trip to the server. For speed, use ``gymnasium.make_vec``.

    Actions:
        0 adopts the public chain, and 1 + k publishes k blocks, from 0 (wait) to
        the cap. An illegal action is replaced by a legal one.

    Observations:
        Five integers: fork, l1, h1, h3 and u1. Arguments append more, or encode them.

    Start:
        All miners are on one chain. A seed fixes the episode and all later ones.

    Rewards:
        (1 - rho) * own - rho * others, for the blocks that Alice believes settled.

    Episode end:
        Never terminated; truncated after ``episode_length`` slots.

    Info:
        ``action_mask`` (int8), ``own``, ``others``, ``played`` and ``coerced``.

    Arguments:
        alice, bob, gamma1, gamma2, theta1, theta2, cap, horizon, p: the game, for Custom-v0.
        rho, episode_length, strict: the reward, the episode, and whether illegal actions raise.
        full_view, silence, history: what follows the five integers.
        one_hot, dict_observation: how they are encoded.
        address, token, tls, timeout: a server of your own, in place of a private one.
    """

    metadata = {"render_modes": ["ansi"], "render_fps": 4}  # noqa: RUF012

    def __init__(self, task: str = CUSTOM, render_mode: str | None = None, **options: Any) -> None:
        self.render_mode = check_render_mode(render_mode)
        self._batch = Batch(Options.parse(task, options))
        self.observation_space = self._batch.encoding.observation_space
        self.action_space = self._batch.encoding.action_space
        self.observation_names: list[str] = self._batch.description["names"]
        self.game: dict[str, float] = self._batch.description["game"]
        self.rho: float = self._batch.description["rho"]

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        super().reset(seed=None if seed is None else check_seed(seed))
        steps = self._batch.reset(seed, self.np_random)
        return lane_of(steps.observations(), 0), steps.lane_infos()[0]

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        if self._batch.steps.flags("truncated")[0]:
            raise ResetNeeded("the episode is over: call reset before the next step")
        steps = self._batch.step(np.ravel(action))
        reward, truncated = float(steps.rewards()[0]), bool(steps.flags("truncated")[0])
        return lane_of(steps.observations(), 0), reward, False, truncated, steps.lane_infos()[0]

    def action_masks(self) -> NDArray[np.bool_]:
        """Return which actions are legal now, as sb3-contrib's MaskablePPO asks."""
        mask: NDArray[np.bool_] = self._batch.steps.masks()[0].view(np.bool_)
        return mask

    def render(self) -> Any:
        """Draw the branches as text, if ``render_mode`` is ``"ansi"``."""
        return self._batch.render(0) if self.render_mode else None

    def close(self) -> None:
        self._batch.close()
