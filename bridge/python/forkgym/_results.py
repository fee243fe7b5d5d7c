"""Results, and the file that carries them to the leaderboard."""

from __future__ import annotations

import hashlib
import os
import warnings
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import msgpack

from forkgym import _files
from forkgym._connection import connect
from forkgym._options import VIEW, Options

_REPORTS = (".csv", ".md", ".tex", ".png", ".svg", ".pdf")


@dataclass(frozen=True)
class Result:
    """How a policy fared on one task, with the keys of ``forkgym eval --json``."""

    task: str
    revenue: float | None
    """Alice's long-run share of the blocks; None in rules whose rewards are no shares."""
    stderr: float
    """Of the value, or else of the revenue; 0 if it is exact."""
    score: float | None
    """0 at her fair share and 1 at the ceiling; None if the ceiling is no higher."""
    ceiling: float | None
    exact: bool
    method: str
    coerced: float
    """The share of actions that were illegal."""
    full_view: bool
    sample: dict[str, Any] | None = None
    """For a sampled result: lanes, slots, seed, and the plain count with its count_stderr."""
    rivals: dict[str, float] | None = None
    """For an exact result: the shares of bob and henry."""
    gap: float | None = None
    """The proven upper bound less the value or the revenue. A custom game is bounded only for a result file."""
    silence: bool = False
    """Whether the policy was handed the silence count."""
    history: int = 0
    """How many past slots it was handed."""
    game: dict[str, Any] | None = None
    """A custom game, with every default spelled out; None for a task, whose ID names its game."""
    value: float | None = None
    """In a protocol or a user's rules: the goal's figure, which stderr, score, ceiling and gap then refer to."""
    effects: dict[str, Any] | None = None
    """There also: her pay, the orphans, and the rate of reorgs by depth, all for each step."""

    @classmethod
    def _read(cls, run: dict[str, Any]) -> Result:
        if run.get("effects") and run["effects"]["orphans"] is None:
            run = run | {"revenue": None}
        return cls(**{field.name: run[field.name] for field in fields(cls) if field.name in run})

    def __str__(self) -> str:
        name, figure, digits = ("revenue", self.revenue, ".6f") if self.value is None else ("value", self.value, ".6g")
        error = "exact" if self.exact else f"standard error {self.stderr:{digits}}"
        score = "no score" if self.score is None else f"score {self.score:.3f}"
        gap = "" if self.gap is None else f", gap {self.gap:{digits}}"
        game = "" if self.game is None else f" ({_describe(self.game)})"
        doubt = ", from a sample that is too short" if self._too_short else ""
        return f"{self.task}{game}: {name} {figure:{digits}} ({error}), {score}{gap}{doubt}"

    @property
    def _too_short(self) -> bool:
        return bool(self.sample and self.sample.get("too_short"))


def results_of(runs: Iterable[dict[str, Any]]) -> list[Result]:
    """Return runs as their user gets them, with a warning for each that may mislead."""
    results = list(map(Result._read, runs))
    for result in results:
        if result._too_short:
            mend = "Its start may bias the figure by more than the standard error. A policy file is scored exactly"
            warnings.warn(f"{result}. {mend}", stacklevel=3)
    return results


def _describe(part: Any) -> str:
    """A game on one line, without the entries of its opponents' policies."""
    if isinstance(part, dict):
        return "a policy" if "format" in part else ", ".join(f"{key} {_describe(item)}" for key, item in part.items())
    if isinstance(part, list):
        return " ".join(f"[{_describe(item)}]" for item in part)
    return f"{part:.6g}" if isinstance(part, float) else str(part)


class ResultFile:
    """One agent's entry in a result file. The Go program alone knows the format."""

    def __init__(self, path: str | os.PathLike[str], name: str | None, notes: str, agent_class: str | None) -> None:
        self.path = Path(path)
        self.agent = self.path.stem if name is None else name
        self._notes, self._class = notes, agent_class
        self._bounds: dict[bytes, Any] = {}  # of custom games, which are slow to work out
        if self.path.suffix.lower() in _REPORTS:
            warnings.warn(f"{path} will hold JSON: forkgym.report makes tables and figures of it", stacklevel=3)
        _files.check_writable(self.path)
        with _files.locked(self.path):  # a file system without locks shows now, and not after the work
            pass

    def look_up(self, options: Options, run: dict[str, Any]) -> dict[str, Any] | None:
        """Return what the file holds in the place of a coming run. Raise now if that could not be saved."""
        return self._record(options, run).get("held")

    def add(self, options: Options, run: dict[str, Any]) -> dict[str, Any]:
        """Save a run, and return it with its gap."""
        if "game" in run:  # others should not wait for the lock while it is bounded
            self.look_up(options, {key: run[key] for key in ("game", "full_view", "training") if key in run})
        with _files.locked(self.path):
            reply = self._record(options, run)
            _files.write(self.path, reply["file"])
        return run | {"gap": reply.get("gap")}

    def _record(self, options: Options, run: dict[str, Any]) -> dict[str, Any]:
        by_view = {None: "", False: "learner", True: "full-view"}[run.get("full_view")]
        label = {"agent": self.agent, "class": self._class or by_view, "notes": self._notes}
        game = {key: value for key, value in options.request.items() if key not in VIEW}
        key = hashlib.sha256(msgpack.packb(game or run.get("game"))).digest()
        with closing(connect(options)) as connection:
            file = {"file": _files.read(self.path) if self.path.exists() else None, "name": str(self.path)}
            reply = connection.call("Record", {**game, **file, **label, "run": run | {"bounds": self._bounds.get(key)}})
        self._bounds[key] = reply.get("bounds")
        return reply
