"""Tabular Q-learning in numpy. The table is saved as a policy file, and so scored exactly.

python q_learning.py --task Solo-v0 --out result.json
"""

import argparse

import numpy as np

import forkgym

LANES = 1024
DISCOUNT = 0.998  # lower ones punish holding blocks back
EXPLORATION = 0.1  # the share of random actions


def train(run: forkgym.Run):
    envs = run.make_vec(LANES, max_episode_steps=-1)  # one long episode
    sizes, actions = envs.single_observation_space.nvec, envs.single_action_space.n
    q = np.zeros((sizes.prod(), actions))
    updates = np.zeros(q.shape)
    rng = np.random.default_rng(run.seed)

    def rows(observations):
        return np.ravel_multi_index(observations.T, sizes)

    def legal_values(observations, info):
        return np.where(info["action_mask"], q[rows(observations)], -np.inf)

    def policy(observations, info):
        return legal_values(observations, info).argmax(axis=1)

    observations, info = envs.reset()
    values = legal_values(observations, info)
    for _ in range(run.steps // LANES):
        random = (rng.random(values.shape) * info["action_mask"]).argmax(axis=1)
        action = np.where(rng.random(LANES) < EXPLORATION, random, values.argmax(axis=1))
        pair = rows(observations), action
        observations, reward, _, _, info = envs.step(action)
        values = legal_values(observations, info)

        # Where several lanes took the same pair, the last one's update stands.
        updates[pair] += 1
        q[pair] += (reward + DISCOUNT * values.max(axis=1) - q[pair]) * 10 / (10 + updates[pair])
        if run.due:
            run.score(policy)
    return run.save(policy)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--task", default="Solo-v0", help="tasks or suites, with commas between them")
    parser.add_argument("--steps", type=float, default=16_384_000)
    parser.add_argument("--seed", type=int, nargs="+", default=[0])
    parser.add_argument("--out", default="q-learning.json", help="the result file")
    args = parser.parse_args()
    label = {"name": "q-learning", "notes": "Tabular, without memory: the example q_learning.py."}
    print(*forkgym.study(train, args.task, seeds=args.seed, steps=args.steps, out=args.out, **label), sep="\n")
