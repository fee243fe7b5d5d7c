"""RecurrentPPO from sb3-contrib, which must learn what to remember. It has no masks: illegal actions are coerced.

python sb3_recurrent_ppo.py --task Underdog-v0 --out result.json

It needs the extras "sb3" and "onnx".
"""

import argparse

from sb3_contrib import RecurrentPPO

import forkgym
from forkgym.sb3 import LogRevenue


def train(run: forkgym.Run):
    model = RecurrentPPO(
        "MlpLstmPolicy",
        run.make_sb3(256, one_hot=True),
        policy_kwargs={"lstm_hidden_size": 32, "net_arch": [32]},
        gamma=0.99,  # lower ones punish holding blocks back
        gae_lambda=0.7,
        n_steps=32,
        batch_size=1024,
        n_epochs=2,
        learning_rate=lambda left: 1e-2 * left,
        ent_coef=0.03,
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
    parser.add_argument("--out", default="sb3-recurrent-ppo.json", help="the result file")
    args = parser.parse_args()
    label = {"name": "sb3-recurrent-ppo", "notes": "An LSTM on the observation: the example sb3_recurrent_ppo.py."}
    print(*forkgym.study(train, args.task, seeds=args.seed, steps=args.steps, out=args.out, **label), sep="\n")
