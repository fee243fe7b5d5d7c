"""The game as a Gymnasium environment."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import gymnasium
import numpy as np
from gymnasium.envs.registration import EnvSpec
from gymnasium.error import ResetNeeded
from numpy.typing import NDArray

from forkgym._base import Described, local_table
from forkgym._batch import OVER, Batch, LaneStep
from forkgym._episodes import ENDLESS, longer_limit_of_make, with_limit
from forkgym._local import LocalGame
from forkgym._options import CUSTOM, Options, Task
from forkgym._picture import METADATA, Picture, check_render_mode, in_mode
from forkgym._random import check_seed, draw_seeds


class MiningEnv(Described, gymnasium.Env[Any, Any]):
    """Alice, a selfish miner, against Bob, who is one too, and the honest Henry.

    The game is played in this process, unless it has an address or is too large for a table. A copy or a pickle
    then goes on from the same state, with the same draws until :meth:`reseed`. Beware that a copy holds Bob's
    hidden chain: an agent that searches on copies has the full view.

    A protocol, or :class:`Rules` of your own, have other actions and observations, which ``action_names`` and
    ``observation_names`` list. Their reward follows the goal, and their info has floats, and ``reorg`` too.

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
        alice, bob, gamma1, gamma2, theta1, theta2, cap, horizon, p, opponents, regimes, stay: the game, for Custom-v0.
        protocol, stale, finality, window, lead, or rules; goal, depth, payment: another game, and what she wants.
        rho, episode_length, strict: the reward, the episode, and whether illegal actions raise.
        full_view, silence, history: what follows the five integers.
        one_hot, dict_observation: how they are encoded.
        address, token, tls, timeout: a server of your own to play on.
    """

    metadata = METADATA
    _spec: EnvSpec | None = None

    def __init__(self, task: Task = CUSTOM, render_mode: str | None = None, **options: Any) -> None:
        self.render_mode = check_render_mode(render_mode)
        parsed = Options.parse(task, with_limit({"max_episode_steps": longer_limit_of_make(), **options}))
        local = local_table(parsed)
        self._games = LocalGame(*local, parsed) if local else _ServedGame(parsed)
        self.observation_space = self._games.encoding.observation_space
        self.action_space = self._games.encoding.action_space
        self._describe(self._games.description)

    @property
    def spec(self) -> EnvSpec | None:
        """How the environment was made. It has the episodes' length, where wrappers look for it."""
        return self._spec

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        length = self._games.description["episode_length"]
        self._spec = spec
        if spec and spec.max_episode_steps is None and length < ENDLESS:
            self._spec = replace(spec, max_episode_steps=length)

    @property
    def np_random(self) -> np.random.Generator:
        """The source of a seed where none is given. Assigning a generator takes the game's draws from it."""
        return super().np_random

    @np_random.setter
    def np_random(self, rng: np.random.Generator) -> None:
        if self._games.begun:
            self.reseed(draw_seeds(rng, 1)[0])
        self._np_random, self._np_random_seed = rng, -1

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        seed = None if seed is None else check_seed(seed)
        super().reset(seed=seed)
        return self._games.reset(seed, self.np_random)

    def step(self, action: Any) -> LaneStep:
        return self._games.step(action)

    def reseed(self, seed: int | None = None) -> None:
        """Give the game new draws from here on, without a reset. With no seed they are unlike any copy's."""
        self._games.reseed(draw_seeds(np.random.default_rng(), 1)[0] if seed is None else check_seed(seed))

    def action_masks(self) -> NDArray[np.bool_]:
        """Return which actions are legal now, as sb3-contrib's MaskablePPO asks."""
        return self._games.mask().view(np.bool_)

    def render(self) -> Any:
        """Draw the branches: as text if ``render_mode`` is ``"ansi"``, and as a picture if it is ``"rgb_array"``."""
        return self.render_mode and in_mode(self.render_mode, self._games.render())

    def close(self) -> None:
        self._games.close()


class _ServedGame:
    """A batch of one on a server, with the methods of a :class:`LocalGame`."""

    def __init__(self, options: Options) -> None:
        self.batch = Batch(options)
        self.description, self.encoding = self.batch.description, self.batch.encoding

    @property
    def begun(self) -> bool:
        return self.batch.begun

    def reset(self, seed: int | None, rng: np.random.Generator) -> tuple[Any, dict[str, Any]]:
        self.batch.reset(seed, rng)
        observation, *_, info = self.batch.steps.only_lane()
        return observation, info

    def step(self, action: Any) -> LaneStep:
        if self.batch.steps.ended()[0]:
            raise ResetNeeded(OVER)
        return self.batch.step(np.ravel(action)).only_lane()

    def reseed(self, seed: int) -> None:
        self.batch.reseed(seed)

    def mask(self) -> NDArray[np.int8]:
        mask: NDArray[np.int8] = self.batch.masks()[0]
        return mask

    def render(self) -> Picture:
        return self.batch.render(0)

    def close(self) -> None:
        self.batch.close()
