"""Training a learner on several tasks and seeds, within a budget of steps."""

from __future__ import annotations

import hashlib
import os
import sys
import tempfile
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from forkgym import _files
from forkgym._evaluate import File, Policy
from forkgym._options import GAME, SUITES, Options, Task, whole
from forkgym._random import check_seed
from forkgym._results import Result, ResultFile, results_of
from forkgym._run import MOST_MARKS, Run
from forkgym._table import describe
from forkgym._workers import Workers, cores

_MOST_SEEDS = 100  # that a result file holds for a task
_SPAN = 100  # the last mark's steps over the first's
_PAUSE = 0.05  # seconds between looks at the runs


def study(
    train: Callable[[Run], Policy | File],
    tasks: Task | Iterable[Task],
    *,
    seeds: int | Iterable[int] = 3,
    steps: float = 1_000_000,
    out: File = "study.json",
    name: str | None = None,
    notes: str = "",
    agent_class: str | None = None,
    marks: int = 9,
    workers: int | None = None,
    executor: Executor | None = None,
) -> list[Result]:
    """Call ``train`` for each task and seed, score the policy that it returns, and save each run as it ends.

    Runs that ``out`` already holds under this name are skipped, so calling it again goes on after an interruption.
    It returns the results task by task. If runs fail, it finishes the others and then raises RuntimeError.

    Args:
        train: takes a :class:`Run`, and returns a :data:`Policy` or the path of a file.
            Files are kept in a folder beside ``out``: those of mine.json in mine-policies.
        tasks: the name of a task or a suite, a dict of a custom game's keys, rules, or a list of such.
            A dict with a ``task`` starts from that task's game: ``{"task": "Probe", "stay": 64}``. None drops a key.
        seeds: how many, from 0 on, or a list of them.
        steps: each run's budget.
        out: the result file.
        name, notes, agent_class: as for :func:`evaluate`.
        marks: the points of a curve. They are even on a log scale, from a hundredth of the budget to all of it.
        workers: how many runs go at once. The default is one on each core.
        executor: carries the runs elsewhere, such as Dask's ``client.get_executor()``. It needs no shared folder.
    """
    import cloudpickle  # these two would slow every import of the package
    from tqdm import tqdm

    if not callable(train):
        raise TypeError("the training function comes first: study(train, tasks)")
    if executor is not None and workers is not None:
        raise ValueError("an executor has its own workers: leave out one of the two")
    budget, count = _within("steps", steps, 2**53), _within("workers", cores() if workers is None else workers, 4096)
    spaced = np.geomspace(budget, budget / _SPAN, _within("marks", marks, MOST_MARKS))
    due = tuple(sorted({max(round(mark), 1) for mark in spaced}))
    try:
        code = cloudpickle.dumps(train)
    except Exception as error:
        error.add_note("train goes to other processes with all that it refers to: make such objects inside it")
        raise
    chosen = _seeds(seeds)
    jobs = [_Job(label, task, seed, budget, due) for label, task in _games(tasks) for seed in chosen]

    file = ResultFile(out, name, notes, agent_class)
    runs = [job.look_up(file) for job in jobs]
    missing, failures = [i for i, run in enumerate(runs) if run is None], []
    with ExitStack() as stack:
        pool = executor or stack.enter_context(closing(Workers(count)))
        bar = stack.enter_context(tqdm(desc=file.agent, unit="run", total=len(jobs), initial=len(jobs) - len(missing)))
        futures = {i: pool.submit(_work, code, cloudpickle.dumps(jobs[i])) for i in missing}
        stack.callback(_cancel, futures)
        for i, future in _as_done(futures, bar):
            try:
                runs[i] = jobs[i].keep(future.result(), file)
            except Exception as error:  # of any kind that an executor has
                failures.append(f"{jobs[i]}: {error}")
                bar.write(f"{jobs[i]} failed: {(str(error) or repr(error)).splitlines()[-1]}", sys.stderr)
            bar.update()
    if failures:
        raise RuntimeError(
            f"{len(failures)} of {len(jobs)} runs failed, and the same call tries those again. "
            f"Any others are in {out}. The first was {failures[0]}"
        )
    return results_of(filter(None, runs))


@dataclass(frozen=True)
class _Outcome:
    """All that comes back from a worker, which may be on another machine."""

    run: dict[str, Any]
    policy: bytes | None  # if it is a file
    suffix: str


