"""Studies that need a learner or a cluster."""

import json
import subprocess
import sys

import pytest
from manual import blocks
from sb3_contrib import RecurrentPPO
from stable_baselines3 import DQN, PPO
from stable_baselines3.common.vec_env import VecNormalize

from forkgym._run import Run


def test_the_manuals_learner_gets_a_figure_a_table_and_a_verified_entry(tmp_path):
    (_, script), (_, enter), (_, custom) = blocks("docs/studies.md", "python", "sh")
    assert len((script + enter).splitlines()) <= 20
    shorter = {"1_000_000": "10_000, marks=2", "seeds=3": "seeds=1", '"frontier"': '"Probe"', "256, 1024, 4096": ""}
    script += custom
    for long, short in shorter.items():
        assert long in script
        script = script.replace(long, short)
    (tmp_path / "paper.py").write_text(script)
    subprocess.run([sys.executable, "paper.py"], cwd=tmp_path, check=True, timeout=1200)
    added = subprocess.check_output(f"{sys.executable} -m {enter.strip()} --json", shell=True, cwd=tmp_path)

    assert json.loads(added)[0]["verified"] == 1
    [run] = json.loads((tmp_path / "lab-board/entries/my-ppo.json").read_text())["entries"][0]["runs"]
    assert [point["steps"] for point in run["curve"]] == [128, 9984]
    assert (tmp_path / "curves.pdf").read_bytes().startswith(b"%PDF")
    assert "Probe-v0 & $0." in (tmp_path / "table.tex").read_text()
    assert (tmp_path / "stay.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("make", "budget", "used", "updates"),
    [
        (lambda envs: PPO("MlpPolicy", envs, n_steps=16, n_epochs=1), 256, 256, 2),  # the last rollout counts
        (lambda envs: PPO("MlpPolicy", VecNormalize(envs), n_steps=16, n_epochs=1), 261, 256, 1),
        (lambda envs: RecurrentPPO("MlpLstmPolicy", envs, n_steps=16, n_epochs=1), 200, 200, 1),
        (lambda envs: DQN("MlpPolicy", envs, learning_starts=0, buffer_size=999), 200, 200, 6),
    ],
)
def test_a_plain_learn_is_scored_and_stops_at_the_budget(make, budget, used, updates):
    run = Run("Solo-v0", 0, budget, (100,), None)
    model = make(run.make_sb3(8, one_hot=True))
    model.learn(run.steps, callback=run.callback())
    assert (run.used, model._n_updates, list(run._curve)) == (used, updates, [104])


# Its workers have folders of their own.
ON_DASK = """
import os, sys, tempfile
import numpy as np, forkgym
from distributed import Client

def train(run):
    envs, rng = run.make_vec(8), np.random.default_rng(run.seed)
    seen, info = envs.reset()
    patience = np.zeros(64, int)
    def policy(seen, info):
        return np.where(seen[:, 1] > patience[seen[:, 2]] % 3, seen[:, 1] + 1, seen[:, 1] > 0)
    for _ in range(run.steps // 8):
        seen, *_, info = envs.step(rng.integers(3, size=8))
        np.add.at(patience, seen[:, 2], info["own"])
        if run.due:
            run.score(policy)
    return run.save(policy)

if __name__ == "__main__":
    options = {"seeds": 2, "steps": 800, "marks": 2, "name": "mine"}
    forkgym.study(train, "Solo,Duel", out="local.json", **options)
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        client.run(lambda: os.chdir(tempfile.mkdtemp(dir=".")))
        forkgym.study(train, "Solo,Duel", out="dask.json", executor=client.get_executor(), **options)
"""

# Dask may look beyond the machine, so it gets a network of loopback alone.
LOOPBACK_UP = "import fcntl, socket, struct; fcntl.ioctl(socket.socket(), 0x8914, struct.pack('16sH22x', b'lo', 0x41))"
ISOLATED = [
    "unshare",
    "--map-root-user",
    "--net",
    "sh",
    "-c",
    f'"$0" -c "{LOOPBACK_UP}" && exec "$0" "$@"',
    sys.executable,
]


def test_dask_gives_the_same_policies_and_curves(tmp_path):
    try:
        subprocess.run([*ISOLATED, "-c", ""], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("no network namespace can be made here")
    (tmp_path / "both.py").write_text(ON_DASK)
    subprocess.run([*ISOLATED, "both.py"], cwd=tmp_path, check=True, timeout=900)

    def learnt(name):
        runs = json.loads((tmp_path / f"{name}.json").read_text())["entries"][0]["runs"]
        policies = {path.name: path.read_bytes() for path in (tmp_path / f"{name}-policies").iterdir()}
        return [(run["sha256"], run["curve"]) for run in runs], policies

    assert learnt("dask") == learnt("local")
    assert len({json.dumps(run) for run in learnt("dask")[0]}) == 4
