"""The package's speed, and the aims that it is held to. The exit code is 1 if an aim is missed.

Contestants take turns, so that a busy machine slows them all alike. Actions are random, and drawn beforehand.
It needs the extras "jax" and "dev".
"""

import argparse
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import gymnasium as gym
import jax
import jax.numpy as jnp
import numpy as np

import forkgym
import forkgym.jax
from forkgym._program import command

TAXI = next(name for name in gym.registry if name.startswith("Taxi-"))
LANES = (8, 64, 1024)
JAX_LANES, JAX_SLOTS = 1024, 1024
ADOPT, WAIT = 0, 1

MAKE = """
import sys, time, gymnasium, forkgym
start = time.perf_counter()
gymnasium.make("forkgym/" + sys.argv[1]).reset(seed=0)
print(time.perf_counter() - start)
"""

Stint = Callable[[], int]  # plays for a moment, and returns how many steps that was
Aim = tuple[str, float, str, float]  # what was measured, its figure, "at least" or "at most", and the limit


def single(name: str) -> Stint:
    env = gym.make(name)
    env.reset(seed=0)
    env.action_space.seed(0)
    actions = [env.action_space.sample() for _ in range(256)]

    def stint() -> int:
        for action in actions:
            _, _, terminated, truncated, _ = env.step(action)
            if terminated or truncated:
                env.reset()
        return len(actions)

    return stint


def vector(envs: Any) -> Stint:
    envs.reset(seed=0)
    envs.action_space.seed(0)
    actions = [envs.action_space.sample() for _ in range(64)]

    def stint() -> int:
        for action in actions:
            envs.step(action)
        return len(actions) * envs.num_envs

    return stint


def seated(env: Any, lanes: int | None = None) -> Stint:
    """An episode in PettingZoo's parallel API. A step is one of all seats."""
    rng = np.random.default_rng(0)
    actions = [{a: rng.integers(env.action_space(a).n, size=lanes) for a in env.possible_agents} for _ in range(1000)]

    def stint() -> int:
        env.reset(seed=0)
        for action in actions:
            env.step(action)
        return len(actions) * (lanes or 1)

    return stint


def compiled(task: str, **options: Any) -> Stint:
    """Scan over vmap, with a new key for each step. All that a learner would read is summed, so none is left out."""
    env, params = forkgym.jax.make(task, **options)
    key = jax.random.key(0)
    actions = jax.random.randint(key, (JAX_SLOTS, JAX_LANES), 0, env.num_actions)
    _, states = jax.vmap(env.reset)(jax.random.split(key, JAX_LANES))

    def slot(carry: Any, given: Any) -> Any:
        (states, sums), (key, actions) = carry, given
        step = jax.vmap(env.step, (0, 0, 0, None))
        observations, states, rewards, _, truncated, info = step(
            jax.random.split(key, JAX_LANES), states, actions, params
        )
        return (states, sums + observations.sum(1) + info["action_mask"].sum(1) + rewards + truncated), None

    @jax.jit
    def play(key: Any, states: Any, actions: Any) -> Any:
        return jax.lax.scan(slot, (states, jnp.zeros(JAX_LANES)), (jax.random.split(key, JAX_SLOTS), actions))

    def stint() -> int:
        jax.block_until_ready(play(key, states, actions))
        return JAX_SLOTS * JAX_LANES

    return stint


def bsm(observations: Any, masks: Any) -> Any:
    """Basic selfish mining, as internal/strategy has it."""
    fork, hidden, published, public, _ = observations.T
    lead, everything = published + hidden - public, WAIT + hidden
    rules = [
        (lead < 0, ADOPT),
        ((lead == 0) & (hidden == 0) & jnp.isin(fork, jnp.array([2, 3, 5])), WAIT),
        ((lead == 0) & ((hidden == 0) | (fork == 0)), ADOPT),
        ((lead == 0) | (everything == masks.shape[1] - 1), everything),
        ((lead == 1) & ((fork != 0) | (public > published)), everything),
    ]
    action = jnp.select(*zip(*rules, strict=True), WAIT)
    return jnp.where(masks[jnp.arange(len(masks)), action], action, jnp.where(lead > 0, everything, ADOPT))


