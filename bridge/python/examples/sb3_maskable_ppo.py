"""MaskablePPO from sb3-contrib, with the silence count for its memory.

python sb3_maskable_ppo.py --task Underdog-v0 --out result.json

It needs the extras "sb3" and "onnx".
"""

import argparse

from sb3_contrib import MaskablePPO

import forkgym
from forkgym.sb3 import LogRevenue


def train(run: forkgym.Run):
    model = MaskablePPO(
        "MlpPolicy",
        run.make_sb3(256, silence=True, one_hot=True),
        gamma=0.99,  # lower ones punish holding blocks back
        gae_lambda=0.7,
        n_steps=64,
        batch_size=2048,
        n_epochs=3,
        learning_rate=lambda left: 1e-2 * left,
        ent_coef=0.02,
        seed=run.seed,
        device="cpu",
        verbose=1,
    )
    model.learn(run.steps, callback=[run.callback(), LogRevenue()], log_interval=20)
    return run.save(model)  # as an ONNX model, which the leaderboard can verify


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--task", default="Underdog-v0", help="tasks or suites, with commas between them")
    parser.add_argument("--steps", type=float, default=3e6)
    parser.add_argument("--seed", type=int, nargs="+", default=[0])
    parser.add_argument("--out", default="sb3-maskable-ppo.json", help="the result file")
    args = parser.parse_args()
    label = {"name": "sb3-maskable-ppo", "notes": "With the silence count: the example sb3_maskable_ppo.py."}
    print(*forkgym.study(train, args.task, seeds=args.seed, steps=args.steps, out=args.out, **label), sep="\n")
