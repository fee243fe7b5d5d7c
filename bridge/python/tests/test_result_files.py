import hashlib
import json

import numpy as np
import pytest
from manual import ROOT

import forkgym


def eager(observations, info):
    return np.where(observations[:, 1] > 0, 2, 0)


def never(observations, info):
    pytest.fail("the policy was played")


def runs(path):
    return json.loads(path.read_text())["entries"][0]["runs"]


def test_an_interrupted_run_keeps_its_tasks_and_goes_on(tmp_path):
    def interrupted(observations, info):
        if info["task"] == "Fog-v0":
            raise KeyboardInterrupt
        return eager(observations, info)

    out = tmp_path / "result.json"
    label = {"out": out, "name": "Eager ☃", "training_seed": 3, "training_steps": np.int64(10), "training_seconds": 1.5}
    with pytest.raises(KeyboardInterrupt):
        forkgym.evaluate(interrupted, ["Duel", "Fog"], notes="<b>bold</b>", **label)
    [first] = runs(out)

    def rest(observations, info):
        return (eager if info["task"] == "Fog-v0" else never)(observations, info)

    results = forkgym.evaluate(rest, ["Duel", "Fog"], resume=True, **label)
    [entry] = json.loads(out.read_text())["entries"]
    assert (entry["agent"], entry["class"], entry["notes"]) == ("Eager ☃", "learner", "<b>bold</b>")
    assert entry["runs"][0] == first
    for result, run in zip(results, entry["runs"], strict=True):
        assert (result.task, result.revenue, result.sample) == (run["task"], run["revenue"], run["sample"])
        assert run["training"] == {"seed": 3, "steps": 10, "seconds": 1.5}
        assert run["forkgym"] == forkgym.__version__

    with pytest.raises(pytest.fail.Exception):  # without resume, an old result never stands in for a new policy
        forkgym.evaluate(never, "Duel", **label)


def test_a_policy_file_is_recorded_with_its_digest(tmp_path):
    policy, out = tmp_path / "policy.json", tmp_path / "eager.json"
    forkgym.save_policy(eager, "Duel", policy)
    for seed in (0, 1, 1):
        result = forkgym.evaluate(policy, out=out, training_seed=seed, agent_class="planner")
    assert json.loads(out.read_text())["entries"][0]["agent"] == "eager"
    digest = hashlib.sha256(policy.read_bytes()).hexdigest()
    assert [(r["sha256"], r["revenue"], r["training"]["seed"]) for r in runs(out)] == [
        (digest, result.revenue, s) for s in (0, 1)
    ]

    with pytest.raises(ValueError, match="of the class planner"):
        forkgym.evaluate(never, "Fog", out=out)


@pytest.mark.parametrize(
    ("task", "options", "cause"),
    [
        ("Duel", {"name": " padded"}, "name"),
        ("Duel", {"agent_class": "lerner"}, "did you mean learner"),
        ("Duel", {"agent_class": "learner", "full_view": True}, "full-view"),
        ("Duel", {"training_steps": -1}, "negative"),
        ("Duel", {"training_seconds": float("nan")}, "seconds"),
        ("Duel", {"quick": True}, "full samples only"),
        (["Duel", "Fgo"], {}, "Fgo"),
    ],
)
def test_what_could_not_be_saved_is_refused_before_play(tmp_path, task, options, cause):
    with pytest.raises(ValueError, match=cause):
        forkgym.evaluate(never, task, out=tmp_path / "result.json", **options)
    assert not list(tmp_path.iterdir())


def test_a_result_file_that_is_named_like_a_table_is_pointed_out(tmp_path):
    with pytest.warns(UserWarning, match=r"table\.csv will hold JSON"):
        forkgym.evaluate(ROOT / "agents/testdata/table-v1.json", out=tmp_path / "table.csv")


@pytest.mark.parametrize("content", ["precious", ""])
def test_another_file_is_not_overwritten(tmp_path, content):
    out = tmp_path / "notes.json"
    out.write_text(content)
    with pytest.raises(ValueError, match=r"notes\.json"):
        forkgym.evaluate(never, "Duel", out=out)
    assert out.read_text() == content


@pytest.mark.parametrize("task", ["Underdog", "Probe"])
def test_a_policy_that_reads_the_silence_count_is_scored_exactly(tmp_path, task):
    def wary(observations, info):
        hidden, silence = observations[:, 1], observations[:, 5]
        return np.where(hidden > 0, np.where((silence > 0) | (hidden > 1), hidden + 1, 1), 0)

    policy, out = tmp_path / "policy.json", tmp_path / "wary.json"
    forkgym.save_policy(wary, task, policy, silence=True)
    exact, sampled = forkgym.evaluate(policy, out=out), forkgym.evaluate(wary, task, silence=True, quick=True)
    assert exact.exact
    assert exact.revenue == pytest.approx(sampled.revenue, abs=5 * sampled.stderr)
    assert sampled.silence
    assert exact.silence == (task == "Underdog")  # with p = 1 and no Bob, no slot is silent
    assert json.loads(out.read_text())["version"] == 2


def test_a_game_that_cannot_be_bounded_is_refused_before_play(tmp_path):
    with pytest.raises(forkgym.ServerError, match="needs the game's bounds"):
        forkgym.evaluate(never, "Custom-v0", cap=40, out=tmp_path / "result.json")


def test_a_protocols_policy_file_holds_only_what_play_reaches(tmp_path):
    def honest(observations, info):
        return np.where(info["action_mask"][:, 1], 1, np.where(info["action_mask"][:, 3], 3, 0))

    forkgym.save_policy(honest, "Reorg", tmp_path / "honest.json")
    assert len(json.loads((tmp_path / "honest.json").read_text())["table"]) == 3  # no block, hers, or his
    assert forkgym.evaluate(tmp_path / "honest.json").revenue == pytest.approx(0.33)
