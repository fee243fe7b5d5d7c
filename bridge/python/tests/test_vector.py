import copy

import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode

import forkgym

LANES = 4


@pytest.mark.parametrize("view", [{}, {"history": 2, "silence": True, "one_hot": True, "dict_observation": True}])
@pytest.mark.parametrize("mode", AutoresetMode)
def test_matches_sync_vector_env(make, mode, view):
    options = {"num_envs": LANES, "episode_length": 9, "render_mode": "ansi", **view}
    native = make("Cascade-v0", autoreset_mode=mode, **options)
    sync = make("Cascade-v0", vectorization_mode="sync", vector_kwargs={"autoreset_mode": mode}, **options)
    assert isinstance(native, forkgym.MiningVectorEnv)
    assert (native.observation_space, native.action_space) == (sync.observation_space, sync.action_space)
    assert native.metadata["autoreset_mode"] is mode

    def both(call):
        got, expected = call(native), call(sync)
        assert data_equivalence(got, expected, exact=True), (got, expected)
        return got

    def reset(seed=None, mask=None):
        both(lambda envs: envs.reset(seed=seed, options=None if mask is None else {"reset_mask": np.array(mask)}))

    def play(slots):
        for actions in rng.integers(6, size=(slots, LANES)):
            ended = both(lambda envs, actions=actions: envs.step(actions))[3]
            if mode is AutoresetMode.DISABLED and ended.any():
                reset(mask=ended)
        both(lambda envs: envs.render())

    rng = np.random.default_rng(0)
    reset(seed=5)
    play(21)
    reset(mask=[True, False, False, True])  # from here on, episodes end at different times
    play(25)
    reset(seed=[7, None, 2**63, None], mask=[True, True, True, False])
    play(25)
    reset()
    play(9)
    reset(seed=11, mask=[False, True, False, False])  # while the others wait for their autoreset
    play(12)


def arrays(value):
    if isinstance(value, dict):
        value = tuple(value.values())
    if isinstance(value, tuple) or getattr(value, "dtype", None) == np.dtype(object):
        return [array for item in value for array in arrays(item)]
    return [value] if isinstance(value, np.ndarray) else []


@pytest.mark.parametrize("view", [{}, {"one_hot": True, "dict_observation": True}])
@pytest.mark.parametrize("lanes", [{}, {"num_envs": 3, "autoreset_mode": "same_step", "episode_length": 2}])
def test_arrays_are_the_callers(make, lanes, view):
    env, twin = make(**lanes, **view).unwrapped, make(**lanes, **view).unwrapped
    actions = [env.action_space.sample() for _ in range(20)]
    kept, copies = [env.reset(seed=0)], [twin.reset(seed=0)]
    for action in actions:
        kept.append(env.step(action))
        step = twin.step(action)
        copies.append(copy.deepcopy(step))
        for array in arrays(step):
            array.fill(1)  # raises if it is read-only
        assert np.array_equal(twin.action_masks(), env.action_masks())
    assert data_equivalence(kept, copies, exact=True)
    space = env.observation_space
    for observation, *_ in kept:
        assert observation in space
        assert [a.dtype for a in arrays(observation)] == [a.dtype for a in arrays(space.sample())]


def test_replies_over_four_mebibytes(make, where):
    lanes = 200_000  # of 32 bytes each
    envs, last = make(num_envs=lanes, **where), make()
    envs.reset(seed=0), last.reset(seed=lanes - 1)
    for _ in range(5):
        assert np.array_equal(envs.step(np.ones(lanes, dtype=int))[0][-1], last.step(1)[0])


def test_refusals(make):
    with pytest.raises(ValueError, match="lanes is 0"):
        make(num_envs=0)
    with pytest.raises(forkgym.ServerError, match="limit"):
        make(num_envs=10**9)
    with pytest.raises(ValueError, match="same_step"):
        make(num_envs=2, autoreset_mode="never")

    envs = make(num_envs=2, autoreset_mode="disabled", episode_length=1)
    with pytest.raises(ResetNeeded):
        envs.reset(options={"reset_mask": np.array([True, False])})
    with pytest.raises(ValueError, match="3 seeds for 2 lanes"):
        envs.reset(seed=[1, 2, 3])
    envs.reset()
    with pytest.raises(ValueError, match="reset_mask"):
        envs.reset(options={"reset_mask": [0, 1]})
    with pytest.raises(ValueError, match="one for each"):
        envs.step([1])
    envs.step([1, 1])
    with pytest.raises(ValueError, match="episode is over"):
        envs.step([1, 1])
    envs.close()
    envs.close()
