"""RecurrentPPO from sb3-contrib. It has no masks, so its illegal actions are coerced.

python sb3_recurrent_ppo.py --task Fog-v0 --out result.json
"""

import argparse
import time

import torch
from sb3_contrib import RecurrentPPO

import forkgym
from forkgym.sb3 import MiningVecEnv

LANES = 256
VIEW = {"one_hot": True}  # the same in training and in scoring


def train(task: str, steps: int, seed: int) -> RecurrentPPO:
    envs = MiningVecEnv(task, LANES, **VIEW)
    model = RecurrentPPO(
        "MlpLstmPolicy",
        envs,
        policy_kwargs={"lstm_hidden_size": 32, "net_arch": [32]},
        gamma=0.998,  # lower ones punish holding blocks back
        gae_lambda=0.8,
        n_steps=32,
        batch_size=2048,
        n_epochs=3,
        learning_rate=lambda left: 5e-3 * left,
        ent_coef=0.02,
        seed=seed * LANES,  # lane i plays seed + i, and two runs should share no lane
        device="cpu",
    )
    model.learn(steps)
    envs.close()
    return model


def as_policy(model: RecurrentPPO) -> forkgym.Policy:
    memory = None

    def policy(observations, info):
        nonlocal memory
        actions, memory = model.predict(observations, memory, episode_start=info["first"], deterministic=True)
        return actions

    return policy


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--task", default="Fog-v0", choices=forkgym.TASKS)
    parser.add_argument("--steps", type=int, default=2_000_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", help="a result file to write, for the leaderboard")
    args = parser.parse_args()
    torch.set_num_threads(1)  # more only slow so small a network down

    start = time.perf_counter()
    model = train(args.task, args.steps, args.seed)
    seconds = time.perf_counter() - start
    result = forkgym.evaluate(
        as_policy(model),
        args.task,
        out=args.out,
        name="sb3-recurrent-ppo",
        notes="An LSTM on the five integers: the example sb3_recurrent_ppo.py.",
        training_seed=args.seed,
        training_steps=model.num_timesteps,
        training_seconds=seconds,
        **VIEW,
    )
    print(f"{result}, after {seconds:.0f} s of training")


if __name__ == "__main__":
    main()
