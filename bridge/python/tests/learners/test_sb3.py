import pickle
from contextlib import closing
from functools import partial

import numpy as np
import pytest
import released
import torch
from gymnasium.utils.env_checker import data_equivalence
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.utils import get_action_masks
from stable_baselines3 import A2C, DQN, PPO
from stable_baselines3.common.env_checker import check_env
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.vec_env import DummyVecEnv, SubprocVecEnv, VecMonitor

import forkgym
from forkgym.sb3 import MiningVecEnv

torch.set_num_threads(1)

VIEWS = [{}, {"one_hot": True, "silence": True}, {"history": 2, "dict_observation": True}]


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("task", [*forkgym.TASKS, "Custom-v0"])
def test_sb3_accepts_every_task(make, task, view):
    check_env(make(task, render_mode="ansi", **view), skip_render_check=False)  # pytest turns its warnings into errors


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize(
    ("stock", "view"),
    [
        *((DummyVecEnv, view) for view in VIEWS),
        (partial(SubprocVecEnv, start_method="fork"), {}),
        (partial(SubprocVecEnv, start_method="spawn"), {}),
    ],
)
def test_matches_sb3s_own_vec_envs(stock, view):
    options = {"episode_length": 7, **view}
    with (
        closing(MiningVecEnv("Cascade-v0", 2, **options)) as native,
        closing(stock([partial(forkgym.MiningEnv, "Cascade-v0", **options)] * 2)) as singles,
    ):
        native.seed(4), singles.seed(4)
        for _ in range(2):
            assert data_equivalence(plain(native.reset()), plain(singles.reset()), exact=True)
            for actions in np.random.default_rng(0).integers(6, size=(30, 2)):
                got, expected = native.step(actions), singles.step(actions)
                assert data_equivalence(plain(got[0]), plain(expected[0]), exact=True)
                assert np.array_equal(got[1], expected[1].astype(np.float32))
                assert data_equivalence((got[2], got[3]), (expected[2], list(expected[3])), exact=True)
                assert np.array_equal(get_action_masks(native), get_action_masks(singles))


@pytest.mark.parametrize("name", [name for name in released.SCRIPTS if name.startswith("sb3")])
def test_trajectories_are_the_releases(name):
    released.check(name)


def plain(observations):
    return dict(observations) if isinstance(observations, dict) else observations


def test_a_vec_env_can_be_pickled():
    with closing(MiningVecEnv("Duel", 2)) as envs, closing(pickle.loads(pickle.dumps(envs))) as twin:
        envs.seed(1), twin.seed(1)
        envs.reset(), twin.reset()
        for _ in range(20):
            assert data_equivalence(envs.step(np.array([1, 2])), twin.step(np.array([1, 2])))


@pytest.mark.parametrize(
    "learner", [partial(PPO, n_steps=16), A2C, partial(DQN, buffer_size=1000), partial(MaskablePPO, n_steps=16)]
)
def test_stock_learners_need_no_wrapper(learner):
    with closing(VecMonitor(MiningVecEnv("Duel", 4, episode_length=10))) as envs:
        model = learner("MlpPolicy", envs, seed=0, device="cpu").learn(200)
        _, lengths = evaluate_policy(model, envs, n_eval_episodes=4, return_episode_rewards=True)
    assert lengths == [10] * 4
