"""Running a command on a game, with Python's values as its flags."""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from forkgym import _files
from forkgym._options import GAME, Options, Task
from forkgym._program import command
from forkgym._table import describe


@contextmanager
def scratch() -> Iterator[Path]:
    """A folder for the files that a command reads or writes."""
    with tempfile.TemporaryDirectory(prefix="forkgym-") as folder:
        yield Path(folder)


def parse_game(task: Task | None, given: dict[str, Any], *own: str) -> tuple[Options, dict[str, Any]]:
    """Return a game, and the other options as flags: a command's own, those of sampling, and ``cap="none"``."""
    own = (*own, "seed", "lanes", "slots", "full")
    flags = {name: value for name, value in given.items() if name in own or (name == "cap" and isinstance(value, str))}
    keys = {name: value for name, value in given.items() if name not in flags}
    return Options.parse(task, keys, GAME + own, check=False), flags


def run(name: str, game: Options, /, **flags: Any) -> Any:
    """Return what a command prints about a game. Its agents may be solved policies."""
    keys = game.request.get("game")
    with scratch() as folder:
        path = folder / "game"
        if game.rules:
            path.write_bytes(game.rules.file())
            flags = {key: value for key, value in (keys or {}).items() if key != "rules"} | flags
        elif keys is not None:
            path.write_text(json.dumps(keys))
        for flag, called in ("agent", "the solved policy"), ("against", "the other policy"):  # in what it prints
            if isinstance(policy := flags.get(flag), SolvedPolicy):
                flags[flag] = _as_agent(policy, folder / called)
        try:
            return command(name, task=game.request.get("task"), game=path if path.exists() else None, **flags)
        except ValueError as error:  # the user has never seen these files
            told = str(error).replace(f"game file {path}: ", game.rules.origin if game.rules else "")
            raise type(error)(told.replace(f"{folder}{os.sep}", "")) from None


def _as_agent(policy: SolvedPolicy, path: Path) -> str | Path:
    if policy._file is None:
        return policy.method
    path.write_bytes(policy._file)
    return path


def duration(seconds: float | str | None) -> str | None:
    return seconds if isinstance(seconds, str | None) else f"{seconds:f}s"


@dataclass(frozen=True)
class SolvedPolicy:
    """What :func:`solve` found, for :func:`evaluate` and :func:`explain`."""

    method: str
    _game: Options = field(repr=False)
    _file: bytes | None = field(repr=False)  # without one, the built-in agent of the method's name plays

    @property
    def _class(self) -> str:
        return "full-view" if self.method == "mdp" and self._file is None else "planner"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a policy file."""
        if self._file is None:
            raise ValueError(f'the policy of {self.method} has no file in this game: solve it with method="pomdp"')
        _files.write(Path(path), self._file)

    def _on(self, game: Options) -> Options:
        """Return the game to play, which is its own unless one is named."""
        if not game.for_a_file().request:
            if game.rules and game.rules.digest != self._game.request.get("game", {}).get("rules"):
                raise ValueError("this policy was solved for other rules: solve these, or leave them out")
            return self._game
        if self._file is None and _keys(game) != _keys(self._game):
            raise ValueError("this policy was solved for another game: solve this one, or leave the game out")
        return game


def _keys(game: Options) -> Any:
    return describe(Options.parse(game.task, {}))["game"]
