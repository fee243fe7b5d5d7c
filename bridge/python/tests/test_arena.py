import copy
import pickle
import warnings

import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import data_equivalence
from manual import blocks
from pettingzoo.utils import parallel_to_aec

import forkgym
from forkgym.arena import judge, parallel_env, save_policy, vector_env

with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # of PettingZoo's, about its own games
    from pettingzoo.test import api_test, parallel_api_test, parallel_seed_test, state_test

SMALL = {"cap": 2, "episode_length": 23}
VIEWS = {"silence": True, "history": [0, 2], "full_view": [True, False], "rho": [None, 0.4]}


def random_actions(arena, rng, *shape):
    return {seat: rng.choice(4, shape, p=[0.2, 0.5, 0.2, 0.1]) for seat in arena.possible_agents}


def ended(step):
    """Keeps the final rows of the truncated lanes alone."""
    for seat, info in step[4].items():
        info.update({key: rows[step[3][seat]] for key, rows in info.items() if key.startswith("final")})
    return step


@pytest.mark.parametrize("masked", [False, True])
def test_pettingzoo_accepts_it(where, masked):
    def make(**options):
        return parallel_env([0.3, 0.25], mask_in_observation=masked, **SMALL, **where, **options)

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Observation numpy array is all zeros")
        warnings.filterwarnings("ignore", ".* probably should be|Observation is not a NumPy")  # in PettingZoo 1.26
        parallel_api_test(make())
        parallel_seed_test(make)
        api_test(parallel_to_aec(make(strict=True)))
        warnings.filterwarnings("ignore", "State numpy array is all zeros")
        state_test(parallel_to_aec(make()), make())


@pytest.mark.parametrize("mode", ["next_step", "same_step"])
def test_lanes_play_alike_in_this_process_and_on_a_server(mode, serve):
    options = {**SMALL, **VIEWS, "autoreset_mode": mode, "one_hot": [False, True], "render_mode": "ansi"}
    here, there = (vector_env([0.3, 0.25], 5, **options, **at) for at in ({}, {"address": serve()[1]}))
    rng = np.random.default_rng(0)
    assert data_equivalence(here.reset(seed=7), there.reset(seed=7), exact=True)
    for step in range(120):
        actions = random_actions(here, rng, 5)
        assert data_equivalence(ended(here.step(actions)), ended(there.step(actions)), exact=True)
        assert np.array_equal(here.state(), there.state())
        if step == 30:
            some = {"reset_mask": np.arange(5) == 2}
            assert data_equivalence(here.reset(options=some)[0], there.reset(options=some)[0], exact=True)
    assert here.render() == there.render()


def test_a_lane_plays_as_a_single_arena(where):
    one, many = parallel_env([0.3, 0.25], **SMALL, **VIEWS, **where), vector_env([0.3, 0.25], 3, **SMALL, **VIEWS)
    one.reset(seed=12)
    many.reset(seed=10)
    rng = np.random.default_rng(1)
    while one.agents:
        actions = random_actions(one, rng, 3)
        alone, batched = one.step({seat: each[2] for seat, each in actions.items()}), many.step(actions)
        for seat in one.possible_agents:
            assert all(np.array_equal(a[seat], b[seat][2]) for a, b in zip(alone[:4], batched, strict=False))
            assert all(np.array_equal(value, batched[4][seat][key][2]) for key, value in alone[4][seat].items())
        assert np.array_equal(one.state(), many.state()[2])
    with pytest.raises(ResetNeeded):
        one.step({"seat_0": 0, "seat_1": 0})


def test_one_free_seat_plays_as_the_game_with_opponents(make):
    options = {**SMALL, "opponents": [{"power": 0.25, "plays": "bsm"}], "silence": True, "full_view": True}
    arena, single = parallel_env([0.3], **options), make("Custom-v0", alice=0.3, **options)
    assert data_equivalence(tuple(part["seat_0"] for part in arena.reset(seed=3)), single.reset(seed=3), exact=True)
    for action in np.random.default_rng(2).integers(4, size=23).tolist():
        shown = tuple(part["seat_0"] for part in arena.step({"seat_0": action}))
        assert data_equivalence(shown, single.step(action), exact=True)


def test_eight_seats_play_and_a_copy_goes_on_alike():
    rng = np.random.default_rng(3)
    crowd = parallel_env([0.1] * 8, cap=4)  # too large for a table
    crowd.reset()
    assert len(crowd.step(random_actions(crowd, rng))[0]) == 8
    assert crowd.state_space.contains(crowd.state())
    crowd.close()

    arena = parallel_env([0.3, 0.25], **SMALL)
    arena.reset()  # both seats must get the same seed
    twins = copy.deepcopy(arena), pickle.loads(pickle.dumps(arena))
    while arena.agents:
        actions = random_actions(arena, rng)
        shown = arena.step(actions)
        assert all(data_equivalence(twin.step(actions), shown, exact=True) for twin in twins)
        assert shown[0]["seat_1"][1] == arena.state()[arena.state_names.index("hidden_1")]


