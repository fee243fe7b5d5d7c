"""Recurrent PPO in JAX, with the game inside the compiled loop. On Probe it must find out the regime, and remember it.

python jax_recurrent_ppo.py --task Probe-v0 --out result.json

It needs the extra "jax2onnx".
"""

import argparse
import time
from functools import partial

import flax.linen as nn
import jax
import jax.numpy as jnp
import optax
from jax2onnx import to_onnx

import forkgym
import forkgym.jax
import forkgym.onnx

LANES, SLOTS = 256, 64  # of the rollout between two rounds of learning
MINIBATCHES = 8
MEMORY = 32
DISCOUNT, LAMBDA, CLIP, RATE = 0.99, 0.7, 0.2, 1e-2
ENTROPY = 0.1  # the bonus, which fades: with less, it settles for honest mining before it can tell regimes apart
VIEW = {"one_hot": True}  # the same in training and in scoring


class Agent(nn.Module):
    @nn.compact
    def __call__(self, memory, seen):
        """One slot. It sees the observation, the mask, and the last action and reward."""
        observation, mask, played, reward = seen
        x = jnp.concatenate([observation, nn.one_hot(played, mask.shape[-1]), reward[:, None]], axis=1)
        x = nn.relu(nn.Dense(MEMORY)(x))
        memory, recalled = nn.GRUCell(MEMORY)(memory, x)
        x = nn.relu(nn.Dense(MEMORY)(jnp.concatenate([x, recalled], axis=1)))
        logits = nn.Dense(mask.shape[-1], kernel_init=nn.initializers.zeros)(x)
        return memory, (nn.log_softmax(jnp.where(mask, logits, -1e9)), nn.Dense(1)(x)[:, 0])


def chosen(log_chances, actions):
    return jnp.take_along_axis(log_chances, actions[..., None], axis=-1)[..., 0]


def advantages_of(rewards, values, last_value):
    def back(later, errors):
        return (errors + DISCOUNT * LAMBDA * later,) * 2

    errors = rewards + DISCOUNT * jnp.vstack([values[1:], last_value]) - values
    return jax.lax.scan(back, jnp.zeros(LANES), errors, reverse=True)[1]


def loss(weights, bonus, memory, seen, actions, old, advantages, targets):
    log_chances, values = jax.lax.scan(partial(Agent().apply, weights), memory[0], seen)[1]
    ratio = jnp.exp(chosen(log_chances, actions) - old)
    gain = jnp.minimum(ratio * advantages, jnp.clip(ratio, 1 - CLIP, 1 + CLIP) * advantages)
    entropy = -(jnp.exp(log_chances) * log_chances).sum(axis=-1)
    return (0.5 * (values - targets) ** 2 - gain - bonus * entropy).mean()


def train(task: str, steps: int, seed: int):
    env, _ = forkgym.jax.make(task, max_episode_steps=-1, **VIEW)  # one long episode, so memory is never cleared
    rounds = max(steps // (LANES * SLOTS), 1)
    schedule = optax.linear_schedule(RATE, 0, rounds * MINIBATCHES)
    optimiser = optax.chain(optax.clip_by_global_norm(0.5), optax.adam(schedule))

    def act(weights, lanes, key):
        states, memory, seen = lanes
        keys = jax.random.split(key, LANES + 1)
        later, (log_chances, values) = Agent().apply(weights, memory, seen)
        actions = jax.random.categorical(keys[0], log_chances)
        observations, states, rewards, _, _, info = jax.vmap(env.step)(keys[1:], states, actions)
        lanes = states, later, (observations, info["action_mask"], actions, rewards)
        blocks = jnp.array([info["own"].sum(), info["others"].sum()])
        return lanes, (memory, seen, actions, chosen(log_chances, actions), values, rewards, blocks)

    def learn(bonus, learner, minibatch):
        weights, moments = learner
        change, moments = optimiser.update(jax.grad(loss)(weights, bonus, *minibatch), moments)
        return (optax.apply_updates(weights, change), moments), None

    @jax.jit
    def one_round(learner, lanes, key, bonus):
        lanes, rollout = jax.lax.scan(partial(act, learner[0]), lanes, jax.random.split(key, SLOTS))
        *played, values, rewards, blocks = rollout
        advantages = advantages_of(rewards, values, Agent().apply(learner[0], *lanes[1:])[1][1])
        batch = *played, (advantages - advantages.mean()) / advantages.std(), advantages + values
        minibatches = jax.tree.map(lambda rows: jnp.stack(jnp.split(rows, MINIBATCHES, axis=1)), batch)
        return jax.lax.scan(partial(learn, bonus), learner, minibatches)[0], lanes, blocks.sum(axis=0)

    for_games, for_weights, *keys = jax.random.split(jax.random.key(seed), rounds + 2)
    observations, states = jax.vmap(env.reset)(jax.random.split(for_games, LANES))
    seen = observations, env.action_mask(states), jnp.zeros(LANES, int), jnp.zeros(LANES)
    lanes = states, jnp.zeros((LANES, MEMORY)), seen
    weights = Agent().init(for_weights, *lanes[1:])
    learner, blocks = (weights, optimiser.init(weights)), 0
    for done, key in enumerate(keys, start=1):
        learner, lanes, won = one_round(learner, lanes, key, ENTROPY * (1 - done / rounds))
        blocks += won
        if done % 50 == 0:  # no episode ever ends, so progress is her share of the recent blocks
            print(f"{done * LANES * SLOTS:11,} steps: revenue {blocks[0] / blocks.sum():.4f}", flush=True)
            blocks = 0
    return learner[0]


def exported(weights, task: str):
    """Return the agent that plays its likeliest action as an ONNX model, which the leaderboard can verify."""

    def greedy(state, *seen):
        state, (log_chances, _) = Agent().apply(weights, state, seen)
        return log_chances.argmax(axis=1), state

    env, _ = forkgym.jax.make(task, **VIEW)
    inputs = {
        "state": jax.ShapeDtypeStruct(("lanes", MEMORY), jnp.float32),
        "observation": jax.ShapeDtypeStruct(("lanes", *env.observation_space().shape), jnp.float32),
        "mask": jax.ShapeDtypeStruct(("lanes", env.num_actions), jnp.bool_),
        "played": jax.ShapeDtypeStruct(("lanes",), jnp.int32),
        "reward": jax.ShapeDtypeStruct(("lanes",), jnp.float32),
    }
    return to_onnx(greedy, list(inputs.values()), input_names=list(inputs), output_names=["action", "next_state"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--task", default="Probe-v0", choices=forkgym.SUITES["all"])
    parser.add_argument("--steps", type=int, default=500 * LANES * SLOTS)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--model", default="jax-ppo", help="where to save it, as MODEL.onnx")
    parser.add_argument("--out", help="a result file to write, for the leaderboard")
    args = parser.parse_args()

    start = time.perf_counter()
    weights = jax.block_until_ready(train(args.task, args.steps, args.seed))
    seconds = time.perf_counter() - start
    forkgym.onnx.save(exported(weights, args.task), args.task, f"{args.model}.onnx", **VIEW)
    result = forkgym.evaluate(
        f"{args.model}.onnx",
        out=args.out,
        name="jax-recurrent-ppo",
        notes="A GRU that also sees its last action and reward: the example jax_recurrent_ppo.py.",
        training_seed=args.seed,
        training_steps=args.steps,
        training_seconds=seconds,
    )
    print(f"{result}, after {seconds:.0f} s of training")


if __name__ == "__main__":
    main()
