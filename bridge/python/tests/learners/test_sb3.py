import copy
import csv
import pickle
from contextlib import closing
from functools import partial

import gymnasium as gym
import numpy as np
import pytest
import released
import torch
from gymnasium.utils.env_checker import data_equivalence
from moviepy import VideoFileClip
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.utils import get_action_masks
from stable_baselines3 import A2C, DQN, PPO
from stable_baselines3.common.buffers import ReplayBuffer
from stable_baselines3.common.env_checker import check_env
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.logger import configure
from stable_baselines3.common.vec_env import DummyVecEnv, SubprocVecEnv, VecMonitor, VecVideoRecorder

import forkgym
from forkgym.sb3 import LogRevenue, MiningVecEnv

VIEWS = [{}, {"one_hot": True, "silence": True}, {"history": 2, "dict_observation": True}]


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("task", [*forkgym.SUITES["all"], "Custom-v0"])
def test_sb3_accepts_every_task(make, task, view):
    check_env(make(task, render_mode="ansi", **view), skip_render_check=False)  # pytest turns its warnings into errors


@pytest.mark.parametrize("task", forkgym.SUITES["protocols"])
def test_sb3_accepts_every_protocol(make, task):
    check_env(make(task, render_mode="ansi", one_hot=True), skip_render_check=False)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.filterwarnings("ignore:.*JAX is multithreaded")  # earlier tests started it, and no worker uses it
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


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda envs: pickle.loads(pickle.dumps(envs))])
def test_a_copy_of_a_vec_env_goes_on_by_itself(duplicate):
    envs = MiningVecEnv("Duel", 2, episode_length=15)
    envs.reset(), envs.step(np.array([1, 1]))
    twin = duplicate(envs)
    assert data_equivalence(*([each.step(np.array([1, 2])) for _ in range(20)] for each in (twin, envs)))


def test_lanes_have_attributes():
    envs = MiningVecEnv("Duel", 3)
    envs.set_attr("level", 1), envs.set_attr("level", 2, indices=-1)
    assert envs.get_attr("level") == [1, 1, 2]
    assert envs.has_attr("action_masks")
    assert not envs.has_attr("missing")
    with pytest.raises(AttributeError, match="all lanes share it"):
        envs.set_attr("rho", 0.1)


@pytest.mark.parametrize(
    "learner", [partial(PPO, n_steps=16), A2C, partial(DQN, buffer_size=1000), partial(MaskablePPO, n_steps=16)]
)
def test_stock_learners_need_no_wrapper(learner):
    with closing(VecMonitor(MiningVecEnv("Duel", 4, episode_length=10))) as envs:
        model = learner("MlpPolicy", envs, seed=0, device="cpu").learn(200)
        _, lengths = evaluate_policy(model, envs, n_eval_episodes=4, return_episode_rewards=True)
    assert lengths == [10] * 4


@pytest.mark.parametrize("learner", [PPO, MaskablePPO])
@pytest.mark.parametrize("lanes", [None, 4])
def test_an_id_is_enough(learner, lanes):
    env = make_vec_env("forkgym/Duel-v0", lanes) if lanes else "forkgym/Duel-v0"
    model = learner("MlpPolicy", env, n_steps=64, seed=0, device="cpu")
    before = model.policy.parameters_to_vector()
    assert model.learn(256).num_timesteps == 256
    assert not np.array_equal(model.policy.parameters_to_vector(), before)


def test_the_one_hot_id_suits_a_network_that_is_fed_straight_from_a_replay_buffer():
    """That is how CleanRL's DQN reads its observations."""
    envs = gym.vector.SyncVectorEnv([lambda: gym.make("forkgym:forkgym-onehot/Duel-v0", max_episode_steps=-1)])
    buffer = ReplayBuffer(10, envs.single_observation_space, envs.single_action_space, "cpu")
    before, actions = envs.reset(seed=0)[0], np.array([1])
    after, rewards, terminated, *_ = envs.step(actions)
    buffer.add(before, after, actions, rewards, terminated, [{}])
    network = torch.nn.Linear(np.prod(envs.single_observation_space.shape), 4)
    assert torch.equal(network(buffer.sample(1).observations), network(torch.Tensor(before)))


def test_revenue_is_logged_before_any_episode_ends(tmp_path):
    class Counted(MiningVecEnv):
        def step_wait(self):
            step = super().step_wait()
            blocks.append([sum(info[key] for info in step[3]) for key in ("own", "others")])
            return step

    blocks = []
    model = PPO("MlpPolicy", Counted("Duel", 4), n_steps=32, n_epochs=1, seed=0, device="cpu")
    model.set_logger(configure(str(tmp_path), ["csv"]))
    model.learn(4 * 32 * 4, callback=LogRevenue(), log_interval=2).logger.close()
    logged = [
        float(row["rollout/revenue"]) for row in csv.DictReader((tmp_path / "progress.csv").read_text().splitlines())
    ]
    assert logged == pytest.approx([own / (own + others) for own, others in np.reshape(blocks, (2, 64, 2)).sum(axis=1)])


@pytest.mark.parametrize(
    "goal", [{"goal": "reward"}, {"goal": "reorgs", "depth": 1}, {"goal": "double-spend", "depth": 1}]
)
def test_a_goal_that_counts_steps_is_logged_as_the_mean_reward(goal):
    envs = MiningVecEnv("Custom", 4, protocol="nakamoto", alice=0.45, cap=6, strict=True, **goal)
    model = MaskablePPO("MlpPolicy", envs, n_steps=64, n_epochs=1, seed=0, device="cpu")
    model.learn(256, callback=LogRevenue(), log_interval=None)
    assert model.logger.name_to_value["rollout/value"] == pytest.approx(model.rollout_buffer.rewards.mean())
    assert model.rollout_buffer.rewards.any()


def test_videos_can_be_recorded(tmp_path):
    env = gym.make("forkgym/Rivals-v0", render_mode="rgb_array", episode_length=7)
    lanes = MiningVecEnv("Rivals", 2, render_mode="rgb_array")
    recorders = (
        gym.wrappers.RecordVideo(env, tmp_path / "one"),
        VecVideoRecorder(lanes, tmp_path / "many", lambda step: step == 0, 7),
    )
    for recorder, action in zip(recorders, [1, np.array([1, 1])], strict=True):
        with closing(recorder):
            recorder.reset()
            for _ in range(7):
                recorder.step(action)
    videos = sorted(tmp_path.glob("*/*.mp4"))
    assert len(videos) == 2
    for path in videos:
        with VideoFileClip(path) as video:
            assert (video.size, video.duration) == ([640, 368], 2)
