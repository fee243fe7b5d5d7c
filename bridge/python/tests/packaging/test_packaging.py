"""Each way to install, in a new virtual environment outside the checkout. Only that from git has Go."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import forkgym

ROOT = Path(__file__).parents[4]

PLAY = """
import importlib.resources, sys
import gymnasium as gym, forkgym
assert forkgym.__file__.startswith(sys.prefix)
assert importlib.resources.files("forkgym").joinpath("py.typed").is_file()
envs = gym.make_vec("forkgym/Rivals-v0", num_envs=2)
envs.reset(seed=1)
print(envs.step([1, 1])[0].shape)
"""


@pytest.fixture(scope="module")
def dist(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run([sys.executable, "-m", "build", "--sdist", "--wheel", "--outdir", folder, ROOT], check=True)
    return folder


def test_the_wheel_is_tagged_for_its_platform(dist):
    [wheel] = dist.glob(f"forkgym-{forkgym.__version__}-py3-none-*.whl")
    assert not wheel.name.endswith("-any.whl")


@pytest.mark.parametrize("source", ["*.whl", "*.tar.gz", "git"])
def test_installs_and_plays(dist, tmp_path, source):
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    scripts = tmp_path / "venv/bin"
    without_go = {**os.environ, "PATH": str(scripts)}
    package = f"git+{ROOT.as_uri()}" if source == "git" else next(dist.glob(source))
    subprocess.run(
        [scripts / "pip", "install", "--quiet", package], check=True, env=None if source == "git" else without_go
    )

    def output(*command):
        return subprocess.check_output(command, cwd=tmp_path, env=without_go, text=True).strip()

    assert output("python", "-c", PLAY) == "(2, 5)"
    assert output("forkgym", "--version") == f"forkgym version {forkgym.__version__}"
