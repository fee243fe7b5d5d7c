"""Protocols, and rules written in Python, in every place that takes a task."""

import hashlib
import pickle
import traceback
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pytest
from games import Drift, Nakamoto, Tiger
from gymnasium.utils.env_checker import check_env, data_equivalence
from manual import ROOT

import forkgym
from forkgym import Outcome, _listing, _rules, _table
from forkgym._errors import LimitError

GAMES = {
    "spend": {"protocol": "nakamoto", "cap": 8, "goal": "double-spend", "depth": 2, "payment": 2.5, "rho": 0.3},
    "split": {"protocol": "reward-splitting", "alice": 0.4, "cap": 5, "window": 3},
    "tiger": {"rules": Tiger(), "goal": "reward"},
    "drift": {"rules": Drift()},
}


def assert_play_alike(*envs, slots=90):
    rng = np.random.default_rng(0)
    assert data_equivalence(*(env.reset(seed=4) for env in envs), exact=True)
    for _ in range(slots):
        space = envs[0].action_space
        action = rng.integers(space.nvec) if hasattr(space, "nvec") else rng.integers(space.n)
        assert data_equivalence(*(env.step(action) for env in envs), exact=True)


@pytest.mark.parametrize("game", GAMES)
def test_a_game_plays_alike_here_and_on_a_server(make, serve, monkeypatch, game):
    monkeypatch.setattr(_table, "_MOST_PICKS", 1000)
    address, options = serve()[1], {**GAMES[game], "full_view": True, "history": 2, "render_mode": "ansi"}
    for kind in {}, {"num_envs": 5, "episode_length": 17, "autoreset_mode": "same_step"}:
        here, there = make("Custom-v0", **options, **kind), make("Custom-v0", **options, **kind, address=address)
        assert_play_alike(here, there)
        assert here.render() == there.render()
    assert isinstance(here._games.table.picker, _table.Searcher) == (game == "drift")


def test_nakamoto_in_python_plays_as_the_built_in_one(make):
    goal = {"goal": "reorgs", "depth": 2, "num_envs": 8}
    ours = make("Custom-v0", rules=Nakamoto(0.4, cap=6), **goal)
    built_in = make("Custom-v0", protocol="nakamoto", alice=0.4, cap=6, **goal)
    assert_play_alike(ours, built_in)
    assert (ours.observation_names, ours.action_names) == (["a", "h", "fork"], ["wait", "override", "match", "adopt"])


def test_a_task_of_the_suite_is_a_gymnasium_environment(make):
    env = make("Reorg-v0").unwrapped
    check_env(env, skip_render_check=True)
    kinds = {"own": float, "others": float, "reorg": int, "played": int, "coerced": bool}
    assert {key: type(value) for key, value in env.step(0)[4].items() if key != "action_mask"} == kinds
    with pytest.raises(ValueError, match="use 0 to 3, for wait, override, match, adopt"):
        env.step(4)


def test_a_pickle_holds_the_table_and_no_code():
    env = forkgym.MiningEnv(Tiger(), goal="reward")
    env.reset(seed=1)
    pickled = pickle.dumps(env)
    _table._load.cache_clear()
    assert b"games" not in pickled.replace(b"_games", b"")
    assert_play_alike(env, pickle.loads(pickled))


def test_saved_rules_are_gos_own_file_and_stand_for_the_rules(tmp_path, monkeypatch):
    monkeypatch.setattr(_listing, "_PART", 100)
    type("tiger", (Tiger,), {"observation_names": ["heard"], "honest": lambda *_: "listen"})().save(
        tmp_path / "t.rules"
    )
    saved = (tmp_path / "t.rules").read_bytes()
    assert saved == (ROOT / "pomdp/rules/testdata/tiger-v1.rules").read_bytes()
    game = forkgym.MiningEnv(str(tmp_path / "t.rules"), goal="reward").game
    assert game == {"rules": hashlib.sha256(saved).hexdigest(), "goal": "reward"}
    with pytest.raises(ValueError, match="give them too, as rules="):
        forkgym.MiningEnv(game)


def test_a_change_to_the_rules_is_never_missed():
    rules = Nakamoto(0.3, cap=2)
    assert forkgym.model(rules).probability[0] == 0.3
    rules.alice = 0.25
    assert forkgym.model(rules).probability[0] == 0.25


def test_the_model_has_the_goals_amounts_at_any_scale():
    table = forkgym.model("Custom-v0", protocol="nakamoto", cap=3, goal="double-spend", depth=1, payment=1e9)
    [state] = np.flatnonzero((table.observations[table.observed] == [2, 1, 1]).all(axis=1))
    assert (table.own[state, 1], table.others[state, 1]) == pytest.approx((2 + 1e9, -1 - 1e9), rel=1e-12)
    assert table.states[:, 0].tolist() == list(range(len(table.observed)))


