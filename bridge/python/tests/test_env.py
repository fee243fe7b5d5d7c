import os
import socket
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env

import forkgym
from forkgym._connection import Connection
from forkgym._options import Options

VIEWS = [
    {"one_hot": True, "silence": True},
    {"history": 3, "full_view": True},
    {"dict_observation": True},
    {"dict_observation": True, "one_hot": True},
]


@pytest.mark.parametrize("task", [*forkgym.SUITES["all"], "Custom-v0"])
def test_gymnasium_accepts_every_task(make, task):
    check_env(make(task, render_mode="ansi").unwrapped)  # pytest turns its warnings into errors


@pytest.mark.parametrize("view", VIEWS)
def test_gymnasium_accepts_every_view(make, view):
    check_env(make(**view).unwrapped)


def test_the_tasks_and_the_version_are_the_servers():
    with closing(Connection(Options({}))) as connection:
        assert tuple(task["id"] for task in connection.call("Tasks", {})["tasks"]) == forkgym.TASKS
        assert connection.call("Hello", {"protocol": 1})["version"] == forkgym.__version__


def test_plays_as_go_does(make):
    lines = (Path(__file__).parents[2] / "testdata/trajectory.txt").read_text().splitlines()[1:]
    assert len(lines) == 120
    env = make("Cascade-v0", episode_length=60)
    env.reset(seed=2**63 + 7)
    for line in lines:
        action, reward, truncated, played, observation = line.split(maxsplit=4)
        got = env.step(int(action))
        assert got[0].tolist() == [int(x) for x in observation.strip("[]").split()]
        assert got[1:4] == (float(reward), False, truncated == "true")
        assert (got[4]["played"], got[4]["coerced"]) == (int(played), played != action)
        if got[3]:
            env.reset()


def test_options_reach_the_game(make):
    env = make("Custom-v0", alice=0.25, bob=np.float32(0.5), cap=np.int64(4), p=1, rho=0.5).unwrapped
    ties = {"gamma1": 0.5, "gamma2": 0.5, "theta1": 1 / 3, "theta2": 1 / 3}
    assert env.game == {"alice": 0.25, "bob": 0.5, "cap": 4, "horizon": 5, "p": 1, **ties}
    assert (env.rho, env.action_space.n) == (0.5, 6)
    assert env.observation_names == ["fork", "l1", "h1", "h3", "u1"]
    assert make("Custom-v0", alice=0.2, bob=0).unwrapped.rho == 0.2


def test_encodings_say_the_same(make):
    plain, encoded = make(history=1), make(history=1, one_hot=True, dict_observation=True)
    plain.reset(seed=3), encoded.reset(seed=3), plain.action_space.seed(0)
    for _ in range(100):
        action = plain.action_space.sample(plain.unwrapped.action_masks().astype(np.int8))
        integers, *_, info = plain.step(action)
        observation = encoded.step(action)[0]
        assert not info["coerced"]
        assert info["action_mask"].dtype == np.int8
        assert np.array_equal(observation["observations"], gym.spaces.flatten(plain.observation_space, integers))
        assert np.array_equal(observation["action_mask"], info["action_mask"])


def test_unseeded_environments_differ(make):
    def rewards(env):
        env.reset()
        return [env.step(2)[1] for _ in range(200)]

    assert rewards(make()) != rewards(make())


def test_renders_as_text(make):
    env = make(render_mode="ansi")
    env.reset(seed=0)
    assert env.render().startswith("slot 0, fork ir")


@pytest.mark.parametrize(
    ("task", "options", "error", "cause"),
    [
        ("Custom-v0", {"alise": 0.3}, TypeError, "did you mean alice"),
        ("Custom-v0", {"alice": 0.6, "bob": 0.5}, ValueError, "no power for honest miners"),
        ("Custom-v0", {"alice": "0.3"}, TypeError, "alice is '0.3'"),
        ("Custom-v0", {"cap": 2.5}, TypeError, "whole number"),
        ("Custom-v0", {"cap": 10**30}, ValueError, "out of range"),
        ("Rivals-v0", {"alice": 0.2}, ValueError, "use Custom-v0 for that, with protocol="),
        ("Rivals-v0", {"full_view": "no"}, TypeError, "True or False"),
        ("Rivals-v0", {"episode_length": 0}, ValueError, "at least 1"),
        ("Rivals-v0", {"timeout": 0}, ValueError, "seconds"),
        ("Rivals-v0", {"token": "secret"}, ValueError, "address"),
        ("Rivals-v0", {"render_mode": "window"}, ValueError, "ansi"),
        ("Rivls", {}, ValueError, "did you mean Rivals"),
    ],
)
def test_bad_arguments_name_the_mend(task, options, error, cause):
    with pytest.raises(error, match=cause):
        forkgym.MiningEnv(task, **options)


@pytest.mark.parametrize("action", [-1, 5, 2**16 + 1, 2**70, 1.5, None, "1", [1, 1], 2])
def test_a_bad_action_leaves_the_game_as_it_was(make, action):
    env = make(strict=True, render_mode="ansi").unwrapped
    env.reset(seed=0)
    with pytest.raises(ValueError, match="action"):
        env.step(action)
    env.step(np.array(1))
    assert env.render().startswith("slot 1,")


def test_steps_out_of_order_are_refused(make, where):
    env = make(episode_length=1, **where).unwrapped
    with pytest.raises(ResetNeeded):
        env.step(0)
    with pytest.raises(ValueError, match="seed"):
        env.reset(seed=2**64)
    env.reset()
    assert env.step(0)[3]
    with pytest.raises(ResetNeeded, match="episode is over"):
        env.step(0)
    env.close()
    env.close()
    with pytest.raises(ResetNeeded, match="closed"):
        env.step(0)
    env.reset()  # as Stable-Baselines3's checker does
    env.step(0)


def test_the_client_on_the_protocol_page_runs(serve):
    page = (Path(__file__).parents[3] / "docs/bridge.md").read_text(encoding="utf-8")
    client = page.split("```python")[1].split("```")[0]
    with socket.socket() as proxy:  # which refuses every connection
        proxy.bind(("127.0.0.1", 0))
        proxies = dict.fromkeys(
            ["http_proxy", "https_proxy", "grpc_proxy"], f"http://127.0.0.1:{proxy.getsockname()[1]}"
        )
        environment = os.environ | proxies | {"no_proxy": "", "no_grpc_proxy": ""}
        printed = subprocess.check_output([sys.executable, "-c", client, serve()[1]], env=environment, text=True)
    assert client.endswith(f"# {printed}")
