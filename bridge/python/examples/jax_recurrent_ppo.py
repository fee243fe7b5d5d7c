"""Recurrent PPO in JAX, with the game inside the compiled loop. On Probe it must find out the regime, and remember it.

python jax_recurrent_ppo.py --task Probe-v0 --out result.json

It needs the extra "jax2onnx".
"""

import argparse
from functools import partial

import flax.linen as nn
import jax
import jax.numpy as jnp
import optax
from jax2onnx import to_onnx

import forkgym
import forkgym.jax

MINIBATCHES = 8
MEMORY = 32
DISCOUNT, LAMBDA, CLIP, RATE = 0.99, 0.7, 0.2, 1e-2
ENTROPY = 0.1  # the bonus, which fades: with less, it settles for honest mining before it can tell regimes apart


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
    return jax.lax.scan(back, jnp.zeros_like(last_value), errors, reverse=True)[1]


def loss(weights, bonus, memory, seen, actions, old, advantages, targets):
    log_chances, values = jax.lax.scan(partial(Agent().apply, weights), memory[0], seen)[1]
    ratio = jnp.exp(chosen(log_chances, actions) - old)
    gain = jnp.minimum(ratio * advantages, jnp.clip(ratio, 1 - CLIP, 1 + CLIP) * advantages)
    entropy = -(jnp.exp(log_chances) * log_chances).sum(axis=-1)
    return (0.5 * (values - targets) ** 2 - gain - bonus * entropy).mean()


def train(run: forkgym.Run):
    env, _ = forkgym.jax.make(run.task, max_episode_steps=-1, one_hot=True)  # memory is never cleared
    # The lanes and slots of the rollout between two rounds of learning. A small budget still needs many rounds.
    width, length = (256, 64) if run.steps > 4_000_000 else (128, 16)
    rounds = max(run.steps // (width * length), 1)
    schedule = optax.linear_schedule(RATE, 0, rounds * MINIBATCHES)
    optimiser = optax.chain(optax.clip_by_global_norm(0.5), optax.adam(schedule))

    def act(weights, lanes, key):
        states, memory, seen = lanes
        keys = jax.random.split(key, width + 1)
        later, (log_chances, values) = Agent().apply(weights, memory, seen)
        actions = jax.random.categorical(keys[0], log_chances)
        observations, states, rewards, _, _, info = jax.vmap(env.step)(keys[1:], states, actions)
        lanes = states, later, (observations, info["action_mask"], actions, rewards)
        return lanes, (memory, seen, actions, chosen(log_chances, actions), values, rewards)

    def learn(bonus, learner, minibatch):
        weights, moments = learner
        change, moments = optimiser.update(jax.grad(loss)(weights, bonus, *minibatch), moments)
        return (optax.apply_updates(weights, change), moments), None

    @jax.jit
    def one_round(learner, lanes, key, bonus):
        lanes, rollout = jax.lax.scan(partial(act, learner[0]), lanes, jax.random.split(key, length))
        *played, values, rewards = rollout
        advantages = advantages_of(rewards, values, Agent().apply(learner[0], *lanes[1:])[1][1])
        batch = *played, (advantages - advantages.mean()) / (advantages.std() + 1e-8), advantages + values
        minibatches = jax.tree.map(lambda rows: jnp.stack(jnp.split(rows, MINIBATCHES, axis=1)), batch)
        return jax.lax.scan(partial(learn, bonus), learner, minibatches)[0], lanes

    for_games, for_weights, *keys = jax.random.split(jax.random.key(run.seed), rounds + 2)
    observations, states = jax.vmap(env.reset)(jax.random.split(for_games, width))
    seen = observations, env.action_mask(states), jnp.zeros(width, int), jnp.zeros(width)
    lanes = states, jnp.zeros((width, MEMORY)), seen
    weights = jax.jit(Agent().init)(for_weights, *lanes[1:])
    learner = weights, optimiser.init(weights)
    for done, key in enumerate(keys, start=1):
        run.used += width * length  # the run cannot count what is played in JAX
        learner, lanes = jax.block_until_ready(one_round(learner, lanes, key, ENTROPY * (1 - done / rounds)))
        if run.due:
            run.score(as_policy(learner[0]), one_hot=True)
    return run.save(as_onnx(learner[0], env), one_hot=True)


def greedy(weights, state, *seen):
    """Return the likeliest actions, and the next memory."""
    state, (log_chances, _) = Agent().apply(weights, state, seen)
    return log_chances.argmax(axis=1), state


def as_policy(weights) -> forkgym.Policy:
    act, memory = jax.jit(greedy), None

    def policy(observations, info):
        nonlocal memory
        memory = jnp.zeros((len(observations), MEMORY)) if info["first"].all() else memory
        actions, memory = act(weights, memory, observations, info["action_mask"], info["played"], info["reward"])
        return actions

    return policy


def as_onnx(weights, env):
    """Return the agent as an ONNX model, which the leaderboard can verify."""
    inputs = {
        "state": jax.ShapeDtypeStruct(("lanes", MEMORY), jnp.float32),
        "observation": jax.ShapeDtypeStruct(("lanes", *env.observation_space().shape), jnp.float32),
        "mask": jax.ShapeDtypeStruct(("lanes", env.num_actions), jnp.bool_),
        "played": jax.ShapeDtypeStruct(("lanes",), jnp.int32),
        "reward": jax.ShapeDtypeStruct(("lanes",), jnp.float32),
    }
    names = {"input_names": list(inputs), "output_names": ["action", "next_state"]}
    return to_onnx(lambda *given: greedy(weights, *given), list(inputs.values()), **names)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--task", default="Probe-v0", help="tasks or suites, with commas between them")
    parser.add_argument("--steps", type=float, default=8_192_000)
    parser.add_argument("--seed", type=int, nargs="+", default=[0])
    parser.add_argument("--out", default="jax-recurrent-ppo.json", help="the result file")
    parser.add_argument("--name", default="jax-recurrent-ppo", help="the agent's, in that file")
    args = parser.parse_args()
    label = {"name": args.name, "notes": "A GRU that also sees its last action and reward: jax_recurrent_ppo.py."}
    print(*forkgym.study(train, args.task, seeds=args.seed, steps=args.steps, out=args.out, **label), sep="\n")
