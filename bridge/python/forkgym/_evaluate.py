"""Scoring a policy on the server, and saving one for exact scoring."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from forkgym import _files
from forkgym._batch import SHORT, Batch, pack_actions
from forkgym._connection import Connection
from forkgym._encoding import Encoding
from forkgym._model import unpack_model
from forkgym._options import ENCODING, GAME, SERVER, VIEW, Options

Policy = Callable[[Any, dict[str, Any]], ArrayLike]
"""``policy(observations, info)`` returns an action for each row of observations.

``info`` has ``task``, and an array for each key of a step's info, for ``reward``
and for ``first``. A policy with memory forgets a lane's past where ``first`` is set.
"""

File = str | os.PathLike[str]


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

    def __str__(self) -> str:
        error = "exact" if self.exact else f"standard error {self.stderr:.6f}"
        score = "no score" if self.score is None else f"score {self.score:.3f}"
        return f"{self.task}: revenue {self.revenue:.6f} ({error}), {score}"


@overload
def evaluate(policy: Policy | File, task: str | None = None, **options: Any) -> Result: ...
@overload
def evaluate(policy: Policy | File, task: Sequence[str], **options: Any) -> list[Result]: ...
def evaluate(
    policy: Policy | File, task: str | Sequence[str] | None = None, *, quick: bool = False, **options: Any
) -> Result | list[Result]:
    """Score a policy on a task, or on each of several."""
    one = task is None or isinstance(task, str)
    tasks = [task] if task is None or isinstance(task, str) else list(task)
    results = []
    for name in tasks:
        if callable(policy):
            reply = _play(policy, Options.parse(name, options, GAME + VIEW + ENCODING + SERVER), quick)
        else:
            reply = _score_file(Path(policy), Options.parse(name, options, GAME + SERVER), quick)
        results.append(Result(**{f.name: reply[f.name] for f in fields(Result) if f.name in reply}))
    return results[0] if one else results


def _play(policy: Policy, options: Options, quick: bool) -> dict[str, Any]:
    with closing(Batch(options, "Trial", quick=quick)) as trial:
        steps, task = trial.steps, trial.description["task"]
        for _ in range(trial.description["episode_length"]):
            info = {**steps.info(), "reward": steps.rewards(), "first": steps.flags("first"), "task": task}
            steps = trial.step(policy(steps.observations(), info))
        return trial.call("Result")


def _score_file(path: Path, options: Options, quick: bool) -> dict[str, Any]:
    request = {**options.request, "file": _files.read(path), "name": str(path), "quick": quick}
    with closing(Connection(options)) as connection:
        return connection.call("Score", request)


def save_policy(policy: Policy, task: str, path: File, *, note: str = "", **options: Any) -> None:
    """Save a policy without memory as a policy file, which :func:`evaluate` scores exactly.

    The policy is called once, with every observation of the game. Its ``info``
    has ``task`` and ``action_mask`` alone, since the rest would be memory.
    """
    parsed = Options.parse(task, options, GAME + ENCODING + SERVER)
    with closing(Connection(parsed)) as connection:
        reply = connection.call("Model", parsed.request)
        game = unpack_model(reply)
        observations = game.observations.astype(SHORT)
        masks = np.zeros((len(observations), reply["actions"]), dtype=np.int8)
        masks[game.observed] = game.legal
        actions = policy(
            Encoding(reply, parsed).observe(observations, masks), {"action_mask": masks, "task": reply["task"]}
        )
        table = {"observations": observations.tobytes(), "actions": pack_actions(actions, len(observations))}
        _files.write(Path(path), connection.call("Table", {**parsed.request, **table, "note": note})["file"])
