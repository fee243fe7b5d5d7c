"""The keyword arguments that environments and functions share."""

from __future__ import annotations

import difflib
import numbers
import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Any

import numpy as np

from forkgym._listing import Listing
from forkgym._rules import Rules, is_rules, listing_of
from forkgym._worlds import plain_opponents, plain_regimes

TASKS = ("Solo-v0", "Duel-v0", "Rivals-v0", "Fog-v0", "Underdog-v0", "Cascade-v0", "Deep-v0")
"""The IDs of the suite "paper"."""

_FRONTIER = ("Probe-v0", "Tides-v0", "Stubborn-v0", "Crowd-v0", "Stranger-v0")
_PROTOCOLS = ("Reorg-v0", "Spend-v0", "Perish-v0", "Split-v0")
SUITES: Mapping[str, tuple[str, ...]] = MappingProxyType(
    {"paper": TASKS, "frontier": _FRONTIER, "protocols": _PROTOCOLS, "all": TASKS + _FRONTIER}
)
"""The IDs of each suite, by its name. "all" is the twelve tasks with the paper's five integers."""

CUSTOM = "Custom-v0"

Task = str | Rules | os.PathLike[str] | dict[str, Any]
"""A task's ID; rules of your own, or the path of their file; or a dict of a game's keys."""

_PAPER = ("alice", "bob", "gamma1", "gamma2", "theta1", "theta2", "cap", "horizon", "p", "opponents", "regimes", "stay")
GAME = (*_PAPER, "protocol", "stale", "finality", "window", "lead", "rules", "goal", "depth", "payment")
EPISODE = ("rho", "episode_length", "strict")
VIEW = ("full_view", "silence", "history")
ENCODING = ("one_hot", "dict_observation")
SERVER = ("address", "token", "tls", "timeout")
ALL = GAME + EPISODE + VIEW + ENCODING + SERVER

_SHARES = ("alice", "bob", "gamma1", "gamma2", "theta1", "theta2", "p", "stale", "rho")
_COUNTS = ("cap", "horizon", "finality", "window", "lead", "depth", "episode_length", "history")
_SWITCHES = ("strict", "full_view", "silence", *ENCODING)


@dataclass(frozen=True)
class Options:
    """Keyword arguments of the right types. The server checks their ranges."""

    request: dict[str, Any]  # the game, the episode and the view, as the server takes them
    one_hot: bool = False
    dict_observation: bool = False
    address: str | None = None
    token: str | None = field(default=None, repr=False)
    tls: bool | str | os.PathLike[str] = False
    timeout: float = 5.0
    rules: Listing | None = None  # which the request's game names

    @property
    def task(self) -> Task:
        """The game in a form that parses again without listing any rules."""
        keys: dict[str, Any] = self.request.get("game", {}) | ({"rules": self.rules} if self.rules else {})
        return str(self.request["task"]) if "task" in self.request else keys

    def for_a_file(self) -> Options:
        """Return these options for a saved policy. Beside rules without a goal, it keeps the goal that it names."""
        return replace(self, request={}) if self.rules and self.request["game"].keys() <= {"rules"} else self

    @classmethod
    def parse(
        cls, task: Task | None, given: Mapping[str, Any], known: Collection[str] = ALL, check: bool = True
    ) -> Options:
        """Without ``check`` the request does not name any rules, which suits a command that reads them itself."""
        if isinstance(task, dict):
            given = {**task, **given}
            task = CUSTOM
        elif is_rules(task):
            if given.get("rules") is not None:
                raise TypeError("the rules stand twice: give them in place of the task, or as rules=")
            task, given = CUSTOM, {**given, "rules": task}
        for name in given:
            if name not in known:
                near = difflib.get_close_matches(name, known, n=1)
                mend = f"did you mean {near[0]}?" if near else f"the options are {', '.join(known)}"
                raise TypeError(f"there is no option {name!r} here: {mend}")
        values = {name: _convert(name, value) for name, value in given.items() if value is not None}
        if "address" not in values and (values.get("token") or values.get("tls")):
            raise ValueError("token and tls are for a server of your own: give its address too")

        request = {name: values.pop(name) for name in EPISODE + VIEW if name in values}
        game = {name: values.pop(name) for name in GAME if name in values}
        if isinstance(game.get("rules"), Listing):
            values["rules"] = game.pop("rules")
            game |= {"rules": values["rules"].digest} if check else {}
        if task is not None and not isinstance(task, str):
            raise TypeError(f"task is {task!r}: it must be a name, such as 'Rivals-v0', or an instance of Rules")
        task = task and task.removeprefix("forkgym/")
        if task is None or task.lower() in ("custom", CUSTOM.lower()):
            if game or task or "rules" in values:
                request["game"] = game
        elif keys := ", ".join([*game] or values.keys() & {"rules"}):
            mend = f"use {CUSTOM} for that, with protocol= if you mean a protocol"
            raise ValueError(f"a task fixes its game, so {task!r} does not go with {keys}: {mend}")
        else:
            request["task"] = task
        return cls(request, **values)


def whole(name: str, value: object) -> int:
    """Return a whole number, such as 3, 3.0 or one of numpy's, as an int that a request can carry."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} is {value!r}: it must be a whole number")
    if abs(int(value)) >= 2**63:
        raise ValueError(f"{name} is {value}, which is far out of range")
    return int(value)


def share(name: str, value: object) -> float:
    return _real(name, value, "from 0 to 1")


def _real(name: str, value: object, kind: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} is {value!r}: it must be a number {kind}")
    return float(whole(name, value) if isinstance(value, int) else value)


def _convert(name: str, value: Any) -> Any:
    if name == "opponents":
        return plain_opponents(value)
    if name == "regimes":
        return plain_regimes(value, _convert)
    if name == "rules":
        return value if isinstance(value, str) and re.fullmatch("[0-9a-f]{64}", value) else listing_of(value)
    if name in ("stay", "payment"):
        return _real(name, value, "of slots" if name == "stay" else "of block rewards")
    if name in _COUNTS:
        return whole(name, value)
    if name in _SHARES:
        return share(name, value)
    if name in _SWITCHES:
        if not isinstance(value, bool | np.bool_):
            raise TypeError(f"{name} is {value!r}: it must be True or False")
        return bool(value)
    if name == "timeout" and not (isinstance(value, numbers.Real) and 0 < _real(name, value, "of seconds") <= 86400):
        raise ValueError(f"timeout is {value!r}: it must be a number of seconds, above 0 and at most a day")
    if name in ("protocol", "goal", "address", "token") and not isinstance(value, str):
        raise TypeError(f"{name} must be a string, not {type(value).__name__}")
    if name == "address" and not value.rpartition(":")[2].isdigit():
        raise ValueError(f"the address {value!r} has no port: give it like '127.0.0.1:50051'")
    return value
