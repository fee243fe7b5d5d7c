"""One run of a study, as its training function sees it."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from forkgym._batch import LaneStep
from forkgym._env import MiningEnv
from forkgym._evaluate import File, Policy, measure, save_policy
from forkgym._options import ENCODING, GAME, VIEW, Options, Task, whole
from forkgym._random import check_seed
from forkgym._results import Result
from forkgym._vector import MiningVectorEnv, Step

if TYPE_CHECKING:
    from forkgym._run_sb3 import CountedVecEnv, ScoreAndStop

MOST_MARKS = 999  # a curve holds 1,000 points, and the last is the study's own


class BudgetError(RuntimeError):
    """A step would pass the run's budget. It has not been played."""


class Run:
    """One task and one seed of a :func:`study`, with a budget of steps. A step is one slot in one lane.

    Policies are scored and saved with the view and the encoding, such as ``one_hot=True``, of the run's last
    environment. Any that :meth:`score` or :meth:`save` are given join those, for later calls too.
    """

    def __init__(self, task: Task, seed: int, steps: int, marks: tuple[int, ...], folder: Path) -> None:
        self.task = task
        """A task's ID or a custom game. It goes wherever forkgym takes a task."""
        self.seed = seed
        self.folder = folder
        """For this run's files alone. It is removed afterwards."""
        self._steps, self._used = steps, 0
        self._marks = marks  # the steps at which a point of the curve is due
        self._view: dict[str, Any] = {}
        self._curve: dict[int, dict[str, Any]] = {}  # by steps
        self._next_mark: float = marks[0]
        self._unseeded = 0  # how many environments have had to be given a seed
        self._start = time.perf_counter()

    @property
    def steps(self) -> int:
        """The budget."""
        return self._steps

    @property
    def used(self) -> int:
        """The steps so far. The run's environments count theirs; a learner with others, as in JAX, adds its own."""
        return self._used

    @used.setter
    def used(self, steps: int) -> None:
        steps = whole("steps", np.asarray(steps).item())
        if steps < self._used:
            raise ValueError(f"the run has used {self._used:,} steps, so it cannot go back to {steps:,}")
        if steps > self._steps:
            self._refuse(steps - self._used)
        self._used = steps

    @property
    def due(self) -> bool:
        """Whether a mark has been reached since the last :meth:`score`."""
        return self._used >= self._next_mark

    def make(self, **options: Any) -> MiningEnv:
        """Return a :class:`MiningEnv` whose steps count."""
        return _CountedEnv(self, **options)

    def make_vec(self, num_envs: int, **options: Any) -> MiningVectorEnv:
        """Return a :class:`MiningVectorEnv` whose steps count."""
        return _CountedVectorEnv(self, num_envs, **options)

    def make_sb3(self, num_envs: int, **options: Any) -> CountedVecEnv:
        """Return a Stable-Baselines3 VecEnv whose steps count."""
        from forkgym._run_sb3 import CountedVecEnv

        return CountedVecEnv(self, num_envs, **options)

    def callback(self) -> ScoreAndStop:
        """Return a Stable-Baselines3 callback, which scores the model at each mark and stops it at the budget."""
        from forkgym._run_sb3 import ScoreAndStop

        return ScoreAndStop(self)

    def score(self, policy: Policy | File, steps: int | None = None, **options: Any) -> None:
        """Add a point to the curve, from a quick sample. ``steps`` sets :attr:`used` first.

        It returns nothing: a learner that saw its scores could choose among its policies with steps that nobody counts.
        """
        if steps is not None:
            self.used = steps
        if len(self._curve) == MOST_MARKS:
            raise ValueError(f"the curve is full, at {MOST_MARKS} points: score only `if run.due`")
        Options.parse(None, options, VIEW + ENCODING)
        self._see(options)
        with self._off_the_clock():
            self._add_point(policy)

    def save(self, policy: Any, **options: Any) -> Path:
        """Save a policy in :attr:`folder`, and return the path. A board can verify a run that returns it.

        A function without memory becomes a policy file. A Stable-Baselines3 model, a PyTorch module or an ONNX
        model becomes an ONNX file. Options go to the function of :mod:`forkgym.onnx` that does so.
        """
        options = self._see(options) | self._view
        with self._off_the_clock():
            if callable(policy) and not hasattr(policy, "forward"):
                if unsaved := self._view.keys() & {"history", "full_view"}:
                    raise ValueError(f"a policy file has no {min(unsaved)}: return the function itself, or a network")
                save_policy(policy, self.task, self.folder / "policy.json", **options)
                return self.folder / "policy.json"
            from forkgym import onnx

            save: Callable[..., None] = onnx.save_torch if callable(policy) else onnx.save
            if hasattr(policy, "get_vec_normalize_env"):
                save = partial(onnx.save_sb3, vec_normalize=policy.get_vec_normalize_env())
            save(policy, self.task, self.folder / "policy.onnx", **options)
            return self.folder / "policy.onnx"

    def __deepcopy__(self, memo: object) -> Self:
        return self  # so that a copy of an environment spends the same budget

    def __reduce__(self) -> NoReturn:
        raise TypeError("a run cannot be pickled, since another process would not count its steps: use make_vec")

    def _spend(self, steps: int) -> None:
        if self._used + steps > self._steps:
            self._refuse(steps)
        self._used += steps

    def _refuse(self, steps: int) -> NoReturn:
        raise BudgetError(
            f"{steps:,} more steps after {self._used:,} would pass the budget of {self._steps:,}: "
            "loop over range(run.steps // lanes), or give Stable-Baselines3 callback=run.callback()"
        )

    def _spread(self, seed: Any, begun: bool) -> Any:
        """Return the seed that an environment really gets. Lane i plays seed + i, so 0 and 1 would share lanes."""
        if seed is None and not begun:
            self._unseeded += 1
            return _hash(self.seed, self._unseeded, 0)
        if isinstance(seed, list | tuple | np.ndarray):
            return [self._spread(each, begun) for each in seed]
        return None if seed is None else _hash(self.seed, 0, check_seed(seed))

    def _see(self, options: dict[str, Any]) -> dict[str, Any]:
        """Keep the options that say what a policy sees, and return the others."""
        view = self._view | {key: value for key, value in options.items() if key in VIEW + ENCODING}
        self._view = {key: value for key, value in view.items() if value}
        return {key: value for key, value in options.items() if key not in view}

    def _open(self, options: dict[str, Any]) -> dict[str, Any]:
        """Take the view of a new environment, and return its arguments."""
        if keys := [key for key in options if key in GAME]:
            raise ValueError(f"a run plays the study's game, so it takes no {keys[0]}: put that in the study's tasks")
        self._view = {}
        self._see(options)
        return options

    def _measure(self, policy: Policy | File, quick: bool) -> dict[str, Any]:
        if not callable(policy) and not isinstance(policy, str | os.PathLike):
            raise TypeError(f"the policy is {policy!r:.80}: give a function or a file, such as run.save(model)")
        options = Options.parse(self.task, self._view if callable(policy) else {})  # a file names its own view
        return measure(policy, options, quick, self.seed if quick else None)

    def _add_point(self, policy: Policy | File) -> None:
        result = Result._read(self._measure(policy, quick=True))
        self._curve[self._used] = {"value": result.value, "revenue": result.revenue, "stderr": result.stderr}
        self._next_mark = next((mark for mark in self._marks if mark > self._used), np.inf)

    def _finish(self, policy: Policy | File) -> dict[str, Any]:
        """Score the last policy, and return the run as a result file holds it."""
        seconds = round(time.perf_counter() - self._start, 3)
        self._used = self._used or self._steps  # it has not told us
        self._add_point(policy)
        return self._measure(policy, quick=False) | {
            "training": {"seed": self.seed, "steps": self._used, "seconds": seconds},
            "budget": self._steps,
            "curve": [{"steps": steps, **point} for steps, point in self._curve.items()],
        }

    @contextmanager
    def _off_the_clock(self) -> Iterator[None]:
        stopped = time.perf_counter()
        yield
        self._start += time.perf_counter() - stopped


def _hash(*numbers: int) -> int:
    return int(np.random.SeedSequence(np.array(numbers, np.uint64).view(np.uint32)).generate_state(1, np.uint64)[0])


class _CountedEnv(MiningEnv):
    def __init__(self, run: Run, **options: Any) -> None:
        super().__init__(run.task, **run._open(options))
        self._run = run

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        return super().reset(seed=self._run._spread(seed, self._games.begun), options=options)

    def step(self, action: Any) -> LaneStep:
        self._run._spend(1)
        return super().step(action)


class _CountedVectorEnv(MiningVectorEnv):
    def __init__(self, run: Run, num_envs: int, **options: Any) -> None:
        self.closed = True  # until there is something to close
        super().__init__(run.task, num_envs, **run._open(options))
        self._run = run

    def reset(self, *lanes: Any, seed: Any = None, **options: Any) -> tuple[Any, dict[str, Any]]:
        return super().reset(*lanes, seed=self._run._spread(seed, self._games.begun), **options)

    def step(self, actions: ArrayLike, env_id: ArrayLike | None = None) -> Step:
        self._run._spend(self.num_envs if env_id is None else np.size(env_id))
        return MiningVectorEnv.step(self, actions, env_id)  # super() would add a hundredth to a step
