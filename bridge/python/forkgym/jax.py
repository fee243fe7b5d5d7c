"""The games as gymnax environments, for jit, vmap and scan. It needs ``pip install ".[jax]"``."""

from __future__ import annotations

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from flax import struct
from gymnax.environments import environment, spaces
from numpy.typing import NDArray

from forkgym._base import local_table
from forkgym._encoding import Encoding
from forkgym._episodes import with_limit
from forkgym._options import CUSTOM, ENCODING, GAME, VIEW, Options, Task
from forkgym._table import DRAW_BITS, Table, passed

__all__ = ["EnvParams", "EnvState", "MiningEnv", "make"]

Array = Any  # of JAX's, traced or not

_BITS = 31  # of a draw, so that it fits JAX's default integers
_MOST_PADDED = 1 << 22  # 16 MiB
_LONGEST = 2**31 - 1  # episode


@struct.dataclass
class EnvState(environment.EnvState):
    """A game after ``time`` slots. It holds what is hidden from Alice, so it is not for agents."""

    number: Array  # of the game's state
    silence: Array
    past: Array


@struct.dataclass
class EnvParams(environment.EnvParams):
    """What may change, or be mapped over, without a new table. What is left out is the environment's own."""

    max_steps_in_episode: int | None = None
    rho: float | None = None


def make(task: Task = CUSTOM, **options: Any) -> tuple[MiningEnv, EnvParams]:
    """Return an environment and its parameters, as ``gymnax.make`` does.

    The options are those of :class:`forkgym.MiningEnv`, but for ``strict``, ``render_mode`` and a server's.
    """
    env = MiningEnv(task, **options)
    return env, env.default_params


class MiningEnv(environment.Environment):
    """One game, whose draws come from the keys that it is given.

    Observations, rewards and ``info`` are those of :class:`forkgym.MiningEnv`, in 32 bits, and masks are booleans.
    Compiled code cannot raise, so an action outside the space counts as the nearest one inside it, and as coerced.
    """

    def __init__(self, task: Task = CUSTOM, **options: Any) -> None:
        parsed = Options.parse(task, with_limit(options), (*GAME, *VIEW, *ENCODING, "rho", "episode_length"))
        local = local_table(parsed)
        if local is None:
            raise ValueError("this game is too large for the table that JAX plays on: lower its cap or its horizon")
        table, self._description = local
        self.observation_names: list[str] = self._description["names"]
        self.action_names: list[str] | None = self._description.get("action_names")
        self.game: dict[str, Any] = self._description["game"]

        self._options, self._encoding = parsed, Encoding(self._description, parsed)
        self._silent: bool = parsed.request.get("silence", False)
        self._history: int = parsed.request.get("history", 0)
        self._table = _Arrays(table, parsed.request.get("full_view", False))

    @property
    def name(self) -> str:
        return str(self._description["task"])

    @property
    def num_actions(self) -> int:
        return int(self._description["actions"])

    @property
    def default_params(self) -> EnvParams:
        length = min(self._description["episode_length"], _LONGEST)
        return EnvParams(max_steps_in_episode=length, rho=self._description["rho"])

    def _filled(self, params: EnvParams | None) -> Any:
        given = {name: getattr(params, name, None) for name in ("max_steps_in_episode", "rho")}
        return self.default_params.replace(**{name: value for name, value in given.items() if value is not None})

    def action_mask(self, state: EnvState) -> Array:
        """Return which actions are legal in a state, or in each of a batch of states. It may be a wrapper's."""
        while not isinstance(state, EnvState):
            state = state.env_state
        return self._table.masks[state.number]

    @partial(jax.jit, static_argnames="self")
    def step(self, key: Array, state: EnvState, action: Array, params: EnvParams | None = None) -> tuple[Any, ...]:
        """Play a slot, and begin a new episode if that was the last. It returns what gymnax's own step does.

        But ``info["action_mask"]`` always goes with the observation. And the slot takes the key unsplit, so that a
        game with one start spends a single hash.
        """
        _, start = self.reset_env(jax.random.fold_in(key, 1), params)
        final, state, reward, terminated, info = self.step_env(key, state, action, params)
        truncated = self.is_truncated(state, params)
        state = jax.tree.map(partial(jnp.where, truncated), start, state)
        info.update(terminated=terminated, truncated=truncated, final_observation=final)
        info["action_mask"] = self.action_mask(state)
        return self.get_obs(state), state, reward, terminated, truncated, info

    def step_env(self, key: Array, state: EnvState, action: Array, params: EnvParams | None) -> tuple[Any, ...]:
        table, action = self._table, jnp.asarray(action)
        if action.shape != () or not jnp.issubdtype(action.dtype, jnp.integer):
            raise ValueError(f"got an action of type {action.dtype} and shape {action.shape}: give one integer")
        asked = jnp.clip(action.astype(jnp.int32), 0, self.num_actions - 1)
        landing = table.land(key, state.number * self.num_actions + asked)
        brought = table.yields[landing]
        info = {key: values[brought] for key, values in table.told.items()}
        played = info["played"]

        seen = table.shown[state.number, : table.entries]
        past = jnp.concatenate([seen, played[None], state.past])[: len(state.past)]
        silence = table.silence[brought, state.silence] if self._silent else state.silence
        state = EnvState(state.time + 1, table.next[landing], silence, past)
        rho = self._filled(params).rho
        reward = ((1 - rho) * table.gain[brought] - rho * table.rest[brought]).astype(jnp.float32)
        info.update(coerced=played != action, action_mask=self.action_mask(state))
        return self.get_obs(state), state, reward, jnp.bool_(False), info

    def reset_env(self, key: Array, params: EnvParams | None) -> tuple[Any, EnvState]:
        number, zero = self._table.next[self._table.land(key, self._table.start)], jnp.int32(0)
        state = EnvState(zero, number, zero, jnp.zeros(self._history * self._table.frame, jnp.int32))
        return self.get_obs(state), state

    def get_obs(self, state: EnvState, params: EnvParams | None = None, key: Array = None) -> Any:
        parts = [self._table.shown[state.number], *[state.silence[None]] * self._silent, state.past]
        observation = jnp.concatenate(parts)
        if self._options.one_hot:
            entry, value = self._encoding.bits
            observation = (observation[entry] == value).astype(jnp.float32)
        if self._options.dict_observation:
            return {"action_mask": self.action_mask(state).astype(jnp.float32), "observations": observation}
        return observation

    def is_terminated(self, state: EnvState, params: EnvParams | None) -> Array:
        return jnp.bool_(False)

    def is_truncated(self, state: EnvState, params: EnvParams | None) -> Array:
        return state.time >= self._filled(params).max_steps_in_episode

    def state_space(self, params: EnvParams | None = None) -> Any:
        high = np.array(self._description["high"], dtype=np.int32)
        past = high[len(high) - self._history * self._table.frame :]
        return spaces.Dict(
            {
                "time": spaces.Box(0, self._filled(params).max_steps_in_episode, (), jnp.int32),
                "number": spaces.Discrete(len(self._table.masks)),
                "silence": spaces.Discrete(self._table.silence.shape[1]),
                "past": spaces.Box(0, past, past.shape, jnp.int32),
            }
        )

    def action_space(self, params: EnvParams | None = None) -> Any:
        return spaces.Discrete(self.num_actions)

    def observation_space(self, params: EnvParams | None = None) -> Any:
        high = np.array(self._description["high"], dtype=np.int32)
        space = spaces.Box(0, high, high.shape, jnp.int32)
        if self._options.one_hot:
            space = spaces.Box(0, 1, self._encoding.bits[0].shape)
        if self._options.dict_observation:
            return spaces.Dict({"action_mask": spaces.Box(0, 1, (self.num_actions,)), "observations": space})
        return space


