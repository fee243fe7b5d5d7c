"""Games with opponents or regimes."""

import json
from contextlib import closing

import numpy as np
import pytest
from manual import ROOT

import forkgym
from forkgym._connection import Connection
from forkgym._options import Options

CHECKPOINT = ROOT / "baselines/checkpoints/Rivals-v0.msgpack"
PROBE = {"alice": 0.25, "cap": 4, "p": 1, "stay": 256, "regimes": [{"bob": 0, "gamma1": 0}, {"bob": 0, "gamma1": 1}]}


def honest(observations, info):
    fork, hidden, published, public = observations[:, :4].T
    stays = np.isin(fork, (2, 3, 5)) & (info["action_mask"][:, 1] == 1)
    return np.where(published + hidden > public, 1 + hidden, stays)


def test_the_suites_are_the_servers():
    with closing(Connection(Options.parse(None, {}))) as connection:
        for suite, ids in forkgym.SUITES.items():
            assert tuple(task["id"] for task in connection.call("Tasks", {"suite": suite})["tasks"]) == ids


def test_a_custom_game_plays_as_its_task(make):
    as_numpy = {**PROBE, "cap": np.float64(4), "regimes": [{"bob": 0, "gamma1": np.float32(g)} for g in (0, 1)]}
    task = make("Probe-v0", num_envs=4, full_view=True)
    games = [make("Custom-v0", num_envs=4, full_view=True, **game) for game in (PROBE, as_numpy, task.game)]
    for env in (task, *games):
        env.reset(seed=5)
    for action in [1, 1, 2, 1, 0] * 20:
        want = task.step(np.full(4, action))[0]
        assert all(np.array_equal(game.step(np.full(4, action))[0], want) for game in games)


def test_a_saved_policy_is_scored_and_seated(tmp_path, make):
    path = tmp_path / "honest.json"
    forkgym.save_policy(honest, "Stubborn-v0", path)
    result = forkgym.evaluate(path)
    assert (result.task, result.revenue) == ("Stubborn-v0", pytest.approx(0.332975, abs=1e-6))
    with pytest.raises(ValueError, match="for another game"):
        forkgym.evaluate(path, "Rivals-v0")

    for plays in (path, str(path), json.loads(path.read_text())):
        opponents = [{"power": 0.2, "plays": plays}]
        forkgym.save_policy(honest, "Custom-v0", tmp_path / "reply.json", opponents=opponents)
        assert forkgym.evaluate(tmp_path / "reply.json").rivals["bob"] == pytest.approx(0.2)
    game = make("Custom-v0", opponents=opponents).unwrapped.game
    assert make("Custom-v0", **game).unwrapped.game == game


def test_a_sample_is_fitted_to_slow_regimes():
    result = forkgym.evaluate(honest, "Probe-v0", quick=True)
    assert result.sample["warm_up"] == 1024
    assert result.revenue == pytest.approx(0.25, abs=4 * result.stderr)


def test_the_model_says_where_play_starts():
    model = forkgym.model("Probe-v0")
    assert model.start.tolist() == [0.5, 0.5]
    assert model.states[:2, -1].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("game", "error", "phrase"),
    [
        ({"opponents": "bsm"}, TypeError, "a list of dicts"),
        ({"opponents": [{"power": 0.3, "plays": "stuborn"}]}, ValueError, "did you mean stubborn"),
        ({"opponents": [{"power": 0.3, "plays": honest}]}, TypeError, "save_policy makes a file"),
        ({"opponents": [{"power": 0.3, "plays": CHECKPOINT}]}, ValueError, "a forkgym-dqn file"),
        ({"opponents": [{"power": 0.3, "plays": "no.json"}]}, FileNotFoundError, "no.json"),
        ({"opponents": [{"power": 0.3, "plays": "bsm"}], "bob": 0.1}, ValueError, "take the place of bob"),
        ({"opponents": [{"power": 0.01, "plays": "bsm"}] * 8}, ValueError, "8 seats"),
        ({**PROBE, "stay": 0}, ValueError, "stay is 0"),
        ({**PROBE, "regimes": [{}, {"cap": 3}]}, ValueError, "all regimes share"),
    ],
)
def test_bad_games_are_explained(make, game, error, phrase):
    with pytest.raises(error, match=phrase):
        make("Custom-v0", **game)
