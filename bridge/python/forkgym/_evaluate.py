"""Scoring a policy, and saving one for exact scoring."""

from __future__ import annotations

import hashlib
import math
import os
import secrets
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import fields
from pathlib import Path
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from forkgym import _commands, _files
from forkgym._batch import SHORT, Steps, entries_of, pack_actions
from forkgym._commands import SolvedPolicy
from forkgym._connection import connect
from forkgym._encoding import Encoding
from forkgym._model import unpack_model
from forkgym._options import ENCODING, GAME, SERVER, VIEW, Options, Task, whole
from forkgym._random import check_seed
from forkgym._results import Result, ResultFile, results_of
from forkgym._table import SILENCES

Policy = Callable[[Any, dict[str, Any]], ArrayLike]
"""``policy(observations, info)`` returns an action for each row of observations.

``info`` has ``task``, and an array for each key of a step's info, for ``reward``
and for ``first``. A policy with memory forgets a lane's past where ``first`` is set.
"""

File = str | os.PathLike[str]
Scored = Policy | File | SolvedPolicy

# What evaluate takes by name. They never reach its options, but a mistyped one does.
_OWN = ("quick", "out", "name", "notes", "agent_class", "training_seed", "training_steps", "training_seconds", "resume")


@overload
def evaluate(policy: Scored, task: Task | None = None, **options: Any) -> Result: ...
@overload
def evaluate(policy: Scored, task: list[Any] | tuple[Task, ...], **options: Any) -> list[Result]: ...
def evaluate(
    policy: Scored,
    task: Task | list[Any] | tuple[Task, ...] | None = None,
    *,
    quick: bool = False,
    out: File | None = None,
    name: str | None = None,
    notes: str = "",
    agent_class: str | None = None,
    training_seed: int | None = None,
    training_steps: int | None = None,
    training_seconds: float | None = None,
    resume: bool = False,
    **options: Any,
) -> Result | list[Result]:
    """Score a policy on a task, or on each of several.

    A function or a network plays one episode in each of 1,024 lanes, with a seed that
    is drawn for it and revealed afterwards. A policy file is solved exactly.

    Args:
        policy: a :data:`Policy`, or the path of a policy file, a DQN checkpoint or an ONNX model;
            or the ``policy`` that :func:`solve` found.
        task: a name or rules of your own, or several for a list of results. A file names its own.
        quick: play 64 lanes of 2,048 slots, to watch a training run. Not for ``out``.
        out: a result file for the leaderboard. Each result is added as soon as it is
            known, in place of any with the same name, task and training seed.
        name: the agent's, in that file. The default is the file's own name.
        notes: what readers of the leaderboard should know.
        agent_class: "learner", or "planner" if it knows the game. With ``full_view`` it is "full-view".
        training_seed: tells apart the agent's runs on a task.
        training_steps: the slots that training played, over all lanes.
        training_seconds: the time that it took.
        resume: go on after an interruption, and skip the tasks that ``out`` already has.
            It is off by default, since nothing shows whether a function is still the same policy.
        options: the game's parameters, the view, the encoding and the server, as for an environment.
    """
    if callable(task) and not isinstance(task, type):
        raise TypeError("the policy comes first: evaluate(policy, task)")
    check_policy(policy)
    several = isinstance(task, Iterable) and not isinstance(task, str | dict)
    tasks: Any = task if several else [task]
    known = _OWN + GAME + SERVER + (VIEW + ENCODING if callable(policy) else ())
    games = [Options.parse(each, options, known) for each in tasks]
    if isinstance(policy, SolvedPolicy):
        games, agent_class = list(map(policy._on, games)), agent_class or policy._class
    elif not callable(policy):
        games = [game.for_a_file() for game in games]
    training = _training(training_seed, training_steps, training_seconds)

    file = None
    if out is not None:
        if quick:
            raise ValueError("a result file holds full samples only: leave out quick or out")
        file = ResultFile(out, name, notes, agent_class)
    elif resume:
        raise ValueError("resume needs the result file of the interrupted run: give out too")

    # Trouble with the file or a task's name shows now, and not after the work.
    held = [
        file.look_up(game, {"full_view": game.request.get("full_view", False), "training": training})
        if file and (game.request or callable(policy))
        else None
        for game in games
    ]
    runs = []
    for game, run in zip(games, held, strict=True):
        if run is None or not resume or not callable(policy):
            run = measure(policy, game, quick)
            if file:
                run = file.add(game, run | {"training": run.get("training", {}) | training or None})
        runs.append(run)
    results = results_of(runs)
    return results if several else results[0]


def check_policy(policy: object) -> None:
    if not callable(policy) and not isinstance(policy, str | os.PathLike | SolvedPolicy):
        mend = "give a function, a file's path, or the policy of a solution. Save a trained model as ONNX first"
        raise TypeError(f"the policy is {policy!r:.80}: {mend}")


