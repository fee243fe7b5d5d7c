"""Steps per second from Python, beside Gymnasium's own environments.

The contestants take turns, and each one's median turn is reported, so that a
busy machine slows them all alike. Actions are random, and drawn beforehand.
"""

import argparse
import itertools
import statistics
import time

import gymnasium as gym

import forkgym  # noqa: F401

TAXI = next(name for name in gym.registry if name.startswith("Taxi-"))


def rate(envs: gym.vector.VectorEnv, actions: list, seconds: float) -> float:
    start = time.perf_counter()
    for calls, action in enumerate(itertools.cycle(actions), start=1):
        envs.step(action)
        if (elapsed := time.perf_counter() - start) >= seconds:
            return calls * envs.num_envs / elapsed
    raise ValueError("there are no actions")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--task", default="Rivals-v0")
    parser.add_argument("--turns", type=int, default=7)
    parser.add_argument("--seconds", type=float, default=0.3, help="of each turn")
    args = parser.parse_args()

    field = {
        (name, lanes): gym.make_vec(name, lanes)  # Taxi has no vector form, so it gets SyncVectorEnv
        for name, sizes in [
            (f"forkgym/{args.task}", (1, 64, 1024, 16384)),
            (TAXI, (1, 64)),
            ("CartPole-v1", (1, 64, 1024, 16384)),
        ]
        for lanes in sizes
    }
    actions, rates = {}, {}
    for key, envs in field.items():
        envs.reset(seed=0)
        envs.action_space.seed(0)
        actions[key], rates[key] = [envs.action_space.sample() for _ in range(64)], []
    for _ in range(args.turns):
        for key, envs in field.items():
            rates[key].append(rate(envs, actions[key], args.seconds))

    medians = {key: statistics.median(turns) for key, turns in rates.items()}
    taxi = max(median for (name, _), median in medians.items() if name == TAXI)
    print(f"{'environment':20}{'lanes':>7}{'steps/s':>13}{'best turn':>13}{'times Taxi':>12}")
    for (name, lanes), median in medians.items():
        print(f"{name:20}{lanes:7,}{median:13,.0f}{max(rates[name, lanes]):13,.0f}{median / taxi:12.2f}")
        field[name, lanes].close()


if __name__ == "__main__":
    main()
