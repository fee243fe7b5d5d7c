"""A game of your own. Its states are listed here, as a rules file, and the Go program checks and plays that."""

from __future__ import annotations

import dataclasses
import json
import math
import operator
import os
import warnings
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import msgpack

from forkgym import _files
from forkgym._errors import LimitError
from forkgym._listing import Listing, ask

# The limits of pomdp/rules.
MOST_STATES, _MOST_OUTCOMES, _MOST_BRANCHES, _LARGEST = 500_000, 5_000_000, 4096, 2**31 - 1


class Outcome(NamedTuple):
    """One way in which a step may turn out."""

    chance: float
    state: Hashable
    """Where it leads."""
    own: float = 0
    """The rewards that it settles for the agent."""
    others: float = 0
    """Those for all others."""
    reorg: int = 0
    """The public blocks that it replaces."""


class Rules(ABC):
    """Subclass this to define a game. An instance goes wherever a task's ID does, and docs/designers.md has an example.

    Play never ends, so lead a game that is over back to its start. Each use lists the states anew, and so sees
    any change to the instance. To list a large game only once, :meth:`save` it and give the path in its place.
    """

    actions: Sequence[str]
    """Their names. An agent plays an action by its place in this list."""
    observation_names: Sequence[str] = ()
    """Optional. A named tuple or a dataclass names its own fields."""

    @abstractmethod
    def start(self) -> Any:
        """Return the first state, which may be anything hashable, or Outcomes to draw it from."""

    @abstractmethod
    def step(self, state: Any, action: str) -> Iterable[Outcome] | None:
        """Yield all that may follow an action, or nothing if it is illegal."""

    def observe(self, state: Any) -> Any:
        """Return what the agent sees: a whole number from 0 up, or always equally many. What it leaves out is hidden.

        By default nothing is: she sees the state if it has that form, and otherwise its number.
        """
        return state

    def honest(self, observation: Any) -> str | None:
        """Return the honest action for what :meth:`observe` gave. It is optional, and the zero of scores."""
        return None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a rules file, which any command takes as ``--game``. It holds the table, and no code."""
        _files.check_replaceable(Path(path), "forkgym-rules")
        _files.write(Path(path), ask("RulesFile", msgpack.packb({}), listing_of(self)))


def is_rules(task: object) -> bool:
    """Tell rules, or the path of their file, from a name."""
    return isinstance(task, Rules | Listing | os.PathLike) or (isinstance(task, str) and task.endswith(".rules"))


def file_of(rules: Rules) -> bytes:
    """Return the rules as a file that the program has yet to check."""
    return _Explorer(rules).file()


def listing_of(rules: object) -> Listing:
    """Return the table of an instance of Rules, or of the path of a rules file."""
    if isinstance(rules, Listing):
        return rules
    if isinstance(rules, Rules):
        return Listing.of(file_of(rules))
    if not isinstance(rules, str | os.PathLike):
        raise TypeError(f"rules is {rules!r:.80}: give an instance of forkgym.Rules, such as Coin(), or a file's path")
    if not Path(rules).is_file():
        raise FileNotFoundError(f"there is no rules file {rules}: give the path that Rules.save wrote, or the Rules")
    return Listing.of(Path(rules).read_bytes(), f"rules file {rules}: ")


class _Explorer:
    """Lists the states that play can reach, by a breadth-first search."""

    def __init__(self, rules: Rules) -> None:
        self.rules, self.name = rules, type(rules).__name__
        self.actions = _names("actions", getattr(rules, "actions", None))
        self.states: list[Any] = []
        self.numbers: dict[Any, int] = {}
        self.outcomes = 0
        self.legal: set[str] = set()  # somewhere

    def file(self) -> bytes:
        from tqdm import tqdm  # it would slow every import of the package

        start = self.start()
        with tqdm(iter(self.states), f"listing {self.name}", unit=" states", delay=1, leave=False) as states:
            listed = [self.expand(state) for state in states]
        if self.legal and (idle := [action for action in self.actions if action not in self.legal]):
            warnings.warn(f"in {self.name}, {idle[0]!r} is legal in no state: does step spell it so?", stacklevel=1)
        names, observations = self.observations([seen for seen, _ in listed])
        head = {"format": "forkgym-rules", "version": 1, "name": self.name[:64], "actions": self.actions}
        lines = (f'{{"observation":{row},{rest}}}' for row, (_, rest) in zip(observations, listed, strict=True))
        opening = json.dumps(head | {"names": names, "start": start}).removesuffix("}")
        return "".join([opening, ',"states":[\n', ",\n".join(lines), "]}"]).encode()

    def start(self) -> list[tuple[float, int]]:
        try:
            start = self.rules.start()
            if isinstance(start, Iterator) or (isinstance(start, list | tuple) and _has_outcomes(start)):
                return [(float(_number(o.chance)), self.number(o.state)) for o in _possible(start)]
            return [(1, self.number(start))]
        except Exception as error:
            error.add_note(f"in the start of {self.name}")
            raise

    def expand(self, state: Any) -> tuple[Any, str]:
        """Return what is seen in a state, and the other keys of its entry as JSON."""
        rules, runs, action = self.rules, [], None
        try:
            seen = rules.observe(state)
            honest = self.honest(seen)
            for action in self.actions:
                run = [
                    _template(chance, own, others, reorg) % self.number(after)
                    for chance, after, own, others, reorg in _possible(rules.step(state, action))
                ]
                runs.append(",".join(run))
                self.outcomes += len(run) or 1
                if run:
                    self.legal.add(action)
        except Exception as error:
            error.add_note(f"in {self.name}, at the state {state!r:.200}" + f", action {action!r}" * bool(action))
            raise
        if len(self.states) > MOST_STATES or self.outcomes > _MOST_OUTCOMES:
            raise LimitError(
                f"{self.name} is too large: the limit is {MOST_STATES:,} states and {_MOST_OUTCOMES:,} outcomes, "
                f"and play goes on past the state {state!r:.200}: bound its numbers, as a cap does"
            )
        return seen, f'"name":{json.dumps(repr(state)[:200])},{honest}"outcomes":[[{"],[".join(runs)}]]'

    def number(self, state: Any) -> int:
        try:
            number = self.numbers.setdefault(state, len(self.states))
        except TypeError as error:
            raise TypeError(f"the state {state!r:.200} is not hashable ({error}): use a tuple for a list") from None
        if number == len(self.states):
            self.states.append(state)
        return number

    def honest(self, seen: Any) -> str:
        if type(self.rules).honest is Rules.honest:
            return ""
        if (action := self.rules.honest(seen)) not in self.actions:
            raise ValueError(f"honest gave {action!r:.80}: it must be the name of an action, among {self.actions}")
        return f'"honest":{self.actions.index(action)},'

    def observations(self, seen: list[Any]) -> tuple[list[str], list[list[int]]]:
        """Return the names of an observation's entries, and the integers of each state."""
        rows = list(map(_integers, seen))
        odd = next((i for i, row in enumerate(rows) if not row or len(row) != len(rows[0])), None)
        if odd is None:
            return _names("observation_names", self.rules.observation_names or _fields(seen[0])), rows
        if type(self.rules).observe is Rules.observe and not self.rules.observation_names:
            return ["state"], [[number] for number in range(len(rows))]
        raise ValueError(
            f"in {self.name}, the state {self.states[odd]!r:.200} is observed as {seen[odd]!r:.200}: "
            f"observe must give a whole number from 0 to {_LARGEST:,}, or always equally many"
        )