def revenue_of_bsm(task: str, lanes: int = 1024, slots: int = 4096) -> tuple[float, float, float]:
    """Return the revenue as JAX counts it, its standard error, and the exact one."""
    env, _ = forkgym.jax.make(task)

    def slot(carry: Any, key: Any) -> Any:
        observations, states = carry
        actions = bsm(observations, env.action_mask(states))
        observations, states, *_, info = jax.vmap(env.step)(jax.random.split(key, lanes), states, actions)
        return (observations, states), (info["own"], info["others"])

    first, rest = jax.random.split(jax.random.key(0))
    start = jax.vmap(env.reset)(jax.random.split(first, lanes))
    blocks = jax.lax.scan(slot, start, jax.random.split(rest, slots))[1]
    own, others = (np.asarray(each[slots // 16 :]).sum(axis=0) for each in blocks)  # after a warm-up
    revenue = own.sum() / (own + others).sum()
    stderr = np.std(own - revenue * (own + others)) / np.mean(own + others) / np.sqrt(lanes)
    scored = command("eval", agent="bsm", task=task)
    assert scored["exact"]
    return revenue, stderr, scored["revenue"]


def rate(stint: Stint, seconds: float, clock: Callable[[], float]) -> float:
    start, steps = clock(), 0
    while (elapsed := clock() - start) < seconds:
        steps += stint()
    return steps / elapsed


def race(
    field: dict[str, Stint], turns: int, seconds: float, pick: Any, clock: Callable[[], float] = time.process_time
) -> dict[str, float]:
    """Print and return the steps per second of the turn that is picked for each contestant."""
    for stint in field.values():
        stint()  # compiles, and fills the caches
    played = [{name: rate(stint, seconds, clock) for name, stint in field.items()} for _ in range(turns)]
    rates = {name: pick(turn[name] for turn in played) for name in field}
    for name, steps in rates.items():
        print(f"{name:24}{steps:14,.0f} steps/s")
    return rates


def environments(args: argparse.Namespace) -> Iterator[Aim]:
    ours = f"forkgym/{args.task}"
    field = {"one": single(ours), "Taxi": single(TAXI)}
    for lanes in LANES:
        field[f"{lanes} lanes"] = vector(gym.make_vec(ours, lanes))
        field[f"{lanes} lanes, silence"] = vector(gym.make_vec(ours, lanes, silence=True))
        field[f"CartPole, {lanes} lanes"] = vector(gym.make_vec("CartPole-v1", lanes))
    field |= {"JAX": compiled(args.task), "JAX, silence": compiled(args.task, silence=True)}
    clock = time.process_time if args.busy else time.perf_counter
    rates = race(field, args.turns, args.seconds, statistics.median, clock)

    yield "one, over Taxi", rates["one"] / rates["Taxi"], "at least", 2
    for lanes in LANES:
        for name, aim in (f"{lanes} lanes", 1.5), (f"{lanes} lanes, silence", 1):
            yield f"{name}, over CartPole", rates[name] / rates[f"CartPole, {lanes} lanes"], "at least", aim
    yield "JAX, millions of steps/s", rates["JAX"] / 1e6, "at least", 10
    counted, stderr, exact = revenue_of_bsm(args.task)
    print(f"bsm in JAX earns {counted:.5f}, with a standard error of {stderr:.5f}; exactly, {exact:.5f}")
    yield "JAX's bsm, standard errors from exact", abs(counted - exact) / stderr, "at most", 4
    for task in () if args.busy else forkgym.SUITES["all"]:
        seconds = float(subprocess.check_output([sys.executable, "-c", MAKE, task]))  # a new process has no table yet
        yield f"seconds to make {task}", seconds, "at most", 0.3 if task == "Rivals-v0" else 2


def arena(args: argparse.Namespace) -> Iterator[Aim]:
    from pettingzoo.classic.rps import rps

    field = {"rock-paper-scissors": seated(rps.parallel_env(max_cycles=1000))}
    field["parallel_env"] = seated(forkgym.arena.parallel_env())
    field |= {f"arena, {n} lanes": seated(forkgym.arena.vector_env(num_envs=n), n) for n in (64, 1024)}
    rates = race(field, 5, args.seconds, max)
    yield "arena, over rock-paper-scissors", rates["parallel_env"] / rates["rock-paper-scissors"], "at least", 1
    yield "arena, millions of steps/s", rates["arena, 1024 lanes"] / 1e6, "at least", 1


def study(args: argparse.Namespace) -> Iterator[Aim]:
    run = forkgym.Run(args.task, 0, 10**9, (10**9,), Path())
    field = {"64 lanes, counted": vector(run.make_vec(64)), "64 lanes": vector(forkgym.MiningVectorEnv(run.task, 64))}
    counted, plain = race(field, 500, 0.002, statistics.median).values()  # turns so short see the same machine
    yield "a study's counting, in % of a step", 100 * (plain / counted - 1), "at most", 5


def rules(args: argparse.Namespace) -> Iterator[Aim]:
    sys.path.append(str(Path(__file__).with_name("tests")))
    from games import Nakamoto

    start = sum(os.times()[:4])
    best = forkgym.solve(Nakamoto(0.35, gamma1=0, cap=201))
    yield f"CPU seconds for {best.details['states']:,} states", sum(os.times()[:4]) - start, "at most", 15


def main() -> None:
    parts = {part.__name__: part for part in (environments, arena, study, rules)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--task", default="Rivals-v0")
    parser.add_argument("--turns", type=int, default=7, help="of the environments")
    parser.add_argument("--seconds", type=float, default=0.2, help="of each turn")
    parser.add_argument("--busy", action="store_true", help="count only processor time; use it under taskset")
    args = parser.parse_args()

    aims, missed = [aim for name in ([args.only] if args.only else parts) for aim in parts[name](args)], False
    print()
    for name, figure, side, limit in aims:
        met = figure >= limit if side == "at least" else figure <= limit
        print(f"{name:38}{figure:7.2f}   {side:9}{limit:<5g}{'met' if met else 'MISSED'}")
        missed |= not met
    sys.exit(missed)


if __name__ == "__main__":
    main()
