import gymnasium as gym
import jax
import jax.numpy as jnp
import numpy as np
import pytest
import released_0_2
from games import Drift
from gymnax.wrappers import FlattenObservationWrapper, LogWrapper

import forkgym
import forkgym.jax
from forkgym import _random
from speed import revenue_of_bsm

WAIT = 1


@pytest.mark.parametrize("task", forkgym.SUITES["all"])
def test_counted_revenue_of_bsm_is_the_exact_one(task):
    revenue, stderr, exact = revenue_of_bsm(task)
    assert stderr < 0.002
    assert revenue == pytest.approx(exact, abs=4 * stderr)


@pytest.mark.parametrize(
    ("task", "view"),
    [
        ("Cascade-v0", {"full_view": True, "silence": True, "history": 2}),
        ("Tides-v0", {"silence": True, "one_hot": True, "dict_observation": True, "rho": 0.2}),
        ("Stubborn-v0", {"full_view": True, "history": 1, "one_hot": True}),
        ("Split-v0", {"full_view": True, "history": 1}),
        ("Spend-v0", {"rho": 0.2}),
        ("Custom-v0", {"rules": Drift(), "goal": "reward"}),
    ],
)
def test_with_the_same_draws_it_plays_as_gymnasiums(monkeypatch, task, view):
    """Here a key's bits are its last word, so the test can hand JAX the draws of the other's stream."""
    monkeypatch.setattr(jax.random, "bits", lambda key, *_: key[1])
    monkeypatch.setattr(jax.random, "fold_in", lambda key, _: key[::-1])
    if "rules" in view:
        monkeypatch.setattr(forkgym.jax, "_MOST_PADDED", 0)
    env, params = forkgym.jax.make(task, episode_length=50, **view)
    twin = gym.make_vec(f"forkgym/{task}", 1, autoreset_mode="same_step", episode_length=50, **view)
    draws = iter(_random.draws_after(np.array([_random.mix(3)], np.uint64), 1000)[:, 0] >> 21)

    def key(slot, start):
        for_slot = next(draws) if slot else 0
        return np.array([next(draws) if start and task == "Tides-v0" else 0, for_slot], np.uint32)

    def same(got, expected):
        jax.tree.map(lambda a, b: np.testing.assert_allclose(a, b[0], atol=1e-6), got, expected)

    observation, state = env.reset(key(False, True)[::-1], params)
    same(observation, twin.reset(seed=3)[0])
    rng = np.random.default_rng(0)
    for slot in range(1, 301):
        action = WAIT if rng.random() < 0.7 and not env.action_names else rng.integers(env.num_actions)
        observation, state, *got, info = env.step(key(True, slot % 50 == 0), state, action, params)
        *expected, twins = twin.step([action])
        same([observation, *got, info["action_mask"]], [*expected, twins["action_mask"]])
        same(
            info["final_observation"], jax.tree.map(lambda a: a[None], twins["final_obs"][0]) if got[2] else expected[0]
        )
        for name in "own", "others", "played", "coerced", *["reorg"] * bool(env.action_names):
            same(info[name], twins.get("final_info", twins)[name])
        assert env.observation_space(params).contains(observation)


def test_gymnaxs_wrappers_take_it_and_parameters_can_be_mapped_over():
    env, params = forkgym.jax.make("Probe", one_hot=True, max_episode_steps=20)
    env = LogWrapper(FlattenObservationWrapper(env))

    def episode(rho):
        def slot(state, key):
            _, state, *_, info = env.step(key, state, 2, params.replace(rho=rho))
            return state, info

        return jax.lax.scan(slot, env.reset(jax.random.key(0), params)[1], jax.random.split(jax.random.key(1), 20))[1]

    info = jax.jit(jax.vmap(episode))(jnp.array([0.0, 1.0]))
    assert info["returned_episode_lengths"][:, -1].tolist() == [20, 20]
    assert info["returned_episode_returns"][:, -1].tolist() == [info["own"][0].sum(), -info["others"][1].sum()]


def test_parameters_that_are_left_out_are_the_environments():
    env, params = forkgym.jax.make("Duel", episode_length=30, history=2, silence=True)
    logged = LogWrapper(env)

    def play(given):
        def slot(state, key):
            _, state, reward, _, truncated, info = logged.step(key, state, 2, given)
            agree = (logged.action_mask(state) == info["action_mask"]).all()
            return state, (reward, truncated, agree & env.state_space(given).contains(state.env_state))

        keys = jax.random.split(jax.random.key(1), 40)
        rewards, truncated, sound = jax.lax.scan(slot, logged.reset(keys[0], given)[1], keys)[1]
        assert sound.all()
        return rewards.tolist(), np.flatnonzero(truncated).tolist()

    assert play(forkgym.jax.EnvParams(rho=0.35)) == play(params.replace(rho=0.35))
    assert play(forkgym.jax.EnvParams(rho=0.35))[1] == [29]
    assert play(forkgym.jax.EnvParams(max_steps_in_episode=9)) == play(params.replace(max_steps_in_episode=9))


def test_the_interface_of_0_2_stands():
    released_0_2.check_interface("forkgym.jax", "forkgym.sb3", "forkgym.tianshou")


def test_bad_input():
    with pytest.raises(TypeError, match="no option 'strict'"):
        forkgym.jax.make("Duel", strict=True)
    with pytest.raises(ValueError, match="too large"):
        forkgym.jax.make(cap=40)
    env, key = forkgym.jax.make("Duel")[0], jax.random.key(0)
    state = env.reset(key)[1]
    with pytest.raises(ValueError, match="one integer"):
        env.step(key, state, 1.0)
    for action in -1, 99:
        info = env.step(key, state, action)[5]
        assert info["coerced"]
        assert env.action_mask(state)[info["played"]]
