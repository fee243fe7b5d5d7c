"""What the environments for Gymnasium, Stable-Baselines3 and Tianshou have in common."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from typing import Any, Self

import numpy as np

from forkgym._batch import Batch, Flags
from forkgym._episodes import with_limit
from forkgym._local import LocalBatch
from forkgym._options import ALL, Options, Task, whole
from forkgym._picture import check_render_mode, in_mode
from forkgym._random import Seed, draw_seeds
from forkgym._table import Table, describe, table_of


def local_table(options: Options, **request: Any) -> tuple[Table, dict[str, Any]] | None:
    """Return the table and the description of an environment, or None if it needs a server."""
    if options.address is not None:
        return None
    description = describe(options, **request)
    table = table_of(description["game"], options.rules)
    return (table, description) if table else None


class Described:
    """An environment whose games are in ``_games``, which no copy shares."""

    def _describe(self, description: dict[str, Any]) -> None:
        self.observation_names: list[str] = description["names"]
        self.action_names: list[str] | None = description.get("action_names")
        self.game: dict[str, Any] = description["game"]
        self.rho: float = description["rho"]

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        for name in self.__dict__.keys() & {"_games", "_np_random", "_assigned"}:
            twin.__dict__[name] = copy.deepcopy(self.__dict__[name])
        return twin


class Lanes(Described):
    """Many games. Lanes have no objects of their own, so this answers for their methods and attributes."""

    num_envs: int
    render_mode: str | None

    def _open(self, task: Task, num_envs: int, autoreset: str, render_mode: str | None, given: dict[str, Any]) -> None:
        self.render_mode = check_render_mode(render_mode)
        self.num_envs = whole("num_envs", num_envs)
        options = Options.parse(task, with_limit(given))
        self._games: LocalBatch | Batch
        if local := local_table(options, lanes=self.num_envs):
            self._games = LocalBatch(*local, options, autoreset)
        else:
            self._games = Batch(options, lanes=self.num_envs, autoreset=autoreset)
        self._assigned: dict[str, dict[int, Any]] = {}  # what set_attr gave, by name and lane
        self._describe(self._games.description)

    def action_masks(self) -> Flags:
        """Return which actions are legal now, a row for each lane."""
        return self._games.masks().view(np.bool_)

    def reseed(self, seed: Seed = None) -> None:
        """Give the lanes new draws from here on, without a reset. With one seed, lane i gets seed + i."""
        self._games.reseed(draw_seeds(np.random.default_rng(), self.num_envs) if seed is None else seed)

    def _reset(self, seed: Seed, rng: np.random.Generator, mask: Flags | None = None) -> None:
        if not self._games.begun and "np_random" in self._assigned and not isinstance(seed, int | np.integer):
            drawn = self._seeds_from(self._assigned["np_random"])
            seed = drawn if seed is None else [drawn[i] if each is None else each for i, each in enumerate(seed)]
        self._games.reset(seed, rng, mask)

    def _render(self, lanes: Iterable[int]) -> list[Any]:
        return [self.render_mode and in_mode(self.render_mode, self._games.render(lane)) for lane in lanes]

    def _call(self, name: str, lanes: list[int], *args: Any, **kwargs: Any) -> list[Any]:
        """Return each lane's attribute, or what its method gives."""
        if name == "action_masks":
            return list(self.action_masks()[lanes])
        if name == "render":
            return self._render(lanes)
        values = self._get(name, lanes)
        if name in self._assigned:
            return [value(*args, **kwargs) if callable(value) else value for value in values]
        if any(map(callable, values)):
            raise AttributeError(f"lanes have the methods action_masks and render, not {name}: call it on all at once")
        return values

    def _get(self, name: str, lanes: list[int]) -> list[Any]:
        assigned = self._assigned.get(name, {})
        holder = self._games.encoding if name in ("observation_space", "action_space") else self
        return [assigned[lane] if lane in assigned else getattr(holder, name) for lane in lanes]

    def _set(self, name: str, values: dict[int, Any]) -> None:
        if name == "np_random":
            seeds = self._seeds_from(values if self._games.begun else copy.deepcopy(values))  # which checks them
            if self._games.begun:
                self._games.reseed(seeds)
        elif hasattr(self, name) or name in ALL:
            raise AttributeError(f"{name} cannot be set, since all lanes share it: make a new {type(self).__name__}")
        self._assigned.setdefault(name, {}).update(values)

    def _seeds_from(self, generators: dict[int, Any]) -> list[int | None]:
        return [draw_seeds(generators[lane], 1)[0] if lane in generators else None for lane in range(self.num_envs)]
