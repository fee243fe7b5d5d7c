"""The package's speed beside Gymnasium's own environments, and the aims that it is held to.

The contestants take turns, and each one's median turn is reported, so that a busy machine slows them all alike.
Actions are random, and drawn beforehand. It needs the extra "jax". The exit code is 1 if an aim is missed.
"""

import argparse
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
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


def vector(name: str, lanes: int, **options: Any) -> Stint:
    envs = gym.make_vec(name, lanes, **options)
    envs.reset(seed=0)
    envs.action_space.seed(0)
    actions = [envs.action_space.sample() for _ in range(64)]

    def stint() -> int:
        for action in actions:
            envs.step(action)
        return len(actions) * lanes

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


def seconds_to_make(task: str) -> float:
    """In a new process, which has no table yet."""
    return float(subprocess.check_output([sys.executable, "-c", MAKE, task]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--task", default="Rivals-v0")
    parser.add_argument("--turns", type=int, default=7)
    parser.add_argument("--seconds", type=float, default=0.2, help="of each turn")
    parser.add_argument(
        "--busy",
        action="store_true",
        help="count processor time, and leave out the times to make; use it under taskset",
    )
    args = parser.parse_args()

    ours = f"forkgym/{args.task}"
    field = {"one": single(ours), "Taxi": single(TAXI)}
    for lanes in LANES:
        field[f"{lanes} lanes"] = vector(ours, lanes)
        field[f"{lanes} lanes, silence"] = vector(ours, lanes, silence=True)
        field[f"CartPole, {lanes} lanes"] = vector("CartPole-v1", lanes)
    field |= {"JAX": compiled(args.task), "JAX, silence": compiled(args.task, silence=True)}
    for stint in field.values():
        stint()  # compiles, and fills the caches

    clock = time.process_time if args.busy else time.perf_counter
    turns = [{name: rate(stint, args.seconds, clock) for name, stint in field.items()} for _ in range(args.turns)]
    rates = {name: statistics.median(turn[name] for turn in turns) for name in field}
    for name, median in rates.items():
        print(f"{name:24}{median:14,.0f} steps/s")

    at_least = [("one, over Taxi", rates["one"] / rates["Taxi"], 2.0)]
    for lanes in LANES:
        for name, aim in (f"{lanes} lanes", 1.5), (f"{lanes} lanes, silence", 1.0):
            at_least.append((f"{name}, over CartPole", rates[name] / rates[f"CartPole, {lanes} lanes"], aim))
    at_least.append(("JAX, millions of steps/s", rates["JAX"] / 1e6, 10.0))
    aims = [(name, value, f"at least {aim:g}", value >= aim) for name, value, aim in at_least]
    counted, stderr, exact = revenue_of_bsm(args.task)
    print(f"\nbsm in JAX earns {counted:.5f}, with a standard error of {stderr:.5f}; exactly, {exact:.5f}")
    errors = abs(counted - exact) / stderr
    aims.append(("JAX's bsm, standard errors from exact", errors, "at most 4", errors <= 4))
    for task in () if args.busy else forkgym.SUITES["all"]:
        seconds, aim = seconds_to_make(task), 0.3 if task == "Rivals-v0" else 2
        aims.append((f"seconds to make {task}", seconds, f"at most {aim:g}", seconds <= aim))

    print()
    for name, value, aim, met in aims:
        print(f"{name:38}{value:7.2f}   {aim:14}{'met' if met else 'MISSED'}")
    sys.exit(not all(met for *_, met in aims))


if __name__ == "__main__":
    main()
