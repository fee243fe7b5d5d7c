"""PPO from RLlib, with action masks, on several Ray workers. Each worker starts its own server.

python rllib_ppo.py --task Fog-v0 --workers 2 --out result.json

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

LANES = 64  # on each worker
BATCH = 8192  # steps between two rounds of learning
VIEW = {"silence": True, "one_hot": True, "dict_observation": True}  # the same in training and in scoring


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
    register_env("mining", lambda config: Lanes(task, config["num_envs"], **VIEW))
    algorithm = (
        PPOConfig()
        .environment("mining")
        .env_runners(
            num_env_runners=workers,
            num_envs_per_env_runner=LANES,
            gym_env_vectorize_mode="vector_entry_point",  # one call a step for all of a worker's lanes
        )
        .rl_module(
            rl_module_spec=RLModuleSpec(
                ActionMaskingTorchRLModule, model_config={"fcnet_hiddens": [64, 64], "vf_share_layers": False}
            )
        )
        .training(
            gamma=0.998,  # lower ones punish holding blocks back
            lambda_=0.8,
            lr=3e-3,
            entropy_coeff=0.01,
            train_batch_size_per_learner=BATCH,
            minibatch_size=1024,
            num_epochs=4,
        )
        .debugging(seed=seed * (workers + 1))
        .build_algo()
    )
    for _ in range(max(steps // BATCH, 1)):
        algorithm.train()
    module = algorithm.get_module()
    algorithm.stop()
    return module


def as_policy(module: RLModule) -> forkgym.Policy:
    def policy(observations, info):
        batch = {"obs": {key: torch.from_numpy(rows) for key, rows in observations.items()}}
        with torch.no_grad():
            return module.forward_inference(batch)["action_dist_inputs"].argmax(dim=1).numpy()

    return policy


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--task", default="Fog-v0", choices=forkgym.TASKS)
    parser.add_argument("--steps", type=int, default=40 * BATCH)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--out", help="a result file to write, for the leaderboard")
    args = parser.parse_args()
    torch.set_num_threads(1)  # more only slow so small a network down

    start_ray(args.workers)
    start = time.perf_counter()
    module = train(args.task, args.steps, args.seed, args.workers)
    seconds = time.perf_counter() - start
    ray.shutdown()
    result = forkgym.evaluate(
        as_policy(module),
        args.task,
        out=args.out,
        name="rllib-ppo",
        notes="With masks and the silence count: the example rllib_ppo.py.",
        training_seed=args.seed,
        training_steps=args.steps,
        training_seconds=seconds,
        **VIEW,
    )
    print(f"{result}, after {seconds:.0f} s of training")


if __name__ == "__main__":
    main()
