"""ONNX models, written out by hand so that these tests need no PyTorch."""

import hashlib
import json
import os
import subprocess
import sys
import time
from contextlib import nullcontext, suppress

import numpy as np
import onnx
import onnx.parser
import psutil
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

# It opens a door once it has heard the tiger twice more behind the other, which is the best that can be done.
LISTENER = """
<ir_version: 9, opset_import: ["": 18]>
listener (int64[lanes, 1] observation, float[lanes, 1] state) => (int64[lanes] action, float[lanes, 1] next_state)
<float[3] hints = {0, -1, 1}, float[3] keep = {0, 1, 1}, float two = {2}, int64[5] doors = {2, 0, 0, 0, 1},
 int64[1] column = {1}>
{
    hint = Gather(hints, observation)
    kept = Gather(keep, observation)
    sum = Add(state, hint)
    next_state = Mul(sum, kept)
    shifted = Add(next_state, two)
    place = Cast <to = 7> (shifted)
    chosen = Gather(doors, place)
    action = Squeeze(chosen, column)
}
"""
TIGER = ROOT / "pomdp/rules/testdata/tiger-v1.rules"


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


def test_a_stored_model_plays_a_users_rules_beside_their_file():
    sample = SAMPLE.with_name("listener-v2.onnx")
    if os.environ.get("UPDATE_GOLDEN"):
        forkgym.onnx.save(onnx.parser.parse_model(LISTENER), TIGER, sample, goal="reward")
    result = json.loads(command("eval", "--agent", sample, "--game", TIGER, "--json").stdout)
    assert result["value"] == pytest.approx(1.083789, abs=5 * result["stderr"])
    assert result["stderr"] < 0.1
    assert "as --game" in command("eval", "--agent", sample).stderr
    assert "for another game" in command("eval", "--agent", sample, "--task=Duel").stderr


@pytest.mark.parametrize(
    ("task", "options", "version"), [("Duel", {}, 1), ("Custom", {"protocol": "nakamoto", "cap": 4}, 2)]
)
def test_a_model_gets_the_lowest_version_that_will_do(tmp_path, task, options, version):
    first_legal = """<ir_version: 9, opset_import: ["": 18]> first (float[lanes, 4] mask) => (int64[lanes] action)
        { action = ArgMax <axis = 1, keepdims = 0> (mask) }"""
    forkgym.onnx.save(onnx.parser.parse_model(first_legal), task, tmp_path / "model.onnx", history=1, **options)
    [label] = onnx.load(tmp_path / "model.onnx").metadata_props
    assert json.loads(label.value)["version"] == version


@pytest.mark.parametrize(
    ("old", "new", "options", "cause"),
    [
        ("", "", {"one_hot": True}, "its input observation has the shape"),
        ("lanes", "1", {}, "leave the number of lanes open"),
        ("observation", "obs", {}, "it has the input 'obs'"),
        ("next_state", "after", {}, "an output named next_state"),
        ("Add(hidden, one)", "Sub(one, longer)", {}, "use 0 to 3"),
        ("lanes", "7", {}, "leave the number of lanes open"),
        ("Min(", "com.microsoft.Relu(", {}, "com.microsoft"),
        ("Min(", "SimplifiedLayerNormalization(", {}, "not in the standard"),
        ("Add(state, one)", "RandomUniformLike(state)", {}, "random numbers"),
    ],
)
def test_a_model_that_breaks_the_contract_is_not_saved(tmp_path, old, new, options, cause):
    with pytest.raises(ValueError, match=cause):
        forkgym.onnx.save(model(old, new), "Duel", tmp_path / "model.onnx", **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("weight", "node", "off"),
    [
        (", bool mode = {0}", "", True),
        ("", "mode = Constant <value = bool {0}> ()", True),
        (", bool mode = {1}", "", False),
        ("", "mode = Constant <value = bool {1}> ()", False),
        (", bool calm = {0}", "mode = Not(calm)", False),
    ],
)
def test_dropout_must_be_switched_off(tmp_path, weight, node, off):
    dropping = model(">\n{", f", float half = {{0.5}}{weight}>\n{{ {node}\n kept = Dropout(state, half, mode)")
    with nullcontext() if off else pytest.raises(ValueError, match="Dropout may be in training mode"):
        forkgym.onnx.save(dropping, "Duel", tmp_path / "model.onnx")
    assert (tmp_path / "model.onnx").exists() == off


def test_the_list_of_operators_is_the_standards():
    known = (ROOT / "benchmarks/internal/onnx/operators.txt").read_text().split()
    schemas = [each for each in onnx.defs.get_all_schemas_with_history() if not each.domain]
    standard = {each.name for each in schemas if each.since_version <= 29}
    assert known == sorted(standard if onnx.defs.onnx_opset_version() >= 29 else standard.union(known))


@pytest.mark.parametrize("newer", ["opset", "ir_version"])
def test_a_runtime_that_is_too_old_takes_the_blame(tmp_path, newer):
    future = onnx.load(SAMPLE)
    setattr(*((future.opset_import[0], "version") if newer == "opset" else (future, newer)), 99)
    onnx.save(future, tmp_path / "model.onnx")
    with pytest.raises(ValueError, match=r"ONNX needs a Python.* the model is newer than"):
        forkgym.evaluate(tmp_path / "model.onnx", quick=True)


def test_a_model_of_any_size_is_told_the_limit_of_models(tmp_path):
    (tmp_path / "large.onnx").write_bytes(SAMPLE.read_bytes())
    os.truncate(tmp_path / "large.onnx", 160 << 20)
    assert f"the limit is {16 << 20}" in command("eval", "--agent", tmp_path / "large.onnx").stderr


def test_a_model_that_never_answers_ends_with_a_forkgym_that_is_killed(tmp_path, start):
    loop = """flat = Loop(none, none, chosen) <body = forever (int64 i, bool go, float[lanes, 1] x)
        => (bool again, float[lanes, 1] y) { again = Identity(go) y = Neg(x) }>"""
    endless = model("flat = Squeeze(chosen, column)", loop)
    [node] = (node for node in endless.graph.node if node.op_type == "Loop")
    node.input[:2] = "", ""  # no count and no condition, which older parsers cannot read
    endless.metadata_props.extend(onnx.load(SAMPLE).metadata_props)
    onnx.save(endless, tmp_path / "model.onnx")
    program = start(binary(), "eval", "--agent", tmp_path / "model.onnx")
    while not (players := [each for each in psutil.Process(program.pid).children() if each.cpu_times().user > 1]):
        assert program.poll() is None
        time.sleep(0.05)
    program.kill()
    deadline = time.monotonic() + 10
    with suppress(psutil.NoSuchProcess):
        while players[0].status() != psutil.STATUS_ZOMBIE:
            if time.monotonic() > deadline:
                players[0].kill()
                pytest.fail("the model is still running")
            time.sleep(0.05)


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
