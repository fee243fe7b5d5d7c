"""The arena's speed with two seats at cap 3, beside PettingZoo's rock-paper-scissors, which needs pygame-ce.

A step is one of both seats, and actions are drawn beforehand. The contestants take turns, and each one's best turn
counts, in processor time. The exit code is 1 if an aim is missed.
"""

import sys
import time
import timeit
from collections.abc import Callable
from typing import Any

import numpy as np
from pettingzoo.classic.rps import rps

import forkgym

STEPS, TURNS = 1000, 5


def contestant(env: Any, lanes: int | None = None) -> Callable[[], float]:
    """Return a function that plays a turn, and gives its steps per second."""
    rng = np.random.default_rng(0)
    actions = [{a: rng.integers(env.action_space(a).n, size=lanes) for a in env.possible_agents} for _ in range(STEPS)]

    def play() -> None:
        env.reset(seed=0)
        for action in actions:
            env.step(action)

    return lambda: STEPS * (lanes or 1) / timeit.timeit(play, number=1, timer=time.process_time)


def main() -> None:
    field = {
        "rock-paper-scissors": contestant(rps.parallel_env(max_cycles=STEPS)),
        "parallel_env": contestant(forkgym.arena.parallel_env()),
        **{f"{n} lanes": contestant(forkgym.arena.vector_env(num_envs=n), n) for n in (64, 1024)},
    }
    turns = [{name: turn() for name, turn in field.items()} for _ in range(TURNS)]
    rates = {name: max(turn[name] for turn in turns) for name in field}
    for name, rate in rates.items():
        print(f"{name:20}{rate:14,.0f} steps/s")
    sys.exit(rates["parallel_env"] < rates["rock-paper-scissors"] or rates["1024 lanes"] < 1e6)


if __name__ == "__main__":
    main()
