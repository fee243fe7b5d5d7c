"""ONNX models, written out by hand so that these tests need no PyTorch."""

import hashlib
import json
import os
import subprocess
import sys

import numpy as np
import onnx
import onnx.parser
import pytest
from manual import ROOT

import forkgym
import forkgym.onnx
from forkgym._program import binary

# It publishes its blocks when it has held them for so many slots, which it counts in its state.
PATIENT = """
<ir_version: 9, opset_import: ["": 18]>
patient (float[lanes, 5] observation, float[lanes, 1] state) => (int64[lanes] action, float[lanes, 1] next_state)
<int64[1] column = {1}, float one = {1}, float patience = {1}>
{
    hidden = Gather <axis = 1> (observation, column)
    holds = Min(hidden, one)
    longer = Add(state, one)
    next_state = Mul(longer, holds)
    due = Greater(next_state, patience)
    publish = Add(hidden, one)
    chosen = Where(due, publish, holds)
    flat = Squeeze(chosen, column)
    action = Cast <to = 7> (flat)
}
"""
SAMPLE = ROOT / "benchmarks/internal/onnx/testdata/patient-v1.onnx"


def model(old="", new=""):
    assert old in PATIENT
    return onnx.parser.parse_model(PATIENT.replace(old, new))


def command(*words, **environment):
    return subprocess.run([binary(), *words], capture_output=True, text=True, env={**os.environ, **environment})


@pytest.fixture(autouse=True)
def _this_python(monkeypatch):
    monkeypatch.setenv("FORKGYM_PYTHON", sys.executable)


def test_a_stored_model_plays_as_its_rule_does():
    if os.environ.get("UPDATE_GOLDEN"):
        forkgym.onnx.save(model(), "Duel-v0", SAMPLE)
    held = 0

    def patient(observations, info):
        nonlocal held
        hidden = observations[:, 1]
        held = (held + 1) * (hidden > 0)
        return np.where(held > 1, hidden + 1, hidden > 0)

    stored, rule = forkgym.evaluate(SAMPLE, quick=True), forkgym.evaluate(patient, "Duel", quick=True)
    assert stored.task == "Duel-v0"
    assert stored.revenue == pytest.approx(rule.revenue, abs=5 * np.hypot(stored.stderr, rule.stderr))
    assert stored.revenue + stored.gap == pytest.approx(0.373909, abs=1e-6)
    with pytest.raises(ValueError, match="for another game"):
        forkgym.evaluate(SAMPLE, "Custom-v0", alice=0.2, quick=True)


@pytest.mark.parametrize(
    ("old", "new", "options", "cause"),
    [
        ("", "", {"one_hot": True}, "its input observation has the shape"),
        ("lanes", "1", {}, "leave the number of lanes open"),
        ("observation", "obs", {}, "it has the input 'obs'"),
        ("next_state", "after", {}, "an output named next_state"),
        ("Add(hidden, one)", "Sub(one, longer)", {}, "use 0 to 3"),
        ("Min(", "com.microsoft.Min(", {}, "com.microsoft"),
        ("Add(state, one)", "RandomUniformLike(state)", {}, "random numbers"),
    ],
)
def test_a_model_that_breaks_the_contract_is_not_saved(tmp_path, old, new, options, cause):
    with pytest.raises(ValueError, match=cause):
        forkgym.onnx.save(model(old, new), "Duel", tmp_path / "model.onnx", **options)
    assert not list(tmp_path.iterdir())


def test_a_model_is_verified_until_it_is_spoiled(tmp_path):
    result, board = tmp_path / "patient.json", tmp_path / "board"
    entry, at = board / "entries/patient.json", f"--dir={board}"
    forkgym.evaluate(SAMPLE, out=result)

    unchecked = command("leaderboard", "add", result, SAMPLE, at, "--json", FORKGYM_PYTHON="no-such-python")
    assert json.loads(unchecked.stdout)[0]["verified"] == 0
    assert '"patient" on Duel-v0 was not checked' in unchecked.stderr
    assert "| reported |" in (board / "README.md").read_text()

    added = command("leaderboard", "add", result, SAMPLE, at, "--json", "--replace")
    assert json.loads(added.stdout)[0]["verified"] == 1
    assert json.loads(command("leaderboard", "verify", at, "--json").stdout)["recomputed"] == 1
    unchecked = command("leaderboard", "verify", at, "--json", FORKGYM_PYTHON="no-such-python")
    assert [json.loads(unchecked.stdout)[key] for key in ("recomputed", "unchecked")] == [0, 1]
    assert '"patient" on Duel-v0 was not checked' in unchecked.stderr

    held = json.loads(entry.read_text())
    [run] = held["entries"][0]["runs"]
    assert held["version"] == 2
    forkgym.onnx.save(model("patience = {1}", "patience = {2}"), "Duel", board / run["attachment"])
    run["sha256"] = hashlib.sha256((board / run["attachment"]).read_bytes()).hexdigest()
    entry.write_text(json.dumps(held))
    spoiled = command("leaderboard", "verify", at)
    assert spoiled.returncode == 1
    assert "but the attached file gives" in spoiled.stderr
