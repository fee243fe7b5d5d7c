"""Programs written for the release 0.1.0 go on working, and so does its client."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
import released
from manual import ROOT

from forkgym._program import binary

RELEASE = "9972896"

OLD_CLIENT = """
import sys
import forkgym, numpy, released
assert forkgym.__file__.startswith(sys.argv[1])
for where in {}, {"address": sys.argv[2]}:
    released.check("single Custom all", **where)
    released.check("same_step Cascade encoded", **where)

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


def test_the_released_client_works_with_this_server(serve, tmp_path):
    archive = subprocess.run(["git", "archive", f"{RELEASE}:bridge/python", "forkgym"], cwd=ROOT, capture_output=True)
    assert archive.returncode == 0, f"this test needs the history back to {RELEASE}: git fetch --unshallow"
    subprocess.run(["tar", "x"], input=archive.stdout, cwd=tmp_path, check=True)
    (tmp_path / "forkgym/bin").symlink_to(Path(binary()).parent)
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(tmp_path), str(Path(__file__).parent)])}
    command = [sys.executable, "-c", OLD_CLIENT, tmp_path, serve()[1]]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True, timeout=600)
