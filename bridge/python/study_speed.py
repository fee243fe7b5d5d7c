"""What a study's counting adds to a step of 64 lanes. The exit code is 1 if that is 5 % or more.

The two batches take turns, and the median ratio of their CPU times is reported, so a busy machine does no harm.
"""

import statistics
import sys
import time
from pathlib import Path

import numpy as np

import forkgym

LANES, SLOTS, TURNS = 64, 128, 500


def stint(envs: forkgym.MiningVectorEnv, actions: np.ndarray) -> float:
    start = time.process_time()
    for action in actions:
        envs.step(action)
    return time.process_time() - start


if __name__ == "__main__":
    run = forkgym.Run("Rivals-v0", 0, 10**9, (10**9,), Path())
    counted, plain = run.make_vec(LANES), forkgym.MiningVectorEnv(run.task, LANES)
    for envs in (counted, plain):
        envs.reset(seed=0)
    actions = np.random.default_rng(0).integers(plain.single_action_space.n, size=(SLOTS, LANES))
    cost = statistics.median(stint(counted, actions) / stint(plain, actions) for _ in range(TURNS)) - 1
    print(f"counting steps costs {cost:.1%} at {LANES} lanes")
    sys.exit(cost >= 0.05)
