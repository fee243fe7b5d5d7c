"""What Gymnasium's own functions and wrappers expect of an environment."""

import itertools

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import data_equivalence

import forkgym
from forkgym import _picture

LENGTHS = [
    ({}, 4096),
    ({"episode_length": 5000}, 5000),
    ({"max_episode_steps": 5000}, 5000),
    ({"max_episode_steps": 3}, 3),
    ({"max_episode_steps": -1}, None),
    ({"max_episode_steps": 4, "episode_length": 9}, 4),
    ({"max_episode_steps": 5000, "episode_length": 9}, 9),
    ({"max_episode_steps": -1, "episode_length": 9}, 9),
]


def length_of(env, action=0):
    env.reset(seed=0)
    return next((slot for slot in range(1, 5002) if env.step(action)[3]), None)


@pytest.mark.parametrize(("options", "length"), LENGTHS)
def test_episodes_have_the_length_that_was_asked_for(make, options, length):
    env = make(**options)
    assert length_of(env) == length
    assert length_of(gym.make(env.spec)) == (length or 4096)  # Gymnasium's spec cannot say -1
    assert length_of(make(num_envs=1, **options), [0]) == length
    assert length_of(forkgym.MiningEnv("Rivals", **options)) == length


def test_a_limit_reaches_subclasses_sync_vectors_and_servers(make, serve):
    class Mine(forkgym.MiningEnv):
        def __init__(self):
            super().__init__("Duel")

    assert length_of(gym.make(gym.envs.registration.EnvSpec("Mine-v0", Mine, max_episode_steps=4100))) == 4100
    assert length_of(make(num_envs=1, vectorization_mode="sync", max_episode_steps=4100), [0]) == 4100
    assert make(address=serve()[1], max_episode_steps=4100).unwrapped.spec.max_episode_steps == 4100
    with pytest.raises(ValueError, match="max_episode_steps is 0"):
        make(num_envs=1, max_episode_steps=0)


@pytest.mark.parametrize(("options", "length"), LENGTHS[:4])
def test_time_aware_observation_finds_the_length(make, options, length):
    env = gym.wrappers.TimeAwareObservation(make(**options), normalize_time=True)
    env.reset(seed=0)
    assert env.step(0)[0][-1] == pytest.approx(1 / length)


def test_lanes_answer_as_sync_vector_envs_do(make):
    options = {"num_envs": 3, "render_mode": "ansi", "silence": True}
    pair = make(**options), make(vectorization_mode="sync", **options)

    def both(call):
        got, expected = map(call, pair)
        assert (
            got == expected
            if isinstance(got, tuple) and isinstance(got[0], gym.Space)
            else data_equivalence(got, expected)
        )

    for _ in range(2):  # before the first reset, and in mid-episode
        both(lambda envs: envs.set_attr("np_random", [np.random.default_rng(seed) for seed in (4, 5, 6)]))
        both(lambda envs: [envs.reset(), *(envs.step([1, 2, 1]) for _ in range(30))])
    both(lambda envs: envs.set_attr("level", [1, 2, 3]))
    both(lambda envs: envs.set_attr("double", lambda x: 2 * x))
    both(lambda envs: envs.call("double", 4))
    for name in "level", "rho", "game", "observation_names", "render_mode", "action_space", "observation_space":
        both(lambda envs, name=name: envs.get_attr(name))
    both(lambda envs: (envs.call("action_masks"), envs.call("render")))


def test_what_lanes_cannot_do_is_refused(make):
    envs = make(num_envs=2)
    for name in "rho", "alice", "episode_length":
        with pytest.raises(AttributeError, match="all lanes share it"):
            envs.set_attr(name, 0.1)
    with pytest.raises(AttributeError, match="not reset"):
        envs.call("reset")
    with pytest.raises(AttributeError, match="missing"):
        envs.get_attr("missing")
    with pytest.raises(ValueError, match="3 values for 2 lanes"):
        envs.set_attr("level", [1, 2, 3])
    with pytest.raises(TypeError, match="must be a Generator"):
        envs.set_attr("np_random", 7)


def test_lanes_can_be_named_as_tianshou_does(make):
    envs, singles = make(num_envs=3, strict=True), [make() for _ in range(3)]
    assert len(envs) == 3
    envs.reset(seed=4), [env.reset(seed=4 + lane) for lane, env in enumerate(singles)]
    for _ in range(40):
        actions = envs.action_masks()[[2, 0]][:, 1].astype(int)
        observations, *_, info = envs.step(actions, [2, 0])
        assert observations.tolist() == [singles[i].step(a)[0].tolist() for i, a in zip([2, 0], actions, strict=True)]
        assert len(info["own"]) == 2
    with pytest.raises(ResetNeeded, match="lane 1 was left out"):
        envs.step([0, 0, 0])
    assert envs.reset(env_id=[1])[0].shape == (1, 5)
    envs.step([0, 0, 0])
    for lanes in [3], [-1], [0, 0], [], [0.0]:
        with pytest.raises(ValueError, match="env_id"):
            envs.reset(env_id=lanes)


@pytest.mark.parametrize("task", ["Cascade-v0", "Probe-v0", "Stubborn-v0"])
def test_a_picture_shows_every_block_of_the_text(make, monkeypatch, task):
    text, picture = (make(task, render_mode=mode, full_view=True) for mode in ("ansi", "rgb_array"))
    blocks, frames = [], {}
    draw_block = _picture._draw_block

    def count(pen, centre, half, miner, hidden):
        assert half <= centre[0] <= 640 - half
        blocks.append(f"-({miner})" if hidden else f"-[{miner}]")
        draw_block(pen, centre, half, miner, hidden)

    monkeypatch.setattr(_picture, "_draw_block", count)
    text.reset(seed=2), picture.reset(seed=2)
    for action in itertools.islice(itertools.cycle([1, 1, 1, 2]), 12):
        text.step(action), picture.step(action), blocks.clear()
        frame, lines = picture.render(), text.render().splitlines()
        assert (frame.shape, frame.dtype) == ((368, 640, 3), np.uint8)
        assert "".join(blocks[:-1]) == "".join(
            line.partition(" o-")[2] and "-" + line.partition(" o-")[2] for line in lines
        )
        frames[frame[60:].tobytes()] = len(blocks)
    assert len(frames) > 3
    assert max(frames.values()) > 3
