"""Results, and the file that carries them to the leaderboard."""

from __future__ import annotations

from contextlib import closing
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from forkgym import _files
from forkgym._connection import Connection
from forkgym._options import Options


@dataclass(frozen=True)
class Result:
    """How a policy fared on one task, with the keys of ``forkgym eval --json``."""

    task: str
    revenue: float
    """Alice's long-run share of the blocks."""
    stderr: float
    """Of the revenue; 0 if it is exact."""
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
    """The task's proven upper bound less the revenue; None in a custom game."""
    silence: bool = False
    """Whether the policy was handed the silence count."""
    history: int = 0
    """How many past slots it was handed."""
    game: dict[str, Any] | None = None
    """A custom game, with every default spelled out; None for a task, whose ID names its game."""

    @classmethod
    def _read(cls, run: dict[str, Any]) -> Result:
        return cls(**{field.name: run[field.name] for field in fields(cls) if field.name in run})

    def __str__(self) -> str:
        error = "exact" if self.exact else f"standard error {self.stderr:.6f}"
        score = "no score" if self.score is None else f"score {self.score:.3f}"
        gap = "" if self.gap is None else f", gap {self.gap:.6f}"
        game = "" if self.game is None else f" ({_describe(self.game)})"
        return f"{self.task}{game}: revenue {self.revenue:.6f} ({error}), {score}{gap}"


def _describe(part: Any) -> str:
    """A game on one line, without the entries of its opponents' policies."""
    if isinstance(part, dict):
        return "a policy" if "format" in part else ", ".join(f"{key} {_describe(item)}" for key, item in part.items())
    if isinstance(part, list):
        return " ".join(f"[{_describe(item)}]" for item in part)
    return f"{part:.6g}" if isinstance(part, float) else str(part)


@dataclass(frozen=True)
class ResultFile:
    """One agent's entry in a result file. The server alone knows the format."""

    path: Path
    label: dict[str, str]  # agent and notes, and the class if one was given
    training: dict[str, Any]

    def __post_init__(self) -> None:
        _files.check_writable(self.path)
        with _files.locked(self.path):  # a file system without locks shows now, and not after the work
            pass

    def look_up(self, options: Options) -> dict[str, Any] | None:
        """Return the run that the file holds for a task. Raise now if a new one could not be saved."""
        run = {"task": options.request.get("task", ""), "full_view": options.request.get("full_view", False)}
        return self._record(options, run).get("held")

    def add(self, options: Options, run: dict[str, Any]) -> None:
        with _files.locked(self.path):
            _files.write(self.path, self._record(options, run)["file"])

    def _record(self, options: Options, run: dict[str, Any]) -> dict[str, Any]:
        if training := {**run.get("training", {}), **self.training}:
            run = {**run, "training": training}
        label = {"class": "full-view" if run["full_view"] else "learner", **self.label}
        with closing(Connection(options)) as connection:
            file = _files.read(self.path) if self.path.exists() else None
            return connection.call("Record", {"file": file, "name": str(self.path), **label, "run": run})
