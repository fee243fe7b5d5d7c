"""RecurrentPPO from sb3-contrib, which must learn what to remember. It has no masks: illegal actions are coerced.

python sb3_recurrent_ppo.py --task Underdog-v0 --out result.json

It needs the extras "sb3" and "onnx".
"""

import argparse
import time

import torch
from sb3_contrib import RecurrentPPO

import forkgym
import forkgym.onnx
from forkgym.sb3 import LogRevenue, MiningVecEnv

LANES = 256
VIEW = {"one_hot": True}  # the same in training and in scoring


def train(task: str, steps: int, seed: int) -> RecurrentPPO:
    envs = MiningVecEnv(task, LANES, **VIEW)
    model = RecurrentPPO(
        "MlpLstmPolicy",
        envs,
        policy_kwargs={"lstm_hidden_size": 32, "net_arch": [32]},
        gamma=0.99,  # lower ones punish holding blocks back
        gae_lambda=0.7,
        n_steps=32,
        batch_size=1024,
        n_epochs=2,
        learning_rate=lambda left: 1e-2 * left,
        ent_coef=0.03,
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
    parser.add_argument("--model", default="recurrent-ppo", help="where to save it, as MODEL.zip and MODEL.onnx")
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
        name="sb3-recurrent-ppo",
        notes="An LSTM on the five integers: the example sb3_recurrent_ppo.py.",
        training_seed=args.seed,
        training_steps=model.num_timesteps,
        training_seconds=seconds,
    )
    print(f"{result}, after {seconds:.0f} s of training")


if __name__ == "__main__":
    main()