def test_a_function_and_its_file_are_scored_on_the_goal(tmp_path):
    def walk(observations, info):
        return np.ones(len(observations), int)

    game = {"rules": Drift(), "goal": "reorgs", "depth": 40}
    forkgym.save_policy(walk, "Custom-v0", tmp_path / "walk.json", **game)
    exact, sampled = forkgym.evaluate(tmp_path / "walk.json", **game), forkgym.evaluate(walk, quick=True, **game)
    table = forkgym.model("Custom-v0", **game)
    chain, walking = np.zeros((Drift.size,) * 2), table.action == 1
    np.add.at(chain, (table.next_state[walking], table.state[walking]), table.probability[walking])
    visits = np.linalg.solve(chain - np.eye(Drift.size) + 1, np.ones(Drift.size))
    assert exact.exact
    assert exact.value == pytest.approx(visits @ table.own[:, 1], abs=1e-8)
    assert sampled.value == pytest.approx(exact.value, abs=5 * sampled.stderr + 1e-8)


@dataclass(frozen=True)
class Place:
    row: int
    lit: bool


def rules_with(start=0, outcomes=lambda state: [Outcome(1, state, 1, 1)], **more):
    parts = {"actions": ["go"], "start": lambda _: start, "step": lambda _, state, action: outcomes(state), **more}
    return type("Mine", (forkgym.Rules,), parts)()


@pytest.mark.parametrize(
    ("state", "names", "seen"),
    [
        (np.int64(3), ["x0"], [3]),
        (Place(2, True), ["row", "lit"], [2, 1]),
        ("anything", ["state"], [0]),
        ((-1, 2), ["state"], [0]),
    ],
)
def test_what_is_seen_by_default(state, names, seen):
    halves = [Outcome(Fraction(1, 2), state, np.float32(1), True), Outcome(0.5, state, others=1), Outcome(0, [])]
    env = forkgym.MiningEnv(rules_with(state, lambda _: halves))
    assert (env.observation_names, env.reset()[0].tolist()) == (names, seen)


def test_the_users_exception_comes_with_its_traceback_and_the_state():
    with pytest.raises(ZeroDivisionError) as caught:
        forkgym.model(rules_with(("at", 3), lambda state: [Outcome(1, ("at", state[1] - 1), 1 / state[1])]))
    told = "".join(traceback.format_exception(caught.value))
    assert "1 / state[1]" in told
    assert "in Mine, at the state ('at', 0), action 'go'" in told


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        (Tiger, "give an instance"),
        ("missing.rules", "there is no rules file"),
        (ROOT / "agents/testdata/table-v1.json", r"rules file .*table-v1.json: .*forkgym-policy"),
        (Tiger(), r"in state \('left', None\), action \"listen\" pays less than 0.*use the goal reward"),
        (rules_with(actions="go"), "it must be a list of names"),
        (rules_with([0, 0]), "is not hashable"),
        (rules_with("s", lambda s: [Outcome(0.9, s)]), "in state 's', action \"go\": the chances sum to 0.9"),
        (rules_with("s", lambda s: [Outcome(0, s)]), "the chances sum to 0"),
        (rules_with("s", lambda s: None), "in state 's', no action is legal"),
        (rules_with("s", lambda s: [(1, s)]), "yield forkgym.Outcome"),
        (rules_with("s", lambda s: [Outcome(1, s, float("nan"))]), "(?s)has nan.*at the state 's'"),
        (rules_with(outcomes=lambda s: [Outcome((s, s), 1)]), "must be finite numbers"),
        (rules_with(outcomes=lambda s: iter(lambda: Outcome(0.5, s), None)), "more than 4096 outcomes"),
        (rules_with("s", observe=lambda *_: 0.5), "the state 's' is observed as 0.5"),
        (rules_with(honest=lambda *_: 0), "honest gave 0"),
    ],
)
def test_wrong_rules_are_refused_with_the_cause(rules, cause):
    with pytest.raises((TypeError, ValueError, FileNotFoundError), match=cause):
        forkgym.model("Custom-v0", rules=rules)


def test_a_sample_that_is_too_short_says_so():
    def step(_, broken, action):  # running pays more, until it breaks for good
        if broken or action == "serve":
            return [Outcome(1, broken, 0.5 * (not broken))]
        return [Outcome(1 - 1e-9, False, 1), Outcome(1e-9, True)]

    machine = rules_with(False, actions=["run", "serve"], step=step)
    with pytest.warns(UserWarning, match="may bias the figure"):
        result = forkgym.evaluate(lambda seen, _: np.zeros(len(seen), int), machine, goal="reward", quick=True)
    assert str(result).endswith("from a sample that is too short")


def test_an_action_that_step_misspells_is_pointed_out():
    def step(_, state, action):
        return [Outcome(1, state, 1, 1)] if action in ("go", "overide") else None

    with pytest.warns(UserWarning, match="in Mine, 'override' is legal in no state"):
        forkgym.model(rules_with(actions=["go", "override"], step=step))


def test_rules_without_end_are_refused_at_the_limit(monkeypatch):
    monkeypatch.setattr(_rules, "MOST_STATES", 1000)
    with pytest.raises(LimitError, match="goes on past the state 999: bound its numbers"):
        forkgym.model(rules_with(outcomes=lambda n: [Outcome(1, n + 1)]))
