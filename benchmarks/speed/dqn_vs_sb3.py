"""Races forkgym's DQN against Stable-Baselines3's to bsm's revenue on Rivals, on one core.

    pip install ".[sb3]"
    python benchmarks/speed/dqn_vs_sb3.py

It needs Linux, to pin the core, and Go. docs/performance.md has the method.
"""

import argparse
import csv
import json
import os
import re
import resource
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from gymnasium import spaces
from stable_baselines3 import DQN
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.vec_env import VecEnvWrapper

import forkgym
from forkgym.sb3 import MiningVecEnv

ROOT = Path(__file__).resolve().parents[2]
TASK = "Rivals-v0"
WIDTH, BATCH = 64, 128
SAME_NETWORK = ["--traces=0", "--silence", f"--width={WIDTH}"]  # SB3's DQN has no memory of its own

LANES = 256
STEPS = 10_000_000  # over which SB3's exploration and learning rate fall
REWARD_SCALE = 0.25  # keeps its Huber loss quadratic, so that it learns means
# From the quickest of ten settings that were tried on another seed.
SB3: dict[str, Any] = {
    "learning_rate": lambda left: max(3e-3 * left**40, 3e-4),
    "batch_size": 1024,
    "train_freq": 2,
    "gradient_steps": 1,
    "gamma": 0.99,
    "target_update_interval": 2500,
    "learning_starts": 10_000,
    "exploration_initial_eps": 0.4,
    "exploration_final_eps": 0.04,
    "exploration_fraction": 0.5,
}


@dataclass
class Lap:
    """What a learner had used when it first passed bsm, or else when it stopped."""

    steps: int = 0
    wall: float = 0
    cpu: float = 0
    passed: bool = False

    def __str__(self) -> str:
        verb = "passed" if self.passed else "had not passed"
        return f"{verb} after {self.steps:,} steps, {self.wall:.2f} s, {self.cpu:.2f} s of CPU"


def beats(revenue: float, stderr: float, bsm: float) -> bool:
    return revenue - 2 * stderr > bsm