class _Arrays:
    """A stepping table, on JAX's device."""

    def __init__(self, table: Table, full_view: bool) -> None:
        self.start, self._one_start = table.start, table.starts == 1
        self.entries, self.frame, self._longest = table.entries, table.frame, max(map(len, table.bounds))
        bounds, firsts, lasts = table.flat_bounds
        below = np.round(bounds / 2 ** (DRAW_BITS - _BITS)).astype(np.int64) - 1  # since 2**_BITS itself would not fit

        # A row for each odds is quicker than a search, where there is room. Its padding is never passed.
        rows = None
        if len(firsts) * self._longest <= _MOST_PADDED:
            rows = below[np.minimum(firsts[:, None] + np.arange(self._longest - 1), lasts[:, None])]

        def put(values: NDArray[Any]) -> Array:
            return jnp.asarray(values, jnp.float32 if values.dtype.kind == "f" else jnp.int32)

        with jax.ensure_compile_time_eval():  # the environment may be made inside a traced function
            self.first, self.odds = put(table.first), put(table.odds)
            self.bounds = put(below), put(firsts), put(lasts)
            self.rows = None if rows is None else put(rows)
            self.next, self.yields, self.silence = put(table.next), put(table.yields), put(table.silence)
            self.gain, self.rest, self.told = put(table.gain), put(table.rest), jax.tree.map(put, table.told)
            self.shown, self.masks = put(table.shown(full_view, False)), jnp.asarray(table.masks, jnp.bool_)

    def land(self, key: Array, move: Array) -> Array:
        if move is self.start and self._one_start:
            return self.first[move]
        draw = (jax.random.bits(key, (), jnp.uint32) >> (32 - _BITS)).astype(jnp.int32)
        if self.rows is None:
            return self.first[move] + passed(self.bounds, self._longest, self.odds[move], draw - 1)
        return self.first[move] + (draw > self.rows[self.odds[move]]).sum(dtype=jnp.int32)
