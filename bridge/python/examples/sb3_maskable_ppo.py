"""MaskablePPO from sb3-contrib, with the silence count for its memory.

python sb3_maskable_ppo.py --task Underdog-v0 --out result.json

It needs the extras "sb3" and "onnx".
"""

import argparse
import time

import torch
from sb3_contrib import MaskablePPO

import forkgym
import forkgym.onnx
from forkgym.sb3 import LogRevenue, MiningVecEnv

LANES = 256
VIEW = {"silence": True, "one_hot": True}  # the same in training and in scoring


def train(task: str, steps: int, seed: int) -> MaskablePPO:
    envs = MiningVecEnv(task, LANES, **VIEW)
    model = MaskablePPO(
        "MlpPolicy",
        envs,
        gamma=0.99,  # lower ones punish holding blocks back
        gae_lambda=0.7,
        n_steps=64,
        batch_size=2048,
        n_epochs=3,
        learning_rate=lambda left: 1e-2 * left,
        ent_coef=0.02,
        seed=seed * LANES,  # lane i plays seed + i, and two runs should share no lane
        device="cpu",
        verbose=1,
    )
    model.learn(steps, callback=LogRevenue(), log_interval=20)
    envs.close()
    return model


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--task", default="Underdog-v0", choices=forkgym.SUITES["all"])
    parser.add_argument("--steps", type=int, default=3_000_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--model", default="maskable-ppo", help="where to save it, as MODEL.zip and MODEL.onnx")
    parser.add_argument("--out", help="a result file to write, for the leaderboard")
    args = parser.parse_args()
    torch.set_num_threads(1)  # more only slow so small a network down

    start = time.perf_counter()
    model = train(args.task, args.steps, args.seed)
    seconds = time.perf_counter() - start
    model.save(f"{args.model}.zip")
    forkgym.onnx.save_sb3(model, args.task, f"{args.model}.onnx", **VIEW)  # which the leaderboard can verify
    result = forkgym.evaluate(
        f"{args.model}.onnx",
        out=args.out,
        name="sb3-maskable-ppo",
        notes="With the silence count: the example sb3_maskable_ppo.py.",
        training_seed=args.seed,
        training_steps=model.num_timesteps,
        training_seconds=seconds,
    )
    print(f"{result}, after {seconds:.0f} s of training")


if __name__ == "__main__":
    main()
