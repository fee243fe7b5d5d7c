"""Games in process: they play as the server's do, need nothing outside the process, and are plain values."""

import copy
import pickle
import subprocess
import sys

import numpy as np
import psutil
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import data_equivalence

import forkgym
from forkgym import _table

VIEW = {"full_view": True, "silence": True, "history": 2, "render_mode": "ansi"}
COPIES = [copy.copy, copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))]
KINDS = [{}, {"num_envs": 3}]
SEATS = [{"power": 0.2, "plays": "honest"}, {"power": 0.25, "plays": "stubborn"}]
THREE_SEATS = {"cap": 1, "stay": 3, "regimes": [{"opponents": SEATS}, {"opponents": SEATS[::-1]}]}


def same(got, expected):
    assert data_equivalence(got, expected, exact=True), (got, expected)
    return got


def patient(env, rng):
    """Mostly waits, so that chains grow long, and otherwise tries any action."""
    masks = env.action_masks()
    return np.where(
        masks[..., 1] & (rng.random(masks.shape[:-1]) < 0.7), 1, rng.integers(masks.shape[-1], size=masks.shape[:-1])
    )


def play(env, slots=60):
    rng = np.random.default_rng(0)
    return [env.step(patient(env, rng)) for _ in range(slots)]


@pytest.mark.parametrize(
    ("task", "game"), [*((task, {}) for task in forkgym.SUITES["all"]), ("Custom-v0", THREE_SEATS)]
)
def test_every_game_plays_as_on_a_server(make, serve, task, game):
    address, rng = serve()[1], np.random.default_rng(1)
    draws = task in ("Cascade-v0", "Probe-v0", "Stubborn-v0", "Custom-v0")  # one of each kind

    def both(call):
        return same(call(local), call(served))

    for kind in {}, *({"num_envs": 40, "autoreset_mode": mode} for mode in ["next_step", "same_step"]):
        options = {"episode_length": 30, **game, **VIEW, **kind}
        local, served = make(task, **options).unwrapped, make(task, address=address, **options).unwrapped
        both(lambda env: (env.game, env.rho, env.observation_names, env.reset(seed=7)))
        for slot in range(70):
            action = patient(local, rng)
            ended = both(lambda env, action=action: env.step(action))[3]
            if not kind and ended:
                both(lambda env: env.reset())
            if slot == 10 and kind:  # from here on, episodes end at different times
                both(lambda env: env.reset(options={"reset_mask": np.arange(40) % 3 == 0}))
            if slot == 45:
                both(lambda env: env.reseed(2**64 - 9))
        if draws:
            both(lambda env: env.render())


def test_draws_beside_every_bound_land_as_the_table_says():
    table = _table.table_of(forkgym.MiningEnv("Tides").game, None)
    for odds, move in zip(*np.unique(table.odds, return_index=True), strict=True):
        bounds = table.bounds[odds]
        draws = np.array([0, *(bound - 1 for bound in bounds), *bounds[:-1]])
        expected = [table.first[move] + sum(draw >= bound for bound in bounds) for draw in draws]
        assert table.picker.landings(np.full(len(draws), move), table.picker.bands(draws)).tolist() == expected


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("action", [-1, 5, 2])
def test_a_bad_action_gets_the_servers_words(make, serve, kind, action):
    messages = []
    for where in {}, {"address": serve()[1]}:
        env = make(strict=True, **kind, **where)
        env.reset(seed=0)
        with pytest.raises(ValueError, match="action") as refusal:
            env.step([0, action, action] if kind else action)
        messages.append(str(refusal.value).removeprefix("lane 0: "))
    assert messages[0] == messages[1]


