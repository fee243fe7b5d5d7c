"""The pages of the manual whose snippets need a learner."""

import json
import shlex
import subprocess
import sys

import jax
from manual import blocks


def test_the_python_pages_snippets_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for _, text in blocks("docs/python.md", "python"):
        exec(text, names)
    key, legacy = jax.random.key(0), names["env"]  # as PureJaxRL gets it
    observation, _, _, done, _ = legacy.step(key, legacy.reset(key)[1], 1, names["env_params"])
    assert (observation.dtype, done) == ("float32", False)
    assert "|    revenue" in capsys.readouterr().out
    assert [result.task for result in names["results"]] == ["Solo-v0", "Duel-v0"]


def test_a_recurrent_network_gets_verified_by_the_manuals_commands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FORKGYM_PYTHON", raising=False)
    (_, script), (_, commands) = blocks("docs/onnx.md", "python", "sh")
    exec(script, {})
    printed = [
        json.loads(subprocess.check_output([sys.executable, "-m", *shlex.split(line), "--json"]))
        for line in commands.splitlines()
    ]
    assert (printed[0][0]["verified"], printed[1]["recomputed"], printed[1]["unchecked"]) == (1, 1, 0)