def _training(seed: int | None, steps: int | None, seconds: float | None) -> dict[str, Any]:
    training: dict[str, Any] = {}
    if seed is not None:
        training["seed"] = check_seed(seed)
    if steps is not None:
        training["steps"] = whole("training_steps", steps)
    if seconds is not None:
        if not math.isfinite(seconds):
            raise ValueError(f"training_seconds is {seconds}: it must be a number of seconds")
        training["seconds"] = round(float(seconds), 3)
    return training


def measure(policy: Scored, options: Options, quick: bool, seed: int | None = None) -> dict[str, Any]:
    """Return a policy's run, as a result file holds it. Only a quick sample takes a seed."""
    sample = {"quick": quick} if seed is None else {"quick": quick, "seed": seed}
    if callable(policy):
        return _play(policy, options, sample)
    flags = {"full": not quick} if seed is None else {"seed": seed}
    if isinstance(policy, SolvedPolicy):
        return score_here(policy, options, **(flags if policy.method == "aems2" else {"seed": None}))
    if _files.format_at(Path(policy)) == _files.ONNX:
        return score_here(Path(policy), options, **flags)
    file = _files.read(Path(policy), for_a_server=options.address is not None)
    request = {**options.request, "file": file, "name": str(policy), **sample}
    with closing(connect(options)) as connection:
        return connection.call("Score", request)


def score_here(agent: Path | SolvedPolicy, game: Options, **flags: Any) -> dict[str, Any]:
    """Have the command score what a server does not run. The seed is drawn here, unless a flag gives one."""
    found = {}
    if isinstance(agent, Path):
        with agent.open("rb") as file:
            agent, found["sha256"] = agent.absolute(), hashlib.file_digest(file, "sha256").hexdigest()
    printed = _commands.run("eval", game, **{"agent": agent, "seed": secrets.randbits(53), **flags})
    if printed["task"] != "custom":
        del printed["game"]  # a result file names it by its task
    return found | {field.name: printed[field.name] for field in fields(Result) if field.name in printed}


def _play(policy: Policy, options: Options, sample: dict[str, Any]) -> dict[str, Any]:
    with closing(connect(options)) as connection:
        trial = connection.call("Trial", options.request | sample)
        encoding, task, env = Encoding(trial, options), trial["task"], {"env": trial["env"]}
        steps = Steps(trial["start"], encoding)
        for _ in range(trial["episode_length"]):
            info = {**steps.info(), "reward": steps.rewards(), "first": steps.flags("first"), "task": task}
            actions = pack_actions(policy(steps.observations(), info), trial["lanes"])
            steps = Steps(connection.call("Step", {**env, "turn": steps.turn, "actions": actions}), encoding)
        return connection.call("Result", env) | ({"game": trial["game"]} if task == "custom" else {})


def save_policy(policy: Policy, task: Task, path: File, *, notes: str = "", **options: Any) -> None:
    """Save a policy without memory of its own as a policy file, which :func:`evaluate` scores exactly.

    The policy is called once, with every observation of the game. Its ``info``
    has ``task`` and ``action_mask`` alone, since the rest would be memory.
    With ``silence=True`` it gets each observation once for every silence count,
    and the file is a controller that keeps the count.
    Such a file, and one for a protocol or rules of your own, holds only what play can reach.
    """
    if not callable(policy):
        raise TypeError(f"the policy is {policy!r:.80}: give a function. A solved policy has its own save")
    parsed = Options.parse(task, options, (*GAME, "silence", *ENCODING, *SERVER))
    game_only = {key: value for key, value in parsed.request.items() if key != "silence"}
    _files.check_replaceable(Path(path), "forkgym-policy")
    with closing(connect(parsed)) as connection:
        reply = connection.call("Model", game_only)
        game = unpack_model(reply)
        observations = game.observations.astype(entries_of(reply))
        masks = np.zeros((len(observations), reply["actions"]), dtype=np.int8)
        masks[game.observed] = game.legal
        if parsed.request.get("silence"):
            counts = np.tile(np.arange(SILENCES, dtype=SHORT), len(observations))
            observations = np.column_stack([observations.repeat(SILENCES, axis=0), counts])
            masks, reply["high"] = masks.repeat(SILENCES, axis=0), [*reply["high"], SILENCES - 1]
        actions = policy(
            Encoding(reply, parsed).observe(observations, masks), {"action_mask": masks, "task": reply["task"]}
        )
        table = {"observations": observations.tobytes(), "actions": pack_actions(actions, len(observations))}
        _files.write(Path(path), connection.call("Table", {**parsed.request, **table, "notes": notes})["file"])