def _has_outcomes(given: Sequence[Any]) -> bool:
    return isinstance(given, Outcome) or any(isinstance(each, Outcome) for each in given)


def _possible(given: Iterable[Outcome] | None) -> list[Outcome]:
    """Return the outcomes that have a chance. If none has, they stay, so that the action does not pass for illegal."""
    outcomes: list[Any] = [given] if isinstance(given, Outcome) else list(islice(given or (), _MOST_BRANCHES + 1))
    if len(outcomes) > _MOST_BRANCHES:
        raise LimitError(f"there are more than {_MOST_BRANCHES} outcomes: draw them over several steps")
    for outcome in outcomes:
        if not isinstance(outcome, Outcome):
            raise TypeError(f"got {outcome!r:.200}: yield forkgym.Outcome(chance, state, own=0, others=0, reorg=0)")
    return [outcome for outcome in outcomes if outcome.chance] or outcomes


@lru_cache(maxsize=4096)
def _template(chance: Any, own: Any, others: Any, reorg: Any) -> str:
    """Return an outcome as JSON, with a gap for its state's number."""
    return f"[{_number(chance)},%d,{_number(own)},{_number(others)},{_number(reorg)}]"


def _number(value: Any) -> str:
    if isinstance(value, str | tuple | None) or not math.isfinite(value):
        raise ValueError(f"an Outcome has {value!r:.80}: its chance, own, others and reorg must be finite numbers")
    return repr(float(value)).removesuffix(".0")


def _fields(seen: Any) -> Sequence[str]:
    if dataclasses.is_dataclass(seen):
        return [field.name for field in dataclasses.fields(seen)]
    return getattr(seen, "_fields", ())


def _integers(seen: Any) -> list[int]:
    """Return an observation's entries, or none unless they are whole numbers in range."""
    if dataclasses.is_dataclass(seen):
        seen = [getattr(seen, name) for name in _fields(seen)]
    seen = seen.tolist() if hasattr(seen, "tolist") else seen
    try:
        row = [operator.index(entry) + 0 for entry in (seen if isinstance(seen, tuple | list) else [seen])]
    except TypeError:
        return []
    return row if row and min(row) >= 0 and max(row) <= _LARGEST else []


def _names(what: str, given: object) -> list[str]:
    if not isinstance(given, list | tuple) or not all(isinstance(name, str) for name in given):
        raise TypeError(f"the rules have {what} = {given!r:.80}: it must be a list of names")
    return list(given)