def test_nothing_stays_open_or_running():
    script = """
import sys, gymnasium as gym, psutil, forkgym
me = psutil.Process()
before = me.num_fds(), me.num_threads()
for env in gym.make("forkgym/Duel-v0", render_mode="ansi"), gym.make_vec("forkgym/Probe-v0", 8, render_mode="ansi"):
    env.reset(), env.step(env.action_space.sample()), env.render()
    assert (me.num_fds(), me.num_threads()) == before and not me.children() and "grpc" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_game_too_large_for_a_table_gets_a_server(make):
    before = set(psutil.Process().children())
    env = make("Custom-v0", alice=0.4, bob=0.4, cap=40)
    env.reset(seed=0), env.step(1)
    [server] = set(psutil.Process().children()) - before
    env.close()
    assert not server.is_running()


@pytest.mark.parametrize("duplicate", COPIES)
@pytest.mark.parametrize("kind", KINDS)
def test_a_copy_goes_on_from_the_same_state_and_leaves_the_original_alone(make, duplicate, kind):
    env, untouched = (make("Tides-v0", **VIEW, **kind).unwrapped for _ in range(2))
    for each in env, untouched:
        each.reset(seed=1), play(each, 25)
    twin = duplicate(env)
    same(twin.render(), env.render())
    future = same(play(twin), play(untouched))
    twin.reseed(3), twin.reset(), twin.np_random.random(), twin.close()
    same(play(env), future)
    assert env.np_random.random() == untouched.np_random.random()


def test_a_wrapped_environment_is_copied_too_and_a_pickle_plays_in_another_process(make):
    env = make("Stubborn-v0", silence=True)
    env.reset(seed=1), play(env.unwrapped)
    pickled = pickle.dumps(env)
    assert len(pickled) < 50_000  # without the table
    script = "import pickle, sys; env = pickle.load(sys.stdin.buffer); print([env.step(2)[1] for _ in range(50)])"
    printed = subprocess.check_output([sys.executable, "-c", script], input=pickled).decode()
    assert {printed} == {f"{[each.step(2)[1] for _ in range(50)]}\n" for each in (copy.deepcopy(env), env)}


def test_a_pickle_of_another_table_is_refused(make, monkeypatch):
    env = make("Duel-v0").unwrapped
    with monkeypatch.context() as patch:
        patch.setattr(env._games.table, "checksum", 0)
        pickled = pickle.dumps(env)
    with pytest.raises(ValueError, match="numbers its states otherwise"):
        pickle.loads(pickled)


@pytest.mark.parametrize("duplicate", COPIES)
@pytest.mark.parametrize("kind", KINDS)
def test_a_copy_of_a_game_on_a_server_needs_a_reset(make, private, duplicate, kind):
    env = make("Duel-v0", silence=True, **kind).unwrapped
    env.reset(seed=1)
    twin = duplicate(env)
    with pytest.raises(ResetNeeded, match="copy"):
        play(twin)
    twin.reset(seed=1)
    future = play(twin, 20)
    twin.close()
    same(play(env, 20), future)


@pytest.mark.parametrize("kind", KINDS)
def test_new_draws_keep_the_state_and_change_the_future(make, kind):
    env = make(**VIEW, **kind).unwrapped
    with pytest.raises(ResetNeeded):
        env.reseed(1)
    env.reset(seed=1), play(env, 20)
    twins = [copy.copy(env) for _ in range(5)]
    for twin, seed in zip(twins, [50, 50, 60, None, None], strict=True):
        twin.reseed(seed)
        same(twin.render(), env.render())
    futures = [repr(play(each)) for each in (*twins, env)]
    assert futures[0] == futures[1]
    assert len(set(futures)) == 5


@pytest.mark.parametrize("kind", KINDS)
def test_an_assigned_generator_decides_the_draws(make, where, kind):
    fresh, used, amid = (make("Probe-v0", **kind, **where) for _ in range(3))
    used.reset(seed=5), play(used.unwrapped, 9)
    for env in fresh, used:
        env.np_random = np.random.default_rng(8)
    same(*([env.reset(), play(env.unwrapped)] for env in (fresh, used)))

    for env, seed in (fresh, 1), (used, 1), (amid, 2):  # in mid-episode too
        env.reset(seed=5)
        env.np_random = np.random.default_rng(seed)
    futures = [repr(play(env.unwrapped)) for env in (fresh, used, amid)]
    assert futures[0] == futures[1] != futures[2]
