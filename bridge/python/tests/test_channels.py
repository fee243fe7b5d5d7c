"""The private server's channel must do what grpcio does, so most of these run on both."""

from contextlib import closing

import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

import forkgym
from forkgym import _direct
from forkgym._connection import Connection
from forkgym._options import Options


@pytest.fixture
def connection(where):
    with closing(Connection(Options({}, **where))) as connection:
        yield connection


def test_both_channels_give_the_same_steps(make, serve):
    direct, remote = make(num_envs=1000), make(num_envs=1000, address=serve()[1])
    assert data_equivalence(direct.reset(seed=0), remote.reset(seed=0), exact=True)
    for actions in np.random.default_rng(0).integers(5, size=(50, 1000)):
        assert data_equivalence(direct.step(actions), remote.step(actions), exact=True)


def test_requests_of_any_size(connection):
    # Around a frame, and past the server's flow-control window.
    for size in [*range(16365, 16380), 5 << 20, 15 << 20, 0]:
        assert connection.call("Close", {"env": "x" * size}) == {}


def test_a_refusal_leaves_the_connection_working(connection):
    for _ in range(2):
        with pytest.raises(forkgym.ServerError, match="larger than max"):
            connection.call("Close", {"env": "x" * (17 << 20)})
        with pytest.raises(forkgym.ServerError, match="Dance"):
            connection.call("Dance", {})
        with pytest.raises(ValueError, match="☃%20"):
            connection.call("Make", {"task": "☃%20" * 2000})
        assert connection.call("Close", {"env": "x" * (5 << 20)}) == {}


def test_replies_go_on_past_the_window(make, monkeypatch):
    monkeypatch.setattr(_direct, "_LARGEST", 1 << 20)
    envs = make(num_envs=1000)
    envs.reset(seed=0)
    for _ in range(100):  # of 32 kB each
        assert len(envs.step(np.ones(1000, dtype=int))[0]) == 1000


def test_running_out_of_stream_numbers_is_an_error(make):
    env = make()
    env.reset(seed=0)
    env.unwrapped._batch._connection._channel._stream = 2**31 - 3
    env.step(1)
    with pytest.raises(forkgym.ServerError, match="all the calls"):
        env.step(1)


def test_a_busy_server_answers_pings(monkeypatch):
    monkeypatch.setattr(_direct, "_PING_AFTER_SECONDS", 0.12)  # far less than this game takes to compile
    assert len(forkgym.model("Custom-v0", cap=7).states) == 173_631
