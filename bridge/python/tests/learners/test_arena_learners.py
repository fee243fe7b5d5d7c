"""The arena in the libraries that take a PettingZoo environment. It is strict, so a mask that is lost raises."""

import numpy as np
import pytest
import supersuit
from pettingzoo.utils import parallel_to_aec
from tianshou.algorithm.multiagent.marl import MultiAgentOffPolicyAlgorithm
from tianshou.algorithm.random import MARLRandomDiscreteMaskedOffPolicyAlgorithm
from tianshou.data import Collector, VectorReplayBuffer
from tianshou.env import DummyVectorEnv, PettingZooEnv
from torchrl.envs import PettingZooWrapper, check_env_specs

from forkgym.arena import parallel_env


def masked():
    return parallel_env([0.3, 0.25], cap=2, episode_length=40, one_hot=True, strict=True, mask_in_observation=True)


def test_tianshou_keeps_to_the_masks():
    env = PettingZooEnv(parallel_to_aec(masked()))
    seats = [MARLRandomDiscreteMaskedOffPolicyAlgorithm(env.action_space) for _ in env.agents]
    buffer = VectorReplayBuffer(400, 1)
    collector = Collector(
        MultiAgentOffPolicyAlgorithm(algorithms=seats, env=env), DummyVectorEnv([lambda: env]), buffer
    )
    collector.collect(n_episode=2, reset_before_collect=True)
    assert 0 < buffer.sample(0)[0].obs.mask.mean() < 1


@pytest.mark.filterwarnings("ignore:PettingZoo in TorchRL is tested using")
def test_torchrl_keeps_to_the_masks():
    env = PettingZooWrapper(masked(), categorical_actions=True, group_map={"seat": ["seat_0", "seat_1"]})
    check_env_specs(env)
    masks = env.rollout(100, break_when_any_done=False)["seat", "action_mask"]
    assert masks.shape == (100, 2, 4)
    assert 0 < masks.float().mean() < 1


@pytest.mark.parametrize("seed", [None, 1])
def test_supersuits_copies_play_different_games(seed):
    arena = parallel_env([0.3, 0.25], cap=2, episode_length=30)
    arena.reset(seed=seed)
    envs = supersuit.concat_vec_envs_v1(supersuit.pettingzoo_env_to_vec_env_v1(arena), 8)
    envs.reset()
    seen = np.stack([envs.step(np.zeros(16, np.int64))[0] for _ in range(100)], axis=1)
    assert len(np.unique(seen.reshape(8, -1), axis=0)) == 8


def test_supersuit_skips_frames_by_the_seed():
    def calls(seed):
        arena = supersuit.frame_skip_v0(parallel_env([0.3, 0.25], cap=2, episode_length=300), (1, 5))
        arena.reset(seed=seed)
        rewards = []
        while arena.agents:
            rewards.append(arena.step(dict.fromkeys(arena.agents, 1))[1])
        return rewards

    assert calls(1) == calls(1) != calls(2)
    assert 60 < len(calls(1)) < 150
