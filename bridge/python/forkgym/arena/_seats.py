"""What the single and the batched arena have in common: their options, their spaces and their seats' names."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from gymnasium import spaces

from forkgym._encoding import Encoding
from forkgym._episodes import with_limit
from forkgym._options import ENCODING, EPISODE, SERVER, VIEW, Options, share
from forkgym._table import Table, describe, tables_of

_GAME = ("cap", "horizon", "p", "opponents")
_OF_A_SEAT = ("rho", *VIEW, *ENCODING)
_KNOWN = (*_GAME, *EPISODE, *VIEW, *ENCODING, *SERVER)


class Plan:
    """An arena's options, checked for their types. The Go program checks their ranges."""

    def __init__(self, powers: Iterable[float], given: dict[str, Any]) -> None:
        if isinstance(powers, str | Mapping) or not isinstance(powers, Iterable):
            raise TypeError(f"powers is {powers!r}: it must be a list with a share for each seat, such as [0.3, 0.3]")
        shares, given = [share("a power", power) for power in powers], with_limit(given)
        if not shares:
            raise ValueError("powers is empty: give a share for each free seat, such as [0.3, 0.3]")
        each = {name: given.pop(name) for name in _OF_A_SEAT if isinstance(given.get(name), list | tuple | np.ndarray)}
        for name, values in each.items():
            if len(values) != len(shares):
                raise ValueError(f"{name} has {len(values)} values for {len(shares)} seats: give one for each, or one")
        self.seats = [
            Options.parse(None, given | {name: values[i] for name, values in each.items()}, _KNOWN)
            for i in range(len(shares))
        ]
        first = self.seats[0].request
        self._game = first.get("game", {})
        self._powers = [{"power": power} for power in shares]
        own = [{name: seat.request[name] for name in _OF_A_SEAT if name in seat.request} for seat in self.seats]
        arena = {**self._game, "seats": [power | view for power, view in zip(self._powers, own, strict=True)]}
        shared: dict[str, Any] = {name: first[name] for name in ("episode_length", "strict") if name in first}
        self.options = replace(self.seats[0], request={**shared, "arena": arena})

    def local(self, lanes: int) -> tuple[list[Table], dict[str, Any]] | None:
        """Return each seat's table and the arena's description, or None if it needs a server."""
        if self.options.address is not None:
            return None
        description = describe(self.options, lanes=lanes)
        tables = tables_of({**self._game, "seats": self._powers})
        return (tables, description) if tables else None


class Seats:
    """An environment whose agents are an arena's free seats."""

    def _describe(self, plan: Plan, description: dict[str, Any]) -> None:
        seats = {f"seat_{i}": seat for i, seat in enumerate(description["seats"])}
        encodings = dict(zip(seats, map(Encoding, seats.values(), plan.seats), strict=True))
        self.possible_agents = list(seats)
        self.observation_spaces = {name: encoding.observation_space for name, encoding in encodings.items()}
        self.action_spaces: dict[str, Any] = {name: encoding.action_space for name, encoding in encodings.items()}
        self.state_space = spaces.Box(0, np.array(description["high"]), dtype=np.int64)
        self.observation_names: dict[str, list[str]] = {name: seat["names"] for name, seat in seats.items()}
        self.state_names: list[str] = description["names"]
        self.powers: dict[str, float] = {name: seat["power"] for name, seat in seats.items()}
        self.rho: dict[str, float] = {name: seat["rho"] for name, seat in seats.items()}
        self.game: dict[str, Any] = {key: description[key] for key in ("cap", "horizon", "p")}

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        """Return the space of one observation of a seat's."""
        return self.observation_spaces[self._known(agent)]

    def action_space(self, agent: str) -> Any:
        """Return the space of one action of a seat's."""
        return self.action_spaces[self._known(agent)]

    def _known(self, agent: str) -> str:
        if agent not in self.action_spaces:
            raise ValueError(f"there is no free seat {agent!r}: they are {', '.join(self.possible_agents)}")
        return agent

    def _in_order(self, actions: Mapping[str, Any]) -> list[Any]:
        """Return the actions by seat, or say which seat is missing or unknown."""
        if not isinstance(actions, dict | Mapping):
            raise TypeError(f"the actions are {actions!r:.80}: give a dict with {', '.join(self.possible_agents)}")
        if actions.keys() != self.action_spaces.keys():
            missing = self.action_spaces.keys() - map(self._known, actions)
            raise ValueError(f"there is no action for {', '.join(sorted(missing))}: all seats act in every step")
        return [actions[name] for name in self.possible_agents]
