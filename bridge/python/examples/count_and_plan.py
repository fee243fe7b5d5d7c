"""Count what follows each observation and action, and plan on those counts. The policy is a table, scored exactly.

python count_and_plan.py --task frontier,protocols --seed 0 1 2 --out result.json

It takes the observation for the whole state, so it does well where little is hidden, and is misled elsewhere.
"""

import argparse

import numpy as np

import forkgym

LANES, SLOTS = 64, 125  # of the play between two plans
DISCOUNT, SWEEPS = 0.998, 200
CURIOSITY = 0.3  # the bonus for an action that was tried once


class Counts:
    def __init__(self, actions: int) -> None:
        self.actions = actions
        self.numbers = {}  # of the observations met so far
        self.moves = np.empty((0, 2), int)  # an observation and an action as one number, and what followed
        self.counts, self.rewards = np.empty(0), np.empty(0)  # summed for each move

    def number(self, observations):
        return np.array([self.numbers.setdefault(row.tobytes(), len(self.numbers)) for row in observations])

    def add(self, pairs, followers, rewards) -> None:
        codes = np.r_[self.moves[:, 0], pairs] << 32 | np.r_[self.moves[:, 1], followers]
        codes, where = np.unique(codes, return_inverse=True)
        self.moves = np.column_stack(np.divmod(codes, 1 << 32))
        self.counts = np.bincount(where, np.r_[self.counts, np.ones(len(pairs))])
        self.rewards = np.bincount(where, np.r_[self.rewards, rewards])

    def plan(self, curiosity: float, sweeps: int):
        """Return the values of all actions at each observation, by value iteration. Untried ones have NaN."""
        pairs, followers = self.moves.T
        size = len(self.numbers) * self.actions
        tries = np.bincount(pairs, self.counts, size)
        tries[tries == 0] = np.nan
        rewards = np.bincount(pairs, self.rewards, size) / tries + curiosity / np.sqrt(tries)
        chances, values = self.counts / tries[pairs], np.zeros(len(self.numbers))
        for _ in range(sweeps):
            q = (rewards + DISCOUNT * np.bincount(pairs, chances * values[followers], size)).reshape(-1, self.actions)
            best = np.fmax.reduce(q.T.copy())
            values = np.nan_to_num(best, nan=np.nanmin(best))
        return np.vstack([q, np.full(self.actions, np.nan)])  # a last row for what is new

    def policy(self) -> forkgym.Policy:
        """Play the best action that was tried. Elsewhere play the one that is most often best."""
        q = np.nan_to_num(self.plan(0, 5 * SWEEPS), nan=-np.inf)
        q = np.where(q > -np.inf, q, np.bincount(q.argmax(axis=1), minlength=self.actions) - 1e9)

        def act(observations, info):
            rows = [self.numbers.get(row.tobytes(), -1) for row in observations]
            return np.where(info["action_mask"], q[rows], -np.inf).argmax(axis=1)

        return act


def train(run: forkgym.Run):
    envs = run.make_vec(LANES, max_episode_steps=-1, silence=run.task in forkgym.SUITES["all"])
    counts, rng = Counts(envs.single_action_space.n), np.random.default_rng(run.seed)
    observations, info = envs.reset()
    now, q, played = counts.number(observations), np.full((1, counts.actions), np.nan), []
    for slot in range(1, run.steps // LANES + 1):
        values = q[np.minimum(now, len(q) - 1)]
        values = np.where(np.isnan(values), 1e9 + rng.random(values.shape), values)  # try what is untried
        actions = np.where(info["action_mask"], values, -np.inf).argmax(axis=1)
        observations, rewards, _, _, info = envs.step(actions)
        pairs, now = now * counts.actions + actions, counts.number(observations)
        played.append((pairs, now, rewards))
        if slot % SLOTS == 0 or run.due:
            counts.add(*map(np.concatenate, zip(*played, strict=True)))
            q, played = counts.plan(CURIOSITY, SWEEPS), []
        if run.due:
            run.score(run.save(counts.policy()))
    return run.save(counts.policy())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--task", default="Underdog-v0", help="tasks or suites, with commas between them")
    parser.add_argument("--steps", type=float, default=1e6)
    parser.add_argument("--seed", type=int, nargs="+", default=[0])
    parser.add_argument("--out", default="count-and-plan.json", help="the result file")
    args = parser.parse_args()
    notes = "Plans on counted transitions, with the silence count where there is one: the example count_and_plan.py."
    label = {"name": "count-and-plan", "notes": notes}
    print(*forkgym.study(train, args.task, seeds=args.seed, steps=args.steps, out=args.out, **label), sep="\n")
