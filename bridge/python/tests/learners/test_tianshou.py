import gymnasium as gym
import numpy as np
import pytest
import torch
from tianshou.algorithm import DQN
from tianshou.algorithm.modelfree.dqn import DiscreteQLearningPolicy
from tianshou.algorithm.optim import AdamOptimizerFactory
from tianshou.data import Collector, VectorReplayBuffer
from tianshou.env import DummyVectorEnv, VectorEnvNormObs
from tianshou.trainer import OffPolicyTrainerParams
from tianshou.utils.net.common import Net

import forkgym
from forkgym.tianshou import MaskedVectorEnv

RANDOM_ON_SOLO = 0.155  # from `forkgym bench`


def dqn(envs):
    torch.manual_seed(0), np.random.seed(0)
    actions = envs.single_action_space
    net = Net(state_shape=envs.single_observation_space.shape, action_shape=actions.n, hidden_sizes=[32])
    policy = DiscreteQLearningPolicy(model=net, action_space=actions, eps_training=0.2)
    optimiser = AdamOptimizerFactory(lr=3e-3)
    return DQN(policy=policy, optim=optimiser, gamma=0.95, n_step_return_horizon=3, target_update_freq=50)


@pytest.mark.filterwarnings("ignore:.*n_episode.*", "ignore:.*n_step.*")
@pytest.mark.parametrize("amount", [{"n_step": 100}, {"n_episode": 6}, {"n_episode": 2}])
def test_the_collector_gets_from_lanes_what_it_would_from_single_environments(make, amount):
    envs = make("Duel-v0", num_envs=4, episode_length=10)
    singles = DummyVectorEnv([lambda: gym.make("forkgym/Duel-v0", episode_length=10)] * 4)
    envs.reset(seed=5)
    for lane in range(4):
        singles.reset(lane, seed=5 + lane)
    buffers = [VectorReplayBuffer(400, 4) for _ in range(2)]
    for each, buffer in zip([envs, singles], buffers, strict=True):
        Collector(dqn(envs), each, buffer).collect(reset_before_collect=True, **amount)
    got, expected = (buffer.sample(0)[0] for buffer in buffers)
    assert len(got) == amount.get("n_step", 0) + 10 * amount.get("n_episode", 0)
    for key in "obs", "act", "rew", "obs_next", "truncated":
        assert np.array_equal(got[key], expected[key])
    Collector(dqn(envs), envs).collect(n_step=8, random=True, reset_before_collect=True)


def test_dqn_learns_and_keeps_to_the_masks():
    envs, test_envs = (
        MaskedVectorEnv("Solo", lanes, one_hot=True, strict=True, episode_length=200) for lanes in (32, 4)
    )
    envs.reset(seed=0)
    algorithm = dqn(envs)

    def policy(observations, info):
        values = algorithm.policy.model(observations)[0].detach().numpy()
        return np.where(info["action_mask"], values, -np.inf).argmax(axis=1)

    before = forkgym.evaluate(policy, "Solo", one_hot=True, quick=True)
    algorithm.run_training(
        OffPolicyTrainerParams(
            training_collector=Collector(algorithm, envs, VectorReplayBuffer(50_000, 32), exploration_noise=True),
            test_collector=Collector(algorithm, test_envs),
            max_epochs=1,
            epoch_num_steps=16_000,
            collection_step_num_env_steps=64,
            update_step_num_gradient_steps_per_sample=1 / 32,
            batch_size=256,
            test_step_num_episodes=6,
            show_progress=False,
        )
    )

    after = forkgym.evaluate(policy, "Solo", one_hot=True, quick=True)
    assert after.revenue > max(before.revenue, RANDOM_ON_SOLO) + 0.02  # so few steps do not yet reach honest mining


def test_observations_can_be_normalised(make):
    envs, buffer = make("Duel-v0", num_envs=4, episode_length=10), VectorReplayBuffer(400, 4)
    envs.reset(seed=0)
    Collector(dqn(envs), VectorEnvNormObs(envs), buffer).collect(n_step=400, reset_before_collect=True)
    seen = buffer.sample(0)[0].obs
    assert seen.min() < 0
    assert abs(seen.mean()) < 0.3


def test_a_protocols_masks_are_kept_to():
    envs, buffer = MaskedVectorEnv("Custom", 4, protocol="nakamoto", cap=4, strict=True), VectorReplayBuffer(400, 4)
    envs.reset(seed=0)
    Collector(dqn(envs), envs, buffer, exploration_noise=True).collect(n_step=400, reset_before_collect=True)
    assert 0 < buffer.sample(0)[0].obs.mask.mean() < 1
