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

import numpy as np

from forkgym import _files
from forkgym._options import GAME, Options, Task
from forkgym._program import Supply, command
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


def run(name: str, game: Options, /, supply: Supply | None = None, **flags: Any) -> Any:
    """Return what a command prints about a game. A flag that is None is left out, and one with a list repeated."""
    keys = game.request.get("game")
    with scratch() as folder:
        path = folder / "game"
        if game.rules:
            path.write_bytes(game.rules.file())
            flags = {key: value for key, value in (keys or {}).items() if key != "rules"} | flags
        elif keys is not None:
            path.write_text(json.dumps(keys))
        flags = {"task": game.request.get("task"), "game": path if path.exists() else None, **flags}
        try:
            return command(name, *(word for key, value in flags.items() for word in _words(key, value)), supply=supply)
        except ValueError as error:  # the user has never seen that file
            origin = game.rules.origin if game.rules else ""
            raise type(error)(str(error).replace(f"game file {path}: ", origin)) from None


def duration(seconds: float | str | None) -> str | None:
    return seconds if isinstance(seconds, str | None) else f"{seconds:f}s"


def _words(name: str, value: Any) -> list[str]:
    if isinstance(value, list | tuple):
        return [word for each in value for word in _words(name, each)]
    if value is None or value is False:
        return []
    flag = "--" + name.rstrip("_").replace("_", "-")
    if isinstance(value, float | np.floating):
        return [f"{flag}={float(value)!r}".removesuffix(".0")]
    return [f"{flag}={os.fspath(value) if isinstance(value, os.PathLike) else value}"]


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

    def _agent(self, folder: Path) -> str | Path:
        """Return it as a command's ``--agent``."""
        if self._file is None:
            return self.method
        path = folder / "solved.json"
        path.write_bytes(self._file)
        return path


def _keys(game: Options) -> Any:
    checked = Options.parse(game.task, {})
    return describe(checked.request, checked.rules)["game"]
