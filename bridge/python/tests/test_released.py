"""Programs written for the releases 0.1.0 and 0.2.0 go on working, and so do their clients."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
import released
import released_0_2
from manual import ROOT

import forkgym
from forkgym._program import binary

OLD_CLIENT = """
import sys
import forkgym, numpy, released, released_0_2
assert forkgym.__file__.startswith(sys.argv[1])
for where in {"address": sys.argv[2]}, {}:
    released.check("single Custom all", **where)
    released.check("same_step Cascade encoded", **where)
    if hasattr(forkgym, "arena"):
        for name in "arena", "model", "same_step Regimes", "single Opponents":
            released_0_2.check(name, **where)
        break  # without an address it plays on tables, which only the program of its own release gives it

def honest(observations, info):
    return numpy.where(observations[:, 1] > 0, 2, 0)

assert forkgym.model("Duel").states.shape == (353, 11)
forkgym.save_policy(honest, "Solo", "honest.json")
assert abs(forkgym.evaluate("honest.json", out="result.json").revenue - 0.35) < 1e-9
assert abs(forkgym.evaluate(honest, "Solo", quick=True).revenue - 0.35) < 0.01
"""


@pytest.mark.parametrize("name", [name for name in released.SCRIPTS if not name.startswith("sb3")])
def test_trajectories_are_the_releases(name):
    released.check(name)


@pytest.mark.parametrize("name", released_0_2.SCRIPTS)
def test_what_0_2_added_plays_as_it_did(name):
    released_0_2.check(name)


def test_the_interface_of_0_2_stands():
    released_0_2.check_interface("forkgym", "forkgym.arena", "forkgym.onnx")
    for suite, tasks in released_0_2.recorded()["suites"].items():
        assert forkgym.SUITES[suite] == tuple(tasks)


@pytest.mark.parametrize("release", ["9972896", "68b5890"])
def test_the_released_client_works_with_this_server(serve, tmp_path, release):
    archive = subprocess.run(["git", "archive", f"{release}:bridge/python", "forkgym"], cwd=ROOT, capture_output=True)
    assert archive.returncode == 0, f"this test needs the history back to {release}: git fetch --unshallow"
    subprocess.run(["tar", "x"], input=archive.stdout, cwd=tmp_path, check=True)
    (tmp_path / "forkgym/bin").symlink_to(Path(binary()).parent)
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(tmp_path), str(Path(__file__).parent)])}
    command = [sys.executable, "-c", OLD_CLIENT, tmp_path, serve()[1]]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True, timeout=600)
