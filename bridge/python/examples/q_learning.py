"""Tabular Q-learning in numpy. The table is saved as a policy file, and so scored exactly.

python q_learning.py --task Solo-v0 --out result.json
"""

import argparse
import time

import gymnasium as gym
import numpy as np

import forkgym

LANES = 1024
DISCOUNT = 0.998  # lower ones punish holding blocks back
EXPLORATION = 0.1  # the share of random actions


def train(task: str, steps: int, seed: int) -> forkgym.Policy:
    slots = max(steps // LANES, 1)
    envs = gym.make_vec(f"forkgym/{task}", num_envs=LANES, episode_length=slots)  # one long episode
    sizes, actions = envs.single_observation_space.nvec, envs.single_action_space.n
    q = np.zeros((sizes.prod(), actions))
    updates = np.zeros(q.shape)
    rng = np.random.default_rng(seed)

    def rows(observations):
        return np.ravel_multi_index(observations.T, sizes)

    def legal_values(observations, info):
        return np.where(info["action_mask"], q[rows(observations)], -np.inf)

    # Lane i plays seed + i, so a drawn seed keeps the runs of neighbouring seeds apart.
    observations, info = envs.reset(seed=int(rng.integers(2**63)))
    values = legal_values(observations, info)
    for _ in range(slots):
        random = (rng.random(values.shape) * info["action_mask"]).argmax(axis=1)
        action = np.where(rng.random(LANES) < EXPLORATION, random, values.argmax(axis=1))
        pair = rows(observations), action
        observations, reward, _, _, info = envs.step(action)
        values = legal_values(observations, info)

        # Where several lanes took the same pair, the last one's update stands.
        updates[pair] += 1
        q[pair] += (reward + DISCOUNT * values.max(axis=1) - q[pair]) * 10 / (10 + updates[pair])
    envs.close()
    return lambda observations, info: legal_values(observations, info).argmax(axis=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--task", default="Solo-v0", choices=forkgym.SUITES["all"])
    parser.add_argument("--steps", type=int, default=16_384_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--policy", default="q-table.json", help="the policy file to write")
    parser.add_argument("--out", help="a result file to write, for the leaderboard")
    args = parser.parse_args()

    start = time.perf_counter()
    policy = train(args.task, args.steps, args.seed)
    seconds = time.perf_counter() - start
    forkgym.save_policy(
        policy,
        args.task,
        args.policy,
        notes=f"q_learning.py --task {args.task} --steps {args.steps} --seed {args.seed}",
    )
    result = forkgym.evaluate(
        args.policy,
        out=args.out,
        name="q-learning",
        notes="Tabular, without memory: the example q_learning.py.",
        training_seed=args.seed,
        training_steps=args.steps,
        training_seconds=seconds,
    )
    print(f"{result}, after {seconds:.0f} s of training")


if __name__ == "__main__":
    main()
