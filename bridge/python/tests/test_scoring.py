import json
import subprocess

import numpy as np
import pytest

import forkgym
from forkgym._options import Options
from forkgym._program import binary

# Exact revenues on Duel-v0, from `forkgym eval`.
HONEST, CEILING = 0.363611, 0.374878


def honest(observations, info):
    fork, hidden, published, public, _ = observations.T
    her_tie = np.isin(fork, (2, 3, 5)) & (info["action_mask"][:, 1] == 1)
    return np.where(published + hidden > public, 1 + hidden, np.where(her_tie, 1, 0))


def command(*arguments):
    return json.loads(subprocess.check_output([binary(), *map(str, arguments), "--json"]))


def test_the_full_protocol_gives_what_go_does_with_its_seed():
    result = forkgym.evaluate(honest, "Duel-v0")
    assert (result.task, result.method, result.exact, result.coerced) == ("Duel-v0", "regret", False, 0)
    assert (result.sample["lanes"], result.sample["slots"]) == (1024, 4096)
    go = command("eval", "--agent", "honest", "--task", "Duel", "--sample", "--full", "--seed", result.sample["seed"])
    assert (result.revenue, result.stderr, result.score) == (go["revenue"], go["stderr"], go["score"])
    assert result.sample == go["sample"]


def test_a_policy_with_memory_sees_each_slot_in_order_and_no_state():
    calls = []

    def policy(observations, info):
        assert set(info) == {"action_mask", "own", "others", "played", "coerced", "reward", "first", "task"}
        assert observations.shape == (64, 11)
        if not info["first"].any():
            assert np.array_equal(observations[:, 5:10], calls[-1][2])
        calls.append((info["task"], info["first"].all(), observations[:, :5]))
        return np.full(64, 3)

    results = forkgym.evaluate(policy, ["duel", "forkgym/Fog-v0"], quick=True, history=1)
    assert [(r.task, r.full_view, r.coerced > 0.5) for r in results] == [
        ("Duel-v0", False, True),
        ("Fog-v0", False, True),
    ]
    assert [(i, task) for i, (task, first, _) in enumerate(calls) if first] == [(0, "Duel-v0"), (2048, "Fog-v0")]


def test_the_full_view_marks_the_result():
    result = forkgym.evaluate(lambda o, info: honest(o[:, :5], info), "Custom-v0", cap=2, full_view=True, quick=True)
    assert (result.task, result.full_view) == ("custom", True)
    assert (result.game["cap"], result.game["bob"]) == (2, 0.3)


def test_a_custom_games_result_names_it(tmp_path):
    path = tmp_path / "honest.json"
    forkgym.save_policy(honest, "Custom-v0", path, cap=1, opponents=[{"power": 0.2, "plays": "bsm"}])
    result = forkgym.evaluate(path)
    assert result.game == command("eval", "--agent", path)["game"]
    assert str(result).startswith("custom (alice 0.3, cap 1, horizon 2, p 0.9, opponents [power 0.2, plays bsm]): ")


def test_a_saved_policy_is_scored_exactly(tmp_path):
    path = tmp_path / "honest.json"
    forkgym.save_policy(honest, "Duel-v0", path, notes="plays fair")
    result = forkgym.evaluate(path)
    assert (result.task, result.exact, result.stderr) == ("Duel-v0", True, 0)
    assert result.revenue == pytest.approx(HONEST, abs=1e-6)
    assert result.revenue == command("eval", "--agent", path)["revenue"]
    assert json.loads(path.read_text())["notes"] == "plays fair"
    with pytest.raises(ValueError, match="another game"):
        forkgym.evaluate(path, "Rivals-v0")

    def encoded(observations, info):
        parts = np.split(observations["observations"], np.cumsum([6, 3, 7, 7]), axis=1)
        return honest(np.stack([part.argmax(axis=1) for part in parts], axis=1), observations)

    forkgym.save_policy(
        encoded, "Duel-v0", tmp_path / "same.json", notes="plays fair", one_hot=True, dict_observation=True
    )
    assert (tmp_path / "same.json").read_bytes() == path.read_bytes()


def test_refusals_leave_files_alone(tmp_path):
    path = tmp_path / "policy.json"
    path.write_text("precious")
    with pytest.raises(ValueError, match="action 99"):
        forkgym.save_policy(lambda o, _: np.full(len(o), 99), "Duel", path)
    with pytest.raises(TypeError, match="history"):
        forkgym.save_policy(honest, "Duel", path, history=1)
    with pytest.raises(FileNotFoundError, match="folder"):
        forkgym.save_policy(honest, "Duel", tmp_path / "missing/policy.json")
    with pytest.raises(ValueError, match=r"policy\.json"):
        forkgym.evaluate(path)
    with pytest.raises(ValueError, match="one for each"):
        forkgym.evaluate(lambda o, _: 0, "Duel")
    with pytest.raises(ValueError, match="task"):
        forkgym.evaluate(honest)
    with pytest.raises(TypeError, match="seed"):
        forkgym.evaluate(honest, "Duel", seed=1)
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("policy.json", "precious")]


def test_a_solver_finds_the_ceiling_in_the_model():
    game = forkgym.model("Duel-v0")
    assert (game.states.shape, game.observations.shape, game.legal.shape) == ((353, 11), (120, 5), (353, 4))
    pair = game.state * 4 + game.action

    def expect(values):
        return np.bincount(pair, game.probability * values[game.next_state], game.legal.size).reshape(-1, 4)

    def gain(rho):
        values, reward = np.zeros(353), np.where(game.legal, (1 - rho) * game.own - rho * game.others, -np.inf)
        for _ in range(1000):
            change = (reward + expect(values)).max(axis=1) - values
            values += change / 2
        return change

    assert np.allclose(expect(np.ones(353)), game.legal)
    assert gain(CEILING - 1e-6).min() > 0 > gain(CEILING + 1e-6).max()


def test_the_model_holds_what_the_environment_does(make):
    game, env = forkgym.model("Custom-v0", cap=4), make("Custom-v0", cap=4, full_view=True)
    numbers = {tuple(state): s for s, state in enumerate(game.states)}
    moves = set(zip(game.state, game.action, game.next_state, strict=True))
    before = 0
    env.reset(seed=0), env.action_space.seed(0)
    for _ in range(300):
        observation, *_, info = env.step(env.action_space.sample())
        after = numbers[tuple(observation[5:])]
        assert (before, info["played"], after) in moves
        assert np.array_equal(game.observations[game.observed[after]], observation[:5])
        assert np.array_equal(game.legal[after], info["action_mask"])
        before = after


def test_slips_are_explained(tmp_path):
    with pytest.raises(TypeError, match="did you mean quick"):
        forkgym.evaluate(honest, "Duel-v0", quik=True)
    with pytest.raises(TypeError, match="the policy comes first"):
        forkgym.evaluate("Duel-v0", honest)
    with pytest.raises(ValueError, match="the actions alone"):
        forkgym.evaluate(lambda *seen: (honest(*seen), None), "Duel-v0", quick=True)
    with pytest.raises(ValueError, match="has no port"):
        Options.parse("Duel-v0", {"address": "127.0.0.1"})

    path = tmp_path / "result.json"
    path.write_text('{"format": "forkgym-result"}', encoding="utf-16")
    with pytest.raises(ValueError, match="a forkgym-result file"):
        forkgym.save_policy(honest, "Duel-v0", path)