def test_a_pickle_that_is_reset_at_once_is_another_game_and_any_other_copy_is_not():
    def episode(arena, steps_first=0):
        for _ in range(steps_first):
            arena.step({"seat_0": 1})
        arena.reset()
        return tuple(arena.step({"seat_0": 0})[0]["seat_0"].tobytes() for _ in range(100))

    arena = parallel_env([0.4], cap=2)
    arena.reset(seed=1)
    saved = pickle.dumps(arena)
    assert len({episode(pickle.loads(saved)) for _ in range(8)}) == 8
    assert episode(pickle.loads(saved), 1) == episode(copy.deepcopy(arena), 1)
    assert episode(copy.deepcopy(arena)) == episode(arena)


@pytest.mark.parametrize("lanes", [None, 2])
def test_after_a_bad_step_no_seat_has_moved(where, lanes):
    def make():
        options = {**SMALL, **where, "strict": True, "history": 1}
        arena = parallel_env([0.3, 0.25], **options) if lanes is None else vector_env([0.3, 0.25], lanes, **options)
        arena.reset(seed=0)
        return arena

    def each(action):
        return action if lanes is None else [action] * lanes

    tried, spared, good = make(), make(), {"seat_0": each(0), "seat_1": each(0)}
    for _ in range(5):
        for actions, message in [
            ({"seat_0": each(1)}, "no action for seat_1"),
            ({**good, "seat_2": each(0)}, "no free seat 'seat_2'"),
            ({**good, "seat_1": each(4)}, "seat 1: .*action 4 is outside"),
            ({**good, "seat_1": each(-1)}, "seat 1: .*action -1 is outside"),
            ({**good, "seat_1": each(3)}, "seat 1: .*action 3 is illegal"),
            ({**good, "seat_1": each(0.5)}, "seat 1: .*must be integers"),
        ]:
            with pytest.raises(ValueError, match=message):
                tried.step(actions)
        assert data_equivalence(tried.step(good), spared.step(good), exact=True)


@pytest.mark.parametrize(
    ("powers", "options", "message"),
    [
        ([0.1] * 9, {}, "there are 9 seats"),
        ([], {}, "powers is empty"),
        (0.3, {}, "must be a list"),
        ([0.5, 0.5], {}, "none for honest miners"),
        ([0.3, "0.3"], {}, "must be a number"),
        ([0.3, 0.3], {"rho": [0.3]}, "1 values for 2 seats"),
        ([0.3, 0.3], {"bob": 0.1}, "no option 'bob'"),
        ([0.3], {"opponents": [{"power": 0.3, "plays": "bms"}]}, "did you mean bsm"),
    ],
)
def test_bad_settings_are_refused(powers, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        parallel_env(powers, **options)


def test_a_saved_policy_earns_what_it_did_in_play(tmp_path):
    def impatient(observations, info):
        """Holds a block until a slot has been silent."""
        _, hidden, published, public, _, silence = observations.T
        publish = np.where(silence + public > 0, 1 + hidden, 1)
        return np.where(published + hidden < public, 0, publish)

    save_policy(impatient, tmp_path / "a.json", cap=2, silence=True)
    found = judge([(0.3, tmp_path / "a.json"), (0.25, "bsm")], cap=2, revenue_only=True).seats[0]
    assert found.exact
    assert found.unanswered == 0

    arena = vector_env([0.3], 1024, cap=2, silence=True, opponents=[{"power": 0.25, "plays": "bsm"}])
    (observations, infos), blocks = arena.reset(seed=0), np.zeros(2)
    for _ in range(2000):
        observations, _, _, _, infos = arena.step({"seat_0": impatient(observations["seat_0"], infos["seat_0"])})
        blocks += infos["seat_0"]["own"].sum(), infos["seat_0"]["others"].sum()
    assert blocks[0] / blocks.sum() == pytest.approx(found.revenue, abs=0.002)

    with pytest.raises(ValueError, match="is for cap 2, and the arena has cap 3"):
        judge([(0.3, tmp_path / "a.json")])
    with pytest.raises(ValueError, match="is for cap 2"):
        parallel_env([0.3], opponents=[{"power": 0.3, "plays": tmp_path / "a.json"}])


def test_the_judge_reports_rounds(tmp_path):
    found = judge([(0.35, "honest")], cap=2, rounds=3, out=tmp_path)
    assert [each.equilibrium for each in found.rounds] == [False, True, True]
    assert found.ending == "converged"
    assert forkgym.evaluate(tmp_path / found.seats[0].strategy).revenue == pytest.approx(found.seats[0].revenue)


def test_the_manuals_snippets_run_and_find_an_equilibrium(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for _, text in blocks("docs/arena.md", "python"):
        exec(text, names)
    assert names["found"].equilibrium
    assert [seat.revenue for seat in names["found"].seats] == pytest.approx([0.3, 0.3])