@dataclass(frozen=True)
class _Job:
    label: str
    task: Task
    seed: int
    budget: int
    marks: tuple[int, ...]

    def __str__(self) -> str:
        return f"{self.label} with seed {self.seed}"

    def look_up(self, file: ResultFile) -> dict[str, Any] | None:
        held = file.look_up(Options.parse(self.task, {}), {"training": {"seed": self.seed}})
        if held and held.get("budget") != self.budget:
            mend = "give another name or out"
            raise ValueError(f"{file.path} has a run of {file.agent!r} on {self}, but not on this budget: {mend}")
        return held

    def keep(self, outcome: _Outcome | str, file: ResultFile) -> dict[str, Any] | None:
        """Save a run, and its policy before it, so that no run is ever without its file."""
        if isinstance(outcome, str):
            raise RuntimeError(outcome)
        if outcome.policy is not None:
            folder = file.path.with_name(f"{file.path.stem}-policies")
            folder.mkdir(exist_ok=True)
            stem = f"{outcome.run['task'].lower()}-seed{self.seed}-{hashlib.sha256(outcome.policy).hexdigest()[:12]}"
            _files.write(folder / f"{stem}{outcome.suffix}", outcome.policy)
        return file.add(Options.parse(self.task, {}), outcome.run)


def _work(code: bytes, pickled_job: bytes) -> _Outcome | str:
    """Do a run. What fails comes back as text, since not every exception can be pickled."""
    import cloudpickle

    try:
        job, train = cloudpickle.loads(pickled_job), cloudpickle.loads(code)
        with tempfile.TemporaryDirectory(prefix="forkgym-run-") as folder:
            run = Run(job.task, job.seed, job.budget, job.marks, Path(folder))
            policy = train(run)
            if not isinstance(policy, str | os.PathLike):
                return _Outcome(run._finish(policy), None, "")
            data, finished = Path(policy).read_bytes(), run._finish(policy)
            if hashlib.sha256(data).hexdigest() != finished["sha256"]:
                raise ValueError(f"{policy} changed while it was scored: save each run's file in its run.folder")
            return _Outcome(finished, data, Path(policy).suffix)
    except (Exception, SystemExit):
        return traceback.format_exc()


def _as_done(futures: dict[int, Future[Any]], bar: Any) -> Iterator[tuple[int, Future[Any]]]:
    """Take each future out once it is done. It asks them, since Dask's and submitit's are not Python's own."""
    while futures:
        for i in [i for i, future in futures.items() if future.done()]:
            yield i, futures.pop(i)
        time.sleep(_PAUSE)
        if sys.stderr.isatty():
            bar.refresh()  # its clock shows that the study is alive


def _cancel(futures: dict[int, Future[Any]]) -> None:
    for future in futures.values():
        future.cancel()


def _within(name: str, value: object, most: int) -> int:
    number = whole(name, value)
    if not 1 <= number <= most:
        raise ValueError(f"{name} is {number}: it must be from 1 to {most:,}")
    return number


def _seeds(seeds: int | Iterable[int]) -> list[int]:
    if not isinstance(seeds, Iterable):
        return list(range(_within("seeds", seeds, _MOST_SEEDS)))
    chosen = list(dict.fromkeys(map(check_seed, seeds)))
    _within("the number of seeds", len(chosen), _MOST_SEEDS)
    return chosen


def _games(tasks: Any) -> list[tuple[str, Any]]:
    """Return each game once: how to name it to a user, and what a run has as its task."""
    games: dict[str, tuple[str, Any]] = {}
    for number, given in enumerate(_listed(tasks), start=1):
        if isinstance(given, dict) and "task" in given:
            base = Options.parse(given["task"], {})
            changes = {key: value for key, value in given.items() if key != "task"}
            given = (base.task if isinstance(base.task, dict) else describe(base)["game"]) | changes
        parsed = Options.parse(given, {}, GAME)
        if parsed.rules:  # they are listed once, and workers need none of their code
            given = parsed.task
        found = describe(parsed)
        game = (f"game {number}", given) if found["task"] == "custom" else (found["task"], found["task"])
        games.setdefault(f"{found['task']} {found['game']}", game)
    if not games:
        raise ValueError("there are no tasks: name one, such as 'Duel-v0', or a suite, such as 'frontier'")
    return list(games.values())


def _listed(tasks: Any) -> Iterator[Any]:
    if isinstance(tasks, str) and not tasks.endswith(".rules"):
        for name in tasks.replace(",", " ").split():
            yield from SUITES.get(name.lower(), [name])
    elif isinstance(tasks, Iterable) and not isinstance(tasks, str | dict):
        for each in tasks:
            yield from _listed(each)
    else:
        yield tasks
