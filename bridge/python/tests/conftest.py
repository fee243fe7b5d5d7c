import os
import subprocess

import gymnasium as gym
import pytest

from forkgym import _base
from forkgym._program import binary

# PyTorch reads this on import. On a busy machine its threads spin, and make small networks many times slower.
os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.fixture(autouse=True)
def _no_outside_settings(monkeypatch):
    monkeypatch.delenv("FORKGYM_TOKEN", raising=False)
    monkeypatch.delenv("RAY_ADDRESS", raising=False)


@pytest.fixture
def make():
    """``gym.make``, or ``gym.make_vec`` given num_envs, for environments that the test's end closes."""
    made = []

    def make(task="Rivals-v0", **options):
        made.append((gym.make_vec if "num_envs" in options else gym.make)(f"forkgym/{task}", **options))
        return made[-1]

    yield make
    for env in made:
        env.close()


@pytest.fixture
def start():
    """Starts processes with pipes, which the test's end kills."""
    started = []

    def start(*command, **options):
        started.append(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, **options))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def serve(start):
    """Starts ``forkgym serve`` on a free loopback port, and returns its process and address."""

    def serve(*flags, address="127.0.0.1:0"):
        process = start(binary(), "serve", "--listen", address, "--until-stdin-closes", *flags)
        return process, process.stdout.readline().split()[-1]

    return serve


@pytest.fixture
def private(monkeypatch):
    """Makes every game too large for a table, so that it is played on the private server."""
    monkeypatch.setattr(_base, "table_of", lambda *_: None)


@pytest.fixture(params=["private", "own"])
def served(request, serve):
    """Options for each kind of server."""
    return (request.getfixturevalue("private") or {}) if request.param == "private" else {"address": serve()[1]}


@pytest.fixture(params=["in process", "on a server"])
def where(request, serve):
    """Options for each way to play."""
    return {} if request.param == "in process" else {"address": serve()[1]}
