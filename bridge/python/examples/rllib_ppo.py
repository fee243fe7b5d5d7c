"""PPO from RLlib, with action masks and the silence count, on several Ray workers.

python rllib_ppo.py --task Underdog-v0 --workers 2 --out result.json

It needs the extras "ray" and "onnx".
Ray runs on loopback, unless RAY_ADDRESS names a cluster of yours that has forkgym on each machine.
"""

import argparse
import os
import time
from unittest import mock

# Ray reads these on import. The second is its switch for loopback alone, on Linux too.
os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "1" if os.environ.get("RAY_ADDRESS") else "0"

import ray
import torch
from ray.rllib.algorithms.ppo import PPOConfig
from ray.rllib.core.rl_module.rl_module import RLModule, RLModuleSpec
from ray.rllib.examples.rl_modules.classes.action_masking_rlm import ActionMaskingTorchRLModule
from ray.tune.registry import register_env

import forkgym
import forkgym.onnx

LANES = 64  # on each worker
BATCH = 8192  # steps between two rounds of learning
VIEW = {"silence": True, "one_hot": True}  # the same in training and in scoring


class Lanes(forkgym.MiningVectorEnv):
    """RLlib gives worker w the seed s + w, and lane i adds i. Spreading them keeps the workers' games apart."""

    def reset(self, *, seed=None, options=None):
        return super().reset(seed=seed and seed * LANES, options=options)


def start_ray(workers: int) -> None:
    if os.environ.get("RAY_ADDRESS"):
        ray.init()
        return
    # Even with the dashboard and usage reports off, Ray starts an API server that
    # asks the clouds' metadata addresses where it runs. Nothing here needs it.
    with mock.patch("ray._private.node.Node.start_api_server"):
        ray.init(address="local", num_cpus=workers, include_dashboard=False, object_store_memory=256 << 20)


def train(task: str, steps: int, seed: int, workers: int) -> RLModule:
    register_env("mining", lambda config: Lanes(task, config["num_envs"], dict_observation=True, **VIEW))
    algorithm = (
        PPOConfig()
        .environment("mining")
        .env_runners(
            num_env_runners=workers,
            num_envs_per_env_runner=LANES,
            gym_env_vectorize_mode="vector_entry_point",  # a worker's lanes step as one batch
        )
        .rl_module(
            rl_module_spec=RLModuleSpec(
                ActionMaskingTorchRLModule, model_config={"fcnet_hiddens": [64, 64], "vf_share_layers": False}
            )
        )
        .training(
            gamma=0.99,  # lower ones punish holding blocks back
            lambda_=0.7,
            lr=[[0, 1e-2], [steps, 0.0]],
            entropy_coeff=0.02,
            train_batch_size_per_learner=BATCH,
            minibatch_size=1024,
            num_epochs=4,
        )
        .debugging(seed=seed * (workers + 1))
        .build_algo()
    )
    for done in range(1, max(steps // BATCH, 1) + 1):
        algorithm.train()
        if done % 10 == 0:
            print(f"{done * BATCH:11,} steps", flush=True)
    module = algorithm.get_module()
    algorithm.stop()
    return module


class Greedy(torch.nn.Module):
    """Plays the likeliest legal action."""

    def __init__(self, module: RLModule) -> None:
        super().__init__()
        self.logits = torch.nn.Sequential(module.encoder.actor_encoder.net, module.pi.net)

    def forward(self, observation, mask):
        return self.logits(observation).masked_fill(~mask, -torch.inf).argmax(dim=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--task", default="Underdog-v0", choices=forkgym.SUITES["all"])
    parser.add_argument("--steps", type=int, default=120 * BATCH)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--model", default="rllib-ppo", help="where to save it, as MODEL.onnx")
    parser.add_argument("--out", help="a result file to write, for the leaderboard")
    args = parser.parse_args()
    torch.set_num_threads(1)  # more only slow so small a network down

    start_ray(args.workers)
    start = time.perf_counter()
    module = train(args.task, args.steps, args.seed, args.workers)
    seconds = time.perf_counter() - start
    ray.shutdown()
    forkgym.onnx.save_torch(Greedy(module), args.task, f"{args.model}.onnx", **VIEW)  # which the leaderboard can verify
    result = forkgym.evaluate(
        f"{args.model}.onnx",
        out=args.out,
        name="rllib-ppo",
        notes="With masks and the silence count: the example rllib_ppo.py.",
        training_seed=args.seed,
        training_steps=args.steps,
        training_seconds=seconds,
    )
    print(f"{result}, after {seconds:.0f} s of training")


if __name__ == "__main__":
    main()
