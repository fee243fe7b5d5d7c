"""Two seats learn one table by playing each other, and the arena judges what they have learnt.

The learner is a tabular actor-critic. The table holds a preference for each observation and action, and play draws
from their softmax. After each rollout, a preference moves by the mean advantage that its action had.

python self_play.py --out table.json
"""

import argparse

import numpy as np

import forkgym

LANES, ROLLOUT = 1024, 64
TRACE = 0.9  # the lambda of the advantages. Near 1 they rest on rewards, since the critic is blind to hidden blocks
RATE = 4.0
PRIOR = 20  # visits: a rare action moves less, since its mean advantage is mostly noise


def train(power, steps, seed):
    rng = np.random.default_rng(seed)
    arena = forkgym.arena.vector_env([power, power], LANES, max_episode_steps=-1)
    sizes, actions = arena.observation_space("seat_0").nvec, arena.action_space("seat_0").n
    preferences, values = np.zeros((sizes.prod(), actions)), np.zeros(sizes.prod())

    def rows(observations):
        return np.ravel_multi_index(observations.T, sizes)

    def policy(observations, info, noise=0.0):
        return np.where(info["action_mask"], preferences[rows(observations)] + noise, -np.inf).argmax(axis=1)

    observations, infos = arena.reset(seed=int(rng.integers(2**63)))
    for _ in range(max(steps // (LANES * ROLLOUT), 1)):
        rollout = []
        for _ in range(ROLLOUT):
            noise = rng.gumbel(size=(2, LANES, actions))  # the highest sum is a draw from the softmax
            chosen = {seat: policy(observations[seat], infos[seat], noise[i]) for i, seat in enumerate(arena.agents)}
            before, (observations, _, _, _, infos) = observations, arena.step(chosen)
            rollout.append(
                [
                    (rows(before[s]), chosen[s], infos[s]["own"], infos[s]["others"], rows(observations[s]))
                    for s in chosen
                ]
            )
        seen, taken, own, others, after = np.moveaxis(np.array(rollout), 2, 0)

        # With rho at the revenue itself, more reward means more revenue.
        rho = own.sum() / (own + others).sum()
        advantages = (1 - rho) * own - rho * others + values[after] - values[seen]
        for step in reversed(range(ROLLOUT - 1)):
            advantages[step] += TRACE * advantages[step + 1]
        baseline = mean_by(seen, advantages, values.size)
        values += baseline
        gains = mean_by(seen * actions + taken, advantages - baseline[seen], preferences.size)
        preferences += RATE * gains.reshape(preferences.shape)
    arena.close()
    return policy


def mean_by(keys, amounts, size):
    return np.bincount(keys.ravel(), amounts.ravel(), size) / (np.bincount(keys.ravel(), minlength=size) + PRIOR)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--power", type=float, default=0.3, help="of each seat")
    parser.add_argument("--steps", type=int, default=8_000_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", default="self-play.json", help="the policy file to write")
    args = parser.parse_args()

    policy = train(args.power, args.steps, args.seed)
    forkgym.arena.save_policy(policy, args.out, notes=f"self_play.py --steps {args.steps} --seed {args.seed}")
    print(forkgym.arena.judge([(args.power, args.out)] * 2, gap=1e-3))


if __name__ == "__main__":
    main()