def race_forkgym(binary: str, seed: int, bsm: float) -> Lap:
    """Time `forkgym train` from outside, with its start, its checks and its saving."""

    def cpu() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    with tempfile.TemporaryDirectory() as folder:
        log, out = Path(folder, "log.csv"), Path(folder, "dqn.msgpack")
        command = [binary, "train", "--task", TASK, "--seed", str(seed), "--out", str(out), "--log", str(log)]
        lap, cpu_before, start = Lap(), cpu(), time.perf_counter()
        with subprocess.Popen(command + SAME_NETWORK, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            while not lap.passed and process.poll() is None:
                time.sleep(0.02)
                for row in csv.DictReader(log.read_text().splitlines() if log.exists() else []):
                    if not lap.passed:
                        lap.steps = int(row["steps"])
                        lap.passed = beats(float(row["revenue"]), float(row["stderr"]), bsm)
            lap.wall = time.perf_counter() - start
            process.send_signal(signal.SIGINT)
        if lap.steps == 0:
            sys.exit(f"training failed: run `{' '.join(command)}` to see why")
        lap.cpu = cpu() - cpu_before
        return lap


class SameInput(VecEnvWrapper):
    """Gives SB3 the input of forkgym's network: a 1, and each entry in a thermometer code."""

    def __init__(self, envs: MiningVecEnv) -> None:
        sizes = envs.observation_space.nvec
        pairs = [(0, 0)] + [(entry, level) for entry, size in enumerate(sizes) for level in range(1, size)]
        self.entries, self.levels = np.array(pairs).T
        super().__init__(envs, spaces.Box(0, 1, (len(pairs),), np.float32))

    def encode(self, observations: np.ndarray) -> np.ndarray:
        return (observations[..., self.entries] >= self.levels).astype(np.float32)

    def reset(self) -> np.ndarray:
        return self.encode(self.venv.reset())

    def step_wait(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[dict[str, Any]]]:
        observations, rewards, dones, infos = self.venv.step_wait()
        for lane in np.flatnonzero(dones):
            infos[lane]["terminal_observation"] = self.encode(infos[lane]["terminal_observation"])
        return self.encode(observations), REWARD_SCALE * rewards, dones, infos


class Referee(BaseCallback):
    """Scores SB3 whenever its steps have grown by a quarter, with the clock stopped."""

    def __init__(self, envs: SameInput, bsm: float, limit: float) -> None:
        super().__init__()
        self.envs, self.bsm, self.limit, self.lap = envs, bsm, limit, Lap()
        self._on_training_start()

    def _on_training_start(self) -> None:
        self.wall, self.cpu = time.perf_counter(), time.process_time()

    def _on_step(self) -> bool:
        wall, cpu = self.lap.wall + time.perf_counter() - self.wall, self.lap.cpu + time.process_time() - self.cpu
        if self.num_timesteps < max(1.25 * self.lap.steps, 100_000) and cpu < self.limit:
            return True
        result = forkgym.evaluate(self.act, TASK, silence=True, quick=True)
        self.lap = Lap(self.num_timesteps, wall, cpu, beats(result.revenue, result.stderr, self.bsm))
        self._on_training_start()
        return not self.lap.passed and cpu < self.limit

    def act(self, observations: np.ndarray, _: dict[str, Any]) -> np.ndarray:
        with torch.no_grad():
            return self.model.q_net(torch.from_numpy(self.envs.encode(observations))).argmax(1).numpy()


def race_sb3(seed: int, bsm: float, limit: float) -> Lap:
    """Time SB3's learning alone. Its CPU time also leaves out the server's."""
    envs = SameInput(MiningVecEnv(TASK, LANES, silence=True))
    model = DQN("MlpPolicy", envs, policy_kwargs={"net_arch": [WIDTH, WIDTH]}, seed=seed * LANES, device="cpu", **SB3)
    referee = Referee(envs, bsm, limit)
    model.learn(STEPS, referee)
    envs.close()
    return referee.lap


def torch_passes() -> float:
    """Return PyTorch's passes a second, forward and backward, through the network of BenchmarkBackward."""
    envs = SameInput(MiningVecEnv(TASK, 1, silence=True))
    features, actions = envs.observation_space.shape[0], int(envs.action_space.n)
    envs.close()
    network = torch.nn.Sequential(
        torch.nn.Linear(features, WIDTH, bias=False),
        torch.nn.ReLU(),
        torch.nn.Linear(WIDTH, WIDTH, bias=False),
        torch.nn.ReLU(),
        torch.nn.Linear(WIDTH, actions, bias=False),
    )
    inputs, gradient = torch.rand(BATCH, features).round(), torch.ones(BATCH, actions)

    def rate(passes: int) -> float:
        start = time.perf_counter()
        for _ in range(passes):
            network(inputs).backward(gradient)
        return passes / (time.perf_counter() - start)

    rate(200)  # to warm up
    return rate(2000)


def gorgonia_passes() -> dict[str, float]:
    """Return Gorgonia's passes a second, for each BLAS."""
    command = ["go", "test", "-run", "^$", "-bench", "Backward", "./agents/dqn"]
    text = subprocess.check_output(command, cwd=ROOT, text=True)
    return {f"Gorgonia on {blas}": float(rate) for blas, rate in re.findall(r"blas=(\w+).*\s(\S+) passes/s", text)}


def race(binary: str, seeds: int, limit: float) -> None:
    bsm = json.loads(subprocess.check_output([binary, "eval", "--agent", "bsm", "--task", TASK, "--json"]))["revenue"]
    ours, theirs = [], []
    for seed in range(seeds):
        ours.append(race_forkgym(binary, seed, bsm))
        theirs.append(race_sb3(seed, bsm, limit))
        print(f"seed {seed}: forkgym {ours[-1]}; SB3 {theirs[-1]}", flush=True)
    for clock in ("wall", "cpu"):
        a, b = (statistics.median(getattr(lap, clock) for lap in laps) for laps in (ours, theirs))
        print(f"median {clock} time: forkgym {a:.2f} s, SB3 {b:.2f} s, ratio {a / b:.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=9)
    parser.add_argument("--limit", type=float, default=60, help="seconds of CPU after which an SB3 run stops")
    args = parser.parse_args()

    with tempfile.TemporaryDirectory() as folder:
        binary = str(Path(folder, "forkgym"))
        subprocess.run(["go", "build", "-o", binary, "./cmd/forkgym"], cwd=ROOT, check=True)
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})  # the server and every other child inherit it
        torch.set_num_threads(1)
        race(binary, args.seeds, args.limit)
    turns = [{**gorgonia_passes(), "PyTorch": torch_passes()} for _ in range(5)]
    for name in turns[0]:
        print(f"passes/s, {name}: {max(turn[name] for turn in turns):.0f}")  # the best, since noise only slows


if __name__ == "__main__":
    main()
